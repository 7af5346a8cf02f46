"""The network as an access rule sees it: measured in its own way, with the rivals that count."""

from copy import copy
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Floats
from ..domain.homes import Homes, own_trips
from ..domain.network import Network, once
from ..domain.rules import BY_ROAD, STRAIGHT
from ..domain.sites import Sites
from ..frames.layer import Layers
from ..geo.metric import Metric, Straight
from ..geo.roads.routing import Routing, road_network
from ..geo.space import Space
from ..parameters.settings import Settings
from ..parameters.shared import Distance
from .services import RivalServices, offering

_AS_TABLE = "If MATRIX holds such distances, write the rule in ACCESS_RULES without '{}'."


@dataclass(frozen=True, eq=False)
class Rulers:
    """Makes each such network once. A ValueError says what a way of measuring lacks."""

    layers: Layers
    settings: Settings
    network: Network
    sites: Sites
    rivals: RivalServices | None
    _made: dict[object, object] = field(default_factory=dict, init=False)

    def settings_for(self, way: str) -> Settings:
        """The settings that a rule's distance is read by. With a `way` it is a length."""
        if not way:
            return self.settings
        settings = copy(self.settings)
        settings.values = {**settings.values, Distance.distance.name: "straight"}
        return settings

    def network_for(self, way: str, service: str | None, any_bank: bool) -> Network | None:
        """None where the run's own network will do."""
        key = way, service, any_bank
        return once(self._made, key, lambda: self._network(*key))

    def from_homes(
        self, homes: Homes, way: str, service: str | None, any_bank: bool
    ) -> tuple[Network, Floats]:
        """That network with the customers as its demand, and their trips to their own branch."""
        seen = self.network_for(way, service, any_bank) or self.network

        def measured() -> tuple[Network, Floats]:
            theirs = replace(seen, demand=homes.points, weight=homes.count, market=None)
            if seen.space is self.network.space:
                return theirs, homes.trip
            if np.isnan(homes.points.xy).any():
                raise ValueError(
                    f"it is measured {way}, but some of CUSTOMERS have no place on the map. Give "
                    f"each its geometry and a CRS. {_AS_TABLE.format(way)}"
                )
            trips = own_trips(seen.space, homes.points, seen.sites, homes.branch)
            if lost := int(np.isinf(trips).sum()):
                seen.space.progress.warn(
                    f"{homes.layer.label}: {lost:,} of its rows have no route {way} to their own "
                    "branch. Extend ROADS or raise MAX_SNAP to take them in."
                )
            return theirs, trips

        return once(self._made, seen, measured)

    def _network(self, way: str, service: str | None, any_bank: bool) -> Network | None:
        network = seen = self.network
        if (space := once(self._made, way, lambda: self._space(way))) is not network.space:
            seen = replace(seen, space=space)
        if service and not any(service in kind.services for kind in network.formats):
            seen = replace(seen, formats=offering(network.formats, service))
        if any_bank and (rivals := self.rivals) is not None:
            seen = seen.against(rivals.having(service) if service else rivals.banks)
        return None if seen is network else seen

    def _space(self, way: str) -> Space:
        network, space, settings = self.network, self.network.space, self.settings
        mode, walks = settings[Distance.distance], settings[Distance.travel] == "walk"
        own = STRAIGHT if mode == "straight" else BY_ROAD if mode == "network" and not walks else ""
        if way in ("", own):
            return space
        instead = f" {_AS_TABLE.format(way)}" * (mode == "table")
        places = {
            "BRANCHES": network.sites.take(self.sites.is_branch),
            "CANDIDATES": network.sites.take(~self.sites.is_branch),
            "DEMAND": network.demand,
            "COMPETITORS": network.competitors,
        }
        lost = [name for name, at in places.items() if at and not np.isfinite(at.xy).all()]
        if lost or space.projection is None:
            raise ValueError(
                f"it is measured {way}, but some of {' and '.join(lost) or 'the layers'} have no "
                f"place on the map. Give each its geometry and a CRS.{instead}"
            )
        metric: Metric = Straight(space.projection, space.progress, memo=space.memo)
        if way == BY_ROAD:
            if space.roads is None:
                raise ValueError(
                    "it is measured by road, and a straight line would overstate access. Give "
                    f"ROADS; DISTANCE may stay as it is.{instead}"
                )
            routing = Routing(space.roads, False, False, settings[Distance.max_snap])
            metric = road_network(routing, space.projection, space.progress, space.memo)
        other = replace(space, unit="m", metric=metric, terms=space.terms.in_metres)
        other = other.reporting_to(space.progress)
        layers = {**self.layers, "CANDIDATES": self.sites.candidates or self.sites.branches}
        for name, at in places.items():
            if at:
                metric.check(layers[name], at)
        return other

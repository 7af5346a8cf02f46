"""The maps of an assessment."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ... import palette
from ...arrays import Bools
from ...report.content import Picture
from ...report.maps import Arrows, Dots, MapLayer, draw_map
from ..common.plan_report import plan_layers, road_layers, short_names
from .assessment import Assessment

PALE = "#b8bfc7"


def _stand_out(layer: MapLayer) -> MapLayer:
    """Changed sites larger, and in black where their colour would drown among orange dots."""
    if not isinstance(layer, Dots) or layer.colour == palette.BLUE:
        return layer
    drowns = layer.colour in (palette.VERMILION, palette.ORANGE)
    size = 150.0 if layer.marker == "*" else 75.0
    return replace(layer, colour=palette.BLACK if drowns else layer.colour, size=size)


class Atlas:
    """Each map is None where the sites have no geometry."""

    def __init__(self, found: Assessment) -> None:
        self.found, self.plan, self.setting = found, found.plan, found.setting
        self.xy = found.plan.sites.points.xy
        self.drawable = self.setting.space.ground is not None and np.isfinite(self.xy).any()

    @cached_property
    def roads(self) -> list[MapLayer]:
        return road_layers(self.setting.request, self.setting.space)

    def overview(self) -> Picture | None:
        if not self.drawable:
            return None
        everybody = np.ones(len(self.found.weight), dtype=bool)
        sites = [_stand_out(layer) for layer in plan_layers(replace(self.plan, coverage=None))]
        layers = [*self.roads, *self._people(everybody, 14.0), *sites]
        return draw_map(
            layers,
            "The plan. Each small dot is a place where people live: the darker the orange, the "
            "more their trip grows.",
        )

    def ranking(self) -> Picture | None:
        if not self.drawable:
            return None
        order = list(self.found.closures)[::-1]
        harm = np.array([self.found.closures[site].farther for site in order])
        names = short_names(self.plan.sites)[order][:12]
        label = f"{self.setting.people.capitalize()} with farther to go if this branch alone closes"
        dots = Dots(self.xy[order], label, palette.VERMILION, "o", 70.0, names, harm)
        caption = "Today's branches. Those that would be missed most are named."
        return draw_map([*self.roads, dots], caption)

    def closure(self, site: int) -> Picture | None:
        if not self.drawable or not np.isfinite(self.xy[site]).all():
            return None
        found, flows, xy = self.found, self.found.flows, self.xy
        theirs = (found.trips.site_before == site) & (found.weight > 0)
        ends, people = flows.end[flows.start == site], flows.people[flows.start == site]
        names, sites = short_names(self.plan.sites), np.arange(len(xy))
        receives, stays = np.isin(sites, ends), self.plan.is_open
        start = np.tile(xy[site], (len(ends), 1))
        close, keep = palette.ACTIONS["close"], palette.ACTIONS["keep"]
        others = found.closing & (sites != site)
        layers = [
            *self.roads,
            *self._people(theirs, 42.0),
            Arrows(start, xy[ends], "Where its people go", palette.BLUE, people),
            Dots(xy[others], "Also closes", palette.GREY, close.marker, 35.0),
            Dots(xy[stays & ~receives], "Other open branch", palette.SKY, keep.marker, 30.0),
            Dots(xy[ends], "Receives its people", keep.colour, "s", 55.0, names[ends]),
            Dots(xy[[site]], "This branch", palette.BLACK, close.marker, 110.0, names[[site]]),
        ]
        focus = np.concatenate([self.setting.demand.points.xy[theirs], xy[ends], xy[[site]]])
        if not len(ends):
            apart = np.linalg.norm(xy[stays] - xy[site], axis=1)
            focus = np.concatenate([focus, xy[stays][np.argsort(apart)[:3]]])
        caption = "Those for whom this is the nearest branch today, and their nearest one after."
        return draw_map(layers, caption, focus=focus, height=4.2)

    def _people(self, which: Bools, size: float) -> list[MapLayer]:
        trips, xy = self.found.trips, self.setting.demand.points.xy
        which = which & (self.found.weight > 0)
        longer = which & trips.farther & ~trips.cut_off
        added = f"Added distance ({self.setting.space.unit})"
        same = Dots(xy[which & ~trips.farther & ~trips.nearer], "No change", PALE, "o", size / 4)
        return [
            same,
            replace(same, xy=xy[which & trips.nearer], label="Shorter trip", colour=palette.GREEN),
            Dots(xy[longer], added, palette.VERMILION, "o", size, (), trips.added[longer]),
            Dots(xy[which & trips.cut_off], "Can reach no branch", palette.BLACK, "P", size),
        ]

"""Distance and travel time along roads."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Bools, Floats, Ints
from ..data.layer import Layer
from ..data.request import Request
from ..errors import InputError, some
from ..progress import Progress
from .ground import Ground
from .hierarchy import Hierarchy
from .metric import DECIMALS, Metric, slices
from .points import Points
from .roads import roads_of
from .streets import Snaps, Streets

MAX_SNAP = 500.0
SEARCH_CELLS = 8_000_000  # the largest matrix that is searched in one go
KEPT_CELLS = 16_000_000  # of earlier searches
NEIGHBOURHOOD = 500  # origins that share one search when only near pairs are wanted


@dataclass(frozen=True, eq=False)
class Searched:
    """Costs between two sorted sets of places."""

    starts: Ints
    ends: Ints
    costs: Floats


class Network(Metric):
    """Snaps each place once, and keeps recent results to answer for their subsets."""

    def __init__(self, streets: Streets, max_snap: float, progress: Progress) -> None:
        super().__init__(progress)
        self.streets = streets
        self.max_snap = max_snap
        self.hierarchy = Hierarchy.of(streets.arcs(), len(streets.segments.nodes))
        self.places: dict[complex, int] = {}  # by position, to the millimetre
        self.snaps = Snaps(np.empty(0, dtype=np.int64), np.empty(0), np.empty(0))
        self.searched: list[Searched] = []

    @staticmethod
    def of(request: Request, ground: Ground, progress: Progress) -> "Network":
        mode, travel = request.text("DISTANCE"), request.get("TRAVEL") or "drive"
        if "ROADS" not in request.layers:
            raise InputError(
                f"DISTANCE={mode} needs ROADS. Choose a line layer, or use DISTANCE=straight."
            )
        if travel not in ("drive", "walk"):
            raise InputError(f"TRAVEL '{travel}' is unknown. Use drive or walk.")
        progress.phase("Building the road network")
        roads = roads_of(request, ground, progress)
        streets = Streets.of(roads, progress, walk=travel == "walk", in_minutes=mode == "time")
        max_snap = MAX_SNAP if request.get("MAX_SNAP") is None else request.number("MAX_SNAP")
        return Network(streets, max_snap, progress)

    def reachable(self, points: Points) -> Bools:
        places = self._places(points)
        return self.snaps.segments[places] >= 0

    def check(self, layer: Layer, points: Points) -> None:
        far = ~self.reachable(points)
        if far.any():
            self.progress.warn(
                f"{layer.label}: {far.sum():,} of {len(far):,} points are more than MAX_SNAP "
                f"({self.max_snap:g} m) from the connected roads, so they are unreachable: "
                f"{some(points.ids[far], 50)}. Extend ROADS or raise MAX_SNAP to take them in."
            )

    def blocks(self, origins: Points, destinations: Points) -> Iterator[tuple[slice, Floats]]:
        starts, ends = self._places(origins), self._places(destinations)
        for part in slices(len(starts), len(ends), SEARCH_CELLS):
            known = self._searched(np.unique(starts[part]), np.unique(ends))
            rows = np.searchsorted(known.starts, starts[part])
            columns = np.searchsorted(known.ends, ends)
            for some_rows in slices(len(rows), len(ends)):
                whole = slice(part.start + some_rows.start, part.start + some_rows.stop)
                yield whole, known.costs[np.ix_(rows[some_rows], columns)]

    def pairs(
        self, origins: Points, destinations: Points, limit: float
    ) -> Iterator[tuple[Ints, Ints, Floats]]:
        if len(origins) * len(destinations) <= SEARCH_CELLS:
            yield from super().pairs(origins, destinations, limit)
            return
        starts, ends = self._places(origins), self._places(destinations)
        found = [(np.empty(0, dtype=np.int64), np.empty(0))]
        for rows, columns in self._neighbourhoods(origins, destinations, limit):
            costs = self._search(starts[rows], ends[columns], limit + 10.0**-DECIMALS)
            near = np.nonzero(costs <= limit)
            found.append((rows[near[0]] * len(ends) + columns[near[1]], costs[near]))
        cells, costs = map(np.concatenate, zip(*found))
        order = np.argsort(cells)
        rows, columns = np.divmod(cells[order], len(ends))
        yield rows, columns, costs[order]

    def _neighbourhoods(
        self, origins: Points, destinations: Points, limit: float
    ) -> Iterator[tuple[Ints, Ints]]:
        """Origins that lie together, with the destinations that a straight line could reach."""
        starts, ends = (self.streets.ground.positions(one.xy) for one in (origins, destinations))
        reach = min(limit, 1e9) * self.streets.fastest + 1.0
        together = KDTree(starts).indices
        for part in slices(len(starts), 1, NEIGHBOURHOOD):
            rows = together[part]
            low, high = starts[rows].min(axis=0) - reach, starts[rows].max(axis=0) + reach
            columns = np.flatnonzero(((ends >= low) & (ends <= high)).all(axis=1))
            for some_columns in slices(len(columns), len(rows), SEARCH_CELLS):
                yield rows, columns[some_columns]

    def _places(self, points: Points) -> Ints:
        """The number of each point's place; places not met before are snapped."""
        before = len(self.places)
        keys = np.round(points.xy, 3) @ np.array([1, 1j])
        places = np.array(
            [self.places.setdefault(key, len(self.places)) for key in keys.tolist()], dtype=np.int64
        )
        if len(self.places) > before:
            numbers, first = np.unique(places, return_index=True)
            old, new = (
                self.snaps,
                self.streets.snap(points.xy[first[numbers >= before]], self.max_snap),
            )
            self.snaps = Snaps(
                np.concatenate([old.segments, new.segments]),
                np.concatenate([old.along, new.along]),
                np.concatenate([old.legs, new.legs]),
            )
        return places

    def _searched(self, starts: Ints, ends: Ints) -> Searched:
        for known in self.searched:
            if np.isin(starts, known.starts).all() and np.isin(ends, known.ends).all():
                return known
        self.searched.append(Searched(starts, ends, self._search(starts, ends, np.inf)))
        while sum(known.costs.size for known in self.searched[:-1]) > KEPT_CELLS - SEARCH_CELLS:
            del self.searched[0]
        return self.searched[-1]

    def _search(self, starts: Ints, ends: Ints, limit: float) -> Floats:
        here, there = self.snaps.take(starts), self.snaps.take(ends)
        costs = self.hierarchy.costs(self.streets.exits(here), self.streets.entries(there), limit)
        # Two points on one segment need not pass a node.
        rows, columns = np.nonzero(here.segments[:, None] == there.segments)
        direct = self.streets.travel(here.segments[rows], here.along[rows], there.along[columns])
        direct += here.legs[rows] + there.legs[columns]
        costs[rows, columns] = np.minimum(costs[rows, columns], direct)
        costs[starts[:, None] == ends] = 0.0
        return np.round(costs, DECIMALS, out=costs)

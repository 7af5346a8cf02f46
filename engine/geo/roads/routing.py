"""Distance and travel time along roads."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from ...arrays import Bools, Floats, Ints
from ...errors import some
from ...frames.layer import Layer
from ...memo import VARIANTS, Memo
from ...progress import Progress
from ..metric import DECIMALS, Metric, slices, smallest_pairs
from ..points import Found, Points, free_bytes
from ..projection import Projection
from . import shortest_paths as paths
from .lines import RoadLines, roads_of
from .networks import Snaps, Streets, grained
from .shortest_paths import Arcs, Hierarchy, Legs
from .tags import RoadSource

NEAREST_COST = 20  # past one in this many sites, the nearest are found sooner in the matrix
MARGIN = 2.0**-19  # searches go this far past a limit, since their results are rounded
WIDEST_LIMIT = 2.0**22  # sums of costs beyond it are not exact
MOST_DIRECT = 4_000_000  # pairs of points on one segment


@dataclass(frozen=True)
class Routing:
    """How trips along the roads are measured."""

    roads: RoadSource
    walk: bool
    in_minutes: bool
    max_snap: float  # metres from a point to its road


@dataclass(frozen=True, eq=False)
class CachedCosts:
    """Costs between two sets of places: a matrix, or only its `cells` that are within `limit`."""

    starts: Ints  # sorted, for a whole matrix
    ends: Ints
    costs: Floats
    cells: Ints | None = None
    limit: float = np.inf

    @property
    def bytes(self) -> int:
        return self.costs.nbytes * (1 if self.cells is None else 2)


class RoadNetwork(Metric):
    """Distances along roads. Each place is snapped once, and recent results are kept for reuse."""

    def __init__(self, routing: Routing, roads: RoadLines, progress: Progress) -> None:
        super().__init__(progress)
        self.streets = Streets.of(roads, progress, walk=routing.walk, in_minutes=routing.in_minutes)
        self.max_snap = routing.max_snap
        self.node_count = len(self.streets.segments.nodes)
        self.keys = np.array([np.inf + 0j])  # the places met, to the millimetre and sorted
        self.numbers = np.array([-1])  # of each of those in `snaps`
        self.snaps = Snaps(np.empty(0, dtype=np.int64), np.empty(0), np.empty(0))
        self.searched: list[CachedCosts] = []

    @cached_property
    def hierarchy(self) -> Hierarchy:
        return Hierarchy.of(self.streets.arcs(), self.node_count)

    @cached_property
    def turned_graph(self) -> csr_array:
        return self.streets.arcs().turned().graph(self.node_count)

    def reachable(self, points: Points) -> Bools:
        return self._networks(points) >= 0

    def connected(self, points: Points, sites: Points) -> Bools:
        served = self._networks(sites)
        return np.isin(self._networks(points), served[served >= 0])

    def _networks(self, points: Points) -> Ints:
        places = self._places(points)
        segments = self.snaps.segments[places]
        return np.where(segments >= 0, self.streets.networks[segments], -1)

    def check(self, layer: Layer, points: Points) -> None:
        far = ~self.reachable(points)
        if far.any():
            self.progress.warn(
                f"{layer.label}: {far.sum():,} of {len(far):,} points are more than MAX_SNAP "
                f"({self.max_snap:g} m) from the connected roads, so they are unreachable: "
                f"{some(points.called[far], 50)}. Extend ROADS or raise MAX_SNAP to take them in."
            )
        if (apart := self._networks(points) > 0).any():
            self.progress.note(
                f"{layer.label}: {apart.sum():,} of {len(far):,} points are on roads with no route "
                f"to the main network, as on an island: {some(points.called[apart], 20)}."
            )

    def blocks(self, origins: Points, destinations: Points) -> Iterator[tuple[slice, Floats]]:
        starts, ends = self._places(origins), self._places(destinations)
        # Each part searches from every destination again, so parts are as large as can be kept.
        cells = max(self.tuning.matrix_cells, int(self._room() / 8))
        for part in slices(len(starts), len(ends), cells):
            known = self._searched(np.unique(starts[part]), np.unique(ends))
            rows = np.searchsorted(known.starts, starts[part])
            columns = np.searchsorted(known.ends, ends)
            for some_rows in slices(len(rows), len(ends)):
                whole = slice(part.start + some_rows.start, part.start + some_rows.stop)
                yield whole, known.costs[np.ix_(rows[some_rows], columns)]

    def pairs(self, origins: Points, destinations: Points, limits: Floats) -> Iterator[Found]:
        if limits.min() == limits.max():
            near = self._near(origins, destinations, max(0.0, float(limits[0])))
        else:
            near = self._near_each(origins, destinations, limits)
        if near is None:
            yield from super().pairs(origins, destinations, limits)
        else:
            kept = near.take(near.costs <= limits[near.tails])
            yield kept.tails, kept.heads, kept.costs

    def nearest(self, origins: Points, destinations: Points, k: int) -> tuple[Ints, Floats]:
        starts, ends = self._places(origins), self._places(destinations)
        few = k <= max(self.tuning.few_nearest, len(ends) // NEAREST_COST)
        trips = self._trips(starts, ends, backwards=True) if few else None
        if trips is None:
            return super().nearest(origins, destinations, k)
        if k == 1:
            columns, costs = paths.nearest_source(trips)
            return columns[:, None], np.round(costs, DECIMALS)[:, None]
        together = KDTree(destinations.xy).indices
        limits = paths.kth_nearest_bound(trips, together, k) + MARGIN
        parts = paths.pairs_within_each(trips, together, limits, self.tuning)
        found = ((arcs.heads, arcs.tails, np.round(arcs.costs, DECIMALS)) for arcs in parts)
        return smallest_pairs(found, len(starts), k)

    def _near_each(self, origins: Points, destinations: Points, limits: Floats) -> Arcs | None:
        """As `_near`, with a limit for each origin."""
        trips = self._trips(self._places(origins), self._places(destinations), backwards=True)
        if trips is None:
            return None
        wide = np.flatnonzero(limits > WIDEST_LIMIT)
        reach = np.where(limits > WIDEST_LIMIT, -1.0, grained(limits.clip(max=WIDEST_LIMIT)))
        together = KDTree(destinations.xy).indices
        parts = paths.pairs_within_each(trips, together, reach + MARGIN, self.tuning)
        found = [arcs.turned() for arcs in parts]
        if len(wide):
            far = super().pairs(origins.take(wide), destinations, limits[wide])
            found += [Arcs(wide[rows], columns, costs) for rows, columns, costs in far]
        return _in_order(Arcs.join(*found), len(destinations))

    def _near(self, origins: Points, destinations: Points, limit: float) -> Arcs | None:
        """At least the pairs within `limit`, in order; None where the matrix is the quicker way."""
        starts, ends = self._places(origins), self._places(destinations)
        for known in self.searched:
            same = np.array_equal(starts, known.starts) and np.array_equal(ends, known.ends)
            if same and known.cells is not None and limit <= known.limit:
                rows, columns = np.divmod(known.cells, len(ends))
                return Arcs(rows, columns, known.costs)
        backwards = len(ends) < len(starts)
        trips, reach = self._trips(starts, ends, backwards=backwards), limit + MARGIN
        if trips is None or paths.share_reached(trips, reach) > self.tuning.wide_search:
            return None
        together = KDTree((destinations if backwards else origins).xy).indices
        found = Arcs.join(*paths.pairs_within(trips, together, reach, self.tuning))
        found = _in_order(found.turned() if backwards else found, len(ends))
        cells = found.tails * len(ends) + found.heads
        self._keep(CachedCosts(starts, ends, found.costs, cells, limit))
        return found

    def _trips(self, starts: Ints, ends: Ints, *, backwards: bool) -> Legs | None:
        """The trips between some places; None if they are few enough for a matrix to be kept."""
        contracted = self.node_count <= self.tuning.small_graph or "hierarchy" in vars(self)
        if contracted and len(starts) * len(ends) <= self.tuning.matrix_cells:
            return None
        first, counts, order = self._neighbours(starts, ends)
        if counts.sum() > MOST_DIRECT:
            return None
        direct = self._direct(starts, ends, first, counts, order)
        direct = direct.take(np.isfinite(direct.costs))
        exits = self.streets.exits(self.snaps.take(starts))
        entries = self.streets.entries(self.snaps.take(ends))
        if backwards:
            return Legs.of(self.turned_graph, entries, exits, direct.turned())
        return Legs.of(self.turned_graph.T.tocsr(), exits, entries, direct)

    def _neighbours(self, starts: Ints, ends: Ints) -> tuple[Ints, Ints, Ints]:
        """The ends on each start's segment, as a run in an order of the ends: first and count."""
        segments = self.snaps.segments
        keys = np.where(segments >= 0, segments, -1 - np.arange(len(segments)))
        order = np.argsort(keys[ends])
        first = np.searchsorted(keys[ends[order]], keys[starts])
        return first, np.searchsorted(keys[ends[order]], keys[starts], "right") - first, order

    def _direct(self, starts: Ints, ends: Ints, first: Ints, counts: Ints, order: Ints) -> Arcs:
        """The trips that pass no node: within one segment, or from a place to itself."""
        rows, ranks = paths.runs(first, counts)
        columns = order[ranks]
        here, there = self.snaps.take(starts[rows]), self.snaps.take(ends[columns])
        costs = self.streets.travel(here.segments, here.along, there.along) + here.legs + there.legs
        return Arcs(rows, columns, np.where(starts[rows] == ends[columns], 0.0, costs))

    def _places(self, points: Points) -> Ints:
        """The number of each point's place; places not met before are snapped."""
        keys = np.round(points.xy[:, 0], 3) + 1j * np.round(points.xy[:, 1], 3)
        ranks = np.searchsorted(self.keys, keys)
        unmet = np.flatnonzero(self.keys[ranks] != keys)
        if not len(unmet):
            return self.numbers[ranks]
        keys_met, first = np.unique(keys[unmet], return_index=True)
        old, new = self.snaps, self.streets.snap(points.xy[unmet[first]], self.max_snap)
        self.snaps = Snaps(
            np.concatenate([old.segments, new.segments]),
            np.concatenate([old.along, new.along]),
            np.concatenate([old.legs, new.legs]),
        )
        ranks = ranks[unmet[first]]
        self.keys = np.insert(self.keys, ranks, keys_met)
        self.numbers = np.insert(self.numbers, ranks, len(old.legs) + np.arange(len(first)))
        return self.numbers[np.searchsorted(self.keys, keys)]

    def _searched(self, starts: Ints, ends: Ints) -> CachedCosts:
        for known in self.searched:
            whole = known.cells is None
            if whole and np.isin(starts, known.starts).all() and np.isin(ends, known.ends).all():
                return known
        return self._keep(CachedCosts(starts, ends, self._search(starts, ends)))

    def _room(self) -> float:
        """The bytes that searches may fill."""
        return min(self.tuning.kept_bytes, free_bytes() / 4)

    def _keep(self, new: CachedCosts) -> CachedCosts:
        room = self._room() - new.bytes
        while self.searched and sum(known.bytes for known in self.searched) > room:
            del self.searched[0]
        self.searched.append(new)
        return new

    def _search(self, starts: Ints, ends: Ints) -> Floats:
        here, there = self.snaps.take(starts), self.snaps.take(ends)
        costs = self.hierarchy.costs(self.streets.exits(here), self.streets.entries(there))
        first, counts, order = self._neighbours(starts, ends)
        for part in slices(len(starts), int(counts.max())):
            direct = self._direct(starts[part], ends, first[part], counts[part], order)
            cells = direct.tails + part.start, direct.heads
            costs[cells] = np.minimum(costs[cells], direct.costs)
        return np.round(costs, DECIMALS, out=costs)


def road_network(
    routing: Routing, projection: Projection, progress: Progress, memo: Memo
) -> RoadNetwork:
    """The network for some trips, built once."""

    def build(heard: Progress) -> RoadNetwork:
        return RoadNetwork(routing, roads_of(routing.roads, projection, heard, memo), heard)

    network = memo.once("network", (routing, projection), progress, build, VARIANTS)
    network.progress = progress
    return network


def _in_order(pairs: Arcs, width: int) -> Arcs:
    """The pairs by row and then by column, with their costs rounded."""
    pairs = pairs.take(np.argsort(pairs.tails * width + pairs.heads))
    return Arcs(pairs.tails, pairs.heads, np.round(pairs.costs, DECIMALS))

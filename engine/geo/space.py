"""The one way in which jobs place their layers and ask for distances."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import shapely

from ..arrays import Bools, Floats, Ints, Objects
from ..errors import InputError, some
from ..frames.layer import Joined, Layer
from ..memo import PASSING, VARIANTS, Memo
from ..progress import Progress
from ..units import Terms
from .crs_checks import has_geometry, plain_points
from .distance_table import KINDS, DistanceTable, Matrix
from .metric import NO_LIMIT, Metric, Straight
from .points import SITE, Pairs, Points, require_memory
from .projection import Projection
from .roads.lines import StreetNames, street_names
from .roads.routing import Routing, road_network
from .roads.tags import RoadSource

BYTES_PER_CELL = 16  # the matrix, and room for whoever asked for it to work on a copy
LEAST_DISTANCE = {"m": 1.0, "min": 0.01}


@dataclass(frozen=True, eq=False)
class Space:
    """Places and the distances between them. An unreachable pair is infinitely far apart."""

    projection: Projection | None  # None only with DISTANCE=table and nothing to draw
    unit: str  # "m" or "min"
    metric: Metric
    progress: Progress
    roads: RoadSource | None = None  # whether or not distances follow them
    terms: Terms = field(default_factory=Terms)  # prints its distances, and the run's sums
    memo: Memo = field(default_factory=Memo)

    @staticmethod
    def build(
        source: Routing | Matrix | None,
        layers: Mapping[str, Layer],
        progress: Progress,
        *,
        fair_gap: float,
        threads: int,
        memo: Memo,
    ) -> "Space":
        """Distances along roads, from a table or, with `source` None, in a straight line.

        `layers` are all those of the run, by parameter. `fair_gap` is as in `Projection.fit`.
        """
        filled = [layer for name, layer in layers.items() if name != "MATRIX" and len(layer)]

        def from_table(matrix: Matrix, heard: Progress) -> Space:
            table = DistanceTable(matrix, layers, heard)
            return Space(_projection_for_maps(filled, heard), table.unit, table, heard, memo=memo)

        def fit(heard: Progress) -> Projection:
            return Projection.fit(list(filter(has_geometry, filled)), heard, fair_gap=fair_gap)

        if isinstance(source, Matrix):  # a table gives each of its warnings only once
            space = memo.once(PASSING, source, progress, partial(from_table, source), VARIANTS)
            return space.reporting_to(progress)
        key = fair_gap, frozenset(layer.key for layer in filled)
        projection = memo.once("projection", key, progress, fit)
        if source is None:
            metric = Straight(projection, progress, threads, memo)
            return Space(projection, "m", metric, progress, memo=memo)
        progress.phase("Building the road network")
        network = road_network(source, projection, progress, memo)
        return Space(projection, "min" if source.in_minutes else "m", network, progress, memo=memo)

    @property
    def least_distance(self) -> float:
        """What a shorter distance counts as where a model divides by it."""
        if isinstance(self.metric, DistanceTable) and self.metric.least_cost:
            return self.metric.least_cost
        return LEAST_DISTANCE[self.unit]

    @property
    def straight(self) -> "Space":
        """The same places, with distances in a straight line. It needs a projection."""
        if self.projection is None or isinstance(self.metric, Straight):
            return self
        metric = Straight(self.projection, self.progress, memo=self.memo)
        return replace(self, unit="m", metric=metric)

    def reporting_to(self, progress: Progress) -> "Space":
        """The same space, whose messages go to `progress` from here on."""
        self.metric.progress = progress
        return replace(self, progress=progress)

    @contextmanager
    def quiet(self) -> Iterator[None]:
        """While it lasts, pairs that have no distance raise no warning and no error."""
        self.metric.progress, self.metric.quiet = Progress(), True
        try:
            yield
        finally:
            self.metric.progress, self.metric.quiet = self.progress, False

    def points(self, layer: Layer, prefix: str, *, unique: bool = True) -> Points:
        """A layer's features as points; a point inside stands for a polygon."""
        if isinstance(layer, Joined):
            both = Points.join(self.points(layer.own, prefix), self.points(layer.other, "X"))
            ids = layer.ids(prefix)
            return replace(both.take(layer.rows), ids=ids, labels=_labels(layer, ids))
        key = layer.key, prefix, unique, self.projection, type(self.metric)
        work = partial(self._points, layer, prefix, unique)
        points = self.memo.once(("points", layer.parameter), key, self.progress, work)
        points = points.take(np.arange(len(points)))  # a copy, which the job may change
        if len(points):
            self.metric.check(layer, points)
        return points

    def _points(self, layer: Layer, prefix: str, unique: bool, progress: Progress) -> Points:
        by_table = isinstance(self.metric, DistanceTable)
        ids = layer.ids(prefix, unique=unique or by_table)
        xy = np.full((len(layer), 2), np.nan)
        placed = _drawable(layer) if by_table else np.ones(len(layer), dtype=bool)
        if self.projection is not None and placed.any():
            drawn = layer if placed.all() else layer.take(placed)
            xy[placed] = _places(drawn, self.projection, progress)
        kinds = np.full(len(layer), KINDS.get(layer.parameter, SITE), dtype=object)
        points = Points(ids, xy, kinds, labels=_labels(layer, ids))
        if isinstance(self.metric, Straight) and self.metric.projection.curved:
            points = replace(points, xyz=self.metric.projection.positions(xy))
        return points

    def require_projection(self) -> Projection:
        """The projection, for a job that is about to place sites in it."""
        if isinstance(self.metric, DistanceTable) or self.projection is None:
            raise InputError(
                "DISTANCE=table has no distances for candidates that are built during the run. "
                "Build them first, add them to MATRIX and give them as CANDIDATES, or leave out "
                "ROADS."
            )
        return self.projection

    def street_names(self) -> StreetNames | None:
        """The streets of ROADS, if it is given and has names. Their `at` names any places."""
        if self.roads is None or self.projection is None:
            return None
        return street_names(self.roads, self.projection)

    def made(self, ids: Objects, xy: Floats) -> Points:
        """Points for sites that the job has generated."""
        if len(ids):
            self.require_projection()
        return Points(np.asarray(ids, dtype=object), np.asarray(xy, dtype=float).reshape(-1, 2))

    def reachable(self, points: Points) -> Bools:
        """False for a point that is too far from the roads, where those are used."""
        return self.metric.reachable(points)

    def connected(self, points: Points, sites: Points) -> Bools:
        """False for a point that is too far from the roads, or on a network without the sites."""
        return self.metric.connected(points, sites)

    def blocks(self, origins: Points, destinations: Points) -> Iterator[tuple[slice, Floats]]:
        """The matrix, some rows at a time."""
        if len(origins) and len(destinations):
            yield from self.metric.blocks(origins, destinations)
        elif len(origins):
            yield slice(0, len(origins)), np.empty((len(origins), 0))

    def matrix(self, origins: Points, destinations: Points) -> Floats:
        """The distance from each origin (row) to each destination (column)."""
        require_memory(
            len(origins) * len(destinations) * BYTES_PER_CELL,
            f"A matrix of {len(origins):,} by {len(destinations):,} distances",
            "Use fewer points: a larger SPACING, coarser demand or a smaller area.",
        )
        matrix = np.empty((len(origins), len(destinations)))
        for rows, block in self.blocks(origins, destinations):
            matrix[rows] = block
        return matrix

    def within(self, origins: Points, destinations: Points, limit: float | Floats) -> Pairs:
        """The pairs that are at most `limit` apart. Each origin may have a limit of its own."""
        limits = _limits(origins, limit)
        if len(destinations) and (limits >= 0).any():
            return self.metric.within(origins, destinations, limits)
        none = np.empty(0, dtype=np.int64)
        return Pairs(none, none, np.empty(0), (len(origins), len(destinations)))

    def count_within(self, origins: Points, destinations: Points, limit: float | Floats) -> float:
        """A quick estimate of how many pairs `within` would give."""
        if not len(origins) or not len(destinations):
            return 0.0
        return self.metric.count_within(origins, destinations, _limits(origins, limit))

    def reached(self, origins: Points, destinations: Points, limit: float) -> Bools:
        """Which destinations are at most `limit` from some origin."""
        reached = np.zeros(len(destinations), dtype=bool)
        if len(origins) and len(destinations):
            for _, columns, _ in self.metric.pairs(origins, destinations, _limits(origins, limit)):
                reached[columns] = True
        return reached

    def nearest(self, origins: Points, destinations: Points, k: int) -> tuple[Ints, Floats]:
        """Each origin's `k` nearest destinations and their distances, nearest first.

        The earlier destination wins a tie. Where fewer are reachable, the rest are -1 and infinite.
        """
        require_memory(
            len(origins) * k * 2 * BYTES_PER_CELL,
            f"The {k:,} nearest sites of {len(origins):,} points",
            "Use fewer points: coarser demand or a smaller area.",
        )
        found = min(k, len(destinations))
        if not len(origins) or not found:
            return np.full((len(origins), k), -1), np.full((len(origins), k), np.inf)
        columns, distances = self.metric.nearest(origins, destinations, found)
        if found < k:
            missing = (0, 0), (0, k - found)
            columns = np.pad(columns, missing)
            distances = np.pad(distances, missing, constant_values=np.inf)
        columns[np.isinf(distances)] = -1
        return columns, distances

    def nearest_among(
        self, origins: Points, sites: Points, among: Bools, k: int = 1
    ) -> tuple[Ints, Floats]:
        """`nearest` of the sites that `among` marks, as positions among all of `sites`."""
        chosen = np.flatnonzero(among)
        places, distances = self.nearest(origins, sites.take(chosen), k)
        return np.append(chosen, -1)[places], distances

    def paired(self, origins: Points, destinations: Points) -> Floats:
        """The distance from each site of `origins` to the one in its position in `destinations`."""
        if isinstance(self.metric, Straight) and len(origins):
            return self.metric.paired(origins, destinations)
        apart = np.empty(len(origins))
        (starts, row), (ends, column) = (
            np.unique(side.ids.astype(str), return_index=True, return_inverse=True)[1:]
            for side in (origins, destinations)
        )
        for rows, block in self.blocks(origins.take(starts), destinations.take(ends)):
            inside = (rows.start <= row) & (row < rows.stop)
            apart[inside] = block[row[inside] - rows.start, column[inside]]
        return apart

    def between(self, sites: Points) -> Floats:
        """The distance from each site to each other."""
        matrix = self.matrix(sites, sites)
        np.fill_diagonal(matrix, 0.0)
        return matrix

    def near_sites(self, sites: Points, limit: float) -> Pairs:
        """The pairs of sites within `limit` in either direction, each site with itself included."""
        return self.within(sites, sites, limit).either_way()


def _places(layer: Layer, projection: Projection, progress: Progress) -> Floats:
    if (xy := plain_points(layer)) is not None:
        return projection.places(layer, xy, np.arange(len(layer)))
    shapes = projection.geometries(layer)
    kinds = shapely.get_type_id(shapes)
    many = shapely.get_num_geometries(shapes) > 1
    several = many & (kinds == shapely.GeometryType.MULTIPOINT)
    if several.any():
        progress.warn(
            f"{layer.label} has features of several points; the most central point stands "
            f"for each: {some(map(layer.feature, np.flatnonzero(several).tolist()))}."
        )
    other = kinds != shapely.GeometryType.POINT
    shapes[other] = shapely.point_on_surface(shapes[other])
    return np.asarray(shapely.get_coordinates(shapes))


def _limits(origins: Points, limit: float | Floats) -> Floats:
    """A finite limit for each origin; -1 where nothing is within it."""
    limits = np.where(np.asarray(limit) >= 0, np.minimum(limit, NO_LIMIT), -1.0)
    return np.broadcast_to(limits, len(origins))


def _drawable(layer: Layer) -> Bools:
    """The features that have a place, which DISTANCE=table does not insist on."""
    if layer.wkb is None or not layer.crs:
        return np.zeros(len(layer), dtype=bool)
    return np.asarray(shapely.get_num_coordinates(shapely.from_wkb(layer.wkb, "ignore")) > 0)


def _projection_for_maps(layers: list[Layer], progress: Progress) -> Projection | None:
    """The projection of a run by table, where a fault in the places only costs it the maps."""
    for layer in layers:
        if has_geometry(layer) and not layer.crs:
            progress.warn(f"{layer.label} has no CRS, so it is left off maps and links.")
    drawn = [part for layer in layers if len(part := layer.take(_drawable(layer)))]
    try:
        return Projection.fit(drawn, progress) if drawn else None
    except InputError as error:
        progress.warn(f"{error} MATRIX gives the distances, so only maps and links are left out.")
        return None


def _labels(layer: Layer, ids: Objects) -> Objects | None:
    return layer.called(ids) if layer.is_named else None

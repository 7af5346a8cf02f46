"""What every way of measuring distance can answer, and the first way: a straight line.

A metric need only fill a block of the matrix. It overrides the searches that it can do sooner.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import chain
from typing import TypeVar

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Bools, Floats, Ints
from ..frames.layer import Layer
from ..memo import Arrays, Memo
from ..progress import Progress
from . import geodesy
from .points import Found, Pairs, Points, require_memory
from .projection import Projection

DECIMALS = 6
"""Measured distances are rounded to this, so that float noise never tips 350 m over 350 m."""

BLOCK_CELLS = 2_000_000
BYTES_PER_PAIR = 64  # a row, a column and a distance, and their copies while they are gathered
SAMPLE_ROWS = 200
NO_LIMIT = float(np.finfo(float).max)  # takes in every pair but the unreachable

CACHE_CELLS = 50_000  # arithmetic on blocks this small stays in the processor's cache
COUNTED_ROWS = 2000
MOST_THREADS = 4
CHORD_ERROR = 0.005  # how far the order of long chords may differ from that of their arcs

T = TypeVar("T")


@dataclass(frozen=True)
class DistanceTuning:
    """The sizes at which searches for near points change their method. None changes a result."""

    part_cells: int = 200_000  # the straight-line pairs that one thread finds at a time
    part_rows: int = 10_000  # and the most origins among them
    matrix_cells: int = 8_000_000  # above this, near pairs by road are found without a matrix
    small_graph: int = 200_000  # nodes; a larger graph is contracted only for a matrix
    wide_search: float = 0.1  # of the graph; searches that reach farther cost more than a matrix
    few_nearest: int = 10  # so many nearest sites are found sooner without a matrix
    kept_bytes: float = 400e6  # of earlier searches, for a sweep to reuse
    group_cells: int = BLOCK_CELLS  # sources times nodes; a larger search is split
    groups: int = 8  # into so many

    def __post_init__(self) -> None:
        if min(vars(self).values()) < 0 or min(self.part_rows, self.groups - 1) < 1:
            raise ValueError("No size may be negative, a part needs a row, and a split two groups.")


class Metric(ABC):
    """Distances from origins to destinations, neither of them empty. Unreachable is infinite."""

    def __init__(self, progress: Progress) -> None:
        self.progress = progress
        self.quiet = False  # see `Space.quiet`
        self.tuning = DistanceTuning()

    def check(self, layer: Layer, points: Points) -> None:  # noqa: B027
        """Say which of a layer's points cannot be reached, where that can happen."""

    def reachable(self, points: Points) -> Bools:
        """False for a point that is known to be cut off from everything else."""
        return np.ones(len(points), dtype=bool)

    def connected(self, points: Points, sites: Points) -> Bools:
        """False also for a point on a separate road network that holds none of the sites."""
        return self.reachable(points)

    @abstractmethod
    def blocks(self, origins: Points, destinations: Points) -> Iterator[tuple[slice, Floats]]:
        """The matrix, some rows at a time."""

    def pairs(self, origins: Points, destinations: Points, limits: Floats) -> Iterator[Found]:
        """The pairs within each origin's finite limit, in order, in at least one part."""
        for rows, block in self.blocks(origins, destinations):
            near, columns = np.nonzero(block <= limits[rows, None])
            yield near + rows.start, columns, block[near, columns]

    def count_within(self, origins: Points, destinations: Points, limits: Floats) -> float:
        """About how many pairs there are, judged by some of the origins."""
        size = min(SAMPLE_ROWS, max(20, 5 * BLOCK_CELLS // len(destinations)))
        sample = np.random.default_rng(0).permutation(len(origins))[:size]
        parts = self.pairs(origins.take(sample), destinations, limits[sample])
        return sum(len(rows) for rows, _, _ in parts) / len(sample) * len(origins)

    def within(self, origins: Points, destinations: Points, limits: Floats) -> Pairs:
        """All the pairs, if they fit in memory."""
        shape = len(origins), len(destinations)
        if shape[0] * shape[1] > 5 * BLOCK_CELLS:
            count = self.count_within(origins, destinations, limits)
            limit = limits.max() if limits.max() < NO_LIMIT else np.inf
            require_memory(
                count * BYTES_PER_PAIR,
                f"The roughly {count:,.0f} pairs of points within {limit:g} of each other",
                "Lower that distance, or use fewer points (a larger SPACING, a smaller area).",
            )
        parts = list(zip(*self.pairs(origins, destinations, limits)))
        rows, columns, distances = (np.concatenate(parts.pop(0)) for _ in range(3))  # frees each
        return Pairs(rows, columns, distances, shape)

    def nearest(self, origins: Points, destinations: Points, k: int) -> tuple[Ints, Floats]:
        """Each origin's `k` nearest destinations, where there are at least `k`."""
        return _smallest_in((block for _, block in self.blocks(origins, destinations)), k)


class Straight(Metric):
    """Ground metres as the crow flies. Searches use a KD-tree, whose chords are never longer."""

    def __init__(
        self, projection: Projection, progress: Progress, threads: int = 1, memo: Memo | None = None
    ) -> None:
        """A search that is in the `memo` is not made again."""
        super().__init__(progress)
        self.projection, self.threads, self._memo = projection, threads, memo or Memo()

    def measure(self, starts: Floats, ends: Floats) -> Floats:
        return np.round(self.projection.separation(starts, ends), DECIMALS)

    def blocks(self, origins: Points, destinations: Points) -> Iterator[tuple[slice, Floats]]:
        starts, ends = self._positions(origins), np.asfortranarray(self._positions(destinations))
        for rows in slices(len(starts), len(ends)):
            yield rows, self._block(starts[rows], ends)

    def count_within(self, origins: Points, destinations: Points, limits: Floats) -> float:
        sample = slice(None, None, -(-len(origins) // COUNTED_ROWS))
        starts, tree = self._positions(origins.take(sample)), KDTree(self._positions(destinations))
        counts = tree.query_ball_point(starts, _reach(limits[sample]), return_length=True)
        return float(counts.mean() * len(origins))

    def pairs(self, origins: Points, destinations: Points, limits: Floats) -> Iterator[Found]:
        starts, ends = self._positions(origins), self._positions(destinations)
        tree, width, cells = KDTree(ends), len(ends), self.tuning.part_cells
        if len(starts) * width > cells:
            width = int(self.count_within(origins, destinations, limits) / len(starts))

        def search(part: slice) -> Found:
            rows, columns = _near(starts[part], tree, _reach(limits[part]))
            rows += part.start
            distances = self.measure(starts.take(rows, axis=0), ends.take(columns, axis=0))
            near = distances <= limits[rows]
            return rows[near], columns[near], distances[near]

        width = max(width, cells // self.tuning.part_rows)
        return self._each(search, slices(len(starts), width, cells))

    def within(self, origins: Points, destinations: Points, limits: Floats) -> Pairs:
        search = super().within

        def work() -> Found:
            pairs = search(origins, destinations, limits)
            return pairs.rows, pairs.columns, pairs.distances

        found = self._once(("within", origins.xy, destinations.xy, limits), work)
        return Pairs(*found, (len(origins), len(destinations)))

    def nearest(self, origins: Points, destinations: Points, k: int) -> tuple[Ints, Floats]:
        key = ("nearest", origins.xy, destinations.xy, k)
        return self._once(key, lambda: self._search_nearest(origins, destinations, k))

    def paired(self, origins: Points, destinations: Points) -> Floats:
        """The distance from each origin to the destination in its position."""
        return self.measure(self._positions(origins), self._positions(destinations))

    def _once(self, key: tuple[object, ...], work: Callable[[], Arrays]) -> Arrays:
        return self._memo.arrays((self.projection, *key), work)

    def _search_nearest(self, origins: Points, destinations: Points, k: int) -> tuple[Ints, Floats]:
        starts, ends = self._positions(origins), self._positions(destinations)
        rivals = _first_at_each_place(ends, k)
        tree = KDTree(ends[rivals])
        columns, distances = np.empty((len(starts), k), dtype=np.int64), np.empty((len(starts), k))

        def search(part: slice) -> None:
            found, distances[part] = self._nearest(starts[part], tree, k, k + 1)
            columns[part] = rivals[found]

        list(self._each(search, slices(len(starts), k + 1, self.tuning.part_cells)))
        return columns, distances

    def _nearest(self, starts: Floats, tree: KDTree, k: int, asked: int) -> tuple[Ints, Floats]:
        """The first `k` of the `asked` nearest in the tree, asking for more where the last tie."""
        if 4 * asked > tree.n:
            parts, ends = slices(len(starts), tree.n), np.asfortranarray(tree.data)
            return _smallest_in((self._block(starts[rows], ends) for rows in parts), k)
        columns = tree.query(starts, asked)[1]
        distances = self.measure(starts[:, None], tree.data.take(columns, axis=0))
        last = distances[:, -1]
        unseen = np.where(last > 0.99 * geodesy.LONG_CHORD, 1 - CHORD_ERROR, 1.0) * last  # at least
        mixed = np.flatnonzero((distances[:, 1:] <= distances[:, :-1]).any(axis=1))
        order = mixed[:, None], np.lexsort((columns[mixed], distances[mixed]))
        columns[mixed], distances[mixed] = columns[order], distances[order]
        columns, distances = columns[:, :k], distances[:, :k]
        if (unsure := distances[:, -1] >= unseen).any():
            columns[unsure], distances[unsure] = self._nearest(starts[unsure], tree, k, 2 * asked)
        return columns, distances

    def _block(self, starts: Floats, ends: Floats) -> Floats:
        block = np.empty((len(starts), len(ends)))
        for part in slices(len(starts), len(ends), CACHE_CELLS):
            block[part] = self.measure(starts[part, None], ends)
        return block

    def _positions(self, points: Points) -> Floats:
        return self.projection.positions(points.xy) if points.xyz is None else points.xyz

    def _each(self, search: Callable[[slice], T], parts: Iterable[slice]) -> Iterator[T]:
        """Search the parts in order, a few at a time. The KD-tree and NumPy let go of the GIL."""
        waiting, threads = list(parts), min(self.threads, MOST_THREADS)
        if threads == 1 or len(waiting) == 1:
            yield from map(search, waiting)
            return
        with ThreadPoolExecutor(threads) as pool:
            for some_parts in slices(len(waiting), 1, 4 * threads):
                yield from pool.map(search, waiting[some_parts])


def slices(count: int, width: int, cells: int = BLOCK_CELLS) -> Iterator[slice]:
    """Runs of `count` rows, each holding about `cells` cells when a row has `width`."""
    step = max(1, cells // max(1, width))
    return (slice(start, min(count, start + step)) for start in range(0, count, step))


def smallest_pairs(parts: Iterable[Found], height: int, k: int) -> tuple[Ints, Floats]:
    """The `k` least cells of each row, from pairs in any order. A missing cell is infinite."""
    columns, distances = np.zeros((height, k), dtype=np.int64), np.full((height, k), np.inf)
    for rows, new_columns, new in parts:
        better = new <= distances[rows, -1]
        rows, new_columns, new = rows[better], new_columns[better], new[better]
        touched = np.unique(rows)
        held, ranks = np.nonzero(np.isfinite(distances[touched]))
        cells = touched[held], ranks
        rows, new = np.concatenate([rows, cells[0]]), np.concatenate([new, distances[cells]])
        new_columns = np.concatenate([new_columns, columns[cells]])
        order = np.lexsort((new_columns, new, rows))
        rows = rows[order]
        ranks = np.arange(len(rows)) - np.searchsorted(rows, rows)
        cells, kept = (rows[ranks < k], ranks[ranks < k]), order[ranks < k]
        columns[cells], distances[cells] = new_columns[kept], new[kept]
    return columns, distances


def _smallest(block: Floats, k: int) -> tuple[Ints, Floats]:
    """The columns and values of each row's `k` least cells; the earlier column wins a tie."""
    if k == 1:
        columns = block.argmin(axis=1)[:, None]
    else:
        last = np.partition(block, k - 1, axis=1)[:, k - 1 : k]
        below, tied = block < last, block == last
        tied &= tied.cumsum(axis=1, dtype=np.int32) <= k - below.sum(axis=1, keepdims=True)
        columns = np.nonzero(below | tied)[1].reshape(-1, k)
        order = np.take_along_axis(block, columns, axis=1).argsort(axis=1, kind="stable")
        columns = np.take_along_axis(columns, order, axis=1)
    return columns, np.take_along_axis(block, columns, axis=1)


def _reach(limits: Floats) -> Floats:
    return limits.clip(0, 1e12) + 10.0**-DECIMALS


def _near(starts: Floats, tree: KDTree, radii: Floats) -> tuple[Ints, Ints]:
    """The rows and columns, in order, of the tree's points within each start's radius."""
    if radii.min() == radii.max():
        here = KDTree(starts, balanced_tree=False)
        found = here.sparse_distance_matrix(tree, radii[0], output_type="ndarray")
        return np.divmod(np.sort(found["i"] * tree.n + found["j"]), tree.n)
    lists = tree.query_ball_point(starts, radii, return_sorted=True)
    rows = np.repeat(np.arange(len(starts)), np.fromiter(map(len, lists), np.int64))
    return rows, np.fromiter(chain.from_iterable(lists), np.int64, len(rows))


def _first_at_each_place(positions: Floats, k: int) -> Ints:
    """All but the points with `k` earlier ones at the same place, which are nobody's nearest."""
    order = np.lexsort(positions.T)
    crowded = (positions[order[k:]] == positions[order[: len(order) - k]]).all(axis=1)
    return np.delete(np.arange(len(order)), order[k:][crowded])


def _smallest_in(blocks: Iterable[Floats], k: int) -> tuple[Ints, Floats]:
    columns, distances = zip(*(_smallest(block, k) for block in blocks))
    return np.concatenate(columns), np.concatenate(distances)

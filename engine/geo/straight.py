"""Distance as the crow flies."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Floats, Ints
from ..progress import Progress
from .ground import Ground
from .metric import BLOCK_CELLS, DECIMALS, Metric, slices
from .points import Points

CACHE_CELLS = 50_000  # arithmetic on blocks this small stays in the processor's cache
SPARE_NEIGHBOURS = 3
MOST_THREADS = 4  # each works on a block of pairs


class Straight(Metric):
    """Ground metres. Searches use a KD-tree of `Ground.positions`, where none is farther apart."""

    def __init__(self, ground: Ground, progress: Progress, threads: int = 1) -> None:
        super().__init__(progress)
        self.ground, self.threads = ground, threads

    def measure(self, starts: Floats, ends: Floats) -> Floats:
        return np.round(self.ground.separation(starts, ends), DECIMALS)

    def blocks(self, origins: Points, destinations: Points) -> Iterator[tuple[slice, Floats]]:
        starts = self.ground.positions(origins.xy)
        ends = np.asfortranarray(self.ground.positions(destinations.xy))
        for rows in slices(len(starts), len(ends)):
            block = np.empty((rows.stop - rows.start, len(ends)))
            for part in slices(len(block), len(ends), CACHE_CELLS):
                block[part] = self.measure(starts[rows][part, None], ends)
            yield rows, block

    def pairs(
        self, origins: Points, destinations: Points, limit: float
    ) -> Iterator[tuple[Ints, Ints, Floats]]:
        starts, ends = self.ground.positions(origins.xy), self.ground.positions(destinations.xy)
        tree = KDTree(ends)
        reach = min(limit, 1e12) + 10.0**-DECIMALS
        for part in slices(len(starts), len(ends), 2 * BLOCK_CELLS):
            found = KDTree(starts[part]).sparse_distance_matrix(tree, reach, output_type="ndarray")
            cells = np.sort((found["i"] + part.start) * len(ends) + found["j"])
            rows, columns = np.divmod(cells, len(ends))
            distances = self.measure(starts[rows], ends[columns])
            near = distances <= limit
            yield rows[near], columns[near], distances[near]

    def all_pairs(
        self, origins: Points, destinations: Points, limit: float
    ) -> list[tuple[Ints, Ints, Floats]]:
        """Each thread takes a run of the origins. The KD-tree and NumPy let go of the GIL."""
        threads = min(self.threads, MOST_THREADS, len(origins))
        if threads == 1 or len(origins) * len(destinations) <= 5 * BLOCK_CELLS:
            return super().all_pairs(origins, destinations, limit)

        def search(run: Ints) -> list[tuple[Ints, Ints, Floats]]:
            found = self.pairs(origins.take(run), destinations, limit)
            return [(run[rows], columns, distances) for rows, columns, distances in found]

        with ThreadPoolExecutor(threads) as pool:
            runs = pool.map(search, np.array_split(np.arange(len(origins)), threads))
            return [part for run in runs for part in run]

    def nearest(self, origins: Points, destinations: Points, k: int) -> tuple[Ints, Floats]:
        asked = k + SPARE_NEIGHBOURS
        if 4 * asked > len(destinations):
            return super().nearest(origins, destinations, k)
        starts, ends = self.ground.positions(origins.xy), self.ground.positions(destinations.xy)
        columns = np.sort(KDTree(ends).query(starts, asked)[1], axis=1)
        distances = self.measure(starts[:, None], ends[columns])
        order = distances.argsort(axis=1, kind="stable")
        columns = np.take_along_axis(columns, order, axis=1)
        distances = np.take_along_axis(distances, order, axis=1)
        # Where the spare neighbours tie with the last one, an earlier one may have been missed.
        tied = distances[:, k - 1] == distances[:, -1]
        if tied.any():
            columns[tied, :k] = super().nearest(origins.take(tied), destinations, k)[0]
        return columns[:, :k], distances[:, :k]

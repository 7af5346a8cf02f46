"""A p-median problem."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ..closing.data import SiteRules

Nearest = Callable[[Ints, Ints, int], tuple[Ints, Floats]]
"""(points, sites, k) gives each point's k nearest of `sites` in order: their places in `sites`
and their distances, padded with -1 and infinity. So the whole matrix need never exist."""


@dataclass(frozen=True, eq=False)
class Problem:
    nearest: Nearest
    weight: Floats
    rules: SiteRules
    count: int
    backup: bool = False

    @property
    def need(self) -> int:
        """How many open sites count for each point."""
        return 2 if self.backup else 1


def nearest_in(matrix: Floats) -> Nearest:
    """Look-ups in a whole matrix, with a row per point and infinity for unreachable."""

    def nearest(points: Ints, sites: Ints, k: int) -> tuple[Ints, Floats]:
        part = np.full((len(points), max(k, len(sites))), np.inf)
        part[:, : len(sites)] = matrix[np.ix_(points, sites)]
        order = np.argsort(part, axis=1, kind="stable")[:, :k]
        distances = np.take_along_axis(part, order, axis=1)
        return np.where(np.isfinite(distances), order, -1), distances

    return nearest

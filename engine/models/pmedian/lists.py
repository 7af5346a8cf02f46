"""Each point's list of nearest sites, kept only as long as the plans tried so far need."""

import numpy as np

from ...arrays import Bools, Floats, Ints
from ..closing.service import Service
from .data import Problem


class Lists:
    """`service` prices a plan too low only at points whose list holds too few of its sites.

    It holds what a point pays beyond its nearest site, and `base` the rest. So a very heavy
    point that is well served does not drown out the light ones.
    """

    def __init__(self, problem: Problem, usable: Bools) -> None:
        self.problem = problem
        self.sites = np.flatnonzero(usable)
        self.points = np.flatnonzero(problem.weight > 0)
        self.weight = problem.weight[self.points]
        self.least, self.cap = np.zeros(len(self.points)), np.zeros(len(self.points))
        self.lengths = np.zeros(len(self.points), dtype=int)
        typical = len(self.sites) / problem.count
        everyone = np.arange(len(self.points))
        self.service = self._table([self._fetch(everyone, int((problem.need + 1.5) * typical) + 4)])
        self.base = problem.need * float(self.weight @ self.least)

    def lengthen(self, is_open: Bools) -> bool:
        """Make every list long enough to price a plan rightly. Says whether any was too short."""
        grown = False
        while True:
            held = self.service
            short = np.isfinite(held.cap) & (held.cheapest(is_open, held.need)[0][-1] < 0)
            if not short.any():
                return grown
            kept = ~short[held.points]
            parts = [(held.points[kept], held.sites[kept], held.costs[kept])]
            for length in np.unique(self.lengths[short])[::-1].tolist():
                which = np.flatnonzero(short & (self.lengths == length))
                parts.append(self._fetch(which, 2 * length))
            self.service, grown = self._table(parts), True

    def _fetch(self, which: Ints, length: int) -> tuple[Ints, Ints, Floats]:
        """The entries of some points' lists."""
        found = min(length, len(self.sites))
        places, distances = self.problem.nearest(self.points[which], self.sites, found)
        self.lengths[which] = length
        self.least[which] = np.where(np.isfinite(distances[:, 0]), distances[:, 0], 0.0)
        costs = (distances - self.least[which, None]) * self.weight[which, None]
        self.cap[which] = costs[:, -1] if length < len(self.sites) else np.inf
        held = costs < self.cap[which, None]
        return np.repeat(which, held.sum(axis=1)), self.sites[places[held]], costs[held]

    def _table(self, parts: list[tuple[Ints, Ints, Floats]]) -> Service:
        points, sites, costs = (np.concatenate(column) for column in zip(*parts))
        order = np.argsort(points, kind="stable")
        entries = points[order], sites[order], costs[order]
        problem = self.problem
        return Service(*entries, self.cap.copy(), self.weight, len(problem.rules), problem.need)

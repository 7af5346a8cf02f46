"""Pairing closed branches with open sites, once it is known which sites are open."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...arrays import Bools, Floats, Ints
from .data import Problem, Status


@dataclass(frozen=True, eq=False)
class Pairing:
    """Branches (rows) and their possible targets (columns): the free sites, then fixed ones."""

    branches: Ints
    targets: Ints
    distance: Floats  # infinite where the pair is not allowed
    free_count: int
    places: int  # how many branches one target takes

    def leaving(self, picked: Ints) -> Ints:
        """The rows of the branches that need a target."""
        return np.arange(len(self.branches))

    def unpaired(self, picked: Ints) -> int:
        """The fewest branches that are left without a target."""
        barred = np.isinf(self._open(picked)[0])
        return len(barred) - int((~barred[linear_sum_assignment(barred)]).sum())

    def pairs(self, picked: Ints) -> tuple[Ints, Ints]:
        """The branches and their targets, by least total distance. A pairing must exist."""
        distance, columns = self._open(picked)
        chosen = linear_sum_assignment(distance)[1]
        return self.branches[self.leaving(picked)], self.targets[columns[chosen]]

    def _open(self, picked: Ints) -> tuple[Floats, Ints]:
        columns = np.append(picked, np.arange(self.free_count, len(self.targets)))
        columns = np.repeat(columns, self.places)
        return self.distance[np.ix_(self.leaving(picked), columns)], columns


@dataclass(frozen=True, eq=False)
class Moves(Pairing):
    stays: Ints  # each branch's own position among the free sites, or -1 if it cannot stay

    @classmethod
    def of(cls, problem: Problem, fixed: Bools, free: Ints) -> "Moves":
        sites = problem.sites
        branches = np.flatnonzero(sites.own(Status.MOVE) & ~fixed)
        candidates = sites.own(Status.CANDIDATE)
        targets = np.append(free, np.flatnonzero(candidates & fixed))
        distance = _allowed(problem, branches, targets)
        distance[(distance > problem.settings.max_move) | ~candidates[targets]] = np.inf
        position = np.full(len(sites), -1)
        position[free] = np.arange(len(free))
        return cls(branches, targets, distance, len(free), 1, position[branches])

    def leaving(self, picked: Ints) -> Ints:
        return np.flatnonzero(~(self.stays[:, None] == picked).any(axis=1))

    def unrestricted(self) -> bool:
        """Whether every branch may go to every candidate, so that counting settles the pairing."""
        is_candidate = np.ones(len(self.targets), dtype=bool)
        is_candidate[self.stays[self.stays >= 0]] = False
        return bool(np.isfinite(self.distance[:, is_candidate]).all())


@dataclass(frozen=True, eq=False)
class Merges(Pairing):
    weight: float  # in the objective, per unit of nominal distance

    @classmethod
    def of(cls, problem: Problem, fixed: Bools, free: Ints) -> "Merges":
        sites, settings = problem.sites, problem.settings
        branches = np.flatnonzero(sites.own(Status.MERGE))
        targets = np.append(free, np.flatnonzero(fixed & ~sites.outside))
        distance = _allowed(problem, branches, targets)
        distance[:, np.isin(targets, list(problem.barred.receivers))] = np.inf
        places = min(settings.max_merges, len(branches))
        expected = math.fsum(settings.fuzzy.factors) / 4 if settings.fuzzy else 1.0
        return cls(branches, targets, distance, len(free), places, settings.merge_weight * expected)

    def least(self, picked: Ints) -> float:
        """What the best pairing takes off the objective."""
        distance = self._open(picked)[0]
        return self.weight * math.fsum(distance[linear_sum_assignment(distance)])

    def farthest(self) -> Floats:
        """For each branch, a distance beyond which no best pairing takes it.

        Leaving a branch out saves at least the length of its pair, and saves most when only
        the fixed sites receive. This holds for any choice of sites, with or without bars.
        """
        nothing = np.empty(0, dtype=np.int64)
        if self.unpaired(nothing):
            return np.full(len(self.branches), np.inf)
        distance = self._open(nothing)[0]
        total = distance[linear_sum_assignment(distance)].sum()
        others = (np.delete(distance, row, axis=0) for row in range(len(distance)))
        saved = total - np.array([rest[linear_sum_assignment(rest)].sum() for rest in others])
        return saved + 1e-12 * total


def _allowed(problem: Problem, branches: Ints, targets: Ints) -> Floats:
    distance = problem.sites.distance[np.ix_(branches, targets)].astype(float)
    for branch, target in problem.barred.pairs:
        distance[np.ix_(branches == branch, targets == target)] = np.inf
    return distance

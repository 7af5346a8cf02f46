"""What is left to decide once the sites that must be open or closed are set aside."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, vstack

from ...arrays import Bools, Floats, Ints
from .data import Plan, Problem, Sites, Status
from .pairing import Merges, Moves
from .rows import distinct_rows, tightest_rows


@dataclass(frozen=True, eq=False)
class Choices:
    """Pick `count` of the free sites. Every array here is by position in `free`.

    Spacings are as the goal counts them: fuzzy, capped, and never infinite.
    """

    problem: Problem
    fixed: Bools  # by site: open in every plan
    free: Ints
    count: int
    gain: Floats  # what opening adds to the objective
    offset: float
    cover: csr_array  # the distinct cover sets that no fixed site is in
    losses: Floats  # (goal, cover set): what leaving it uncovered costs
    crowd: csr_array  # the redundancy rule: at most `room` open in each row
    room: Ints
    centres: Ints  # the site around which each of those rows lies
    apart: Floats  # between free sites
    clearance: Floats  # the widest spacing that a plan with this site can have
    widest: float
    spacing_weight: float
    merges: Merges
    moves: Moves

    def __len__(self) -> int:
        return len(self.free)

    def uncovered(self, picked: Ints) -> Bools:
        return self.cover @ self.marks(picked) == 0

    def marks(self, picked: Ints) -> Floats:
        return np.bincount(picked, minlength=len(self)).astype(float)

    def spacing(self, picked: Ints) -> float:
        apart = self.apart[np.ix_(picked, picked)].min(initial=self.widest)
        return float(self.clearance[picked].min(initial=apart))

    def objective(self, picked: Ints) -> float:
        spacing = self.spacing_weight * self.spacing(picked)
        return math.fsum([*self.gain[picked], self.offset, spacing, -self.merges.least(picked)])

    def allows(self, picked: Ints) -> bool:
        return (
            len(picked) == self.count
            and bool((self.crowd @ self.marks(picked) <= self.room).all())
            and self.moves.unpaired(picked) == 0
            and self.merges.unpaired(picked) == 0
        )

    def plan(self, picked: Ints) -> Plan:
        is_open = self.fixed.copy()
        is_open[self.free[picked]] = True
        target = np.full(len(is_open), -1)
        for branches, targets in (self.moves.pairs(picked), self.merges.pairs(picked)):
            target[branches] = targets
        return Plan(is_open, target)


def fixed_open(sites: Sites) -> Bools:
    return (sites.status == Status.STABLE) | sites.locked_open


def may_open(problem: Problem) -> Bools:
    """The sites that statuses, locks and bars leave undecided."""
    sites = problem.sites
    undecided = (sites.own(Status.MOVE) | sites.own(Status.CANDIDATE)) & ~sites.locked_open
    undecided[list(problem.barred.openings)] = False
    return undecided & ~sites.locked_closed


def neighbourhoods(problem: Problem) -> tuple[Bools, Ints]:
    """Around each site: who is within REDUNDANCY, and how many more of them may open."""
    sites, radius = problem.sites, problem.settings.redundancy
    near = sites.distance <= (radius or -1.0)
    near |= near.T
    allowed = np.maximum(2, near[:, sites.status == Status.STABLE].sum(axis=1))
    return near, allowed - near[:, fixed_open(sites)].sum(axis=1)


def choices_of(problem: Problem, *, keep_blocked: bool = False) -> Choices:
    """With `keep_blocked`, sites that the redundancy rule shuts out stay, as do its rows."""
    sites, settings = problem.sites, problem.settings
    fixed = fixed_open(sites)
    near, room = neighbourhoods(problem)
    free = np.flatnonzero(may_open(problem) & (keep_blocked | ~near[room <= 0].any(axis=0)))
    centres = tightest_rows(near[:, free], room)
    cover, losses = _cover_sets(problem, fixed, free)
    apart, clearance, widest = _spacings(problem, fixed, free)
    movers = sites.own(Status.MOVE) & ~fixed
    return Choices(
        problem=problem,
        fixed=fixed,
        free=free,
        count=settings.capacity - int((fixed & ~sites.outside).sum()),
        gain=sites.value[free] + settings.move_cost * movers[free],
        offset=math.fsum(sites.value[fixed & ~sites.outside]) - settings.move_cost * movers.sum(),
        cover=cover,
        losses=losses,
        crowd=csr_array(near[np.ix_(centres, free)]).astype(float),
        room=room[centres],
        centres=centres,
        apart=apart,
        clearance=clearance,
        widest=widest,
        spacing_weight=settings.spacing_weight if widest else 0.0,
        merges=Merges.of(problem, fixed, free),
        moves=Moves.of(problem, fixed, free),
    )


def _cover_sets(problem: Problem, fixed: Bools, free: Ints) -> tuple[csr_array, Floats]:
    cover = problem.cover
    sets = csr_array(vstack([cover.demand, cover.competitors], format="csr"), dtype=bool)
    is_competitor = np.arange(sets.shape[0]) >= len(cover.weight)
    losses = np.ones((1, sets.shape[0]))
    if problem.settings.cover_by == "weight":
        losses = np.array([np.append(cover.weight, np.zeros(is_competitor.sum())), is_competitor])
    at_stake = np.flatnonzero(~(sets @ fixed) & losses.any(axis=0))
    sets = sets[at_stake][:, free]
    sets.eliminate_zeros()
    reachable = np.flatnonzero(np.diff(sets.indptr))
    first, group = distinct_rows(sets[reachable])
    summed = [np.bincount(group, loss[at_stake[reachable]], len(first)) for loss in losses]
    return sets[reachable[first]].astype(float), np.array(summed, dtype=float)


def _spacings(problem: Problem, fixed: Bools, free: Ints) -> tuple[Floats, Floats, float]:
    sites, settings = problem.sites, problem.settings
    stable = sites.status == Status.STABLE
    count = settings.capacity + int((fixed & sites.outside).sum())
    factor = 1.0
    if fuzzy := settings.fuzzy:
        lowest, low = fuzzy.factors[:2]
        factor = (2 * fuzzy.confidence - 1) * lowest + (2 - 2 * fuzzy.confidence) * low
    shorter = np.minimum(sites.distance, sites.distance.T)
    widest = float(shorter.max(where=np.isfinite(shorter), initial=0.0))
    np.fill_diagonal(shorter, np.inf)
    widest = shorter[np.ix_(np.flatnonzero(fixed & ~stable), np.flatnonzero(fixed))].min(
        initial=widest
    )
    has_pair = count >= 2 and count > stable.sum()
    widest = min(factor * widest, settings.spacing_cap) if has_pair else 0.0

    def counted(distances: Floats) -> Floats:
        np.multiply(distances, factor, out=distances, where=np.isfinite(distances))
        return np.minimum(distances, widest, out=distances)

    clearance = counted(shorter[np.ix_(free, np.flatnonzero(fixed))].min(axis=1, initial=np.inf))
    return counted(shorter[np.ix_(free, free)]), clearance, float(widest)

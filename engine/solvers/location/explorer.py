"""The ways to a better plan: local search, rounding, shaking, diving and solving a part."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace

import numpy as np

from ...arrays import Bools, Floats
from ...optim.search import Incumbent
from .local_search import local_search
from .model import Formulation, Model
from .shortlist import Shortlist
from .tuning import Tuning

DIVE_STEPS, DIVE_SHARE = 60, 12
"""A dive has so many steps, and each fixes at most one in so many of the fractional options."""

SHAKES, WEAK_BOUND = 20, 0.015
"""Shaking ends after so many tries in vain. It is for a gap above this."""

FAILED_SHAKE = 4
"""A try whose plan could not be mended counts as so many more."""


@dataclass
class Explorer(ABC):
    """What all steps of a search share, and its heuristics."""

    best: Incumbent[Bools]
    tuning: Tuning
    effort: float = math.inf  # the most that an integer program gets
    depth: int = 0  # above 0 in a search of a neighbourhood, which only looks for better plans
    tried: set[bytes] = field(default_factory=set)  # starts and neighbourhoods

    @property
    def settled(self) -> bool:
        """No better plan is left to find, or no time to find it."""
        return self.best.exact or self.best.done

    @property
    def shortlist(self) -> Shortlist | None:
        """The incumbent, while the search also narrows down the plans that tie with it."""
        return self.best if isinstance(self.best, Shortlist) and self.best.narrowing else None

    def offer(self, model: Model, plan: Bools | None) -> bool:
        value = math.inf if plan is None else model.value(plan)
        self.best.integral &= model.objective.integral
        return plan is not None and value < math.inf and self.best.offer(plan, value)

    def prove(self, model: Model, bound: float, steps: int = 1) -> None:
        self.best.integral &= model.objective.integral
        self.best.prove_among_rest(bound, steps)

    @abstractmethod
    def solve(self, root: Model) -> None:
        """Search all of a model."""

    def narrowed(self, model: Model, opened: Bools, closed: Bools) -> Model | None:
        """With these fixed, and those that the cutoff fixes; None once nothing is left."""
        best, opened, closed = self.best, opened.copy(), closed.copy()
        best.integral &= model.objective.integral
        if best.done:
            return None
        must_open, must_close = model.objective.forced(min(best.cutoff, 1e300))
        opened[must_open] |= model.free[must_open]
        closed[must_close] |= model.free[must_close]
        smaller = model.restricted(opened, closed)
        if smaller is not None and self.shortlist:
            self.shortlist.narrow(smaller.opened, smaller.closed)
        if smaller is not None and (smaller.free.any() or not smaller.exact):
            self.prove(smaller, smaller.objective.least)
            return smaller
        if smaller is not None:
            self.offer(smaller, smaller.opened)
        self.prove(model, math.inf)
        if self.shortlist:
            self.shortlist.stop(final=True)
        return None

    def is_plain(self, model: Model) -> bool:
        """Whether the MIP is so small that the solver should try it before any long heuristic."""
        sparse = model.entries <= self.tuning.plain_entries
        return bool(model.free.sum() <= self.tuning.plain_options * (3 if sparse else 1))

    def improve(self, model: Model, plan: Bools, patient: bool = False) -> None:
        key, best, tuning = plan.tobytes() + bytes([patient]), self.best, self.tuning
        if key not in self.tried and not (best.plan is not None and self.settled):
            self.tried.add(key)
            time = best.search.part(self.tuning.local_share)
            grace = (best.search.time_limit - time.time_limit + tuning.grace) * (best.plan is None)
            found = local_search(
                model,
                plan,
                time,
                enough=tuning.rough,
                figure=best.objective,
                patient=patient,
                grace=grace,
            )
            self.offer(model, found)

    def follow(self, model: Model, formulation: Formulation, x: Floats) -> None:
        """Round the LP's plan, and search the options on which it and the best plan differ."""
        best, rounded = self.best, np.zeros(len(x), dtype=bool)
        rounded[np.argsort(-x, kind="stable")[: round(x.sum())]] = True
        self.offer(model, rounded)
        if self.settled:
            return
        free, small = int(model.free.sum()), self.tuning.small
        hard = best.plan is None and not self.is_plain(model) and not self.depth
        self.improve(model, rounded, hard)
        diving = free > small and (self.depth or best.plan is None)
        if diving and (dived := self._dive(formulation, x)) is not None:
            self.improve(model, dived)
        if not self.depth:
            self._shake(model, x)
        if best.plan is None and self.is_plain(model):
            return  # the whole is then about as quickly searched as a part
        plan = rounded if best.plan is None else best.plan
        agreed = model.free & (np.abs(x - plan) < 1e-6)
        if self.depth < 2 and not best.proven and agreed.sum() > max(small, free / 3):
            self.explore(model, agreed & plan, agreed & ~plan)

    def _shake(self, model: Model, x: Floats) -> None:
        """Where a small model's bound is weak, leave the best plan at random and search again.

        Local search cannot judge a term that is not exact, so there the MIP does the searching.
        """
        best, luck, misses = self.best, np.random.default_rng(0), 0
        count = model.free.sum()
        if best.plan is None or best.gap < WEAK_BOUND or count > self.tuning.shake_options:
            return
        few = np.sum(best.plan & model.free) <= self.tuning.few
        if not model.exact and (count <= 2 * self.tuning.small or not few):
            return  # one MIP then does better than many
        likely = model.restricted(model.opened, model.free & (x < 1e-6) & ~best.plan) or model
        while misses < SHAKES:
            before, plan = best.value, (best.plan | model.opened) & ~model.closed
            leaving = luck.permutation(np.flatnonzero(plan & model.free))
            if best.done or best.gap < WEAK_BOUND or not len(leaving):
                return
            if model.exact:
                leaving = leaving[: 1 + len(leaving) // 2] if misses % 3 == 2 else leaving
                plan[leaving] = False
                draw = np.where(likely.free & ~plan, luck.random(len(x)), -1.0)
                plan[np.argsort(-draw)[: len(leaving)]] = True
                if (found := local_search(likely, plan, best.search)) is not None:
                    self.improve(model, found)
                misses += FAILED_SHAKE * (found is None)
            else:
                free = np.isin(np.arange(len(x)), leaving[: 1 + misses % 2])
                opens, closes = np.divmod(model.objective.moves(plan).swaps, len(x))
                free[opens[free[closes] & (x[opens] + luck.random(len(opens)) > 0.6)]] = True
                self.explore(model, model.free & plan & ~free, model.free & ~plan & ~free)
            misses = 0 if best.value < before else misses + 1

    def _dive(self, formulation: Formulation, x: Floats) -> Bools | None:
        """Open the options that the LP most nearly opens, and solve again, until it is whole."""
        program, best = formulation.program, self.best
        low, solution = program.low[formulation.x], None
        for _ in range(DIVE_STEPS):
            doubtful = np.flatnonzero(np.abs(x - x.round()) > 1e-6)
            if not len(doubtful) or best.proven:
                break
            surest = doubtful[np.argsort(-x[doubtful], kind="stable")]
            surest = surest[: 1 + min(len(doubtful) // DIVE_SHARE, int(np.sum(x[doubtful] > 0.55)))]
            program.low[formulation.x[surest]] = 1.0
            for _ in range(2):
                solution = program.relax(best.search).values
                if solution is None or not formulation.separate(solution[formulation.x], solution):
                    break
            if solution is None:
                break
            x = solution[formulation.x]
        program.low[formulation.x] = low
        return None if best.proven else x > 0.5

    def explore(self, model: Model, opened: Bools, closed: Bools) -> None:
        """Look for a better plan with more options fixed. This proves nothing."""
        best = self.best
        key = (model.opened | opened).tobytes() + (model.closed | closed).tobytes()
        if self.settled or key in self.tried or (part := model.restricted(opened, closed)) is None:
            return
        self.tried.add(key)
        local = best.for_neighbourhood()
        replace(self, best=local, depth=self.depth + 1).solve(part)
        self.offer(model, local.plan)

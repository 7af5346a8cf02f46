"""Find the best plan for one task, with a bound: local search, then the LP, then the MIP."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Bools, Floats
from ...errors import CheckError
from ..closing.programs import minimise, slack
from ..program import Solution
from ..search import Search
from .formulation import Formulation
from .measures import Journeys, Limit, Sum
from .moves import Task, improve
from .prices import Priced, Pricing

LARGE = 1500
"""With more rows than this, a plan built from the LP's answer pays for the LP."""

DEEP = 8
"""With more sites than this before a typical point's second open one, prices come first."""

POLISH_EVERY = 5
NEIGHBOURHOOD_NODES = 200


@dataclass(eq=False)
class Best:
    """The best plan so far, and the least value that any plan can have."""

    task: Task
    bound: float
    listen: Callable[["Best"], None] | None = None
    plan: Bools | None = None
    value: float = np.inf

    @property
    def impossible(self) -> bool:
        return self.bound == np.inf

    @property
    def proven(self) -> bool:
        if self.plan is None:
            return self.impossible
        return self.value - self.bound <= slack(self.value, self.task.goal.whole)

    def offer(self, plan: Bools | None) -> None:
        if plan is not None and self.task.allows(plan):
            value = self.task.goal.value(plan)
            if value < self.value:
                self.plan, self.value = plan, value
                self._tell()

    def prove(self, bound: float | None) -> None:
        if bound is not None and bound > self.bound:
            self.bound = min(bound, self.value)
            self._tell()

    def _tell(self) -> None:
        if self.listen is not None:
            self.listen(self)


def optimise(
    task: Task,
    starts: Iterable[Bools],
    search: Search,
    listen: Callable[[Best], None] | None = None,
) -> Best:
    """The first of `starts` also shapes the first program; none need keep the limits."""
    best, guesses = Best(task, task.goal.least, listen), list(starts)
    opened, closed = task.fixed()
    if (opened & closed).any() or any(x.measure.least > x.high for x in task.limits):
        best.prove(np.inf)
        return best
    for guess in guesses:
        best.offer(guess)
        if not best.proven:
            best.offer(improve(task, guess, search))
    if best.proven or search.expired():
        return best
    run = _Run(task, best, search, opened, closed)
    run.deepen(guesses[0] if best.plan is None else best.plan)
    run.narrow(guesses[0])
    run.dive()
    run.finish()
    return best


@dataclass(eq=False)
class _Run:
    task: Task
    best: Best
    search: Search
    opened: Bools
    closed: Bools
    depth: Floats | None = None

    @property
    def over(self) -> bool:
        return self.best.proven or self.search.expired()

    def deepen(self, plan: Bools) -> bool:
        """Let the program see past a plan's journeys. False if it saw all of them already."""
        goal = self.task.goal
        if not isinstance(goal, Journeys):
            return False
        if self.depth is None:
            self.depth = goal.price(plan, 2)
            return True
        beyond = goal.price(plan, 1) > self.depth
        self.depth = np.where(beyond, goal.price(plan, 2), self.depth)
        return bool(beyond.any())

    def narrow(self, guess: Bools) -> None:
        """Where journeys pass many closed sites, rule out those that no better plan can use."""
        goal, best = self.task.goal, self.best
        if not isinstance(goal, Journeys) or self.depth is None:
            return
        if np.count_nonzero(goal.costs < self.depth) <= DEEP * len(goal.weight):
            return
        pricing = Pricing(self.task, goal, guess if best.plan is None else best.plan, self.opened)
        priced = None
        while not (self.over or pricing.settled):
            rough = 1.1 * max(best.bound, goal.value(guess))
            priced = pricing.ascend(
                self.opened, self.closed, rough if best.plan is None else best.value
            )
            best.prove(priced.bound - 1e-12 * abs(priced.bound))
            if pricing.rounds % POLISH_EVERY == 0 or pricing.settled:
                self._round(priced.share)
            self._fix(priced)
        size = 2 * int(pricing.share.sum()) + 10
        while priced is not None and not self.over and 1.5 * size < np.sum(~self.closed):
            # The best plan among the most promising sites may rule out many of the others.
            closed = np.ones(len(guess), dtype=bool)
            closed[np.lexsort((priced.reduced, -priced.share.round(2), self.closed))[:size]] = False
            plan = guess if best.plan is None else best.plan
            self.depth = goal.price(plan, 2)
            self._explore(self.opened, (closed | self.closed) & ~plan & ~self.opened)
            self._fix(priced)
            size *= 2

    def _fix(self, priced: Priced) -> None:
        """Fix each site that, the other way round, would lift the bound above the best plan."""
        if (plan := self.best.plan) is not None:
            room, free = self.best.value * (1 + 1e-9) - priced.bound, ~self.opened & ~self.closed
            self.opened = self.opened | (free & plan & (-priced.reduced > room))
            self.closed = self.closed | (free & ~plan & (priced.reduced > room))

    def _explore(self, opened: Bools, closed: Bools) -> None:
        """Look for a better plan with more sites fixed. This proves nothing."""
        near = Formulation.of(self.task, opened, closed, self.depth)
        found = self._solve(near, node_limit=NEIGHBOURHOOD_NODES)
        if found.values is not None:
            self._take(found.values[near.sites] > 0.5)

    def _round(self, share: Floats) -> Bools:
        """Make a plan of the sites with the largest shares, and improve it."""
        rounded = np.zeros(len(share), dtype=bool)
        rounded[np.argsort(-share, kind="stable")[: round(share.sum())]] = True
        self.best.offer(rounded)
        if not self.over:
            self.best.offer(improve(self.task, rounded, self.search))
        return rounded

    def dive(self) -> None:
        """Solve the LP, then the MIP over the sites on which it and the best plan disagree."""
        if self.over:
            return
        whole = Formulation.of(self.task, self.opened, self.closed, self.depth)
        if whole.program.row_count <= LARGE:
            return
        relaxed = self._solve(whole, relax=True)
        if not (relaxed.optimal or relaxed.infeasible):
            return
        self.best.prove(relaxed.bound)
        if relaxed.values is None:
            return
        share = relaxed.values[whole.sites]
        rounded = self._round(share)
        if self.over:
            return
        plan = rounded if self.best.plan is None else self.best.plan
        self._explore(plan & (share > 1 - 1e-6), ~plan & (share < 1e-6))

    def finish(self) -> None:
        """Solve the whole MIP, again and deeper if its answer lies beyond the depth."""
        while not self.over:
            whole = Formulation.of(self.task, self.opened, self.closed, self.depth)
            found = self._solve(whole, watch=lambda _, bound: self.best.prove(bound))
            if found.infeasible and self.best.plan is not None:
                raise CheckError("The solver found no plan, although it was given one.")
            self.best.prove(found.bound)
            if found.values is None:
                return
            plan = found.values[whole.sites] > 0.5
            if not self._take(plan) and found.optimal:
                self.best.prove(self.best.value)

    def _take(self, plan: Bools) -> bool:
        """Offer the solver's plan, and say whether the program had misjudged it."""
        self.best.offer(plan)
        if not self.task.allows(plan):  # it broke a limit by less than the solver's tolerance
            other = Limit(Sum.of(~plan, plan, -1.0), -1.0)
            self.task = replace(self.task, limits=[*self.task.limits, other])
            return True
        if misjudged := self.deepen(plan):
            self.best.offer(improve(self.task, plan, self.search))
        return misjudged

    def _solve(self, made: Formulation, **options: Any) -> Solution:
        plan = None if options.get("relax") else self.best.plan
        hint = None if plan is None else made.hint(plan)
        return minimise(made.program, self.search, whole=self.task.goal.whole, hint=hint, **options)

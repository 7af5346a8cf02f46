"""Solve a model to a proof: local search, a bound, fixing by reduced costs, then the MIP.

`docs/engine.md` describes the steps. `any_plan` and `least_limit` put them to two other questions.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ...arrays import Bools, Floats
from ...optim.result import SolverResult
from ...optim.search import Incumbent, Search, Solver
from .explorer import WEAK_BOUND, AsGood, Explorer
from .few_of_many import by_lagrangian
from .local_search import tied_moves
from .model import Constraint, Formulation, Model
from .terms.linear import Linear

STALL_ROUNDS, STALL_GAIN = 3, 0.02
"""Cutting ends when so many rounds have closed less than this share of the gap."""

NEARLY_TIED, FAR_TIES = 1e-7, 3
"""Plans that differ by this share may be equal, for all a solver can tell. So many are sought."""

NEAR = 0.03
"""Once a least limit is known to this share, the next test is whether its plan can be beaten."""


def optimise(model: Model, best: Incumbent[Bools], start: Bools) -> None:
    """Leave the best plan and a bound in `best`. `start` need not meet the constraints."""
    run = _Run(best, model.tuning)
    run.offer(model, start)
    with best.search.overtime(model.tuning.grace * (best.plan is None)).enforced():
        if not best.exact and not best.impossible and not model.relax_first:
            run.improve(model, start)
        run.solve(model)


class _First(Incumbent[Bools]):
    @property
    def done(self) -> bool:
        return self.plan is not None or super().done


def any_plan(model: Model | None, search: Search, start: Bools) -> Incumbent[Bools]:
    """A search that ends with any `plan` that meets the constraints, or finds it `impossible`."""
    found = Incumbent[Bools](search, floor=0.0, integral=True, report=False)
    if model is None:
        found.prove(np.inf)
    elif model.relax_first:  # with no objective the LP's solution is far from whole
        found = _First(search, report=False)
        optimise(model, found, start)
    else:
        optimise(model.minimising(Linear.of(0.0 * start)), found, start)
    return found


def least_limit(
    model: Model,
    constraints: Callable[[float], Sequence[Constraint]],
    needed: Callable[[Bools], float],
    best: Incumbent[Bools],
) -> None:
    """Find by bisection the least limit whose `constraints` leave a plan.

    This improves `best`, which has a floor, and whose value is the limit that its plan `needed`.
    """
    low, beaten = best.bound, False
    while best.plan is not None and not best.done:
        halfway = (low + best.value) / 2
        last = best.value - low <= NEAR * best.value or halfway >= best.cutoff
        limit = best.cutoff if last and not beaten else min(halfway, best.cutoff)
        limit = float(np.floor(limit)) if best.integral else limit
        smaller = model.constrained(constraints(limit))
        found = any_plan(smaller, best.search if last else best.search.part(0.5), best.plan)
        beaten = found.plan is not None and last and not beaten
        if found.plan is not None:
            value = needed(found.plan)
            best.integral &= value == round(value)
            best.offer(found.plan, value)
            continue
        low = limit + best.integral
        if found.impossible:
            best.prove(low)
        elif last:
            return


def narrowed_to_ties(model: Model, plan: Bools, search: Search) -> tuple[Model, Bools]:
    """Fix the options on which bounds show that all plans as good as `plan` agree.

    The plan that comes back is the same, unless a better one turned up.
    """
    best = AsGood(search, report=False).for_neighbourhood()
    run = _Run(best, model.tuning, depth=1)
    run.offer(model, plan)
    smaller: Model | None = model
    with search.enforced():
        if best.value > model.objective.least:
            smaller = run.narrow(model, plan)
            if smaller is not None and best.plan is not None:
                agreed = run.agreed(smaller, best.plan)
                smaller = smaller.restricted(agreed & best.plan, agreed & ~best.plan)
    plan = plan if best.plan is None else best.plan
    if smaller is None and not best.done:
        smaller = model.restricted(plan, ~plan)
    return smaller or model, plan


class _Run(Explorer):
    """The search of one model, with its linear and integer programs."""

    def solve(self, root: Model) -> None:
        best, guide = self.best, None
        model = self.narrowed(root, root.opened, root.closed)
        if model is not None and best.plan is not None and not best.done:
            model, guide = by_lagrangian(self, model, best.plan)
        while model is not None and not best.done:
            formulation = self._formulated(model, guide)
            relaxed = self._cut(model, formulation)
            if best.done or relaxed.values is None or relaxed.reduced_costs is None:
                self._branch(model, formulation)
                return
            guide, reduced = relaxed.values[formulation.x], relaxed.reduced_costs[formulation.x]
            self.follow(model, formulation, guide)
            fixed = model.free & self._fixed(relaxed.bound, reduced)
            opened, closed = fixed & (reduced < 0), fixed & (reduced > 0)
            left = np.sum(model.free & ~fixed)
            if self.depth == 1 and left > self.tuning.large:
                return
            if best.done or left < self.tuning.restart * model.free.sum():
                model = None if best.done else self.narrowed(model, opened, closed)
                continue
            formulation.program.low[formulation.x[opened]] = 1.0
            formulation.program.high[formulation.x[closed]] = 0.0
            formulation.anticipate(guide)
            self._branch(model, formulation)
            return

    def narrow(self, root: Model, plan: Bools) -> Model | None:
        """As `solve`, but only for as long as it fixes options."""
        model, guide = self.narrowed(root, root.opened, root.closed), None
        if model is not None and not self.best.done:
            model, guide = by_lagrangian(self, model, plan)
        while model is not None and not self.best.done:
            formulation, free = self._formulated(model, guide), model.free
            relaxed = self._cut(model, formulation)
            if relaxed.values is None or relaxed.reduced_costs is None:
                break
            guide, reduced = relaxed.values[formulation.x], relaxed.reduced_costs[formulation.x]
            fixed = free & self._fixed(relaxed.bound, reduced)
            model = self.narrowed(model, fixed & (reduced < 0), fixed & (reduced > 0))
            if model is not None and model.free.sum() >= self.tuning.restart * free.sum():
                break
        return model

    def _formulated(self, model: Model, guide: Floats | None) -> Formulation:
        """With the rows that the guide and the best plan need."""
        formulation = Formulation(model)
        for x in (guide, self.best.plan):
            if x is not None and not self.best.done:
                formulation.separate(np.clip(1.0 * x, model.opened, ~model.closed))
        return formulation

    def _cut(self, model: Model, formulation: Formulation) -> SolverResult:
        """Solve the linear relaxation, with more rows while its solution breaks some."""
        best, bounds = self.best, [-math.inf] * STALL_ROUNDS
        while True:
            relaxed = formulation.program.relax(best.search)
            self.prove(model, math.inf if relaxed.bound > best.cutoff else relaxed.bound)
            if relaxed.values is None or relaxed.reduced_costs is None or best.done:
                return relaxed
            bounds.append(relaxed.bound)
            gain, gap = bounds[-1] - bounds[-1 - STALL_ROUNDS], best.value - relaxed.bound
            fixed = self._fixed(relaxed.bound, relaxed.reduced_costs[formulation.x])
            left = np.sum(model.free & ~fixed)
            stalled = gain < STALL_GAIN * gap < math.inf and relaxed.bound > model.objective.least
            if stalled or left < self.tuning.early_restart * model.free.sum():
                return relaxed
            if not formulation.separate(relaxed.values[formulation.x], relaxed.values):
                return relaxed

    def _fixed(self, bound: float, reduced: Floats) -> Bools:
        """The options whose reduced cost would lift the bound past the cutoff."""
        return bound + np.abs(reduced) > self.best.cutoff

    def _faster_solver(self, model: Model, formulation: Formulation) -> Solver:
        """CP-SAT pays only to close a small gap under a knapsack like a budget."""
        program = formulation.program
        knapsack = not model.relax_first and any(
            each.high < math.inf and not each.term.entries and each.term.counted() is None
            for each in model.constraints
        )
        suits = model.exact and (program.integer | program.implied).all()
        middling = 1 < program.row_count / self.tuning.presolve_rows < 10
        return (
            "cpsat" if knapsack and suits and middling and self.best.gap < WEAK_BOUND else "highs"
        )

    def _presolves(self, model: Model, formulation: Formulation) -> bool:
        """It pays on many rows, and where the search has no plan to measure others by."""
        many = formulation.program.row_count > self.tuning.presolve_rows
        return many or not model.exact or self.best.plan is None

    def agreed(self, model: Model, plan: Bools) -> Bools:
        """The options on which the MIP shows that all plans as good agree, if that is nearly all.

        The goal's own bound prunes this search, where one for the least loss would have none.
        """
        best, agreed, few = self.best, model.free.copy(), self.tuning.small
        if model.free.sum() <= few or model.value(plan) == math.inf:
            return agreed & False
        tied = np.concatenate(tied_moves(model, plan))
        agreed[tied[tied >= 0]] = False
        if np.sum(model.free & ~agreed) > few:
            return agreed & False
        formulation, others = self._formulated(model, None), 0
        if (values := self._cut(model, formulation).values) is not None:
            formulation.anticipate(values[formulation.x])
        while others < FAR_TIES and np.sum(model.free & ~agreed) <= few:
            formulation.exclude(plan, agreed)
            result = formulation.program.solve(
                best.search,
                cutoff=best.value + NEARLY_TIED * abs(best.value),
                gap=0.0,
                heuristics=False,
                presolve=self._presolves(model, formulation),
            )
            if result.values is None or not result.finished:
                return agreed & result.infeasible
            other = result.values[formulation.x].round()
            if formulation.separate(other, result.values):
                formulation.anticipate(other)
            else:
                agreed, others = agreed & (other == plan), others + 1
        return agreed & False

    def _branch(self, model: Model, formulation: Formulation) -> None:
        """Solve the MIP, and again with more rows while its solution breaks some.

        A small one is first tried without the solver's heuristics, which can take most of its time.
        """
        best, x = self.best, formulation.x
        found: list[Floats] = []
        trying = not self.depth and self.is_plain(model)

        def watch(result: SolverResult) -> bool:
            if result.values is not None:
                found.append(result.values)
                self.offer(model, formulation.plan(result.values))
            self.prove(model, math.inf if result.infeasible else result.bound)
            return best.done

        while not best.done:
            best.integral &= model.objective.integral
            slack = best.slack
            far = best.plan is None or best.value - best.bound > 0.01 * best.value
            trying = trying and (far or model.relax_first)
            result = formulation.program.solve(
                best.search,
                prefer=self._faster_solver(model, formulation),
                cutoff=None if best.plan is None else best.cutoff,
                gap=0.0,
                absolute_gap=slack / 2,
                effort=self.tuning.plain_effort if trying else 1.0 if self.depth else math.inf,
                heuristics=(far or model.relax_first) and not trying,
                presolve=self._presolves(model, formulation),
                watch=watch,
            )
            watch(result)
            if trying and not result.finished:
                trying = False
                if best.plan is None:
                    self.improve(model, model.opened, patient=True)
                continue
            if result.values is None:
                return
            plan = result.values[x] > 0.5
            if not model.exact and model.free.any():  # the lists may be too short to judge it
                self.explore(model, model.free & plan, model.free & ~plan)
            if not result.finished:
                return
            if formulation.separate(1.0 * plan, result.values):
                self.improve(model, plan)
                for values in [*found[-4:], result.values]:
                    formulation.anticipate(values[x].round())
            elif model.value(plan) == math.inf:  # by less than the solver's tolerance
                formulation.exclude(plan)
            elif slack <= 2 * best.slack:  # what is left of the gap is the solver's tolerance
                self.prove(model, result.bound if best.proven and not best.integral else math.inf)
                return
            found.clear()

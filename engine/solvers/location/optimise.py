"""Solve a model to a proof: local search, a bound, fixing by reduced costs, then the MIP.

`docs/engine.md` describes the steps. `any_plan` and `least_limit` put them to two other questions.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats
from ...optim.parts import Parts
from ...optim.result import SolverResult
from ...optim.search import Incumbent, Search, Solver
from .explorer import Explorer
from .few_of_many import by_lagrangian
from .local_search import tied_moves
from .model import Constraint, Formulation, Model
from .shortlist import Shortlist
from .terms.linear import Linear

STALL_ROUNDS, STALL_GAIN = 3, 0.02
"""Cutting ends when so many rounds have closed less than this share of the gap."""

FAR_TIES = 3
"""So many equally good plans are sought beyond those a move away."""

FEWEST_STEPS, MOST_STEPS, STEP_ENTRIES = 8, 300, 10_000_000
"""After a proof, so many more bounds are worked out: the fewer, the more entries each takes."""

PART_ROUNDS, PARTS_GAP = 6, 0.25
"""Parts are solved up to so many times, and may use this share of what a proof leaves in doubt."""

BRIEF = 3
"""The first local search's patience, where the linear program will soon give a better start."""

NEAR = 0.03
"""Once a least limit is known to this share, the next test is whether its plan can be beaten."""


def optimise(model: Model, best: Incumbent[Bools], start: Bools, effort: float = math.inf) -> None:
    """Leave the best plan and a bound in `best`. `start` need not meet the constraints."""
    run = _Run(best, model.tuning, effort)
    best.count_steps(min(max(STEP_ENTRIES // (1 + model.entries), FEWEST_STEPS), MOST_STEPS))
    run.offer(model, start)
    with best.search.overtime(model.tuning.grace * (best.plan is None)).enforced():
        if not best.exact and not best.impossible and not model.relax_first:
            brief = replace(model.tuning, patience=min(model.tuning.patience, BRIEF))
            run.improve(replace(model, tuning=brief) if run.is_plain(model) else model, start)
        run.solve(model)
    if run.shortlist:
        run.shortlist.stop(final=False)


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


def narrow_to_ties(model: Model, best: Shortlist, search: Search) -> None:
    """Take up the narrowing again, where the search ended with another plan or met a tie."""
    with search.enforced():
        for _ in range(FAR_TIES):
            if best.final or best.steps <= 0 or search.expired():
                break
            best.resume(search)
            run, guide = _Run(best, model.tuning), None
            smaller = run.narrowed(model, best.opened, best.closed)
            if smaller is not None and best.plan is not None:
                smaller, guide = by_lagrangian(replace(run, depth=1), smaller, best.plan)
            run.by_programs(smaller, guide, heuristics=False)
    best.narrowing = False


class _Aside(NamedTuple):
    """The `row` that bars the plans which are as `plan` in all the `agreed` options."""

    plan: Bools
    agreed: Bools
    row: int


class _Run(Explorer):
    """The search of one model, with its linear and integer programs."""

    def solve(self, root: Model) -> None:
        best, guide = self.best, None
        model = self.narrowed(root, root.opened, root.closed)
        if model is not None and best.plan is not None and not best.done:
            model, guide = self._by_lagrangian(model, best.plan)
        self.by_programs(model, guide, heuristics=True)

    def _by_lagrangian(self, model: Model, plan: Bools) -> tuple[Model | None, Floats | None]:
        """Its tree would list every tie, so it seeks only better plans."""
        if (shortlist := self.shortlist) is None:
            return by_lagrangian(self, model, plan)
        shortlist.narrowing = False
        smaller, guide = by_lagrangian(self, model, plan)
        shortlist.narrowing = smaller is model and not shortlist.final
        return smaller, guide

    def by_programs(self, model: Model | None, guide: Floats | None, *, heuristics: bool) -> None:
        """Fix options by the linear program while that pays, and then solve the integer one."""
        best = self.best
        while model is not None and not best.done:
            formulation = self._formulated(model, guide)
            relaxed = self._cut(model, formulation)
            if best.done or relaxed.values is None or relaxed.reduced_costs is None:
                self._branch(model, formulation)
                return
            guide, reduced = relaxed.values[formulation.x], relaxed.reduced_costs[formulation.x]
            if heuristics:
                self.follow(model, formulation, guide)
            fixed = model.free & self._fixed(relaxed.bound, reduced)
            opened, closed = fixed & (reduced < 0), fixed & (reduced > 0)
            left = np.sum(model.free & ~fixed)
            if self.depth == 1 and left > self.tuning.large:
                return
            if best.done or left < self.tuning.restart * model.free.sum():
                model = None if best.done else self.narrowed(model, opened, closed)
                continue
            if self.shortlist:
                self.shortlist.narrow(opened, closed)
            formulation.program.low[formulation.x[opened]] = 1.0
            formulation.program.high[formulation.x[closed]] = 0.0
            formulation.anticipate(guide)
            if self._is_large(formulation) and not self.depth and not self.settled:
                self._by_parts(model, formulation)
            self._branch(model, formulation)
            return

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

    def _is_large(self, formulation: Formulation) -> bool:
        return formulation.program.row_count > self.tuning.large_rows

    def _faster_solver(self, model: Model, formulation: Formulation) -> Solver:
        """HiGHS is the quicker at a large linear program, and CP-SAT at a tree or a packing."""
        large = self._is_large(formulation) and model.exact
        return "highs" if large or model.relax_first else "cpsat"

    def _presolves(self, model: Model, formulation: Formulation) -> bool:
        """It pays on many rows, and where the search has no plan to measure others by."""
        many = formulation.program.row_count > self.tuning.presolve_rows
        return many or not model.exact or self.best.plan is None

    def _set_aside(self, model: Model, formulation: Formulation) -> _Aside | None:
        """Search the best plan's ties alone, and keep the MIP away from them.

        If it then finds no plan as good, those are the only ties. The goal's own bound prunes this
        search, where one for the least loss would have none.
        """
        best, few = self.shortlist, self.tuning.small
        while best is not None and (plan := best.plan) is not None and not best.done:
            tied = np.concatenate(tied_moves(model, plan))
            varying = best.varying | np.isin(np.arange(len(plan)), tied)
            free = ~best.opened & ~best.closed
            agreed = free & ~varying
            if np.sum(free & varying) > few or (varying.any() and free.sum() <= few):
                break
            if not best.exact and (varying.any() or not model.exact):
                local = best.for_neighbourhood()
                fixed = best.opened | (agreed & plan), best.closed | (agreed & ~plan)
                if (part := model.restricted(*fixed)) is None:
                    break
                replace(self, best=local, depth=2).solve(part)
                if self.offer(model, local.plan):
                    continue
                if not local.exact:
                    break
            return _Aside(plan, agreed, formulation.exclude(plan, agreed))
        if best is not None:
            best.stop(final=not best.done)
        return None

    def _narrow_to(self, aside: _Aside | None, *, alone: bool) -> None:
        """`alone`: the MIP has shown that all other plans are worse than the best."""
        if aside is not None and (best := self.shortlist) is not None:
            if alone := alone and best.plan is aside.plan:
                best.narrow(aside.agreed & aside.plan, aside.agreed & ~aside.plan)
            best.stop(final=alone)

    def _by_parts(self, model: Model, formulation: Formulation) -> None:
        """Solve each region alone, and again with more rows and new prices while that pays."""
        best, program = self.best, formulation.program
        if not best.integral:
            self._content_with_proof()
        relaxed = program.relax(best.search) if not best.done else None
        if relaxed is None or relaxed.values is None or relaxed.duals is None:
            return
        parts = Parts(program, relaxed.values, relaxed.duals, self.tuning.span)
        solver = self._faster_solver(model, formulation)
        for _ in range(PART_ROUNDS):
            found = parts.solve(best.search, solver, PARTS_GAP * best.tolerance)
            in_vain = found.bound < relaxed.bound + best.tolerance / 2
            self.prove(model, found.bound, steps=0)
            if found.values is None or best.done:
                return
            plan = formulation.plan(found.values)
            self.improve(model, plan)
            if best.done or in_vain:
                return
            if grown := formulation.separate(1.0 * plan, found.values):
                formulation.anticipate(1.0 * plan)
            if not parts.reprice(found.values, best.value - best.bound) and not grown:
                return

    def _content_with_proof(self) -> None:
        """End at the proof, and seek neither the exact optimum nor its ties."""
        self.best.steps = 0
        if self.shortlist:
            self.shortlist.stop(final=False)

    def _effort(self, formulation: Formulation) -> float:
        """What goes beyond a proof gets a limited effort, and no limit of time, so it repeats."""
        best = self.best
        if self.depth or best.exact:
            return 1.0 if self.depth else self.tuning.ties_effort
        if not best.integral and best.steps > 0 and not self._is_large(formulation):
            return min(self.tuning.exact_effort, self.effort)
        if not best.integral:
            self._content_with_proof()
        return self.effort

    def _branch(self, model: Model, formulation: Formulation) -> None:
        """Solve the MIP, and again with more rows while its solution breaks some.

        A small one is first tried without the solver's heuristics, which can take most of its time.
        """
        best, x = self.best, formulation.x
        found: list[Floats] = []
        trying, aside = not self.depth and self.is_plain(model), None

        def watch(result: SolverResult) -> bool:
            if result.values is not None:
                found.append(result.values)
                self.offer(model, formulation.plan(result.values))
            self.prove(model, math.inf if result.infeasible else result.bound, steps=0)
            return best.done

        while not best.done:
            best.integral &= model.objective.integral
            effort = self._effort(formulation)
            if aside is not None and (aside.plan is not best.plan or not self.shortlist):
                formulation.program.supersede(aside.row)
                aside = None
            aside = aside or self._set_aside(model, formulation)
            if best.done:
                return
            slack, solver = best.slack, self._faster_solver(model, formulation)
            far = best.plan is None or best.value - best.bound > 0.01 * best.value
            trying &= best.plan is None or (solver == "highs" and (far or model.relax_first))
            result = formulation.program.solve(
                best.search,
                prefer=solver,
                cutoff=None if best.plan is None else best.cutoff,
                gap=0.0,
                absolute_gap=slack / 2,
                effort=min(effort, self.tuning.plain_effort) if trying else effort,
                heuristics=(far or model.relax_first) and not trying,
                presolve=self._presolves(model, formulation),
                watch=watch,
            )
            if best.near_enough:  # what the solver found after the proof depends on the clock
                return
            watch(result)
            if not result.finished and not self.depth and (trying or effort < self.effort):
                if best.exact or not (trying or best.integral):
                    self._content_with_proof()
                if best.plan is None:
                    self.improve(model, model.opened, patient=True)
                trying = False
                continue
            if result.values is None:
                self._narrow_to(aside, alone=result.infeasible)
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
                self._narrow_to(aside, alone=False)
                return
            found.clear()

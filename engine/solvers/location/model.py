"""An objective under constraints with some options decided, and its integer program."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...optim.program import Program
from ...optim.search import in_time
from .terms.linear import Linear
from .terms.term import Block, Expression, Term, totals
from .tuning import DEFAULT, Tuning


@dataclass(frozen=True, eq=False)
class Constraint:
    """Limits on a term's value. Only a `Linear` term may have a lower limit."""

    term: Term
    high: float = 0.0
    low: float = -math.inf

    @classmethod
    def at_most(cls, term: Term, high: float) -> "Constraint":
        """With room for the rounding of sums, and none where they are whole numbers."""
        high += min(2e-13 * abs(high), 0.2)
        whole = term.integral and term.most < math.inf  # lists that still grow may bring fractions
        return cls(term, float(np.floor(high)) if whole else high)

    def holds(self, plan: Bools) -> bool:
        return self.low <= self.term.value(plan) <= self.high


class Cardinality(NamedTuple):
    """Of the free options among `members`, from `low` to `high` are open."""

    members: Bools
    low: int
    high: int
    constraint: Constraint | None = None


@dataclass(frozen=True, eq=False)
class Model:
    """Minimise `objective`. The terms are restricted to the fixed options."""

    objective: Term
    constraints: Sequence[Constraint]
    opened: Bools
    closed: Bools
    relax_first: bool = False  # where the LP is quick and nearly whole, and mending a start is slow
    tuning: Tuning = DEFAULT

    @classmethod
    def feasibility(
        cls, constraints: Sequence[Constraint], size: int, tuning: Tuning = DEFAULT
    ) -> "Model | None":
        """A model in which any plan will do; None if it plainly has none."""
        none = np.zeros(size, dtype=bool)
        return cls(Linear.of(none), constraints, none, none, False, tuning).restricted(none, none)

    def minimising(self, objective: Term) -> "Model":
        return replace(self, objective=objective.restricted(self.opened, self.closed))

    def constrained(self, more: Sequence[Constraint]) -> "Model | None":
        """With more constraints; None if plainly no plan is left."""
        added = [replace(c, term=c.term.restricted(self.opened, self.closed)) for c in more]
        wider = replace(self, constraints=[*self.constraints, *added])
        return wider.restricted(self.opened, self.closed)

    @cached_property
    def free(self) -> Bools:
        return ~self.opened & ~self.closed

    @property
    def exact(self) -> bool:
        return self.objective.exact and all(each.term.exact for each in self.constraints)

    @property
    def entries(self) -> int:
        return self.objective.entries + sum(each.term.entries for each in self.constraints)

    def value(self, plan: Bools) -> float:
        """Infinite for a plan that the model does not allow."""
        allowed = not (plan & self.closed).any() and not (self.opened & ~plan).any()
        allowed = allowed and all(constraint.holds(plan) for constraint in self.constraints)
        return self.objective.value(plan) if allowed else math.inf

    def restricted(self, opened: Bools, closed: Bools) -> "Model | None":
        """With more options fixed, and all that follows from them; None if no plan is left."""
        opened, closed, constraints = self.opened | opened, self.closed | closed, self.constraints
        applied = np.count_nonzero(~self.free)
        while True:
            if (opened & closed).any():
                return None
            if (fixed := np.count_nonzero(opened | closed)) > applied:
                constraints = [
                    replace(each, term=each.term.restricted(opened, closed))
                    for each in in_time(constraints)
                ]
            if any(c.term.least > c.high or c.term.most < c.low for c in constraints):
                return None
            constraints = [c for c in constraints if c.term.most > c.high or c.term.least < c.low]
            applied, opened, closed = fixed, opened.copy(), closed.copy()
            free = ~opened & ~closed
            for constraint in in_time(constraints):
                must_open, must_close = constraint.term.forced(constraint.high)
                opened[must_open] |= free[must_open]
                closed[must_close] |= free[must_close]
            if np.count_nonzero(opened | closed) == applied:
                break
        changed = applied > np.count_nonzero(~self.free)
        objective = self.objective.restricted(opened, closed) if changed else self.objective
        return Model(objective, constraints, opened, closed, self.relax_first, self.tuning)

    @cached_property
    def cardinality(self) -> Cardinality:
        """Of the constraints that count options, the one that shuts out the most."""
        found = [Cardinality(self.free, 0, int(self.free.sum()))]
        for constraint in self.constraints:
            if (counted := constraint.term.counted()) is not None:
                members, constant = counted
                low = math.ceil(max(constraint.low - constant, 0))
                high = math.floor(min(constraint.high - constant, int(members.sum())))
                found.append(Cardinality(members, low, high, constraint))
        return max(found, key=lambda count: (count.members.sum() - count.high, count.low))


class Formulation:
    """A model as a mixed-integer program, which grows by the rows that its solutions break.

    It is always a relaxation: it holds every plan of the model, at no more than its value.
    """

    def __init__(self, model: Model) -> None:
        self.program = Program()
        self.x = self.program.variables(len(model.free), low=model.opened, high=~model.closed)
        self.objective = model.objective.formulate(self.program, self.x, np.inf, model.tuning)
        self.limits = [
            LimitRow(each, self.program, self.x, model.tuning)
            for each in in_time(model.constraints)
        ]
        self._price()

    def separate(self, x: Floats, solution: Floats | None = None) -> bool:
        """Add what a fractional plan breaks, and say whether there was anything."""
        found = [block.separate(x, solution) for block in in_time((self.objective, *self.limits))]
        self._price()
        return any(found)

    def anticipate(self, x: Floats) -> None:
        for block in in_time((self.objective, *self.limits)):
            block.anticipate(x)
        self._price()

    def plan(self, solution: Floats) -> Bools:
        """The plan in a MIP solver's solution. The blocks take note of the rest."""
        plan = solution[self.x] > 0.5
        for block in (self.objective, *self.limits):
            block.adopt(plan, solution)
        return plan

    def exclude(self, plan: Bools, among: Bools | bool = True) -> int:
        """Ask that some option `among` these is not as in the plan."""
        change = np.where(plan, -1.0, 1.0) * among
        return self.program.row(self.x, change, low=1.0 - np.sum(plan & among))

    def _price(self) -> None:
        variables, coefficients, self.program.offset = self.objective.expression()
        self.program.cost = totals(variables, coefficients, len(self.program.cost))


class LimitRow(Block):
    """A constraint's block, and the row that limits it, which is written anew as it grows."""

    def __init__(self, constraint: Constraint, program: Program, x: Ints, tuning: Tuning) -> None:
        self.constraint, self.program = constraint, program
        self.block: Block = constraint.term.formulate(program, x, constraint.high, tuning)
        self.row: int | None = None
        self._write()

    def expression(self) -> Expression:
        return self.block.expression()

    def adopt(self, plan: Bools, solution: Floats) -> None:
        self.block.adopt(plan, solution)

    def separate(self, x: Floats, solution: Floats | None) -> bool:
        if found := self.block.separate(x, solution):
            self._write()
        return found

    def anticipate(self, x: Floats) -> None:
        self.block.anticipate(x)
        self._write()

    def _write(self) -> None:
        variables, coefficients, constant = self.block.expression()
        written = coefficients.tobytes(), constant
        if not len(variables) or (self.row is not None and written == self._written):
            return
        if self.row is not None:
            self.program.supersede(self.row)
        low, high = self.constraint.low - constant, self.constraint.high - constant
        self.row = self.program.row(variables, coefficients, low=low, high=high)
        self._written: tuple[bytes, float] = written

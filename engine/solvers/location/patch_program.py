"""The linear program of some customers, with rows only for costs near their multipliers."""

from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...optim.program import Program
from ...optim.result import SolverResult
from ...optim.search import Search
from .terms.cost_table import CostTable
from .terms.term import NONE, VIOLATION, ranges, totals

WINDOW = 0.01
"""The first rows are for the steps within this share of a customer's multiplier."""

SLIGHT = 0.005
"""A fractional plan gets no more rows if they would cost it less than this share of the cutoff."""


def is_whole(x: Floats) -> bool:
    return bool(np.all(np.abs(x - x.round()) <= VIOLATION))


class Branch(NamedTuple):
    """The plans with `low` to `high` counted options, and with these variables at 0 and at 1."""

    low: int
    high: int
    bound: float = 0.0
    zeros: Ints = NONE
    ones: Ints = NONE

    def holds(self, count: int) -> bool:
        return self.low <= count <= self.high


class PatchProgram:
    """Minimises what the customers pay plus the `costs` of the open options, at a given count.

    It is the radius formulation. A step under its customers' multipliers is taken as linear until
    two of its options open, and a step above them as 0 until none does. Only then it gets a row.
    """

    def __init__(
        self, table: CostTable, multipliers: Floats, costs: Floats, constant: float, counted: Bools
    ) -> None:
        self.table, self.program, steps = table, Program(), table.steps
        self.sizes = steps.last + 1 - steps.first
        entry, step, high, _ = table.rises()
        low, owner = table.costs[entry], table.customers[entry]
        paying, linear = multipliers[owner], (self.sizes[step] == 1) & np.isfinite(high)
        turn = np.where(linear, high, np.clip(paying, low, high))
        self.under, self.over = (
            totals(step, x, len(self.sizes)) for x in (turn - low, high - turn)
        )
        top = table.cheapest_cost.copy()
        np.maximum.at(top, owner[turn > low], turn[turn > low])
        saved = np.maximum(top[table.customers] - table.costs, 0.0)
        program, size = self.program, len(costs)
        self.x = program.variables(size, cost=costs - totals(table.options, saved, size))
        self.count = int(program.variables(1, high=counted.sum())[0])
        program.offset = constant + float(top.sum())
        program.rows(1, (0, self.x[counted], 1.0), (0, self.count, -1.0), low=0.0, high=0.0)
        self.short = np.full(len(self.sizes), -1)  # per step, 1 if all its options are closed
        near = (low <= (1 + WINDOW) * paying) & (high >= (1 - WINDOW) * paying) & ~linear
        self._add(np.unique(step[near]))

    def relax(self, branch: Branch, search: Search, cutoff: float) -> SolverResult:
        """Solve with more rows while the solution breaks some, and the bound is under `cutoff`."""
        program, high = self.program, self.program.high[branch.zeros]
        program.low[self.count], program.high[self.count] = branch.low, branch.high
        program.high[branch.zeros], program.low[branch.ones] = 0.0, 1.0
        while True:
            result = program.relax(search)
            if result.values is None or result.bound >= cutoff:
                break
            slight = 0.0 if is_whole(result.values[self.x]) else SLIGHT * cutoff
            if not self._separate(result.values, slight):
                break
        program.high[branch.zeros], program.low[branch.ones] = high, 0.0
        return result

    def solve(self, low: int, high: int, search: Search, cutoff: float, gap: float) -> SolverResult:
        """As an integer program, for these counts. If it finishes, its solution breaks no row."""
        program = self.program
        program.low[self.count], program.high[self.count] = low, high
        while True:
            result = program.solve(
                search, cutoff=cutoff, gap=0.0, absolute_gap=gap, heuristics=False
            )
            if result.values is None or not result.finished or not self._separate(result.values):
                return result

    def split(self, branch: Branch, x: Floats) -> list[Branch]:
        """Two branches that leave out a fractional plan, the likelier first.

        One closes all of a step's options, since a neighbour would stand in for a single one.
        """
        supply, steps = self._supply(x), self.table.steps
        doubt = np.minimum(supply, 1 - supply)
        merit = np.where(doubt > 1e-3, doubt * self.under * self.sizes, 0.0)
        members: Ints = np.argmax(np.minimum(x, 1 - x), keepdims=True)
        step = int(np.argmax(merit)) if merit.any() else -1
        if step >= 0:
            members = self.table.options[steps.first[step] : steps.last[step] + 1]
        closed = branch._replace(zeros=np.append(branch.zeros, members))
        if len(members) == 1:
            opened = branch._replace(ones=np.append(branch.ones, members))
        else:
            if self.short[step] < 0:
                self._add(np.array([step]))
            opened = branch._replace(zeros=np.append(branch.zeros, self.short[step]))
        return [opened, closed] if x[members].sum() >= 0.4 else [closed, opened]

    def _separate(self, solution: Floats, slight: float = 0.0) -> bool:
        """Add the rows that a solution breaks, and say if that costs it more than `slight`."""
        extra = self._supply(solution[self.x]) - 1
        rate = np.where(extra > 0, self.under, self.over)
        new = np.flatnonzero((rate > 0) & (np.abs(extra) > VIOLATION) & (self.short < 0))
        if needed := bool(rate[new] @ np.abs(extra[new]) > slight):
            self._add(new)
        return needed

    def _supply(self, x: Floats) -> Floats:
        running, steps = np.append(0.0, np.cumsum(x[self.table.options])), self.table.steps
        return np.asarray(running[steps.last + 1] - running[steps.first])

    def _add(self, steps: Ints) -> None:
        """A row for each: its open options, plus what they are short of 1, less any more, are 1."""
        program, sizes, rows = self.program, self.sizes[steps], np.arange(len(steps))
        allowed = np.isfinite(self.over[steps])
        cost = np.where(allowed, self.over[steps], 0.0)
        self.short[steps] = program.variables(len(steps), high=allowed, cost=cost, kind="implied")
        spare = program.variables(len(steps), high=sizes, cost=self.under[steps], kind="implied")
        options = self.table.options[ranges(self.table.steps.first[steps], sizes)]
        program.rows(
            len(steps),
            (np.repeat(rows, sizes), self.x[options], 1.0),
            (rows, self.short[steps], 1.0),
            (rows, spare, -1.0),
            low=1.0,
            high=1.0,
        )

"""The p-median's objective: each customer pays for its cheapest open option.

A customer's options are held as a list in order of cost. Lists start short, and grow only for the
customers that a plan leaves unserved.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ....arrays import Bools, Floats, Ints
from ....optim.program import Program
from ..tuning import DEFAULT, Tuning
from .allocation_dual import AllocationDual
from .cost_table import CostTable
from .term import (
    NONE,
    VIOLATION,
    Block,
    Dual,
    Expression,
    Moves,
    Term,
    distinct,
    ranges,
    sum_pairs,
    totals,
    whole_numbers,
)


class Ranking(NamedTuple):
    """Some customers' cheapest options, a row for each."""

    options: Ints
    costs: Floats  # rising along a row, but for gaps, which are infinite
    rest: Floats  # no option that is not listed costs less
    unserved: Floats  # what a customer pays with no open option


Fetch = Callable[[Ints, int], Ranking]
"""Given customers and a length, ranks the options at that many sites."""


@dataclass(frozen=True, eq=False)
class _Source:
    """How to lengthen the lists. The arrays have an element per customer."""

    fetch: Fetch | None
    ids: Ints
    base: Floats  # taken off all its costs
    length: Ints  # 0 where the list is complete
    opened: Bools
    closed: Bools
    tuning: Tuning = DEFAULT

    def of_customers(self, kept: Bools) -> "_Source":
        return replace(self, ids=self.ids[kept], base=self.base[kept], length=self.length[kept])

    def without_fixed(self, table: CostTable) -> tuple[CostTable, Bools]:
        return _fixed(table, self)


class Allocation(Term):
    """What the customers pay beyond `ideal`, their cost with every option open."""

    def __init__(self, table: CostTable, source: _Source, constant: float, ideal: float) -> None:
        self.table, self.source, self.constant, self.ideal = table, source, constant, ideal
        self._integral: bool | None = None

    @classmethod
    def of(
        cls,
        fetch: Fetch,
        count: int,
        size: int,
        length: int,
        need: int = 1,
        tuning: Tuning = DEFAULT,
    ) -> "Allocation":
        """For `count` customers and `size` options, with lists of `length` sites to begin with."""
        everyone, none = np.arange(count), np.zeros(size, dtype=bool)
        table, complete = _listed(fetch(everyone, length), need)
        base = np.where(np.isfinite(table.cheapest_cost), table.cheapest_cost, 0.0)
        table = replace(table, costs=table.costs - base[table.customers], cap=table.cap - base)
        source = _Source(fetch, everyone, base, np.where(complete, 0, length), none, none, tuning)
        return cls(table, source, 0.0, need * float(base.sum()))

    @classmethod
    def of_table(cls, table: CostTable, size: int) -> "Allocation":
        """From complete lists, whose costs it takes as they are."""
        none, zeros = np.zeros(size, dtype=bool), np.zeros(len(table), dtype=int)
        return cls(table, _Source(None, zeros, 0.0 * zeros, zeros, none, none), 0.0, 0.0)

    def value(self, plan: Bools) -> float:
        return self.constant + float(self.cheapest(plan, self.table.need)[1].sum())

    @property
    def least(self) -> float:
        return self.constant + self.table.need * float(self.table.cheapest_cost.sum())

    @property
    def most(self) -> float:
        paid = np.inf if self.source.length.any() else float(self.table.cap.sum())
        return self.constant + self.table.need * paid

    @property
    def entries(self) -> int:
        return len(self.table.costs)

    @property
    def integral(self) -> bool:
        """As far as the lists go, which is all that a bound rests on."""
        if self._integral is None:
            self._integral = whole_numbers(self.constant, self.table.cap, self.table.costs)
        return self._integral

    def restricted(self, opened: Bools, closed: Bools) -> "Allocation":
        source = replace(self.source, opened=opened, closed=closed)
        table, served = _fixed(self.table, source)
        source = replace(source, length=np.where(served, 0, source.length))
        settled = (source.length == 0) & (np.diff(table.starts) == 0)
        constant = self.constant + table.need * float(table.cap[settled].sum())
        if settled.any():
            table, source = table.of_customers(~settled), source.of_customers(~settled)
        return Allocation(table, source, constant, self.ideal)

    def as_listed(self) -> "Allocation":
        source = replace(self.source, length=0 * self.source.length)
        return Allocation(self.table, source, self.constant, self.ideal)

    def forced(self, high: float) -> tuple[Ints, Ints]:
        everything = np.ones(len(self.source.opened), dtype=bool)
        options, costs = self.table.cheapest(everything, self.table.need + 1)
        with np.errstate(invalid="ignore"):
            stake = _losses(options, costs, len(everything))
        return np.flatnonzero(stake > high - self.least + 1e-15 * abs(high)), NONE

    def cheapest(self, plan: Bools, ranks: int) -> tuple[Ints, Floats]:
        """As `CostTable.cheapest`, with the lists as long as that takes.

        In a large table, a few customers may go without the ranks beyond `need`.
        """
        plan, need, tuning = plan | self.source.opened, self.table.need, self.source.tuning
        options, costs = self.table.cheapest(plan, ranks)
        short = (options < 0) & (self.source.length > 0)
        few = self.entries > tuning.large_table and short[-1].mean() < tuning.few_short
        if (few and not short[:need].any()) or not self.lengthen(short[-1], plan, ranks):
            return options, costs
        return self.table.cheapest(plan, ranks)

    def lengthen(self, short: Bools, plan: Bools | None = None, ranks: int = 1) -> bool:
        """Double these customers' lists, and again until each holds `ranks` options of a `plan`.

        Says whether any was incomplete.
        """
        table, source = self.table, self.source
        short = short & (source.length > 0)
        if not short.any() or source.fetch is None:
            return False
        parts, cap = [table.keeping(~short[table.customers], table.cap)], table.cap.copy()
        length = source.length.copy()
        while short.any():
            old = int(length[short].min())
            which = np.flatnonzero(short & (length == old))
            part, complete = _listed(source.fetch(source.ids[which], 2 * old), table.need)
            part, served = _fixed(part, source)
            base = source.base[which]
            cap[which], length[which] = part.cap - base, np.where(complete | served, 0, 2 * old)
            short[which] = plan is not None and part.supply(1.0 * plan) < ranks
            short &= length > 0
            part = part.keeping(~short[which][part.customers], part.cap)
            above = part.costs - base[part.customers]
            parts.append(replace(part, customers=which[part.customers], costs=above))
        customers = np.concatenate([part.customers for part in parts])
        order = np.argsort(customers, kind="stable")
        options = np.concatenate([part.options for part in parts])[order]
        costs = np.concatenate([part.costs for part in parts])[order]
        self.table = CostTable(customers[order], options, costs, cap, table.need)
        self.source, self._integral = replace(source, length=length), None
        return True

    def moves(self, plan: Bools) -> Moves:
        options, costs = self.cheapest(plan, self.table.need + 1)
        return table_moves(self.table, options, costs, plan, self.constant)

    def formulate(self, program: Program, x: Ints, high: float, tuning: Tuning) -> Block:
        return _RadiusRows(self, program, x)

    def duals(self, plan: Bools, high: float) -> list[Dual] | None:
        if np.isfinite(high):
            return None
        paid = self.cheapest(plan, self.table.need + 1)[1]
        return [AllocationDual.of(self.table, paid[-2], paid[-1], self.least, len(plan))]


def table_moves(
    table: CostTable, options: Ints, costs: Floats, plan: Bools, constant: float = 0.0
) -> Moves:
    """Price all moves in one pass, given each customer's `need` + 1 cheapest options."""
    size = len(plan)
    if np.isinf(costs[-1]).any():  # a price on being unserved that no other plan comes to
        costs = np.minimum(costs, 2 * table.need * table.dearest_cost.sum() or 1.0)
    last, spare = costs[-2], costs[-1]
    near = np.flatnonzero((table.costs < spare[table.customers]) & ~plan[table.options])
    customer, option, cost = table.customers[near], table.options[near], table.costs[near]
    paying = last[customer]
    flip = _losses(options, costs, size) - totals(option, np.maximum(paying - cost, 0.0), size)
    overlap = np.maximum(cost, paying) - spare[customer]
    serving, times = options[:-1].take(customer, axis=1).ravel(), table.need
    served = serving >= 0
    if times > 1 or not served.all():
        option, overlap = np.tile(option, times)[served], np.tile(overlap, times)[served]
    swaps, sums = sum_pairs(option, serving[served], overlap, size)
    backed = options[-1] >= 0
    links = [swaps, distinct(options[0][backed] * size + options[-1][backed])]
    if (alone := options[0] < 0).any():  # their lists hold no open option to serve as an anchor
        entry = near[alone[customer]]
        anchor = table.options[table.starts[table.customers[entry]]]
        links.append(distinct(table.options[entry] * size + anchor))
    return Moves(constant + float(costs[:-1].sum()), flip, swaps, sums, np.concatenate(links))


def _losses(options: Ints, costs: Floats, size: int) -> Floats:
    """What it costs to close each option alone."""
    return totals(options[:-1].ravel() + 1, (costs[-1] - costs[:-1]).ravel(), size + 1)[1:]


def _listed(ranking: Ranking, need: int) -> tuple[CostTable, Bools]:
    """The table, and which lists are complete."""
    costs, cap = ranking.costs, np.minimum(ranking.rest, ranking.unserved)
    held = (costs <= cap[:, None]) & (costs < ranking.unserved[:, None])
    owner = np.repeat(np.arange(len(cap)), held.sum(axis=1))
    return CostTable(owner, ranking.options[held], costs[held], cap, need), cap == ranking.unserved


def _fixed(table: CostTable, source: _Source) -> tuple[CostTable, Bools]:
    """Without what the fixed options rule out, and the customers that those alone can serve."""
    if not source.opened.any() and not source.closed.any():
        return table, np.zeros(len(table), dtype=bool)
    options, costs = table.cheapest(source.opened, table.need)
    served, cap = options[-1] >= 0, costs[-1]
    useful = ~served[table.customers] | (table.costs < cap[table.customers])
    return table.keeping(useful & ~source.closed[table.options], cap), served


class _RadiusRows(Block):
    """A variable and a row for each of the table's steps that some solution has climbed."""

    def __init__(self, term: Allocation, program: Program, x: Ints) -> None:
        self.term, self.program, self.x = term, program, x
        self.table, self.levels = term.table, 2
        self.variable = np.full(len(self.table.steps.keys), -1)

    def expression(self) -> Expression:
        self._follow()
        table, steps, direct = self.table, self.table.steps, self._direct()
        sizes, heights = (steps.last + 1 - steps.first)[direct], steps.heights[direct]
        inside = self.x[table.options[ranges(steps.first[direct], sizes)]]
        made = self.variable >= 0
        forbidden = np.isinf(steps.heights[made])
        self.program.high[self.variable[made][forbidden]] = 0.0
        return Expression(
            np.append(inside, self.variable[made]),
            np.append(-np.repeat(heights, sizes), np.where(forbidden, 0.0, steps.heights[made])),
            self.term.least + table.need * float(heights.sum()),
        )

    def separate(self, x: Floats, solution: Floats | None) -> bool:
        """An early solution closes whole regions that it thinks cheap, so go down by degrees."""
        grown = self._follow()
        self.levels += 1 + self.levels // 4
        levels = self.levels if solution is not None and not whole_numbers(x) else len(x)
        if self._add(x, -VIOLATION, levels):
            return True
        if self.term.lengthen(self.table.supply(x) < self.table.need - VIOLATION):
            grown = self._follow()
            self._add(x, -VIOLATION, levels)
        return grown

    def anticipate(self, x: Floats) -> None:
        self._follow()
        self._add(x, 1 - VIOLATION, len(x))

    def _follow(self) -> bool:
        """Take up the term's longer lists. Every step stays, with its variable."""
        old, self.table = self.table, self.term.table
        if old is not self.table:
            variable, self.variable = self.variable, np.full(len(self.table.steps.keys), -1)
            self.variable[np.searchsorted(self.table.steps.keys, old.steps.keys)] = variable
        return old is not self.table

    def _direct(self) -> Bools:
        """The steps over so few options that they are linear in the plan."""
        steps = self.table.steps
        return (steps.last - steps.first < self.table.need) & np.isfinite(steps.heights)

    def _add(self, x: Floats, margin: float, levels: int) -> bool:
        """Add the steps whose options are open less than `need + margin`, to so many `levels`."""
        table, steps, direct = self.table, self.table.steps, self._direct()
        running = np.append(0.0, np.cumsum(x[table.options]))
        wanted = running[steps.last + 1] - running[steps.first] < table.need + margin
        known = np.append(direct | (self.variable >= 0), True)
        waiting = np.flatnonzero(wanted & ~known[:-1])
        new = waiting
        if levels < len(x):
            for _ in range(levels):
                known[waiting[known[steps.parent[waiting]]]] = True
            new = waiting[known[waiting]]
        if not len(new):
            return False
        self.variable[new] = self.program.variables(len(new), high=table.need, kind="implied")

        # A row holds only the options that its step adds to the one before, which keeps it short.
        before = np.append(self.variable, -1)[steps.parent[new]]
        chained, rows = before >= 0, np.arange(len(new))
        begin = np.where(chained, steps.own[new], steps.first[new])
        sizes = steps.last[new] + 1 - begin
        self.program.rows(
            len(new),
            (rows, self.variable[new], 1.0),
            (rows[chained], before[chained], -1.0),
            (np.repeat(rows, sizes), self.x[table.options[ranges(begin, sizes)]], 1.0),
            low=np.where(chained, 0, table.need),
        )
        return True

"""Closed branches sent whole to receivers of limited room: a generalised assignment problem.

A plan does not settle who goes where. So the best assignment known for each plan is kept: a
greedy one at first, and a solver's once there is one.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ....arrays import Bools, Floats, Ints
from ....optim.program import Program
from ..tuning import Tuning
from .allocation import Allocation, table_moves
from .term import NONE, VIOLATION, Block, Expression, Moves, Term, ranges, totals, whole_numbers

MOST_DOUBLINGS = 2
LP_RECEIVERS, MIP_RECEIVERS = 1.5, 3.0
"""How many open receivers a branch is offered at first."""

REGIONAL = 1000
"""With so few branches a MIP offers twice as many, which spares solving it again."""

LP_GROWTH, MIP_GROWTH = 1.5, 3.0
"""By what factor a list grows once a solution runs past its end. A MIP is dear to solve again."""


class Assignment(NamedTuple):
    unplaced: int
    loss: float
    option: Ints  # per branch: its receiver, its own option if it stays, or -1


class Placement:
    """What the terms of all models over one network share."""

    def __init__(self, lists: Allocation, size: Floats, room: Floats, owner: Ints) -> None:
        """`lists` ranks each branch's own options, then its receivers. `size` is its customers.

        An option has `room` for others' customers, and its `owner` is the branch there, or -1.
        """
        self.lists, self.size, self.room, self.owner = lists, size, room, owner
        self.known: dict[bytes, Assignment] = {}
        self.latest = np.full(len(size), -1)
        self.depth = np.zeros(len(size), dtype=int)  # of each list, that some solver's plan needed
        self.blocks: WeakKeyDictionary[Program, _Assignments] = WeakKeyDictionary()

    def best(self, plan: Bools) -> Assignment:
        key = np.packbits(plan).tobytes()
        if key not in self.known:
            self.known[key] = self.complete(plan, self.latest)
        return self.known[key]

    def learn(self, plan: Bools, option: Ints) -> Assignment:
        """Complete a solver's assignment, and keep it if it is the best for its plan."""
        found, key = self.complete(plan, option), np.packbits(plan).tobytes()
        if found[:2] <= self.known.get(key, found)[:2]:
            self.known[key], self.latest = found, found.option
        return found

    def complete(self, plan: Bools, start: Ints) -> Assignment:
        """Keep what still holds of `start`. Place the rest, and move any that can do better."""
        option = np.where(np.append(plan, False)[start], start, -1)
        own = np.flatnonzero(plan & (self.owner >= 0))
        option[self.owner[own]] = own
        sends = np.ones(len(option), dtype=bool)
        sends[self.owner[own]] = False
        while True:
            self._fill(plan, option, sends)
            if not self.lists.lengthen(option < 0):
                break
            self.lists.cheapest(plan, 1)
        table = self.lists.table
        loss = table.costs[table.options == option[table.customers]].sum()
        loss += table.dearest_cost[option < 0].sum()
        return Assignment(int(np.sum(option < 0)), float(loss), option)

    def _fill(self, plan: Bools, option: Ints, sends: Bools) -> None:
        """In turn, those with most to lose per customer first, each takes its best receiver."""
        table, size = self.lists.table, self.size
        entries = np.flatnonzero(plan[table.options] & sends[table.customers])
        bounds = np.searchsorted(entries, table.starts)
        costs = np.append(table.costs[entries], [np.inf, np.inf])
        regret = np.where(np.diff(bounds) > 1, costs[bounds[:-1] + 1], np.inf)
        regret -= np.where(np.diff(bounds) > 0, costs[bounds[:-1]], 0.0)
        order = np.lexsort((-size, -regret / np.maximum(size, 1e-9)))
        order, offers = order[sends[order]].tolist(), table.options[entries].tolist()
        left, limits, sizes = (self.room * (1 + 1e-13)).tolist(), bounds.tolist(), size.tolist()
        chosen = option.tolist()
        for branch in order:
            if chosen[branch] >= 0 and left[chosen[branch]] >= sizes[branch]:
                left[chosen[branch]] -= sizes[branch]
            else:
                chosen[branch] = -1
        for branch in sorted(order, key=lambda branch: chosen[branch] >= 0):
            for offer in offers[limits[branch] : limits[branch + 1]]:
                if offer == chosen[branch]:
                    break
                if left[offer] >= sizes[branch]:
                    if chosen[branch] >= 0:
                        left[chosen[branch]] += sizes[branch]
                    left[offer] -= sizes[branch]
                    chosen[branch] = offer
                    break
        option[:] = chosen


@dataclass(frozen=True, eq=False)
class TransferTerm(Term):
    """The deposits lost times `price`; with no price, the branches that find no room."""

    placement: Placement
    price: float | None
    opened: Bools
    closed: Bools

    def value(self, plan: Bools) -> float:
        found = self.placement.best(plan)
        return found.unplaced if self.price is None else self.price * found.loss

    @property
    def least(self) -> float:
        return 0.0

    @property
    def integral(self) -> bool:
        return self.price is None or (whole_numbers(self.price) and self.placement.lists.integral)

    @property
    def exact(self) -> bool:
        return False

    def restricted(self, opened: Bools, closed: Bools) -> "TransferTerm":
        return replace(self, opened=opened, closed=closed)

    def moves(self, plan: Bools) -> Moves:
        """As if each branch could go only where there is room for it now."""
        placement = self.placement
        option = placement.best(plan).option
        placement.lists.cheapest(plan, 3)
        table, size = placement.lists.table, placement.size
        sends = (option >= 0) & (placement.owner[option] != np.arange(len(option)))
        left = placement.room - totals(option[sends], size[sends], len(plan))
        fits = left[table.options] >= size[table.customers]
        fits |= table.options == option[table.customers]
        fits |= placement.owner[table.options] == table.customers
        if self.price is None:  # a list that is cut short may yet hold a receiver
            cap = 1.0 * (placement.lists.source.length == 0)
            table = replace(table, costs=0 * table.costs).keeping(fits, cap)
        else:
            table = replace(table, costs=self.price * table.costs).keeping(
                fits, self.price * table.dearest_cost
            )
        moves = table_moves(table, *table.cheapest(plan, 2), plan)
        return replace(moves, value=self.value(plan))

    def formulate(self, program: Program, x: Ints, high: float, tuning: Tuning) -> Block:
        blocks = self.placement.blocks
        if program not in blocks:
            blocks[program] = _Assignments(self.placement, x, self.closed)
        return _Priced(blocks[program], program, self.price or 0.0, tuning)


class _Assignments:
    """A binary for each branch and each of its first receivers, and one for "some later one"."""

    def __init__(self, placement: Placement, x: Ints, closed: Bools) -> None:
        self.placement, self.x, self.closed = placement, x, closed
        count = len(placement.size)
        self.depth, self.later = np.zeros(count, dtype=int), np.full(count, -1)
        self.variables, self.branch, self.option, self.costs = NONE, NONE, NONE, np.empty(0)
        self.capacity_row = np.full(len(x), -1)
        self.heard: Floats | None = None

    def later_cost(self) -> Floats:
        table = self.placement.lists.table
        following = table.starts[:-1] + self.depth
        costs = np.append(table.costs, 0.0)[following]
        return np.where(following < table.starts[1:], costs, table.cap)

    def usable(self) -> Bools:
        """The entries that are a branch's own options, or that may open with room for it."""
        placement, table = self.placement, self.placement.lists.table
        fits = placement.room[table.options] >= placement.size[table.customers]
        own = placement.owner[table.options] == table.customers
        return own | (fits & ~self.closed[table.options])

    def reaching(self, x: Floats, amount: Floats | float) -> Ints:
        """Each list's length up to the first usable entry after `amount` of the plan `x`."""
        lists = self.placement.lists
        for _ in range(MOST_DOUBLINGS):
            table, usable = lists.table, self.usable()
            running = np.append(0.0, np.cumsum(x[table.options] * usable))
            wanted = running[table.starts[:-1]] + amount - VIOLATION
            if not lists.lengthen(running[table.starts[1:]] < wanted):
                break
        table, usable = lists.table, self.usable()
        running = np.append(0.0, np.cumsum(x[table.options] * usable))
        enough = np.searchsorted(running, running[table.starts[:-1]] + amount - VIOLATION)
        places = np.append(np.flatnonzero(usable), len(usable))
        following = places[np.searchsorted(places, np.clip(enough, table.starts[:-1], len(usable)))]
        return np.minimum(following, table.starts[1:]) - table.starts[:-1]

    def deepen(self, program: Program, depth: Ints) -> bool:
        """Give each branch variables for so many entries of its list."""
        placement, x, table = self.placement, self.x, self.placement.lists.table
        ended = (depth == np.diff(table.starts)) & (placement.lists.source.length == 0)
        waiting = (self.later < 0) | (program.high[self.later] > 0)
        grown = np.flatnonzero(waiting & ((depth > self.depth) | (self.later < 0) | ended))
        if not len(grown):
            return False
        sizes = np.maximum(depth - self.depth, 0)[grown]
        entry = ranges((table.starts[:-1] + self.depth)[grown], sizes)
        row, branch, option = np.repeat(np.arange(len(grown)), sizes), *self._of(entry)
        stays = placement.owner[option] == branch
        goes = ~stays & ~self.closed[option] & (placement.room[option] >= placement.size[branch])
        made = program.variables(int(goes.sum()))
        later = program.variables(len(grown), high=~ended[grown], kind="implied")
        before, rows = self.later[grown], np.arange(len(grown))
        program.rows(
            len(grown),
            (row[stays], x[option[stays]], 1.0),
            (row[goes], made, 1.0),
            (rows, later, 1.0),
            (rows[before >= 0], before[before >= 0], -1.0),
            low=1.0 * (before < 0),
            high=1.0 * (before < 0),
        )
        rows = np.arange(len(made))
        program.rows(len(made), (rows, made, 1.0), (rows, x[option[goes]], -1.0), high=0)
        self.depth[grown], self.later[grown] = np.maximum(depth, self.depth)[grown], later
        self.variables = np.append(self.variables, made)
        self.branch, self.option = (
            np.append(self.branch, branch[goes]),
            np.append(self.option, option[goes]),
        )
        self.costs = np.append(self.costs, table.costs[entry[goes]])
        self._limit(program, np.unique(option[goes]))
        return True

    def _of(self, entry: Ints) -> tuple[Ints, Ints]:
        table = self.placement.lists.table
        return table.customers[entry], table.options[entry]

    def _limit(self, program: Program, receivers: Ints) -> None:
        """Write anew the capacity rows of those that could now be overfilled."""
        room, size = self.placement.room, self.placement.size[self.branch]
        receivers = receivers[totals(self.option, size, len(room))[receivers] > room[receivers]]
        row = np.full(len(room), -1)
        row[receivers] = np.arange(len(receivers))
        used = row[self.option] >= 0
        for old in self.capacity_row[receivers][self.capacity_row[receivers] >= 0].tolist():
            program.supersede(old)
        self.capacity_row[receivers] = program.rows(
            len(receivers),
            (row[self.option[used]], self.variables[used], size[used]),
            (row[receivers], self.x[receivers], -room[receivers]),
            high=0,
        )


class _Priced(Block):
    """One term's view of the assignments, which a goal and a rule share."""

    def __init__(
        self, shared: _Assignments, program: Program, price: float, tuning: Tuning
    ) -> None:
        self.shared, self.program, self.price, self.tuning = shared, program, price, tuning
        placement = shared.placement
        lengths = np.diff(placement.lists.table.starts)
        own = np.bincount(placement.owner[placement.owner >= 0], minlength=len(lengths))
        whole = (placement.lists.source.length == 0) & (lengths <= tuning.short_list)
        if (
            shared.deepen(program, np.where(whole, lengths, own))
            and np.isfinite(placement.room).all()
        ):
            # All customers fit in all the room, wherever the later receivers are.
            takes = np.maximum(placement.room, 0) + np.append(placement.size, 0)[placement.owner]
            program.row(shared.x, takes, low=float(placement.size.sum()) * (1 - 1e-12))

    def expression(self) -> Expression:
        shared, later = self.shared, self.shared.later_cost()
        if not self.price:
            return Expression(NONE, np.empty(0), 0.0)
        costs = np.append(shared.costs, np.where(np.isfinite(later), later, 0.0))
        return Expression(np.append(shared.variables, shared.later), self.price * costs, 0.0)

    def separate(self, x: Floats, solution: Floats | None) -> bool:
        shared, placement = self.shared, self.shared.placement
        if solution is None:
            return self._reach(x, LP_RECEIVERS)
        if solution is shared.heard:
            return False
        shared.heard, used = solution, solution[shared.later] > VIOLATION
        if whole := whole_numbers(x, solution[shared.variables].round(6)):
            found = placement.learn(x > 0.5, self._chosen(solution))
            variables, costs, _ = self.expression()
            paid = float(costs @ solution[variables].round())
            if not found.unplaced and self.price * found.loss <= paid * (1 + 1e-12):
                return False
        else:
            used &= shared.depth < self.tuning.deepest_in_lp
            used &= shared.later_cost() < placement.lists.table.dearest_cost
        held = np.bincount(shared.branch, minlength=len(used)) + len(x) // len(used)
        growth = MIP_GROWTH if whole else LP_GROWTH
        depth = shared.reaching(np.ones(len(x)), used * (growth * held + 2))
        depth = np.where(used, np.maximum(depth, self._after(used)), 0)
        placement.depth = np.maximum(placement.depth, depth * whole)
        return shared.deepen(self.program, depth)

    def _after(self, used: Bools) -> Ints:
        """One entry more than the program has, which the lists are made to hold."""
        lists, depth = self.shared.placement.lists, self.shared.depth + 1
        lists.lengthen(used & (depth > np.diff(lists.table.starts)))
        return np.minimum(depth, np.diff(lists.table.starts))

    def anticipate(self, x: Floats) -> None:
        if len(x) * len(self.shared.depth) <= self.tuning.all_pairs:
            self.shared.deepen(self.program, self.shared.reaching(0 * x, 1.0))
        self.shared.deepen(self.program, self.shared.placement.depth)
        self._reach(x, MIP_RECEIVERS * (2 if len(self.shared.depth) <= REGIONAL else 1))

    def adopt(self, plan: Bools, solution: Floats) -> None:
        self.shared.placement.learn(plan, self._chosen(solution))

    def _chosen(self, solution: Floats) -> Ints:
        shared = self.shared
        option, taken = np.full(len(shared.depth), -1), solution[shared.variables] > 0.5
        option[shared.branch[taken]] = shared.option[taken]
        return option

    def _reach(self, x: Floats, receivers: float) -> bool:
        """List each branch as far as so many open receivers; one that stays open, less far."""
        placement = self.shared.placement
        own = np.flatnonzero(placement.owner >= 0)
        stays = totals(placement.owner[own], x[own], len(placement.size)) > 1 - VIOLATION
        amount = np.where(stays, receivers / 2 + 0.5, receivers)
        return self.shared.deepen(self.program, self.shared.reaching(x, amount))

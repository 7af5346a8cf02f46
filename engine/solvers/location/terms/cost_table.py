"""Each customer's options in order of cost, as flat arrays."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....arrays import Bools, Floats, Ints
from ....optim.rows import prefix_keys
from .term import ranges, totals


@dataclass(frozen=True, eq=False)
class Steps:
    """The radius formulation.

    A customer's cost rises by a step each time that all of its k cheapest options are closed.
    Customers whose first k are the same share that step, so there are far fewer steps than entries.
    """

    keys: Ints  # of the sets of options, sorted
    heights: Floats
    first: Ints  # a step's options are the table's entries from `first` to `last`
    last: Ints
    parent: Ints  # the step before it, or -1
    own: Ints  # the first entry that the parent lacks


@dataclass(frozen=True, eq=False)
class CostTable:
    """Each customer pays for its `need` cheapest open options, and at most its cap for each.

    Entries are sorted by customer, then cost. An infinite cap means that an entry must serve.
    """

    customers: Ints
    options: Ints
    costs: Floats
    cap: Floats  # per customer
    need: int = 1

    def __len__(self) -> int:
        return len(self.cap)

    @cached_property
    def starts(self) -> Ints:
        """Where each customer's entries begin, and where the last one's end."""
        return np.searchsorted(self.customers, np.arange(len(self) + 1))

    @cached_property
    def cheapest_cost(self) -> Floats:
        """Per customer, with every option open."""
        filled, costs = np.diff(self.starts) > 0, self.cap.copy()
        costs[filled] = self.costs[self.starts[:-1][filled]]
        return costs

    @cached_property
    def dearest_cost(self) -> Floats:
        """Per customer, the most that it can pay short of infinity."""
        endless, costs = np.isinf(self.cap), np.where(np.isinf(self.cap), 0.0, self.cap)
        endless &= np.diff(self.starts) > 0
        costs[endless] = self.costs[self.starts[1:][endless] - 1]
        return costs

    def cheapest(self, plan: Bools, ranks: int) -> tuple[Ints, Floats]:
        """The cheapest open options and their costs, a row per rank; -1 and the cap for none."""
        found = np.flatnonzero(plan[self.options])
        bounds = np.searchsorted(found, self.starts)
        options, costs = np.full((ranks, len(self)), -1), np.tile(self.cap, (ranks, 1))
        for rank in range(ranks if len(found) else 0):
            place = bounds[:-1] + rank
            served, entry = place < bounds[1:], found.take(place, mode="clip")
            np.copyto(options[rank], self.options[entry], where=served)
            np.copyto(costs[rank], self.costs[entry], where=served)
        return options, costs

    def supply(self, x: Floats) -> Floats:
        """How much of a fractional plan each customer's list holds."""
        return totals(self.customers, x[self.options], len(self))

    def keeping(self, entries: Bools, cap: Floats) -> "CostTable":
        kept = np.flatnonzero(entries)
        return CostTable(self.customers[kept], self.options[kept], self.costs[kept], cap, self.need)

    def capped(self, cap: Floats, usable: Bools | None = None) -> "CostTable":
        """With the caps lowered to `cap`, and only the `usable` options."""
        cap = np.minimum(cap, self.cap)
        held = self.costs < cap[self.customers]
        return self.keeping(held if usable is None else held & usable[self.options], cap)

    def ends(self, depth: Floats) -> Ints:
        """Each customer's first entry that costs more than its `depth`, or the end of its list."""
        low, high = self.starts[:-1], self.starts[1:]
        while (searching := low < high).any():
            middle = (low + high) // 2
            held = searching & (self.costs.take(middle, mode="clip") <= depth)
            low, high = np.where(held, middle + 1, low), np.where(held, high, middle)
        return low

    def trimmed(self, depth: Floats) -> "CostTable":
        """A relaxation with only the entries up to `depth`: the next entry's cost is the cap."""
        starts, ends = self.starts[:-1], self.ends(depth)
        cut, cap = ends < self.starts[1:], self.cap.copy()
        if not cut.any():
            return self
        cap[cut], kept = self.costs[ends[cut]], ranges(starts, ends - starts)
        return CostTable(self.customers[kept], self.options[kept], self.costs[kept], cap, self.need)

    def of_customers(self, kept: Bools) -> "CostTable":
        """Only these, numbered afresh."""
        table = self.keeping(kept[self.customers], self.cap[kept])
        return replace(table, customers=(np.cumsum(kept) - 1)[table.customers])

    def rises(self) -> tuple[Ints, Ints, Floats, Ints]:
        """The entries after which a cost rises, their steps and next costs, and all steps' keys."""
        starts, filled = self.starts, np.diff(self.starts) > 0
        following = np.append(self.costs[1:], 0.0)[: len(self.costs)]
        following[starts[1:][filled] - 1] = self.cap[filled]
        entries = np.flatnonzero(following > self.costs)
        keys, step = np.unique(prefix_keys(self.options, starts)[entries], return_inverse=True)
        return entries, step, following[entries], keys

    @cached_property
    def steps(self) -> Steps:
        rises, step, following, keys = self.rises()
        example = np.empty(len(keys), dtype=np.int64)
        example[step] = np.arange(len(step))
        last, before = rises[example], rises[example - 1]
        first = self.starts[self.customers[last]]
        chained = (example > 0) & (before >= first)
        heights = totals(step, following - self.costs[rises], len(keys))
        parent, own = np.where(chained, step[example - 1], -1), np.where(chained, before + 1, first)
        return Steps(keys, heights, first, last, parent, own)

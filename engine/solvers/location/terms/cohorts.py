"""The p-median's objective for millions of customers.

Customers whose lists hold the same options in the same order pay as one, a *cohort*, whose costs
are their sums. When a cohort's list must grow it splits, so the value is always exact.
"""

from dataclasses import replace
from typing import Any, cast

import numpy as np

from ....arrays import Bools, Ints, objects
from ....geo.metric import slices
from ....optim.rows import prefix_keys
from ....optim.search import checkpoint
from ..tuning import DEFAULT, Tuning
from .allocation import Allocation, Fetch, Ranking
from .cost_table import CostTable
from .term import ranges, totals

CELLS = 1_000_000
"""Customers times sites that are ranked at a time."""


class Cohorts(Allocation):
    """An allocation whose `source.ids` hold, for each cohort, the array of its members."""

    @classmethod
    def of(
        cls,
        fetch: Fetch,
        count: int,
        size: int,
        length: int,
        need: int = 1,
        tuning: Tuning = DEFAULT,
    ) -> "Cohorts":
        """Neighbours in the order of the customers should be alike. There is at least one."""
        none, length = np.zeros(size, dtype=bool), min(length, tuning.cohort_list)
        return _ranked(fetch, np.arange(count), length, none, none, tuning)

    def restricted(self, opened: Bools, closed: Bools) -> "Cohorts":
        term = super().restricted(opened, closed)
        return Cohorts(term.table, term.source, term.constant, term.ideal)

    def times(self, price: float) -> "Cohorts":
        """The same term with every cost multiplied by a price above 0."""
        table, source, fetch = self.table, self.source, cast(Fetch, self.source.fetch)

        def priced(members: Ints, length: int) -> Ranking:
            options, costs, rest, unserved = fetch(members, length)
            return Ranking(options, price * costs, price * rest, price * unserved)

        return Cohorts(
            replace(table, costs=price * table.costs, cap=price * table.cap),
            replace(source, fetch=priced),
            price * self.constant,
            price * self.ideal,
        )

    def lengthen(self, short: Bools, plan: Bools | None = None, ranks: int = 1) -> bool:
        source = self.source
        short = short & (source.length > 0)
        if not short.any() or source.fetch is None:
            return False
        done, waiting = [_some(self, ~short)], _some(self, short)
        while len(waiting.table):
            lengths = waiting.source.length
            now = lengths == lengths.min()
            members, fixed = np.concatenate(waiting.source.ids[now]), (source.opened, source.closed)
            longer = _ranked(source.fetch, members, 2 * int(lengths.min()), *fixed, source.tuning)
            still = longer.source.length > 0
            still &= plan is not None and longer.table.supply(1.0 * plan) < ranks
            done.append(_some(longer, ~still))
            waiting = _joined([_some(waiting, ~now), _some(longer, still)])
        whole = _joined(done)
        self.table, self.source, self._integral = whole.table, whole.source, None
        return True


def _ranked(
    fetch: Fetch, members: Ints, length: int, opened: Bools, closed: Bools, tuning: Tuning
) -> Cohorts:
    """These customers as cohorts, with lists of `length` sites."""
    parts = []
    for part in slices(len(members), length, CELLS):
        checkpoint()
        ranking = _in_one_order(fetch(members[part], length))
        count = len(ranking.rest)
        each = Allocation.of(lambda *_, r=ranking: r, count, len(opened), length, 1, tuning)  # type: ignore[misc]
        source = replace(each.source, fetch=fetch, ids=members[part], opened=opened, closed=closed)
        table, served = source.without_fixed(each.table)
        source = replace(source, length=np.where(served, 0, source.length))
        parts.append(_merged(Allocation(table, source, 0.0, each.ideal)))
    return _joined(parts)


def _in_one_order(ranking: Ranking) -> Ranking:
    """Sort by cost, and options of one cost by their number, so that more lists are the same."""
    order = np.lexsort((ranking.options, ranking.costs))
    options = np.take_along_axis(ranking.options, order, axis=1)
    return ranking._replace(options=options, costs=np.take_along_axis(ranking.costs, order, axis=1))


def _merged(each: Allocation) -> Cohorts:
    """Merge the customers that have one list. The sum of its prefixes' keys stands for it."""
    table, source, starts = each.table, each.source, each.table.starts
    sums = np.append(np.uint64(0), np.cumsum(prefix_keys(table.options, starts)))
    keys = sums[starts[1:]] - sums[starts[:-1]] + source.length.astype(np.uint64)
    _, first, cohort = np.unique(keys, return_index=True, return_inverse=True)
    sizes = np.diff(starts)[first]
    place = (np.cumsum(sizes) - sizes)[cohort] - starts[:-1]
    costs = totals(place[table.customers] + np.arange(len(table.costs)), table.costs, sizes.sum())
    owner, options = (
        np.repeat(np.arange(len(first)), sizes),
        table.options[ranges(starts[first], sizes)],
    )
    members, ends = source.ids[np.argsort(cohort, kind="stable")], np.cumsum(np.bincount(cohort))
    ids: Any = objects(members[a:b] for a, b in zip([0, *ends.tolist()], ends.tolist()))
    base = totals(cohort, source.base, len(first))
    return Cohorts(
        CostTable(owner, options, costs, totals(cohort, table.cap, len(first))),
        replace(source, ids=ids, base=base, length=source.length[first]),
        0.0,
        each.ideal,
    )


def _some(term: Cohorts, kept: Bools) -> Cohorts:
    return Cohorts(term.table.of_customers(kept), term.source.of_customers(kept), 0.0, 0.0)


def _joined(parts: list[Cohorts]) -> Cohorts:
    def column(of: str, name: str) -> Any:
        return np.concatenate([getattr(getattr(part, of), name) for part in parts])

    before = np.cumsum([0, *(len(part.table) for part in parts)])
    customers = np.concatenate([x.table.customers + start for x, start in zip(parts, before)])
    table = CostTable(customers, *(column("table", x) for x in ("options", "costs", "cap")))
    source = replace(parts[0].source, **{x: column("source", x) for x in ("ids", "base", "length")})
    return Cohorts(table, source, 0.0, sum(part.ideal for part in parts))

"""The rule that each customer is served, relaxed with a multiplier per customer."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ....arrays import Bools, Floats, Ints
from .cost_table import CostTable
from .term import Dual, ranges, totals

ROOM, LEAST_ROOM = 0.1, 0.04
"""A round's lists go this share beyond the multipliers, and serve again while so much is left."""


@dataclass(eq=False)
class AllocationDual(Dual):
    """A multiplier is what its customer offers to pay beyond its cheapest option's cost."""

    table: CostTable
    start: Floats
    scale: Floats
    constant: float
    size: int
    _near: "AllocationDual | None" = None

    def __post_init__(self) -> None:
        self.high = self.table.cap

    @classmethod
    def of(
        cls, table: CostTable, paid: Floats, spare: Floats, least: float, size: int
    ) -> "AllocationDual":
        """From what each customer pays under a good plan, and would pay at its next option."""
        base = table.cheapest_cost
        if base.any():
            table = replace(table, costs=table.costs - base[table.customers], cap=table.cap - base)
        stake = np.minimum(spare - base, table.dearest_cost)
        return cls(table, paid - base, stake / (stake.sum() or 1.0), least, size)

    @cached_property
    def _columns(self) -> "_Columns":
        table = self.table
        rows = sparse.csr_array((table.costs, table.options, table.starts), (len(table), self.size))
        columns = rows.tocsc()
        sizes, customers = (x.astype(np.int64) for x in (np.diff(columns.indptr), columns.indices))
        return _Columns(self, sizes, customers, columns.data)

    def linearise(self, multipliers: Floats) -> tuple[float, Floats]:
        return self.near(multipliers).linearise(multipliers)

    def subgradient(self, multipliers: Floats, plan: Bools) -> Floats:
        return self.near(multipliers).subgradient(multipliers, plan)

    def room(self, multipliers: Floats) -> Floats:
        """A measure of each multiplier that is not 0 where it is."""
        return np.asarray(multipliers + multipliers.sum() * self.scale)

    def near(self, multipliers: Floats) -> Dual:
        room, near = self.room(multipliers), self._near
        if (
            near is None
            or multipliers.sum() < (1 - ROOM) * near.start.sum()
            or np.any(near.high < np.minimum(multipliers + LEAST_ROOM * room, self.high))
        ):
            table = self.table.trimmed(multipliers + ROOM * room)
            near = self._near = replace(self, table=table, start=multipliers, _near=None)
        return near._columns

    def restricted(self, opened: Bools, closed: Bools) -> Dual:
        cap = self.table.cheapest(opened, self.table.need)[1][-1]
        return replace(self, table=self.table.capped(cap, ~closed), _near=None)


class _Columns(Dual):
    """The same entries option by option, so that a plan's are found without a search."""

    def __init__(self, dual: AllocationDual, sizes: Ints, customers: Ints, costs: Floats) -> None:
        self.dual, self.sizes, self.customers, self.costs = dual, sizes, customers, costs
        self.start, self.high, self.scale = dual.start, dual.high, dual.scale
        self.starts, self.filled = np.cumsum(sizes) - sizes, np.flatnonzero(sizes)
        self.work = np.empty(len(costs))

    def linearise(self, multipliers: Floats) -> tuple[float, Floats]:
        work, cost = self.work, np.zeros(len(self.sizes))
        multipliers.take(self.customers, out=work, mode="clip")
        np.subtract(self.costs, work, out=work)
        np.minimum(work, 0.0, out=work)
        cost[self.filled] = np.add.reduceat(work, self.starts[self.filled])
        return self.dual.constant + self.dual.table.need * float(multipliers.sum()), cost

    def subgradient(self, multipliers: Floats, plan: Bools) -> Floats:
        chosen = np.flatnonzero(plan)
        used = ranges(self.starts[chosen], self.sizes[chosen])
        customers = self.customers[used]
        serves = self.costs[used] <= multipliers[customers]
        return self.dual.table.need - totals(customers, serves, len(multipliers))

    def restricted(self, opened: Bools, closed: Bools) -> Dual:
        sizes = self.sizes * ~closed
        kept = ranges(self.starts, sizes)
        return _Columns(self.dual, sizes, self.customers[kept], self.costs[kept])

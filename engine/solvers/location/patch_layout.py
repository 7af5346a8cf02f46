"""Part the customers into patches, around the places where the linear program is in doubt.

At given multipliers, a plan's value passes the Lagrangian bound by a sum of *excesses*, none below
0. An option has one, its reduced cost, if it is not as in the bound's plan. A customer has one
unless just one open option costs less than its multiplier. Each customer lies in one patch. An
option is copied to each patch that lists it, with a share of its excess, and counts in one. So the
patches' least excesses add up to a bound, which a plan reaches where all copies agree.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...arrays import Bools, Floats, Ints
from .patch_tree import PatchTree
from .terms.allocation_dual import AllocationDual
from .terms.cost_table import CostTable
from .terms.term import totals

REACH, DEPTH = 1e-3, 0.3
"""A customer is tied to options, and lists them, at first to this share beyond its multiplier."""

LIMIT, REST_LIMIT = 0.1, 0.01
"""A patch's first limit, as a share of what customers offer to an open option."""

MOST = 0.5
"""A patch with this share of the customers takes in the rest, which saves it many a new start."""

REST_SHARE = 0.25
"""The rest's part of an option's excess, against a patch's. It has far less to prove."""


@dataclass(frozen=True, eq=False)
class Patch:
    """It leaves out the options whose excess passes `limit`, so its bounds hold up to that."""

    customers: Bools
    owned: Bools  # the options that it counts, and decides in a plan
    depth: Floats
    prices: Floats  # its shares of the reduced costs
    limit: float
    table: CostTable
    tree: PatchTree


class Layout:
    """Options that are `tied` keep their customers together, and those in `doubt` seed patches.

    All other customers are the first patch, the rest, whose linear program is whole.
    """

    def __init__(
        self,
        dual: AllocationDual,
        multipliers: Floats,
        reduced: Floats,
        base: Bools,
        free: Bools,
        counted: Bools,
        tied: Bools,
    ) -> None:
        self.table, self.multipliers, self.reduced = dual.table, multipliers, reduced * free
        self.base, self.free, self.counted = base, free, counted
        self.tied, self.doubt = tied & free, np.zeros(len(base), dtype=bool)
        self.home = self.table.cheapest(base, 1)[0][0]
        room = dual.room(multipliers)
        self.reach, self.depth = multipliers + REACH * room, multipliers + DEPTH * room
        opening = max(int(np.sum(base & free)), 1)
        offered = -float(dual.linearise(multipliers)[1][base].sum()) / opening
        self.limits = np.full(len(multipliers), LIMIT * offered)
        self.rest_limit = REST_LIMIT * offered
        self.patches: list[Patch] = []

    def lay_out(self, gap: float, patience: int) -> list[Patch]:
        """The patches as things stand. One that is as before keeps its tree."""
        table, paying, size = self.table.trimmed(self.depth), self.multipliers, len(self.base)
        place, owner, count = self._components(table)
        codes, pair = np.unique(table.options * count + place[table.customers], return_inverse=True)
        option, holder = np.divmod(codes, count)
        offers = totals(pair, np.maximum(paying[table.customers] - table.costs, 0.0), len(codes))
        loose = np.argsort(offers, kind="stable")
        loose = loose[~(self.tied | self.base)[option[loose]]]
        owner[option[loose]] = holder[loose]  # the last, who offers most
        weight = np.where(holder == 0, REST_SHARE, 1.0)
        share = weight / totals(option, weight, size)[option] * ~self.tied[option]
        alone = self.tied | (np.bincount(option, minlength=size) == 0)
        before, self.patches = {x.customers.tobytes(): x for x in self.patches}, []
        for number in range(count):
            customers, owned, mine = (
                place == number,
                (owner == number) & self.free,
                holder == number,
            )
            prices, held = self.reduced * (owned & alone), owned.copy()
            prices[option[mine]] += self.reduced[option[mine]] * share[mine]
            held[option[mine]] = True
            limit = self.limits[customers].max(initial=0.0) if number else self.rest_limit
            limit, depth = min(float(limit) or gap, gap), self.depth[customers]
            patch = before.get(customers.tobytes())
            if patch is None or not (
                patch.limit >= limit
                and np.array_equal(patch.owned, owned)
                and np.array_equal(patch.depth, depth)
                and np.array_equal(patch.prices[self.tied], prices[self.tied])
                and np.all(np.abs(patch.prices) <= np.abs(prices))
            ):
                lists, free = table.of_customers(customers), held & (np.abs(prices) <= limit)
                ends = self.base, free & self.free, owned & self.counted
                tree = PatchTree(lists, paying[customers], prices, *ends, patience)
                patch = Patch(customers, owned, depth, prices, limit, lists, tree)
            self.patches.append(patch)
        return self.patches

    def _components(self, table: CostTable) -> tuple[Ints, Ints, int]:
        """The patch of each customer and of each tied or open option, and how many there are.

        The customers of an open option stay together, so that its stand-ins count in one patch.
        """
        tied = (table.costs <= self.reach[table.customers]) & self.tied[table.options]
        tied |= table.options == self.home[table.customers]
        first, size = len(table), len(table) + len(self.base)
        ends = table.customers[tied], first + table.options[tied]
        graph = sparse.coo_array((np.ones(len(ends[0])), ends), shape=(size, size))
        label = connected_components(graph, directed=False)[1]
        seeded, number = np.unique(label[first:][self.doubt]), np.zeros(size, dtype=np.int64)
        number[seeded] = 1 + np.arange(len(seeded))
        number = number[label]
        sizes = np.bincount(number[:first], minlength=len(seeded) + 1)
        if sizes[1:].max(initial=0) > MOST * first:
            number[number == 0] = sizes.argmax()
            self.limits[number[:first] == sizes.argmax()] = self.rest_limit = np.inf
        return number[:first], number[first:], len(seeded) + 1

    def widen(self, patch: Patch) -> None:
        """Double a patch's limit."""
        if patch is self.patches[0]:
            self.rest_limit = 2 * patch.limit
        else:
            self.limits[patch.customers] = 2 * patch.limit

    def seed(self, options: Bools) -> bool:
        """Start patches at these options, and say whether any is new."""
        new = bool(np.any(options & ~self.doubt))
        self.doubt, self.tied = self.doubt | options, self.tied | options
        return new

    def tie(self, options: Bools) -> bool:
        """Keep these options' customers together, and say whether any is new."""
        new, self.tied = bool(np.any(options & ~self.tied)), self.tied | options
        return new

    def deepen(self, plan: Bools, copies: list[Bools]) -> bool:
        """See to the customers who pay more in a plan than in their patch's copy of it, if any."""
        paid, own = self.table.cheapest(plan, 1)[1][0], np.zeros(len(self.table))
        for patch, copy in zip(self.patches, copies):
            own[patch.customers] = patch.table.cheapest(copy, 1)[1][0]
        hurt = (paid > own) & ((own > self.reach) | (paid > self.depth))
        self.reach[hurt] = np.maximum(self.reach, own)[hurt]
        self.depth[hurt] = np.maximum(self.depth, paid)[hurt]
        return bool(hurt.any())

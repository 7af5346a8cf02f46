"""One patch's least excess at each count of open options, by branch and bound."""

import math
from dataclasses import replace
from operator import attrgetter

import numpy as np

from ...arrays import Bools, Floats
from ...optim.search import Search
from .patch_program import Branch, PatchProgram, is_whole
from .terms.cost_table import CostTable
from .terms.term import totals

LEAST_NODES, MORE_NODES = 6, 0.15
"""A turn at a tree is so many nodes, and this share of those that it has had."""

DIVE = 0.3
"""A dive goes on while its bound is within this share of the gap."""

STALL_GAIN = 0.03
"""A turn is in vain if it closes less than this share of the gap."""

FAR = 1.5
"""A branch whose count is so far from the one asked for is split by count first."""

ROUNDING = 1e-11  # of the sum of the multipliers


class UnsolvedError(Exception):
    """The solver gave no answer, as when time runs out. The tree is then of no more use."""


class PatchTree:
    """`prices` are the options' excesses, negative for those that are open in `base`.

    Only the `free` options may differ from `base`. One tree serves all counts, and a branch is
    split by count only where that is in the way. After `patience` nodes in vain, the integer
    program takes over.
    """

    def __init__(
        self,
        table: CostTable,
        multipliers: Floats,
        prices: Floats,
        base: Bools,
        free: Bools,
        counted: Bools,
        patience: int,
    ) -> None:
        offers = np.maximum(multipliers[table.customers] - table.costs, 0.0)
        gain, fixed = totals(table.options, offers, len(base)), base & ~free
        table = table.capped(table.cheapest(fixed, 1)[1][0], free)
        self.program = PatchProgram(
            replace(table, options=(np.cumsum(free) - 1)[table.options]),
            multipliers,
            (gain + prices)[free],
            float(gain[fixed].sum() - prices[base & free].sum() - multipliers.sum()),
            counted[free],
        )
        most = int(np.sum(counted & free))
        self.base, self.free, self.usual = base, free, int(np.sum(base & free & counted))
        self.rounding, self.nodes = ROUNDING * float(multipliers.sum()), 0
        self.tolerance = self.rounding  # within which a count is settled
        self.waiting, self.dived = [Branch(0, most)], set[int]()
        self.floors, self.values = np.zeros(most + 1), np.full(most + 1, math.inf)
        self.bounds = self.floors  # these three have an element per count
        self.patience, self.stalled, self.solved = patience, 0, False
        self.relaxed: dict[int, Floats] = {}  # by count, the linear program's plan
        self.plans: dict[int, Bools] = {}  # and the best whole one

    @property
    def progress(self) -> tuple[int, int, bool, bytes, bytes]:
        """Any work that is not in vain changes this."""
        known = self.bounds.tobytes(), self.values.tobytes()
        return self.nodes, len(self.relaxed), self.solved, *known

    def settled(self, count: int) -> bool:
        return bool(self.bounds[count] >= self.values[count] - self.tolerance)

    def spread(self, x: Floats | Bools) -> Floats:
        """Over all the options."""
        whole = 1.0 * self.base
        whole[self.free] = x
        return whole

    def relax(self, count: int, search: Search, cutoff: float) -> None:
        """Solve the linear program at one count. Its tangent bounds the other counts."""
        result = self.program.relax(Branch(count, count), search, cutoff)
        if result.values is not None and result.reduced_costs is not None:
            steps = np.arange(len(self.floors)) - count
            tangent = result.bound + result.reduced_costs[self.program.count] * steps
            self.floors = np.maximum(self.floors, tangent)
            self.relaxed[count] = result.values[self.program.x]
            if result.bound < cutoff:
                self._keep(result.values, result.bound)
        elif result.infeasible:
            self.floors[count] = math.inf
        else:
            raise UnsolvedError
        self._bound()

    def work(self, count: int, search: Search, cutoff: float, useful: float) -> None:
        """A turn at a count that has been relaxed.

        The first only dives for a plan, which is of use up to an excess that may pass `cutoff`.
        """
        if count not in self.dived and count not in self.plans:
            self.dived.add(count)
            branches = [Branch(count, count)]
            while branches and branches[0].bound < useful:
                branches = self._children(branches[0], count, search, useful)
        elif self.solved or self.stalled >= self.patience:
            self._solve(count, search, cutoff)
        else:
            before, start = self.bounds[count], self.nodes
            while self.nodes < start * (1 + MORE_NODES) + LEAST_NODES:
                if not self._descend(count, search, cutoff):
                    break
            self._bound()
            gain, gap = self.bounds[count] - before, min(cutoff, self.values[count]) - before
            self.stalled = 0 if gain > STALL_GAIN * gap else self.stalled + self.nodes - start
        self._bound()

    def _descend(self, count: int, search: Search, cutoff: float) -> bool:
        """Go down from the lowest branch that may hold a better plan at this count, if any does."""
        sought = min(cutoff, self.values[count] - self.tolerance)
        likely = [each for each in self.waiting if each.holds(count) and each.bound < sought]
        if not likely:
            return False
        lowest = min(reversed(likely), key=attrgetter("bound"))
        self.waiting = [each for each in self.waiting if each is not lowest]
        deepest, branches = lowest.bound + DIVE * (sought - lowest.bound), [lowest]
        while branches and branches[0].bound <= deepest:
            self.waiting += branches[1:]
            branches = self._children(branches[0], count, search, cutoff)
        self.waiting += branches[::-1]
        return True

    def _solve(self, count: int, search: Search, cutoff: float) -> None:
        """Hand over to the solver, whose cuts get past ties that branching cannot.

        It bounds all counts at once the first time, and later only the one that is asked for.
        """
        low, high = (count, count) if self.solved else (0, len(self.floors) - 1)
        cutoff = min(cutoff, self.values[low : high + 1].min() - self.tolerance / 2)
        result = self.program.solve(low, high, search, cutoff, self.tolerance / 2)
        if not result.finished:
            raise UnsolvedError
        bound, floors = cutoff, self.floors[low : high + 1]
        if result.values is not None:
            self._keep(result.values, result.objective)
            bound = min(cutoff, max(result.bound, result.objective - self.tolerance / 2))
        np.maximum(floors, bound, out=floors)
        self.solved = True

    def _children(self, branch: Branch, count: int, search: Search, cutoff: float) -> list[Branch]:
        """Solve a branch. What is left of it, with first the part to try next for this count."""
        self.nodes += 1
        result = self.program.relax(branch, search, cutoff)
        if result.infeasible:
            return []
        if result.values is None:
            raise UnsolvedError
        branch = branch._replace(bound=max(branch.bound, result.bound))
        if result.bound >= cutoff:
            return [branch]
        found = float(result.values[self.program.count])
        whole = self._keep(result.values, result.bound)
        if whole and branch.low == branch.high:
            return []
        far = abs(found - count) > FAR and self.floors[count] > branch.bound + self.rounding
        if whole or far:
            ends = (count, count), (branch.low, count - 1), (count + 1, branch.high)
            return [branch._replace(low=low, high=high) for low, high in ends if low <= high]
        return self.program.split(branch, result.values[self.program.x])

    def _keep(self, values: Floats, value: float) -> bool:
        """Take note of a solution if it is whole, and say whether it is."""
        x, count = values[self.program.x], round(values[self.program.count])
        whole = is_whole(x)
        if whole and value < self.values[count]:
            self.values[count], self.plans[count] = value, x > 0.5
        return whole

    def _bound(self) -> None:
        least = self.values.copy()
        for branch in self.waiting:
            among = least[branch.low : branch.high + 1]
            np.minimum(among, branch.bound, out=among)
        self.bounds = np.maximum(least, self.floors)

"""Close a p-median's Lagrangian gap patch by patch.

The gap lies in a few places far apart, which only the count of open options links. One tree over
all of them is as large as the product of their own trees, so each gets its own. The count is shared
out among them at the least sum of their bounds, and the trees grow at those counts alone.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from ...arrays import Bools, Floats
from ...optim.search import Incumbent
from .explorer import Explorer
from .lagrangian import Ascent, Node
from .model import Model
from .patch_layout import Layout, Patch
from .patch_tree import UnsolvedError
from .terms.allocation_dual import AllocationDual
from .terms.term import VIOLATION

DOUBT = 0.05
"""An option is tied from the start if the ascent lately chose otherwise this share of the time."""

NEAR = 0.3
"""A search among some of the options ends with this share of the Lagrangian gap left."""

SMALL_TREE = 60
"""A tree of fewer nodes is readily given up for a patch with a higher limit."""


def by_patches(run: Explorer, model: Model, node: Node, ascent: Ascent, *, whole: bool) -> bool:
    """Search to a proof, unless a rule beside the count is in the way.

    Where the node is not the `whole` problem this proves nothing, and ends near its best plan.
    Says whether it came to a halt with time to spare, as it does where the lists are too short.
    """
    if not node.free.any() or node.missing[0] > node.missing[1] or run.best.done:
        return False
    multipliers = np.minimum(ascent.multipliers, node.high)
    used = [(dual, multipliers[part]) for dual, part in node.parts if multipliers[part].any()]
    if len(used) == 1 and isinstance(dual := used[0][0], AllocationDual) and dual.table.need == 1:
        floor, cost, base, _ = node.relax(multipliers, node.high)
        counted, price = node.free & node.count.members, node.price(cost, base)
        tied = np.abs(ascent.mean_plan - base) > DOUBT
        layout = Layout(dual, used[0][1], cost + price * counted, base, node.free, counted, tied)
        low, high = (limit - int(np.sum(base & counted)) for limit in node.missing)
        search = _Patchwork(run, model, layout, floor, price, range(low, high + 1), whole)
        with suppress(UnsolvedError):
            while not search.done and search.solve():
                pass
            return not search.done
    return False


@dataclass(eq=False)
class _Patchwork:
    """One search. All but `floor`, the Lagrangian bound, is in terms of the excess over that."""

    run: Explorer
    model: Model
    layout: Layout
    floor: float
    price: float  # the count's multiplier
    changes: range  # by which a plan's count may differ from that of the bound's plan
    whole: bool
    proved: float = 0.0
    ruled_out: bool = False  # a plan has broken a rule that the patches know nothing of
    offered: set[bytes] = field(default_factory=set)

    @property
    def best(self) -> Incumbent[Bools]:
        return self.run.best

    @property
    def done(self) -> bool:
        near = not self.whole and (self.best.proven or self.proved >= (1 - NEAR) * self.gap)
        return near or self.ruled_out or self.best.done

    @property
    def gap(self) -> float:
        """No plan that is still sought has so much excess."""
        rounding = self.best.slack / 100 + 1e-13 * abs(self.best.value)
        return max(self.best.cutoff - self.floor, 0.0) + rounding

    def solve(self) -> bool:
        """Work on the patches as they lie, and say whether they are to be laid out anew."""
        best, layout = self.best, self.layout
        patches = layout.lay_out(self.gap, self.run.tuning.patch_patience)
        for patch in patches:
            for count in patch.tree.usual + np.array([0, -1, 1]):
                if 0 <= count < len(patch.tree.bounds):
                    self._relax(patch, int(count))
        steps = 1  # after a proof, a new layout counts as one, and so does a turn at the trees
        while not self.done:
            trees = [patch.tree for patch in patches]
            before = best.value, [tree.progress for tree in trees]
            least = np.array([min(x.tree.bounds.min(), x.limit) for x in patches])
            room = np.array([x.limit for x in patches]) - least
            above = [tree.bounds - own for tree, own in zip(trees, least)]
            extra, counts = self._shared_out(above, room.min())
            self.proved = float(least.sum()) + extra
            if self.whole:
                best.prove_among_rest(self.floor + self.proved, steps)
            if self.done:
                break
            counts, steps = counts and (self._next_counts(least, room.min()) or counts), 1
            if counts is None:
                if self._at_limit(patches, room):
                    return True
            elif fresh := [(x, n) for x, n in zip(patches, counts) if n not in x.tree.relaxed]:
                steps = 0
                for patch, count in fresh:
                    self._relax(patch, count)
            else:
                self._offer(patches)
                if self._regrouped(patches, counts):
                    return True
                for patch, count in zip(patches, counts):
                    self._work(patch, count)
            if before == (best.value, [tree.progress for tree in trees]):
                break
        return False

    def _next_counts(self, least: Floats, room: float) -> list[int] | None:
        """The counts to work on. Settled ones come first, as long as that leaves half the gap."""
        trees, costs = [patch.tree for patch in self.layout.patches], []
        gap = self.best.value - self.floor - self.proved
        share = min(gap, room) / 2 / max(sum(tree.nodes > 0 for tree in trees), 1)
        for tree, own in zip(trees, least):
            tree.tolerance = max(tree.rounding, share * (tree.nodes > 0))
            cost = np.minimum(tree.values, tree.bounds + tree.tolerance) - own
            costs.append(np.where(tree.bounds < min(own + room, self.gap), cost, math.inf))
        return self._shared_out(costs, 2 * room)[1]

    def _relax(self, patch: Patch, count: int) -> None:
        if count not in patch.tree.relaxed:
            patch.tree.relax(count, self.best.search, min(patch.limit, self.gap))

    def _work(self, patch: Patch, count: int) -> None:
        self._relax(patch, count)
        if not patch.tree.settled(count):
            patch.tree.work(count, self.best.search, min(patch.limit, self.gap), self.gap)

    def _at_limit(self, patches: list[Patch], room: Floats) -> bool:
        """Lift the bound where a patch's limit holds it down, and say whether limits were raised.

        To save a large tree, the others' least bounds are raised first, which does the same.
        """
        tight = patches[int(room.argmin())]
        if room.min() > 0 and tight.tree.nodes >= SMALL_TREE:
            lowest = [(x, int(x.tree.bounds.argmin())) for x in patches if x is not tight]
            if lowest := [(x, count) for x, count in lowest if not x.tree.settled(count)]:
                for patch, count in lowest:
                    self._work(patch, count)
                return False
        for patch, own in zip(patches, room):
            if patch is tight or (own < 2 * room.min() and patch.tree.nodes < SMALL_TREE):
                self.layout.widen(patch)
        return True

    def _regrouped(self, patches: list[Patch], counts: list[int]) -> bool:
        """Change the layout where the patches' answers at these counts do not fit together."""
        layout, rest = self.layout, patches[0]
        x = rest.tree.spread(rest.tree.relaxed[counts[0]])
        if layout.seed(rest.owned & (np.abs(x - x.round()) > VIOLATION)):
            return True
        settled = [(x, n) for x, n in zip(patches, counts) if x.tree.settled(n)]
        copies = [patch.tree.spread(patch.tree.plans[count]) > 0.5 for patch, count in settled]
        plan, known = self._joined([x for x, _ in settled], copies), np.zeros(len(x), dtype=bool)
        for patch, _ in settled:
            known |= patch.owned
        if layout.tie(known & np.any([copy != plan for copy in copies], axis=0)):
            return True
        if len(settled) < len(patches):
            return False
        self._try(plan)
        claimed = sum(x.tree.values[n] - self.price * (n - x.tree.usual) for x, n in settled)
        if self.done or self.best.cutoff < self.floor + claimed:
            return False
        return layout.deepen(plan, copies) or layout.tie(plan != layout.base)

    def _offer(self, patches: list[Patch]) -> None:
        """Put together the best plans that the patches know."""
        least = [float(patch.tree.values.min()) for patch in patches]
        if (room := self.gap - sum(least)) > 0:
            extra, counts = self._shared_out(
                [x.tree.values - y for x, y in zip(patches, least)], room
            )
            if counts is not None:
                copies = [x.tree.spread(x.tree.plans[n]) > 0.5 for x, n in zip(patches, counts)]
                plan = self._joined(patches, copies)
                self._try(plan)
                if self.gap > 3 * (sum(least) + extra):  # the copies disagree, so mend the seams
                    self.run.improve(self.model, plan)

    def _try(self, plan: Bools) -> None:
        if plan.tobytes() not in self.offered:
            self.offered.add(plan.tobytes())
            self.ruled_out |= not all(each.holds(plan) for each in self.model.constraints)
            self.run.offer(self.model, plan)

    def _joined(self, patches: list[Patch], copies: list[Bools]) -> Bools:
        plan = self.layout.base.copy()
        for patch, copy in zip(patches, copies):
            plan[patch.owned] = copy[patch.owned]
        return plan

    def _shared_out(self, costs: Sequence[Floats], most: float) -> tuple[float, list[int] | None]:
        """The least sum of a cost from each patch, and their counts; or `most` if it is no less."""
        total, first, picks = np.zeros(1), 0, []
        for patch, cost in zip(self.layout.patches, costs):
            tree, counts = patch.tree, np.flatnonzero(cost < most)
            if not len(counts):
                return most, None
            grid = np.full((len(counts), len(total) + counts[-1] - counts[0]), math.inf)
            for row, count in zip(grid, counts.tolist()):
                row[count - counts[0] :][: len(total)] = total + cost[count]
            total, first = grid.min(axis=0), first + int(counts[0]) - tree.usual
            picks.append((counts[grid.argmin(axis=0)], first, tree.usual))
        changes = first + np.arange(len(total))
        allowed = (changes >= self.changes.start) & (changes < self.changes.stop)
        total = np.where(allowed, total - self.price * changes, math.inf)
        if (least := float(total.min())) >= most:
            return most, None
        change, chosen = int(changes[total.argmin()]), []
        for pick, first, usual in reversed(picks):
            chosen.append(int(pick[change - first]))
            change -= chosen[-1] - usual
        return least, chosen[::-1]

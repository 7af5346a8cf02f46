"""A bound without a solver, for choosing few of many, and branch and bound on it.

All but the count of open options is priced by multipliers, so the best plan at given multipliers
comes from a sort. They move by the volume algorithm: from the best so far,
along a running mean of the subgradients. The bound approaches the linear program's.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...optim.search import Incumbent
from .model import Cardinality, Model
from .terms.term import Dual

STEPS = 30
"""In a round, which works only on the entries that its multipliers can reach."""

PATIENCE, SHRINK, GROW = 10, 0.66, 1.2
"""The step shrinks after so many tries in a row with no gain, and grows after a clear one."""

MOST_BLEND = 0.1
ROOT_ROUNDS, ROOT_PATIENCE, ROOT_GAIN = 60, 4, 0.1
"""The first bound gets so many rounds, while the last few close this share of its gap."""

WIDTH, LEAST_WIDTH, SPARE_WIDTH = 64.0, 4.0, 100
"""A round leaves out the unlikely options: at first all beyond so many for each open one."""

FIXED_SHARE = 0.1
"""Before the first bound is done, its tables are rebuilt only to drop this share of the options."""

ROOT_STEP, PRECISE_STEP = 3e-3, 1e-5
"""It goes on in any case while the step is longer, as it may gain nothing until that shrinks."""

NODE_ROUNDS, NODE_GAIN = 8, 0.15
POLISH_EVERY, POLISH_GAP, POLISH_STEP = 6, 0.05, 0.003
"""Once the gap and the step are under these, every so many rounds' plan gets a local search."""


@dataclass(frozen=True, eq=False)
class Ascent:
    """A bound, the multipliers that prove it, and how the search for better ones stands."""

    bound: float
    multipliers: Floats
    cost: Floats  # per option
    plan: Bools  # the best at those costs
    mean_plan: Floats  # how often each option was lately chosen: about its value in the LP
    direction: Floats
    step: float
    width: float = WIDTH  # a round works on so many options for each that the plan opens


@dataclass(frozen=True, eq=False)
class Node:
    """The relaxation with some options fixed."""

    duals: Sequence[Dual]
    count: Cardinality  # at the root
    opened: Bools
    closed: Bools

    @cached_property
    def free(self) -> Bools:
        return ~self.opened & ~self.closed

    @cached_property
    def counted(self) -> Ints:
        return np.flatnonzero(self.free & self.count.members)

    @cached_property
    def missing(self) -> tuple[int, int]:
        """The fewest and the most of `counted` that may open."""
        taken = int(np.count_nonzero(self.opened & self.count.members))
        return max(self.count.low - taken, 0), min(self.count.high - taken, len(self.counted))

    @cached_property
    def parts(self) -> list[tuple[Dual, slice]]:
        ends = np.cumsum([len(dual.high) for dual in self.duals]).tolist()
        return [(dual, slice(end - len(dual.high), end)) for dual, end in zip(self.duals, ends)]

    @cached_property
    def high(self) -> Floats:
        return np.concatenate([dual.high for dual in self.duals])

    @property
    def first_step(self) -> float:
        return min(dual.first_step for dual in self.duals)

    def restricted(self, opened: Bools, closed: Bools) -> "Node":
        node = replace(self, opened=self.opened | opened, closed=self.closed | closed)
        low, high = node.missing
        if len(node.counted) and low <= high and (not high or low == len(node.counted)):
            rest = node.free & self.count.members
            return node.restricted(rest & (high > 0), rest & (not high))
        return replace(node, duals=[x.restricted(node.opened, node.closed) for x in self.duals])

    def choose(self, cost: Floats) -> Bools:
        """The plan of least cost."""
        plan, own = self.opened | (self.free & (cost < 0)), cost[self.counted]
        wanted, (low, high) = int(np.count_nonzero(own < 0)), self.missing
        if not low <= wanted <= high:
            taken = min(max(wanted, low), high)
            plan[self.counted] = False
            plan[self.counted[np.argpartition(own, max(taken - 1, 0))[:taken]]] = True
        return plan

    def relax(self, multipliers: Floats, high: Floats) -> tuple[float, Floats, Bools, Floats]:
        """The bound, the options' costs, the best plan, and the subgradient within 0 to `high`."""
        constants, costs = zip(*(dual.linearise(multipliers[part]) for dual, part in self.parts))
        cost = sum(costs[1:], costs[0])
        plan = self.choose(cost)
        slope = np.concatenate([x.subgradient(multipliers[part], plan) for x, part in self.parts])
        slope[np.where(slope > 0, multipliers >= high, multipliers <= 0)] = 0.0
        constant = sum(constants)
        return constant + float(cost[plan].sum()) - 1e-14 * abs(constant), cost, plan, slope

    def start(self) -> Ascent:
        """At the duals' first multipliers."""
        start = np.minimum(np.concatenate([dual.start for dual in self.duals]), self.high)
        bound, cost, chosen, slope = self.relax(start, self.high)
        return Ascent(bound, start, cost, chosen, 1.0 * chosen, slope, self.first_step)

    def rise(self, cost: Floats, plan: Bools) -> Floats:
        """What the bound gains if a free option is not as in `plan`, the best at these costs."""
        low, high = self.missing
        taken, own = plan[self.counted], cost[self.counted]
        stand_in = own[~taken].min(initial=0.0 if taken.sum() > low else np.inf)
        dropped = own[taken].max(initial=0.0 if taken.sum() < high else -np.inf)
        rise = np.abs(cost)
        rise[self.counted] = np.where(taken, stand_in - own, own - dropped)
        return rise

    def price(self, cost: Floats, plan: Bools) -> float:
        """The count's multiplier: with it, no counted option's cost is against `plan`."""
        taken, own = plan[self.counted], cost[self.counted]
        ends = np.array([own[taken].max(initial=-np.inf), own[~taken].min(initial=np.inf)])
        return 0.0 if ends[0] <= 0 <= ends[1] else -float(ends[np.isfinite(ends)].mean())

    def narrowed(self, ascent: Ascent, cutoff: float, share: float = 0.0) -> "Node":
        """With the options fixed on which all plans to `cutoff` agree, if they pass this share."""
        settled = self.free & (ascent.bound + self.rise(ascent.cost, ascent.plan) > cutoff)
        if settled.sum() <= share * self.free.sum():
            return self
        return self.restricted(settled & ascent.plan, settled & ~ascent.plan)

    def likeliest(self, cost: Floats, mean_plan: Floats, count: int) -> Bools:
        """So many free options: those that were lately chosen, and then the cheapest."""
        chosen = np.zeros(len(cost), dtype=bool)
        chosen[np.lexsort((cost, -mean_plan.round(2), ~self.free))[:count]] = True
        return chosen & self.free


class Lagrangian:
    """Gives its bounds to `best`, and to `offer` each plan, its node, and whether to improve it."""

    def __init__(
        self,
        model: Model,
        best: Incumbent[Bools],
        offer: Callable[[Bools, Node, bool], None],
        *,
        precise: bool,
    ) -> None:
        self.last_step = PRECISE_STEP if precise else ROOT_STEP
        self.model, self.best, self.offer, self.entries = model, best, offer, 0

    def root(self, plan: Bools) -> tuple[Node, Ascent] | None:
        """What is left to decide after the first bound; None if there is no such relaxation."""
        node = self._relaxed(plan)
        return None if node is None else self.raised(node, node.start())

    @property
    def outgrown(self) -> bool:
        """Whether the goal's lists have grown since the relaxation was made."""
        return self.model.objective.entries > self.entries

    def renewed(self, old: Node, ascent: Ascent) -> tuple[Node, Ascent]:
        """The same on the lists as they are now."""
        node = (
            self._relaxed(ascent.plan if self.best.plan is None else self.best.plan) or old
        ).restricted(old.opened, old.closed)
        if len(node.high) != len(old.high):
            return self.raised(node, node.start())
        return self.raised(node, replace(ascent, step=max(ascent.step, ROOT_STEP)))

    def _relaxed(self, plan: Bools) -> Node | None:
        model, count = self.model, self.model.cardinality
        duals = model.objective.duals(plan, np.inf)
        self.best.integral &= model.objective.integral  # its lists may just have grown
        self.entries = model.objective.entries
        if duals is None:
            return None
        for each in model.constraints:
            if each is not count.constraint and np.isfinite(each.high):
                duals += each.term.duals(plan, each.high) or []
        node = Node(duals, count, model.opened, model.closed)
        return node if len(node.high) else None

    def raised(self, root: Node, start: Ascent) -> tuple[Node, Ascent]:
        """Raise the bound of all plans that are left, while that pays."""
        found, gaps = (root, start), [np.inf] * ROOT_PATIENCE
        for rounds, found in enumerate(self._tighten(*found, root=True), 1):  # noqa: B020
            self.best.prove_among_rest(found[1].bound)
            gaps.append(self.best.value - found[1].bound)
            stalled = (
                gaps[-1] > (1 - ROOT_GAIN) * gaps[-1 - ROOT_PATIENCE]
                and found[1].step < self.last_step
            )
            if stalled or rounds >= ROOT_ROUNDS or self.best.done:
                return found[0].narrowed(found[1], self.best.cutoff), found[1]
        self.best.prove_among_rest(np.inf)
        return found

    def branch(self, root: Node, ascent: Ascent, budget: int) -> None:
        """Split up to `budget` nodes, the lowest bound first."""
        best, waiting = self.best, [(root.opened, root.closed, ascent)]
        for _ in range(budget):
            waiting = [item for item in waiting if item[2].bound < best.cutoff]
            bounds = [item[2].bound for item in waiting]
            best.prove_among_rest(min(bounds, default=np.inf))
            if best.done:
                return
            roomy = len(waiting) * len(root.high) < self.model.tuning.most_multipliers
            opened, closed, ascent = waiting.pop(int(np.argmin(bounds)) if roomy else -1)
            doubt = np.minimum(ascent.mean_plan, 1 - ascent.mean_plan)
            option = np.arange(len(doubt)) == np.argmax(np.where(opened | closed, -1.0, doubt))
            option &= ~opened & ~closed
            for fixed in ((opened, closed | option), (opened | option, closed)):
                waiting += self._bounded(root.restricted(*fixed), ascent)

    def _bounded(self, node: Node, parent: Ascent) -> list[tuple[Bools, Bools, Ascent]]:
        """The node with its bound, once rounds gain little; nothing if it holds no better plan."""
        bound, start = parent.bound, replace(parent, step=max(parent.step, node.first_step))
        for rounds, (smaller, ascent) in enumerate(self._tighten(node, start), 1):
            stalled = ascent.bound - bound < NODE_GAIN * (self.best.cutoff - ascent.bound)
            bound = max(bound, ascent.bound)
            if stalled or rounds >= NODE_ROUNDS or self.best.search.expired():
                return [(smaller.opened, smaller.closed, replace(ascent, bound=bound))]
        return []

    def _tighten(
        self, node: Node, ascent: Ascent, *, root: bool = False
    ) -> Iterator[tuple[Node, Ascent]]:
        """Raise a node's bound and fix its options, round by round, until it is done with."""
        best, rounds, due = self.best, 0, 0
        while node.missing[0] <= node.missing[1]:
            if not node.free.any():
                self.offer(node.opened, node, False)
                return
            ascent, rounds = ascend(node, ascent, best.value, best.cutoff), rounds + 1
            near = best.value - ascent.bound < POLISH_GAP * best.value
            if ascent.bound < best.cutoff:
                polish = root and near and rounds >= due and ascent.step < POLISH_STEP
                due = rounds + POLISH_EVERY if polish else due
                self.offer(node.choose(0.5 - ascent.mean_plan), node, polish)
            if ascent.bound >= best.cutoff:
                return
            node = node.narrowed(ascent, best.cutoff, root * FIXED_SHARE)
            yield node, ascent


def ascend(node: Node, start: Ascent, target: float, cutoff: float) -> Ascent:
    """One round of steps towards `target`, the best plan's value. It ends early at `cutoff`."""
    high = node.high
    centre = np.minimum(start.multipliers, high)
    scale = np.concatenate([dual.scale for dual in node.duals])
    near = replace(node, duals=[dual.near(centre[part]) for dual, part in node.parts])
    top, top_cost, top_plan, _ = near.relax(centre, high)
    whole, first, width = near, top, start.width
    count = int(width * np.sum(top_plan & node.free)) + SPARE_WIDTH
    if 2 * count < node.free.sum():
        idle = node.free & ~top_plan & ~node.likeliest(top_cost, start.mean_plan, count)
        near = near.restricted(node.opened, idle)
    mean_plan, direction, step, stalled = start.mean_plan, start.direction, start.step, 0
    for _ in range(STEPS):
        move = np.where(np.where(direction > 0, centre >= high, centre <= 0), 0.0, direction)
        scaled = move * scale
        length = float(scaled @ move)
        if top >= cutoff or not length:
            break
        trial = np.clip(centre + step * (target - top) / length * scaled, 0.0, near.high)
        bound, cost, plan, slope = near.relax(trial, high)
        stalled += 1
        if bound > top:
            top, centre, top_cost, top_plan, stalled = bound, trial, cost, plan, 0
            step = min(step * GROW, 2.0) if scaled @ slope > 0 else step
        elif stalled % PATIENCE == 0:
            step *= SHRINK
        change = slope - direction  # blend in the share that leaves the shortest direction
        weighted = change * scale
        spread = float(weighted @ change)
        blend = -float(weighted @ direction) / spread if spread else 0.0
        blend = min(max(blend, MOST_BLEND / 10), MOST_BLEND)
        direction, mean_plan = (
            direction + blend * change,
            mean_plan + blend * (plan - mean_plan),
        )
    seeming = top
    if near is not whole:
        top, top_cost, top_plan, _ = whole.relax(centre, high)
    lost = seeming - top > (seeming - first) / 2
    width = 2 * width if lost else max(LEAST_WIDTH, width * (0.7 if seeming <= top else 1.0))
    return Ascent(top, centre, top_cost, top_plan, mean_plan, direction, step, width)

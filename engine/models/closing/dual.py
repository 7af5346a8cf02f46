"""A lower bound without a solver, and the sites that it proves open or closed.

For any price u, a point pays at least `need * u - sum(max(0, u - cost) for open sites)`: its
Benders cut. The sum of one cut per point is linear in the sites, so its least value over all
plans comes from a sort. Raising it by moving the prices approaches the LP bound. The prices
move by the volume algorithm: from the best ones so far, along a running mean of the slopes.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats
from .service import Service

STEPS = 30
"""Steps in a round. Each round works only on the entries that its prices can reach."""

PATIENCE, SHRINK, GROW = 10, 0.66, 1.2
"""The pace shrinks after this many steps in a row with no gain, and grows after a clear one."""

FIRST_PACE, MOST_BLEND = 0.1, 0.1


@dataclass(frozen=True, eq=False)
class Node:
    """The plans that open all of `must_open` and `count` sites in all, the rest among `free`."""

    service: Service
    must_open: Bools
    free: Bools
    count: int

    @property
    def missing(self) -> int:
        return self.count - int(self.must_open.sum())

    def narrowed(self, opened: Bools, closed: Bools) -> "Node":
        must_open, free = self.must_open | opened, self.free & ~opened & ~closed
        return Node(self.service.settled(must_open, must_open | free), must_open, free, self.count)


@dataclass(frozen=True, eq=False)
class Dual:
    """A bound, and the prices that prove it."""

    bound: float
    prices: Floats
    worth: Floats  # per site, what it saves at these prices
    is_open: Bools  # the plan that is best at these prices
    share: Floats  # per site, how often it was lately chosen: about its value in the LP
    direction: Floats  # per point, the running mean of the slopes
    pace: float  # the step length that the ascent had reached

    def decided(self, node: Node, cutoff: float) -> tuple[Bools, Bools]:
        """The free sites that are open, and those that are closed, in every plan under `cutoff`."""
        chosen, others = node.free & self.is_open, node.free & ~self.is_open
        weakest = self.worth[chosen].min(initial=np.inf)
        runner_up = self.worth[others].max(initial=-np.inf)
        return (
            chosen & (self.bound + self.worth - runner_up > cutoff),
            others & (self.bound + weakest - self.worth > cutoff),
        )


def first_dual(node: Node, prices: Floats) -> Dual:
    """The bound at given prices."""
    prices = np.minimum(prices, node.service.cap)
    bound, worth, is_open, slope = _relax(node, node.service, prices)
    return Dual(bound, prices, worth, is_open, is_open.astype(float), slope, FIRST_PACE)


def ascend(node: Node, start: Dual, best: float, cutoff: float) -> Dual:
    """One round of steps towards `best`; it stops once past `cutoff`."""
    service, weight = node.service, node.service.weight
    centre = np.minimum(start.prices, service.cap)
    reach = service.trimmed(1.1 * centre + 0.1 * weight * (centre.sum() / weight.sum()))
    top, top_worth, top_open, _ = _relax(node, reach, centre)
    share, direction, pace, stalled = start.share, start.direction, start.pace, 0
    for _ in range(STEPS):
        move = np.where(np.where(direction > 0, centre >= service.cap, centre <= 0), 0.0, direction)
        scaled = move * weight
        length = float(scaled @ move)
        if top >= cutoff or not length:
            break
        prices = np.clip(centre + pace * (best - top) / length * scaled, 0.0, reach.cap)
        bound, worth, is_open, slope = _relax(node, reach, prices)
        stalled += 1
        if bound > top:
            top, centre, top_worth, top_open, stalled = bound, prices, worth, is_open, 0
            pace = min(pace * GROW, 2.0) if scaled @ slope > 0 else pace
        elif stalled % PATIENCE == 0:
            pace *= SHRINK
        change = slope - direction  # blend in the share of it that leaves the shortest direction
        spread = float((change * weight) @ change)
        blend = -float((change * weight) @ direction) / spread if spread else 0.0
        blend = min(max(blend, MOST_BLEND / 10), MOST_BLEND)
        direction, share = direction + blend * change, share + blend * (is_open - share)
    return Dual(top, centre, top_worth, top_open, share, direction, pace)


def _relax(node: Node, table: Service, prices: Floats) -> tuple[float, Floats, Bools, Floats]:
    """The bound at some prices, each site's worth, the best plan there, and the bound's slope."""
    saving = prices[table.points]
    saving -= table.costs
    np.maximum(saving, 0.0, out=saving)
    worth = np.bincount(table.sites, saving, table.site_count).astype(float, copy=False)
    free, missing, is_open = np.flatnonzero(node.free), node.missing, node.must_open.copy()
    if missing:
        is_open[free[np.argpartition(-worth[free], missing - 1)[:missing]]] = True
    used = np.flatnonzero(is_open[table.sites])
    points = table.points[used]
    served = np.bincount(points, table.costs[used] <= prices[points], len(table))
    slope = (table.need - served).astype(float, copy=False)
    slope[np.where(slope > 0, prices >= node.service.cap, prices <= 0)] = 0.0
    return table.need * prices.sum() - worth[is_open].sum(), worth, is_open, slope

"""A lower bound without a solver, and the sites that it proves open or closed.

For any price u, a point pays at least `need * u - sum(max(0, u - cost) for open sites)`: its
Benders cut. The sum of one cut per point is linear in the sites, so its least value over all
plans comes from a sort. Raising it by moving the prices approaches the LP bound.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats
from .service import Service

STEPS = 30
"""Steps in a round. Each round works only on the entries that its prices can reach."""

PATIENCE, SHRINK = 5, 0.7
"""After this many steps with no gain, the step length shrinks by this factor."""

MOMENTUM = 0.7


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


def ascend(node: Node, prices: Floats, pace: float, best: float, cutoff: float) -> Dual:
    """One round of deflected subgradient steps towards `best`; it stops once past `cutoff`."""
    service = node.service
    prices = np.minimum(prices, service.cap)
    typical = service.weight * (prices.sum() / service.weight.sum())
    reach = service.capped(1.15 * prices + 0.1 * typical)
    point, site, cost, ceiling = reach.points, reach.sites, reach.costs, reach.cap
    free, missing = np.flatnonzero(node.free), node.missing
    direction, share = np.zeros(len(service)), np.zeros(service.site_count)
    top: tuple[float, Floats, Floats, Bools] | None = None
    stalled = 0
    for step in range(STEPS):
        saving = prices[point]
        saving -= cost
        np.maximum(saving, 0.0, out=saving)
        worth = np.bincount(site, saving, service.site_count).astype(float, copy=False)
        is_open = node.must_open.copy()
        is_open[free[np.argpartition(-worth[free], missing - 1)[:missing]]] = True
        bound = service.need * prices.sum() - worth[is_open].sum()
        share += (is_open - share) / (step + 1)
        stalled += 1
        if top is None or bound > top[0]:
            top, stalled = (bound, prices, worth, is_open), 0
        elif stalled % PATIENCE == 0:
            pace *= SHRINK
        if bound > cutoff:
            break
        used = np.flatnonzero(is_open[site])
        slope = service.need - np.bincount(point[used[saving[used] > 0]], minlength=len(service))
        direction = MOMENTUM * direction + (1 - MOMENTUM) * slope if step else slope.astype(float)
        move = np.where((direction > 0) & (prices >= ceiling), 0.0, direction)
        scaled = move * service.weight
        length = float(scaled @ move)
        if not length:
            break
        prices = np.clip(prices + pace * (best - bound) / length * scaled, 0.0, ceiling)
    assert top is not None
    return Dual(*top, share, pace)

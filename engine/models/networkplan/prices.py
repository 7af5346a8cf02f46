"""A Lagrangian bound on weighted distance under all the limits, and the sites that it rules out.

Where few of many sites open, the program is too large for its LP to be solved in good time. So
each demand point gets a price for being served, and each row of a cover rule one for being covered.
What is left is a choice of sites under a few sums, which sorting settles.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...arrays import Bools, Floats
from .measures import Journeys, Limit, Sum, Uncovered
from .moves import Task

STEPS, MOST_ROUNDS = 50, 40
FIRST_PACE, LEAST_PACE, MOST_PACE = 0.1, 0.0001, 2.0
GROW, SHRINK, PATIENCE = 1.1, 0.66, 12
FIRST_BLEND, LEAST_BLEND, FADE = 0.25, 0.02, 0.75  # the newest slope's part in the direction
ROW_SCALE = 0.5
"""No row of a rule is expected to be worth more than this part of a typical site."""


@dataclass(frozen=True, eq=False)
class Priced:
    bound: float
    reduced: Floats  # per site: opening it adds this if positive, closing it minus this if not
    share: Floats  # per site, how often it was lately chosen: about its value in the LP


@dataclass(eq=False)
class _Range:
    """`low <= slope @ sites <= high`, and its multiplier."""

    slope: Floats
    low: float
    high: float
    price: float = 0.0

    def choose(self, cost: Floats) -> Floats:
        """The cheapest fractional choice within this range alone. It sets `price`."""
        chosen = (cost < 0).astype(float)
        total, self.price = float(self.slope @ chosen), 0.0
        excess = total - float(np.clip(total, self.low, self.high))
        effect = np.sign(excess) * self.slope * (2 * chosen - 1)  # of flipping each site
        helps = np.flatnonzero(effect > 0)
        if len(helps):
            rates = np.abs(cost[helps]) / effect[helps]
            order = np.argsort(rates)
            helps, sizes = helps[order], effect[helps[order]]
            flipped = np.clip((abs(excess) - np.cumsum(sizes) + sizes) / sizes, 0.0, 1.0)
            chosen[helps] += flipped * (1 - 2 * chosen[helps])
            self.price = float(np.sign(excess) * rates[order][np.count_nonzero(flipped) - 1])
        return chosen

    def paid(self) -> float:
        return self.price * (self.high if self.price > 0 else self.low) if self.price else 0.0


@dataclass(frozen=True, eq=False)
class _Rows:
    """The rows of one cover rule, and where their prices lie among all."""

    cover: sparse.csr_array
    weight: Floats
    high: float
    part: slice

    def required(self, prices: Floats) -> Floats:
        """How much of each row is covered, with the dearest left out as far as allowed."""
        required = np.ones(len(self.weight))
        order = np.flatnonzero(self.weight <= self.high)
        order = order[np.argsort(-prices[order] / self.weight[order])]
        sizes = self.weight[order]
        required[order] = np.clip((np.cumsum(sizes) - self.high) / sizes, 0.0, 1.0)
        return required


class Pricing:
    """The volume algorithm: step from the best prices so far, along the mean of recent slopes."""

    def __init__(self, task: Task, goal: Journeys, start: Bools, opened: Bools) -> None:
        self.goal, self.task, self.pace, self.rounds = goal, task, FIRST_PACE, 0
        journeys = 0.75 * goal.price(start, 1) + 0.25 * goal.price(start, 2)
        size = float(journeys.sum())
        scales, self.rules = [size * goal.weight / goal.weight.sum()], []
        for limit in task.limits:
            if isinstance(measure := limit.measure, Uncovered):
                at_risk, first = measure.missed(opened), sum(map(len, scales))
                weight, part = measure.weight[at_risk], slice(first, first + int(at_risk.sum()))
                self.rules.append(
                    _Rows(measure.cover[at_risk].astype(float), weight, limit.high, part)
                )
                scales.append(
                    size * np.minimum(weight / measure.weight.sum(), ROW_SCALE / start.sum())
                )
        self.scale = np.concatenate(scales)  # the size to expect of each price
        self.prices = np.pad(journeys, (0, len(self.scale) - len(journeys)))
        self.direction: Floats | None = None
        self.share = start.astype(float)

    @property
    def settled(self) -> bool:
        return self.pace < LEAST_PACE or self.rounds >= MOST_ROUNDS

    def ascend(self, opened: Bools, closed: Bools, target: float) -> Priced:
        """One round of steps towards `target`. The bound holds for plans with these sites fixed."""
        blend = max(LEAST_BLEND, FIRST_BLEND * FADE**self.rounds)
        self.rounds += 1
        points = slice(len(self.goal.weight))
        ceiling = np.full(len(self.prices), np.inf)
        reach = 1.2 * self.prices[points] + 0.1 * self.scale[points]
        ceiling[points] = np.minimum(reach, self.goal.price(opened, 1))
        evaluate = self._evaluator(opened, closed, ceiling[points])
        self.prices = np.minimum(self.prices, ceiling)
        bound, reduced, _, slope = evaluate(self.prices)
        direction, stalled = slope if self.direction is None else self.direction, 0
        for _ in range(STEPS):
            stuck = np.where(direction < 0, self.prices <= 0, self.prices >= ceiling)
            move = np.where(stuck, 0.0, direction)
            length = float((self.scale * move) @ move)
            if bound >= target or not length:
                self.pace = 0.0
                break
            step = self.pace * (target - bound) / length
            prices = np.clip(self.prices + step * self.scale * move, 0.0, ceiling)
            value, costs, chosen, slope = evaluate(prices)
            stalled += 1
            if value > bound:
                self.prices, bound, reduced, stalled = prices, value, costs, 0
                if (self.scale * move) @ slope >= 0:
                    self.pace = min(MOST_PACE, self.pace * GROW)
            elif stalled % PATIENCE == 0:
                self.pace *= SHRINK
            direction = direction + blend * (slope - direction)
            self.share = self.share + blend * (chosen - self.share)
        self.direction = direction
        return Priced(bound, reduced, self.share)

    def _evaluator(
        self, opened: Bools, closed: Bools, ceiling: Floats
    ) -> Callable[[Floats], tuple[float, Floats, Floats, Floats]]:
        """From prices to the bound, the reduced costs, the sites chosen and the bound's slope."""
        usable, free = np.flatnonzero(~closed), ~opened & ~closed
        site, point = np.nonzero(self.goal.costs[usable] < ceiling)
        site = usable[site]
        cost, ranges = self.goal.costs[site, point], list(_ranges(self.task.limits, opened, free))

        def evaluate(prices: Floats) -> tuple[float, Floats, Floats, Floats]:
            saving = np.maximum(prices[point] - cost, 0.0)
            reduced = -np.bincount(site, saving, len(free)).astype(float)
            slope = np.ones(len(prices))
            for rule in self.rules:
                reduced -= prices[rule.part] @ rule.cover
                slope[rule.part] = rule.required(prices[rule.part])
            chosen = opened.astype(float)
            chosen[free], reduced[free] = _choose(ranges, reduced[free])
            bound = prices @ slope + reduced[opened].sum() + np.minimum(reduced[free], 0.0).sum()
            used = np.flatnonzero((chosen > 0)[site] & (saving > 0))
            slope -= np.bincount(point[used], chosen[site[used]], len(prices))
            for rule in self.rules:
                slope[rule.part] -= rule.cover @ chosen
            return float(bound - sum(each.paid() for each in ranges)), reduced, chosen, slope

        return evaluate


def _ranges(limits: Sequence[Limit], opened: Bools, free: Bools) -> Iterator[_Range]:
    """The sums over the free sites, with an exact count last, since the last one is met exactly."""
    ranges: list[_Range] = []
    for limit in limits:
        if isinstance(limit.measure, Sum) and (slope := limit.measure.slope[free]).any():
            room = limit.high - limit.measure.value(opened)
            if ranges and np.array_equal(ranges[-1].slope, -slope):
                ranges[-1].low = -room
            else:
                ranges.append(_Range(slope, -np.inf, room))
    yield from sorted(ranges, key=lambda each: each.low == each.high)


def _choose(ranges: list[_Range], cost: Floats) -> tuple[Floats, Floats]:
    """A choice of the free sites and their reduced costs, by setting each multiplier in turn."""
    chosen, reduced = (cost < 0).astype(float), cost + sum(x.price * x.slope for x in ranges)
    for each in ranges:
        reduced = reduced - each.price * each.slope
        choice = each.choose(reduced)
        reduced = reduced + each.price * each.slope
        if each.price or each is ranges[0]:
            chosen = choice
    return chosen, reduced

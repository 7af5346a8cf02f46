"""Whole numbers in proportion to weights, by largest remainder."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Apportionment:
    quota: Floats  # the exact entitlement, once the minima are met
    count: Ints  # the quota rounded down or up; sums to the total


def apportion(weights: Floats, total: int, minima: Ints | None = None) -> Apportionment:
    """Share out `total`, which the minima must not exceed. With no weight at all, evenly.

    A row whose share is below its minimum gets the minimum, and the others share what is left.
    Equal remainders go to the larger weight, then the earlier row. The arithmetic is exact.
    """
    least = [0] * len(weights) if minima is None else [int(value) for value in minima]
    if sum(least) > total:
        raise ValueError("the minima exceed the total")
    exact = [Fraction(float(weight)) if weights.any() else Fraction(1) for weight in weights]
    quota = _quotas(exact, total, least)
    count = [int(share) for share in quota]
    claims = sorted(range(len(quota)), key=lambda row: (count[row] - quota[row], -exact[row]))
    for row in claims[: total - sum(count)]:
        count[row] += 1
    return Apportionment(np.array(quota, dtype=np.float64), np.array(count, dtype=np.int64))


def _quotas(weights: list[Fraction], total: int, least: list[int]) -> list[Fraction]:
    quota = [Fraction(value) for value in least]
    sharing = [row for row, weight in enumerate(weights) if weight]
    while True:
        left = total - sum(least) + sum(least[row] for row in sharing)
        rate = Fraction(left) / sum(weights[row] for row in sharing)
        above = [row for row in sharing if rate * weights[row] >= least[row]]
        if len(above) == len(sharing):
            break
        sharing = above
    for row in sharing:
        quota[row] = rate * weights[row]
    return quota


def weighted_shares(indicators: Floats, weights: Floats) -> Floats:
    """Each row's share of each indicator, times that indicator's weight. They sum to 1."""
    return indicators / indicators.sum(axis=0) * (weights / weights.sum())

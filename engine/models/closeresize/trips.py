"""Customers and walk-ins in one form: people who go to open sites, which grow to hold them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Bools, Floats, Ints

NOISE = 1e-7
"""The share of a load that may be a solver's rounding, where people come in fractions."""


@dataclass(frozen=True, eq=False)
class Room:
    """Per site. A load above `capacity` costs `fixed`, and `per_batch` for each started batch."""

    capacity: Floats
    fixed: Floats
    per_batch: Floats
    batch: float  # infinite where one enlargement holds any load

    def batches(self, load: Floats) -> Floats:
        excess = load - self.capacity - np.minimum(NOISE * load, 1e-3)
        return np.where(excess > 0, np.maximum(np.ceil(np.maximum(excess, 0) / self.batch), 1), 0)

    def cost(self, load: Floats) -> float:
        batches = self.batches(load)
        return float(self.fixed[batches > 0].sum() + self.per_batch @ batches)


@dataclass(frozen=True, eq=False)
class Trips:
    """Every way that an origin's people may go, sorted by origin, then distance.

    They choose freely among the open sites within `reach`, and otherwise go to the nearest. A
    branch's customers have the branch itself as their first way, and take it while it is open.
    A flow is the number of people on each way.
    """

    origins: Ints
    sites: Ints
    distances: Floats
    amount: Floats  # per origin
    rate: Floats  # per origin, the cost per person and metre
    reach: float
    room: Room
    from_sites: bool

    @cached_property
    def own(self) -> Bools:
        return (self.origins == self.sites) & self.from_sites

    @cached_property
    def unit_costs(self) -> Floats:
        return self.rate[self.origins] * self.distances

    @cached_property
    def whole_people(self) -> bool:
        return np.array_equal(self.amount, np.round(self.amount))

    def load(self, flow: Floats) -> Floats:
        return np.bincount(self.sites, flow, len(self.room.capacity)).astype(float)

    def cost(self, flow: Floats) -> float:
        return float(self.unit_costs @ flow) + self.room.cost(self.load(flow))

    def ranked(self, ways: Bools, rank: int = 1) -> Ints:
        """Each origin's `rank`-th way among `ways`, for the origins that have so many."""
        found = np.flatnonzero(ways)
        counts = np.bincount(self.origins[found], minlength=len(self.amount))
        return found[(np.cumsum(counts) - counts + rank - 1)[counts >= rank]]

    def horizon(self, ways: Bools, rank: int = 1) -> Floats:
        """The distance of each origin's `rank`-th way among `ways`; infinite with fewer."""
        found, horizon = self.ranked(ways, rank), np.full(len(self.amount), np.inf)
        horizon[self.origins[found]] = self.distances[found]
        return horizon

    def up_to(self, horizon: Floats) -> Bools:
        return self.distances <= horizon[self.origins]

    def nearest_flow(self, is_open: Bools) -> Floats:
        flow, first = np.zeros(len(self.origins)), self.ranked(is_open[self.sites])
        flow[first] = self.amount[self.origins[first]]
        return flow

    def touching(self, ways: Bools) -> Bools:
        """The origins that have one of `ways`."""
        return np.bincount(self.origins[ways], minlength=len(self.amount)) > 0

"""Trips as variables and rows of a program."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Bools, Floats, Ints
from ..closing.service import Service
from ..closing.steps import add_steps
from ..program import Program
from .trips import Room, Trips


@dataclass(frozen=True, eq=False)
class Scope:
    """The part of some trips that a program decides."""

    ways: Bools  # the origins of no such way keep the flow that they have
    beyond: Floats  # per origin, the distance of a stand-in for its other ways; infinite for none
    capacity: Floats  # per site, what the flows that are kept leave of it
    pooled: bool = False  # charge for the people that all open sites together lack room for


class Routing:
    """Adds a scope to a program, and reads flows from its solution.

    Where no site of an origin can overflow, its people go to the nearest open one, which needs no
    variable per way. The other origins get a share per way. A way to a site that can overflow has
    two shares, one for the site as it is and one for the site enlarged; with one share and a big
    M, the bound would see next to nothing of an enlargement's fixed cost.
    """

    def __init__(self, program: Program, sites: Ints, trips: Trips, scope: Scope) -> None:
        self.trips, self.scope = trips, scope
        most = trips.load(np.where(scope.ways, trips.amount[trips.origins], 0.0))
        self.room = replace(trips.room, capacity=scope.capacity)
        tight = self.room.batches(most) > 0
        self.decided = trips.touching(scope.ways)
        self.split = trips.touching(scope.ways & tight[trips.sites])
        self.steps = add_steps(program, sites, self._nearest_only())
        program.cost[self.steps.variables] = self.steps.heights
        program.offset += self.steps.base

        self.ways = np.flatnonzero(scope.ways & self.split[trips.origins])
        self.strays = np.flatnonzero(self.split & np.isfinite(scope.beyond))
        self.tight = np.flatnonzero(tight)
        origin, site = trips.origins[self.ways], trips.sites[self.ways]
        self.twins = np.flatnonzero(tight[site])  # among `ways`
        cost = trips.amount[origin] * trips.unit_costs[self.ways]
        stray_cost = (trips.amount * trips.rate)[self.strays] * scope.beyond[self.strays]
        self.plain = program.variables(len(cost), cost=cost, whole=False)
        self.enlarged = program.variables(len(self.twins), cost=cost[self.twins], whole=False)
        self.stray = program.variables(len(self.strays), cost=stray_cost, whole=False)
        self._send_everyone(program, sites)
        self._hold_them(program, sites, self.room, most)
        self._pool(program, sites)

    def hint(self, values: Floats, is_open: Bools, flow: Floats) -> None:
        """Fill in the variables' values under a plan."""
        trips = self.trips
        share = flow[self.ways] / trips.amount[trips.origins[self.ways]]
        batches = self.room.batches(trips.load(np.where(self.scope.ways, flow, 0.0))) * is_open
        grown = batches[trips.sites[self.ways]] > 0
        sent = np.bincount(trips.origins[self.ways], share, len(trips.amount))
        values[self.steps.variables] = self.steps.values(is_open)
        values[self.plain] = np.where(grown, 0.0, share)
        values[self.enlarged] = np.where(grown, share, 0.0)[self.twins]
        values[self.stray] = np.maximum(1 - sent[self.strays], 0.0)
        values[self.lacking] = max(0.0, trips.amount[self.decided].sum() - self.pool @ is_open)
        values[self.grows] = batches[self.tight] > 0
        values[self.batches] = batches[self.tight][: len(self.batches)]

    def people(self, values: Floats) -> Floats:
        """How many take each of `ways`."""
        share = values[self.plain]
        share[self.twins] += values[self.enlarged]
        return np.maximum(share, 0.0) * self.trips.amount[self.trips.origins[self.ways]]

    def splits_people(self, values: Floats) -> bool:
        people = self.people(values)
        return self.trips.whole_people and not np.allclose(people, people.round(), 0, 1e-3)

    def flow(self, values: Floats, is_open: Bools, kept: Floats) -> Floats:
        """The solution as a flow. Whoever it leaves over goes to the nearest open site."""
        trips = self.trips
        flow, people = np.where(self.decided[trips.origins], 0.0, kept), self.people(values)
        if trips.whole_people:
            people = np.floor(people + 1e-3)
        real = values[self.plain] > 1e-9
        real[self.twins] |= values[self.enlarged] > 1e-9
        allowed = is_open[trips.sites]
        allowed &= trips.up_to(np.maximum(trips.horizon(allowed), trips.reach))
        flow[self.ways] = people * (real & allowed[self.ways])
        first = trips.ranked(allowed)
        left = trips.amount - np.bincount(trips.origins, flow, len(trips.amount))
        left[np.abs(left) < 1e-8 * trips.amount * (not trips.whole_people)] = 0.0
        flow[first] = np.maximum(flow[first] + left[trips.origins[first]], 0.0)
        return flow

    def _nearest_only(self) -> Service:
        trips, easy = self.trips, self.decided & ~self.split
        ways = np.flatnonzero(self.scope.ways & easy[trips.origins])
        per_metre, beyond = (trips.amount * trips.rate)[easy], self.scope.beyond[easy]
        cap = np.multiply(per_metre, beyond, out=beyond.copy(), where=np.isfinite(beyond))
        points = (np.cumsum(easy) - 1)[trips.origins[ways]]
        costs = per_metre[points] * trips.distances[ways]
        count = len(self.scope.capacity)
        return Service(points, trips.sites[ways], costs, cap, per_metre, count).capped(cap)

    def _send_everyone(self, program: Program, sites: Ints) -> None:
        trips, ways, twins = self.trips, self.ways, self.twins
        origin = np.concatenate([trips.origins[ways], trips.origins[ways][twins], self.strays])
        distance = trips.distances[ways]
        distance = np.concatenate([distance, distance[twins], self.scope.beyond[self.strays]])
        own = np.concatenate([trips.own[ways], trips.own[ways][twins], self.strays < 0])
        shares = np.concatenate([self.plain, self.enlarged, self.stray])
        row = np.cumsum(self.split) - 1
        program.rows(int(self.split.sum()), (row[origin], shares, 1.0), low=1, high=1)

        stay = ways[trips.own[ways]]
        at = np.searchsorted(trips.origins[stay], origin[own])
        each = np.arange(len(stay))
        program.rows(len(stay), (at, shares[own], 1), (each, sites[trips.sites[stay]], -1), low=0)

        # An open site bars the ways that are beyond both it and the reach.
        far = np.flatnonzero(distance > trips.reach)
        far = far[np.argsort(origin[far], kind="stable")]
        begin, end = (
            np.searchsorted(origin[far], trips.origins[ways], s) for s in ("left", "right")
        )
        nearer = np.repeat(np.arange(len(ways)), end - begin)
        barred = far[np.arange(len(nearer)) + np.repeat(end - np.cumsum(end - begin), end - begin)]
        beyond = distance[barred] > distance[nearer]
        bars, at = np.unique(nearer[beyond], return_inverse=True)
        opened = np.arange(len(bars)), sites[trips.sites[ways[bars]]], 1.0
        program.rows(len(bars), (at, shares[barred[beyond]], 1.0), opened, high=1)

    def _pool(self, program: Program, sites: Ints) -> None:
        """A cheap stand-in for the capacities: whoever fits nowhere needs a share of a batch."""
        room, people = self.trips.room, float(self.trips.amount[self.decided].sum())
        self.pool = np.minimum(room.capacity, people)
        price = float(room.per_batch.min() / room.batch)
        needed = self.scope.pooled and price > 0 and (self.pool < people).any()
        self.lacking = program.variables(int(needed), high=people, cost=price, whole=False)
        if needed:
            program.rows(1, (0, self.lacking, 1.0), (0, sites, self.pool), low=people)

    def _hold_them(self, program: Program, sites: Ints, room: Room, most: Floats) -> None:
        trips, tight, twins = self.trips, self.tight, self.twins
        site, people = trips.sites[self.ways], trips.amount[trips.origins[self.ways]][twins]
        by_batch = np.isfinite(room.batch)
        self.grows = grows = program.variables(len(tight), cost=room.fixed[tight])
        count = len(tight) if by_batch else 0
        highest, price = room.batches(most)[tight][:count], room.per_batch[tight][:count]
        self.batches = program.variables(count, high=highest, cost=price)
        each, at, capacity = (
            np.arange(len(tight)),
            np.searchsorted(tight, site[twins]),
            room.capacity[tight],
        )
        ways, pairs = np.arange(len(site)), np.arange(len(twins))
        terms = (ways, self.plain, 1), (ways, sites[site], -1), (twins, grows[at], 1)
        program.rows(len(ways), *terms, high=0)
        program.rows(len(pairs), (pairs, self.enlarged, 1), (pairs, grows[at], -1), high=0)
        as_it_is = (each, sites[tight], -capacity), (each, grows, capacity)
        program.rows(len(tight), (at, self.plain[twins], people), *as_it_is, high=0)
        program.rows(len(tight), (each, grows, 1), (each, sites[tight], -1), high=0)
        if by_batch:
            grown = (each, grows, -capacity), (each, self.batches, -room.batch)
            program.rows(count, (at, self.enlarged, people), *grown, high=0)
            program.rows(count, (each, self.batches, 1), (each, grows, -1), low=0)

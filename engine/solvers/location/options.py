"""A network as the solver sees it: its options, and the terms for its costs and deposits."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ...arrays import Bools, Floats, Ints
from ...domain.network import GONE, Network, Receiving
from ...geo.metric import Straight
from ...geo.points import Points
from .model import Constraint, Model
from .terms.allocation import Allocation, Fetch, Ranking
from .terms.capture import Capture
from .terms.cohorts import Cohorts
from .terms.linear import Linear, Occupied
from .terms.quotas import Quotas
from .terms.term import Term, totals
from .terms.transfers import Placement, TransferTerm
from .tuning import DEFAULT, Tuning


class Options:
    """The engine's decisions: an option is a site in one format.

    They are numbered format by format, so that with one format they are the sites.
    """

    def __init__(
        self, network: Network, open_count: int | None = None, tuning: Tuning = DEFAULT
    ) -> None:
        """`open_count` is about how many sites a plan will open."""
        count, kinds = len(network.sites), len(network.formats)
        self.network, self.size = network, count * kinds
        self.tuning = replace(tuning, formats=kinds)
        self.format, self.site = np.divmod(np.arange(self.size), count)
        self.today = network.today[self.site] == self.format
        self.staffed = self.offering(None)
        self.was_open = network.offering(None)[network.today]  # per site
        self.merges = False  # whether the points are so many that like ones are taken together
        self.sparsity = count / max(1, open_count or self.was_open.sum())

    def offering(self, service: str | None) -> Bools:
        return self.network.offering(service)[self.format]

    def formats(self, plan: Bools) -> Ints:
        """Each site's format under a plan."""
        formats = np.full(len(self.network.sites), GONE)
        formats[self.site[plan]] = self.format[plan]
        return formats

    def plan(self, formats: Ints) -> Bools:
        return formats[self.site] == self.format

    def factors(self, shares: list[float]) -> Floats:
        """What each option multiplies its site's field by."""
        return self.network.factors(shares)[self.site, self.format]

    def spread(self, rows: sparse.csr_array, factor: Floats | Bools) -> sparse.csr_array:
        """A matrix over the sites as one over the options, each column times its `factor`."""
        wide = sparse.csr_array(rows, dtype=float, copy=True)
        if len(self.network.formats) > 1:
            wide = sparse.hstack([wide] * len(self.network.formats), format="csr")
        wide.data *= factor[wide.indices]
        wide.eliminate_zeros()
        return wide

    def at_sites(self, among: Bools | Floats) -> sparse.csr_array:
        """A row per site, which holds its options `among` these."""
        return self.spread(sparse.eye_array(len(self.was_open), format="csr"), among)

    @cached_property
    def always(self) -> list[Constraint]:
        """A site takes at most one format."""
        if len(self.network.formats) == 1:
            return []
        return [Constraint(Quotas.at_most(self.at_sites(np.ones(self.size, dtype=bool))))]

    @cached_property
    def cost(self) -> Linear:
        """Operating, closing, opening and changing formats; 0 where no costs are given."""
        return self._cost(with_operating=True)

    @cached_property
    def one_off(self) -> Linear:
        """Closing, opening and changing formats."""
        return self._cost(with_operating=False)

    def _cost(self, *, with_operating: bool) -> Linear:
        network, site, costs = self.network, self.site, self.network.costs
        if costs is None:
            return Linear.of(np.zeros(self.size))
        change = np.array([kind.change_cost for kind in network.formats])[self.format]
        factor = self.factors([kind.cost_share for kind in network.formats])
        if_open = (costs.operating * with_operating + costs.opening)[site] * factor
        if_open += change * (network.is_branch[site] & ~self.today)
        if_open += costs.closing[site] * (self.was_open[site] & ~self.staffed)
        gone = np.zeros(len(self.was_open))
        gone[site[self.today]] = np.where(self.staffed, costs.closing[site], change)[self.today]
        # Giving up today's option pays for being gone, which another format then takes back.
        return Linear(np.where(self.today, if_open, if_open - gone[site]), gone[site] * self.today)

    @cached_property
    def capture(self) -> Capture:
        """The weight that rivals win beyond what they would with every option open."""
        market, weight = self.network.market, self.network.weight
        pull = (
            sparse.csr_array((len(weight), len(self.was_open))) if market is None else market.pull
        )
        none = np.zeros(self.size, dtype=bool)
        factor = self.factors([kind.pull for kind in self.network.formats])
        return Capture(self.spread(pull, factor), weight, 0.0, self.tuning).restricted(none, none)

    def list_length(self, need: int = 1) -> int:
        """How many sites a point's list begins with."""
        return min(int((need + 1.5) * self.sparsity) + 3, self.tuning.longest_list)

    def allocation(self, fetch: Fetch, count: int, need: int = 1, spare: int = 0) -> Allocation:
        """The term in which `count` customers each pay for their `need` cheapest open options."""
        length = self.list_length(need) + spare
        kind = Cohorts if self.merges and count else Allocation
        return kind.of(fetch, count, self.size, length, need, self.tuning)

    def nearest(self, origins: Points, usable: Bools, length: int) -> tuple[Ints, Floats, Floats]:
        """The `usable` options at each origin's nearest `length` sites, and their distances.

        Gaps are -1 and infinite. The third array is a distance that no other site is under.
        """
        table = np.where(usable, np.arange(self.size), -1).reshape(len(self.network.formats), -1).T
        sites = np.flatnonzero((table >= 0).any(axis=1))
        table = np.vstack([table[sites], np.full(table.shape[1], -1)])[:, (table >= 0).any(axis=0)]
        places, distance = self.network.space.nearest(
            origins, self.network.sites.take(sites), max(1, min(length, len(sites)))
        )
        beyond = distance[:, -1] if length < len(sites) else np.full(len(origins), np.inf)
        options = table[places].reshape(len(origins), places.shape[1] * table.shape[1])
        distance = np.where(options < 0, np.inf, np.repeat(distance, table.shape[1], axis=1))
        return options, distance, beyond

    def uncovered(
        self, weight: Floats, limit: float | Floats, service: str | None = None, need: int = 1
    ) -> Term:
        """The weight with no open site, or none with a service, within one limit or its own."""
        network, serving = self.network, self.offering(service)
        counted = np.flatnonzero(weight > 0)
        origins, weight = network.demand.take(counted), weight[counted]
        limits = np.minimum(
            np.broadcast_to(limit, len(network.demand))[counted], np.finfo(float).max
        )
        if len(origins) and np.isinf(limit).all() and isinstance(network.space.metric, Straight):
            return Quotas.at_least(sparse.csr_array(1.0 * serving[None]), need, weight.sum())
        pairs = len(origins) * len(network.sites)
        if pairs > self.tuning.most_pairs:
            pairs = int(network.space.count_within(origins, network.sites, limits))
        in_lists = 0 if self.merges else 3 * self.list_length() * len(origins)
        if pairs <= max(self.tuning.most_pairs, in_lists):
            cover = network.space.within(origins, network.sites, limits).mask()
            return Quotas.at_least(self.spread(cover, serving), need, weight)

        def fetch(points: Ints, length: int) -> Ranking:
            options, distance, beyond = self.nearest(origins.take(points), serving, length)
            costs = np.where(distance <= limits[points, None], 0.0, np.inf)
            return Ranking(
                options, costs, weight[points] * (beyond > limits[points]), weight[points]
            )

        term = self.allocation(fetch, len(origins), need)
        term.constant = term.ideal
        return term


class Deposits:
    """Where a closed branch's business goes, as terms.

    This is a p-median whose customers are the branches staffed today, served by open sites.
    """

    assigns_loss = True
    """Whether what a closure loses depends on its receiver."""

    def __init__(self, options: Options, limits: Receiving | None) -> None:
        network = options.network
        self.options, self.limits, self.senders = options, limits, np.flatnonzero(options.was_open)
        deposits = network.deposits
        self.amount = np.zeros(len(self.senders)) if deposits is None else deposits[self.senders]
        self.keeps = network.keeps[network.today[self.senders]]
        sender = np.full(len(options.was_open), -1)
        sender[self.senders] = np.arange(len(self.senders))
        self.owner = np.where(options.staffed, sender[options.site], -1)  # per option
        self.staffed_keeps = network.keeps[network.keeps > 0]  # per staffed format
        self.last = network.assumptions.retention.shares[-1]
        self.least_kept = self.last * np.minimum(1.0, self.staffed_keeps.min() / self.keeps)

    def lost(self, price: float, model: Model) -> tuple[Linear, list[Term]]:
        """`price` x the deposits lost by staying in a lesser format, and by closing."""
        options, own = self.options, self.owner >= 0
        lost = np.zeros(options.size)
        kept = self._ratio(self.owner[own], np.flatnonzero(own))
        lost[own] = price * self.amount[self.owner[own]] * (1 - kept)
        if not price or not self.amount.any():
            return Linear.of(lost), []
        if self.placement is not None and self.assigns_loss:
            return Linear.of(lost), [
                TransferTerm(self.placement, price, model.opened, model.closed)
            ]
        terms = [self._unbounded(price)]
        if self._cut_off is None:
            return Linear.of(lost), terms
        reach, spared = self._cut_off
        terms.append(Occupied.of(reach, price * spared))
        return Linear.of(lost, constant=-price * float(spared.sum())), terms

    def _unbounded(self, price: float) -> Term:
        return self._lists(price * self.amount, np.inf)

    def stranded(self) -> list[Term]:
        """The closures that no open site may receive, and those for which none has room."""
        terms: list[Term] = [self._lists(0 * self.amount, 1.0)]
        if self.placement is not None:
            none = np.zeros(self.options.size, dtype=bool)
            terms.append(TransferTerm(self.placement, None, none, none))
        return terms

    @cached_property
    def room(self) -> Floats:
        """Each option's room for others' customers; below 0 where its own do not fit."""
        options, limits = self.options, self.limits
        if limits is None or limits.customers is None or limits.capacity is None:
            return np.full(options.size, np.inf)
        capacity = limits.capacity[options.site]
        factor = options.factors([kind.capacity_share for kind in options.network.formats])
        own = (limits.customers * options.was_open)[options.site]
        room = np.where(np.isinf(capacity), 1.0, factor) * capacity * (1 + 1e-13) - own
        return np.floor(room) if not np.any(limits.customers % 1) else room

    @cached_property
    def placement(self) -> Placement | None:
        if self.limits is None or self.limits.customers is None or np.isinf(self.room).all():
            return None
        size, room = (
            self.limits.customers[self.senders],
            np.where(self.options.staffed, self.room, 0),
        )
        return Placement(self._lists(self.amount, np.inf), size, room, self.owner)

    def receivers(self, plan: Bools) -> Ints | None:
        """Each site's receiver, or -1. None where no capacity leaves the solver a choice."""
        if self.placement is None:
            return None
        option = self.placement.best(plan).option
        receiver = np.full(len(self.options.was_open), -1)
        receiver[self.senders] = np.where(option < 0, -1, self.options.site[option])
        receiver[receiver == np.arange(len(receiver))] = -1
        return receiver

    @cached_property
    def _cut_off(self) -> tuple[sparse.csr_array, Floats] | None:
        """The sets of options that some branches reach, and what the lists overcharge without them.

        With no route to an open site the curve's last value holds, and a far receiver in a lesser
        format keeps less than that. The lists can only charge a customer the most if unserved.
        """
        options, network = self.options, self.options.network
        spared = self.amount * (self.last - self.least_kept)
        senders = self.senders[spared > 0]
        if (
            self.limits is not None
            or not len(senders)
            or isinstance(network.space.metric, Straight)
        ):
            return None
        blocks = network.space.blocks(network.sites.take(senders), network.sites)
        reach = np.vstack([np.isfinite(block) for _, block in blocks])
        reach[np.arange(len(senders)), senders] = True
        partial = ~reach.all(axis=1)
        if not partial.any():
            return None
        sets, kind = np.unique(reach[partial], axis=0, return_inverse=True)
        members = options.spread(sparse.csr_array(sets), options.staffed)
        return members, totals(kind.ravel(), spared[spared > 0][partial], len(sets))

    def _ratio(self, sender: Ints, option: Ints) -> Floats:
        keeps = self.options.network.keeps[self.options.format[option]]
        return np.minimum(1.0, keeps / self.keeps[sender])

    def _lists(self, amount: Floats, stranded: float) -> Allocation:
        """The part of each branch's `amount` that is lost at its best open receiver.

        A branch loses nothing while it stays. If limits leave it no receiver, it pays `stranded`.
        """
        options, limits = self.options, self.limits
        segments = None if limits is None else limits.segment
        segments = np.full(len(options.was_open), None) if segments is None else segments
        own = np.flatnonzero(self.owner >= 0).reshape(-1, len(self.senders)).T
        kinds = len(self.staffed_keeps)

        def fetch(senders: Ints, length: int) -> Ranking:
            near = np.full((len(senders), kinds * (1 + min(length, len(segments)))), -1)
            distance, beyond = np.full(near.shape, np.inf), np.empty(len(senders))
            near[:, :kinds], segment = own[senders], segments[self.senders[senders]]
            for name in dict.fromkeys(segment):
                rows = np.flatnonzero(segment == name)
                takes = (segments == name) | np.equal(segments, np.array(None)) | (name is None)
                origins = options.network.sites.take(self.senders[senders[rows]])
                found = options.nearest(origins, options.staffed & takes[options.site], length)
                columns = slice(kinds, kinds + found[0].shape[1])
                near[rows, columns], distance[rows, columns], beyond[rows] = found
            return self._ranking(senders, near, distance, beyond, amount[senders], stranded)

        return options.allocation(fetch, len(self.senders), spare=1)

    def _ranking(
        self,
        senders: Ints,
        near: Ints,
        distance: Floats,
        beyond: Floats,
        amount: Floats,
        stranded: float,
    ) -> Ranking:
        retention, limits = self.options.network.assumptions.retention, self.limits
        farthest = np.finfo(float).max if limits is None else min(limits.max_transfer, 1e300)
        kinds = len(self.staffed_keeps)
        listed = (distance <= farthest) & (self.owner[near] != senders[:, None])
        kept = retention(distance) * self._ratio(senders[:, None], near)
        costs = np.where(listed, amount[:, None] * (1 - kept), np.inf)
        costs[:, :kinds] = 0.0
        rest = np.where(beyond <= farthest, amount * (1 - retention(beyond)), np.inf)
        unserved = np.full(len(senders), stranded)
        if limits is None:
            unserved = amount * (1 - self.least_kept[senders])
        order = np.argsort(costs, axis=1, kind="stable")
        near, costs = (np.take_along_axis(each, order, axis=1) for each in (near, costs))
        return Ranking(near, costs, rest, unserved)

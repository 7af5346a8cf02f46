"""Every closure has a receiver of its segment, near enough and with room."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...assessment.network import Receiving
from ...assessment.receivers import fits_nowhere, offers, rule_text
from ...assessment.rules import Verdict
from ...assessment.scenario import Scenario
from ...errors import some
from ...report.terms import typed
from ..deposits import Deposits
from ..model import Constraint
from ..options import Options
from ..terms.linear import Linear
from ..terms.total import Total
from .rule import Easing, Remedy, Rule


@dataclass(frozen=True, eq=False)
class Receivers(Rule):
    deposits: Deposits
    limits: Receiving

    optional = False  # it also says what a closure loses, so a plan without it has no like value

    @property
    def text(self) -> str:  # type: ignore[override]
        return rule_text(self.limits, self.deposits.options.network.space.unit)

    @property
    def plain(self) -> str:
        return "an allowed receiver for every closure"

    def constraints(self, options: Options) -> list[Constraint]:
        too_small = options.staffed & ~options.today & (self.deposits.room < 0)
        return [Constraint(term) for term in (Linear.of(too_small), *self.deposits.stranded())]

    def verdict(self, plan: Scenario) -> Verdict:
        """Achieves a number of closures without a receiver and of sites over their capacity."""
        faults = int(plan.stranded.sum() + plan.overfull.sum())
        return Verdict(not faults, faults)

    def remedies(self, easing: Easing) -> Iterator[Remedy]:
        """A longer MAX_TRANSFER, more capacity, or no segments."""
        limits = self.limits

        def possible(**changes: object) -> bool:
            rule = self._with(**changes).constraints(easing.options)
            return easing.least(Linear.of(np.zeros(easing.options.size)), rule) is not None

        def longest(plan: Scenario) -> float:
            """Exact without capacities, where each closure's nearest receiver will do."""
            loose = Receiving(limits.segment)
            senders, room = np.flatnonzero(plan.closures), np.zeros(len(plan.format))
            found = offers(plan.network, loose, senders, plan.is_open, room)
            return max((float(far.min(initial=np.inf)) for _, _, far in found), default=0.0)

        if limits.max_transfer < np.inf and possible(max_transfer=np.inf):
            needed = longest if limits.capacity is None else None
            found = easing.least_limit(
                lambda x: self._with(max_transfer=x), needed, limits.max_transfer
            )
            if found:
                yield Remedy(f"MAX_TRANSFER {typed(found[0])}", found[1])
        if (capacity := limits.capacity) is not None and possible(capacity=None):
            found = easing.least_limit(lambda x: self._with(capacity=capacity * x), None, 1.0)
            if found:
                yield Remedy(f"{found[0]:g} times the capacities", found[1])
        if limits.segment is not None and possible(segment=None):
            yield Remedy("no SEGMENT_FIELD", True)

    def reason(self, easing: Easing) -> str:
        """The closures that fit nowhere, in a plan under the other rules that has few such."""
        options, deposits, limits = easing.options, self.deposits, self.limits
        network, room = options.network, np.full(len(options.was_open), -np.inf)
        np.maximum.at(room, options.site[options.staffed], deposits.room[options.staffed])
        stuck = np.zeros(len(room), dtype=bool)  # whichever other sites are open
        for site, takers, _ in offers(network, limits, deposits.senders, room >= 0, room):
            stuck[site] = not len(takers)
        stays = Linear.of(
            -1.0 * (options.staffed & stuck[options.site]), constant=1.0 * stuck.sum()
        )
        if (found := easing.least(Total([stays, deposits.stranded()[0]]))) is None:
            return ""
        plan, lead = found[0], ""
        if not (lacking := plan.closures & stuck).any():
            receiver = deposits.receivers(options.plan(plan.format))
            lacking = plan.stranded if receiver is None else plan.closures & (receiver < 0)
            lead = "For one, with the other closures that the rules ask for, "
        said = [fits_nowhere(network, limits, site) for site in np.flatnonzero(lacking).tolist()]
        return f"{lead}{some(said, 3)}." if said else ""

    def _with(self, **changes: object) -> "Receivers":
        limits = replace(self.limits, **changes)  # type: ignore[arg-type]
        return Receivers(Deposits(self.deposits.options, limits), limits)

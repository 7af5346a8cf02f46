"""Nobody loses their last bank within a distance."""

from collections.abc import Iterator

from ...assessment import rules
from ...errors import some
from ...report.text import format_value
from ..model import Constraint
from ..options import Options
from .rule import Easing, Remedy, Rule


class LastBank(rules.LastBank, Rule):
    def constraints(self, options: Options) -> list[Constraint]:
        network = options.network
        only_us = (network.nearest_today[1] <= self.limit) & (
            network.nearest_competitor > self.limit
        )
        return [Constraint(options.uncovered(self.weight * only_us, self.limit))]

    def remedies(self, easing: Easing) -> Iterator[Remedy]:
        if found := easing.least(self.constraints(easing.options)[0].term):
            plan, nearest = found
            ids = plan.network.demand.called[self.losing(plan)]
            lost = format_value(self.verdict(plan).achieved)
            yield Remedy(f"let {lost} at {some(ids)} lose their last bank", nearest)

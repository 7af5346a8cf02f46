"""A share of the people within a distance."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...assessment import rules
from ...assessment.scenario import Scenario
from ...report.terms import enough
from ..model import Constraint
from ..options import Options
from .rule import Easing, Remedy, Rule, below


class ShareWithin(rules.ShareWithin, Rule):
    def constraints(self, options: Options) -> list[Constraint]:
        outside = options.uncovered(self.exposed, self.limit, self.service)
        return [Constraint.at_most(outside, self.allowed)]

    def remedies(self, easing: Easing) -> Iterator[Remedy]:
        if best := easing.least(self.constraints(easing.options)[0].term):
            yield Remedy(f"{below(self.verdict(best[0]).achieved):g} % in {self.named}", best[1])
        if found := easing.least_limit(lambda x: replace(self, limit=x), self._needed, self.limit):
            length = enough(found[0], easing.options.network.space.unit)
            yield Remedy(f"{length} in {self.named}", found[1])

    def _needed(self, plan: Scenario) -> float:
        """The least distance within which a plan has the share."""
        distance = self.distance(plan)
        order = np.argsort(-distance)
        outside = np.cumsum(self.weight[order])
        first = np.searchsorted(outside, self.allowed * (1 + 1e-13), side="right")
        return float(np.append(distance[order], 0.0)[first])

"""Nobody more than a distance worse off than today."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...assessment import rules
from ...assessment.effect import NOISE
from ...report.terms import enough
from ..model import Constraint
from ..options import Options
from .rule import Easing, Remedy, Rule


class WorseOff(rules.WorseOff, Rule):
    def constraints(self, options: Options) -> list[Constraint]:
        before = options.network.nearest_today[1]
        counted = (self.weight > 0) & np.isfinite(before)
        return [Constraint(options.uncovered(1.0 * counted, (before + self.limit) * (1 + NOISE)))]

    def remedies(self, easing: Easing) -> Iterator[Remedy]:
        found = easing.least_limit(
            lambda limit: replace(self, limit=limit),
            lambda plan: self.verdict(plan).achieved,
            self.limit,
        )
        if found:
            length = enough(found[0], easing.options.network.space.unit)
            yield Remedy(f"{length} in {self.named}", found[1])

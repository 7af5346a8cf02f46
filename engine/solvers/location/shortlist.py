"""A best plan, and what is known of the other plans that are as good."""

from typing import Any

import numpy as np

from ...arrays import Bools
from ...optim.search import Incumbent, Search
from .model import Model

NEARLY_TIED = 1e-7
"""Plans that differ by this share may be equal, for all a solver can tell."""


class Shortlist(Incumbent[Bools]):
    """Every plan as good as the best has the options `opened` open, and those `closed` closed.

    While it is `narrowing`, a search rules out only the plans that are worse. So one proof shows
    both that no plan is better and which plans may tie.
    """

    def __init__(self, search: Search, model: Model, **settings: Any) -> None:
        super().__init__(search, **settings)
        self.opened, self.closed = model.opened, model.closed
        self.varying = np.zeros(len(model.free), dtype=bool)  # among the equal plans seen
        self.narrowing, self.final = True, False  # `final`: no search would narrow it further

    @property
    def cutoff(self) -> float:
        return self.value + NEARLY_TIED * abs(self.value) if self.narrowing else super().cutoff

    def offer(self, plan: Bools, value: float) -> bool:
        margin = NEARLY_TIED * abs(value)
        if self.plan is None or value < self.value - margin:
            self.varying, self.final = self.varying & False, False
        elif value <= self.value + margin:
            self.varying = self.varying | (plan != self.plan)
        better = super().offer(plan, value)
        if self.value <= self.floor:  # no bound can then tell the plans apart
            self.stop(final=True)
        return better

    def narrow(self, opened: Bools, closed: Bools) -> None:
        self.opened, self.closed = self.opened | opened, self.closed | closed

    def stop(self, *, final: bool) -> None:
        """From here on, only better plans are sought."""
        self.narrowing, self.final = False, final

    def resume(self, search: Search) -> None:
        self.search, self.narrowing, self.report = search, True, False

    def for_neighbourhood(self) -> Incumbent[Bools]:
        local = super().for_neighbourhood()
        vars(local).update(narrowing=False)
        return local

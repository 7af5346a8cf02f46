"""A best plan, and what is known of the other plans that are as good."""

from dataclasses import replace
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
        self._seconds = model.tuning.loss_seconds + self._polish
        self._whole = replace(search, time_limit=min(search.time_limit, self.enough))
        self._patience: Search | None = None

    @property
    def cutoff(self) -> float:
        return self.value + NEARLY_TIED * abs(self.value) if self.narrowing else super().cutoff

    @property
    def spare_seconds(self) -> float:
        """What is left for ties, where the plan is proven but not exact."""
        return max(self._polish, self._patience.remaining() if self._patience else 0.0)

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
        if self.proven:
            self.search = self._polished()

    def resume(self, search: Search) -> None:
        self.narrowing, self.report = True, False
        self.search = self._whole = self._patience = search

    def for_neighbourhood(self) -> Incumbent[Bools]:
        local = super().for_neighbourhood()
        vars(local).update(narrowing=False)
        return local

    def _changed(self) -> None:
        super()._changed()
        if self.proven and self._patience is None:
            self._patience = self._whole.within(max(self._seconds, self._whole.elapsed()))
        if self.narrowing and self._patience is not None:
            self.search = self._whole if self.exact else self._patience

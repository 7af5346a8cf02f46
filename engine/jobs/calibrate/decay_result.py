"""The fits of both forms of decay, and what they say."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...calibration.decay import Choices, DecayFit
from ...report.terms import length
from ...report.text import format_value
from .verdict import verdict

NAMES = {"power": "DECAY", "exponential": "DECAY_DISTANCE"}


@dataclass(frozen=True, eq=False)
class DecayResult:
    choices: Choices
    fits: Mapping[str, DecayFit]  # by form
    form: str  # the one that was asked for
    unit: str

    @property
    def fit(self) -> DecayFit:
        return self.fits[self.form]

    @property
    def other(self) -> str:
        return next(form for form in NAMES if form != self.form)

    def estimate(self, form: str) -> tuple[float, ...]:
        """The form's parameter, and the ends of its interval."""
        fit = self.fits[form]
        if form == "power":
            return fit.rate, fit.low, fit.high
        return tuple(1 / rate if rate else np.inf for rate in (fit.rate, fit.high, fit.low))

    @property
    def finding(self) -> str:
        if not self.fit.rate:
            return "These customers do not prefer nearer branches, so there is no decay to fit."
        worded = format_value if self.form == "power" else partial(length, unit=self.unit)
        best, low, high = (
            worded(x) if np.isfinite(x) else "no limit" for x in self.estimate(self.form)
        )
        text = f"The customers' choices fit {NAMES[self.form]} = {best} (95 % interval: {low} to "
        text += f"{high})."
        if self.fits[self.other].held_out.fitted < 0.99 * self.fit.held_out.fitted:
            text += f" DECAY_FORM={self.other} predicts them better."
        return text

    @property
    def verdict(self) -> str:
        return verdict(self.fit.held_out, "this decay", "no decay", "customers")

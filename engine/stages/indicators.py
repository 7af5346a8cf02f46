"""Indicators in different units, brought to one scale on which more is better."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats

GROUPS = ("demographic", "access", "wealth", "income", "competitors")
SAME = 1e-12  # a relative spread this small is rounding error


@dataclass(frozen=True, eq=False)
class Indicators:
    """What the columns of a table of values mean."""

    names: tuple[str, ...]
    groups: tuple[str, ...]  # of each column
    weights: Floats
    is_cost: Bools
    from_zero: bool = False  # scale from 0, or from the smallest if that is negative

    @property
    def used_groups(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.groups))

    def scaled(self, values: Floats, reference: Floats) -> Floats:
        """0 for the worst of the `reference` rows and 1 for the best; 0.5 where none differs."""
        low, high = reference.min(axis=0), reference.max(axis=0)
        if self.from_zero:
            low = np.minimum(low, 0.0)
        varies = high - low > SAME * np.abs(high)
        scaled = np.where(varies, (values - low) / np.where(varies, high - low, 1.0), 0.5)
        return np.where(self.is_cost, 1 - scaled, scaled)

    def indices(self, values: Floats, reference: Floats) -> Floats:
        """A column for each group in use: the weighted mean of its scaled indicators."""
        member = np.array(self.groups)[:, None] == np.array(self.used_groups)
        weights = member * self.weights[:, None]
        return self.scaled(values, reference) @ (weights / weights.sum(axis=0))

"""A part of the search space, and the cover that its plans must keep."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...arrays import Bools, Floats, Ints
from .choices import Choices


@dataclass(frozen=True, eq=False)
class Allowance:
    """What may stay uncovered under one cover goal, in whole numbers."""

    losses: Floats  # by cover set
    most: float

    def excess(self, uncovered: Bools) -> float:
        return max(0.0, float(self.losses[uncovered].sum()) - self.most)


@dataclass(frozen=True, eq=False)
class Region:
    """The plans that use only these sites and merge pairs, and are at least `spacing` wide."""

    sites: Ints  # positions among the free sites, in order
    needed: Bools  # cover sets that must be covered
    merge_pairs: Bools  # shaped as `Merges.distance`
    spacing: float = 0.0
    kept: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))  # of `sites`: open

    @classmethod
    def whole(cls, choices: Choices) -> "Region":
        distance = choices.merges.distance
        pairs = np.isfinite(distance) & (distance <= choices.merges.farthest()[:, None])
        return cls(np.arange(len(choices)), np.zeros(choices.cover.shape[0], dtype=bool), pairs)

    def spaced(self, choices: Choices, spacing: float) -> "Region":
        clear = self.sites[choices.clearance[self.sites] >= spacing]
        return replace(self, sites=clear, spacing=spacing)

    def among(self, sites: Ints) -> "Region":
        return replace(self, sites=np.intersect1d(self.sites, sites))

    def levels(self, choices: Choices, widest: float) -> Floats:
        """The spacings that its plans can have, up to `widest`, in rising order."""
        apart = choices.apart[np.ix_(self.sites, self.sites)]
        parts = (apart, choices.clearance[self.sites], np.array([choices.widest]))
        return np.unique(np.concatenate([d[(d >= self.spacing) & (d <= widest)] for d in parts]))

"""The rules on sites that every closing model obeys, and what a search returns."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import sparse

from ...arrays import Bools

RedundancyRule = Literal["pairs", "neighbourhood"]


@dataclass(frozen=True, eq=False)
class SiteRules:
    """Locks, and the sites that are too near each other."""

    locked_open: Bools
    locked_closed: Bools
    near: sparse.csr_array | None = None  # symmetric, diagonal included; None turns the rule off
    rule: RedundancyRule = "pairs"

    @classmethod
    def none(cls, site_count: int) -> "SiteRules":
        return cls(np.zeros(site_count, dtype=bool), np.zeros(site_count, dtype=bool))

    def __len__(self) -> int:
        return len(self.locked_open)

    @property
    def usable(self) -> Bools:
        return ~self.locked_closed

    @property
    def free(self) -> Bools:
        return ~self.locked_closed & ~self.locked_open


@dataclass(frozen=True, eq=False)
class CoverRules:
    """Every row of `cover` wants an open site. Soft rules are broken as seldom as possible."""

    cover: sparse.csr_array  # a row per demand point or competitor, true at each site near enough
    sites: SiteRules
    soft: bool = True


@dataclass(frozen=True, eq=False)
class Choice:
    """The sites that a search opens, before the scorer has seen them."""

    is_open: Bools
    optimal: bool
    objective: float  # as the solver sees it
    bound: float | None  # None until the earlier goal is proven

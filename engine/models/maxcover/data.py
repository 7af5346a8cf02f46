"""A max cover problem."""

from dataclasses import dataclass

from scipy import sparse

from ...arrays import Floats
from ..closing.data import SiteRules


@dataclass(frozen=True, eq=False)
class Problem:
    cover: sparse.csr_array  # a row per demand point, true at each site within ACCESS
    weight: Floats
    rules: SiteRules
    count: int

"""A set cover problem."""

from dataclasses import dataclass

from ...arrays import Floats
from ..closing.data import CoverRules


@dataclass(frozen=True, eq=False)
class Problem:
    """Each site costs one sum if it is open and another if it is closed. Neither is negative."""

    rules: CoverRules
    open_cost: Floats
    closed_cost: Floats

"""Check a set cover plan and measure it afresh."""

import math

from ...arrays import Bools
from ..closing.checks import check_cover
from .data import Problem


def score(problem: Problem, is_open: Bools, violations: int) -> float:
    """The cost of a plan that is said to break no more rules than `violations`."""
    check_cover(problem.rules, is_open, violations)
    return math.fsum([*problem.open_cost[is_open], *problem.closed_cost[~is_open]])

"""Check a max cover plan and measure it afresh."""

import math

from ...arrays import Bools
from ..closing.checks import check_choice
from .data import Problem


def score(problem: Problem, is_open: Bools) -> float:
    """The weight that has an open site within ACCESS."""
    check_choice(problem.rules, problem.count, is_open)
    return math.fsum(problem.weight[problem.cover @ is_open.astype(float) > 0])

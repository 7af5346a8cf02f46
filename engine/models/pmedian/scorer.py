"""Check a p-median plan and measure it afresh."""

import math

import numpy as np

from ...arrays import Bools
from ..closing.checks import check_choice, require
from .data import Problem


def score(problem: Problem, is_open: Bools) -> float:
    """The weighted distance to the nearest open site, or to the two nearest."""
    check_choice(problem.rules, problem.count, is_open)
    points = np.flatnonzero(problem.weight > 0)
    _, distances = problem.nearest(points, np.flatnonzero(is_open), problem.need)
    require(np.isfinite(distances).all(), "a demand point cannot reach an open site")
    return math.fsum(problem.weight[points] * distances.sum(axis=1))

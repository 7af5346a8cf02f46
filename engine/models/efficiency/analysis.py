"""A whole analysis: checked scores, their ranks, and how much of each is due to size."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats, Ints, Objects
from ...progress import Progress
from .data import Comparison, Ratings, Study
from .scorer import score
from .solver import solve

SAME_SCORE = 1e-7


@dataclass(frozen=True, eq=False)
class Analysis:
    study: Study
    comparisons: list[Comparison | None]
    ratings: Ratings
    rank: Ints  # 1 is best, equal scores share a rank, and no score is 0
    constant: Floats  # the plain score under constant returns, at most 1
    variable: Floats
    scale: Floats  # constant / variable; NaN where both are 0
    returns: Objects  # increasing, constant or decreasing; None for a branch with no output

    def peer_counts(self) -> Ints:
        """For how many branches that are not efficient each one is a peer."""
        counts = np.zeros(len(self.study), dtype=np.int64)
        for branch, comparison in enumerate(self.comparisons):
            if comparison is not None and not self.ratings.efficient[branch]:
                counts[comparison.peers[comparison.peers != branch]] += 1
        return counts

    def multipliers(self) -> Floats:
        """A row per branch: a multiplier per field, then the offset. NaN where there is none."""
        rows = np.full((len(self.study), self.study.values.shape[1] + 1), np.nan)
        for branch, comparison in enumerate(self.comparisons):
            if comparison is not None and np.isfinite(comparison.factor):
                rows[branch] = np.append(comparison.multipliers, comparison.offset) + 0.0
        return rows


def analyse(study: Study, progress: Progress) -> Analysis:
    """Solve the study, and its twin under the other returns to scale; check both."""
    comparisons = solve(study, progress)
    ratings = score(study, comparisons)
    twin = replace(study, variable_returns=not study.variable_returns, super_efficiency=False)
    twin_comparisons = solve(twin, progress, slacks=False)
    constant, variable = np.fmin(ratings.score, 1.0), score(twin, twin_comparisons).score
    under_constant = comparisons
    if study.variable_returns:
        constant, variable, under_constant = variable, constant, twin_comparisons
    scale = constant / np.where(variable > 0, variable, np.nan)
    scale[scale > 1 - SAME_SCORE] = 1.0
    size = np.array([1.0 if found is None else found.weights.sum() for found in under_constant])
    returns = np.where(size < 1, "increasing", "decreasing").astype(object)
    returns[scale == 1] = "constant"
    returns[~study.outputs.any(axis=1)] = None
    rank = _ranks(ratings.score)
    return Analysis(study, comparisons, ratings, rank, constant, variable, scale, returns)


def _ranks(scores: Floats) -> Ints:
    known = np.sort(scores[~np.isnan(scores)])
    better = len(known) - np.searchsorted(known, scores * (1 + SAME_SCORE), side="right")
    return np.where(np.isnan(scores), 0, better + 1)

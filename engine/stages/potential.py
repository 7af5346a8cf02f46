"""Stage 2: business potential as a second-degree polynomial in the group indices."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from ..arrays import Floats
from .indicators import SAME, Indicators

Term = tuple[str, ...]
"""The groups multiplied together: none for the constant, one twice for its square."""

FEWEST_TO_FIT = 10
FOLDS = 5
PENALTIES = np.logspace(-4, 4, 33)


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted polynomial and how well it predicts rows that it has not seen."""

    coefficients: dict[Term, float]
    penalty: float
    actual: Floats
    held_out: Floats  # each row as predicted by the other folds
    baseline: Floats  # the mean of the other folds

    @property
    def error(self) -> float:
        return float(np.sqrt(np.mean((self.held_out - self.actual) ** 2)))

    @property
    def baseline_error(self) -> float:
        return float(np.sqrt(np.mean((self.baseline - self.actual) ** 2)))

    @property
    def r_squared(self) -> float:
        return float(1 - self.error**2 / self.actual.var())

    @property
    def has_skill(self) -> bool:
        return self.r_squared > 0 and self.error < self.baseline_error


def terms(groups: Sequence[str]) -> list[Term]:
    """The constant, each group, then the squares and products."""
    return [term for power in (0, 1, 2) for term in combinations_with_replacement(groups, power)]


def mean_of(groups: Sequence[str]) -> dict[Term, float]:
    return {(group,): 1 / len(groups) for group in groups}


def evaluate(coefficients: Mapping[Term, float], groups: Sequence[str], indices: Floats) -> Floats:
    """The polynomial at each row of `indices`. It may be negative."""
    return _expand(list(coefficients), groups, indices) @ np.array(list(coefficients.values()))


def fit_potential(indicators: Indicators, values: Floats, performance: Floats, seed: int) -> Fit:
    """Ridge regression on the rows whose performance is not NaN, which must vary.

    Each fold scales the indicators and picks its penalty from its own training rows alone.
    """
    from sklearn.model_selection import KFold  # slow to import, and most runs fit nothing

    groups = indicators.used_groups
    known = ~np.isnan(performance)
    rows, actual = values[known], performance[known]
    held_out, baseline = np.empty(len(rows)), np.empty(len(rows))
    for train, test in KFold(FOLDS, shuffle=True, random_state=seed).split(rows):
        trial, _ = _ridge(groups, indicators.indices(rows[train], rows[train]), actual[train])
        held_out[test] = evaluate(trial, groups, indicators.indices(rows[test], rows[train]))
        baseline[test] = actual[train].mean()
    coefficients, penalty = _ridge(groups, indicators.indices(rows, values), actual)
    return Fit(coefficients, penalty, actual, held_out, baseline)


def site_values(potential: Floats) -> Floats:
    """Potentials scaled to 100..200, or 150 where all are equal."""
    if np.ptp(potential) <= SAME * np.abs(potential).max():
        return np.full(len(potential), 150.0)
    return 100 + 100 * ((potential - potential.min()) / np.ptp(potential))


def _expand(wanted: Sequence[Term], groups: Sequence[str], indices: Floats) -> Floats:
    columns = [indices[:, [groups.index(group) for group in term]].prod(axis=1) for term in wanted]
    return np.column_stack(columns)


def _ridge(
    groups: Sequence[str], indices: Floats, actual: Floats
) -> tuple[dict[Term, float], float]:
    from sklearn.linear_model import RidgeCV
    from sklearn.preprocessing import StandardScaler

    varying = terms(groups)[1:]
    scaler = StandardScaler()
    design = scaler.fit_transform(_expand(varying, groups, indices))
    ridge = RidgeCV(alphas=PENALTIES).fit(design, actual)
    slopes = ridge.coef_ / scaler.scale_
    constant = float(ridge.intercept_ - slopes @ scaler.mean_)
    return {(): constant, **dict(zip(varying, slopes.tolist()))}, float(ridge.alpha_)

"""Data envelopment analysis by the textbook: one full linear program per branch."""

import numpy as np
from scipy.optimize import linprog


def textbook_score(study, branch):
    """Theta or 1 / phi; NaN where super-efficiency has no solution."""
    peers = np.arange(len(study)) != (branch if study.super_efficiency else -1)
    x, y = study.inputs, study.outputs
    if study.output_oriented and not y[branch].any():
        return 0.0
    if study.output_oriented:
        factor, limits = np.append(0 * x[branch], y[branch]), np.append(x[branch], 0 * y[branch])
    else:
        factor, limits = np.append(-x[branch], 0 * y[branch]), np.append(0 * x[branch], -y[branch])
    ones = [[*np.ones(peers.sum()), 0]]
    found = linprog(
        [*np.zeros(peers.sum()), -1 if study.output_oriented else 1],
        np.column_stack([np.vstack([x[peers].T, -y[peers].T]), factor]),
        limits,
        *((ones, [1]) if study.variable_returns else ()),
    )
    if not found.success or (study.output_oriented and found.x[-1] < 1e-9):
        return np.nan
    return 1 / found.x[-1] if study.output_oriented else found.x[-1]


def textbook_slack(study, branch, score):
    """The second phase: the most slack in all, each field in units of its mean."""
    peers = np.arange(len(study)) != (branch if study.super_efficiency else -1)
    if not peers.any():
        return 0.0
    sign, mean = np.where(study.is_input, 1, -1), study.values.mean(axis=0)
    worth = sign / np.where(mean > 0, mean, 1)
    factor = 1 / score if study.output_oriented else score
    radial = study.values[branch] * np.where(study.is_input == study.output_oriented, 1, factor)
    found = linprog(
        study.values[peers] @ worth,
        (study.values[peers] * sign).T,
        radial * sign + 1e-11,
        *(([np.ones(peers.sum())], [1]) if study.variable_returns else ()),
    )
    return radial @ worth - found.fun

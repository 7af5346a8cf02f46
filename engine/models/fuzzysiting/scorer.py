"""Checks a choice of branches and ATMs against the shares, and adds up its costs."""

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats
from ...errors import CheckError
from .data import SHARE_ROUNDING, Facilities, Siting


@dataclass(frozen=True, eq=False)
class Score:
    branch_cost: float
    atm_cost: float
    branch_share: Floats  # by city and criterion; NaN where the city has none of it
    joint_share: Floats  # of branches and ATMs together


def check(siting: Siting, facilities: Facilities) -> Score:
    """The figures of a choice that meets every rule."""
    branch, atm = facilities.branch, facilities.atm
    broken = {
        "a site has both a branch and an ATM": (branch & atm).any(),
        "a site that is locked open has no branch": (siting.locked_open & ~branch).any(),
        "a site that is locked closed is used": (siting.locked_closed & (branch | atm)).any(),
        "the branches hold less than ALPHA": _short(siting, branch, siting.alpha),
        "branches and ATMs hold less than ATM_ALPHA": _short(
            siting, branch | atm, siting.atm_alpha
        ),
    }
    if faults := [fault for fault, found in broken.items() if found]:
        raise CheckError(f"The check rejected the solver's plan: {'; '.join(faults)}.")
    return Score(
        math.fsum(siting.branch_cost[branch]),
        math.fsum(siting.atm_cost[atm]),
        shares(siting, branch),
        shares(siting, branch | atm),
    )


def shares(siting: Siting, chosen: Bools) -> Floats:
    """The share of each criterion (column) that the chosen sites hold in each city (row)."""
    held = np.full((siting.city_count, siting.criteria.shape[1]), np.nan)
    for city in range(siting.city_count):
        here = siting.city == city
        for criterion, values in enumerate(siting.criteria[here].T):
            if values.any():
                held[city, criterion] = math.fsum(values[chosen[here]]) / math.fsum(values)
    return held


def _short(siting: Siting, chosen: Bools, share: float) -> bool:
    if share >= 1:
        return bool(siting.criteria[~chosen].any())
    return bool((shares(siting, chosen) < share * (1 - 2 * SHARE_ROUNDING)).any())

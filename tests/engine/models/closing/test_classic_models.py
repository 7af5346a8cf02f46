import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from branchplan.engine.errors import NoPlanError
from branchplan.engine.models.maxcover import data as maxcover_data
from branchplan.engine.models.maxcover import solver as maxcover
from branchplan.engine.models.pmedian import data as pmedian_data
from branchplan.engine.models.pmedian import solver as pmedian
from branchplan.engine.models.search import Search
from branchplan.engine.models.setcover import data as setcover_data
from branchplan.engine.models.setcover import solver as setcover
from support.closing import amounts, town

randoms = st.integers(0, 2**32).map(np.random.default_rng)
quick = settings(max_examples=120, deadline=None, derandomize=True)


def agrees(found, best, *numbers):
    """Whole-number data must give the exact optimum, as far as a float can hold it."""
    whole = all(np.array_equal(values, np.round(values)) for values in numbers)
    return found == pytest.approx(best, rel=1e-14 if whole else 1e-5, abs=0)


@quick
@given(randoms, st.integers(1, 7), st.booleans())
def test_pmedian_agrees_with_brute_force(random, count, backup):
    case = town(random, 9, 16)
    counted, need = case.weight > 0, 1 + backup
    totals = [
        case.weight[counted] @ np.sort(case.distance[counted][:, plan])[:, :need].sum(axis=1)
        for plan in case.plans(count)
        if count >= need and not case.crowding(plan)
    ]
    nearest = pmedian_data.nearest_in(case.distance)
    problem = pmedian_data.Problem(nearest, case.weight, case.rules, count, backup)
    if math.isinf(best := min(totals, default=math.inf)):
        with pytest.raises(NoPlanError):
            pmedian.solve(problem, Search())
        return
    _, proof = pmedian.solve(problem, Search())
    assert proof.optimal
    assert agrees(proof.objective, best, case.weight, case.distance)


@quick
@given(randoms, st.integers(1, 6))
def test_max_cover_agrees_with_brute_force(random, count):
    case = town(random, 9, 25)
    totals = [
        math.fsum(case.weight[case.covered(plan)])
        for plan in case.plans(count)
        if not case.crowding(plan)
    ]
    problem = maxcover_data.Problem(case.cover, case.weight, case.rules, count)
    if not totals:
        with pytest.raises(NoPlanError):
            maxcover.solve(problem, Search())
        return
    _, proof = maxcover.solve(problem, Search())
    assert proof.optimal
    assert agrees(proof.objective, max(totals), case.weight)


@quick
@given(randoms, st.booleans(), st.sampled_from(["count", "closing", "total"]))
def test_set_cover_agrees_with_brute_force(random, soft, goal):
    case = town(random)
    if_open = amounts(random, 8) if goal == "total" else np.full(8, float(goal == "count"))
    if_closed = amounts(random, 8) * (goal != "count")
    fewest, least = min(
        (case.violations(plan), math.fsum(np.where(plan, if_open, if_closed)))
        for plan in case.plans()
    )
    problem = setcover_data.Problem(case.cover_rules(soft), if_open, if_closed)
    if fewest and not soft:
        with pytest.raises(NoPlanError):
            setcover.solve(problem, Search())
        return
    is_open, proof = setcover.solve(problem, Search())
    assert proof.optimal
    assert case.violations(is_open) == fewest
    assert agrees(proof.objective, least, if_open, if_closed)

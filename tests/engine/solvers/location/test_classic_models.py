import gzip
import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from branchplan.benchmarks.closing_cases import pmed_optima
from branchplan.benchmarks.closing_runs import orlib
from branchplan.benchmarks.matrix_network import matrix_network
from branchplan.engine.domain.cover import CoverRules, SiteRules
from branchplan.engine.domain.network import Costs
from branchplan.engine.errors import CheckError, NoPlanError
from branchplan.engine.optim.search import Search
from branchplan.engine.solvers.location import planner
from branchplan.engine.solvers.location.goals import CostGoal, CoverageGoal, DistanceGoal
from branchplan.engine.solvers.location.options import Options
from branchplan.engine.solvers.location.planner import Planner, Problem
from branchplan.engine.solvers.location.rules import (
    CountRule,
    CoverRule,
    LocksRule,
    RedundancyLimit,
)
from branchplan.engine.solvers.location.soft_cover import fewest_violations
from branchplan.engine.solvers.location.tuning import DEFAULT, Tuning
from support.closing import amounts, town
from support.shared import shared

randoms = st.integers(0, 2**32).map(np.random.default_rng)
quick = settings(max_examples=80, deadline=None, derandomize=True)


def agrees(found, best, *numbers):
    """Whole-number data must give the exact optimum, as far as a float can hold it."""
    whole = all(np.array_equal(values, np.round(values)) for values in numbers)
    return found == pytest.approx(best, rel=1e-14 if whole else 1e-5, abs=0)


def locks(rules):
    return LocksRule(
        0, rules.locked_open, rules.locked_closed, np.arange(len(rules)).astype(object)
    )


def choose(distance, weight, goal, rules, count, solver="auto", tuning=DEFAULT):
    given = [CountRule(count), locks(rules), RedundancyLimit(1, rules)]
    options = Options(matrix_network(distance, weight), count, tuning)
    return Planner(Problem(options, goal, given)).best(Search(10, solver=solver))


def cover_cheaply(rules, if_open, if_closed):
    network = matrix_network(
        np.where(rules.cover.toarray(), 0.0, 1.0), np.ones(rules.cover.shape[0])
    )
    options = Options(replace(network, given_costs=Costs(if_open, 0 * if_open, if_closed)))
    covering = fewest_violations(rules, Search(10))
    given = [locks(rules.sites), CoverRule(rules, covering.violations, covering.constraints())]
    return Planner(Problem(options, CostGoal(), given, least_open=0)).best(Search(10))


@quick
@given(randoms, st.integers(1, 7), st.booleans())
def test_pmedian_agrees_with_brute_force(random, count, backup):
    case = town(random, 9, 16)
    counted, need = case.weight > 0, 1 + backup
    totals = [
        case.weight[counted] @ np.sort(case.distance[counted][:, plan])[:, :need].sum(axis=1)
        for plan in case.plans(count + backup)
        if not case.crowding(plan)
    ]
    goal = DistanceGoal(case.weight, need)
    found = choose(case.distance, case.weight, goal, case.rules, count + backup)
    if math.isinf(best := min(totals, default=math.inf)):
        assert found is None
    else:
        assert found.proof.optimal
        assert agrees(found.proof.objective, best, case.weight, case.distance)


@quick
@given(randoms, st.integers(1, 6))
def test_max_cover_agrees_with_brute_force(random, count):
    case = town(random, 9, 25)
    totals = [
        math.fsum(case.weight[case.covered(plan)])
        for plan in case.plans(count)
        if not case.crowding(plan)
    ]
    found = choose(case.distance, case.weight, CoverageGoal(case.access), case.rules, count)
    if not totals:
        assert found is None
    else:
        assert found.proof.optimal
        assert agrees(found.proof.objective, max(totals), case.weight)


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
    if fewest and not soft:
        with pytest.raises(NoPlanError):
            cover_cheaply(case.cover_rules(soft), if_open, if_closed)
        return
    found = cover_cheaply(case.cover_rules(soft), if_open, if_closed)
    assert found.proof.optimal
    assert case.violations(found.plan.is_open) == fewest
    assert agrees(found.proof.objective, least, if_open, if_closed)


@pytest.mark.parametrize("search", ["highs", "cpsat", "tree"])
@pytest.mark.parametrize("seed", range(4))
def test_each_search_closes_a_real_gap(seed, search):
    """Distances with no geometry behind them leave the first bound short of the optimum."""
    tuning = Tuning(many_entries=0 if search == "tree" else 10**6, entries_per_node=1)
    random, need = np.random.default_rng(seed), 1 + seed % 2
    distance, weight = random.integers(1, 100, (60, 18)) * 1.0, random.integers(1, 9, 60) * 1.0
    near = random.random((18, 18)) < 0.08 * (seed % 3)
    near = near | near.T | np.eye(18, dtype=bool)
    rules = replace(SiteRules.none(18), near=sparse.csr_array(near))
    plans = np.array(list(itertools.combinations(range(18), 4)))
    plans = plans[near[plans[:, :, None], plans[:, None]].sum(axis=(1, 2)) == 4]
    ranked, solver = np.sort(distance[:, plans], axis=2), search.replace("tree", "auto")
    for goal, best in (
        (DistanceGoal(weight, need), min(weight @ ranked[..., :need].sum(axis=2))),
        (CoverageGoal(25), max(weight @ (ranked[..., 0] <= 25))),
    ):
        proof = choose(distance, weight, goal, rules, 4, solver, tuning).proof
        assert (proof.optimal, proof.objective) == (True, best)


def test_a_heavy_point_that_no_plan_can_cover_does_not_hide_the_light_ones():
    near = np.eye(4, dtype=bool)
    near[0] = near[:, 0] = True  # site 0 fits in no plan of two
    rules = replace(SiteRules.none(4), near=sparse.csr_array(near))
    weight = np.array([1e12, 1e-6, 2e-6, 3e-6])
    found = choose(1 - np.eye(4), weight, CoverageGoal(0), rules, 2)
    assert found.plan.is_open.tolist() == [False, False, True, True]
    assert found.proof.objective == pytest.approx(5e-6)


@pytest.mark.parametrize(
    ("plan", "fault"),
    [
        ([1, 0, 0], "CountRule"),
        ([1, 1, 0], "LocksRule"),
        ([0, 1, 1], "RedundancyLimit"),
        ([1, 0, 1], "worth"),
    ],
)
def test_the_scorer_rejects_what_a_faulty_search_would_deliver(plan, fault, monkeypatch):
    def faulty(self, attempt, search):
        attempt.best.plan, attempt.best.value = np.array(plan, bool), attempt.best.value + 1

    monkeypatch.setattr(planner.Planner, "settle", faulty)
    apart = np.abs(np.array([0.0, 4, 5])[:, None] - [0, 4, 5])
    rules = SiteRules(np.array([0, 0, 1], bool), np.zeros(3, bool), sparse.csr_array(apart <= 1))
    with pytest.raises(CheckError, match=fault):
        choose(apart, np.ones(3), DistanceGoal(np.ones(3)), rules, 2)


@pytest.mark.parametrize("name", ["pmed1", "pmed6", "pmed10", "pmed17"])
def test_published_pmedian_optima_and_pcentre_radii(name):
    shared("data/orlib")
    for goal, published in (
        ("distance", pmed_optima()),
        ("worst", pmed_optima("pcentre", "radius")),
    ):
        found = orlib(name, goal)
        assert (found["STATUS"], found["OBJECTIVE"]) == ("optimal", published[name])


@pytest.mark.parametrize(("name", "optimum"), [("scp41", 429), ("scp51", 253)])
def test_published_set_cover_optima(name, optimum):
    text = gzip.decompress(shared(f"data/orlib/{name}.txt.gz").read_bytes())
    numbers = map(int, text.split())
    cover = np.zeros((next(numbers), next(numbers)), dtype=bool)
    cost = np.fromiter(numbers, float, cover.shape[1])
    for row in cover:
        row[np.fromiter(numbers, int, next(numbers)) - 1] = True
    rules = CoverRules(sparse.csr_array(cover), SiteRules.none(len(cost)), soft=False)
    proof = cover_cheaply(rules, cost, 0 * cost).proof
    assert (proof.optimal, proof.objective) == (True, optimum)

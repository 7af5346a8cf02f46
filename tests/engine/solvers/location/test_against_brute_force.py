from dataclasses import replace
from itertools import product
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pytest import approx

from branchplan.engine.domain.value import Prices
from branchplan.engine.errors import OutOfTimeError
from branchplan.engine.optim import parts, race
from branchplan.engine.optim.search import Search
from branchplan.engine.present.conflicts import no_plan
from branchplan.engine.solvers.location.goals import Effort
from branchplan.engine.solvers.location.ledger import turning_over
from branchplan.engine.solvers.location.options import Options
from branchplan.engine.solvers.location.planner import Planner, solve
from branchplan.engine.solvers.location.tuning import DEFAULT, Tuning
from branchplan.engine.units import Terms
from support.banks import GOALS, RULES, Bank
from support.solving import programs_alone, thresholds_lowered

seeds, goals = st.integers(0, 10**6), st.sampled_from(GOALS)
mixes = st.lists(st.sampled_from(RULES), max_size=4, unique=True)


def check(bank, goal, kinds, solver="auto", tuning=DEFAULT):
    problem, met = bank.problem(goal, kinds, tuning)
    values, sign = bank.values(goal)
    allowed = np.all([np.isfinite(values), *met.values()], axis=0)
    planner, search = Planner(problem), Search(solver=solver)
    choice = planner.best(search)
    if not allowed.any():
        assert choice is None
        assert "time ran out" not in str(no_plan(planner.conflict(search), Terms()))
        return None
    chosen, best = bank.row(choice.plan), sign * (sign * values[allowed]).min()
    assert allowed[chosen] and choice.proof.optimal
    assert choice.proof.objective == approx(values[chosen], rel=1e-9, abs=1e-9)
    assert choice.proof.objective == approx(best, rel=1e-6, abs=1e-6)
    assert sign * choice.proof.bound <= sign * best + 1e-6
    assert choice.plan.cost == approx(bank.cost[chosen])
    assert choice.plan.deposits_lost == approx(bank.lost[chosen])
    assert choice.plan.value_gain == approx(bank.values("value")[0][chosen], abs=1e-7)
    tied = allowed & np.isclose(values, values[chosen], rtol=1e-15, atol=0)
    assert choice.loses_least or not bank.deposits[bank.was].any()
    assert bank.lost[chosen] == approx(bank.lost[tied].min())
    return chosen, tied


@pytest.mark.parametrize("goal", GOALS)
def test_every_goal_with_every_rule(goal):
    for seed, kind in enumerate(RULES):
        check(Bank(seed), goal, dict.fromkeys([kind, "count"]))


@settings(max_examples=60)
@given(seeds, goals, mixes, st.booleans(), st.booleans(), st.sampled_from(["auto", "cpsat"]))
def test_any_mix_of_rules_formats_and_receivers(seed, goal, kinds, formats, receiving, solver):
    check(Bank(seed, formats=formats, receiving=receiving), goal, kinds, solver)


@settings(max_examples=50)
@given(seeds, goals, mixes, st.booleans(), st.booleans(), st.sampled_from(["highs", "cpsat"]))
def test_the_programs_alone_on_short_lists(seed, goal, kinds, formats, receiving, solver):
    check(
        Bank(seed, formats=formats, receiving=receiving), goal, kinds, solver, programs_alone(seed)
    )


@settings(max_examples=80)
@given(seeds, goals, mixes, st.booleans(), st.booleans(), st.sampled_from(["auto", "cpsat"]))
def test_the_paths_of_a_large_case(seed, goal, kinds, formats, receiving, solver):
    check(
        Bank(seed, formats=formats, receiving=receiving),
        goal,
        kinds,
        solver,
        thresholds_lowered(seed),
    )


@settings(max_examples=60)
@example(200000, "value", ["worse", "cash"], True, True)  # CP-SAT's rounding leaves a tiny gap
@given(seeds, st.sampled_from(["value", "cautious"]), mixes, st.booleans(), st.booleans())
def test_value_and_caution_with_several_new_sites(seed, goal, kinds, formats, receiving):
    bank = Bank(seed, formats=formats, receiving=receiving, new=seed % (3 if formats else 5))
    tuning = (DEFAULT, thresholds_lowered(seed // 3), programs_alone(seed // 3))[seed // 5 % 3]
    check(bank, goal, kinds, "cpsat" if seed % 7 == 3 else "auto", tuning)


@settings(max_examples=40)
@given(seeds, goals, mixes, st.booleans(), st.booleans())
def test_a_large_program_by_parts_on_one_core_and_on_two(seed, goal, kinds, formats, receiving):
    tuning, found = replace(programs_alone(seed), large_rows=0, span=2 + seed % 7), []
    for threads in (1, 2):
        bank = Bank(seed, formats=formats, receiving=receiving)
        problem, met = bank.problem(goal, kinds, tuning)
        with patch.object(parts, "LARGEST", 1), patch.object(race, "HEAD_START", 0.001):
            choice = Planner(problem).best(Search(threads=threads))
        found.append(choice and (bank.row(choice.plan), choice.plan.deposits_lost))
    values, sign = bank.values(goal)
    allowed = np.all([np.isfinite(values), *met.values()], axis=0)
    assert found[0] == found[1] and (choice is not None) == allowed.any()
    if choice is not None:
        best = sign * (sign * values[allowed]).min()
        assert choice.proof.optimal and choice.score == approx(best, rel=1e-4, abs=1e-6)
        assert sign * choice.proof.bound <= sign * best + 1e-6


def test_ties_that_take_too_much_effort_leave_the_plan_proven():
    tuning, sought = replace(programs_alone(0), ties_effort=0), set()
    for seed in range(8):
        choice = Planner(Bank(seed).problem("coverage", ["budget"], tuning)[0]).best(Search())
        assert choice is None or choice.proof.optimal
        sought.add(choice and choice.loses_least)
    assert False in sought


@pytest.mark.parametrize("seed", range(4))
def test_the_best_plan_at_each_level_of_caution(seed):
    bank = Bank(seed, new=1)
    levels = solve(Planner(bank.problem("cautious", [])[0]), Search()).by_caution
    assert list(levels) == sorted({0, bank.caution, 1})
    for caution, choice in levels.items():
        assert choice.proof.optimal
        assert choice.score == approx(bank.cautious(caution).max(), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_local_search_prices_the_moves_of_new_sites_and_of_presence(seed):
    bank = Bank(seed, formats=seed % 2 == 1, new=2 if seed % 2 else 4)
    bank.mature = bank.rng.uniform(100, 900, bank.size) * (bank.today < 0)
    bank.assumptions = replace(bank.assumptions, new_business=0)
    options = Options(bank.network())
    none = np.zeros(options.size, dtype=bool)
    erosion, shared = turning_over(options, Prices(long=-1, new=1), none, none)[1]
    plan = options.plan(bank.plans[bank.rng.integers(len(bank.plans))])
    for opens, closes in product([-1, *np.flatnonzero(~plan)], [-1, *np.flatnonzero(plan)]):
        after = np.append(plan, False)
        after[opens], after[closes] = True, False
        if np.bincount(options.site, after[:-1]).max() > 1:
            continue
        for term in (erosion, shared):
            moves = term.moves(plan)
            if (
                term is shared
                or min(opens, closes) < 0
                or opens * len(plan) + closes in moves.swaps
            ):
                [change] = moves.change(np.array([opens]), np.array([closes]))
                assert change == approx(term.value(after[:-1]) - moves.value, abs=1e-9)


@settings(max_examples=30)
@given(seeds, st.sampled_from(["value", "coverage"]), mixes, st.booleans())
def test_formats_where_some_sites_have_no_route_to_others(seed, goal, kinds, large):
    tuning = thresholds_lowered(seed) if large else DEFAULT
    check(Bank(seed, formats=True, islands=True), goal, kinds, tuning=tuning)


@settings(max_examples=50)
@given(seeds, goals, mixes, st.booleans())
def test_the_lagrangian_never_rules_out_the_best_plan(seed, goal, kinds, formats):
    tuning = Tuning(many_entries=0, few_of_many=0, rough=1e9)
    check(Bank(seed, formats=formats), goal, kinds, tuning=tuning)


@pytest.mark.parametrize("seed", range(12))
def test_the_lagrangian_tree_finds_the_most_share(seed):
    tuning = Tuning(many_entries=0, few_of_many=0, rough=1e9, large_table=0, early_restart=1)
    check(Bank(seed, formats=seed % 2 == 1), "share", ["count"], tuning=tuning)


@pytest.mark.parametrize("goal", GOALS)
def test_a_proven_plan_repeats_exactly(goal):
    def chosen():
        bank = Bank(3, formats=True)
        problem, _ = bank.problem(goal, ["count"], thresholds_lowered(0))
        choice = Planner(problem).best(Search())
        assert choice.proof.optimal
        return bank.row(choice.plan), choice.proof.objective

    assert chosen() == chosen()


@settings(max_examples=40)
@given(seeds, st.sampled_from(["distance", "coverage", "worst", "cost"]), mixes)
def test_no_tie_a_move_away_is_preferred(seed, goal, kinds):
    bank = Bank(seed)
    bank.costs.operating[:] = bank.costs.operating.round(-1)
    bank.cost = np.array([bank.cost_of(plan) for plan in bank.plans])
    if found := check(bank, goal, kinds):
        chosen, tied = found
        flips = bank.open != bank.open[chosen]
        near = ((flips & bank.open).sum(axis=1) <= 1) & ((flips & ~bank.open).sum(axis=1) <= 1)
        weight = bank.weight * np.isfinite(bank.after[chosen])
        travel = bank.after[:, weight > 0] @ weight[weight > 0]
        order = np.array([bank.lost, bank.cost, (bank.plans != bank.today).sum(axis=1), travel])
        ranks = [tuple(row) for row in order.T.round(7)]
        assert ranks[chosen] == min(ranks[plan] for plan in np.flatnonzero(tied & near))


@pytest.mark.parametrize("seed", range(12))
def test_the_least_loss_among_ties_that_the_goals_bound_narrows(seed):
    """With two levels of cost, many plans tie, and not all are a move apart."""
    bank = Bank(seed)
    bank.costs.operating[:] = 100 + 100 * (np.arange(bank.size) % (2 + seed % 3))
    bank.costs.closing[:] = bank.costs.opening[:] = 0
    bank.cost = np.array([bank.cost_of(plan) for plan in bank.plans])
    check(bank, "cost", [RULES[seed % len(RULES)], "count"][seed % 2 :], tuning=Tuning(small=3))


def test_running_out_of_time_is_no_claim_that_no_plan_exists():
    problem, met = Bank(0).problem("distance", ["count"], Tuning(grace=0))
    assert all(plans.any() for plans in met.values())
    with pytest.raises(OutOfTimeError):
        Planner(problem).best(Search(0))


@pytest.mark.parametrize(("seconds", "status"), [(60, "optimal"), (0, "time_limit")])
def test_a_plan_is_optimal_only_once_its_ties_are_settled(seconds, status):
    planner = Planner(Bank(0).problem("coverage", ["count"], Tuning(ties_seconds=seconds))[0])
    attempt = planner.attempt(Effort(Search()))
    planner.settle(attempt, Search(0))
    proof = planner.checked(attempt).proof
    assert (proof.status, proof.gap) == (status, approx(0, abs=1e-6))


@pytest.mark.parametrize("wrong", [{"batch": 0}, {"restart": 1.5}, {"grace": -1}])
def test_tuning_out_of_range_is_refused(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        Tuning(**wrong)

import threading
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from branchplan.engine.optim import cpsat, highs, parts, race
from branchplan.engine.optim.program import Program, entries
from branchplan.engine.optim.result import SolverError, SolverOptions, SolverResult, Supervisor
from branchplan.engine.optim.search import Search

OPTIONS = SolverOptions(None, np.inf, 0.0, 0.4, np.inf, True, True, None)
WORSE, BEST, AS_GOOD = np.array([[1.0, 1], [1, 0], [0, 1]])


def one_of_two():
    program = Program()
    program.row(program.variables(2, cost=1), low=1)
    return program.arrays()


def never_ending(*solutions):
    """A solver that finds these, and proves nothing until it is stopped."""

    def solve(arrays, options, search):
        supervisor, stopped = Supervisor(search, options.watch), threading.Event()

        def run():
            for values in solutions:
                supervisor.found(values)
            stopped.wait()
            return SolverResult("stopped", 0.0, solutions[-1] if solutions else None)

        return supervisor.run(run, stopped.set)

    return solve


def answering(result):
    return lambda *_: result


def test_the_second_solver_proves_the_solution_of_the_first():
    second = answering(SolverResult("optimal", 1.0, AS_GOOD))
    found = race.race(never_ending(WORSE, BEST), second, one_of_two(), OPTIONS, Search())
    assert (found.status, found.bound, found.values.tolist()) == ("optimal", 1, BEST.tolist())


def test_the_second_solver_proves_that_there_is_none(monkeypatch):
    monkeypatch.setattr(cpsat, "solve", never_ending())
    program, plans = towns(np.random.default_rng(0), 7)
    cutoff = (plans @ program.cost).min() - 0.01
    assert program.solve(Search(threads=2), prefer="cpsat", cutoff=cutoff).infeasible
    assert not program.solve(Search(0.3, threads=1), prefer="cpsat", cutoff=cutoff).finished


def test_a_solution_of_the_second_solver_counts_only_when_the_time_is_up():
    found = race.race(never_ending(WORSE), highs.solve, one_of_two(), OPTIONS, Search(1))
    assert (found.status, found.bound, found.values.sum()) == ("stopped", 1, 1)


def test_the_first_solver_goes_on_if_the_second_fails():
    def broken(*_):
        raise SolverError

    found = race.race(never_ending(BEST), broken, one_of_two(), OPTIONS, Search(0.3))
    assert (found.status, found.values.tolist()) == ("stopped", BEST.tolist())


def test_a_watcher_hears_nothing_after_the_bound_that_stops_it():
    heard = []

    def watch(result):
        heard.extend([] if result.values is None else [result.values.tolist()])
        return result.bound >= 0.9

    supervisor = Supervisor(Search(), watch)
    supervisor.found(WORSE)
    supervisor.proved(0.9)
    supervisor.found(BEST)
    supervisor.run(lambda: SolverResult("optimal", 1.0, BEST))
    assert heard == [WORSE.tolist()]


def towns(rng, count):
    """Four towns, each with three sites of which any two hold an open one. So many open in all."""
    program = Program()
    x = program.variables(12, cost=rng.uniform(1, 1.6, 12) * np.repeat(rng.uniform(1, 3, 4), 3))
    pairs = np.kron(np.eye(4), 1 - np.eye(3))
    program.rows(12, entries(pairs, x), low=1)
    program.row(x, low=count)
    plans = np.array(list(product((0.0, 1.0), repeat=12)))
    plans = plans[(plans @ pairs.T >= 1).all(axis=1) & (plans.sum(axis=1) >= count)]
    return program, plans


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(0, 12), st.sampled_from(["highs", "cpsat"]))
def test_parts_give_a_true_bound_that_passes_the_relaxation(seed, count, solver):
    program, plans = towns(np.random.default_rng(seed), count)
    relaxed, best = program.relax(Search()), (plans @ program.cost).min()
    one, two = (
        parts.Parts(program, relaxed.values, relaxed.duals, 3).solve(Search(threads=n), solver, 0)
        for n in (1, 2)
    )
    assert relaxed.bound - 1e-6 <= one.bound <= best + 1e-9
    assert (one.bound, one.values.tolist()) == (two.bound, two.values.tolist())
    if count < 6:  # the count does not bind, and the relaxation opens half of each site
        assert relaxed.bound < one.bound == approx(best) == program.cost @ one.values


@pytest.mark.parametrize("seed", range(4))
def test_new_prices_close_the_gap_that_the_count_leaves(seed):
    program, plans = towns(np.random.default_rng(seed), 9)
    relaxed = towns(np.random.default_rng(seed), 0)[0].relax(Search())  # no price on the count
    best = (plans @ program.cost).min()
    split = parts.Parts(program, relaxed.values, relaxed.duals, 3)
    found = [split.solve(Search(), "highs", 0)]
    while len(found) < 12 and split.reprice(found[-1].values, 2 * (best - found[-1].bound)):
        found.append(split.solve(Search(), "highs", 0))
    assert found[0].bound < best - 0.01
    assert max(each.bound for each in found) == approx(best, rel=1e-3)
    assert all(each.bound <= best + 1e-9 for each in found)


def test_only_a_part_that_has_grown_is_solved_again():
    program, plans = towns(np.random.default_rng(0), 0)
    relaxed = program.relax(Search())
    split = parts.Parts(program, relaxed.values, relaxed.duals, 3)
    split.solve(Search(), "highs", 0)
    program.row([0, 1, 2], low=3)
    found = split.solve(Search(), "highs", 0)
    assert found.bound == approx((plans[plans[:, :3].all(axis=1)] @ program.cost).min())
    assert len(split.solved) == 5


@pytest.mark.parametrize("span", [12, 100])
def test_a_program_of_one_piece_is_left_alone(span):
    program, _ = towns(np.random.default_rng(0), 7)
    relaxed = program.relax(Search())
    found = parts.Parts(program, relaxed.values, relaxed.duals, span).solve(Search(), "highs", 0)
    assert (found.bound, found.values) == (-np.inf, None)

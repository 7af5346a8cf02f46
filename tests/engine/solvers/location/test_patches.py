"""The p-median by patches, against the textbook program and brute force."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.spatial.distance import cdist

from branchplan.benchmarks.matrix_network import matrix_network, plane_network
from branchplan.engine.optim.search import Search
from branchplan.engine.progress import Progress
from branchplan.engine.solvers.location import optimise
from branchplan.engine.solvers.location.goals import DistanceGoal
from branchplan.engine.solvers.location.options import Options
from branchplan.engine.solvers.location.patch_tree import PatchTree
from branchplan.engine.solvers.location.planner import Planner, Problem
from branchplan.engine.solvers.location.rules import CountRule
from branchplan.engine.solvers.location.terms.cost_table import CostTable
from branchplan.engine.solvers.location.tuning import Tuning

PATCHES = Tuning(many_entries=0, few_of_many=0, few=0, rough=1e9)


class Bounded(Progress):
    """Keeps the highest bound, which a better plan would otherwise hide."""

    highest = -np.inf

    def best(self, objective, bound=None):
        self.highest = max(self.highest, -np.inf if bound is None else bound)


def towns(seed):
    """A row of towns. Within each, distances have no geometry, which leaves the bound short."""
    luck = np.random.default_rng(seed)
    homes, sites = np.repeat(np.arange(5), 16), np.repeat(np.arange(5), 8)
    distance = luck.uniform(1, 100, (80, 40)) + luck.choice([45, 70, 300]) * cdist(
        homes[:, None], sites[:, None]
    )
    whole = seed % 3
    return distance.round() if whole else distance, int(luck.integers(6, 16))


def textbook(distance, count):
    homes, sites = distance.shape
    pairs = sparse.eye_array(homes * sites)
    served = sparse.kron(sparse.eye_array(homes), np.ones((1, sites)))
    opened = sparse.kron(np.ones((homes, 1)), sparse.eye_array(sites))
    rows = sparse.block_array([[served, None], [pairs, -opened], [None, np.ones((1, sites))]])
    high = np.concatenate([np.ones(homes), np.zeros(homes * sites), [count]])
    found = milp(
        np.append(distance, np.zeros(sites)),
        integrality=np.arange(rows.shape[1]) >= homes * sites,
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(rows, np.where(high, high, -np.inf), high),
        options={"mip_rel_gap": 0},
    )
    return distance[:, found.x[-sites:] > 0.5].min(axis=1).sum()


def check(network, count, tuning, least):
    problem = Problem(
        Options(network, count, tuning), DistanceGoal(network.weight), [CountRule(count)]
    )
    heard = Bounded()
    proof = Planner(problem).best(Search(20, progress=heard)).proof
    assert proof.optimal and proof.objective == pytest.approx(least, rel=1e-4)
    assert proof.objective == least or least % 1
    assert heard.highest <= least * (1 + 1e-12)


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 5, 8])
def test_patches_alone_prove_the_optimum(seed, monkeypatch):
    monkeypatch.delattr(optimise, "Formulation")
    distance, count = towns(seed)
    tuning = replace(PATCHES, patch_patience=30 * (seed % 2), core=1, core_first=seed % 4)
    check(matrix_network(distance, np.ones(80), 40), count, tuning, textbook(distance, count))


@pytest.mark.parametrize("seed", range(3))
def test_a_grid_full_of_ties_from_short_lists(seed, monkeypatch):
    monkeypatch.delattr(optimise, "Formulation")
    luck = np.random.default_rng(seed)
    places = 10.0 * np.argwhere(luck.random((8, 8)) < 0.85)
    least = textbook(np.floor(cdist(places, places)), 9 + seed)
    check(plane_network(places), 9 + seed, replace(PATCHES, longest_list=2), least)


@settings(max_examples=40, deadline=None)
@given(st.integers(0, 10**6), st.sampled_from([0, 30]))
def test_a_tree_finds_the_least_excess_at_every_count(seed, patience):
    luck = np.random.default_rng(seed)
    costs, cap = 1.0 * luck.integers(0, 30, (14, 8)), luck.choice([30, np.inf], 14)
    order, paying = np.argsort(costs, axis=1), luck.uniform(0, 15, 14)
    lists = np.repeat(np.arange(14), 8), order.ravel(), np.sort(costs, axis=1).ravel()
    prices, free, counted = luck.normal(0, 3, 8), luck.random(8) < 0.9, luck.random(8) < 0.8
    base, search = prices < 0, Search()
    tree = PatchTree(CostTable(*lists, cap), paying, prices, base, free, counted, patience)

    plans = np.array(list(itertools.product([False, True], repeat=8)))
    plans = plans[(plans == base)[:, ~free].all(axis=1)]
    paid = np.minimum(np.where(plans[:, None], costs, np.inf).min(axis=2), cap)
    offers = np.maximum(paying[:, None] - costs, 0).sum(axis=0)
    excess = (paid - paying).sum(axis=1) + plans @ offers + (plans != base) @ np.abs(prices)
    counts = (plans & free & counted).sum(axis=1)
    least = np.array([excess[counts == n].min() for n in range(len(tree.bounds))])
    for count in luck.permutation(len(least)).tolist():
        tree.relax(count, search, 1e4)
        while not tree.settled(count):
            tree.work(count, search, 1e4, 1e4)
            assert np.all(tree.bounds <= least + 1e-6)
    assert tree.values == pytest.approx(least, abs=1e-5)

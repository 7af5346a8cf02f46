"""STATUS_BY, MAX_MOVES, COVER_SLACK and DEPOSIT_FIELD, for one district and for several."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from branchplan.engine.domain.restructure import with_capacity
from branchplan.engine.domain.site_distances import OnDemand
from branchplan.engine.errors import InputError, NoPlanError
from branchplan.engine.frames.build import make_layer
from branchplan.engine.optim.search import Search
from branchplan.engine.present.facts import proof_sentence
from branchplan.engine.progress import Progress
from branchplan.engine.read.restructure import read_inputs, settle_statuses
from branchplan.engine.sample import CRS, generate
from branchplan.engine.solvers.restructure.choices import RestructuringTuning
from branchplan.engine.solvers.restructure.solver import solve
from support.jobs import make_request, run_job
from support.regions import run_districts, strip


def along(parameter, places, **columns):
    xy = [(500_000 + x, 4_000_000) for x in places.values()]
    return make_layer(parameter, xy, {"id": list(places), **columns}, id_field="id")


# The ranking closes `rural`, though `east` and `west` serve the same people.
PLACES = {"west": 0, "east": 400, "rural": 5000}
BRANCHES = along("BRANCHES", PLACES, deposits=[900, 50, 50], status=["move"] * 3)
CANDIDATES = along("CANDIDATES", {"c": 5800})
DEMAND = along("DEMAND", {"town": 200, "village": 5000, "farm": 6500}, people=[900, 90, 10])


def plan(*layers, **settings):
    progress = Progress()
    settings = {"CAPACITY": 2, "WEIGHT_FIELD": "people", "COVER_BY": "weight"} | settings
    response = run_job(
        "restructure", BRANCHES, CANDIDATES, DEMAND, *layers, progress=progress, **settings
    )
    return response, " ".join(progress.warnings)


def actions(response):
    columns = response.table("OUTPUT").columns
    return dict(zip(columns["site_id"], columns["action"]))


def test_the_first_page_says_that_a_ranking_chose_the_closures():
    response, _ = plan()
    report = response.report()
    assert actions(response)["rural"] == "merge"
    assert "A ranking by attractiveness, not the search, chose" in report.decision
    assert "proven best for these statuses" in proof_sentence(report.proof)
    assert "proven best for these statuses" in response.summary


@pytest.mark.parametrize(
    ("settings", "rural", "uncovered"),
    [
        ({}, "move", 0),
        ({"MAX_MOVES": 0}, "keep", 10),
        ({"MAX_MOVE": 799}, "keep", 10),
        ({"COVER_SLACK": 0.9}, "move", 0),
        ({"COVER_SLACK": 1}, "keep", 10),
    ],
)
def test_the_solver_closes_the_small_twin_and_moves_only_as_allowed(settings, rural, uncovered):
    response, _ = plan(STATUS_BY="solver", DEPOSIT_FIELD="deposits", **{"MAX_MOVE": 800} | settings)
    assert [actions(response)[name] for name in PLACES] == ["keep", "merge", rural]
    assert (response.values["STATUS"], response.values["UNCOVERED_WEIGHT"]) == (
        "optimal",
        uncovered,
    )
    report = response.report()
    assert "these statuses" not in proof_sentence(report.proof)
    assert report.headlines[-1].after == (10 if rural == "move" else 5)


def test_max_moves_holds_for_given_statuses_which_overrule_the_solver():
    given = {"STATUS_FIELD": "status", "CAPACITY": 3, "STATUS_BY": "solver", "COVER_SLACK": 5}
    response, warnings = plan(**given)
    assert "move" in actions(response).values()
    assert "STATUS_BY and COVER_SLACK cannot change the plan" in warnings
    assert set(actions(plan(**given, MAX_MOVES=0)[0]).values()) == {"keep"}


def test_no_choice_of_statuses_gives_a_plan():
    with pytest.raises(NoPlanError, match=r"MAX_MOVES is 0\. Raise it to 1"):
        plan(STATUS_BY="solver", MAX_MOVES=0, LOCK_CLOSED_IDS="west,east")


def test_statuses_that_time_ran_out_on_are_never_called_proven(monkeypatch):
    monkeypatch.setattr(Search, "part", lambda search, _: search.lasting(0))
    response, warnings = plan(STATUS_BY="solver")
    assert (response.values["STATUS"], response.values["BOUND"]) == ("time_limit", None)
    assert "ranked by attractiveness" in warnings


@pytest.mark.parametrize(("value", "fault"), [(None, "NULL"), (-5, "negative")])
def test_bad_deposits_are_named(value, fault):
    with pytest.raises(InputError, match=f"east.*'deposits'.*{fault}"):
        plan(along("BRANCHES", PLACES, deposits=[1, value, 1]), DEPOSIT_FIELD="deposits")


def test_areas_do_not_each_close_a_branch_because_the_other_has_one():
    places = {"S1": -3000, "S2": -2800, "S3": -300, "S4": 300, "S5": 2800, "S6": 3000}
    layers = strip(places, [-4000, 0, 4000], [-2900, -2901, -200, 200, 2900, 2901], capacity=[2, 2])
    values = {"VALUE_RADIUS": 200, "CAPACITY_FIELD": "capacity"}
    ranked, chosen = (run_districts(layers, **values, STATUS_BY=by) for by in ("rank", "solver"))
    assert (ranked.values["UNCOVERED_DEMAND"], chosen.values["UNCOVERED_DEMAND"]) == (2, 0)
    assert "proven best for these statuses" in ranked.report().standing
    assert chosen.values["STATUS"] == "optimal"
    assert actions(chosen)["S3"] == actions(chosen)["S4"] == "keep"


def test_branches_that_share_a_point_get_a_warning_in_every_model():
    twins = along("BRANCHES", {"a": 0, "b": 900, "c": 0})
    for algorithm, settings in (("restructure", {}), ("pmedian", {"COUNT": 2})):
        run_job(algorithm, twins, DEMAND, progress=(progress := Progress()), **settings)
        assert any("share a point with another (a and c)" in said for said in progress.warnings)
    assert "share a point" not in plan()[1]


@pytest.mark.parametrize("distance", ["straight", "network"])
def test_distances_on_demand_give_the_plan_of_the_whole_matrix(distance):
    town = vars(generate(3, 12, 10, 150, 90))
    names = ("branches", "candidates", "demand", "competitors", "roads")
    layers = [make_layer(n.upper(), town[n].geometries, town[n].columns, crs=CRS) for n in names]
    settings = {"DISTANCE": distance, "CAPACITY": 9, "STATUS_FIELD": "status", "CONFIDENCE": 0.8}
    request = make_request("restructure", *layers, **settings)
    inputs = read_inputs(request.layers, request.settings, request.space(Progress()))
    problem = inputs.problem(*settle_statuses(inputs, 9), np.arange(len(inputs.sites)))
    whole = solve(problem, Search(600)).proof

    lazy = OnDemand(inputs.space, inputs.sites.points, inputs.rules.redundancy)
    sites = replace(problem.sites, distance=pickle.loads(pickle.dumps(lazy)))
    tuning = RestructuringTuning(few_pairs=10)
    in_parts = solve(replace(problem, sites=sites), Search(600), tuning=tuning).proof
    assert whole.status == in_parts.status == "optimal"
    assert in_parts.objective == pytest.approx(whole.objective, rel=1e-9)


def test_advice_starts_from_the_max_merges_that_was_asked_for():
    request = make_request("restructure", along("BRANCHES", PLACES), DEMAND)
    inputs = read_inputs(request.layers, request.settings, request.space(Progress()))
    problem = inputs.problem(*settle_statuses(inputs, 1), np.arange(3))
    assert (problem.settings.max_merges, with_capacity(problem, 2).settings.max_merges) == (2, 1)


@pytest.mark.parametrize("distance", ["straight", "network"])
def test_the_diameter_by_bounds_is_the_largest_finite_distance(distance):
    town = generate(2, 12, 1, 10, 200)
    roads = make_layer("ROADS", town.roads.geometries, town.roads.columns, crs=CRS)
    off_road = town.candidates.xy.max(axis=0) + 900
    sites = make_layer("BRANCHES", [off_road, *town.candidates.xy], crs=CRS)
    space = make_request("restructure", sites, roads, DISTANCE=distance).space(Progress())
    points = space.points(sites, "B")
    shorter = np.minimum(space.between(points), space.between(points).T)
    expected = shorter[np.isfinite(shorter)].max()
    assert OnDemand(space, points, 0).diameter(len(points), at_once=2) == expected

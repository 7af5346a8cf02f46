"""One measurement each. They run in processes of their own, as the solvers' libraries clash."""

import importlib
import time
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from ..engine.api.request import Request
from ..engine.domain.network import Network
from ..engine.frames.build import make_layer
from ..engine.frames.layer import Layer, Layers
from ..engine.optim.search import Search
from ..engine.progress import Progress
from ..engine.solvers.location.goals import DistanceGoal, WorstGoal
from ..engine.solvers.location.options import Options
from ..engine.solvers.location.planner import Planner, Problem
from ..engine.solvers.location.rules import CountRule
from .closing_cases import Places, pmed
from .matrix_network import matrix_network

SETTINGS = {"TIME_LIMIT": 55, "WEIGHT_FIELD": "weight"}
RESIZING = {
    "WEIGHT_FIELD": "walk_ins",
    "OPERATING_COST_FIELD": "operating",
    "CLOSING_COST_FIELD": "closing",
    "CUSTOMERS_FIELD": "customers",
    "ACCOUNT_CAPACITY_FIELD": "accounts",
    "FLOOR_CAPACITY_FIELD": "floor",
    "WALK_IN_RATE": 1,
    "ACCESS": 1000,
    "VICINITY": 450,
    "REDUNDANCY": 350,
    "TRANSFER_COST": 0.01,
    "TRAVEL_COST": 0.02,
    "EXPANSION_COST": 1500,
    "REFURBISH_COST": 2500,
    "BATCH_COST": 500,
    "BATCH_SIZE": 10,
}


def job(model: str, layers: list[Layer], settings: dict[str, Any]) -> dict[str, Any]:
    """A whole job, from layers to the checked plan. `seconds` leaves out Python's imports."""
    module = importlib.import_module(f"..engine.api.{model}", __package__)
    request = Request(
        model, Layers({layer.parameter: layer for layer in layers}), SETTINGS | settings
    )
    started = time.perf_counter()
    values = module.run(request, Progress()).values
    return {**values, "seconds": time.perf_counter() - started}


def classic(model: str, places: Places, settings: dict[str, Any]) -> dict[str, Any]:
    demand = make_layer("DEMAND", places.demand, {"weight": places.weight})
    return job(model, [make_layer("BRANCHES", places.sites), demand], settings)


def network_plan(
    network: Network, count: int, search: Search, goal: str = "distance"
) -> dict[str, Any]:
    """A published p-median or p-centre problem, from its distances to the checked plan."""
    made = {"distance": DistanceGoal, "worst": WorstGoal}[goal](network.weight)
    choice = Planner(Problem(Options(network, count), made, [CountRule(count)])).best(search)
    return {**(choice.proof.values() if choice else {}), "seconds": search.elapsed()}


def orlib(name: str, goal: str = "distance") -> dict[str, Any]:
    distances, count = pmed(name)
    network = matrix_network(distances, np.ones(len(distances)))
    return network_plan(network, count, Search(120), goal)


def spopt(model: str, case: Places | str, count: int, access: float) -> dict[str, Any]:
    """The peer, given its matrix for free. Building the model counts; its result lists do not."""
    import pulp
    from spopt.locate import MCLP, PMedian

    if isinstance(case, str):
        distances, count = pmed(case)
        weight: Any = np.ones(len(distances))
    else:
        distances, weight = cdist(case.demand, case.sites), case.weight
    started = time.perf_counter()
    if model == "pmedian":
        made = PMedian.from_cost_matrix(distances, weight, count)
    else:
        made = MCLP.from_cost_matrix(distances, weight, access, count)
    made.solve(pulp.HiGHS(msg=False), results=False)
    return {"OBJECTIVE": made.problem.objective.value(), "seconds": time.perf_counter() - started}

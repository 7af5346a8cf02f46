"""`networkplan` for a city. Parts for --only: rules, formats, new sites, solvers."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..engine.api import candidates, networkplan
from ..engine.api.common.closing import case_of
from ..engine.api.request import Request
from ..engine.frames.build import make_layer, read_file
from ..engine.frames.layer import Layer, Layers
from ..engine.progress import Progress
from ..engine.read.network import read_network
from ..engine.solvers.location.options import Options as SiteOptions
from . import networkplan_runs as runs
from .cities import city
from .harness import SHARED, Options, Row, measure
from .plain_mip import SOLVERS
from .stopwatch import Stopwatch

PORTO_ALEGRE = SHARED / "data" / "porto_alegre" / "porto_alegre.gpkg"
PERCENT, WITHIN, WORSE_OFF, SECONDS = 95, 550, 600, 60
SETTINGS = {
    "ACCESS_RULES": f"{PERCENT}% of urban people within {WITHIN} m; nobody more than {WORSE_OFF} m "
    "worse off; the last branch in each area stays",
    "WEIGHT_FIELD": "population",
    "ACCESS": 500,
    "TIME_LIMIT": SECONDS,
}
COSTS = {f"{name}_COST_FIELD": name.lower() for name in ("OPERATING", "CLOSING", "OPENING")}


def run(options: Options) -> Iterator[Row]:
    points, branches = (1000, 40) if options.quick else (10_000, 200)
    parts = {"rules": _rules, "formats": _formats, "new sites": _new_sites, "solvers": _solvers}
    for name, part in parts.items():
        if options.wants(name):
            yield from part(city(points, branches, branches))


def _cases(layers: dict[str, Layer]) -> dict[str, dict[str, Any]]:
    count, budget = (
        len(layers["BRANCHES"]) * 3 // 4,
        0.85 * layers["BRANCHES"].numbers("operating").sum(),
    )
    return {
        f"least distance, {count} open": {"GOAL": "distance", "COUNT": count},
        f"most coverage, {count} open": {"GOAL": "coverage", "COUNT": count},
        "least distance at 85 % of today's cost": {"GOAL": "distance", "BUDGET": budget, **COSTS},
        "least cost": {"GOAL": "cost", **COSTS},
    }


def _rules(layers: dict[str, Layer]) -> Iterator[Row]:
    points, branches = len(layers["DEMAND"]), len(layers["BRANCHES"])
    for index, (name, settings) in enumerate(_cases(layers).items()):
        found = measure(plan, layers, settings | {"FIND_BINDING": not index})
        values, first = found.value
        binding = len(list(filter(None, values["BINDING_RULES"].split(";"))))
        also = "" if index else f", the test of which rules bind included ({binding} do)"
        yield Row(
            f"{points:,} points x {branches} + {branches} sites, three rules: {name}",
            f"{values['STATUS']} {values['OBJECTIVE']:,.0f}, gap {values['GAP']:.3%}; under 1 % "
            f"after {first:.1f} s; {found.seconds:.1f} s in all{also}; "
            f"{found.peak_mb:,.0f} MB",
            "" if index else runs.peer(layers, SETTINGS | settings)[1],
            f"gap under 1 % in {SECONDS} s",
            first <= SECONDS and values["GAP"] < 0.01,
        )


def plan(layers: dict[str, Layer], settings: dict[str, Any]) -> tuple[dict[str, Any], float]:
    watch = Stopwatch()
    response = networkplan.run(Request("networkplan", Layers(layers), SETTINGS | settings), watch)
    return dict(response.values), watch.until_gap(0.01)


def formats_case(layers: dict[str, Layer]) -> tuple[dict[str, Layer], dict[str, Any]]:
    deposits = np.random.default_rng(1).lognormal(np.log(1.2e8), 0.6, len(layers["BRANCHES"]))
    layers = {name: layer for name, layer in layers.items() if name != "CANDIDATES"}
    rules = "80% within 600 m of cash; nobody more than 600 m worse off; keep the last branch"
    settings = SETTINGS | runs.VALUE | runs.CAPACITIES | {"ACCESS_RULES": rules, "TIME_LIMIT": 58}
    settings |= {"RETENTION": "0 m: 92%; 500 m: 88%; 2 km: 60%", "FIND_BINDING": False}
    return runs.with_formats(layers, deposits.round()), settings


def _formats(layers: dict[str, Layer]) -> Iterator[Row]:
    layers, settings = formats_case(layers)
    found = measure(runs.plan, layers, settings)
    yield Row(
        f"{len(layers['DEMAND']):,} points x {len(layers['BRANCHES'])} branches for value: three "
        "formats, capacities and three rules",
        runs.ours(found),
        runs.peer(layers, settings)[1],
        "a gap under 0.5 % in 60 s",
        found.value["GAP"] < 0.005 and found.seconds <= 60,
    )


def new_sites_case() -> tuple[dict[str, Layer], dict[str, Any]]:
    names = ("branches", "demand", "competitors", "roads")
    layers = {name.upper(): read_file(name.upper(), PORTO_ALEGRE, layer=name) for name in names}
    roads = layers.pop("ROADS")
    made = candidates.run(Request("candidates", Layers({"ROADS": roads}), {}), Progress()).table(
        "OUTPUT"
    )
    sites = make_layer("CANDIDATES", None, {"number": np.arange(len(made))})
    settings = {"GOAL": "share", "MAX_OPENINGS": 5, "MAX_CLOSURES": 0, "FIND_BINDING": False}
    layers["CANDIDATES"] = replace(sites, wkb=made.wkb, crs=made.crs)
    return layers, settings | {"WEIGHT_FIELD": "population"}


def greedy(layers: dict[str, Layer], settings: dict[str, Any]) -> tuple[float, float]:
    """The weight captured today, and after adding the best site five times over."""
    case = case_of(request := Request("networkplan", Layers(layers), settings), Progress())
    options = SiteOptions(
        read_network(request.layers, request.settings, case.space, case.sites, case.demand)
    )
    term, plan = options.capture, options.today.copy()
    for _ in range(settings["MAX_OPENINGS"]):
        plan[np.argmin(term.moves(plan).flip)] = True
    return term.ideal - term.value(options.today), term.ideal - term.value(plan)


def _new_sites(_: dict[str, Layer]) -> Iterator[Row]:
    if not PORTO_ALEGRE.exists():
        yield Row("Porto Alegre", "skipped: needs ../shared/data/porto_alegre")
        return
    layers, settings = new_sites_case()
    found, (today, added) = measure(runs.plan, layers, settings), greedy(layers, settings)
    lost = (found.value["OBJECTIVE"] - added) / (found.value["OBJECTIVE"] - today)
    yield Row(
        f"Porto Alegre: the best 5 of {len(layers['CANDIDATES']):,} new sites for share",
        runs.ours(found),
        f"greedy adding: {added:,.0f}, which loses {lost:.2%} of the gain",
        "a proof in 10 s",
        found.value["STATUS"] == "optimal" and found.seconds <= 10,
    )


def _solvers(layers: dict[str, Layer]) -> Iterator[Row]:
    """SOLVER=auto takes the faster."""
    cases = {name: (layers, SETTINGS | settings) for name, settings in _cases(layers).items()}
    for name, (given, settings) in (cases | {"value with formats": formats_case(layers)}).items():
        settings = settings | {"FIND_BINDING": False, "TIME_LIMIT": 20}
        found = {x: runs.ours(measure(runs.plan, given, settings | {"SOLVER": x})) for x in SOLVERS}
        yield Row(
            f"the two solvers: {name}", f"HiGHS: {found['highs']}", f"CP-SAT: {found['cpsat']}"
        )

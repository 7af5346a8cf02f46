"""`restructure` from layers to a checked plan, beside the model as printed.

Parts for `--only`: paper, five stable, three times, porto alegre, candidates, solvers.
"""

import os
import time
from collections.abc import Iterator
from statistics import median
from typing import Any

import numpy as np
import shapely

from ..engine.api import restructure
from ..engine.api.request import Request
from ..engine.frames.build import make_layer, read_file
from ..engine.frames.layer import Layer, Layers
from ..engine.progress import Progress
from ..engine.read.restructure import read_inputs, settle_statuses
from ..engine.sample import CRS, generate
from ..engine.sample.district import PAPER_SIZE
from .harness import SHARED, Measured, Options, Row, measure
from .restructure_printed import Printed, solve_printed
from .stopwatch import Stopwatch

CITY = SHARED / "data" / "porto_alegre" / "porto_alegre.gpkg"
CENTRE = shapely.box(-51.245, -30.065, -51.185, -30.015)
FIELDS = {"STATUS_FIELD": "status", "VALUE_FIELD": "value", "CANDIDATE_VALUE_FIELD": "value"}
FIVE_MOVES = {"STATUS_BY": "solver", "MAX_MOVES": 5, "MAX_MOVE": 1000, "COVER_BY": "weight"}
PEER_SEEDS = 3
PEER_CAP = 60.0  # seconds in the solver


def run(options: Options) -> Iterator[Row]:
    seeds = range(1, 3 if options.quick else 11)
    if options.wants("paper"):
        yield from _paper(seeds, options)
    for name, size, stable in (("five stable branches", 1, 5), ("three times the size", 3, None)):
        if options.wants(name):
            runs = [measure(timed, district(seed, size, stable)) for seed in seeds]
            gaps = [float("inf") if r.value["GAP"] is None else r.value["GAP"] for r in runs]
            found = f"gap {median(gaps):.2%} (worst {max(gaps):.2%}); {_times(runs)}; {_peak(runs)}"
            yield Row(name, found, "", "a gap of 2 % at 60 s", median(gaps) <= 0.02)
    if options.wants("porto alegre"):
        yield from _porto_alegre(options)
    if options.wants("candidates"):
        yield from _many_candidates(options)
    if options.wants("solvers"):
        yield from _solvers(seeds[:3])


def district(seed: int, size: int = 1, stable: int | None = None, **others: int) -> Request[Any]:
    counts = {name: size * count for name, count in PAPER_SIZE.items()} | others
    town = vars(generate(seed, **counts, stable=stable))
    layers = [make_layer(n.upper(), town[n].xy, town[n].columns, crs=CRS) for n in PAPER_SIZE]
    return _request(layers, FIELDS)


def timed(request: Request[Any]) -> dict[str, Any]:
    """The job's results, and the seconds until its first checked plan."""
    watch, started = Stopwatch(), time.perf_counter()
    values = restructure.run(request, watch).values
    return {**values, "first": min(watch.until(lambda *_: True), time.perf_counter() - started)}


def printed(request: Request[Any], cap: float) -> Printed:
    inputs = read_inputs(request.layers, request.settings, request.space(Progress()))
    problem = inputs.problem(*settle_statuses(inputs, None), np.arange(len(inputs.sites)))
    return solve_printed(problem, cap, os.cpu_count() or 1)


def _paper(seeds: range, options: Options) -> Iterator[Row]:
    requests = [district(seed) for seed in seeds]
    runs = [measure(timed, request) for request in requests]
    seconds, proven = median(r.seconds for r in runs), all(map(_proven, runs))
    yield Row("the paper's size, to a proof", _times(runs), "", "5 s", proven and seconds <= 5)
    first = median(r.value["first"] for r in runs)
    yield Row("first checked plan", f"{first:.2f} s", "", "2 s", first <= 2)
    yield Row("memory", _peak(runs), "", "under 1 GB", max(r.peak_mb for r in runs) < 1000)

    count, cap = (1, 5.0) if options.quick else (PEER_SEEDS, PEER_CAP)
    peers = [measure(printed, request, cap) for request in requests[:count]]
    ratio = median(min(cap, peer.value.seconds) / own.seconds for peer, own in zip(peers, runs))
    finished = sum(peer.value.proven for peer in peers)
    ours = [r.value["UNCOVERED_DEMAND"] + r.value["UNCOVERED_COMPETITORS"] for r in runs[:count]]
    theirs = ["no plan" if p.value.uncovered is None else p.value.uncovered for p in peers]
    yield Row(
        f"against the model as printed, first {count} seeds",
        f"{'' if finished == count else 'at least '}{ratio:,.0f} times faster; uncovered: "
        + ", ".join(map(str, ours)),
        f"CP-SAT on all cores, capped at {cap:g} s: {finished} of {count} proven; uncovered: "
        f"{', '.join(map(str, theirs))}; {_peak(peers)}",
        "50 times",
        proven and ratio >= 50,
    )


def _porto_alegre(options: Options) -> Iterator[Row]:
    if not CITY.exists():
        yield Row("Porto Alegre", "skipped: needs ../shared/data/porto_alegre")
        return
    roads = read_file("ROADS", CITY, layer="roads")
    whole = [read_file(n.upper(), CITY, layer=n) for n in ("branches", "demand", "competitors")]
    centre = [layer.take(CENTRE.intersects(shapely.from_wkb(layer.wkb))) for layer in whole]
    cases: list[tuple[str, list[Layer], int, dict[str, Any]]] = [
        ("centre", centre, 28, {}),
        ("whole city", whole, 45, {}),
        ("STATUS_BY=solver with five moves of 1 km", whole, 45, FIVE_MOVES),
    ]
    for name, layers, capacity, more in cases[: 1 if options.quick else 3]:
        settings = {"DISTANCE": "network", "WEIGHT_FIELD": "population", "CAPACITY": capacity}
        done = measure(timed, _request([roads, *layers], settings | more))
        yield Row(
            f"Porto Alegre, {name}: {len(layers[0])} branches to {capacity}, from raw roads",
            f"{done.value['STATUS']} in {done.seconds:.1f} s, of which the search took "
            f"{done.value['SOLVE_SECONDS']:.1f} s; {_peak([done])}",
            "",
            "a checked plan and a gap in 60 s" if name == "whole city" else "optimal in 60 s",
            done.value["GAP"] is not None if name == "whole city" else _proven(done),
        )


def _many_candidates(options: Options) -> Iterator[Row]:
    cases = [(1, 10_000), (5, 10_000), (1, 30_000)]
    for size, candidates in cases[: 1 if options.quick else 3]:
        done = measure(timed, district(1, size, candidates=candidates))
        gap, small = done.value["GAP"], candidates == 10_000
        yield Row(
            f"{candidates:,} candidates, {size * PAPER_SIZE['branches']} branches",
            f"{done.value['STATUS']} in {done.seconds:.1f} s, "
            f"{'no gap yet' if gap is None else f'gap {gap:.2%}'}; {_peak([done])}",
            "",
            "a gap under 1 % in 60 s, under 1 GB" if small else "not refused",
            not small or (gap is not None and gap < 0.01 and done.peak_mb < 1000),
        )


def _solvers(seeds: range) -> Iterator[Row]:
    """What SOLVER=auto follows."""
    cases = {
        "given statuses, five stable": [district(seed, stable=5) for seed in seeds],
        "given statuses, three times the size": [district(seed, 3) for seed in seeds],
        "STATUS_BY=solver": [
            district(seed).changed(STATUS_FIELD=None, CAPACITY=27, **FIVE_MOVES) for seed in seeds
        ],
    }
    for name, requests in cases.items():
        totals, proven = {}, True
        for solver in ("auto", "cpsat", "highs"):
            runs = [measure(timed, request.changed(SOLVER=solver)) for request in requests]
            totals[solver] = sum(done.seconds for done in runs)
            proven &= all(map(_proven, runs))
        yield Row(
            f"the two solvers, {len(seeds)} seeds in all: {name}",
            f"auto {totals['auto']:.1f} s; {'all' if proven else 'not all'} proven",
            f"CP-SAT {totals['cpsat']:.1f} s, HiGHS {totals['highs']:.1f} s",
        )


def _request(layers: list[Layer], settings: dict[str, Any]) -> Request[Any]:
    named = {layer.parameter: layer for layer in layers}
    return Request("restructure", Layers(named), settings)


def _proven(done: Measured) -> bool:
    return bool(done.value["STATUS"] == "optimal")


def _times(runs: list[Measured]) -> str:
    seconds = [done.seconds for done in runs]
    return (
        f"median {median(seconds):.2f} s, slowest {max(seconds):.2f} s, "
        f"{sum(map(_proven, runs))} of {len(runs)} proven"
    )


def _peak(runs: list[Measured]) -> str:
    return f"peak {max(done.peak_mb for done in runs):,.0f} MB"

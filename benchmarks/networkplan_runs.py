"""One `networkplan` run each, and the inputs that several benchmarks share."""

import json
import subprocess
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from ..engine.api import networkplan
from ..engine.api.request import Request
from ..engine.frames.build import make_layer
from ..engine.frames.layer import Layer, Layers
from ..engine.progress import Progress
from .harness import Measured, measure
from .plain_mip import Found, hush
from .textbook import textbook

FORMATS = {
    "format": ["full", "light", "atm"],
    "cost_share": [1, 0.55, 0.06],
    "change_cost": [400_000, 150_000, 30_000],
    "keeps": [1, 0.96, 0],
    "pull": [1, 0.45, 0.05],
    "capacity_share": [1, 0.6, 0],
    "services": ["cash advice", "cash advice", "cash"],
}
VALUE = {
    "GOAL": "value",
    "DEPOSIT_FIELD": "deposits",
    "MARGIN": 0.02,
    "RETENTION": "0 m: 90%; 3 km: 85%; 8 km: 75%; 16 km: 65%; 30 km: 50%",
    "OPERATING_COST": 600_000,
    "CLOSING_COST": 400_000,
    "HORIZON_YEARS": 5,
    "DISCOUNT_RATE": 0.08,
    "TURNOVER": 0,
    "AFTER_HORIZON": "stop",
}
"""Assumed figures, with the loss at once alone. `turnover.py` values plans over time."""

CORES = 2

CAPACITIES = {"CUSTOMERS_FIELD": "customers", "ACCOUNT_CAPACITY_FIELD": "capacity"}


def plan(
    layers: dict[str, Layer],
    settings: dict[str, Any],
    threads: int = CORES,
    progress: Progress | None = None,
) -> dict[str, Any]:
    request = Request[Any]("networkplan", Layers(layers), settings, threads=threads)
    return dict(networkplan.run(request, progress or Progress()).values)


def with_formats(layers: dict[str, Layer], deposits: Any = None) -> dict[str, Layer]:
    """Generated: a customer per 25,000 of deposits, and room for 1.1 to 2.5 times as many."""
    branches, random = layers["BRANCHES"], np.random.default_rng(0)
    deposits = branches.numbers("deposits") if deposits is None else deposits
    customers = np.round(deposits / 25_000)
    capacity = np.round(np.maximum(customers, 2000) * random.uniform(1.1, 2.5, len(branches)))
    columns = {
        **branches.columns,
        "deposits": deposits,
        "customers": customers,
        "capacity": capacity,
    }
    formats = make_layer("FORMATS", None, FORMATS)
    return layers | {"BRANCHES": replace(branches, columns=columns), "FORMATS": formats}


def ours(found: Measured) -> str:
    return f"{Found.of(found.value)}; {found.seconds:.1f} s, {found.peak_mb:,.0f} MB"


def peer(layers: dict[str, Layer], settings: dict[str, Any]) -> tuple[Measured, str]:
    found = measure(_quietly, layers, settings, cap=settings.get("TIME_LIMIT", 60) + 15)
    if found.stopped:
        return found, f"a plain MIP in HiGHS: no plan in {found.seconds:.0f} s"
    return (
        found,
        f"a plain MIP in HiGHS: {found.value}; {found.seconds:.1f} s, {found.peak_mb:,.0f} MB",
    )


def _quietly(layers: dict[str, Layer], settings: dict[str, Any]) -> Found:
    hush()
    return textbook(layers, settings)


def as_geopackages(layers: dict[str, Layer], folder: str) -> dict[str, str]:
    import geopandas

    paths = {name: f"{folder}/{name}.gpkg" for name in layers}
    for name, layer in layers.items():
        shapes = geopandas.GeoSeries.from_wkb(layer.wkb, crs=layer.crs)
        geopandas.GeoDataFrame(dict(layer.columns), geometry=shapes).to_file(paths[name])
    return paths


def on_the_desk(layers: dict[str, Layer], settings: dict[str, Any]) -> dict[str, float]:
    """The seconds from each click in the plan panel to its answer, from GeoPackages."""
    lib = Path(__file__).resolve().parents[1] / "scripts" / "lib.sh"
    script = 'source "$0"; set_up; in_qgis benchmarks.desk_in_qgis "$1"'
    with tempfile.TemporaryDirectory() as folder:
        given = json.dumps(settings | {"ID_FIELD": "id"} | as_geopackages(layers, folder))
        return dict(json.loads(subprocess.check_output(["bash", "-c", script, lib, given])))


def through_qgis(layers: dict[str, Layer], settings: dict[str, Any], *outputs: str) -> Measured:
    """The whole `qgis_process` run from GeoPackages. The memory is that of all its processes."""
    script = Path(__file__).resolve().parents[1] / "scripts" / "qgis_process"
    with tempfile.TemporaryDirectory() as folder:
        given = (
            settings
            | {"ID_FIELD": "id"}
            | {name: f"{folder}/{file}" for name, _, file in (x.partition("=") for x in outputs)}
        )
        given |= as_geopackages(layers, folder)
        subprocess.run([script, "--version"], capture_output=True, check=True)  # sets itself up
        pairs = [
            f"{name}={str(x).lower() if isinstance(x, bool) else x}" for name, x in given.items()
        ]
        started, peak = time.perf_counter(), 0
        run = psutil.Popen(
            [script, "run", "branchplan:networkplan", "--", *pairs], stdout=subprocess.DEVNULL
        )
        while run.poll() is None:
            try:
                peak = max(peak, sum(x.memory_info().rss for x in (run, *run.children(True))))
            except psutil.Error:
                continue
            time.sleep(0.1)
        return Measured(run.returncode == 0, time.perf_counter() - started, peak / 2**20)

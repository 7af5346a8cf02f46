"""The panel's worker: a run that reuses work must be the run that starts from nothing."""

import os
import sys
import tempfile
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest
import shapely

from branchplan.engine.errors import BranchPlanError, NoPlanError
from branchplan.engine.frames.build import make_layer
from branchplan.engine.progress import Progress
from branchplan.worker import wire
from branchplan.worker.job import Jobs
from branchplan.worker.kept import KeptWorker, dismiss_all
from branchplan.worker.process import CancelledError
from branchplan.worker.python import Python

PYTHON = Python(Path(sys.executable))
STEPS = np.arange(4) * 0.01
GRID = [(10 + x, 50 + y) for x in STEPS for y in STEPS]
IDS = [f"b{number}" for number in range(len(GRID))]


def town(weight=1.0, east=0.0):
    """People live at the branches, and alike, so many plans tie. Two branches share a point."""
    places = np.add([*GRID[:-1], GRID[0]], (east, 0))
    streets = [f"LINESTRING (10 {50 + y}, 10.03 {50 + y})" for y in STEPS]
    streets += [f"LINESTRING ({10 + x} 50, {10 + x} 50.03)" for x in STEPS]
    people = {"people": [weight, *[1.0] * len(GRID)]}
    layers = [
        make_layer("BRANCHES", places, {"id": IDS, "name": IDS}, crs="EPSG:4326", id_field="id"),
        make_layer("DEMAND", np.array([*GRID, (10.05, 50.0)]), people, crs="EPSG:4326"),
        make_layer("ROADS", shapely.from_wkt(streets), crs="EPSG:4326"),
    ]
    return {layer.parameter: layer for layer in layers}


def request(**given):
    given = {"COUNT": 9, "WEIGHT_FIELD": "people", "NAME_FIELD": "name"} | given
    return {"algorithm": "networkplan", "given": given, "wanted": ["OUTPUT", "COVERAGE"]}


def told(answer):
    tables = answer["tables"].values()
    figures = {name: x for name, x in answer["values"].items() if name != "SOLVE_SECONDS"}
    return str((figures, [{n: x.tolist() for n, x in table.columns.items()} for table in tables]))


def in_this_process(jobs, folder, layers, **given):
    wire.save(folder / "request", request(**given) | {"layers": layers, "lists": {}})
    jobs.run(folder, heard := Progress())
    return told(wire.load(folder / "response")), heard.notes, heard.warnings


@pytest.mark.parametrize("distance", ["straight", "network"])
def test_a_later_job_gives_the_plan_and_the_messages_of_a_first_one(distance, tmp_path):
    jobs, layers = Jobs(), town()
    held = dict.fromkeys(layers)
    in_this_process(jobs, tmp_path, layers, DISTANCE=distance)
    for sent, change in (
        (held, {}),
        (held, {"LOCK_OPEN_IDS": "b1"}),
        (held, {"LOCK_CLOSED_IDS": "b5, b6", "COUNT": 6}),
        (held, {"FOOTPRINT": 900, "ACCESS_RULES": "nobody more than 1.5 km worse off"}),
        (held | {"DEMAND": town(weight=50)["DEMAND"]}, {}),
        (held | {"BRANCHES": town(east=0.002)["BRANCHES"]}, {}),
    ):
        layers = layers | {name: layer for name, layer in sent.items() if layer is not None}
        cold = in_this_process(Jobs(), tmp_path, layers, DISTANCE=distance, **change)
        assert in_this_process(jobs, tmp_path, sent, DISTANCE=distance, **change) == cold
        assert "not ground metres" in str(cold[1])
        assert "share a point" in str(cold[2])


def test_a_later_job_warns_again_of_what_a_table_lacks(tmp_path):
    jobs, layers = Jobs(), town()
    homes = [f"h{row}" for row in range(len(layers["DEMAND"]))]
    layers["DEMAND"] = make_layer("DEMAND", None, {"id": homes, "people": [1] * 17}, id_field="id")
    trips = [(home, site) for home in homes[:-1] for site in IDS]
    costs = dict(zip(("origin", "destination"), map(list, zip(*trips))))
    layers["MATRIX"] = make_layer("MATRIX", None, costs | {"cost": 100.0 + np.arange(len(trips))})
    given = {"DISTANCE": "table", "UNREACHABLE": "skip"}
    cold = in_this_process(jobs, tmp_path, layers, **given)
    assert "MATRIX" in str(cold[2])
    assert in_this_process(jobs, tmp_path, dict.fromkeys(layers), **given) == cold


def test_layers_are_the_same_only_if_every_cell_and_name_is():
    layer = town()["DEMAND"]
    gap = replace(layer, columns={"people": np.full(len(layer), np.nan)})
    assert wire.same(layer, town()["DEMAND"])
    assert wire.same(gap, replace(gap, columns={"people": gap.columns["people"].copy()}))
    moved = replace(layer, wkb=layer.wkb[::-1])
    for other in (town(weight=2)["DEMAND"], gap, moved, replace(layer, name="other"), None):
        assert not wire.same(layer, other)


class Desk:
    def __init__(self, folder):
        self.folder, self.kept = folder, KeptWorker(self.new_folder)
        self.sent = []

    @contextmanager
    def new_folder(self):
        with tempfile.TemporaryDirectory(dir=self.folder) as name:
            yield Path(name)

    def run(self, layers, cancelled=bool, python=PYTHON, **given):
        with self.new_folder() as folder, self.kept.lent(python):
            self.kept.guess(folder, request(**given), "inputs")
            read = {"layers": layers, "lists": {}}
            answer = self.kept.ask(folder, request(**given), read, "inputs", repr, cancelled)
            self.sent = [n for n, x in wire.load(folder / "request")["layers"].items() if x]
            return told(answer)

    def workers(self):
        living = (x for x in psutil.Process().children() if x.status() != psutil.STATUS_ZOMBIE)
        return [child for child in living if str(self.folder) in str(child.cmdline())]


@pytest.fixture
def desk(tmp_path):
    made = Desk(tmp_path)
    yield made
    made.kept.dismiss()
    assert (made.workers(), list(tmp_path.iterdir())) == ([], [])


def test_one_worker_serves_until_a_layer_is_edited_or_it_dies(desk):
    first = desk.run(town())
    [worker] = desk.workers()
    with pytest.raises(NoPlanError):
        desk.run(town(), COUNT=1, LOCK_OPEN_IDS="b1, b2")
    assert (desk.run(town()), desk.workers(), desk.sent) == (first, [worker], [])
    assert [file.name for file in desk.folder.glob("*/*")] == ["stderr.txt"]  # no row is on disk

    edited = desk.run(town(east=0.002))
    [worker] = desk.workers()
    worker.kill()
    os.waitid(os.P_PID, worker.pid, os.WEXITED | os.WNOWAIT)
    assert desk.run(town(east=0.002)) == edited != first


def test_a_cancel_a_fault_or_another_set_up_ends_the_worker(desk):
    with pytest.raises(CancelledError):
        desk.run(town(), cancelled=lambda: True)
    assert desk.workers() == []
    with pytest.raises(BranchPlanError, match="no field 'gone'"):
        desk.run(town(), WEIGHT_FIELD="gone")
    assert desk.workers() == []
    desk.run(town(), cancelled=dismiss_all)  # the run under way is left to finish
    assert desk.workers() == []
    desk.run(town())
    with desk.kept.lent(replace(PYTHON, of_qgis=False)):
        assert desk.workers() == []

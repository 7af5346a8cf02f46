"""The panel keeps its worker between runs, and shows a plan before its report is written."""

import os
from pathlib import Path

import processing
import pytest
from qgis.core import QgsProject
from qgis.PyQt.QtTest import QTest

from branchplan.ui import task
from branchplan.ui.plans import Plan, find_report, find_workbook
from branchplan.ui.project import run_layers
from branchplan.ui.reruns import NETWORK_PLAN, as_it_ran
from support.panel import add, closed, finish, high_street, select, settle

pytestmark = pytest.mark.skipif(not Path("/proc/self/task").is_dir(), reason="reads /proc")


def workers():
    lists = Path(f"/proc/{os.getpid()}/task").glob("*/children")
    children = [pid for file in lists for pid in file.read_text().split()]
    return [pid for pid in children if "main.py" in Path(f"/proc/{pid}/cmdline").read_text()]


@pytest.fixture
def given(panel):
    layers = {name: add(high_street()[name]).id() for name in ("BRANCHES", "DEMAND")}
    return layers | {"ID_FIELD": "id", "WEIGHT_FIELD": "population", "COUNT": 4}


def until_shown(panel, given):
    panel._solve(NETWORK_PLAN, given)
    while panel.task.busy and not panel.task.has_shown_plan:
        QTest.qWait(5)


def test_a_lock_reuses_the_worker_its_record_repeats_it_and_an_edit_counts(panel, given):
    panel._solve(NETWORK_PLAN, given)
    settle(panel)
    [worker], [one, _] = workers(), closed(panel)
    select(panel, one)
    assert "If it must stay" in finish(panel, "why")
    panel.lock("open")
    finish(panel, "solve")
    assert workers() == [worker]
    cold = processing.run(NETWORK_PLAN, as_it_ran(panel.plan) | {"OUTPUT": "TEMPORARY_OUTPUT"})
    assert Plan(cold["OUTPUT"]).sites == panel.plan.sites
    assert workers() == [worker]  # the Toolbox leaves none of its own

    other = closed(panel)[0]
    people = QgsProject.instance().mapLayer(given["DEMAND"])
    home, field = "abcdef".index(other) + 1, people.fields().lookupField("population")
    people.dataProvider().changeAttributeValues({home: {field: 9000}})  # which sends no signal
    finish(panel, "solve")
    assert other not in closed(panel)

    assert len(workers()) == 1
    panel.task.stop()  # as when the plugin is unloaded
    assert workers() == []


def test_the_plan_comes_first_and_the_rest_joins_it(panel, given):
    until_shown(panel, given)
    assert (len(closed(panel)), len(run_layers(panel.plan.layer))) == (2, 1)
    assert not panel.buttons["report"].isEnabled()
    panel.search.setText("Abbey")
    settle(panel)
    stored = Plan(panel.plan.layer)
    assert len(run_layers(stored.layer)) == 4
    assert find_report(stored).is_file() and find_workbook(stored).is_file()
    assert panel.buttons["report"].isEnabled() and panel.search.text() == "Abbey"
    panel.show()
    panel.close()
    assert workers() == []


def test_a_cancel_keeps_a_plan_that_is_shown_and_ends_the_worker(panel, given):
    until_shown(panel, given)
    panel.task.cancel()
    assert "The plan stands" in settle(panel)
    assert (len(closed(panel)), panel.plan.record.report, workers()) == (2, None, [])


def test_the_worker_ends_with_the_project_and_when_idle(panel, given, monkeypatch):
    until_shown(panel, given)
    QgsProject.instance().removeMapLayer(panel.plan.layer.id())  # before the rest has come
    monkeypatch.setattr(task, "IDLE_MILLISECONDS", 0)
    settle(panel)
    QTest.qWait(20)
    assert (panel.plan, workers()) == (None, [])
    monkeypatch.setattr(task, "IDLE_MILLISECONDS", 600_000)
    panel._solve(NETWORK_PLAN, given)
    settle(panel)
    assert len(workers()) == 1
    QgsProject.instance().clear()
    assert workers() == []

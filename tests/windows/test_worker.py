"""The worker under Windows Python. `scripts/test windows` lays that out as OSGeo4W, in Wine.

This process stands in for QGIS: it has NumPy and no solver.
"""

import ctypes
import os
import shutil
import sys
import time
import zipfile
from pathlib import Path

import pytest

from branchplan.engine.errors import BranchPlanError
from branchplan.worker.folders import check_writable, scratch_folder
from branchplan.worker.install import Installer
from branchplan.worker.kept import KeptWorker
from branchplan.worker.packages import check, lacking, requirements
from branchplan.worker.process import CancelledError
from branchplan.worker.python import Python, qgis_python
from support.overpass import EXTENT, elements, overpass
from support.wheels import make_wheel
from support.worker import district, restructure, run

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="run by scripts/test windows")

WINDOWS = Path(os.environ.get("BRANCHPLAN_WINDOWS", ""))


def wanted():
    """Wine 8 lacks a library of Windows 10 that python-calamine, the reader of workbooks, needs."""
    complete = Path(os.environ["SYSTEMROOT"], "system32", "bcryptprimitives.dll").exists()
    return [name for name in requirements() if complete or "calamine" not in name]


def installer(wheels):
    python = qgis_python(str(WINDOWS / "OSGeo4W/bin/qgis-bin.exe"))
    return Installer(Python(python), lambda line, _: print(line), bool, wheels)


class ProcessEntry(ctypes.Structure):
    """Windows's PROCESSENTRY32W."""

    _fields_ = (
        *((name, ctypes.c_uint32) for name in ("size", "usage", "pid")),
        ("heap", ctypes.c_size_t),
        *((name, ctypes.c_uint32) for name in ("module", "threads", "parent", "priority", "flags")),
        ("program", ctypes.c_wchar * 260),
    )


def pythons():
    """The ids of the running Pythons. psutil cannot name a process under Wine 8."""
    kernel, entry, found = ctypes.WinDLL("kernel32"), ProcessEntry(), set()
    entry.size = ctypes.sizeof(entry)
    snapshot = kernel.CreateToolhelp32Snapshot(2, 0)  # of all processes
    more = kernel.Process32FirstW(snapshot, ctypes.byref(entry))
    while more:
        if entry.program == "python.exe":
            found.add(entry.pid)
        more = kernel.Process32NextW(snapshot, ctypes.byref(entry))
    kernel.CloseHandle(snapshot)
    assert os.getpid() in found
    return found


def none_left_but(before):
    end = time.monotonic() + 10
    while pythons() - before and time.monotonic() < end:
        time.sleep(0.1)
    return not pythons() - before


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """As set-up leaves it, in a profile with a space and Persian in its path."""
    folder, set_up = tmp_path_factory.mktemp("user") / "علی R" / "p", installer(WINDOWS / "wheels")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PIP_COMPILE", "0")  # it takes minutes under Wine
        set_up.install(wanted(), folder)
    yield Python(set_up.python.executable, folder)
    shutil.rmtree(folder, ignore_errors=True)


@pytest.fixture(scope="module")
def layers(python, tmp_path_factory):
    return district(python, tmp_path_factory.mktemp("sample"))


def test_set_up_installs_what_qgis_lacks_and_both_solvers_solve(python):
    assert "ortools" in map(str, check(Python(python.executable), requirements(), bool))
    assert [str(need) for need in check(python, wanted(), bool) if not need.met] == []
    assert not {need.requirement for need in lacking(python.packages)} & set(wanted())


def test_the_main_job_gives_the_objective_of_linux_and_its_reports(python, layers, tmp_path):
    answer = restructure(python, tmp_path, layers, wanted=["OUTPUT", "REPORT", "WORKBOOK"])
    assert answer["values"]["STATUS"] == "optimal"
    linux = float((WINDOWS / "objective.txt").read_text())
    assert answer["values"]["OBJECTIVE"] == pytest.approx(linux, rel=1e-6)
    assert len(answer["tables"]["OUTPUT"]) >= len(layers["BRANCHES"])
    assert "</html>" in (tmp_path / "REPORT").read_text(encoding="utf-8")
    assert zipfile.is_zipfile(tmp_path / "WORKBOOK")


def test_a_pool_gives_what_one_process_gives(python, layers, tmp_path):
    before, events = pythons(), []
    alone, shared = (
        restructure(python, tmp_path, layers, "districts", hear=events.append, PROCESSES=count)
        for count in (1, 2)
    )
    assert "shared among 2 processes" in str(events)
    assert shared["values"]["STATUS"] == "optimal"
    assert shared["values"]["OBJECTIVE"] == pytest.approx(alone["values"]["OBJECTIVE"])
    assert none_left_but(before)


def test_a_cancel_ends_the_worker_and_its_pool(python, layers, tmp_path):
    before = pythons()

    def pool_is_up():
        return len(pythons() - before) >= 3

    with pytest.raises(CancelledError):
        restructure(python, tmp_path, layers, "districts", cancelled=pool_is_up, PROCESSES=2)
    assert none_left_but(before)
    shutil.rmtree(tmp_path)  # Windows would refuse while a process held a file there


def test_a_kept_worker_serves_again_and_holds_no_folder(python, layers, tmp_path):
    before, kept = pythons(), KeptWorker(lambda: scratch_folder(tmp_path, "home"))
    read = {"layers": {name: layers[name] for name in ("BRANCHES", "DEMAND")}, "lists": {}}
    request = {"algorithm": "networkplan", "given": {"COUNT": 3}, "wanted": ["OUTPUT", "WORKBOOK"]}
    runs = []
    for _ in range(2):
        with scratch_folder(tmp_path, "طرح") as folder, kept.lent(python):
            kept.guess(folder, request, "inputs")
            answer = kept.ask(folder, request, read, "inputs", repr, bool)
        runs.append((answer["values"]["OBJECTIVE"], pythons() - before))
        assert not folder.exists()
    assert runs[0] == runs[1] and runs[0][1]
    kept.dismiss()
    assert none_left_but(before) and not list(tmp_path.iterdir())


def test_roads_are_downloaded_from_a_loopback_server(python, tmp_path):
    with overpass({"elements": elements()}) as (url, _):
        answer = run(python, tmp_path, "roads", EXTENT=EXTENT, OVERPASS_URL=url)
    assert answer["values"]["COUNT"] == 2


def test_a_folder_without_rights_is_refused_at_once(tmp_path):
    with pytest.raises(PermissionError):
        check_writable(WINDOWS / "read-only")
    with pytest.raises(BranchPlanError, match="your rights"):
        installer(make_wheel(tmp_path, "tiny")).install(["tiny"], WINDOWS / "read-only" / "p")

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from branchplan.engine.errors import BranchPlanError
from branchplan.worker import client, process, wire
from branchplan.worker.client import run_worker
from branchplan.worker.process import CancelledError, Child, run_process
from branchplan.worker.python import MAIN, Python
from support.shared import ROOT

PARENT_OF_A_SLEEPER = """
import os, subprocess, sys, time
child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
print(os.getpid(), child.pid, flush=True)
time.sleep(float(sys.argv[1]))
"""

WORKER_THAT_OVERRUNS = """
import pathlib, runpy, sys
sys.path.insert(0, sys.argv[2])
runpy.run_path(sys.argv[1])
from branchplan.worker import job, serve
from support.tasks import overrun
job.Jobs.run = overrun
serve.serve(pathlib.Path(sys.argv[3]))
"""


def request(**settings):
    return {
        "algorithm": "sampledata",
        "layers": {},
        "lists": {},
        "wanted": [],
        "given": settings,
    }


def all_end(pids):
    def ended(pid):
        try:
            process = psutil.Process(pid)
            for _ in range(200):
                if process.status() == psutil.STATUS_ZOMBIE:
                    return True
                psutil.wait_procs([process], timeout=0.05)
        except psutil.NoSuchProcess:
            return True
        return False

    return all(map(ended, pids))


def test_a_cancel_ends_the_process_and_its_children(tmp_path):
    lines = []
    command = [sys.executable, "-c", PARENT_OF_A_SLEEPER, "600"]
    with pytest.raises(CancelledError):
        run_process(command, os.environ, tmp_path, lines.append, lambda: bool(lines))
    assert all_end(map(int, lines[0].split()))


def test_children_do_not_outlive_a_process_that_ends(tmp_path):
    lines = []
    command = [sys.executable, "-c", PARENT_OF_A_SLEEPER, "0"]
    assert run_process(command, os.environ, tmp_path, lines.append, lambda: False) == 0
    assert all_end(map(int, lines[0].split()))


def test_a_missing_python_is_named(tmp_path):
    with pytest.raises(BranchPlanError, match=r"gone.*could not be started"):
        run_worker(Python(tmp_path / "gone"), tmp_path, request(), print, lambda: False)


def test_a_missing_package_points_to_set_up(tmp_path):
    bare, events = Python(Path(sys.executable), packages=tmp_path), []
    with pytest.raises(BranchPlanError, match=r"lacks the package 'numpy'.*Set up.*Install"):
        run_worker(bare, tmp_path, request(), events.append, lambda: False)
    assert "Traceback" not in str(events)


def test_the_worker_goes_when_qgis_does_and_takes_its_folders_along(tmp_path):
    home, folder = tmp_path / "home", tmp_path / "job"
    home.mkdir()
    folder.mkdir()
    wire.save(folder / "request", request(SIZE=100))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "start_new_session": True}
    with subprocess.Popen([sys.executable, "-I", MAIN, home], bufsize=0, **pipes) as worker:
        worker.stdin.write(f"{json.dumps(str(folder))}\n".encode())
        assert b"phase" in worker.stdout.readline()
        worker.stdin.close()
        assert worker.wait(60) == -9
    assert list(tmp_path.iterdir()) == []


def test_the_worker_ends_though_a_solver_is_still_running(tmp_path):
    lines, end = [], time.monotonic() + 60
    command = [sys.executable, "-c", WORKER_THAT_OVERRUNS, MAIN, ROOT / "tests", tmp_path]
    child = Child(command, os.environ, tmp_path)
    child.tell(json.dumps(str(tmp_path)))
    child.listen(lines.append, lambda: time.monotonic() > end)
    assert (child.stop(), lines) == (0, ['{"kind": "done", "stays": false}'])


def test_a_worker_that_has_answered_is_not_waited_for(tmp_path, monkeypatch):
    wire.save(tmp_path / "response", {"summary": "solved"})
    script = tmp_path / "lingers.py"
    script.write_text("""print('{"kind": "done"}', flush=True); input()""")
    monkeypatch.setattr(client, "MAIN", script)
    python, end = Python(Path(sys.executable)), time.monotonic() + 60
    answer = run_worker(python, tmp_path, request(), print, lambda: time.monotonic() > end)
    assert answer == {"summary": "solved"}


def test_a_cancel_does_not_wait_for_ever_on_a_process_that_will_not_die(tmp_path, monkeypatch):
    monkeypatch.setattr(process, "STOP_SECONDS", 0.01)
    monkeypatch.setattr(process.ProcessTree, "kill", lambda _: None)
    monkeypatch.setattr(subprocess.Popen, "kill", lambda _: None)
    lines = []
    command = [sys.executable, "-c", "import os; print(os.getpid(), flush=True); os.read(0, 1)"]
    with pytest.raises(CancelledError):
        run_process(command, os.environ, tmp_path, lines.append, lambda: bool(lines))
    assert all_end([int(lines[0])])  # its stdin was closed, by which a worker knows to go

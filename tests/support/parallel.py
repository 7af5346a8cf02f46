"""Real processes for the pool's tests, and a real Dask cluster on loopback."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

from .shared import ROOT

_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def importable(tmp_path, monkeypatch):
    """Lets a pool's processes import `branchplan`, as the worker's entry point does for its own."""
    (tmp_path / "plugins").mkdir()
    (tmp_path / "plugins" / "branchplan").symlink_to(ROOT)
    monkeypatch.syspath_prepend(tmp_path / "plugins")


class Cluster:
    """Its processes cannot import BranchPlan, just as those of a user's cluster cannot."""

    def __init__(self, folder):
        self.folder, self.workers = folder, []
        self.scheduler = self._start("dask_scheduler", "--port", "0")

    def address(self):
        for _ in range(1200):
            try:
                return json.loads((self.folder / "scheduler.json").read_text())["address"]
            except (OSError, ValueError):
                time.sleep(0.1)
        raise TimeoutError("The scheduler did not start.")

    def add_worker(self):
        options = ["--nthreads", "1", "--no-nanny", "--local-directory", str(self.folder)]
        self.workers.append(self._start("dask_worker", *options, "--name", str(len(self.workers))))

    def _start(self, program, *options):
        command = [sys.executable, "-I", "-m", f"distributed.cli.{program}", *_LOOPBACK, *options]
        command += ["--scheduler-file", "scheduler.json"]
        with (self.folder / "log.txt").open("ab") as log:
            return subprocess.Popen(command, cwd=self.folder, stdout=log, stderr=log)


@contextmanager
def loopback_cluster(folder, workers):
    cluster = Cluster(folder)
    try:
        for _ in range(workers):
            cluster.add_worker()
        yield cluster
    finally:
        for process in (*cluster.workers, cluster.scheduler):
            process.kill()
            process.wait()

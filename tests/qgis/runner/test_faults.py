"""Whatever goes wrong, existing files stay as they were and nothing is left behind."""

import errno
import os
import resource
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from qgis.core import QgsProcessingException

from branchplan.algorithms.runner.staging import LOCK, run_folder
from support.layers import Log, command_line, kept_result, rows, run, save
from support.town import town


def workers(folder):
    """The processes whose command names `folder`, as a worker's does its job's."""
    lines = subprocess.check_output(["ps", "-eww", "-o", "pid=,args="], text=True).splitlines()
    return [int(line.split()[0]) for line in lines if f"{folder}/branchplan-" in line]


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    (folder := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield folder
    assert not workers(folder)
    assert not list(folder.glob("branchplan-*"))


@pytest.fixture
def outputs(tmp_path, scratch):
    """Outputs that exist already, and one in a folder that does not."""
    (folder := tmp_path / "out").mkdir()
    save(town()["DEMAND"], folder / "plan.gpkg")
    save(town()["DEMAND"], folder / "links.shp")
    (folder / "report.html").write_text("last year's")

    def contents():
        return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}

    before = contents()
    names = {
        "OUTPUT": "plan.gpkg",
        "LINKS": "links.shp",
        "REPORT": "report.html",
        "BUFFERS": "new/b.gpkg",
    }
    yield {name: folder / file for name, file in names.items()}
    assert contents() == before


class When(Log):
    """Acts once, at the first phase that starts with `phase`."""

    def __init__(self, phase, act):
        super().__init__()
        self.phase, self.act = phase, act

    def setProgressText(self, text):
        if self.act and text.startswith(self.phase):
            act, self.act = self.act, None
            act(self)


def test_a_killed_worker(outputs, scratch):
    log = When("Writing the report", lambda _: os.kill(workers(scratch)[0], signal.SIGKILL))
    with pytest.raises(QgsProcessingException, match=r"solver process died.*signal 9"):
        run("maxcover", log, **town(**outputs))


@pytest.mark.parametrize(
    "phase", ["Reading the layers", "Writing the report", "Writing the outputs"]
)
def test_a_cancel(phase, outputs):
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("maxcover", When(phase, Log.cancel), **town(**outputs))


def test_a_full_disk_at_the_last_file(outputs, monkeypatch):
    copy = shutil.copyfile

    def fill_up(source, target):
        if Path(source).name == "report.html":
            Path(target).write_text("half")
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return copy(source, target)

    monkeypatch.setattr(shutil, "copyfile", fill_up)
    with pytest.raises(QgsProcessingException, match=r"No space left.*report\.html"):
        run("maxcover", **town(**outputs))


def fails_with_only(room, outputs):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    log = When(
        "Writing the outputs",
        lambda _: resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1])),
    )
    try:
        with pytest.raises(QgsProcessingException, match="could not be written"):
            run("maxcover", log, **town(**outputs))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize("room", [200, 100_000])
def test_files_that_cannot_grow(room, outputs):
    fails_with_only(room, outputs)


@pytest.mark.parametrize(("name", "room"), [("plan.geojson", 5000), ("plan.csv", 200)])
def test_a_style_or_a_last_line_that_is_cut_short_is_noticed(name, room, tmp_path, scratch):
    fails_with_only(room, {"OUTPUT": tmp_path / name})
    assert not list(tmp_path.glob("plan.*"))


def test_an_unwritable_output_is_refused_before_any_work(outputs):
    log, under_a_file = Log(), outputs["REPORT"] / "coverage.gpkg"
    with pytest.raises(QgsProcessingException, match="COVERAGE cannot be written"):
        run("maxcover", log, **town(**outputs, COVERAGE=under_a_file))
    assert not log.phases


def test_a_file_that_gets_locked_during_the_solve_does_not_cost_the_result(outputs, monkeypatch):
    replace = os.replace

    def held(source, target):
        if Path(source).name == "links.shx":
            raise PermissionError(errno.EACCES, "used by another process", str(source))
        replace(source, target)

    monkeypatch.setattr(os, "replace", held)
    with pytest.raises(QgsProcessingException, match=r"links\.shx.*Close the program") as caught:
        run("maxcover", **town(**outputs))
    kept = Path(kept_result(caught.value))
    assert len(rows(f"{kept}/result.gpkg|layername=links")) == 1
    assert "<html" in (kept / "report.html").read_text()


def test_a_side_file_that_cannot_be_replaced_is_found_before_any_work(outputs, monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, _: Path(path).name != "links.dbf")
    with pytest.raises(QgsProcessingException, match=r"LINKS cannot be written.*denied"):
        run("maxcover", log := Log(), **town(**outputs))
    assert not log.phases


def test_only_what_a_killed_run_has_left_is_swept_up(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    for name in ("killed", "projects"):
        (folder := tmp_path / f"branchplan-{name}").mkdir()
        (folder / "request.json").touch()
    die = "import os, sys; from qgis.PyQt.QtCore import QLockFile as L; "
    die += "lock = L(sys.argv[1]); lock.lock(); os._exit(0)"
    subprocess.run([sys.executable, "-c", die, tmp_path / "branchplan-killed" / LOCK], check=True)
    for age, copy in enumerate(copies := [f".branchplan-{digit * 32}.tmp" for digit in "01"]):
        (tmp_path / copy).touch()
        os.utime(tmp_path / copy, (0, 0) if age else None)
    with run_folder() as running:
        run("maxcover", **town(OUTPUT=tmp_path / "plan.gpkg"))
        left = {path.name for path in tmp_path.iterdir()} - {"plan.gpkg"}
    assert left == {running.name, "branchplan-projects", copies[0]}


def test_ctrl_c_in_qgis_process(scratch, tmp_path):
    command = command_line("sampledata", SIZE=100, BRANCHES=tmp_path / "b.gpkg")
    environment = os.environ | {"TMPDIR": str(scratch)}
    with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL) as process:
        while not workers(scratch):
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(0.1)
        process.send_signal(signal.SIGINT)
    assert not (tmp_path / "b.gpkg").exists()

"""Whatever goes wrong, existing files stay as they were and nothing is left behind."""

import errno
import os
import resource
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import pytest
from qgis.core import QgsProcessingException

from support.layers import Log, command_line, run, save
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


@pytest.mark.parametrize("room", [200, 100_000])
def test_files_that_cannot_grow(room, outputs):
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


def test_an_unwritable_output_is_refused_before_any_work(outputs):
    log, under_a_file = Log(), outputs["REPORT"] / "coverage.gpkg"
    with pytest.raises(QgsProcessingException, match="COVERAGE cannot be written"):
        run("maxcover", log, **town(**outputs, COVERAGE=under_a_file))
    assert not log.phases


def test_ctrl_c_in_qgis_process(scratch, tmp_path):
    command = command_line("sampledata", SIZE=100, BRANCHES=tmp_path / "b.gpkg")
    environment = os.environ | {"TMPDIR": str(scratch)}
    with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL) as process:
        while not workers(scratch):
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(0.1)
        process.send_signal(signal.SIGINT)
    assert not (tmp_path / "b.gpkg").exists()

import ast
import configparser
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from support.shared import ROOT


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    command = [sys.executable, ROOT / "scripts" / "package", tmp_path_factory.mktemp("dist")]
    command += ["--repository", "https://example.org/branchplan"]
    with zipfile.ZipFile(subprocess.check_output(command, text=True).strip()) as archive:
        yield archive


def test_the_zip_has_one_folder_with_all_that_the_plugin_needs(package):
    names = set(package.namelist())
    assert {name.partition("/")[0] for name in names} == {"branchplan"}
    needed = [
        f
        for n in ("algorithms", "engine", "worker", "ui", "resources")
        for f in (ROOT / n).rglob("*.*")
    ]
    needed += [
        ROOT / name for name in ("__init__.py", "metadata.txt", "LICENSE", "requirements.txt")
    ]
    assert {f"branchplan/{f.relative_to(ROOT)}" for f in needed if f.suffix != ".pyc"} <= names


def test_the_zip_meets_the_rules_of_the_plugin_repository(package):
    assert Path(package.filename).stat().st_size < 25 * 10**6
    for entry in package.infolist():
        assert not re.search(r"/(tests|scripts|benchmarks|__pycache__)/|/\.", entry.filename)
        assert not entry.external_attr >> 16 & 0o111
        if entry.filename.endswith(".py"):
            source = package.read(entry).decode()
            ast.parse(source, feature_version=(3, 10))
            banned = (
                r"(import|from) (cloud)?pickle|allow_pickle=True|(?<![\w.])(eval|exec)\(|shell=True"
            )
            assert not re.search(banned, source), entry.filename


def test_the_metadata_has_what_the_plugin_repository_asks_for(package):
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read_string(package.read("branchplan/metadata.txt").decode())
    general = metadata["general"]
    for key in ("name", "qgisMinimumVersion", "description", "about", "version", "author", "email"):
        assert general[key]
    assert f"branchplan/{general['icon']}" in package.namelist()
    assert general["tracker"] == general["repository"] + "/issues"
    assert general["hasProcessingProvider"] == "yes"


@pytest.mark.parametrize("script", ["demo", "test"])
def test_without_qgis_or_conda_one_line_says_what_to_install(script, tmp_path):
    (tmp_path / "bin").mkdir()
    for tool in ("bash", "cat", "cksum", "cut", "dirname", "grep", "mkdir", "sed"):
        (tmp_path / "bin" / tool).symlink_to(shutil.which(tool))
    bare = {"PATH": str(tmp_path / "bin"), "HOME": str(tmp_path)}
    done = subprocess.run([ROOT / "scripts" / script], env=bare, capture_output=True, text=True)
    assert done.returncode == 1
    (line,) = done.stderr.splitlines()
    assert "install micromamba" in line

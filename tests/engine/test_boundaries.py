"""The engine imports no qgis, and what runs inside QGIS imports no solver."""

import ast
import sys

import pytest

from support.shared import ROOT

QGIS = {"qgis", "processing", "PyQt5", "PyQt6", "osgeo"}
SAFE_IN_QGIS = QGIS | {"numpy"} | set(sys.stdlib_module_names)


def imports(file):
    """The files of this project and the outside packages that a file imports, lazily too."""
    files, packages = set(), set()
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            packages |= {alias.name.partition(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and not node.level:
            packages.add(node.module.partition(".")[0])
        elif isinstance(node, ast.ImportFrom):
            base = file.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for path in (base, *(base / alias.name for alias in node.names)):
                files |= {
                    path.with_suffix(".py"),
                    *(p / "__init__.py" for p in (path, *path.parents)),
                }
    own = {f for f in files if f.is_file() and ROOT in f.parents and f != ROOT / "__init__.py"}
    return own, packages


def reached(*patterns):
    """By outside package, a file that imports it and that the matching files lead to."""
    waiting = [file for pattern in patterns for file in ROOT.glob(pattern)]
    seen, found = set(waiting), {}
    while waiting:
        files, packages = imports(file := waiting.pop())
        found |= dict.fromkeys(packages, str(file.relative_to(ROOT)))
        waiting += files - seen
        seen |= files
    return found


@pytest.mark.parametrize("folder", ["engine", "worker"])
def test_no_qgis_in(folder):
    found = reached(f"{folder}/**/*.py")
    assert "numpy" in found
    assert {name: file for name, file in found.items() if name in QGIS} == {}


def test_no_solver_on_the_side_of_qgis():
    found = reached("*.py", "algorithms/**/*.py", "ui/**/*.py")
    assert "qgis" in found
    assert {name: file for name, file in found.items() if name not in SAFE_IN_QGIS} == {}


def test_the_check_sees_a_solver_behind_relative_imports():
    assert "ortools" in reached("engine/jobs/restructure/__init__.py")

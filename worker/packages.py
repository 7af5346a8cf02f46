"""Which of the packages in requirements.txt a Python lacks."""

import json
import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..about import ROOT
from ..engine.errors import BranchPlanError
from .process import run_process
from .python import Python

OLDEST_PYTHON = (3, 10)
CLUSTER = "distributed>=2024.8"
"""Needed only to run on a Dask cluster."""

_LIMITS = {">=": operator.ge, "<": operator.lt}


@dataclass(frozen=True)
class Need:
    """One requirement, and the version that is installed."""

    requirement: str  # such as ortools>=9.15,<10
    found: str | None

    @property
    def name(self) -> str:
        return _name(self.requirement)

    @property
    def met(self) -> bool:
        limits = re.findall(r"(>=|<)([\d.]+)", self.requirement)
        return self.found is not None and all(
            _LIMITS[sign](_numbers(self.found), _numbers(limit)) for sign, limit in limits
        )

    def __str__(self) -> str:
        if self.found is None:
            return self.name
        return f"{self.name} {self.found}" if self.met else f"{self.requirement} (not {self.found})"


def requirements() -> list[str]:
    lines = (ROOT / "requirements.txt").read_text(encoding="utf-8").splitlines()
    return [text for line in lines if (text := line.partition("#")[0].strip())]


def check(python: Python, wanted: Sequence[str], cancelled: Callable[[], bool]) -> list[Need]:
    """Ask `python` what it has. It imports none of the packages, so this is quick."""
    lines: list[str] = []
    folders = [str(python.packages)] if python.packages else []
    command = python.command(str(Path(__file__).with_name("probe.py")), *folders)
    run_process(command, python.environment(), ROOT, lines.append, cancelled)
    answers = [json.loads(line) for line in lines if line.startswith('{"python"')]
    if not answers or tuple(answers[0]["python"]) < OLDEST_PYTHON:
        raise BranchPlanError(
            f"'{python.executable}' is no working Python of version 3.10 or later. Choose another "
            "under Plugins > BranchPlan > Set up."
        )
    found = {_name(name): version for name, version in answers[0]["packages"].items()}
    return [Need(requirement, found.get(_name(requirement))) for requirement in wanted]


def _name(requirement: str) -> str:
    return re.sub(r"[_.]", "-", re.split(r"[<>=]", requirement)[0].strip().lower())


def _numbers(version: str) -> tuple[int, ...]:
    numbers = [int(part) for part in re.findall(r"\d+", version)[:3]]
    return (*numbers, 0, 0, 0)[:3]

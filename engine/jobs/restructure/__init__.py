"""The `restructure` job: read the layers, pose the problem, solve it and present the plan."""

from .job import run

__all__ = ["run"]

"""The `branchstatus` job: which branches stay, may move or merge."""

from .job import run

__all__ = ["run"]

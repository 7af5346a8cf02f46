"""The `attractiveness` job: the value of each branch and candidate."""

from .job import run

__all__ = ["run"]

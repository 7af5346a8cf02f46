"""The `impact` job, and the assessment of a plan that `networkplan` shares."""

from .job import run

__all__ = ["run"]

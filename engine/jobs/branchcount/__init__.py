"""The `branchcount` job: how many branches a country should have."""

from .job import run

__all__ = ["run"]

"""The `provinceshares` job: each province's part of the total."""

from .job import run

__all__ = ["run"]

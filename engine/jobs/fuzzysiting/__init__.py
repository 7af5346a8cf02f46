"""The `fuzzysiting` job: branches, then ATMs, from fuzzy criteria."""

from .job import run

__all__ = ["run"]

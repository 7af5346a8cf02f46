"""The `equitableclosure` job: a closure that is fair between merged brands."""

from .job import run

__all__ = ["run"]

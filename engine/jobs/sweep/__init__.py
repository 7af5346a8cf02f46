"""The `sweep` job: run one model over lists of values, and compare its plans."""

from .job import run

__all__ = ["run"]

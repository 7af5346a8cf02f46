"""The `areapotential` job: each area's potential and capacity."""

from .job import run

__all__ = ["run"]

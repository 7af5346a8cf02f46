"""The `districts` job: restructure each area of a region, mend the borders, and merge the plans."""

from .job import run

__all__ = ["run"]

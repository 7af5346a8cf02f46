"""The `networkplan` job."""

from .job import run

__all__ = ["run"]

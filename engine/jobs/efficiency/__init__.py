"""The `efficiency` job: data envelopment analysis of the branches."""

from .job import run

__all__ = ["run"]

"""Errors whose text is written for the planner and shown as it is."""

from collections.abc import Iterable


class BranchPlanError(Exception):
    """A run cannot go on. The message says why and what to do."""


class InputError(BranchPlanError):
    """A layer, field or parameter is wrong."""


class NoPlanError(BranchPlanError):
    """It is proven that no plan meets the rules. Names the conflict and a change that helps."""


class OutOfTimeError(BranchPlanError):
    """The time ran out before any plan was found; one may still exist."""

    def __init__(self, message: str = "") -> None:
        super().__init__(
            message
            or "TIME_LIMIT ran out before a plan was found. One may still exist: raise TIME_LIMIT."
        )


class CheckError(BranchPlanError):
    """The independent scorer rejected the solver's plan, which is a fault in BranchPlan."""


def some(names: Iterable[object], most: int = 8) -> str:
    """Name the first few of many things: "B1, B2 and 7 more"."""
    texts = [str(name) for name in names]
    if len(texts) > most:
        return f"{', '.join(texts[:most])} and {len(texts) - most:,} more"
    if len(texts) > 1:
        return f"{', '.join(texts[:-1])} and {texts[-1]}"
    return "".join(texts)

"""Reasons for which no plan exists that counting is enough to find."""

import math
from collections.abc import Iterator

import numpy as np

from ...errors import some
from ...report.terms import typed
from ...report.text import counted
from .choices import fixed_open, may_open, redundancy_sets
from .data import Problem, Status


def plain_conflict(problem: Problem) -> str | None:
    """Why no plan exists and what would help, if it is plain."""
    checks = (_locks, _nothing_open, _capacity, _receivers, _fixed_crowds)
    return next((reason for find in checks for reason in find(problem)), None)


def possible_counts(problem: Problem) -> range:
    """The capacities that counting does not rule out, with the statuses as they are."""
    sites = problem.sites
    staying = int((sites.own(Status.STABLE) | sites.own(Status.MOVE)).sum())
    fixed = int((fixed_open(sites) & ~sites.outside).sum())
    least = max(staying, fixed, int(sites.own(Status.MERGE).any()))
    return range(least, fixed + int(may_open(problem).sum()) + 1)


def _locks(problem: Problem) -> Iterator[str]:
    sites = problem.sites
    barred = np.isin(np.arange(len(sites)), list(problem.barred.openings))
    for wrong, clash in (
        (sites.own(Status.STABLE) & sites.locked_closed, "stable, but locked closed"),
        (sites.own(Status.MERGE) & sites.locked_open, "to merge, but locked open"),
    ):
        if wrong.any():
            yield (
                f"Marked {clash}: {some(sites.called[wrong])}. Change the status or clear the lock."
            )
    moving = sites.own(Status.MOVE) & sites.locked_closed
    if moving.sum() > problem.settings.max_moves:
        yield (
            f"Branches that are locked closed must move ({some(sites.called[moving])}), "
            "but MAX_MOVES "
            f"is {problem.settings.max_moves:g}. Raise it to {moving.sum()}, or clear a lock."
        )
    if (wrong := barred & fixed_open(sites)).any():
        yield f"Locked open, but barred from opening: {some(sites.called[wrong])}. Clear the lock."


def _nothing_open(problem: Problem) -> Iterator[str]:
    sites, counts = problem.sites, possible_counts(problem)
    if counts.stop == 1 and (merging := sites.own(Status.MERGE)).any():
        yield (
            f"No site can be open to receive the merge of {some(sites.called[merging])}. Keep a "
            "branch by its status or lock, or give CANDIDATES or ROADS."
        )


def _capacity(problem: Problem) -> Iterator[str]:
    sites, capacity = problem.sites, problem.settings.capacity
    staying = int(sites.own(Status.STABLE).sum() + sites.own(Status.MOVE).sum())
    fixed = fixed_open(sites) & ~sites.outside
    most = int(fixed.sum() + may_open(problem).sum())
    if most < staying:
        stuck = some(sites.called[sites.own(Status.MOVE) & sites.locked_closed])
        yield (
            f"Branches that are locked closed must move ({stuck}), but that needs "
            f"{counted(staying - most, 'more candidate')}. Add candidates, clear a lock, or mark "
            "a branch merge."
        )
    if capacity < staying and fixed.sum() <= staying:
        yield (
            f"CAPACITY {capacity} is below the {staying} stable and movable branches. Raise "
            f"CAPACITY to {staying}, or mark {staying - capacity} more as merge."
        )
    if capacity < fixed.sum():
        yield (
            f"CAPACITY {capacity} is below the {fixed.sum()} sites that are stable or locked open "
            f"({some(sites.called[fixed & sites.locked_open])} by a lock). Raise CAPACITY to "
            f"{fixed.sum()}, or clear {fixed.sum() - capacity} of the locks."
        )
    if capacity and not most:
        yield (
            f"CAPACITY is {capacity}, but no site can be open. Give CANDIDATES or ROADS, or mark a "
            "branch stable."
        )
    elif capacity > most:
        yield (
            f"CAPACITY {capacity} is above the {counted(most, 'site')} that can be open. Lower "
            f"CAPACITY to {most}, or give CANDIDATES or ROADS for {capacity - most} more."
        )


def _receivers(problem: Problem) -> Iterator[str]:
    sites, settings = problem.sites, problem.settings
    merging = sites.called[sites.own(Status.MERGE)]
    if len(merging) and not settings.capacity:
        yield (
            f"CAPACITY is 0, so no site is open to receive the merge of {some(merging)}. Raise "
            "CAPACITY to 1, or mark a branch stable."
        )
    elif len(merging) > settings.capacity * settings.max_merges:
        yield (
            f"{len(merging)} branches merge, but {counted(settings.capacity, 'open site')} can "
            f"receive at most {settings.max_merges} each. Raise MAX_MERGES to "
            f"{math.ceil(len(merging) / settings.capacity)}."
        )


def _fixed_crowds(problem: Problem) -> Iterator[str]:
    sites = problem.sites
    if not sites.locked_open.any():
        return
    near, room = redundancy_sets(problem)
    for centre in np.flatnonzero(room < 0):
        around = (near[[centre]].toarray()[0] > 0) & fixed_open(sites)
        locked = some(sites.called[around & (sites.status != Status.STABLE)])
        yield (
            f"{some(sites.called[around])} must all stay open, and all lie within REDUNDANCY "
            f"{typed(problem.settings.redundancy)} of {sites.called[centre]}, which is "
            f"{-room[centre]} "
            f"too many. Clear the lock of {locked}, or lower REDUNDANCY (0 turns the rule off)."
        )

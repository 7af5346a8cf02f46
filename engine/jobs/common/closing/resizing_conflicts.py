"""Say why closing and resizing has no plan, and which value gives one."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ....errors import NoPlanError, OutOfTimeError, some
from ....models.closeresize.data import Problem
from ....models.closeresize.remedies import expanding, has_plan, least_expansion, nearest_count
from ....optim.search import Search
from ....report.terms import typed
from ....report.text import counted
from .case import Case
from .conflicts import explain_cover, route_advice, time_to_explain


def explain(case: Case, problem: Problem, search: Search) -> NoPlanError:
    if error := _stranded(case, problem):
        return error
    count, multiple = problem.count, problem.accounts.max_expansion
    given = [f"COUNT {count:,}"] if count else []
    given += [f"MAX_EXPANSION {multiple:g}"] if math.isfinite(multiple) else []
    unlimited, time = expanding(problem, math.inf), time_to_explain(search)
    said = [f"No plan has {' with '.join(given)}."]
    with suppress(OutOfTimeError):
        if not given or not has_plan(replace(unlimited, count=None), time):
            return explain_cover(case, problem.rules, search)
        reachable = nearest_count(unlimited, count, time) if count else None
        if count and reachable and reachable != count:
            said.append(_count_conflict(case, problem, count, reachable))
        else:
            said.append(_room_conflict(case, problem))
        nearest = nearest_count(problem, count, time) if count else None
        if nearest:
            said.append(f"The nearest COUNT with a plan is {nearest:,}.")
        if reachable == count or not nearest:
            said.append(_more_room(replace(problem, count=reachable), reachable != count, time))
        return NoPlanError(" ".join(said))
    return NoPlanError(f"{' '.join(said)} Raise TIME_LIMIT to learn which values have one.")


def _count_conflict(case: Case, problem: Problem, count: int, reachable: int) -> str:
    rules, ids = problem.rules.sites, case.sites.called
    if count < rules.locked_open.sum():
        locked = counted(int(rules.locked_open.sum()), "site is", "sites are")
        return f"{locked} locked open: {some(ids[rules.locked_open])}."
    if count > rules.usable.sum():
        why = f" ({some(ids[~rules.usable])} locked closed)" if not rules.usable.all() else ""
        return f"Only {counted(int(rules.usable.sum()), 'site')} may be open{why}."
    if problem.rules.soft:
        return f"It takes {reachable:,} for everyone to have a route to an open site."
    limits = f"ACCESS={typed(case.access)}" + (
        " and VICINITY" if case.competitors is not None else ""
    )
    if rules.near is not None:
        limits += f", with REDUNDANCY={typed(case.redundancy)},"
    need = "takes at least" if reachable > count else "allows at most"
    return f"Under RULES=hard, cover within {limits} {need} {counted(reachable, 'open site')}."


def _room_conflict(case: Case, problem: Problem) -> str:
    rules, accounts = problem.rules.sites, problem.accounts
    locked = case.sites.called[rules.locked_closed & (accounts.customers > 0)]
    causes = ["COUNT"] * bool(problem.count) + [f"the lock on {some(locked)}"] * bool(len(locked))
    if not problem.rules.soft and rules.near is not None:
        causes.append(f"REDUNDANCY={typed(case.redundancy)}")
    return (
        f"The customers of the branches that must close, through {' and '.join(causes)}, do not "
        "fit in the open sites that they can reach."
    )


def _more_room(problem: Problem, with_count: bool, search: Search) -> str:
    if (least := least_expansion(problem, search)) is None:
        return "No MAX_EXPANSION helps, as sites with a capacity of 0 cannot grow: leave it out."
    if with_count:
        return f"COUNT {problem.count:,} with MAX_EXPANSION {least:.10g} gives a plan."
    return f"The least MAX_EXPANSION with a plan is {least:.10g}."


def _stranded(case: Case, problem: Problem) -> NoPlanError | None:
    """The error where customers have nowhere to go."""
    rules, accounts = problem.rules.sites, problem.accounts
    senders = np.flatnonzero((accounts.customers > 0) & rules.locked_closed)
    stranded = accounts.nearest(senders, rules.usable, 1)[0][:, 0] < 0
    if not stranded.any():
        return None
    return NoPlanError(
        f"The customers of {some(case.sites.called[senders[stranded]])}, locked closed, "
        "can reach no "
        f"site that may be open. Unlock a site. {route_advice(case)}"
    )

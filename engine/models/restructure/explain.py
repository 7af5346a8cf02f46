"""Says why no plan exists: a smallest set of rules in conflict, and the changes that help."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import Ints
from ...errors import some
from ...optim.search import Search
from ...report.terms import typed
from .choices import Choices, choices_of, fixed_open, redundancy_sets
from .conflicts import plain_conflict, possible_counts
from .data import Problem, Status
from .derived import with_capacity
from .formulation import Formulation
from .region import Region
from .swaps import greedy

EXPLANATION_SECONDS = (8.0, 25.0)  # least and most, whatever is left of the time limit
MOST_ADDED = 10  # how far above CAPACITY a remedy is looked for


def any_plan(choices: Choices, search: Search) -> tuple[bool, Ints | None]:
    """Whether the search finished, and a plan that meets the rules if it found one."""
    model = Formulation(choices, Region.everything(choices), []).for_any_plan()
    result = model.solve(search)
    return result.finished, None if result.values is None else model.opened(result)


def explain(problem: Problem, search: Search) -> str:
    """For a problem that is proven to have no plan. Every change it names was tried, and works."""
    search.progress.phase("No plan meets the rules: finding out why")
    seconds = float(np.clip(search.remaining(), *EXPLANATION_SECONDS))
    search = search.lasting(seconds)
    plain, counts = plain_conflict(problem), possible_counts(problem)
    if plain and counts and problem.settings.capacity not in counts:
        nearest = int(np.clip(problem.settings.capacity, counts[0], counts[-1]))
        changed = with_capacity(problem, nearest)
        if _has_plan(changed, search) is not False:
            return plain
        return (
            f"{plain} That alone is not enough. With CAPACITY {nearest}: {_reason(changed, search)}"
        )
    return _reason(problem, search)


def _has_plan(problem: Problem, search: Search) -> bool | None:
    """None where the time ran out."""
    if plain_conflict(problem):
        return False
    choices = choices_of(problem)
    if greedy(choices) is not None:
        return True
    finished, opened = any_plan(choices, search.part(0.25))
    return True if opened is not None else False if finished else None


def _reason(problem: Problem, search: Search) -> str:
    changes = "; ".join(_remedies(problem, search.part(0.6)))
    advice = changes and f"Any one of these gives a plan: {changes}."
    if plain := plain_conflict(problem):
        return f"{plain} {advice}".strip()
    advice = advice or (
        "No change to one setting was found to be enough. Add candidates, change the statuses or "
        "locks of these sites, or check the distances between them."
    )
    return (
        f"No plan exists, as these rules conflict. {' '.join(_conflict(problem, search))} {advice}"
    )


def _conflict(problem: Problem, search: Search) -> Iterator[str]:
    sites, settings = problem.sites, problem.settings
    choices = choices_of(problem, keep_blocked=True)
    model = Formulation(choices, Region.everything(choices), []).for_any_plan()
    rules = model.count_rows, model.move_rows, model.merge_rows, model.redundancy_rows
    rows = _irreducible(model, np.concatenate(rules).tolist(), search)
    yield f"Exactly CAPACITY ({settings.capacity}) sites are open."
    if np.isin(model.count_rows, rows).any():
        yield f"At most MAX_MOVES ({settings.max_moves:g}) branches move."
    if len(movers := choices.moves.branches[np.flatnonzero(np.isin(model.move_rows, rows))]):
        limit = (
            f" within MAX_MOVE {typed(settings.max_move)}" if settings.max_move < math.inf else ""
        )
        names = (
            f"{sites.called[b]}{' (locked closed)' * bool(sites.locked_closed[b])}" for b in movers
        )
        yield f"{some(names)} must stay, or move to a reachable candidate{limit}, one each."
    if len(merging := choices.merges.branches[np.flatnonzero(np.isin(model.merge_rows, rows))]):
        yield (
            f"{some(sites.called[merging])} must merge into a reachable open site, and a site "
            f"receives at most MAX_MERGES ({settings.max_merges})."
        )
    if len(centres := model.centres[np.isin(model.redundancy_rows, rows)]):
        yield from _crowds(problem, centres)


def _crowds(problem: Problem, centres: Ints) -> Iterator[str]:
    sites = problem.sites
    yield (
        f"Within REDUNDANCY {typed(problem.settings.redundancy)} of {some(sites.called[centres])}, "
        "at most two sites are open, or only the stable ones."
    )
    near = redundancy_sets(problem)[0][centres].toarray() > 0
    existing = near & (fixed_open(sites) | sites.own(Status.MOVE))
    allowed = np.maximum(2, (near & (sites.status == Status.STABLE)).sum(axis=1))
    broken = np.flatnonzero(existing.sum(axis=1) > allowed)
    for row in list({existing[row].tobytes(): row for row in broken}.values())[:2]:
        kind = "candidate" if sites.status[centres[row]] == Status.CANDIDATE else "branch"
        yield (
            f"The existing branches {some(sites.called[existing[row]])} alone break "
            f"that rule around {kind} {sites.called[centres[row]]}."
        )
    if len(broken) and not sites.own(Status.CANDIDATE).any():
        yield "None can move away, as there is no candidate: CANDIDATES or ROADS would give some."


def _irreducible(model: Formulation, rows: list[int], search: Search) -> list[int]:
    """Some of `rows` that still leave no plan, and none to spare if the time allows.

    This is the deletion filter (Chinneck and Dravnieks, 1991), on ever smaller groups of rows.
    """
    program, kept, size = model.program, rows, len(rows)
    while size and not search.expired():
        size, start = (size + 1) // 2 if size > 1 else 0, 0
        while start < len(kept) and not search.expired():
            trial = kept[:start] + kept[start + max(size, 1) :]
            model.program = program.without(np.setdiff1d(rows, trial))
            if model.solve(search, effort=1.0).infeasible:
                kept = trial
            else:
                start += max(size, 1)
    return kept


def _remedies(problem: Problem, search: Search) -> Iterator[str]:
    sites, settings = problem.sites, problem.settings

    def works(changed: Problem) -> bool:
        return not search.expired() and bool(_has_plan(changed, search))

    def nearest(name: str, values: Sequence[Any]) -> Any:
        return _first_that(lambda value: works(problem.changed(**{name: value})), values)

    movers = np.flatnonzero(sites.own(Status.MOVE))
    if most := nearest("max_moves", [n + 1 for n in range(len(movers)) if n >= settings.max_moves]):
        yield f"raise MAX_MOVES to {most}"
    moves = sites.distance.matrix(movers, np.arange(len(sites)))
    longer = np.unique(np.ceil(moves[np.isfinite(moves) & (moves > settings.max_move)] * 10) / 10)
    if (limit := nearest("max_move", longer.tolist())) is not None:
        yield f"raise MAX_MOVE to {typed(limit)}"
    if (capacity := _other_capacity(problem, search)) is not None:
        yield f"{'lower' if capacity < settings.capacity else 'raise'} CAPACITY to {capacity}"
    if (radius := nearest("redundancy", _steps_down(settings.redundancy))) is not None:
        yield f"lower REDUNDANCY to {typed(radius)}" + (" (off)" if radius == 0 else "")
    merging = int(sites.own(Status.MERGE).sum())
    if places := nearest("max_merges", range(settings.max_merges + 1, merging + 1)):
        yield f"raise MAX_MERGES to {places}"
    for site in np.flatnonzero((sites.locked_open | sites.locked_closed) & ~sites.outside)[:20]:
        others = np.arange(len(sites)) != site
        unlocked = replace(
            sites,
            locked_open=sites.locked_open & others,
            locked_closed=sites.locked_closed & others,
        )
        if works(with_capacity(replace(problem, sites=unlocked), settings.capacity)):
            yield f"clear the lock of {sites.called[site]}"


def _other_capacity(problem: Problem, search: Search) -> int | None:
    """The nearest that works. Either way may help, so they are tried in turn while time allows."""
    capacity, counts = problem.settings.capacity, possible_counts(problem)
    least = counts.start
    if problem.asked and not problem.asked.statuses:  # a lower CAPACITY merges more branches
        least = max(1, int(problem.sites.locked_open.sum()))

    def fits(value: int, clock: Search = search) -> bool:
        return not clock.expired() and bool(_has_plan(with_capacity(problem, value), clock))

    lower = range(capacity - 1, least - 1, -1)
    higher = range(capacity + 1, min(len(problem.sites), capacity + MOST_ADDED) + 1)
    in_turn, clock = sorted([*lower, *higher], key=lambda v: abs(v - capacity)), search.part(0.4)
    return next((v for v in in_turn if fits(v, clock)), None) or _first_that(fits, lower)


def _steps_down(start: float) -> list[float]:
    """Round numbers from just below `start` down to 0."""
    if start <= 0:
        return []
    per_unit = 10.0 ** (2 - math.floor(math.log10(start)))
    return [step / per_unit for step in range(math.ceil(start * per_unit) - 1, -1, -1)]


def _first_that(works: Callable[[Any], bool], values: Sequence[Any]) -> Any:
    """The first value that works, by bisection, given that later ones work more easily."""
    if not len(values) or not works(values[-1]):
        return None
    low, high = 0, len(values) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if works(values[middle]) else (middle + 1, high)
    return values[high]

"""Give a long search the second core, on which the other solver tries for the proof.

A proven solution is always the one that the first solver would have ended with alone, so it does
not depend on the threads or on which solver is quicker.
"""

import math
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from ..arrays import Floats
from .result import Arrays, SolverError, SolverOptions, SolverResult
from .search import Search

Solve = Callable[[Arrays, SolverOptions, Search], SolverResult]

HEAD_START = 0.1
"""Seconds that the first solver has to itself. Most programs need no more."""

_second_core = threading.Lock()  # a solver that was told to stop may hold it a little longer


def race(
    first: Solve, second: Solve, arrays: Arrays, options: SolverOptions, search: Search
) -> SolverResult:
    """The first solver's result, sooner if the second proves it. Out of time, the best of both."""
    rival = _Rival(second, arrays, options, search)
    latest: Floats | None = None

    def watch(result: SolverResult) -> bool:
        nonlocal latest
        if result.values is not None:
            latest = result.values
        return bool(options.watch and options.watch(result)) or rival.proves(latest)

    threading.Thread(target=rival.run, name="solver", daemon=True).start()
    try:
        result = first(arrays, replace(options, watch=watch), search)
    finally:
        rival.ended.set()
    other = rival.result
    if result.finished:
        return result
    if rival.proves(result.values):
        return other if other.infeasible else replace(other, values=result.values)
    if not search.expired():
        return result
    found = [each.values for each in (result, other) if each.values is not None]
    best = min(found, key=lambda values: float(arrays.cost @ values), default=None)
    return SolverResult("stopped", max(result.bound, other.bound), best)


class _Rival:
    def __init__(
        self, solve: Solve, arrays: Arrays, options: SolverOptions, search: Search
    ) -> None:
        self.solve, self.arrays, self.options, self.search = solve, arrays, options, search
        self.result = SolverResult("stopped", -math.inf)
        self.ended = threading.Event()

    def run(self) -> None:
        while not self.ended.wait(HEAD_START):
            if _second_core.acquire(blocking=False):
                try:
                    with suppress(SolverError, MemoryError):  # the first solver goes on alone
                        options = replace(self.options, gap=0.0, watch=self._watch)
                        self.result = self.solve(self.arrays, options, self.search)
                finally:
                    _second_core.release()
                return

    def _watch(self, result: SolverResult) -> bool:
        values = self.result.values if result.values is None else result.values
        self.result = replace(result, values=values)
        return self.ended.is_set()

    def proves(self, values: Floats | None) -> bool:
        """Whether it has shown that there is no solution, or none better than this one."""
        result, arrays = self.result, self.arrays
        if result.infeasible or values is None or result.values is None or not result.optimal:
            return result.infeasible
        paid, least = float(arrays.cost @ values), float(arrays.cost @ result.values)
        noise = 1e-12 * abs(least)
        # The solvers may differ a little on what continuous variables cost.
        whole = bool((arrays.integer | arrays.implied).all())
        return whole and paid <= min(least, result.bound + self.options.absolute_gap) + noise

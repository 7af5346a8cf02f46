"""What a solver is given and gives back, and the thread on which it runs."""

import atexit
import math
import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from scipy import sparse

from ..arrays import Bools, Floats
from .search import Search

POLL = 0.02
GRACE = 0.5
"""Seconds that a solver gets to stop. After them, it is left to stop in the background."""


class SolverError(Exception):
    """A solver failed. `Program.solve` then tries the other."""


@dataclass(frozen=True, eq=False)
class SolverResult:
    """`infeasible` is proven: there is no solution, or none as good as the cutoff."""

    status: Literal["optimal", "infeasible", "stopped"]
    bound: float  # no solution is better; infinite where nothing is proven
    values: Floats | None = None
    objective: float = math.nan
    duals: Floats | None = None  # these two come from `Program.relax` alone
    reduced_costs: Floats | None = None

    @property
    def optimal(self) -> bool:
        return self.status == "optimal"

    @property
    def infeasible(self) -> bool:
        return self.status == "infeasible"

    @property
    def finished(self) -> bool:
        return self.status != "stopped"


Watch = Callable[[SolverResult], bool | None]
"""Hears the bound, and each better solution once, while a solver runs. True stops the solver."""


@dataclass(frozen=True, eq=False)
class Arrays:
    """Minimise `cost @ x` with `row_low <= matrix @ x <= row_high` and `low <= x <= high`."""

    cost: Floats
    low: Floats
    high: Floats
    integer: Bools
    implied: Bools  # whole in some best solution without being told so
    matrix: sparse.csr_array
    row_low: Floats
    row_high: Floats


@dataclass(frozen=True, eq=False)
class SolverOptions:
    """One solve's settings, in the terms of `Arrays`. `Program.solve` explains them."""

    hint: Floats | None
    cutoff: float
    gap: float
    absolute_gap: float
    effort: float
    heuristics: bool
    presolve: bool
    watch: Watch | None


@atexit.register
def _wait_for_solvers() -> None:
    """A solver that is still stopping as Python shuts down would abort the process."""
    for thread in threading.enumerate():
        if thread.name == "solver":
            thread.join(30)


class Supervisor:
    """Runs a solver on its own thread, so that the time limit holds even where it ignores it.

    The solver's callbacks write here, and the calling thread passes their news on.
    """

    def __init__(self, search: Search, watch: Watch | None = None) -> None:
        self.search, self.watch = search, watch
        self.bound = -math.inf
        self.stopping = False
        self._best: Floats | None = None
        self._news: deque[SolverResult] = deque()
        self._told_to_stop = False

    def found(self, values: Floats) -> None:
        self._best = values
        if self.watch is not None:
            self._news.append(SolverResult("stopped", self.bound, values))

    def proved(self, bound: float) -> None:
        if math.isfinite(bound):
            self.bound = max(self.bound, bound)

    def run(
        self,
        solve: Callable[[], SolverResult],
        stop: Callable[[], object] = int,
        abandon: Callable[[], object] = int,
    ) -> SolverResult:
        """`solve`'s result; or, if it overruns, the best that its callbacks have told.

        `stop` asks the solver to end. After Ctrl-C, `abandon` does so too.
        """
        ended: list[SolverResult | Exception] = []
        done = threading.Event()  # Ctrl-C during a `join` would mark a running thread as ended

        def work() -> None:
            try:
                ended.append(solve())
            except Exception as error:
                ended.append(error)
            done.set()

        threading.Thread(target=work, name="solver", daemon=True).start()
        try:
            while not done.is_set() and not self.search.expired() and not self._tell():
                done.wait(POLL)
        except KeyboardInterrupt:
            abandon()
            raise
        finally:
            self.stopping = True
            stop()
            done.wait(GRACE)
        self._tell()
        if not ended:
            return SolverResult("stopped", self.bound, self._best)
        if isinstance(ended[0], Exception):
            raise SolverError(str(ended[0])) from ended[0]
        return ended[0]

    def _tell(self) -> bool:
        """Pass the news on in its order, so that a watcher stops at the same solution each time."""
        bound = self.bound
        while self.watch is not None and not self._told_to_stop:
            while len(self._news) > 1 and self.search.expired():
                self._news.popleft()
            news = self._news.popleft() if self._news else SolverResult("stopped", bound)
            self._told_to_stop = bool(self.watch(replace(news, values=None)))
            if news.values is None:
                break
            self._told_to_stop = self._told_to_stop or bool(self.watch(news))
        return self._told_to_stop

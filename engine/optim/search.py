"""The clock of a search, its best plan and bound so far, and when it may stop."""

import copy
import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Generic, Literal, TypeVar

from ..progress import Progress
from ..proof import Proof

TOLERANCE = 1e-4
"""`optimal` promises an objective within this share of the unrounded optimum."""

EXACT = 1e-9
"""A gap under this share of the objective is rounding."""

OVERTIME = 1.0
"""Seconds past the time limit for what must follow a search, such as why there is no plan."""

Solver = Literal["cpsat", "highs"]
Item = TypeVar("Item")
Plan = TypeVar("Plan")

_enforced: ContextVar["Search | None"] = ContextVar("enforced", default=None)


class _AbandonedError(Exception):
    pass


def checkpoint() -> None:
    """Within a long step: give it up, if a limit is `enforced` and has passed."""
    if (search := _enforced.get()) is not None and search.elapsed() > search.time_limit:
        raise _AbandonedError


def in_time(items: Iterable[Item]) -> Iterator[Item]:
    """The items, with a `checkpoint` before each."""
    for item in items:
        checkpoint()
        yield item


@dataclass(frozen=True)
class Search:
    """One search's clock, threads, listener and SOLVER. The clock starts when it is made."""

    time_limit: float = 60.0
    threads: int = 1
    progress: Progress = field(default_factory=Progress)
    solver: str = "auto"  # or a Solver
    started: float = field(default_factory=time.monotonic)

    def elapsed(self) -> float:
        return time.monotonic() - self.started

    def remaining(self) -> float:
        return max(0.0, self.time_limit - self.elapsed())

    def expired(self) -> bool:
        return self.remaining() <= 0

    def part(self, share: float) -> "Search":
        """A search that may use `share` of the time that is left."""
        return replace(self, time_limit=self.elapsed() + share * self.remaining())

    def within(self, seconds: float) -> "Search":
        """A search that ends `seconds` from now, or with this one if that is sooner."""
        return replace(self, time_limit=min(self.time_limit, self.elapsed() + seconds))

    def overtime(self, seconds: float = OVERTIME) -> "Search":
        """A search that ends `seconds` after this one, however late it begins."""
        return replace(self, time_limit=self.time_limit + seconds)

    @contextmanager
    def enforced(self) -> Iterator[None]:
        """Leave the block at the first `checkpoint` after the limit."""
        token = _enforced.set(self)
        try:
            with suppress(_AbandonedError):
                yield
        finally:
            _enforced.reset(token)

    def lasting(self, seconds: float) -> "Search":
        """A search of `seconds` on a fresh clock, whatever time this one has left."""
        return replace(self, time_limit=seconds, started=time.monotonic())

    def restarted(self) -> "Search":
        """The same limit on a fresh clock."""
        return self.lasting(self.time_limit)


class Incumbent(Generic[Plan]):
    """Keeps the plan of least value. A model that maximises gives it the negative.

    A plan is `proven` within TOLERANCE both of its objective and of its value less `floor`, which
    every plan pays; with `integral` values, only once it is exact. The search then goes on
    towards the exact optimum for a tenth of the time used, or a second; or for some `steps`.
    """

    def __init__(
        self,
        search: Search,
        *,
        floor: float = -math.inf,
        constant: float | None = None,
        integral: bool = False,
        precision: float = math.inf,
        objective: Callable[[float], float] = float,
        report: bool = True,
        polish: float = 1.0,
        enough: float = math.inf,
    ) -> None:
        """`objective` turns a value into the planner's figure, which the log shows if `report`.

        Where a plan is put together from parts, they share the second as `polish`.
        `constant` stands in for `floor` where the part of the value that all plans share is no
        bound. No plan is proven while another may be better by more than `precision`.
        Once the gap is small, the search ends `enough` seconds into its clock, to leave time.
        """
        self.enough = enough
        self.constant, self.precision = constant, precision
        self.search = search  # its limit shrinks once the plan is proven
        self.floor, self.integral, self.objective, self.report = floor, integral, objective, report
        self.plan: Plan | None = None
        self.value, self.bound = math.inf, floor
        self._polish, self._polishing = polish, False
        self.steps = math.inf  # that are left, from a proof towards the exact optimum

    @property
    def impossible(self) -> bool:
        """It is proven that there is no plan."""
        return self.bound == math.inf

    @property
    def slack(self) -> float:
        """A plan is exact once no other can be better by this much."""
        if self.plan is None:
            return 0.0
        rounding = 1e-14 * abs(self.value)
        return max(0.99 if self.integral else min(EXACT * self._size(), self.precision), rounding)

    @property
    def tolerance(self) -> float:
        """A plan is proven once no other can be better by this much."""
        if self.plan is None or self.integral:
            return self.slack
        changeable = self.value - self.floor if math.isfinite(self.floor) else 0.0
        enough = max(0.99 * TOLERANCE * self._size(), EXACT * changeable)  # the second, near 0
        return max(self.slack, min(enough, self.precision))

    @property
    def cutoff(self) -> float:
        """Only plans of this value or less are still sought."""
        return self.value - self.slack

    @property
    def proven(self) -> bool:
        return self.plan is not None and bool(self.bound >= self.value - self.tolerance)

    @property
    def exact(self) -> bool:
        """No plan is better by more than rounding."""
        return self.plan is not None and bool(self.bound >= self.value - self.slack)

    @property
    def gap(self) -> float:
        """What is still in doubt, as a share of the figure that TOLERANCE is a share of."""
        return (
            (self.value - self.bound) / (self._size() or 1.0) if self.plan is not None else math.inf
        )

    @property
    def near_enough(self) -> bool:
        """It is proven, and the steps towards the exact optimum have run out."""
        return self.steps <= 0 and self.proven and not self.exact

    @property
    def done(self) -> bool:
        ended = self.impossible or self.bound >= self.cutoff or self.near_enough
        return ended or self.search.expired()

    def count_steps(self, steps: float) -> None:
        """Count the work after a proof, and do not time it, so that it always ends alike."""
        self.steps, self._polishing = steps, True

    def offer(self, plan: Plan, value: float) -> bool:
        """Keep a plan that meets the rules if it is the best so far, and say whether it is."""
        if self.plan is not None and value >= self.value:
            return False
        self.plan, self.value, self.bound = plan, value, min(self.bound, value)
        self._changed()
        return True

    def exchange(self, plan: Plan, value: float) -> None:
        """Take a plan that is as good. If rounding makes its value higher, the proof stays."""
        exact = self.exact
        self.plan, self.value, self.bound = plan, value, min(self.bound, value)
        if exact:
            self.bound = max(self.bound, self.value - self.slack)

    def prove(self, bound: float) -> None:
        """Record that no better plan than this one has a value under `bound`."""
        if self.integral and math.isfinite(bound):
            rounded = math.ceil(bound - 0.005 - 1e-12 * abs(bound))
            bound = self.value if bound >= self.cutoff else rounded
        if min(bound, self.value) > self.bound:
            self.bound = min(bound, self.value)
            self._changed()

    def prove_among_rest(self, bound: float, steps: int = 1) -> None:
        """`prove`, where plans that are known to miss the cutoff have been left out."""
        self.steps -= steps * (self.proven and not self.exact)
        self.prove(bound if self.integral else min(bound, self.cutoff))

    def for_neighbourhood(self) -> "Incumbent[Plan]":
        """A silent copy, for a search among some of the plans, whose bounds hold only there."""
        local = copy.copy(self)
        local.report, local._polishing, local.steps = False, True, math.inf
        return local

    def proof(self, objective: float) -> Proof:
        """How good the plan is, where the scorer found it worth `objective`."""
        bound = None
        if math.isfinite(self.bound):
            bound = objective + (self.objective(self.bound) - self.objective(self.value))
        exact = self.exact and self.integral
        return Proof(self.proven, objective, objective if exact else bound, self.search.elapsed())

    def _size(self) -> float:
        constant = self.floor if self.constant is None else self.constant
        return min(abs(self.objective(self.value)), abs(self.value - constant))

    def _changed(self) -> None:
        if self.proven and not self._polishing:
            self._polishing = True
            self.search = self.search.within(max(self._polish, self.search.elapsed() / 10))
        if self.enough < self.search.time_limit and self.gap < 0.01:
            self.search = replace(self.search, time_limit=self.enough)
        if self.report and not self.impossible:
            self.search.progress.best(
                None if self.plan is None else self.objective(self.value),
                self.objective(self.bound) if math.isfinite(self.bound) else None,
            )

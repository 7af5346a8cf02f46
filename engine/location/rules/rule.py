"""What a rule is, and what it may ask of the engine when no plan exists."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from ...assessment.rules import Verdict, at_most
from ...assessment.scenario import Scenario
from ...report.terms import reworded
from ..model import Constraint
from ..options import Options
from ..terms.term import Term


class Remedy(NamedTuple):
    """A change to one rule that gives a plan, such as "BUDGET 1,200"."""

    text: str
    nearest: bool  # proven; False where the time ran out


class Easing(Protocol):
    """Searches under all the other rules. Each gives a plan, and whether it is proven best."""

    options: Options

    def least(
        self, term: Term, also: Sequence[Constraint] = ()
    ) -> tuple[Scenario, bool] | None: ...

    def least_limit(
        self,
        rule: Callable[[float], "Rule"],
        needed: Callable[[Scenario], float] | None,
        low: float,
    ) -> tuple[float, bool] | None:
        """The least value above `low`, to a hundredth, whose `rule` can be met.

        `needed` gives the least value that a plan meets, which speeds the search.
        """


class Rule(ABC):
    text: str

    optional = True
    """Whether it makes sense to ask what the plan would be without it."""

    @abstractmethod
    def constraints(self, options: Options) -> list[Constraint]: ...

    @abstractmethod
    def verdict(self, plan: Scenario) -> Verdict:
        """By the scorer's figures."""

    def remedies(self, easing: Easing) -> Iterator[Remedy]:
        return iter(())

    def reason(self, easing: Easing) -> str:
        """A sentence on what stands in the way, where the rule's name does not say it."""
        return ""

    @property
    def allows(self) -> float:
        """The most that its verdict may achieve, where that is how it is read."""
        return 0.0

    @property
    def named(self) -> str:
        """In an error."""
        return f"'{reworded(self.text)}'"

    @property
    def plain(self) -> str:
        """In a report, without the names of parameters."""
        return self.text


@dataclass(frozen=True, eq=False)
class Limit(Rule):
    """A rule that one parameter sets. It limits a term, which the scorer `measures` too."""

    required: float

    @property
    @abstractmethod
    def parameter(self) -> str: ...

    @abstractmethod
    def term(self, options: Options) -> Term: ...

    @abstractmethod
    def measure(self, plan: Scenario) -> float: ...

    @property
    def text(self) -> str:  # type: ignore[override]
        return f"{self.parameter} {self.required:,.12g}"

    @property
    def allows(self) -> float:
        return self.required

    @property
    def named(self) -> str:
        return self.text

    def constraints(self, options: Options) -> list[Constraint]:
        return [Constraint.at_most(self.term(options), self.required)]

    def verdict(self, plan: Scenario) -> Verdict:
        achieved = self.measure(plan)
        return Verdict(at_most(achieved, self.required), achieved)

    def remedies(self, easing: Easing) -> Iterator[Remedy]:
        if found := easing.least(self.term(easing.options)):
            yield self.remedy(*found)

    def remedy(self, plan: Scenario, nearest: bool) -> Remedy:
        return Remedy(f"{self.parameter} {above(self.measure(plan)):,.15g}", nearest)


def above(value: float) -> float:
    """Rounded up to hundredths, so that it still works as a limit."""
    return math.ceil(value * 100 - 1e-13 * abs(100 * value)) / 100


def below(value: float) -> float:
    return -above(-value) + 0.0

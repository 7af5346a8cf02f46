"""The goals of the location engine: what each seeks, as a term and by the scorer."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...arrays import Bools, Floats, Ints
from ...domain.estate import Estate
from ...domain.facts import Amount, Length, Phrase, Sum
from ...domain.network import Network
from ...domain.risk import Scenarios
from ...domain.value import Prices
from ...optim.search import Incumbent, Search
from ...record import VALUE_AIM
from .ledger import spending, turning_over
from .local_search import local_search
from .model import Constraint, Model
from .optimise import any_plan, least_limit, optimise
from .options import Deposits, Options
from .rules import Reach, Rule
from .shortlist import Shortlist
from .terms.allocation import Allocation, Ranking
from .terms.capture import Capture
from .terms.hedged import Hedged
from .terms.linear import Linear, Total
from .terms.quotas import Quotas
from .terms.term import Term, whole_numbers
from .twins import Twins

BLURRED = 1e-6
"""A covered weight below this share of the whole is lost in the rounding of what is uncovered."""


class Effort(NamedTuple):
    """How a search is run. `Incumbent` explains `report` and `enough`.

    With `ties`, it also narrows down the plans that are as good as the best.
    """

    search: Search
    report: bool = False
    enough: float = math.inf
    ties: bool = False
    most: float = math.inf  # the effort that an integer program may take


@dataclass(eq=False)
class Objective:
    """A goal within one model. The planner's figure is `origin + sign x term`.

    The term leaves out what every plan pays, which could hide the differences between plans.
    """

    model: Model
    origin: float = 0.0
    sign: float = 1.0
    twins: Twins | None = None

    @classmethod
    def of(cls, model: Model, term: Term, origin: float = 0.0, sign: float = 1.0) -> "Objective":
        return cls(model.minimising(term), origin, sign)

    def figure(self, value: float) -> float:
        return self.origin + self.sign * value

    def value(self, plan: Bools) -> float:
        """Infinite for a plan that the model does not allow."""
        return self.model.value(plan)

    def searched(self, start: Bools) -> tuple[Model, Bools]:
        """The model and a start, without the formats that have stand-ins."""
        twins = self.twins
        return (
            (self.model, start) if twins is None else (twins.narrow(self.model), twins.plan(start))
        )

    def incumbent(self, effort: Effort) -> Incumbent[Bools]:
        term = self.model.objective
        kind = partial(Shortlist, model=self.model) if effort.ties else Incumbent[Bools]
        return kind(
            effort.search,
            floor=term.least,
            integral=term.integral,
            objective=self.figure,
            report=effort.report,
            enough=effort.enough,
        )

    def minimise(self, effort: Effort, start: Bools) -> Incumbent[Bools]:
        best = self.incumbent(effort)
        model, start = self.searched(start)
        optimise(model, best, start, effort.most)
        return best

    def holding(self, plan: Bools) -> Model:
        """The model with only the plans that are as good as this one."""
        term = self.model.objective
        as_good = Constraint.at_most(term, term.value(plan))
        return replace(self.model, constraints=[*self.model.constraints, as_good])

    def ties(self, best: Incumbent[Bools], plan: Bools) -> Model:
        """A model in which the plans as good as the best have its value."""
        if not isinstance(best, Shortlist):
            return self.model
        if self.twins is None:
            return self.model.restricted(best.opened & plan, best.closed & ~plan) or self.model
        plan = self.twins.plan(plan)
        return self.twins.widen(self.model, best.opened & plan, best.closed & ~plan) or self.model


class Goal(ABC):
    """What the planner wants most of, or least of.

    A new goal gives the engine its `objective`, gives the scorer's figure for the same thing in
    `score`, and names itself in `aim` and `describe`. No plan is delivered on which the first two
    disagree. Most objectives are one term, made with `Objective.of`. A goal that no term suits
    subclasses `Objective` and searches in its own way, as `WorstGoal` does.
    """

    opens_everything = True
    """Whether the best plan would open every site, if nothing limited their number."""

    sees_formats = True
    """Whether it asks more of a site than that it is staffed."""

    in_money = False
    """Whether its figure is a sum of money, so that a rule can be said to cost something."""

    @abstractmethod
    def objective(self, options: Options, model: Model) -> Objective:
        """The goal within a model that has the rules, and so knows which options are decided."""

    @abstractmethod
    def score(self, plan: Estate) -> float:
        """The goal's figure for a plan, worked out with no code of the solver."""

    @property
    @abstractmethod
    def aim(self) -> Phrase:
        """What is sought, such as "the lowest cost"."""

    @abstractmethod
    def describe(self, figure: float) -> Phrase:
        """What a figure of `score` is, such as a gain of so much."""

    def lacks(self, network: Network) -> str | None:
        """An input that it needs and the run does not have, as a key of `present.facts.NEEDS`."""
        return None

    def implies(self) -> list[Rule]:
        """Rules that it sees to by itself, to be named where they leave no plan."""
        return []


@dataclass(frozen=True, eq=False)
class DistanceGoal(Goal):
    """The p-median: the least sum of weight x distance to the `need` nearest open sites."""

    weight: Floats
    need: int = 1
    sees_formats = False
    aim = Phrase("the shortest mean distance to a branch")

    def objective(self, options: Options, model: Model) -> Objective:
        term = travel(options, self.weight, ~model.closed, self.need)
        return Objective.of(model, term, term.ideal)

    def implies(self) -> list[Rule]:
        return [Reach(self.weight, self.need)]

    def score(self, plan: Estate) -> float:
        network, counted = plan.network, self.weight > 0
        distance = plan.distance()[counted]
        if self.need > 1:
            ends = network.demand.take(counted), network.sites.take(plan.is_open)
            distance = network.space.nearest(*ends, self.need)[1].sum(axis=1)
        return math.fsum(self.weight[counted] * distance)

    def describe(self, figure: float) -> Phrase:
        return Phrase("mean distance {}", Length(figure / float(self.weight.sum()), "mean"))


def travel(options: Options, weight: Floats, usable: Bools, need: int = 1) -> Allocation:
    """Weight x distance to the nearest open sites; infinite where some weight reaches too few."""
    counted = np.flatnonzero(weight > 0)
    origins, weight = options.network.demand.take(counted), weight[counted]
    usable = usable & options.staffed

    def fetch(points: Ints, length: int) -> Ranking:
        near, distance, beyond = options.nearest(origins.take(points), usable, length)
        own = weight[points]
        return Ranking(near, own[:, None] * distance, own * beyond, np.full(len(own), np.inf))

    return options.allocation(fetch, len(origins), need)


@dataclass(frozen=True, eq=False)
class CoverageGoal(Goal):
    """Maximal covering: the most weight with an open site within `access`."""

    access: float
    cover: sparse.csr_array | None = None  # of the points by the sites, where it is known
    sees_formats = False

    def objective(self, options: Options, model: Model) -> Objective:
        network, cover = options.network, self.cover
        if cover is None:
            cover = network.space.within(network.demand, network.sites, self.access).mask()
        cover = options.spread(cover, options.staffed & ~model.closed)
        return _Covered(model, Quotas.at_least(cover, 1, network.weight))

    def score(self, plan: Estate) -> float:
        distance = plan.distance()
        return math.fsum(plan.network.weight[np.isfinite(distance) & (distance <= self.access)])

    @property
    def aim(self) -> Phrase:
        return Phrase("the most {people} with a branch within {}", Length(self.access, "limit"))

    def describe(self, figure: float) -> Phrase:
        return Phrase("{} {people} in reach", Amount(figure))


class _Covered(Objective):
    def __init__(self, model: Model, uncovered: Quotas) -> None:
        self.uncovered = replace(uncovered, constant=0.0)
        super().__init__(model.minimising(self.uncovered), math.fsum(uncovered.weight), -1.0)

    def minimise(self, effort: Effort, start: Bools) -> Incumbent[Bools]:
        """A point that outweighs all that the best plan covers is one that no plan covers."""
        best = super().minimise(effort, start)
        weight = self.uncovered.weight
        hopeless = weight > 2 * BLURRED * self.origin
        blurred = best.proven and self.figure(best.value) < BLURRED * self.origin
        if best.plan is None or not blurred or not hopeless.any():
            return best
        self.uncovered = replace(self.uncovered, weight=weight * ~hopeless)
        self.model = self.model.minimising(self.uncovered)
        self.origin = math.fsum(self.uncovered.weight)
        return self.minimise(effort, best.plan)


def least_sum(model: Model, term: Linear) -> Objective:
    term = term.restricted(model.opened, model.closed)
    return Objective.of(model, term.above_least(), term.least)


class CostGoal(Goal):
    """The least cost of operating, closing, opening and changing formats."""

    opens_everything, in_money = False, True
    aim = Phrase("the lowest cost")

    def objective(self, options: Options, model: Model) -> Objective:
        return least_sum(model, options.cost)

    def lacks(self, network: Network) -> str | None:
        return None if network.costs else "costs"

    def score(self, plan: Estate) -> float:
        return plan.cost or 0.0

    def describe(self, figure: float) -> Phrase:
        return Phrase("cost {}", Sum(figure))


class SiteCount(Goal):
    """The fewest open sites."""

    opens_everything = False
    aim = Phrase("the fewest sites")

    def objective(self, options: Options, model: Model) -> Objective:
        return least_sum(model, Linear.of(options.staffed))

    def score(self, plan: Estate) -> float:
        return float(plan.is_open.sum())

    def describe(self, figure: float) -> Phrase:
        return Phrase("{:,.0f} sites", figure)


@dataclass(frozen=True, eq=False)
class WorstGoal(Goal):
    """The p-centre: the least greatest distance from a point with weight to an open site."""

    weight: Floats
    sees_formats = False
    aim = Phrase("the shortest longest trip to a branch")

    def objective(self, options: Options, model: Model) -> Objective:
        return _Radius(options, model, 1.0 * (self.weight > 0))

    def implies(self) -> list[Rule]:
        return [Reach(self.weight)]

    def score(self, plan: Estate) -> float:
        return float(plan.distance()[self.weight > 0].max())

    def describe(self, figure: float) -> Phrase:
        return Phrase("longest trip {}", Length(figure, "length"))


class _Radius(Objective):
    """A maximum makes a weak program, so the radius is found by asking which ones can be met."""

    def __init__(self, options: Options, model: Model, counted: Floats) -> None:
        super().__init__(model)
        self.options, self.counted = options, counted
        self.lists = travel(options, counted, ~model.closed)

    def value(self, plan: Bools) -> float:
        if self.model.value(plan) == np.inf:
            return np.inf
        network = self.options.network
        is_open = network.offering(None)[self.options.formats(plan)]
        return float(network.nearest(network.demand.take(self.counted > 0), is_open)[1].max())

    def incumbent(self, effort: Effort) -> Incumbent[Bools]:
        floor = float(self.lists.source.base.max())
        best = Incumbent[Bools](
            effort.search, floor=floor, report=effort.report, enough=effort.enough
        )
        best.count_steps(math.inf)  # the last test of a radius always makes it exact
        return best

    def minimise(self, effort: Effort, start: Bools) -> Incumbent[Bools]:
        best, plan = self.incumbent(effort), None
        model, start = self.searched(start)
        with effort.search.overtime().enforced():
            plan = local_search(model.minimising(self.lists), start, effort.search, enough=1e-2)
        if plan is None or self.value(plan) == np.inf:
            found = any_plan(model.constrained(self._within(np.inf)), effort.search, start)
            best.prove(np.inf if found.impossible else 0.0)
            plan = found.plan
        if plan is not None:
            best.offer(plan, self.value(plan))
            best.integral = self._whole_up_to(best.value)
            least_limit(model, self._within, self.value, best)
        return best

    def ties(self, best: Incumbent[Bools], plan: Bools) -> Model:
        within = self.model.constrained(self._within(self.value(plan))) or self.model
        return within.minimising(Linear.of(0.0 * plan))

    def _whole_up_to(self, radius: float) -> bool:
        """Whether all distances that short are whole numbers."""
        lists = self.lists
        while lists.integral and whole_numbers(lists.source.base, radius):
            if not lists.lengthen(lists.table.cap + lists.source.base < radius):
                return True
        return False

    def _within(self, radius: float) -> list[Constraint]:
        return [Constraint(self.options.uncovered(self.counted, radius))]


@dataclass(frozen=True, eq=False)
class AttendanceGoal(Goal):
    """The most weight x `max(0, 1 - distance / access)`, to the nearest open site."""

    access: float
    sees_formats = False

    def objective(self, options: Options, model: Model) -> Objective:
        network, usable = options.network, options.staffed & ~model.closed
        counted = np.flatnonzero(network.weight > 0)
        origins, weight = network.demand.take(counted), network.weight[counted]

        def cost(weight: Floats, distance: Floats) -> Floats:
            return weight * np.minimum(distance / self.access - 1, 0.0)

        def fetch(points: Ints, length: int) -> Ranking:
            near, distance, beyond = options.nearest(origins.take(points), usable, length)
            own = weight[points]
            return Ranking(near, cost(own[:, None], distance), cost(own, beyond), 0 * own)

        term = options.allocation(fetch, len(origins))
        return Objective.of(model, term, -term.ideal, -1.0)

    def lacks(self, network: Network) -> str | None:
        return None if self.access else "ACCESS"

    def score(self, plan: Estate) -> float:
        return math.fsum(plan.network.weight * np.maximum(0.0, 1 - plan.distance() / self.access))

    @property
    def aim(self) -> Phrase:
        limit = Length(self.access, "limit")
        return Phrase("the most attendance, which falls with distance to none at {}", limit)

    def describe(self, figure: float) -> Phrase:
        return Phrase("{} {people} attend", Amount(figure))


def capture_within(options: Options, model: Model) -> tuple[Capture, float]:
    """The weight lost to rivals against the most that the model allows, and that most."""
    term = options.capture.restricted(model.opened & False, model.closed)
    return replace(term, constant=0.0), term.ideal


@dataclass(frozen=True)
class ShareGoal(Goal):
    """The most weight x market share, under the Huff or logit model."""

    total_weight: float
    aim = Phrase("the greatest market share")

    def objective(self, options: Options, model: Model) -> Objective:
        return Objective.of(model, *capture_within(options, model), -1.0)

    def lacks(self, network: Network) -> str | None:
        return None if network.market else "rivals"

    def score(self, plan: Estate) -> float:
        return plan.captured or 0.0

    def describe(self, figure: float) -> Phrase:
        return Phrase("market share {:.2f} %", 100 * figure / self.total_weight)


def loss_within(deposits: Deposits, prices: Prices, model: Model) -> tuple[Total, float]:
    """What a plan loses at these prices, as a term and a figure to add to it."""
    options = deposits.options
    at_once, transfers = deposits.lost(float(-prices.once), model)
    later, terms = turning_over(options, prices, model.opened, model.closed)
    linear = spending(options, prices).plus(at_once).plus(later)
    linear = linear.restricted(model.opened, model.closed)
    return Total([linear.above_least(), *transfers, *terms]), linear.least


@dataclass(frozen=True, eq=False)
class ValueGoal(Goal):
    """The greatest VALUE_GAIN: costs saved, against the margin on deposits lost or won."""

    deposits: Deposits
    opens_everything, in_money = False, True

    @property
    def aim(self) -> Phrase:
        return Phrase(VALUE_AIM)

    def objective(self, options: Options, model: Model) -> Objective:
        return self._priced(Prices.of(options.network.assumptions), model)

    def _priced(self, prices: Prices, model: Model) -> Objective:
        term, rest = loss_within(self.deposits, prices, model)
        return Objective.of(model, term, -rest, -1.0)

    def lacks(self, network: Network) -> str | None:
        if not network.has_business:
            return "business"
        if network.assumptions.margin is None:
            return "MARGIN"
        return "HORIZON_YEARS" if network.assumptions.horizon is None else None

    def score(self, plan: Estate) -> float:
        return plan.value_gain or 0.0

    def describe(self, figure: float) -> Phrase:
        return Phrase("a gain of {}", Sum(figure, estimate=True))


@dataclass(frozen=True, eq=False)
class CautiousGoal(ValueGoal):
    """The most `(1 - caution) x the mean gain + caution x that of the worst tenth` of scenarios."""

    scenarios: Scenarios
    caution: float

    @property
    def aim(self) -> Phrase:
        return Phrase("the greatest gain in value at a caution of {:g}", self.caution)

    def objective(self, options: Options, model: Model) -> Objective:
        """Each total is a part at its mean price, which a scenario multiplies by some factor."""
        prices, probability = self.scenarios.prices.array, self.scenarios.probability
        mean = probability @ prices
        if not self.caution:
            return self._priced(Prices(*mean), model)
        priced = np.flatnonzero(mean)
        parts, rest = zip(
            *(loss_within(self.deposits, Prices(*alone), model) for alone in np.diag(mean)[priced])
        )
        factors = prices[:, priced] / mean[priced]
        term = Hedged(parts, -np.array(rest), factors, probability, self.caution)
        return Objective.of(model, replace(term, constant=-term.least), -term.least, -1.0)

    def score(self, plan: Estate) -> float:
        return self.scenarios.spread(plan.totals).cautious(self.caution)

    def describe(self, figure: float) -> Phrase:
        return Phrase("a cautious gain of {}", Sum(figure, estimate=True))

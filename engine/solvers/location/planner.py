"""A goal under rules: the best plan, checked; the next-best ones; and what each rule costs.

Of several equally good plans, the one that loses least deposits is delivered. Then, among those a
move away, the one with less cost, fewer changes and less travel.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Bools
from ...domain.choice import Alternatives, Binding, Choice, StatedRule, Tie
from ...domain.cover import require, require_worth
from ...domain.estate import Estate
from ...domain.value import Prices
from ...errors import OutOfTimeError
from ...optim.search import TOLERANCE, Incumbent, Search, in_time
from .easing import Condition, RuleBook
from .goals import CautiousGoal, Effort, Goal, Objective, least_sum, loss_within, travel
from .local_search import first_plan, local_search, tied_moves
from .model import Constraint, Model
from .optimise import narrow_to_ties
from .options import Deposits, Options
from .rules import Difference, Rule
from .shortlist import Shortlist
from .terms.linear import Linear
from .terms.term import Term
from .twins import Twins

TIE_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class Problem:
    """A goal under rules. `deposits` is given where closures send their business to receivers."""

    options: Options
    goal: Goal
    rules: Sequence[Rule]
    deposits: Deposits | None = None
    least_open: int = 1

    @property
    def at_stake(self) -> Deposits | None:
        """The deposits, where there are any to lose."""
        return self.deposits if self.deposits is not None and self.deposits.amount.any() else None


@dataclass(eq=False)
class Attempt:
    """One search. Without an objective, the rules alone left no plan."""

    objective: Objective | None
    best: Incumbent[Bools]
    ties: Sequence[Tie] = ()
    cut_short: bool = False  # in its ties, so another run might end elsewhere
    loses_least: bool | None = None

    @property
    def figure(self) -> float:
        """The goal's figure for the best plan, as the solver reckons it."""
        return self.best.objective(self.best.value)

    def beats(self, other: "Attempt") -> bool:
        if self.objective is None or self.best.plan is None:
            return False
        margin = 1e-9 * abs(other.figure)
        return self.objective.sign * (self.figure - other.figure) < -margin

    def offer(self, plan: Bools | None) -> None:
        if plan is not None and plan is not self.best.plan and self.objective is not None:
            value = self.objective.value(plan)
            if value < math.inf:
                self.best.offer(plan, value)


class Planner(RuleBook[Options, Estate]):
    """Solves a problem. Making one measures the distances, before the search's clock starts."""

    def __init__(self, problem: Problem) -> None:
        options = problem.options
        super().__init__(options, [*problem.rules, *problem.goal.implies()], options.today)
        self.problem, self.tuning = problem, options.tuning
        self.objective = self._objective(problem.rules)

    def towards(self, goal: Goal) -> "Planner":
        """The same rules, which are not measured again, under another goal."""
        other = copy(self)
        other.problem = replace(self.problem, goal=goal)
        other.objective = other._objective(self.problem.rules)
        return other

    def model(self, rules: Iterable[Condition[Options, Estate]]) -> Model | None:
        options = self.options
        some_open = Constraint(Linear.of(options.staffed), np.inf, self.problem.least_open)
        constraints = [each for rule in rules for each in self.constraints(rule)]
        return Model.feasibility(
            [*constraints, *options.always, some_open], options.size, self.tuning
        )

    def attempt(
        self, effort: Effort, rules: Sequence[Rule] | None = None, start: Bools | None = None
    ) -> Attempt:
        """Search under these rules, or else the problem's own."""
        objective = self.objective if rules is None else self._objective(rules)
        if objective is None:
            attempt = Attempt(None, Incumbent(effort.search, report=False))
            attempt.best.prove(np.inf)
            return attempt
        start = first_plan(objective.model, self.options.today) if start is None else start
        return Attempt(objective, objective.minimise(effort, start))

    def effort(self, search: Search, report: bool = False, enough: float = math.inf) -> Effort:
        """For a search whose ties are to be settled."""
        return Effort(search, report, enough, ties=self.problem.at_stake is not None)

    def best(self, search: Search, start: Bools | None = None) -> Choice | None:
        """The best plan found in time; None if it is proven that there is none."""
        effort = self.effort(search.part(1 - self.tuning.ties_share), report=True)
        attempt = self.attempt(effort, start=start)
        if attempt.best.impossible:
            return None
        self.settle(attempt, search)
        return self.checked(attempt)

    def settle(self, attempt: Attempt, search: Search) -> None:
        """Move to the most wanted of the equally good plans."""
        best, objective = attempt.best, attempt.objective
        if best.plan is None or objective is None:
            raise OutOfTimeError
        deposits, tuning = self.problem.deposits, self.tuning
        time = search.overtime(tuning.ties_seconds / 2).part(1 - tuning.ties_share)
        if isinstance(best, Shortlist) and best.proven and not best.final:
            narrow_to_ties(objective.searched(best.plan)[0], best, time)
        plan = best.plan
        tied = objective.ties(best, plan)
        # A goal that prices the transfers has chosen the receivers with the sites.
        placed = tied.exact or not tied.objective.exact
        if best.proven and (at_stake := self.problem.at_stake) is not None:
            attempt.loses_least = best.steps > 0  # else the search ended at its proof
            if attempt.loses_least and (tied.free.any() or not placed):
                plan, attempt.loses_least = _least_loss(at_stake, tied, plan, time)
                attempt.cut_short = time.expired()
        spare, least = search.overtime(tuning.ties_seconds * (1 if best.proven else 0.2)), plan
        plan, attempt.ties = _settle_ties(self.options, deposits, tied, plan, self.estate, spare)
        placed |= bool(attempt.loses_least and np.array_equal(plan, least))
        if deposits is not None and deposits.assigns_loss and not placed:
            fixed = objective.model.restricted(plan, ~plan) or tied
            _loss(deposits, fixed).minimise(Effort(spare, most=tuning.ties_effort), plan)
        attempt.cut_short |= spare.expired()
        best.exchange(plan, objective.value(plan))

    def estate(self, plan: Bools) -> Estate:
        deposits = self.problem.deposits
        receivers = None if deposits is None else deposits.receivers(plan)
        return Estate(self.options.network, self.options.formats(plan), receivers)

    def checked(self, attempt: Attempt) -> Choice:
        """The attempt's plan with the scorer's figures. One that it rejects is never delivered."""
        best = attempt.best
        if best.plan is None:
            raise OutOfTimeError
        plan = self.estate(best.plan)
        require(np.sum(plan.format >= 0) == best.plan.sum(), "a site has two formats")
        for rule in self.problem.rules:
            require(rule.verdict(plan).met, f"it breaks {type(rule).__name__}")
        score, claimed = self.problem.goal.score(plan), attempt.figure
        noise = 1e-9 * (abs(best.value) + abs(best.objective(0.0)))
        require_worth(score, claimed, TOLERANCE / 10, noise)
        proof = replace(best.proof(score), optimal=best.proven and not attempt.cut_short)
        return Choice(plan, score, proof, attempt.ties, attempt.loses_least)

    def _objective(self, rules: Sequence[Rule]) -> Objective | None:
        model, goal, options = self.model(rules), self.problem.goal, self.options
        if model is None:
            return None
        objective = goal.objective(options, model)
        if len(options.network.formats) > 1 and not goal.sees_formats:
            objective.twins = Twins.of(options, model)
        return objective


def solve(
    planner: Planner,
    search: Search,
    *,
    next_best: int = 0,
    difference: int = 1,
    question: Sequence[Rule] = (),
) -> Alternatives | None:
    """The best plan, the `next_best`, and whether the rules in `question` bind; None if no plan."""
    cautious = isinstance(planner.problem.goal, CautiousGoal)
    share = 0.5 if next_best else 0.8 if question or cautious else 1.0
    enough = search.part(share).time_limit
    first = planner.attempt(
        planner.effort(search.part(1 - planner.tuning.ties_share), True, enough)
    )
    if first.best.impossible:
        return None
    planner.settle(first, search.part(share))
    levels = _by_caution(planner, first, search.part(0.5 if next_best or question else 1.0))
    found, exhausted = _next_plans(planner, first, next_best, difference, search, bool(question))
    bindings, without_any, best = dict[StatedRule, Binding](), None, found[0]
    if question:
        loose, freed = _without_each(planner, best, question, search)
        for other in (loose, *freed.values()) if not best.best.proven and len(found) == 1 else ():
            best.offer(other.best.plan)
        bindings = _bindings(planner, best, loose, freed)
        for other in freed.values():
            loose = other if other.beats(loose) else loose
        without_any = loose.figure
    plans, problem = [planner.checked(each) for each in found], planner.problem
    if isinstance(problem.goal, CautiousGoal):
        levels = dict(sorted((levels | {problem.goal.caution: plans[0]}).items()))
    return Alternatives(
        problem.goal, problem.rules, plans, exhausted, bindings, without_any, levels
    )


def _by_caution(planner: Planner, first: Attempt, search: Search) -> dict[float, Choice]:
    """The best plans with no caution and with the most, beside a cautious goal's own."""
    goal, found = planner.problem.goal, dict[float, Choice]()
    if not isinstance(goal, CautiousGoal):
        return found
    levels = [level for level in (0.0, 1.0) if level != goal.caution]
    for level in levels:
        search.progress.phase(f"Looking for the best plan at a caution of {level:g}", 0.5)
        other = planner.towards(replace(goal, caution=level))
        part = search.part(1 / (len(levels) - len(found)))
        attempt = other.attempt(other.effort(part), start=first.best.plan)
        other.settle(attempt, part)
        found[level] = other.checked(attempt)
        if not first.best.proven:
            first.offer(attempt.best.plan)
    return found


def _next_plans(
    planner: Planner, first: Attempt, count: int, difference: int, search: Search, leave_time: bool
) -> tuple[list[Attempt], bool]:
    """Plans that differ enough from all before, and whether it is proven that no more exist."""
    rules, found, latest = list(planner.problem.rules), [first], first
    while len(found) <= count and latest.best.plan is not None:
        search.progress.phase(f"Looking for next-best plan {len(found)} of {count}", 0.6)
        rules.append(Difference(planner.options.formats(latest.best.plan), difference))
        part = search.part(1 / (count + 1 - len(found) + leave_time))
        if part.expired():
            break
        latest = planner.attempt(planner.effort(part), rules, latest.best.plan)
        if latest.best.plan is not None:
            planner.settle(latest, part)
            found.append(latest)
    for place, later in enumerate(found[1:], 1):
        if not first.best.proven and later.beats(first) and first.objective is not None:
            # The later search did better. Only the first one's bound holds for all plans.
            demoted = Attempt(first.objective, first.best.for_neighbourhood(), first.ties)
            first.offer(later.best.plan)
            first.ties, found[place] = later.ties, demoted
    sign = 1.0 if first.objective is None else first.objective.sign
    ordered = found if first.best.proven else sorted(found, key=lambda each: sign * each.figure)
    return ordered, latest.best.impossible


def _without_each(
    planner: Planner, best: Attempt, question: Sequence[Rule], search: Search
) -> tuple[Attempt, dict[Rule, Attempt]]:
    """Solve again without all the rules in question, then without each."""
    search.progress.phase("Finding which rules bind", 0.75)
    rules = planner.problem.rules

    def without(dropped: Sequence[Rule], share: float) -> Attempt:
        if search.expired():
            unknown = Attempt(best.objective, best.best.for_neighbourhood())
            unknown.best.bound = -float("inf")
            return unknown
        kept = [rule for rule in rules if rule not in dropped]
        return planner.attempt(Effort(search.part(share)), kept, best.best.plan)

    loose = without(question, 1 / min(len(question), 3))
    broken = {rule for rule in question if not planner.meets(rule, loose.best.plan)}
    settled = len(question) == 1 or (loose.best.proven and not loose.beats(best))
    freed = {}
    for done, rule in enumerate(sorted(question, key=lambda rule: rule not in broken)):
        known = settled or broken == {rule}
        freed[rule] = loose if known else without([rule], 1 / min(len(question) - done, 4))
    return loose, freed


def _bindings(
    planner: Planner, best: Attempt, loose: Attempt, freed: dict[Rule, Attempt]
) -> dict[StatedRule, Binding]:
    words, sign = {}, 1.0 if best.objective is None else best.objective.sign
    for rule, other in freed.items():
        if other.beats(best) and not planner.meets(rule, other.best.plan):
            past_bound = sign * (other.figure - best.best.objective(best.best.bound)) < 0
            words[rule] = "yes" if best.best.proven or past_bound else "probably"
        else:
            words[rule] = "no" if other.best.proven else "unknown"
    if loose.beats(best) and set(words.values()) == {"no"}:
        words |= {rule: "jointly" for rule in freed if not planner.meets(rule, loose.best.plan)}
    return {rule: Binding(words[rule], freed[rule].figure) for rule in freed}


def _least_loss(deposits: Deposits, tied: Model, plan: Bools, search: Search) -> tuple[Bools, bool]:
    """Of all the plans that are as good, the one that loses least, and whether that is proven."""
    if search.expired():
        return plan, False
    effort = Effort(search, most=tied.tuning.ties_effort)
    best = _loss(deposits, Objective(tied).holding(plan)).minimise(effort, plan)
    return plan if best.plan is None else best.plan, best.proven


def _settle_ties(
    options: Options,
    deposits: Deposits | None,
    tied: Model,
    plan: Bools,
    estate: Callable[[Bools], Estate],
    search: Search,
) -> tuple[Bools, list[Tie]]:
    """The preferred plan, and the closures in it that ties decided."""
    ties: list[Tie] = []
    with search.enforced():
        if not search.expired() and tied.free.any() and len(tied_moves(tied, plan)[0]):
            wishes = dict(in_time(_wishes(options, deposits, tied, estate(plan))))
            for _ in range(TIE_ROUNDS):
                start, model = plan, Objective(tied).holding(plan)
                for wish in in_time(wishes.values()):
                    model = replace(model, objective=wish)
                    found = local_search(model, plan, search)
                    plan = plan if found is None else found
                    model = Objective(model).holding(plan)
                if np.array_equal(plan, start):
                    break
            ties = [] if search.expired() else _decided(options, tied, wishes, plan)
    return plan, ties


def _loss(deposits: Deposits, model: Model) -> Objective:
    """DEPOSITS_LOST, which mixes the loss at once and that of the long run."""
    assumed = deposits.options.network.assumptions
    left = (1 - assumed.turnover) ** (assumed.last_year - 0.5)
    return Objective.of(model, loss_within(deposits, Prices(once=-left, long=left - 1), model)[0])


def _wishes(
    options: Options, deposits: Deposits | None, model: Model, plan: Estate
) -> Iterator[tuple[str, Term]]:
    """The terms that decide ties, in order, each with its `Tie.reason`."""
    network = options.network
    if deposits is not None and deposits.amount.any():
        yield "less deposits lost", _loss(deposits, model).model.objective
    if network.costs is not None:
        yield "less cost", least_sum(model, options.cost).model.objective
    changes = Linear.of(~network.is_branch[options.site], options.today)
    yield "fewer changes", least_sum(model, changes).model.objective
    trips = travel(options, network.weight * np.isfinite(plan.distance()), ~model.closed)
    yield "less travel", model.minimising(trips).objective


def _decided(options: Options, tied: Model, wishes: dict[str, Term], plan: Bools) -> list[Tie]:
    """For each closure, the closest of its ties."""
    opens, closes = tied_moves(tied, plan)
    is_open = options.network.offering(None)[options.formats(plan)]
    undoes = (opens >= 0) & (options.today & options.staffed & ~is_open[options.site])[opens]
    opens, closes = opens[undoes], closes[undoes]
    rank = np.full(len(opens), len(wishes))
    for place, wish in reversed(list(enumerate(wishes.values() if len(opens) else ()))):
        rank[wish.moves(plan).change(opens, closes) != 0] = place
    reasons, found = [*wishes, None], {}
    for move in np.argsort(rank, kind="stable").tolist():
        other = -1 if closes[move] < 0 else int(options.site[closes[move]])
        found[opens[move]] = Tie(int(options.site[opens[move]]), other, reasons[rank[move]])
    return sorted(found.values())

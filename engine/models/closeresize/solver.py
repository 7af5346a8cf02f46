"""Closing and resizing (Ruiz-Hernández, 2014): the fewest violations, then the least cost."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Bools
from ...assessment.cover import require, require_worth
from ...location.goals.goal import Effort
from ...location.terms.linear import Linear
from ...location.terms.term import totals
from ...optim.incumbent import Incumbent
from ...optim.result import Result
from ...optim.search import TOLERANCE, Proof, Search
from ...optim.solution import Solution
from .choices import best_choices
from .data import Flows, Nearest, Plan, Problem
from .dive import dive
from .formulation import FlowFormulation
from .lagrangian import lagrangian_bound
from .neighbourhoods import improve_by_parts
from .network import Network, RoutedPlan, customers_of, walk_ins_of
from .scorer import Score, score
from .transport import Routes, Transport

ResizingSolution = Solution[Plan, Score]

SMALL, LARGE, PART = 1500, 16_000, 2500
"""In arcs. A small program goes straight to the MIP solver; a large one is first cut in parts."""

CHOICES = 8
"""A program first offers each origin this many of the best plan's open sites."""

FIRST_SHARE, BOUND_SHARE = 0.3, 0.3
"""Of the time left, at most: for the plan that ignores capacities, and for the Lagrangian."""


def solve(problem: Problem, search: Search) -> ResizingSolution:
    customers, expansions = customers_of(problem)
    choices = best_choices(problem, customers, search)
    covering, transports = choices.covering, [customers, walk_ins_of(problem, choices.covering)]
    site_cost = Linear.of(problem.operating + problem.opening + expansions, problem.closing)
    networks = [Network(choices.model, site_cost, transports)]
    if not choices.model.free.any():  # customers and walk-ins are then two far easier problems
        nothing = Linear.of(0 * expansions)
        networks = [
            Network(choices.model, *part)
            for part in ((site_cost, transports[:1]), (nothing, transports[1:]))
        ]
    found = []
    for number, network in enumerate(networks):
        time, alone = search.part(1 / (len(networks) - number)), len(networks) == 1
        cheapest = _CostSearch(network, problem.accounts.nearest, time, report=alone)
        found.append(cheapest.run(covering.is_open))
    routed = [best.plan for best in found if best.plan]
    plan = Plan(routed[0].is_open, *(_flows(routes) for part in routed for routes in part.routes))
    checked, claimed = score(problem, plan, covering.violations), sum(best.value for best in found)
    require_worth(checked.total, claimed, TOLERANCE / 10, 1e-12)
    bound = max(checked.total - float(sum(best.value - best.bound for best in found)), 0.0)
    optimal = covering.proven and all(best.proven for best in found)
    proof = Proof(optimal, checked.total, bound if covering.proven else None, search.elapsed())
    return Solution(plan, checked, proof)


class _CostSearch:
    """Ever costlier ways to bring the best plan and the bound together."""

    def __init__(self, network: Network, nearest: Nearest, search: Search, report: bool) -> None:
        self.network, self.nearest = network, nearest
        self.uncapacitated = network.at_nearest([t.amount > 0 for t in network.transports])
        floor = self.uncapacitated.figure(self.uncapacitated.model.objective.least)
        self.best: Incumbent[RoutedPlan] = Incumbent(
            search, floor=floor, integral=network.integral, report=report
        )

    def run(self, start: Bools) -> Incumbent[RoutedPlan]:
        network, best, choices = self.network, self.best, CHOICES
        require(network.offer(best, start), "its customers have nowhere to go")
        self._ignore_capacities(start)
        if not any(origins.any() for origins in network.contending):
            return best
        while best.plan and not best.done:
            transports = self._relaxation(best.plan, choices)
            arcs = sum(len(transport.arcs) for transport in transports)
            size = max(2, len(start) * PART // max(arcs, 1))
            if arcs > LARGE:
                lagrangian_bound(network, transports, best, best.search.part(BOUND_SHARE))
                for larger in (size, 2 * size, size, 4 * size, size):
                    improve_by_parts(network, best, self.nearest, larger)
            if arcs >= SMALL and not best.done:
                self._dive(network.formulation(transports, best.plan.is_open, best.value))
                improve_by_parts(network, best, self.nearest, size)
            if best.done or not self._branch(transports, best.plan.is_open, arcs < SMALL):
                break
            choices *= 2
        return best

    def _ignore_capacities(self, start: Bools) -> None:
        """A relaxation, which is the answer where no capacity binds."""
        search, objective = self.best.search, self.uncapacitated
        effort = Effort(search, self.best.report)
        if any(origins.any() for origins in self.network.contending):
            enough = search.part(FIRST_SHARE / 10).time_limit
            effort = Effort(search.part(FIRST_SHARE), enough=enough)
        found = objective.minimise(effort, start)
        if found.plan is not None:
            self.network.offer(self.best, found.plan)
        self._prove(objective.figure(found.bound))

    def _relaxation(self, plan: RoutedPlan, choices: int) -> list[Transport]:
        """The contending origins' arcs up to so many open sites, and a dummy for the others."""
        network, found = self.network, []
        opened, closed = network.rules.opened, network.rules.closed
        for transport, routes, origins in zip(network.transports, plan.routes, network.contending):
            radius = transport.choice_radius(plan.is_open, choices, routes)
            found.append(transport.restricted(origins, opened, closed, radius, dummy=True))
        return found

    def _dive(self, formulation: FlowFormulation) -> None:
        relaxed = formulation.relax(self.best.search)
        self._prove(relaxed.bound if relaxed.optimal else 0.0)
        values = None if self.best.done else dive(formulation, relaxed, self.best.search)
        if values is not None:
            self.network.adopt(self.best, formulation, values)

    def _branch(self, transports: Sequence[Transport], near: Bools, heuristics: bool) -> bool:
        """Solve the MIP, and say whether its optimum needs longer lists of arcs."""
        best, formulation = self.best, self.network.formulation(transports, near, self.best.value)

        def watch(found: Result) -> bool:
            if found.values is not None:
                self.network.offer(
                    best, found.values[formulation.x] > 0.5, formulation.routes(found.values)
                )
            self._prove(found.bound)
            return best.done

        while not best.done:
            slack, cutoff = best.slack, best.cutoff
            found = formulation.program.solve(
                best.search,
                cutoff=cutoff,
                gap=0.0,
                absolute_gap=slack / 2,
                heuristics=heuristics,
                watch=watch,
            )
            if found.values is not None:
                self.network.adopt(best, formulation, found.values)
            self._prove(cutoff if found.infeasible else found.bound)
            if found.values is None or not found.finished:
                break
            if any(flows.uses_dummy(found.values) for flows in formulation.flows):
                return True
            if not formulation.separate(found.values) and slack <= 2 * best.slack:
                break
        return False

    def _prove(self, bound: float) -> None:
        self.best.integral = self.best.integral and self.network.integral
        self.best.prove(bound)


def _flows(routes: Routes) -> Flows:
    """Each pair once, in order."""
    width = int(routes.sites.max(initial=0)) + 1
    pairs, which = np.unique(routes.origins * np.int64(width) + routes.sites, return_inverse=True)
    return Flows(pairs // width, pairs % width, totals(which, routes.amounts, len(pairs)))

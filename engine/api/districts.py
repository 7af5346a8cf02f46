"""Restructure a region: plan each area alone, then again those that clash with a neighbour."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import partial
from graphlib import TopologicalSorter

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..domain.districts import AreaPlan, Region, RegionPlan
from ..domain.restructure import RestructuringProblem, least_spacing
from ..errors import NoPlanError, some
from ..optim.search import Search
from ..parameters.restructuring import Districts
from ..present import districts as present
from ..present.conflicts import no_plan
from ..present.plan_tables import plan_tables
from ..present.restructure import NONE_FOUND, UNPROVEN, decision, figures, raised_merges
from ..progress import Progress
from ..read.districts import read_region
from ..read.restructure import read_inputs
from ..solvers.restructure.choices import TUNING
from ..solvers.restructure.conflicts import RestructuringLimits
from ..solvers.restructure.solver import solve
from ..solvers.restructure.statuses import Selection, choose_statuses
from ..units import Terms
from .common.pool import Pool, open_pool
from .common.tasks import task_error
from .request import Request
from .response import Response


def run(request: Request[Districts], progress: Progress) -> Response:
    settings, areas = request.settings, request.layers.required("AREAS")
    # The pool comes first: its processes start up, or a wrong SCHEDULER is found, before the work.
    with open_pool(request, progress, solve_area, len(areas), settings.solver) as pool:
        progress.phase("Reading the layers", 0.05)
        inputs = read_inputs(request.layers, settings, request.space(progress))
        region = read_region(areas, settings.capacity_field, inputs)
        planner = AreaPlanner(region, settings.time_limit, pool, progress)
        if inputs.status_by == "solver":
            planner.choose_statuses()
        planner.plan_areas()
        if settings.repair_borders:
            planner.repair()
    progress.phase("Scoring the whole plan", 0.88)
    whole, backdrop = planner.whole, request.backdrop(inputs.space)
    problem, score, plan = whole.merged()
    plan = present.with_areas(whole, plan)
    if whole.remaining:
        progress.warn(present.remaining_conflicts(whole))
    tables = plan_tables(backdrop, plan)
    tables["AREA_RESULTS"] = partial(present.areas_table, whole, plan)
    tables["CONFLICTS"] = partial(present.conflicts_table, whole)
    summary = f"{decision(inputs, plan)} {present.standing(whole)}"
    report = partial(present.make_report, whole, problem, score, plan, backdrop)
    return Response(summary, present.results(whole, score) | figures(score), tables, report)


@dataclass(frozen=True, eq=False)
class AreaTask:
    """To plan an area or, with a `slack` (COVER_SLACK), to choose its statuses."""

    problem: RestructuringProblem
    place: Ints  # of its sites in the region
    time_limit: float
    terms: Terms  # for the reason why it has no plan
    slack: float | None = None
    deposits: Floats | None = None


def solve_area(
    solver: str, task: AreaTask, progress: Progress
) -> AreaPlan | tuple[Selection | None, Ints, float]:
    """The pool's task. It takes one thread, so that the plan is the same wherever it runs."""
    problem, place, search = task.problem, task.place, Search(task.time_limit, 1, progress, solver)
    if task.slack is not None:
        clock = search.part(TUNING.status_share)
        return choose_statuses(problem, task.slack, task.deposits, clock), place, search.elapsed()
    try:
        solution = solve(problem, search)
    except NoPlanError:
        raise no_plan(RestructuringLimits(problem).conflict(search), task.terms) from None
    plan, rules = solution.plan, problem.settings
    opened, leaving = place[plan.is_open & ~problem.sites.outside], plan.target >= 0
    spacing = least_spacing(problem.sites, plan.is_open) if plan.is_open.sum() > 1 else np.inf
    spacing = min(spacing, rules.spacing_cap) if rules.spacing_weight else 0.0
    targets = place[plan.target[leaving]]
    return AreaPlan(opened, place[leaving], targets, spacing, solution.score, solution.proof)


class AreaPlanner:
    """Hands the areas to a pool. The result does not depend on the order in which they end."""

    def __init__(self, region: Region, time_limit: float, pool: Pool, progress: Progress) -> None:
        self.whole = RegionPlan(region, np.zeros(len(region)))
        self.pool, self.progress = pool, progress
        self.time_left: Floats = np.full(len(region), time_limit)
        self.unproven: set[int] = set()  # the areas whose statuses may not be the best
        branches = region.site_area[region.inputs.sites.is_branch]
        with_work = [a for a in range(len(region)) if region.capacity[a] or a in branches]
        self.areas = sorted(with_work, key=lambda area: -np.sum(region.site_area == area))

    def choose_statuses(self) -> None:
        """Let the solver choose each area's statuses.

        No area knows its neighbours' choices, so it relies on none of their branches for cover, and
        keeps the redundancy rule with all of them.
        """
        whole, region, inputs = self.whole, self.whole.region, self.whole.region.inputs
        sure, status, ranked = (
            whole.held() | whole.locked_open(),
            region.status.copy(),
            set(self.areas),
        )

        def task(area: int) -> AreaTask:
            plain = self._task(area, sure, inputs.sites.is_branch)
            own = None if inputs.deposits is None else inputs.deposits[plain.place]
            return replace(plain, slack=inputs.cover_slack, deposits=own)

        for area in self.areas:
            self.pool.submit(area, partial(task, area))
        for done, (area, outcome) in enumerate(self.pool.outcomes(), 1):
            selection, place, seconds = outcome.value or (None, np.empty(0, dtype=int), 0.0)
            if selection:
                own = region.site_area[place] == area
                status[place[own]] = selection.status[own]
                ranked.remove(area)
            if not (selection and selection.proven):
                self.unproven.add(area)
            self.time_left[area] -= min(seconds, TUNING.status_share * self.time_left[area])
            whole.seconds += seconds
            self._count("Choosing the statuses", done, len(self.areas), 0.15, 0.2)
        for among, warning in ((ranked, NONE_FOUND), (self.unproven - ranked, UNPROVEN)):
            if among:
                self.progress.warn(f"Area {some(region.ids[sorted(among)])}: {warning}")
        whole.region = replace(region, status=status)

    def plan_areas(self) -> None:
        """Plan each area with the others' stable branches in place. Some may have no plan."""
        whole, fixed = self.whole, self.whole.stable() | self.whole.locked_open()
        for area in self.areas:
            self.pool.submit(area, partial(self._task, area, fixed, None))
        self._count("Planning the areas", 0, len(self.areas), 0.2, 0.7)
        for done, (area, outcome) in enumerate(self.pool.outcomes(), 1):
            if outcome.failure:
                whole.failures[area] = outcome.failure, outcome.reason
            else:
                self._take(area, outcome.value)
                whole.spacing[area] = outcome.value.spacing
            self._count("Planning the areas", done, len(self.areas), 0.2, 0.7)
        failed = [(whole.region.ids[area], *why) for area, why in sorted(whole.failures.items())]
        if failed and not whole.plans:
            (name, failure, reason), others = failed[0], some(each[0] for each in failed[1:])
            more = f" There is none for {others} either." if others else ""
            raise task_error(failure, f"No area has a plan. Area {name}: {reason}{more}")
        for name, _, reason in failed:
            self.progress.warn(f"Area {name} has no plan, and stays as today. {reason}")
        whole.remaining = whole.conflicts()

    def repair(self) -> None:
        """Plan areas again in turn, those with most conflicts first. Only neighbours wait."""
        whole, first, beside = self.whole, self.whole.remaining, self.whole.region.neighbours()
        blame = Counter(area for conflict in first for area in conflict.movers)
        rank = {area: i for i, area in enumerate(sorted(blame, key=lambda a: (-blame[a], a)))}
        turns = TopologicalSorter(
            {a: [b for b in beside[a] if b in rank and rank[b] < rank[a]] for a in rank}
        )
        turns.prepare()
        fixed = whole.stable() | whole.locked_open()

        def advance() -> None:
            while ready := sorted(turns.get_ready()):
                involved = {area for conflict in whole.conflicts() for area in conflict.movers}
                for area in ready:
                    if area in involved:
                        near = np.isin(whole.region.site_area, list(beside[area]))
                        self.pool.submit(
                            area, partial(self._task, area, fixed, near & whole.is_open())
                        )
                    else:
                        turns.done(area)
                        del blame[area]
            self._count("Repairing the borders", len(rank) - len(blame), len(rank), 0.7, 0.88)

        advance()
        for area, outcome in self.pool.outcomes():
            if not outcome.failure:
                old, faults = whole.plans[area], whole.faults(area)
                self._take(area, replace(outcome.value, repaired=True))
                if not whole.faults(area) < faults:
                    whole.plans[area] = old
            turns.done(area)
            del blame[area]
            advance()
        whole.remaining = whole.conflicts()
        whole.repaired = [conflict for conflict in first if conflict not in whole.remaining]

    def _task(self, area: int, fixed: Bools, chosen: Bools | None) -> AreaTask:
        region = self.whole.region
        problem, place = region.area_problem(area, fixed, chosen)
        if warning := raised_merges(region.inputs, problem):
            self.progress.warn(f"Area {region.ids[area]}: {warning}")
        terms = self.whole.region.inputs.space.terms
        return AreaTask(problem, place, float(self.time_left[area]), terms)

    def _take(self, area: int, plan: AreaPlan) -> None:
        if area in self.unproven:
            plan = replace(plan, proof=replace(plan.proof, optimal=False, bound=None))
        self.whole.plans[area] = plan
        self.whole.seconds += plan.proof.seconds

    def _count(self, step: str, done: int, total: int, start: float, end: float) -> None:
        if total:
            self.progress.phase(f"{step}: {done} of {total}", start + (end - start) * done / total)

"""The steps that `impact`, `networkplan` and `schedule` share."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from ...arrays import Ints
from ...domain.assessment import Assessment, Baseline, assess
from ...domain.estate import Estate
from ...domain.plan import Plan
from ...domain.rules import KINDS, AccessRule
from ...frames.ids import split_list
from ...parameters.network import Impact
from ...present.content import Report
from ...progress import Progress
from ...read.baseline import read_baseline
from ...read.merger import with_planned_offices
from ...read.notices import read_notices
from ...read.plan import read_plan
from ...read.sites import read_served_demand
from ...solvers.placement import placed
from ..request import Request


def read_given(
    request: Request,
    progress: Progress,
    thresholds: Sequence[float],
    kinds: Sequence[type[AccessRule]] = KINDS,
) -> tuple[Baseline, Plan]:
    """Read a plan that the planner gives, and the baseline that it is held against."""
    progress.phase("Reading the plan", 0.1)
    settings, space = request.settings, request.space(progress)
    layers = with_planned_offices(request.layers, settings, progress)
    plan = read_plan(layers, settings, space)
    places = space, plan.sites, read_served_demand(layers, settings, space, plan.sites)
    # A ranking closes each branch in turn, and COMPARE_IDS may close any.
    only = "PLAN" in layers or split_list(settings[Impact.close_ids])
    may_go = plan.vacated if only and not split_list(settings[Impact.compare_ids]) else None
    read = partial(read_baseline, moves=plan.moves, may_go=may_go)
    return read(layers, settings, *places, thresholds, kinds), plan


def assess_placed(
    baseline: Baseline, plan: Plan, estate: Estate, *, ranking: bool = False
) -> Assessment:
    """Assess a plan once its closures, and those of COMPARE_IDS, all have their receivers."""
    estate = placed(estate)
    baseline = replace(baseline, compared=baseline.compared and placed(baseline.compared))
    return assess(baseline, plan, estate, ranking=ranking)


def dossiers(
    request: Request, found: Assessment, years: Ints | None = None
) -> Iterator[tuple[str, Report]]:
    from ...present.assessment.dossiers import dossiers

    return dossiers(found, read_notices(request.layers, request.settings, found, years))

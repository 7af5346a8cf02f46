"""A solved closing model as layers, figures and a summary."""

from collections.abc import Callable

import numpy as np

from ....arrays import Bools
from ....assessment.plan import Coverage, Link, Plan
from ....data.response import Response, Table
from ....errors import some
from ....inputs.footprint import warn_of_far_demand
from ....outputs.plan_tables import plan_tables
from ....report.content import Headline, Report
from .case import Case
from .result import ClosingResult, broken_rules
from .ties import ties_sentence
from .violations import violations_table


def respond(case: Case, outcome: ClosingResult, **more: Callable[[], Table]) -> Response:
    def report() -> Report:
        from .report import closing_report

        return closing_report(case, outcome)

    coverage, found = outcome.coverage, outcome.violations
    tables = plan_tables(case.request, case.space, outcome.plan) | more
    values = {
        **outcome.proof.values(),
        "OPEN_COUNT": int(outcome.plan.is_open.sum()),
        "COVERED_SHARE": coverage.covered_share if np.isfinite(case.access) else None,
        "MEAN_DISTANCE": coverage.mean_distance,
        "WORST_DISTANCE": coverage.worst_distance,
        **outcome.values,
    }
    warn_of_far_demand(case.request, case.space, case.demand.weight, case.today.distance)
    if outcome.ties:
        case.progress.note(ties_sentence(outcome.ties, case.sites.called))
    if found is not None:
        tables["BROKEN_RULES"] = lambda: violations_table(case, found)
        values["VIOLATIONS"] = len(found)
        if found:
            names = some((item.sentence(case) for item in found), 10)
            case.progress.warn(f"{broken_rules(found)} They are: {names}.")
    return Response(f"{outcome.decision()} {outcome.proof.sentence()}", values, tables, report)


def plain_plan(case: Case, coverage: Coverage, is_open: Bools, *headlines: Headline) -> Plan:
    """A plan whose model has no flows: each closed branch points at the nearest open site."""
    sites = case.sites
    closed = np.flatnonzero(sites.is_branch & ~is_open)
    with case.space.quiet():  # a MATRIX need not hold these pairs
        target, distance = case.network.nearest(sites.points.take(closed), is_open)
    links = [
        Link(start, end, "transfer", far)
        for start, end, far in zip(closed.tolist(), target.tolist(), distance.tolist())
        if end >= 0
    ]
    served = np.bincount(coverage.site + 1, coverage.demand.weight, len(sites) + 1)[1:]
    return Plan(sites, is_open, links, coverage, {"served": served}, headlines)

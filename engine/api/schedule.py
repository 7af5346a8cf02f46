"""Give each of a plan's changes the year that makes the plan worth most."""

from dataclasses import replace
from functools import partial

from ..frames.table import Table
from ..parameters.network import Schedule
from ..present.assessment.tables import value_figures
from ..present.conflicts import no_plan
from ..present.content import Report
from ..present.facts import proof_sentence
from ..present.schedule_tables import dated_sites, summary, yearly_columns
from ..progress import Progress
from ..read.schedule import check_settings, read_programme
from ..record import VALUE_AIM
from ..solvers.location.access_rules import ACCESS_RULES
from ..solvers.schedule import Scheduler
from .common.assessing import assess_placed, dossiers, read_given
from .request import Request
from .response import Response


def run(request: Request[Schedule], progress: Progress) -> Response:
    check_settings(request.settings)
    baseline, plan = read_given(request, progress, [request.settings.access], ACCESS_RULES)
    found = assess_placed(baseline, plan, plan.on(baseline.network))
    scheduler = Scheduler(read_programme(request.layers, request.settings, found, progress))
    progress.phase("Choosing the years", 0.3)
    search = request.search(progress)
    best = scheduler.best(search)
    if best is None:
        raise no_plan(scheduler.conflict(search), found.terms)
    schedule, proof = best.plan, best.proof.towards(VALUE_AIM, in_money=True)
    found = replace(found, dated=schedule)

    def report() -> Report:
        from ..present.schedule import schedule_report

        return schedule_report(found, schedule, proof)

    tables = {
        "OUTPUT": lambda: dated_sites(found, schedule),
        "YEARLY": lambda: Table(yearly_columns(found, schedule)),
    }
    text = f"{summary(found, schedule)} {proof_sentence(proof)}"
    values = value_figures(found) | proof.values()
    return Response(
        text, values, tables, report, partial(dossiers, request, found, schedule.year), proof=proof
    )

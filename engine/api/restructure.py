"""Restructure one district: which branches stay, move and merge."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..errors import NoPlanError
from ..parameters.restructuring import Restructure
from ..present import restructure as present
from ..present.conflicts import no_plan
from ..present.facts import proof_sentence
from ..present.plan_tables import plan_tables
from ..progress import Progress
from ..read.restructure import listed_statuses, read_inputs, settle_statuses
from ..read.sites import weight_field
from ..solvers.restructure.choices import TUNING
from ..solvers.restructure.conflicts import RestructuringLimits
from ..solvers.restructure.solver import alternatives, solve
from ..solvers.restructure.statuses import choose_statuses
from .request import Request
from .response import Response

MOST_CANDIDATES = 30_000


def run(request: Request[Restructure], progress: Progress) -> Response:
    progress.phase("Reading the layers", 0.05)
    settings, space = request.settings, request.space(progress)
    inputs = read_inputs(request.layers, settings, space, most=MOST_CANDIDATES)
    status, capacity = settle_statuses(inputs, settings.capacity)
    progress.phase("Measuring the distances between sites", 0.2)
    every = np.arange(len(inputs.sites))
    problem = inputs.problem(status, capacity, every)
    if warning := present.raised_merges(inputs, problem):
        progress.warn(warning)

    search, start, statuses_proven = request.search(progress), None, inputs.status_by != "solver"
    if inputs.status_by == "solver":
        clock = search.part(TUNING.status_share)
        if chosen := choose_statuses(problem, inputs.cover_slack, inputs.deposits, clock):
            problem, start, statuses_proven = chosen.applied(problem), chosen.is_open, chosen.proven
            said = listed_statuses(inputs.sites.called, chosen.status)
            progress.note(f"The search chose the statuses. {said}")
        else:  # if there is no plan, that of the ranked statuses says why
            inputs = replace(inputs, status_by="rank")
        if not statuses_proven:
            progress.warn(present.UNPROVEN if chosen else present.NONE_FOUND)
    try:
        solution = solve(problem, search, start=start)
    except NoPlanError:
        raise no_plan(RestructuringLimits(problem).conflict(search), settings.terms) from None
    proof = replace(solution.proof, scope=present.proof_scope(inputs), goal=present.GOAL)
    if not statuses_proven:
        proof = replace(proof, optimal=False, bound=None)
    solution, score, kind = replace(solution, proof=proof), solution.score, settings.alternatives
    others = [] if kind == "none" else alternatives(problem, solution.plan, kind, search)

    plan = inputs.plan(problem, solution.plan, every)
    headlines = present.layer_headlines(inputs, problem.before, score)
    plan = replace(plan, coverage=inputs.coverage(plan.is_open), headlines=headlines)
    if warning := present.needless_changes(inputs, problem, plan):
        progress.warn(warning)
    for other in others:
        progress.note(present.verdict(other))
    backdrop = request.backdrop(space)
    tables = plan_tables(backdrop, plan)
    if others:
        plans = {x.name: inputs.plan(problem, x.solution.plan, every) for x in others if x.solution}
        second = partial(present.second_priorities_table, space, plan, others, plans)
        tables["SECOND_PRIORITIES"] = second
    cover = present.cover_sentence(inputs, problem.before, score, bool(weight_field(settings)))
    summary = f"{present.decision(inputs, plan)} {cover} {proof_sentence(proof)}"
    report = partial(present.make_report, inputs, problem, solution, plan, others, backdrop)
    return Response(summary, proof.values() | present.figures(score), tables, report, proof=proof)

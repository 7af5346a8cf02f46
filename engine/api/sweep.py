"""Run one model over lists of values, each run exactly as it would run on its own."""

import importlib
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..domain.sweep import GIVEN, Run
from ..errors import InputError
from ..frames.layer import Layers
from ..frames.table import Table
from ..parameters.sweep import Sweep, combine, read_lists
from ..present import sweep_tables as present
from ..present.assessment.tables import RISK_RESULTS
from ..present.content import Report
from ..progress import Progress
from ..read.sites import weight_field
from ..read.space import read_road_source
from ..units import ALL_YEARS, over
from . import respond
from .common.pool import open_pool, process_count
from .common.tasks import task_error
from .request import Request
from .response import Response

MOST_MESSAGES = 12
PLAN_FIELDS = (
    *("site_id", "is_open", "action", "target_id", "facility", "receiver_id"),
    *("format", "format_no"),
)
VALUE_FIGURES = ("value_gain", "deposits_lost", "new_deposits", "share_before", "share_after")
"""RUNS has these, with the other figures of money, only where a run has one of them."""


def prepare(request: Request[Sweep], progress: Progress) -> tuple[Layers, Layers]:
    """The layers stay as they came, since each run prepares them with its own values."""
    return request.layers, request.layers


def run(request: Request[Sweep], progress: Progress) -> Response:
    settings, layers = request.settings, request.layers
    runs, notes = _perform(request, progress)
    planned = [run for run in runs if run.figures]
    if not planned:
        raise task_error(runs[0].status, f"No run has a plan. {runs[0].name}: {runs[0].reason}")
    _pass_on(runs, notes, progress.note)
    _pass_on(runs, [run.warnings for run in runs], progress.warn)
    for failed in [run for run in runs if not run.figures][:MOST_MESSAGES]:
        progress.warn(f"{failed.name} has no plan. {failed.reason}")
    sites = present.sites_table(planned)

    def report() -> Report:
        from ..present.sweep import make_report

        roads = read_road_source(layers, settings) if layers.get("ROADS") else None
        return make_report(runs, sites, layers, roads, settings.terms, settings.combine)

    tables: dict[str, Table | Callable[[], Table]] = {"OUTPUT": sites}
    tables |= {"RUNS": present.runs_table(runs), "PLANS": partial(present.plans_table, planned)}
    summary = f"{present.decision(sites, planned, settings.terms)} {present.standing(runs)}"
    return Response(summary, present.results(runs, sites), tables, report)


def run_model(base: Request, item: tuple[int, dict[str, Any]], progress: Progress) -> Run:
    """The pool's task. Runs in one process share distances through `base.memo`."""
    request = base.changed(**item[1])
    response, settings = respond(request, progress), request.settings
    sites = response.table("OUTPUT")
    kept = {name: sites.columns[name] for name in PLAN_FIELDS if name in sites.columns}
    own = {name.lower(): value for name, value in response.values.items()}
    if all(own.get(name) is None for name in VALUE_FIGURES):
        for name in (
            *VALUE_FIGURES,
            "cost_saved",
            "payback_years",
            "horizon_gain",
            *map(str.lower, RISK_RESULTS),
        ):
            own.pop(name, None)
    if own.get("customers_moved") is None:
        own.pop("customers_moved", None)
    endless = settings.values.get("AFTER_HORIZON") == "continue"
    return Run(
        *item,
        status=own.pop("status", GIVEN),
        figures=_counts(request, sites) | _access(request, response) | own,
        sites=replace(sites, columns=kept, headlines=(), brief={}),
        rule_costs=_rule_costs(response),
        unit=settings.terms.unit,
        goal=settings.values.get("GOAL") or Run.goal,
        period=ALL_YEARS if endless else over(settings.values.get("HORIZON_YEARS")),
        cost_name=response.cost_name,
        proof=response.proof,
    )


def _perform(request: Request[Sweep], progress: Progress) -> tuple[list[Run], list[Sequence[str]]]:
    """The runs, and the notes of each."""
    settings, model = request.settings, request.settings.model
    changes = combine(read_lists(settings.vary), settings.combine, settings.values)
    listed = all(each.get("CLOSE_IDS", settings.values.get("CLOSE_IDS")) for each in changes)
    if model == "impact" and not (listed or "PLAN" in request.layers):
        raise InputError("MODEL=impact needs a plan to value in every run. Give PLAN or CLOSE_IDS.")
    count, given = len(changes), settings.of_model
    threads = 1 if settings.scheduler else request.threads // process_count(request, count)
    base = replace(request, algorithm=model, given=given, threads=max(1, threads))
    importlib.import_module(f".{model}", __package__)  # once, for processes that are forked
    outcomes = {}
    with open_pool(request, progress, run_model, count, base) as pool:
        for item in enumerate(changes, 1):
            pool.submit(item[0], partial(tuple, item))
        progress.phase(f"Running {model}: 0 of {count}", 0.05)
        for done, (number, outcome) in enumerate(pool.outcomes(), 1):
            outcomes[number] = outcome
            progress.phase(f"Running {model}: {done} of {count}", 0.05 + 0.85 * done / count)
    runs = []
    for number, each in sorted(outcomes.items()):
        found = each.value or Run(number, changes[number - 1], str(each.failure), each.reason)
        runs.append(replace(found, warnings=each.warnings))
    return runs, [outcomes[run.number].notes for run in runs]


def _counts(request: Request, sites: Table) -> dict[str, Any]:
    counts = {"n_open": int(np.sum(sites.columns["is_open"]))}
    if "BRANCHES" not in request.layers:
        return counts
    kinds = {"n_closed": ["close", "merge"], "n_moved": ["move"], "n_new": ["open"]}
    return counts | {n: int(np.isin(sites.columns["action"], kinds[n]).sum()) for n in kinds}


def _access(request: Request, response: Response) -> dict[str, Any]:
    """Cover and distance, measured alike for every model that has demand."""
    if "COVERAGE" not in response.tables:
        return {}
    table, field = response.table("COVERAGE"), weight_field(request.settings)
    columns, demand = table.columns, request.layers.required("DEMAND")
    order = np.argsort(demand.rows)  # the table may hold only those within FOOTPRINT
    demand = demand.take(order[np.searchsorted(demand.rows, table.origins[0].rows, sorter=order)])
    distance = np.asarray(columns["distance"], dtype=float)
    weight = demand.numbers(field) if field else np.ones(len(distance))
    counted = np.isfinite(distance) & (weight > 0)
    figures = {"covered_share": float(np.average(columns["covered"], weights=weight))}
    if counted.any():
        figures["mean_distance"] = float(np.average(distance[counted], weights=weight[counted]))
        figures["worst_distance"] = float(distance[counted].max())
    return figures


def _rule_costs(response: Response) -> dict[str, float]:
    """How much better the objective is without each access rule, where that was found."""
    if "RULE_CHECKS" not in response.tables or response.proof is None:
        return {}
    columns, objective = response.table("RULE_CHECKS").columns, response.values["OBJECTIVE"]
    return {
        rule: abs(without - objective) * (binds in ("yes", "probably"))
        for rule, unit, binds, without in zip(
            *(columns[name] for name in ("rule", "unit", "binds", "without"))
        )
        if unit and binds not in (None, "unknown")
    }


def _pass_on(
    runs: Sequence[Run], messages: Sequence[Sequence[str]], say: Callable[[str], None]
) -> None:
    """Say each message once, with its first run unless all runs gave it."""
    first: dict[str, Run] = {}
    for run, texts in zip(runs, messages):
        for text in texts:
            first.setdefault(text, run)
    counts = Counter(text for texts in messages for text in texts)
    for text, run in list(first.items())[:MOST_MESSAGES]:
        say(text if counts[text] == len(runs) else f"{text} (First in run {run.number}.)")
    if len(first) > MOST_MESSAGES:
        say(f"The runs gave {len(first) - MOST_MESSAGES:,} more messages. RUNS has every warning.")

"""The report that sets the four models' plans side by side."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....assessment.plan import Plan
from ....legends import PARTS
from ....outputs.plan_figures import distance_decimals
from ....outputs.plan_maps import plan_layers, without_counts
from ....parameters.common.closing import SiteCosts
from ....report import charts
from ....report.content import Block, Grid, Headline, Picture, Report, Section
from ....report.maps import draw_maps
from ....report.terms import MONEY, limit, over, sums_note
from .case import Case
from .comparison import NAMES, Entry, verdict

STATUSES = {"optimal": "proven best", "time_limit": "time limit", "no_plan": "no plan"}


def comparison_report(case: Case, entries: Sequence[Entry], count: int) -> Report:
    headlines = [
        Headline(
            f"Cost: {NAMES[entry.model].lower()}",
            entry.figures()["cost"],
            None,
            MONEY,
            period=_period(case),
        )
        for entry in entries
    ]
    method = (
        f"Set cover keeps the fewest sites; max cover and the p-median keep {count:,}. Each plan "
        "is priced with the best transfers, walk-ins and building work for its open sites. A plan "
        "can be cheap because it breaks rules, so read cost and violations together."
    )
    notes = [f"{NAMES[entry.model]}: {entry.note}" for entry in entries if entry.note]
    sections = [
        Section("Side by side", [_figures(case, entries), *notes]),
        Section("Cost by part", _costs(entries)),
        Section("Where the models agree", _agreement(case, entries)),
    ]
    title, picture = "Four closing models compared", _maps(case, entries)
    return Report(title, verdict(entries), headlines, picture, None, sections, method)


def _period(case: Case) -> str:
    return over(case.request.settings[SiteCosts.horizon_years])


def _figures(case: Case, entries: Sequence[Entry]) -> Grid:
    unit, today = case.space.unit, case.today
    header = ["Model", "Open sites", "Cost", "Violations", "Covered (%)"]
    header += [f"Mean distance ({unit})", f"Worst distance ({unit})", "Search"]
    now = [100 * today.covered_share, today.mean_distance, today.worst_distance]
    rows = [["Today", len(case.sites.branches), None, None, *now, None]]
    for entry in entries:
        count, cost, broken, share, mean, worst, *_ = entry.figures().values()
        figures = [count, cost, broken, share and 100 * share, mean, worst]
        rows.append([NAMES[entry.model], *figures, STATUSES[entry.status]])
    places = distance_decimals(unit)
    note = f"Covered is the share of the demand weight within {limit(case.access, unit)}."
    note = f"{note} {sums_note(_period(case))}".strip()
    return Grid("Models", header, rows, [None, 0, None, 0, 1, places, places], note)


def _costs(entries: Sequence[Entry]) -> list[Block]:
    totals = {NAMES[entry.model]: entry.score.totals for entry in entries if entry.score}
    series = {label: [costs[part] for costs in totals.values()] for part, label in PARTS.items()}
    series = {label: costs for label, costs in series.items() if any(costs)}
    if not series:
        return ["No plan has a cost."]
    rows = [[label, *costs] for label, costs in series.items()]
    rows.append(["Total", *(sum(costs.values()) for costs in totals.values())])
    chart = charts.bars(list(totals), series, "Each plan's cost.", x_label="Cost", stacked=True)
    return [chart, Grid("Cost by part", ["Part", *totals], rows)]


def _agreement(case: Case, entries: Sequence[Entry]) -> list[Block]:
    plans = {NAMES[entry.model]: entry.is_open for entry in entries if entry.is_open is not None}
    open_in, is_branch = np.sum(list(plans.values()), axis=0), case.sites.is_branch
    shown = np.flatnonzero(is_branch | (open_in > 0))
    rows = [
        [
            case.sites.labels.full[site],
            *("open" if is_open[site] else "closed" for is_open in plans.values()),
            open_in[site],
        ]
        for site in shown[np.argsort(open_in[shown], kind="stable")]
    ]
    return [
        f"Every plan closes the same {np.sum(is_branch & (open_in == 0)):,} branches, and keeps "
        f"the same {np.sum(is_branch & (open_in == len(plans))):,}.",
        Grid("Sites", ["Site", *plans, "Open in"], rows),
    ]


def _maps(case: Case, entries: Sequence[Entry]) -> Picture | None:
    if not np.isfinite(case.sites.points.xy).any():
        return None
    panels = {}
    for entry in entries:
        if entry.is_open is not None:
            plan = Plan(case.sites, entry.is_open, coverage=entry.coverage)
            title = f"{NAMES[entry.model]}: {entry.is_open.sum():,} open"
            layers = without_counts(plan_layers(plan, most_names=0))
            panels[title] = [replace(layer, size=0.6 * layer.size) for layer in layers]
    return draw_maps(panels, "Each model's plan.")

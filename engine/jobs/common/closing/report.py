"""The report of one closing model."""

from typing import Any

import numpy as np

from ....data.labels import Labels
from ....legends import VIOLATIONS
from ....outputs.plan_actions import action_blocks, actions_grid
from ....outputs.plan_figures import access_headlines, distance_decimals
from ....outputs.plan_maps import PlanMaps
from ....report import charts
from ....report.content import Block, Grid, Headline, Report, Section
from ....report.terms import on_axis
from .case import Case
from .result import ClosingResult, broken_rules
from .ties import ties_sections
from .violations import Violation, named_sites


def closing_report(case: Case, outcome: ClosingResult) -> Report:
    plan, unit = outcome.plan, case.space.unit
    access = case.access if np.isfinite(case.access) else None
    headlines = [
        Headline("Open sites", int(plan.is_open.sum()), len(case.sites.branches)),
        *plan.headlines,
        *access_headlines(case.today, outcome.coverage, unit, access),
    ]
    flows = any(np.isfinite(link.amount) for link in plan.links)
    arrows = "where each closed branch's customers go" if flows else "the nearest open site"
    caption = f"The plan. Arrows show {arrows}." if plan.links else "The plan."
    maps = PlanMaps(case.request, case.space, plan)
    sections = [
        *outcome.sections(),
        *_violations(outcome.violations or [], unit, case.sites.labels),
        *ties_sections(outcome.ties, case.sites.labels.full),
        Section("Who travels farther", _journeys(case, outcome)),
        *maps.regions_section(),
        Section("Every site", action_blocks(plan, actions_grid(plan, unit))),
    ]
    picture = maps.whole(caption, case.competitors)
    return Report(outcome.title, outcome.decision(), headlines, picture, outcome.proof, sections)


def _journeys(case: Case, outcome: ClosingResult) -> list[Block]:
    before, after, unit = case.today, outcome.coverage, case.space.unit
    weight, sites = case.demand.weight, case.sites
    farther = (after.distance > before.distance) & (weight > 0)
    if not farther.any():
        return ["Nobody has farther to go to the nearest open site than today."]
    who = np.flatnonzero(farther)
    extra, site = after.distance[who] - before.distance[who], before.site[who]
    lost = (before.covered & ~after.covered)[who]
    rows: list[list[Any]] = []
    for closed in np.flatnonzero(sites.is_branch & ~outcome.plan.is_open).tolist():
        mine = site == closed
        people, known = weight[who[mine]], np.isfinite(extra[mine])
        mean = np.average(extra[mine][known], weights=people[known]) if known.any() else None
        most = extra[mine][known].max() if known.any() else None
        rows.append(
            [case.sites.labels.full[closed], people.sum(), mean, most, people[lost[mine]].sum()]
        )
    rows.sort(key=lambda row: -row[1])
    header = ["Closed branch", "Demand that goes farther", f"Mean added ({unit})"]
    header += [f"Most added ({unit})", "Demand that loses cover"]
    width, places = 5 if np.isfinite(case.access) else 4, distance_decimals(unit)
    added, symbol = on_axis(extra, unit)
    return [
        f"{weight[who].sum() / weight.sum():.1%} of the demand has farther to go to the nearest "
        "open site than today.",
        charts.histogram(
            added,
            "The added journey, for those who have one.",
            weights=weight[who],
            x_label=f"Added distance ({symbol})",
            y_label="Demand",
        ),
        Grid(
            "Closures", header[:width], [row[:width] for row in rows], [None, None, places, places]
        ),
    ]


def _violations(found: list[Violation], unit: str, labels: Labels) -> list[Section]:
    if not found:
        return []
    header = ["Violation", "Feature", "Open site", f"Distance ({unit})", "Both near"]
    width = 5 if any(item.around >= 0 for item in found) else 4
    found = sorted(found, key=lambda item: (item.kind == "demand", -item.distance))
    full = dict(zip(labels.ids, labels.full))
    rows = [
        [
            VIOLATIONS[item.kind].label,
            full[item.feature] if item.kind == "redundancy" else item.called,
            site,
            item.distance,
            around,
        ][:width]
        for item, site, around in zip(found, *named_sites(found, labels.full))
    ]
    note = "An uncovered point is shown with its nearest open site."
    decimals = [None, None, None, distance_decimals(unit)]
    grid = Grid("Violations", header[:width], rows, decimals, note, most_rows=30)
    return [Section("Rules that are broken", [broken_rules(found), grid])]

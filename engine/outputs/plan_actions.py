"""The table of actions that every plan's report has."""

from dataclasses import replace
from typing import Any

import numpy as np

from .. import palette
from ..arrays import Objects
from ..assessment.plan import Plan
from ..data.labels import Labels
from ..errors import some
from ..report.content import Block, Grid
from ..report.text import counted
from .plan_figures import distance_decimals
from .plan_tables import coordinates

MOST_CHANGES = 200  # on the page


def name_columns(labels: Labels) -> dict[str, Objects]:
    """For beside a column of ids: names and addresses, where there are any."""
    columns = {"Name": labels.names, "Address": labels.addresses}
    return {title: x for title, x in columns.items() if (x.astype(bool) & (x != labels.ids)).any()}


def actions_grid(plan: Plan, unit: str) -> Grid:
    """A row per branch and opened site, the changes first."""
    actions, main, sites = plan.actions(), plan.main_links(), plan.sites
    rows = sorted(plan.output_sites.tolist(), key=lambda x: palette.ACTION_ORDER.index(actions[x]))
    columns: dict[str, Any] = {"Site": sites.ids, **name_columns(sites.labels)}
    columns["Action"] = [kind and kind.label for kind in plan.categories()]
    if main:
        columns["To"] = {site: sites.labels.full[link.end] for site, link in main.items()}
    if any(np.isfinite(link.distance) for link in main.values()):
        columns[f"Distance ({unit})"] = {site: link.distance for site, link in main.items()}
    new = plan.output_sites[len(sites.branches) :]
    if (
        sites.space is not None
        and np.isfinite(at := coordinates(sites.space, sites.points.xy[new])).any()
    ):
        columns["Latitude, longitude"] = {
            s: f"{y:.5f}, {x:.5f}" for s, (y, x) in zip(new, at) if np.isfinite(x)
        }
    cells = [
        [x.get(site) if isinstance(x, dict) else x[site] for x in columns.values()] for site in rows
    ]
    decimals = [distance_decimals(unit) if x.startswith("Distance") else None for x in columns]
    return Grid("Actions", list(columns), cells, decimals)


def action_blocks(plan: Plan, grid: Grid) -> list[Block]:
    """`grid` is the plan's `actions_grid`. The page lists its changes, and names the rest."""
    stays = plan.output_sites[plan.actions()[plan.output_sites] == "keep"]
    changes = grid.rows[: len(grid.rows) - len(stays)]
    if not changes or not len(stays):
        return [grid]
    names = some(plan.sites.labels.full[stays], grid.most_rows)
    return [
        replace(grid, rows=changes, most_rows=MOST_CHANGES, html_only=True),
        replace(grid, workbook_only=True),
        f"{counted(len(stays), 'branch stays', 'branches stay')}: {names}.",
    ]

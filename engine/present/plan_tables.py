"""Any model's plan as tables: its output layers, its headline figures and its actions."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import shapely

from ..arrays import Floats, Ints, Objects, objects
from ..domain.plan import Backdrop, Coverage, Headline, Plan
from ..domain.sites import Banks, Sites, Zones
from ..errors import some
from ..frames.layer import Joined, Labels, Layer
from ..frames.table import Origin, Table
from ..geo.crs_checks import points_wkb
from ..geo.geodesy import reproject
from ..geo.projection import Projection
from ..geo.space import Space
from ..text import counted, measure
from ..units import ESTIMATE, MONEY, Terms
from . import palette
from .brief import plan_brief
from .content import Block, Converter, Grid, Lengths

OUTSIDE = "In no area"
MERGER_FIELDS = {
    "deposits": "deposits",
    "overlap": "overlap",
    "merged_pct": "merged_share",
    "hhi_before": "hhi_before",
    "hhi_after": "hhi_after",
    "hhi_change": "hhi_change",
}
"""The attribute of a `Concentration` that each field shows."""
MOST_CHANGES, SIDE_ROWS = 60, 10
"""The most rows on the page: of the table of a plan's changes, and of a table that matters less."""


def plan_tables(backdrop: Backdrop, plan: Plan) -> dict[str, Callable[[], Table]]:
    """OUTPUT, BUFFERS, LINKS and, where the plan has it, COVERAGE."""
    space = backdrop.space
    tables = {
        "OUTPUT": lambda: _stored_table(backdrop, plan),
        "BUFFERS": lambda: buffers_table(space, plan, backdrop.buffer_radius),
        "LINKS": lambda: links_table(space, plan),
    }
    if (coverage := plan.coverage) is not None:
        tables["COVERAGE"] = lambda: coverage_table(space, plan, coverage)
    return tables


def _stored_table(backdrop: Backdrop, plan: Plan) -> Table:
    """OUTPUT, with the figures that its record keeps."""
    covers = _covers(backdrop, plan)
    figures, brief = plan_figures(backdrop, plan, covers), plan_brief(backdrop, plan, covers)
    return replace(sites_table(backdrop.space, plan), headlines=figures, brief=brief)


def sites_table(space: Space, plan: Plan) -> Table:
    sites, rows = plan.sites, plan.output_sites
    columns = {
        "site_id": sites.ids,
        "is_open": plan.is_open,
        "action": plan.actions(),
        "target_id": plan.targets(),
        **plan.columns,
        **bank_columns(sites.banks, len(sites)),
    }
    opened = rows[len(sites.branches) :] - len(sites.branches)
    origins = [
        Origin(sites.branches.parameter, sites.branches.rows),
        Origin(None, opened)
        if sites.candidates is None
        else Origin(sites.candidates.parameter, sites.candidates.rows[opened]),
    ]
    picked = {name: column[rows] for name, column in columns.items()}
    if (streets := site_streets(space, sites, rows)) is not None:
        picked["street"] = streets
    if streets is not None or sites.branches.is_named:
        picked |= {"site_label": sites.labels.short[rows]}
        picked |= dict(zip(("site_lat", "site_lon"), coordinates(space, sites.points.xy[rows]).T))
    return points_table(space, sites.branches, sites.points.xy[rows], picked, origins)


def bank_columns(banks: Banks | None, count: int) -> dict[str, Any]:
    """In a merger, each site's bank and its number, which the symbols' colours follow."""
    if banks is None:
        return {}
    return {"site_bank": banks.texts(count), "bank_no": np.ma.masked_equal(banks.numbers(count), 0)}


def coordinates(space: Space, xy: Floats) -> Floats:
    """Latitude and longitude in WGS 84; NaN for a site without a place on Earth."""
    return np.full_like(xy, np.nan) if space.projection is None else space.projection.degrees(xy)


def site_streets(space: Space, sites: Sites, rows: Ints) -> Objects | None:
    """The street of some sites: their own `street` field, or else the nearest name in ROADS.

    None where the roads would add nothing to the fields that the sites bring.
    """
    layers = sites.branches, sites.candidates
    have_own = [layer is not None and layer.find("street") is not None for layer in layers]
    if have_own[0] and (have_own[1] or sites.is_branch.all()):
        return None
    if (names := space.street_names()) is None:
        return None
    streets = np.full(len(sites), None)
    streets[rows] = names.at(sites.points.xy[rows])
    for layer, has_own, own_rows in zip(layers, have_own, (sites.is_branch, ~sites.is_branch)):
        if layer is not None and has_own:
            streets[own_rows] = layer.texts("street", required=False)
    return np.asarray(streets[rows])


def buffers_table(space: Space, plan: Plan, radius: float) -> Table:
    opened = np.flatnonzero(plan.is_open)
    columns = {
        "site_id": plan.sites.ids[opened],
        "action": plan.actions()[opened],
        "radius": np.full(len(opened), radius),
    }
    xy = plan.sites.points.xy[opened]
    placed = np.isfinite(xy).all(axis=1)
    discs = np.full(len(opened), None)
    if space.projection is not None and placed.any():
        discs[placed] = space.projection.discs(xy[placed], radius)
    return shapes_table(space, plan.sites.branches, discs, "Polygon", columns)


def links_table(space: Space, plan: Plan) -> Table:
    sites, links = plan.sites, plan.links
    start = np.array([link.start for link in links], dtype=int)
    end = np.array([link.end for link in links], dtype=int)
    columns = {
        "from_id": sites.ids[start],
        "to_id": sites.ids[end],
        "kind": objects(link.kind for link in links),
        "distance": np.array([link.distance for link in links], dtype=float),
        "amount": np.array([link.amount for link in links], dtype=float),
    }
    xy = sites.points.xy
    return shapes_table(space, sites.branches, lines(xy[start], xy[end]), "LineString", columns)


def coverage_table(space: Space, plan: Plan, coverage: Coverage) -> Table:
    demand = coverage.demand
    columns = {
        "demand_id": demand.points.ids,
        "site_id": ids_at(plan.sites.ids, coverage.site),
        "distance": coverage.distance,
        "covered": coverage.covered,
        **coverage.columns,
    }
    origins = [Origin(demand.layer.parameter, demand.layer.rows)]
    return points_table(space, demand.layer, demand.points.xy, columns, origins)


def ids_at(ids: Objects, positions: Ints) -> Objects:
    """The ids at `positions`, and NULL for -1."""
    return np.append(ids, np.array([None]))[positions]


def lines(start: Floats, end: Floats) -> Objects:
    """A straight line for each pair of places; None where one of them is unknown."""
    ends = np.stack([start, end], axis=1)
    placed = np.isfinite(ends).all(axis=(1, 2))
    shapes = np.full(len(ends), None)
    if placed.any():
        shapes[placed] = shapely.linestrings(ends[placed])
    return shapes


def points_table(
    space: Space,
    like: Layer,
    xy: Floats,
    columns: Mapping[str, Any],
    origins: list[Origin] | None = None,
) -> Table:
    """Places in the run's projection as a point layer in the CRS of `like`."""

    def drawn(projection: Projection) -> Objects:
        wkb = points_wkb(reproject(xy, projection.crs, like.crs))
        return np.where(np.isfinite(xy).all(axis=1), wkb, np.array(None))

    return _table(space, like, len(xy), drawn, "Point", columns, origins)


def shapes_table(
    space: Space,
    like: Layer,
    shapes: Objects,
    geometry: str,
    columns: Mapping[str, Any],
    origins: list[Origin] | None = None,
) -> Table:
    """Projected shapes as a layer in the CRS of `like`; a plain table if it has none."""

    def drawn(projection: Projection) -> Objects:
        return np.asarray(shapely.to_wkb(projection.to_crs(shapes, like.crs)))

    return _table(space, like, len(shapes), drawn, geometry, columns, origins)


def _table(
    space: Space,
    like: Layer,
    count: int,
    drawn: Callable[[Projection], Objects],
    geometry: str,
    columns: Mapping[str, Any],
    origins: list[Origin] | None,
) -> Table:
    if origins and isinstance(like, Joined):
        origins = like.origins(origins)
    if space.projection is None or like.wkb is None or not like.crs:
        return Table(columns, origins or (), np.full(count, None))
    return Table(columns, origins or (), drawn(space.projection), geometry, like.crs)


def areas_table(zones: Zones | None, columns: Mapping[str, Any]) -> Table:
    """Give figures by area, on the polygons of AREAS if any. A last row may be for no area."""
    if zones is None or zones.layer is None or zones.layer.wkb is None:
        return Table(columns)
    layer, more = zones.layer, len(columns["area_id"]) - len(zones)
    shapes = zones.layer.wkb if not more else np.append(zones.layer.wkb, np.array([None]))
    origins = [Origin(layer.parameter, layer.rows), Origin(None, np.arange(more))]
    return Table(columns, origins, shapes, "MultiPolygon", layer.crs)


def plan_figures(backdrop: Backdrop, plan: Plan, covers: list[Coverage]) -> list[dict[str, Any]]:
    """Give the headline figures that a plan's layer carries for the plan panel."""
    headlines = [*_access_headlines(backdrop, covers), *plan.headlines]
    if plan.coverage is not None and (demand := plan.coverage.demand).left_out:
        label = f"Demand left out, beyond {backdrop.space.terms.limit(demand.footprint)}"
        headlines.insert(0, Headline(label, 100 * demand.left_out, None, "%", 1))
    if plan.formats is not None:
        old, new = plan.formats
        headlines.append(Headline("Open sites", int(plan.is_open.sum()), int(plan.was_open.sum())))
        headlines += [
            Headline(f"Format {kind.name}", int(np.sum(new == row)), int(np.sum(old == row)))
            for row, kind in enumerate(plan.kinds)
        ]
    return [_stored(headline, backdrop.space.terms) for headline in headlines]


def _stored(headline: Headline, terms: Terms) -> dict[str, Any]:
    """The numbers in the reader's units, and both figures as text."""
    said = Converter(terms).headline(headline)
    shown, before = (
        "" if x is None else measure(x, said.unit, said.decimals) for x in (said.after, said.before)
    )
    numbers = replace(headline, unit=terms.currency) if headline.unit in (MONEY, ESTIMATE) else said
    return asdict(numbers) | {"shown": f"{shown} {said.period}".strip(), "shown_before": before}


def measured_access(backdrop: Backdrop, plan: Plan) -> list[Headline]:
    """Measure access today and under a plan that has demand, alike for every model."""
    return _access_headlines(backdrop, _covers(backdrop, plan))


def _covers(backdrop: Backdrop, plan: Plan) -> list[Coverage]:
    if plan.coverage is None:
        return []
    reach = np.inf if backdrop.access is None else backdrop.access
    return [
        Coverage.of(backdrop.space, plan.coverage.demand, plan.sites, is_open, reach)
        for is_open in (plan.was_open, plan.is_open)
    ]


def _access_headlines(backdrop: Backdrop, covers: list[Coverage]) -> list[Headline]:
    if not covers:
        return []
    (before, after), space = covers, backdrop.space
    access, unit, decimals = backdrop.access, space.unit, distance_decimals(space.unit)
    headlines = [
        Headline("Mean distance", after.mean_distance, before.mean_distance, unit, decimals),
        Headline("Worst distance", after.worst_distance, before.worst_distance, unit, decimals),
    ]
    if access is None:
        return headlines
    label = f"Demand within {space.terms.limit(access)}"
    cover = Headline(label, 100 * after.covered_share, 100 * before.covered_share, "%", 1)
    return [cover, *headlines]


def distance_decimals(unit: str) -> int:
    return 1 if unit == "min" else 0


def site_looks(plan: Plan) -> Objects:
    """How each site is drawn and what its change is called; None for an unused candidate."""
    after = np.full(len(plan.sites), -1) if plan.formats is None else plan.formats[1]
    return objects(
        action and palette.site_look(action, kind + 1, plan.kinds[kind].name)
        for action, kind in zip(plan.actions(), after.tolist())
    )


def name_columns(labels: Labels) -> dict[str, Objects]:
    """Give the columns of names and addresses that say more than the ids beside them."""
    columns = {"Name": labels.names, "Address": labels.addresses}
    columns |= {} if labels.banks is None else {"Bank": labels.banks}
    return {title: x for title, x in columns.items() if (x.astype(bool) & (x != labels.ids)).any()}


def actions_grid(plan: Plan, unit: str) -> Grid:
    """A row per branch and opened site, the changes first."""
    actions, main, sites = plan.actions(), plan.main_links(), plan.sites
    rows = sorted(plan.output_sites.tolist(), key=lambda x: palette.ACTION_ORDER.index(actions[x]))
    columns: dict[str, Any] = {"Site": sites.ids, **name_columns(sites.labels)}
    columns["Action"] = [kind and kind.label for kind in site_looks(plan)]
    if main:
        columns["To"] = {site: sites.labels.full[link.end] for site, link in main.items()}
    if any(np.isfinite(link.distance) for link in main.values()):
        columns[Lengths("Distance", unit)] = {site: link.distance for site, link in main.items()}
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
    """Show the changes of a plan's `actions_grid`, and only name the branches that stay."""
    stays = plan.output_sites[plan.actions()[plan.output_sites] == "keep"]
    changes = grid.rows[: len(grid.rows) - len(stays)]
    if not changes or not len(stays):
        return [grid]
    names = some(plan.sites.labels.full[stays], 20)
    return [
        replace(grid, rows=changes, most_rows=MOST_CHANGES, html_only=True),
        replace(grid, workbook_only=True),
        f"{counted(len(stays), 'branch stays', 'branches stay')}: {names}.",
    ]

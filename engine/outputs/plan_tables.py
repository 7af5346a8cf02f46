"""A plan as the output layers that every optimising algorithm writes."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from ..arrays import Floats, Ints, Objects, objects
from ..assessment.plan import Coverage, Plan
from ..data.joined import Joined
from ..data.layer import Layer
from ..data.request import Request
from ..data.response import Origin, Table
from ..geo.space import Space
from ..inputs.sites import Sites
from ..parameters.common import shared
from .plan_figures import plan_figures


def plan_tables(request: Request, space: Space, plan: Plan) -> dict[str, Callable[[], Table]]:
    """OUTPUT, BUFFERS, LINKS and, where the plan has it, COVERAGE."""
    tables = {
        "OUTPUT": lambda: replace(
            sites_table(space, plan), headlines=plan_figures(request, space, plan)
        ),
        "BUFFERS": lambda: buffers_table(
            space, plan, request.settings[shared.Planning.buffer_radius]
        ),
        "LINKS": lambda: links_table(space, plan),
    }
    if (coverage := plan.coverage) is not None:
        tables["COVERAGE"] = lambda: coverage_table(space, plan, coverage)
    return tables


def sites_table(space: Space, plan: Plan) -> Table:
    sites, rows = plan.sites, plan.output_sites
    columns = {
        "site_id": sites.ids,
        "is_open": plan.is_open,
        "action": plan.actions(),
        "target_id": plan.targets(),
        **plan.columns,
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
    shapes = np.where(np.isfinite(xy).all(axis=1), shapely.points(xy), np.array(None))
    return shapes_table(space, like, shapes, "Point", columns, origins)


def shapes_table(
    space: Space,
    like: Layer,
    shapes: Objects,
    geometry: str,
    columns: Mapping[str, Any],
    origins: list[Origin] | None = None,
) -> Table:
    """Projected shapes as a layer in the CRS of `like`; a plain table if it has none."""
    if origins and isinstance(like, Joined):
        origins = like.origins(origins)
    if space.projection is None or like.wkb is None or not like.crs:
        return Table(columns, origins or (), np.full(len(shapes), None))
    wkb = shapely.to_wkb(space.projection.to_crs(shapes, like.crs))
    return Table(columns, origins or (), wkb, geometry, like.crs)

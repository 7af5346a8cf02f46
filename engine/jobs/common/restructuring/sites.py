"""The sites of a run: the branches, and candidates that are given or built from the roads."""

from dataclasses import replace

import numpy as np
import shapely

from ....arrays import Bools, Floats
from ....data.request import Request
from ....errors import InputError, some
from ....geo.roadside import useful_candidates
from ....geo.space import Space
from ....inputs.sites import Demand, Sites, read_sites, with_listed_locks
from ....inputs.space import read_roadside
from ....parameters.common.restructuring import Restructuring
from ....progress import Progress


def all_sites(
    request: Request[Restructuring], space: Space, demand: Demand, progress: Progress
) -> Sites:
    if "CANDIDATES" in request.layers:
        return _clipped(request, space, read_sites(request, space, progress), progress)
    if "ROADS" not in request.layers or request.settings.distance == "table":
        why = "neither CANDIDATES nor ROADS"
        if request.settings.distance == "table":
            why = "DISTANCE=table and no CANDIDATES"
        progress.note(f"With {why}, only the branches are sites, so none can move.")
        return read_sites(request, space, progress)
    # The lists may name built candidates, so they are applied once those exist.
    branches = read_sites(
        request.changed(LOCK_OPEN_IDS=None, LOCK_CLOSED_IDS=None), space, progress
    )
    access = request.settings.access
    made = useful_candidates(
        read_roadside(request),
        space,
        branches.points,
        demand.points,
        access,
        progress,
        request.memo,
    )[0]
    sites = branches.with_new(made)
    _warn_of_branches_beyond(request, space, sites, progress)
    opened, closed = with_listed_locks(request, sites.ids, sites.locked_open, sites.locked_closed)
    return replace(sites, locked_open=opened, locked_closed=closed)


def _clipped(
    request: Request[Restructuring], space: Space, sites: Sites, progress: Progress
) -> Sites:
    """Without the given candidates that BOUNDARY or EXCLUDE rule out, unless locked open."""
    if sites.candidates is None or not {"BOUNDARY", "EXCLUDE"} & set(request.layers):
        return sites
    xy = sites.points.xy
    allowed = _inside(request, "BOUNDARY", space, xy, True)
    allowed &= ~_inside(request, "EXCLUDE", space, xy, False)
    kept = allowed | sites.is_branch | sites.locked_open
    _warn_of_branches_beyond(request, space, sites, progress)
    if not kept.all():
        said = progress.note if kept[~sites.is_branch].any() else progress.warn
        said(
            f"{sites.candidates.label}: {(~kept).sum():,} of {len(sites.candidates):,} lie outside "
            f"BOUNDARY or inside EXCLUDE and are left out: {some(sites.called[~kept])}."
        )
    candidates = sites.candidates.take(kept[~sites.is_branch])
    return replace(
        sites,
        points=sites.points.take(kept),
        candidates=candidates,
        locked_open=sites.locked_open[kept],
        locked_closed=sites.locked_closed[kept],
    )


def _warn_of_branches_beyond(
    request: Request[Restructuring], space: Space, sites: Sites, progress: Progress
) -> None:
    branches = sites.points.take(sites.is_branch)
    if (beyond := ~_inside(request, "BOUNDARY", space, branches.xy, True)).any():
        progress.warn(
            f"{sites.branches.label}: {some(branches.called[beyond])} lie outside BOUNDARY, which "
            "only limits where a site may open. They are part of the plan; filter the layer to "
            "leave them out."
        )


def _inside(
    request: Request[Restructuring], name: str, space: Space, xy: Floats, otherwise: bool
) -> Bools:
    """`otherwise` holds where there is no such layer, and for a site without a place."""
    if name not in request.layers:
        return np.full(len(xy), otherwise)
    placed = np.isfinite(xy).all(axis=1)
    layer = request.layer(name)
    if space.projection is None or not placed.any():
        raise InputError(f"{layer.label} needs sites with a place and a CRS. Leave {name} out.")
    shapes = space.projection.geometries(layer)
    layer.reject(shapely.area(shapes) == 0, None, "it encloses no area. Redraw or remove it.")
    found = shapely.STRtree(shapes).query(shapely.points(xy[placed]), "intersects")[0]
    inside = np.full(len(xy), otherwise)
    inside[placed] = np.bincount(found, minlength=placed.sum()) > 0
    return inside

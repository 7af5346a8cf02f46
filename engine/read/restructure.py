"""Reads what restructuring needs, and derives what was left out.

Candidates may be built from the roads, attractiveness from the demand, and statuses by a ranking.
Nothing here grows with the square of the number of sites.
"""

import math
from dataclasses import replace

import numpy as np
import shapely
from scipy.sparse import csr_array

from ..arrays import Bools, Floats, Ints, Objects
from ..domain.restructure import (
    Cover,
    Fuzzy,
    RestructuringInputs,
    RestructuringRules,
    Status,
    Trapezoid,
)
from ..domain.sites import Demand, Sites
from ..errors import InputError, some
from ..frames.layer import Layer, Layers
from ..geo.roads.candidates import useful_candidates
from ..geo.space import Space
from ..parameters.restructuring import Restructuring
from ..parameters.settings import Parameter
from ..progress import Progress
from .sites import (
    listed_sites,
    read_competitors,
    read_demand,
    read_sites,
    with_listed_locks,
    within_footprint,
)
from .space import read_roadside

LOWEST, HIGHEST = 100.0, 200.0  # of attractiveness that is derived
BRANCH_FIELDS = Restructuring.value_field, Restructuring.fuzzy_value_fields
CANDIDATE_FIELDS = Restructuring.candidate_value_field, Restructuring.candidate_fuzzy_value_fields
STATUS_WORDS = {"stable": Status.STABLE, "move": Status.MOVE, "merge": Status.MERGE}


def read_inputs(
    layers: Layers, settings: Restructuring, space: Space, most: float = math.inf
) -> RestructuringInputs:
    """Read the layers, and find whom each site covers. Over `most` candidates are refused."""
    branches, access, progress = layers.required("BRANCHES"), settings.access, space.progress
    demand, competitors = read_demand(layers, settings, space), read_competitors(layers, space)
    if settings.footprint is not None:
        demand = within_footprint(settings, space, demand, space.points(branches, "B"))
    sites = _sites(layers, settings, space, demand)
    if (count := len(sites) - len(sites.branches)) > most:
        given = layers.get("CANDIDATES")
        raise InputError(
            f"{given.label if given else 'SPACING along ROADS'} gives {count:,} candidates; the "
            f"limit is {most:,}. {'Filter the layer' if given else 'Raise SPACING'}, "
            "set a BOUNDARY, or plan area by area with 'districts'."
        )
    status, field = _given_status(layers, settings, sites, progress), settings.deposit_field
    deposits = np.pad(sites.branches.numbers(field), (0, count)) if field else None
    status_by = _status_by(settings, progress)
    progress.phase("Finding who each site covers", 0.15)
    within_access = space.within(demand.points, sites.points, access).mask()
    vicinity, matched = 0.0, csr_array((0, len(sites)), dtype=bool)
    if competitors is not None:
        vicinity = settings.vicinity
        matched = space.within(competitors, sites.points, vicinity).mask()
    if not within_access.nnz:
        raise InputError(
            f"No site is within ACCESS ({space.terms.limit(access)}) of any point of "
            f"'{demand.layer.name}', so no plan covers any. Check ACCESS and the distances."
        )
    value = _attractiveness(settings, space, sites, demand, within_access)
    cover = Cover(within_access, demand.weight, matched)
    found = space, sites, demand, competitors, value, cover, status, status_by, deposits
    return RestructuringInputs(*found, access, vicinity, settings.cover_slack, _rules(settings))


def settle_statuses(inputs: RestructuringInputs, capacity: int | None) -> tuple[Ints, int]:
    """Each site's status, and the capacity. A ranking stands until the solver has chosen."""
    sites, status, progress = inputs.sites, inputs.status, inputs.space.progress
    if status is None:
        status = np.full(len(sites), int(Status.CANDIDATE))
        status[sites.is_branch] = inputs.ranked(np.ones(len(sites), dtype=bool), capacity)
        if inputs.status_by == "rank":
            said = listed_statuses(sites.called, status)
            progress.note(
                f"With no STATUS_FIELD, the branches were ranked by attractiveness. {said}"
            )
    if capacity is None:
        capacity = int(np.isin(status, (Status.STABLE, Status.MOVE)).sum())
        progress.note(f"CAPACITY is {capacity:,}, the number of stable and movable branches.")
    return status, capacity


def listed_statuses(ids: Objects, status: Ints) -> str:
    merging, moving = (some(ids[status == kind], 20) for kind in (Status.MERGE, Status.MOVE))
    return (
        f"To merge: {merging or 'none'}. Free to move: {moving or 'none'}. The other "
        f"{np.sum(status == Status.STABLE):,} are stable."
    )


def _rules(settings: Restructuring) -> RestructuringRules:
    fuzzy = None
    if settings.confidence is not None:
        fuzzy = Fuzzy(settings.confidence, _factors(settings, Restructuring.distance_factors))
    return RestructuringRules(
        capacity=0,
        redundancy=settings.redundancy,
        spacing_weight=settings.spacing_weight,
        merge_weight=settings.merge_weight,
        cover_by=settings.cover_by,
        max_merges=settings.max_merges,
        spacing_cap=math.inf if settings.spacing_cap is None else settings.spacing_cap,
        max_move=math.inf if settings.max_move is None else settings.max_move,
        max_moves=math.inf if settings.max_moves is None else settings.max_moves,
        move_cost=settings.move_cost,
        fuzzy=fuzzy,
    )


def _sites(layers: Layers, settings: Restructuring, space: Space, demand: Demand) -> Sites:
    """The branches, and the candidates that are given or else built from the roads."""
    progress, by_table = space.progress, settings.distance == "table"
    if "CANDIDATES" in layers:
        return _clipped(layers, space, read_sites(layers, settings, space, progress))
    if by_table or "ROADS" not in layers:
        why = "DISTANCE=table and no CANDIDATES" if by_table else "neither CANDIDATES nor ROADS"
        progress.note(f"With {why}, only the branches are sites, so none can move.")
        return read_sites(layers, settings, space, progress)
    # The lists may name built candidates, so they are applied once those exist.
    unlisted = type(settings)(settings.values | {"LOCK_OPEN_IDS": None, "LOCK_CLOSED_IDS": None})
    sites, roadside = read_sites(layers, unlisted, space, progress), read_roadside(layers, settings)
    made, _ = useful_candidates(
        roadside, space, sites.points, demand.points, settings.access, progress, space.memo
    )
    sites = sites.with_new(made)
    _warn_of_branches_beyond(layers, space, sites)
    locks = with_listed_locks(layers, settings, sites.ids, sites.locked_open, sites.locked_closed)
    return replace(sites, locked_open=locks[0], locked_closed=locks[1])


def _clipped(layers: Layers, space: Space, sites: Sites) -> Sites:
    """Leave out the given candidates that BOUNDARY or EXCLUDE rule out, unless locked open."""
    if sites.candidates is None or not {"BOUNDARY", "EXCLUDE"} & set(layers):
        return sites
    xy = sites.points.xy
    allowed = _inside(layers, "BOUNDARY", space, xy, True)
    allowed &= ~_inside(layers, "EXCLUDE", space, xy, False)
    kept = allowed | sites.is_branch | sites.locked_open
    _warn_of_branches_beyond(layers, space, sites)
    if not kept.all():
        said = space.progress.note if kept[~sites.is_branch].any() else space.progress.warn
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


def _warn_of_branches_beyond(layers: Layers, space: Space, sites: Sites) -> None:
    branches = sites.points.take(sites.is_branch)
    if (beyond := ~_inside(layers, "BOUNDARY", space, branches.xy, True)).any():
        space.progress.warn(
            f"{sites.branches.label}: {some(branches.called[beyond])} lie outside BOUNDARY, which "
            "only limits where a site may open. They are part of the plan; filter the layer to "
            "leave them out."
        )


def _inside(layers: Layers, name: str, space: Space, xy: Floats, otherwise: bool) -> Bools:
    """Which places the polygons hold; `otherwise` without that layer, or without a place."""
    if name not in layers:
        return np.full(len(xy), otherwise)
    placed = np.isfinite(xy).all(axis=1)
    layer = layers.required(name)
    if space.projection is None or not placed.any():
        raise InputError(f"{layer.label} needs sites with a place and a CRS. Leave {name} out.")
    shapes = space.projection.geometries(layer)
    layer.reject(shapely.area(shapes) == 0, None, "it encloses no area. Redraw or remove it.")
    found = shapely.STRtree(shapes).query(shapely.points(xy[placed]), "intersects")[0]
    inside = np.full(len(xy), otherwise)
    inside[placed] = np.bincount(found, minlength=placed.sum()) > 0
    return inside


def _attractiveness(
    settings: Restructuring, space: Space, sites: Sites, demand: Demand, within_access: csr_array
) -> Floats:
    """From fields, or from the demand nearby. In the fuzzy form it is the expected value."""
    expected = 1.0
    if settings.confidence is not None:
        expected = math.fsum(_factors(settings, Restructuring.value_factors)) / 4
    own = _given(settings, sites.branches, *BRANCH_FIELDS, expected)
    others = None
    if sites.candidates is not None:
        others = _given(settings, sites.candidates, *CANDIDATE_FIELDS, expected)
    _require_both_or_neither(sites, own is not None, others is not None)
    if own is not None:
        return own if others is None else np.append(own, others)
    radius, near = settings.access, within_access
    if settings.value_radius is not None:
        radius = settings.value_radius
        near = space.within(demand.points, sites.points, radius).mask()
    space.progress.note(
        f"With no value fields, a site's attractiveness is the demand within "
        f"{space.terms.limit(radius)} of it, scaled to {LOWEST:g}..{HIGHEST:g} over all sites."
    )
    totals: Floats = near.T @ demand.weight
    if np.ptp(totals) <= 1e-12 * totals.max():  # equal, but for the order of adding up
        return np.full(len(totals), expected * (LOWEST + HIGHEST) / 2)
    return expected * (LOWEST + (HIGHEST - LOWEST) * (totals - totals.min()) / np.ptp(totals))


def _factors(settings: Restructuring, parameter: Parameter[str]) -> Trapezoid:
    """The four multiples of a nominal value that make its trapezoid."""
    name, text = parameter.name, settings[parameter]
    try:
        a, b, c, d = map(float, text.replace(",", " ").replace(";", " ").split())
    except ValueError:
        a = b = c = d = math.nan
    if not 0 <= a <= b <= c <= d < math.inf:
        raise InputError(
            f"{name} is '{text}'. Give four numbers of 0 or more in rising order, such as "
            "0.7, 0.85, 1.15, 1.3."
        )
    return a, b, c, d


def _given(
    settings: Restructuring,
    layer: Layer,
    crisp: Parameter[str | None],
    fuzzy: Parameter[list[str] | None],
    expected: float,
) -> Floats | None:
    one, four = crisp.name, fuzzy.name
    field, names = settings[crisp], settings[fuzzy]
    if not names:
        return expected * layer.numbers(field) if field else None
    if field:
        raise InputError(f"{one} and {four} both give the attractiveness. Clear one of them.")
    if len(names) != 4:
        raise InputError(f"{four} names {len(names)} fields. Pick four, from lowest to highest.")
    corners = np.array([layer.numbers(name) for name in names])
    for before, name, falls in zip(names, names[1:], np.diff(corners, axis=0) < 0):
        problem = f"the value is below that of '{before}'. {four} must run from lowest to highest."
        layer.reject(falls, name, problem)
    return np.asarray(corners.mean(axis=0))


def _require_both_or_neither(sites: Sites, own: bool, others: bool) -> None:
    if own == others or (own and sites.is_branch.all()):
        return
    if sites.candidates is None:
        raise InputError(
            f"{sites.branches.label} has a VALUE_FIELD, but the candidates built from ROADS have "
            "no values on that scale. Clear VALUE_FIELD to derive attractiveness for all sites, or "
            "give CANDIDATES with CANDIDATE_VALUE_FIELD."
        )
    lacking, name = (
        (sites.candidates, "CANDIDATE_VALUE_FIELD") if own else (sites.branches, "VALUE_FIELD")
    )
    raise InputError(
        f"{lacking.label} has no {name}. Give both VALUE_FIELD and CANDIDATE_VALUE_FIELD, or "
        "neither to derive attractiveness from DEMAND."
    )


def _status_by(settings: Restructuring, progress: Progress) -> str:
    """What settles the statuses. Warns of the parameters that this leaves without effect."""
    if settings.status_by == "solver" and not settings.status_field:
        return "solver"
    idle = {
        "STATUS_BY": settings.status_by == "solver",
        "COVER_SLACK": settings.cover_slack,
        "DEPOSIT_FIELD": settings.deposit_field,
    }
    if names := some(name for name, given in idle.items() if given):
        cause = "STATUS_FIELD gives" if settings.status_field else "A ranking chooses"
        clear = "Clear STATUS_FIELD and set" if settings.status_field else "Set"
        progress.warn(
            f"{cause} the statuses, so {names} cannot change the plan. {clear} STATUS_BY=solver to "
            "let the search choose them."
        )
    return "field" if settings.status_field else "rank"


def _given_status(
    layers: Layers, settings: Restructuring, sites: Sites, progress: Progress
) -> Ints | None:
    name, branches = settings.status_field, sites.branches
    if not name:
        return None
    words = branches.choices(name, tuple(STATUS_WORDS))
    if empty := [branches.feature(row) for row, word in enumerate(words) if word is None]:
        progress.warn(
            f"{branches.label}, {some(empty)}, field '{name}': the status is NULL, so it counts "
            "as stable."
        )
    status = np.full(len(sites), int(Status.CANDIDATE))
    status[: len(branches)] = [STATUS_WORDS[word or "stable"] for word in words]
    # A lock typed for one run asks "what if?". One in LOCK_FIELD is data, and may not clash.
    for parameter, given, taken in (
        (Restructuring.lock_open_ids, Status.MERGE, Status.STABLE),
        (Restructuring.lock_closed_ids, Status.STABLE, Status.MERGE),
    ):
        listed = listed_sites(layers, settings, parameter, sites.ids)
        if (overruled := listed & (status == given)).any():
            status[overruled] = taken
            progress.warn(
                f"{parameter.name} overrules the status of {some(sites.called[overruled])}: "
                f"{taken.name.lower()} in place of {given.name.lower()}."
            )
    return status

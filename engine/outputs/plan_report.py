"""The parts of a report that every plan has. Import it only once a report is asked for."""

from dataclasses import replace
from typing import Any

import numpy as np

from .. import palette
from ..arrays import Objects
from ..assessment.plan import Coverage, Plan
from ..data.labels import Labels
from ..data.request import Request
from ..geo.attributes.columns import among
from ..geo.points import Points
from ..geo.space import Space
from ..parameters.common import shared
from ..report.content import Grid, Picture, Section
from ..report.maps import Arrows, Discs, Dots, Lines, Pins, Streets, draw_map
from ..report.terms import limit
from .plan_figures import distance_decimals
from .plan_tables import coordinates
from .regions import MOST_NAMES, main_ground, region_frames, regions_of, regions_section

MAIN_ROADS = ("trunk", "primary", "secondary")


def plan_map(
    request: Request,
    space: Space,
    plan: Plan,
    caption: str = "The plan.",
    competitors: Points | None = None,
) -> Picture | None:
    """The plan over its roads and demand; None where the sites have no geometry."""
    if space.projection is None or not np.isfinite(plan.sites.points.xy).any():
        return None
    layers = road_layers(request, space)
    if competitors is not None and np.isfinite(competitors.xy).all():
        layers.append(Dots(competitors.xy, "Competitors", palette.GREY, "D", 8.0))
    layers += plan_layers(plan, request.settings[shared.Planning.buffer_radius])
    focus, note = main_ground(plan)
    return draw_map([*layers, *region_frames(plan)], caption + note, focus=focus)


def plan_regions(request: Request, space: Space, plan: Plan) -> list[Section]:
    """A map of each region, where the plan has more changes than one map can name."""
    if space.projection is None or not regions_of(plan):
        return []
    sites = without_counts(plan_layers(replace(plan, coverage=None), most_names=len(plan.sites)))
    return regions_section(plan, [*road_layers(request, space), *sites])


def road_layers(request: Request, space: Space) -> list[Any]:
    """ROADS as a map's background, where they were given."""
    roads = request.layers.get("ROADS")
    if roads is None or roads.wkb is None or space.projection is None or not roads.crs:
        return []
    drawn = roads.take(np.not_equal(roads.wkb, np.array(None)))
    layers = [Lines(space.projection.geometries(drawn), "Roads", palette.LIGHT)]
    if (streets := space.street_names()) is not None:
        main = among(streets.classes, MAIN_ROADS)
        layers.append(Streets(streets.lines, "", "#b4b4b4", 0.7, names=streets.names, main=main))
    return layers


def plan_layers(
    plan: Plan, radius: float | None = None, *, most_names: int = MOST_NAMES
) -> list[Any]:
    """Demand, buffers, arrows and sites by action, for `draw_map` or `draw_maps`."""
    xy, actions = plan.sites.points.xy, plan.actions()
    placed = np.asarray(np.isfinite(xy).all(axis=1))
    layers: list[Any] = [] if plan.coverage is None else _demand_dots(plan.coverage)
    if radius:
        label = f"{limit(radius, 'm')} round open sites"
        layers.append(Discs(xy[plan.is_open & placed], radius, label, palette.SKY))
    for kind, category in palette.LINKS.items():
        links = [k for k in plan.links if k.kind == kind and placed[k.start] and placed[k.end]]
        if links:
            start, end = xy[[link.start for link in links]], xy[[link.end for link in links]]
            amounts = np.array([link.amount for link in links])
            known = amounts if np.isfinite(amounts).all() else None
            layers.append(Arrows(start, end, category.label, category.colour, known))
    named = len(plan.output_sites) - plan.count("keep") <= most_names
    categories = plan.categories()
    for action in palette.ACTIONS:
        for category in sorted(set(categories[(actions == action) & placed])):
            which = placed & np.array([look == category for look in categories])
            names = list(plan.sites.labels.short[which]) if named and action != "keep" else []
            label = f"{category.label} ({which.sum():,})"
            size = 45.0 if action != "keep" or which.sum() <= 150 else 14.0
            layers.append(Pins(xy[which], label, category.colour, category.marker, size, names))
    return layers


def without_counts(layers: list[Any]) -> list[Any]:
    """The layers of a map that shares its legend with others, so the labels can hold no counts."""
    return [replace(layer, label=layer.label.partition(" (")[0]) for layer in layers]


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


def _demand_dots(coverage: Coverage) -> list[Any]:
    xy = coverage.demand.points.xy
    placed = np.isfinite(xy).all(axis=1)
    covered, uncovered = xy[placed & coverage.covered], xy[placed & ~coverage.covered]
    dots = [Dots(covered, "Demand", "#a8a8a8", "o", 2.0)] if len(covered) else []
    if len(uncovered):
        label = f"Uncovered demand ({len(uncovered):,})"
        dots.append(Dots(uncovered, label, palette.BLACK, "P", 14.0))
    return dots

"""A row per area, and a row per conflict at a border."""

from typing import Any

import numpy as np

from ...arrays import Bools, Floats, Ints, Objects, objects
from ...data.response import Origin, Table
from ...inputs.areas import NOWHERE
from ...outputs.plan_tables import ids_at, points_table
from .merged import Merged

EMPTY = "empty"


def area_columns(merged: Merged) -> dict[str, Any]:
    """Counts and cover come from the merged plan; the goal's figures from the area's own search."""
    region, plan = merged.region, merged.plan
    actions, cover, count = plan.actions(), region.inputs.cover, len(region)
    own = [merged.plans.get(area) for area in range(count)]
    failures = [merged.failures.get(area) for area in range(count)]

    def tally(areas: Ints, which: Bools) -> Ints:
        return np.bincount(areas[which & (areas != NOWHERE)], minlength=count)

    def figure(part: str, name: str) -> Floats:
        return np.array([each and getattr(getattr(each, part), name) for each in own], dtype=float)

    blamed = [area for conflict in merged.remaining for area in conflict.movers]
    return {
        "area_id": region.ids,
        "status": objects(
            each.proof.status if each else outcome.failure if outcome else EMPTY
            for each, outcome in zip(own, failures)
        ),
        "n_target": region.capacity,
        "n_today": tally(region.site_area, plan.sites.is_branch),
        "n_open": tally(region.site_area, plan.is_open),
        "n_moved": tally(region.site_area, actions == "move"),
        "n_merged": tally(region.site_area, actions == "merge"),
        "n_new": tally(region.site_area, actions == "open"),
        "uncovered": tally(region.demand_area, ~(cover.demand @ plan.is_open)),
        "unmatched": tally(region.competitor_area, ~(cover.competitors @ plan.is_open)),
        "spacing": figure("score", "min_distance"),
        "objective": figure("proof", "objective"),
        "bound": figure("proof", "bound"),
        "gap": figure("proof", "gap"),
        "seconds": figure("proof", "seconds"),
        "repaired": np.array([bool(each and each.repaired) for each in own]),
        "conflicts": np.bincount(np.array(blamed, dtype=np.int64), minlength=count),
        "message": objects(outcome and outcome.reason for outcome in failures),
    }


def areas_table(merged: Merged) -> Table:
    layer = merged.region.layer
    return Table(area_columns(merged), [Origin(layer.parameter, layer.rows)])


def conflict_columns(merged: Merged, ids: Objects) -> dict[str, Any]:
    """`ids` are what to call the sites."""
    region, conflicts = merged.region, [*merged.remaining, *merged.repaired]
    areas = ids_at(region.ids, region.site_area)
    return {
        "kind": objects(conflict.kind for conflict in conflicts),
        "state": objects(["remains"] * len(merged.remaining) + ["repaired"] * len(merged.repaired)),
        "site_ids": objects(", ".join(ids[list(conflict.sites)]) for conflict in conflicts),
        "area_ids": objects(
            ", ".join(dict.fromkeys(filter(None, areas[list(conflict.sites)])))
            for conflict in conflicts
        ),
        "centre_id": objects(None if c.centre is None else ids[c.centre] for c in conflicts),
        "distance": np.array([conflict.distance for conflict in conflicts], dtype=float),
    }


def conflict_places(merged: Merged) -> Floats:
    """The middle of each conflict's sites, in the order of `conflict_columns`."""
    xy, conflicts = merged.plan.sites.points.xy, [*merged.remaining, *merged.repaired]
    return np.array([xy[list(conflict.sites)].mean(axis=0) for conflict in conflicts]).reshape(
        -1, 2
    )


def conflicts_table(merged: Merged) -> Table:
    inputs = merged.region.inputs
    places, columns = conflict_places(merged), conflict_columns(merged, inputs.sites.ids)
    return points_table(inputs.space, inputs.sites.branches, places, columns)

"""The parts of the restructuring goal, as a report shows them."""

import numpy as np

from ....models.restructure.data import Settings
from ....models.restructure.scorer import Score
from ....report.content import Grid
from ....report.terms import limit
from ....units import UNITS


def goal_grid(settings: Settings, before: Score, after: Score, unit: str) -> Grid:
    """The goal's parts, today and under the plan."""
    rows = [
        [label, old, new, new - old]
        for (label, old), new in zip(
            goal_parts(settings, before, unit).items(), goal_parts(settings, after, unit).values()
        )
    ]
    note = (
        "Cover comes before the objective, and today's network need not meet the rules, "
        "so its objective may be the higher. Spacing is the least distance between two open "
        "sites, at least one of them not stable. The objective counts distances "
        f"in {UNITS[unit].plural}."
    )
    return Grid(
        "The goal's parts", ["Part", "Today", "Plan", "Change"], rows, note=note, row_decimals=True
    )


def goal_parts(settings: Settings, score: Score, unit: str) -> dict[str, float]:
    parts: dict[str, float] = {"Uncovered demand points": score.uncovered_demand}
    parts["Uncovered demand weight"] = score.uncovered_weight
    parts["Uncovered competitors"] = score.uncovered_competitors
    parts[f"Spacing ({unit})"] = score.min_distance
    parts[f"Merge distance, in all ({unit})"] = score.merge_distance
    parts[f"Move distance, in all ({unit})"] = score.move_distance
    parts["Attractiveness of the open sites"] = score.value
    cap = settings.spacing_cap
    capped = f", up to {limit(cap, unit)}" if np.isfinite(cap) else ""
    parts[f"+ {settings.spacing_weight:g} × spacing{capped}"] = score.spacing_term
    parts[f"− {settings.merge_weight:g} × merge distance"] = -score.merge_term
    if settings.move_cost:
        parts[f"− {settings.move_cost:g} × moves"] = -score.move_term
    return parts | {"= Objective": score.objective}

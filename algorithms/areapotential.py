"""The `areapotential` algorithm: stage 2, each area's potential and capacity."""

from typing import Any

from .common import Algorithm, Group, outputs, shared, stages, tr
from .common import parameters as p


class AreaPotential(Algorithm):
    question = Group.POTENTIAL

    def title(self) -> str:
        return tr("Stage 2: find each area's potential and capacity")

    def description(self) -> str:
        return tr(
            "Scores each area's business potential and shares the province's branches by it, so "
            "that every area is in surplus, balanced or in deficit.\n\n"
            "Indicators fall in five groups, and a group's index is the weighted mean of its "
            "scaled indicators. The potential is a second-degree polynomial in the indices: one "
            "you give, one fitted to a performance field, or else their mean. Below 0 it counts "
            "0. Growth rates can project the indicators ahead.\n\n"
            "The field capacity is what stages 3 and 4 take as CAPACITY_FIELD."
        )

    def declare(self) -> list[Any]:
        areas = tr("The parts of the province, with their indicators: polygons or a table.")
        branches = tr("Today's branches, counted in each area in place of COUNT_FIELD.")
        rows = tr(
            "The areas with area_id, each group's index, potential, share, quota, capacity, "
            "today, change and balance."
        )
        return [
            p.layer("AREAS", tr("Areas"), areas),
            shared.id_field("AREA_ID_FIELD", "AREAS", "A"),
            *stages.indicator_groups("AREAS"),
            *stages.total("AREAS", tr("The province's branch count.")),
            p.layer("BRANCHES", tr("Branches"), branches, optional=True),
            *stages.polynomial("AREAS"),
            outputs.layer("OUTPUT", tr("Areas"), rows, style=stages.ALLOTMENT, optional=False),
            *outputs.report(),
            *stages.polynomial_results(),
        ]

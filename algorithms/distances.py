"""The `distances` algorithm: a table of distances or travel times."""

from typing import Any

from ..engine import palette
from ..engine.palette import Look
from .common import Algorithm, Group, outputs, shared, tr
from .common import parameters as p
from .common.styles import Single

STRANDED = Single(Look("", palette.VERMILION, "X"))


class Distances(Algorithm):
    question = Group.PREPARE

    def title(self) -> str:
        return tr("Measure distances")

    def description(self) -> str:
        return tr(
            "Writes the distance or travel time from each origin to each destination, in a "
            "straight line or along roads.\n\n"
            "The table has origin_id, destination_id and total_cost, in metres or minutes, and "
            "NULL where there is no route. Any model takes it as MATRIX with DISTANCE=table.\n\n"
            "With MODE=model, give the model's own layers in place of origins and destinations. "
            "The table then holds all that a model needs: from each site, demand point and "
            "competitor to each site."
        )

    def declare(self) -> list[Any]:
        mode = tr(
            "pairs: from ORIGINS to DESTINATIONS. model: from BRANCHES, CANDIDATES, DEMAND and "
            "COMPETITORS to the branches and candidates."
        )
        ends = tr("For MODE=pairs: points, or polygons (a point inside each is used).")
        cutoff = tr(
            "Leave out pairs that are farther apart or unreachable. With MODE=model, pairs of two "
            "sites all stay."
        )
        nearest = tr(
            "Keep only this many nearest destinations of each origin, nearest first. With "
            "MODE=model, pairs of two sites all stay."
        )
        table = tr(
            "origin_id, destination_id and total_cost. MODE=model adds from_kind and to_kind, "
            "which tell apart a demand point and a site that have the same id."
        )
        stranded = tr("The points that are beyond MAX_SNAP from the roads: layer and id.")
        return [
            p.choice("MODE", tr("Table to write"), mode, ("pairs", "model")),
            p.layer("ORIGINS", tr("Origins"), ends, optional=True),
            shared.id_field("ORIGIN_ID_FIELD", "ORIGINS", "O"),
            p.layer("DESTINATIONS", tr("Destinations"), ends, optional=True),
            shared.id_field("DESTINATION_ID_FIELD", "DESTINATIONS", "D"),
            *shared.distance(table=False),
            p.threshold("CUTOFF", tr("Longest distance"), cutoff, optional=True),
            p.integer("NEAREST", tr("Nearest destinations"), nearest, minimum=1, optional=True),
            *p.advanced(*_model_layers()),
            outputs.layer("OUTPUT", tr("Distances"), table, optional=False),
            outputs.layer(
                "UNREACHABLE", tr("Unreachable"), stranded, "point", STRANDED, by_default=False
            ),
            outputs.number("PAIRS", tr("Rows written")),
            outputs.number("UNREACHABLE_PAIRS", tr("Rows without a route")),
            outputs.number("UNREACHABLE_POINTS", tr("Points too far from the roads")),
        ]


def _model_layers() -> list[Any]:
    help = tr("For MODE=model: the layer as the model will get it, with the same id field.")
    layers = {
        "BRANCHES": (tr("Branches"), "ID_FIELD", "B"),
        "CANDIDATES": (tr("Candidate sites"), "CANDIDATE_ID_FIELD", "C"),
        "DEMAND": (tr("Demand"), "DEMAND_ID_FIELD", "D"),
        "COMPETITORS": (tr("Competitors"), "COMPETITOR_ID_FIELD", "X"),
    }
    return [
        made
        for name, (label, id_field, prefix) in layers.items()
        for made in (
            p.layer(name, label, help, optional=True),
            shared.id_field(id_field, name, prefix),
        )
    ]

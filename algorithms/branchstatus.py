"""The `branchstatus` algorithm: stage 3, which branches stay, may move or merge."""

from typing import Any

from .common import Algorithm, Group, outputs, shared, stages, tr
from .common import parameters as p


class BranchStatus(Algorithm):
    question = Group.PERFORMANCE

    def title(self) -> str:
        return tr("Stage 3: give each branch a status")

    def description(self) -> str:
        return tr(
            "Marks each branch as stable, move or merge, by learning from the branches that you "
            "have labelled.\n\n"
            "A neural network learns your labels from the indicators and gives the other branches "
            "a status with probabilities. Its cross-validated accuracy is shown beside that of "
            "always answering the commonest label. With no labels, or fewer than 10, branches are "
            "ranked by a weighted score instead, and the log says so.\n\n"
            "Given a capacity, the least stable branches beyond it merge, and no others. The "
            "field status is what stage 4 takes as STATUS_FIELD."
        )

    def declare(self) -> list[Any]:
        branches = tr("The bank's branches with their indicators. Without AREAS a table will do.")
        fields = tr("What a status depends on, such as profit, growth, condition or overlap.")
        label = tr("Holds stable, move or merge for the branches that you are sure of, else NULL.")
        capacity = tr("How many branches stay open in all. Use this or AREAS, not both.")
        areas = tr("Areas that each have a capacity, such as the output of stage 2.")
        field = tr("How many branches stay open in each area, if it is not called capacity.")
        neurons = tr("The size of the network's one hidden layer.")
        rows = tr(
            "The branches with status, basis (label, network, rank or capacity), stability, rank "
            "in their area, p_stable, p_move and p_merge."
        )
        return [
            p.layer("BRANCHES", tr("Branches"), branches),
            shared.id_field("ID_FIELD", "BRANCHES", "B"),
            p.field("INDICATOR_FIELDS", tr("Indicators"), fields, "BRANCHES", multiple=True),
            p.field("LABEL_FIELD", tr("Labels"), label, "BRANCHES", optional=True),
            stages.cost_fields("BRANCHES"),
            stages.weights(),
            p.integer("CAPACITY", tr("Capacity"), capacity, minimum=1, optional=True),
            p.layer("AREAS", tr("Areas"), areas, ["polygon"], optional=True),
            p.field("CAPACITY_FIELD", tr("Area capacity"), field, "AREAS", optional=True),
            *p.advanced(
                shared.id_field("AREA_ID_FIELD", "AREAS", "A"),
                p.integer("NEURONS", tr("Hidden neurons"), neurons, 70, minimum=1, maximum=1000),
                stages.seed(),
            ),
            outputs.layer("OUTPUT", tr("Statuses"), rows, style=stages.STATUSES, optional=False),
            *outputs.report(),
            outputs.number("STABLE_COUNT", tr("Branches that are stable")),
            outputs.number("MOVE_COUNT", tr("Branches that may move")),
            outputs.number("MERGE_COUNT", tr("Branches that merge")),
            outputs.text("METHOD", tr("network, or rank where none was trained")),
            outputs.number("ACCURACY", tr("Share of unseen labels that the network got right")),
            outputs.number("BASELINE", tr("Share that the commonest label gets right")),
        ]

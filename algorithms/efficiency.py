"""Efficiency scores by data envelopment analysis."""

from typing import Any

from ..engine import palette
from ..engine.models.efficiency.presets import BANDS, WORDS
from .common import Algorithm, Group, outputs, shared, styles, tr
from .common import parameters as p


class Efficiency(Algorithm):
    question = Group.PERFORMANCE

    def title(self) -> str:
        return tr("Score branch efficiency (DEA)")

    def description(self) -> str:
        return tr(
            "Scores each branch against the best mix of the others, and says who it is compared "
            "with and what it would have to change.\n\n"
            "Pick what a branch uses (staff, expenses) as inputs and what it achieves (deposits, "
            "loans) as outputs. Units do not matter, and no prices are needed. A score of 1 is "
            "best practice; at 0.8 the branch's peers deliver the same with 80 % of its inputs. "
            "Higher is always better: with output orientation the score is 1 / phi.\n\n"
            "Values may be numbers, 0 included, or words such as good. A table without geometry "
            "will do. Have at least three branches for each field.\n\n"
            "The result goes into Close fairly between merged brands as it is, with score as the "
            "efficiency field."
        )

    def declare(self) -> list[Any]:
        return [*_settings(), *_results()]


def _settings() -> list[Any]:
    branches = tr("A feature or row for each branch. Geometry is only used for the maps.")
    used = tr("What a branch uses, where less is better. NULL and negative values are errors.")
    made = tr("What a branch achieves, where more is better. NULL and negative values are errors.")
    returns = tr(
        "constant (CCR): twice the inputs should give twice the outputs. variable (BCC): a branch "
        "is compared only with a mix of its own size."
    )
    orientation = tr(
        "input: how far could the inputs shrink (theta)? output: how far could the outputs grow "
        "(phi)?"
    )
    leading = tr(
        "Compare each branch with the others only (Andersen and Petersen), so that efficient ones "
        "can score above 1 and be ranked. Where that has no solution, score is NULL with a reason."
    )
    words = tr(
        "The number that each word in a field stands for, whatever its case and spaces. On the "
        "command line: poor,1,fair,2,good,3."
    )
    details = tr(
        "Ids of the branches that get a table of their own in the report, separated by commas. "
        "Without it, the 40 lowest of those that are not efficient do."
    )
    return [
        p.layer("BRANCHES", tr("Branches"), branches),
        shared.id_field("ID_FIELD", "BRANCHES", "B"),
        p.field("INPUT_FIELDS", tr("Inputs"), used, "BRANCHES", multiple=True),
        p.field("OUTPUT_FIELDS", tr("Outputs"), made, "BRANCHES", multiple=True),
        p.choice("RETURNS", tr("Returns to scale"), returns, ("constant", "variable")),
        p.choice("ORIENTATION", tr("Orientation"), orientation, ("input", "output")),
        p.flag("SUPER", tr("Super-efficiency"), leading),
        *p.advanced(
            p.grid(
                "WORDS",
                tr("Words and their numbers"),
                words,
                (tr("Word"), tr("Number")),
                [cell for row in WORDS for cell in row],
                optional=True,
            ),
            p.text("DETAIL_IDS", tr("Branches to explain in the report"), details, optional=True),
        ),
    ]


def _results() -> list[Any]:
    scores = tr(
        "Every branch with its input fields and site_id, score, phi, rank, efficient, band, "
        "score_crs, score_vrs, scale_eff, returns, peers, peer_of, reason and intercept; and for "
        "each field X, slack_X, target_X and its multiplier mult_X."
    )
    peers = tr("A line from each branch to each of its peers: site_id, peer_id, weight.")
    targets = tr(
        "A row per branch and field: site_id, field, role, value, target, change_pct, slack, "
        "multiplier."
    )
    by_band = styles.Categories("band", BANDS, label='"site_id"')
    to_peer = styles.Single(palette.Look("", palette.LIGHT), styles.Pen(width=0.2, arrows=True))
    return [
        outputs.layer("OUTPUT", tr("Scores"), scores, "table", by_band, optional=False),
        outputs.layer("PEERS", tr("Peers"), peers, "line", to_peer, by_default=False),
        outputs.layer("TARGETS", tr("Targets"), targets, by_default=False),
        *outputs.report(),
        outputs.number("MEAN_SCORE", tr("Mean score")),
        outputs.number("LOWEST_SCORE", tr("Lowest score")),
        outputs.number("EFFICIENT_COUNT", tr("Efficient branches")),
    ]

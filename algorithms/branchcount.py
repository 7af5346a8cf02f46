"""The `branchcount` algorithm: stage 1, how many branches a country should have."""

from typing import Any

from ..engine.stages import looks
from .common import Algorithm, Group, outputs, stages, styles, tr
from .common import parameters as p

ROLES = styles.Categories("role", looks.ROLES)


class BranchCount(Algorithm):
    question = Group.POTENTIAL

    def title(self) -> str:
        return tr("Stage 1: estimate the branch count")

    def description(self) -> str:
        return tr(
            "Estimates how many branches a country, or a bank, should have from those most like "
            "it.\n\n"
            "It picks the peers nearest to the target on standardised indicators and regresses "
            "their branch counts on those indicators. You get the estimate, its prediction "
            "interval and the coefficients with their tests, and a warning when the target lies "
            "outside the peers' range or the peers are too few.\n\n"
            "The estimate shows what similar countries have, which need not be what is best. "
            "BRANCH_COUNT is the TOTAL of the next step, which shares it among the provinces."
        )

    def declare(self) -> list[Any]:
        table = tr("A row for the target and for each country or bank to compare it with.")
        count = tr("The number of branches. A row where it is NULL cannot be a peer.")
        fields = tr("What explains the count, such as population, GDP per head or bank assets.")
        target = tr("The name of the row to estimate. Without it: the one row with no count.")
        peers = tr(
            "How many of the most similar rows to learn from. With fewer rows, all are used."
        )
        form = tr(
            "linear: each unit of an indicator adds branches. loglog: each per cent adds a share, "
            "which suits countries of very different size and needs values above 0."
        )
        level = tr("The chance that an interval holds the true value, as a share below 1.")
        rows = tr(
            "The input rows with role (target, peer or other), unlikeness and estimate, and the "
            "target's lower and upper."
        )
        terms = tr("A row per term: estimate, std_error, t, p_value, lower and upper.")
        return [
            p.layer("COUNTRIES", tr("Countries"), table),
            stages.name_field("COUNTRIES"),
            p.field("COUNT_FIELD", tr("Branch count"), count, "COUNTRIES"),
            p.field("INDICATOR_FIELDS", tr("Indicators"), fields, "COUNTRIES", multiple=True),
            p.text("TARGET", tr("Target"), target, optional=True),
            p.integer("PEERS", tr("Peers"), peers, 20, minimum=1),
            p.choice("FORM", tr("Form of the regression"), form, ("linear", "loglog")),
            *p.advanced(p.number("CONFIDENCE", tr("Confidence"), level, 0.95, maximum=1)),
            outputs.layer("OUTPUT", tr("Target and peers"), rows, style=ROLES, optional=False),
            outputs.layer("COEFFICIENTS", tr("Coefficients"), terms),
            *outputs.report(),
            outputs.number("BRANCH_COUNT", tr("The estimate as a whole number, 0 or more")),
            outputs.number("ESTIMATE", tr("The point estimate")),
            outputs.number("LOWER", tr("The low end of the prediction interval")),
            outputs.number("UPPER", tr("The high end of the prediction interval")),
            outputs.number("R_SQUARED", tr("R² of the regression")),
        ]

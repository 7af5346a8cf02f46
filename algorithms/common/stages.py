"""The parameters and styles that the algorithms of stages 1 to 3 share."""

from typing import Any

from ...engine.stages import looks
from ...i18n import tr
from . import outputs
from . import parameters as p
from .parameters import Parameter
from .styles import Categories, Graduated, Pen

STATUSES = Categories("status", looks.STATUSES)


class _Allotment:
    """By surplus, balanced and deficit, or by capacity where today's counts are not known."""

    def apply(self, layer: Any) -> None:
        if layer.uniqueValues(layer.fields().lookupField("balance")) & set(looks.BALANCES):
            label = '"today" || \' → \' || "capacity"'
            Categories("balance", looks.BALANCES, Pen(opacity=0.25), label=label).apply(layer)
        else:
            Graduated("capacity", grow=1.8, decimals=0).apply(layer)


ALLOTMENT = _Allotment()


def name_field(parent: str) -> Parameter:
    help = tr("The field that names each row. Without it: a field called name, or the feature id.")
    return p.field("NAME_FIELD", tr("Name field"), help, parent, optional=True)


def weights() -> Parameter:
    help = tr(
        "How much each indicator counts, such as population=2, income=1. One that is not named "
        "counts 1. Plain numbers, one per indicator in order, will do too."
    )
    return p.text("WEIGHTS", tr("Weights"), help, optional=True)


def cost_fields(parent: str) -> Parameter:
    help = tr("Those of the chosen indicators where less is better. The others are benefits.")
    label = tr("Indicators where less is better")
    return p.field("COST_FIELDS", label, help, parent, optional=True, multiple=True)


def seed() -> Parameter:
    help = tr("Fixes the random choices of the fit, so that a run can be repeated.")
    return p.integer("SEED", tr("Seed"), help, 1, maximum=2**31 - 1)


def total(parent: str, help: str) -> list[Parameter]:
    """TOTAL, COUNT_FIELD, MINIMUM, MINIMUM_FIELD."""
    help += " " + tr("Without it, today's branches are shared out anew.")
    today = tr("The number of branches today, to tell surplus, balanced and deficit.")
    least = tr("A row whose share is smaller gets this many, and the others share the rest.")
    own = tr("A minimum for each row. MINIMUM serves where it is NULL.")
    return [
        p.integer("TOTAL", tr("Branches to share out"), help, optional=True),
        p.field("COUNT_FIELD", tr("Branches today"), today, parent, optional=True),
        p.integer("MINIMUM", tr("Fewest branches for each"), least, 0),
        *p.advanced(p.field("MINIMUM_FIELD", tr("Minimum field"), own, parent, optional=True)),
    ]


def indicator_groups(parent: str) -> list[Parameter]:
    """The fields of the five groups, then COST_FIELDS and WEIGHTS."""
    groups = {
        "DEMOGRAPHIC": (tr("Demographic indicators"), tr("people, households or jobs")),
        "ACCESS": (tr("Access indicators"), tr("transit stops, road length or parking")),
        "WEALTH": (tr("Wealth indicators"), tr("property value or savings")),
        "INCOME": (tr("Income and liquidity indicators"), tr("income, turnover or payments")),
        "COMPETITOR": (tr("Competitor indicators"), tr("other banks' branches or deposits")),
    }
    help = tr("Fields such as {examples}. A group with no indicator is left out.")
    return [
        *(
            p.field(
                f"{name}_FIELDS",
                label,
                help.format(examples=examples),
                parent,
                optional=True,
                multiple=True,
            )
            for name, (label, examples) in groups.items()
        ),
        cost_fields(parent),
        weights(),
    ]


def polynomial(performers: str) -> list[Parameter]:
    """PERFORMANCE_FIELD, COEFFICIENTS, SCALING, GROWTH_RATES, HORIZON_YEARS, SEED."""
    performance = tr(
        "A result such as deposits or profit, to fit the polynomial to by ridge regression. It "
        "needs at least 10 values; rows with NULL are scored but not learnt from."
    )
    coefficients = tr(
        "The polynomial, such as constant=0.1, demographic=1, wealth^2=0.5, access*income=0.2. "
        "The groups are demographic, access, wealth, income and competitors. With neither this "
        "nor PERFORMANCE_FIELD, the potential is the mean of the groups' indices."
    )
    scaling = tr(
        "maximum: each indicator runs from 0 to its largest value, so twice the people count "
        "twice as much. range: from its smallest value to its largest, which stretches small "
        "differences and gives the worst nothing."
    )
    growth = tr(
        "Per cent a year for some indicators, each a number or a field, such as "
        "population=growth, income=2.5."
    )
    horizon = tr("How far ahead GROWTH_RATES project the indicators.")
    return [
        p.field("PERFORMANCE_FIELD", tr("Performance"), performance, performers, optional=True),
        *p.advanced(
            p.text("COEFFICIENTS", tr("Coefficients"), coefficients, optional=True),
            p.choice("SCALING", tr("Scale indicators by"), scaling, ("maximum", "range")),
            p.text("GROWTH_RATES", tr("Growth rates"), growth, optional=True),
            p.number("HORIZON_YEARS", tr("Horizon"), horizon, 5, maximum=100, unit=tr("years")),
            seed(),
        ),
    ]


def polynomial_results() -> list[Any]:
    return [
        outputs.text("BASIS", tr("Where the polynomial came from: mean, given or fitted")),
        outputs.text("FORMULA", tr("The polynomial, in the form that COEFFICIENTS takes")),
        outputs.number("CV_R_SQUARED", tr("R² of a fitted polynomial on rows it had not seen")),
    ]

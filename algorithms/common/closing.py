"""The parameters and outputs that the closing models share."""

from typing import Any

from ...engine import palette
from ...engine.palette import Look
from ...i18n import tr
from . import outputs, shared, styles
from . import parameters as p
from .parameters import Parameter

BROKEN_RULES = styles.Categories(
    "kind",
    {
        "demand": Look("Uncovered demand point", palette.BLACK, "P"),
        "competitor": Look("Uncovered competitor", palette.PURPLE, "D"),
        "redundancy": Look("Open sites too near", palette.ORANGE, "p"),
    },
    styles.Pen(size=2.4),
    scales={"redundancy": 2.2},
)


def layers() -> list[Parameter]:
    return [*shared.branches(), *shared.demand(), *shared.candidates()]


def count() -> Parameter:
    help = tr("How many sites are open in the plan. To close 10 of 57 branches, give 47.")
    return p.integer("COUNT", tr("Number of open sites"), help, minimum=1)


def redundancy(default: float = 0) -> list[Parameter]:
    """REDUNDANCY, REDUNDANCY_RULE."""
    help = tr(
        "Open sites this near, or nearer, are redundant. 0 turns the rule off, which departs from "
        "the published model: it always has the rule."
    )
    rule = tr(
        "pairs: no two open sites within REDUNDANCY of each other. neighbourhood, as published: "
        "at most one open site within REDUNDANCY of any site, open or not, which is stricter."
    )
    return [
        p.threshold("REDUNDANCY", tr("Redundancy distance"), help, default),
        *p.advanced(
            p.choice("REDUNDANCY_RULE", tr("Redundancy rule"), rule, ("pairs", "neighbourhood"))
        ),
    ]


def rules() -> Parameter:
    help = tr(
        "soft: break as few rules of cover and redundancy as possible, list each, and then follow "
        "the goal. hard, as published: every rule must hold, or the run says which clash."
    )
    return p.choice("RULES", tr("Rules"), help, ("soft", "hard"))


def cost_field(name: str, label: str, help: str, parent: str = "BRANCHES") -> Parameter:
    return p.field(f"{name}_FIELD", label, help, parent, optional=True)


def site_costs() -> list[Parameter]:
    """The operating, closing and opening costs, each as a field and as a constant."""
    operating = tr(
        "The present value of running a site, or a year's cost with HORIZON_YEARS. Candidates use "
        "their field of the same name."
    )
    closing, opening = tr("What it costs to close a branch."), tr("What it costs to open one.")
    same = tr("One figure for every site that has no such field.")
    years = tr("Give it if the operating cost is a yearly figure: it counts for this many years.")
    rate = tr("With HORIZON_YEARS: 0.05 is 5 % a year. Each year's cost falls due at its end.")
    return [
        cost_field("OPERATING_COST", tr("Operating cost"), operating),
        cost_field("CLOSING_COST", tr("Closing cost"), closing),
        *p.advanced(
            cost_field("OPENING_COST", tr("Opening cost of a candidate"), opening, "CANDIDATES"),
            p.number("OPERATING_COST", tr("Operating cost for all"), same, optional=True),
            p.number("CLOSING_COST", tr("Closing cost for all"), same, optional=True),
            p.number("OPENING_COST", tr("Opening cost for all"), same, optional=True),
            p.number("HORIZON_YEARS", tr("Horizon"), years, optional=True, unit=tr("years")),
            p.number("DISCOUNT_RATE", tr("Discount rate"), rate, 0, maximum=1),
        ),
    ]


def results(*, soft: bool = False, style: styles.Style = styles.ACTIONS) -> list[Any]:
    """Distance, locks and all that a closing model writes; with `soft`, its violations too."""
    broken = tr(
        "Each violation: kind (demand, competitor or redundancy), feature_id, site_id (the "
        "nearest open site, or the other of two too near), distance and around_id."
    )
    violations = [
        outputs.layer(
            "BROKEN_RULES", tr("Broken rules"), broken, "point", BROKEN_RULES, by_default=False
        ),
        outputs.number("VIOLATIONS", tr("How many rules the plan breaks")),
    ]
    return [
        *shared.distance(),
        *shared.locks(),
        *outputs.plan(style=style),
        *(violations if soft else []),
        outputs.number("OPEN_COUNT", tr("Open sites")),
        outputs.number("COVERED_SHARE", tr("Share of the demand weight that is covered, 0 to 1")),
        outputs.number("MEAN_DISTANCE", tr("Weighted mean distance to the nearest open site")),
        outputs.number("WORST_DISTANCE", tr("Longest distance to the nearest open site")),
    ]

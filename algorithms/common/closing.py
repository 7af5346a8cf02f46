"""The parameters and outputs that the closing models share."""

from typing import Any

from ...engine.jobs.closing import looks
from ...i18n import tr
from . import outputs, shared, styles
from . import parameters as p
from .parameters import Parameter

BROKEN_RULES = styles.Categories(
    "kind",
    looks.VIOLATIONS,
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


def unreachable() -> Parameter:
    help = tr(
        "What a goal of least distance does with demand that can reach no site at all. "
        "skip_off_road: plan without the points beyond MAX_SNAP and list them, but stop for any "
        "other. skip: plan without them all, and list them. error: stop and name them."
    )
    choices = ("skip_off_road", "skip", "error")
    return p.choice("UNREACHABLE", tr("Unreachable demand"), help, choices)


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


def resizing() -> list[Parameter]:
    """All the inputs of closing and resizing but distance and locks."""
    customers = tr("The customers whose accounts a branch holds. All move when it closes.")
    accounts = tr("How many accounts a site can hold without an expansion. No field, no limit.")
    floor = tr("How many walk-ins a site can hold without a refurbishment. No field, no limit.")
    rate = tr(
        "Turns demand weight into the people waiting in the busy hour, rounded half up at each "
        "point. With population as the weight it is far below 1."
    )
    size = tr("How many more walk-ins one batch of floor space holds.")
    per_metre = tr("per person and m, or min")
    transfer = tr("For each customer of a closed branch, times the distance to the receiver.")
    travel = tr("For each walk-in, times the distance to the site that serves them.")
    expansion = tr("For an open site whose own and received customers exceed its account capacity.")
    refurbish = tr("For an open site whose walk-ins exceed its floor capacity.")
    batch = tr("For each started batch of walk-ins above the floor capacity.")
    costs = [
        ("TRANSFER_COST", tr("Transfer cost"), transfer, None, "BRANCHES"),
        ("TRAVEL_COST", tr("Travel cost"), travel, None, "DEMAND"),
        ("EXPANSION_COST", tr("Expansion cost"), expansion, 1500, "BRANCHES"),
        ("REFURBISH_COST", tr("Refurbishment cost"), refurbish, 2500, "BRANCHES"),
        ("BATCH_COST", tr("Cost of a batch"), batch, 500, "BRANCHES"),
    ]
    constants = [
        p.number(name, label, help, value, optional=not value, unit="" if value else per_metre)
        for name, label, help, value, _ in costs
    ]
    wins, by_field = tr("A field that takes the place of {name}."), tr("{cost}, by field")
    fields = [
        cost_field(name, by_field.format(cost=label), wins.format(name=name), parent)
        for name, label, _, _, parent in costs
    ]
    return [
        *layers(),
        *shared.competitors(),
        *site_costs(),
        p.field("CUSTOMERS_FIELD", tr("Customers"), customers, "BRANCHES"),
        cost_field("ACCOUNT_CAPACITY", tr("Account capacity"), accounts),
        cost_field("FLOOR_CAPACITY", tr("Floor capacity"), floor),
        p.number("WALK_IN_RATE", tr("Walk-ins per unit of weight"), rate, 1),
        *constants,
        *p.advanced(*fields, p.integer("BATCH_SIZE", tr("Size of a batch"), size, 10, minimum=1)),
        shared.access(),
        shared.vicinity(),
        *redundancy(350),
        rules(),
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

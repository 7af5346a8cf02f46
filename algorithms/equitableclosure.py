"""A closure that is fair between merged brands."""

from typing import Any

from .common import Algorithm, Group, outputs, shared, tr
from .common import parameters as p


class EquitableClosure(Algorithm):
    question = Group.CLOSE

    def title(self) -> str:
        return tr("Close fairly between merged brands")

    def description(self) -> str:
        return tr(
            "After a merger, closes branches that lie too near each other so that every brand "
            "gives up a like share, and transfers their staff.\n\n"
            "Open branches end up at least MIN_SPACING apart. Any two brands' kept shares of "
            "efficiency differ by at most (1 - ALPHA) x DELTA, and their kept shares of staff by "
            "at most (1 - BETA) x STAFF_DELTA: ten percentage points each by default. Staff of a "
            "closed branch move to open branches that have room, over the least total distance; "
            "the rest are dismissed.\n\n"
            "OBJECTIVE is a number of people: those retained, or those transferred. Where no fair "
            "plan exists, the error gives the largest ALPHA and BETA that have one.\n\n"
            "The scores of Score branch efficiency (DEA) serve as the efficiency as they are."
        )

    def declare(self) -> list[Any]:
        return [
            *shared.branches(),
            *_fields(),
            *_rules(),
            *shared.distance(),
            *shared.locks(),
            *outputs.plan(coverage=False),
            *_results(),
        ]


def _fields() -> list[Any]:
    brand = tr("The bank that each branch came from. Case and spaces do not matter.")
    efficiency = tr(
        "Each branch's worth to its brand, 0 or more, such as a DEA score. A score that "
        "super-efficiency left NULL counts as the highest of the others."
    )
    staff = tr("The people who work at the branch today: a whole number.")
    capacity = tr("The most people who can work at the branch, today's staff included.")
    return [
        p.field("BRAND_FIELD", tr("Brand"), brand, "BRANCHES"),
        p.field("EFFICIENCY_FIELD", tr("Efficiency"), efficiency, "BRANCHES"),
        p.field("STAFF_FIELD", tr("Staff"), staff, "BRANCHES"),
        p.field("STAFF_CAPACITY_FIELD", tr("Staff capacity"), capacity, "BRANCHES"),
    ]


def _rules() -> list[Any]:
    spacing = tr("Open branches are at least this far apart; exactly this far is allowed.")
    alpha = tr("From 0 to 1. At 0.9 the brands' kept shares of efficiency lie within 10 points.")
    beta = tr("From 0 to 1. At 0.9 the brands' kept shares of staff lie within 10 points.")
    goal = tr(
        "retained: most staff kept in work, in place or transferred. transferred: most staff "
        "transferred, as published; it rewards closing for its own sake."
    )
    delta = tr("The difference in shares of efficiency that ALPHA=0 allows; 1 is 100 points.")
    staff_delta = tr("The difference in shares of staff that BETA=0 allows; 1 is 100 points.")
    rule = tr(
        "origin: each person counts once, for the brand they came from. printed: the published "
        "equation to the letter, which counts staff in place once per branch of the network and "
        "credits transfers to the receiving brand."
    )
    return [
        p.threshold("MIN_SPACING", tr("Least distance between open branches"), spacing, 300),
        p.number("ALPHA", tr("Fairness in efficiency"), alpha, 0.9, maximum=1),
        p.number("BETA", tr("Fairness in staff"), beta, 0.9, maximum=1),
        p.choice("GOAL", tr("Goal"), goal, ("retained", "transferred")),
        *p.advanced(
            p.number("DELTA", tr("Widest difference in efficiency"), delta, 1),
            p.number("STAFF_DELTA", tr("Widest difference in staff"), staff_delta, 1),
            p.choice("STAFF_RULE", tr("How staff are counted"), rule, ("origin", "printed")),
        ),
    ]


def _results() -> list[Any]:
    brands = tr(
        "A row per brand: branches, efficiency and staff before and after, the kept shares, and "
        "its staff as kept, transferred and dismissed."
    )
    return [
        outputs.layer("BRANDS", tr("Table by brand"), brands),
        outputs.number("OPEN_COUNT", tr("Branches that stay open")),
        outputs.number("CLOSED_COUNT", tr("Branches that close")),
        outputs.number("STAFF_KEPT", tr("Staff who stay in place")),
        outputs.number("STAFF_TRANSFERRED", tr("Staff who transfer")),
        outputs.number("STAFF_DISMISSED", tr("Staff who lose their post")),
        outputs.number("TRANSFER_DISTANCE", tr("Distance, summed over all who transfer")),
        outputs.number("EFFICIENCY_SPREAD", tr("Largest difference in kept shares of efficiency")),
        outputs.number("STAFF_SPREAD", tr("Largest difference in shares of staff, by STAFF_RULE")),
    ]

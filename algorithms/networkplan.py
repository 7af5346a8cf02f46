"""What to keep, close and open, under a count or a budget and access rules."""

from typing import Any

from .common import Algorithm, Group, access, closing, outputs, shared, styles, tr
from .common import parameters as p


class NetworkPlan(Algorithm):
    question = Group.RESTRUCTURE

    def title(self) -> str:
        return tr("Network plan with access rules")

    def description(self) -> str:
        return tr(
            "Decides which branches to keep and close and which candidates to open: for the "
            "shortest distance, the most people in reach or the lowest cost, under a count or a "
            "budget.\n\n"
            "Any number of access rules can be set, such as '95% of urban people within 1609 m', "
            "'nobody more than 2 km worse off' and 'the last branch in each town stays'. The "
            "result says which of them bind, and can list the next-best plans.\n\n"
            "If the rules conflict, the error names a smallest set that does, and the nearest "
            "values that work."
        )

    def declare(self) -> list[Any]:
        next_plans = tr(
            "With NEXT_BEST: each further plan in OUTPUT's form, numbered from 2 in plan, with its "
            "objective and status. Filter it to one plan to assess that one."
        )
        return [
            *shared.branches(),
            *shared.demand(),
            *shared.candidates(),
            *_goal(),
            access.rules(),
            *closing.site_costs(),
            *_further(),
            *access.groups_and_areas(),
            *shared.distance(),
            *shared.locks(),
            *outputs.plan(),
            access.closures(by_default=False),
            outputs.layer(
                "NEXT_PLANS",
                tr("Next plans"),
                next_plans,
                "point",
                styles.ACTIONS,
                by_default=False,
            ),
            *access.breakdowns(),
            outputs.number("OPEN_COUNT", tr("Open sites")),
            outputs.number("COST", tr("The plan's cost, where costs are given")),
            outputs.number("COVERED_SHARE", tr("Share of the weight within ACCESS, 0 to 1")),
            outputs.text("BINDING_RULES", tr("The rules that bind, parted by semicolons")),
            outputs.number("NEXT_PLAN_COUNT", tr("Next-best plans that were found")),
            *access.figures(),
        ]


def _goal() -> list[Any]:
    goal = tr(
        "distance: least weighted distance to the nearest open site. coverage: most weight within "
        "ACCESS. cost: least operating, closing and opening cost."
    )
    count = tr("Exactly this many sites are open. To close 10 of 57 branches, give 47.")
    budget = tr(
        "The most that the plan may cost: operating all open sites, plus closing and opening. "
        "Leave out the operating cost to limit only the one-off costs."
    )
    return [
        p.choice("GOAL", tr("Goal"), goal, ("distance", "coverage", "cost")),
        p.integer("COUNT", tr("Number of open sites"), count, minimum=1, optional=True),
        p.number("BUDGET", tr("Budget"), budget, optional=True),
        shared.access(),
    ]


def _further() -> list[Any]:
    closures = tr("At most this many of today's branches close.")
    openings = tr("At most this many candidates open.")
    plans = tr("How many further plans to find. They share TIME_LIMIT with the best one.")
    difference = tr(
        "Each further plan differs from every earlier one in at least this many sites. Swapping "
        "one site for another counts as two."
    )
    binding = tr("Solve again without each rule, in the time that is left, to see what it costs.")
    return p.advanced(
        p.integer("MAX_CLOSURES", tr("Most closures"), closures, optional=True),
        p.integer("MAX_OPENINGS", tr("Most openings"), openings, optional=True),
        p.integer("NEXT_BEST", tr("Next-best plans"), plans, 0, maximum=100),
        p.integer("MIN_DIFFERENCE", tr("Sites in which plans differ"), difference, 1, minimum=1),
        p.flag("FIND_BINDING", tr("Find which rules bind"), binding, True),
        closing.unreachable(),
    )

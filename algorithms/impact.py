"""Who is affected by a plan."""

from typing import Any

from .common import Algorithm, Group, access, outputs, shared, styles, tr
from .common import parameters as p


class Impact(Algorithm):
    question = Group.IMPACT

    def title(self) -> str:
        return tr("Impact of a plan")

    def description(self) -> str:
        return tr(
            "Shows who must travel farther under a plan, by how much, who loses access and where "
            "they go: in all, and for each closure, receiving branch, group and area.\n\n"
            "Give any model's plan layer, or type the ids of the branches to close. With neither, "
            "every branch is ranked by what closing it alone would do.\n\n"
            "Access rules are checked. With competitors it also estimates market share and counts "
            "those left with no bank at all. With brand and deposit fields it gives overlap and "
            "concentration (HHI) before and after a merger."
        )

    def declare(self) -> list[Any]:
        plan = tr(
            "The OUTPUT of any model, with its moved and opened sites. Any layer with site_id and "
            "is_open will do, and so will a layer of just the sites that are open afterwards."
        )
        close = tr("In place of PLAN: the ids of the branches to close, separated by commas.")
        thresholds = tr(
            "Distances separated by commas, such as 1000, 2000 or 1 mi, 2 mi; minutes with "
            "DISTANCE=time. For each, those who lose their last branch within it are counted."
        )
        label = tr("Access thresholds (m; min by travel time)")
        return [
            *shared.branches(),
            p.layer("PLAN", tr("Plan"), plan, optional=True),
            p.text("CLOSE_IDS", tr("Branches to close"), close, optional=True),
            *shared.demand(),
            p.text("THRESHOLDS", label, thresholds, "1000, 2000"),
            *shared.distance(),
            access.rules(),
            *access.groups_and_areas(),
            *shared.competitors(),
            *p.advanced(*_market(), *_merger()),
            *_layers(),
            *outputs.report(),
            *access.figures(),
            outputs.number("RULES_BROKEN", tr("Access rules that are not met")),
            outputs.number("SHARE_BEFORE", tr("Huff market share today (%)")),
            outputs.number("SHARE_AFTER", tr("Huff market share under the plan (%)")),
            outputs.number(
                "NO_BANK_BEFORE", tr("Weight with no bank in the first threshold today")
            ),
            outputs.number("NO_BANK_AFTER", tr("Weight with no bank in it under the plan")),
            outputs.number("HHI_BEFORE", tr("HHI of the whole market before the merger")),
            outputs.number("HHI_AFTER", tr("HHI of the whole market after the merger")),
        ]


def _market() -> list[Any]:
    pull = tr("For market share: each branch's pull, such as floor area. Without it all are equal.")
    decay = tr("For market share: a branch's pull falls with distance to this power.")
    return [
        p.field("ATTRACTIVENESS_FIELD", tr("Attractiveness"), pull, "BRANCHES", optional=True),
        _theirs("ATTRACTIVENESS_FIELD", tr("Competitors' attractiveness")),
        p.number("DECAY", tr("Distance decay"), decay, 2, maximum=10),
    ]


def _merger() -> list[Any]:
    brand = tr("For a merger: the bank that each branch belongs to today.")
    deposits = tr("For a merger: the deposits booked at each branch.")
    merging = tr(
        "The brands that become one, separated by commas; a competitor's may be among them. "
        "Without it, all the brands of BRANCHES."
    )
    return [
        p.field("BRAND_FIELD", tr("Brand"), brand, "BRANCHES", optional=True),
        p.field("DEPOSIT_FIELD", tr("Deposits"), deposits, "BRANCHES", optional=True),
        _theirs("BRAND_FIELD", tr("Competitors' brand")),
        _theirs("DEPOSIT_FIELD", tr("Competitors' deposits")),
        p.text("MERGING_BRANDS", tr("Merging brands"), merging, optional=True),
    ]


def _theirs(name: str, label: str) -> Any:
    help = tr("Needed only if the competitors' field is not called the same as {name}.")
    return p.field(
        f"COMPETITOR_{name}", label, help.format(name=name), "COMPETITORS", optional=True
    )


def _layers() -> list[Any]:
    sites = tr(
        "Every branch and opened site with site_id, is_open, action, target_id and the weight "
        "nearest to it: load_now, load_plan, load_added. With no plan, also its rank."
    )
    links = tr("From each closed branch to those that its people go to; amount is their weight.")
    points = tr(
        "Each demand point with its nearest branch today (before_id, before) and under the plan "
        "(site_id, distance), and the distance added. With no plan: if its nearest branch closed."
    )
    return [
        outputs.layer("OUTPUT", tr("Branches"), sites, "point", styles.ACTIONS, optional=False),
        outputs.layer("LINKS", tr("Flows"), links, "line", access.FLOWS),
        access.closures(),
        outputs.layer("COVERAGE", tr("Added distance"), points, "point", access.AddedDistance()),
        *access.breakdowns(),
    ]

"""Branches, then ATMs, from fuzzy criteria."""

from typing import Any

from ..engine.models.fuzzysiting.presets import FACILITIES, UNUSED, WORDS
from .common import Algorithm, Group, outputs, shared, styles, tr
from .common import parameters as p


class FuzzySiting(Algorithm):
    question = Group.RESTRUCTURE

    def title(self) -> str:
        return tr("Site branches and ATMs from rough ratings")

    def description(self) -> str:
        return tr(
            "Chooses the cheapest sites for branches, then for ATMs, when what is known of each "
            "site is a mix of numbers, ranges and words.\n\n"
            "The branches together hold at least the share ALPHA of every criterion, such as "
            "population or wealth, at the least land cost. ATMs then go on the sites left, until "
            "branches and ATMs hold ATM_ALPHA, at the least land cost x distance from the service "
            "centre. With a city field, the shares hold in each city.\n\n"
            "A cell may be a number, a triangle of the least, likeliest and greatest value such "
            "as (3, 4, 6), or a word such as high. Each field is made crisp by CFCS, which leaves "
            "plain numbers as they are. A table without geometry will do.\n\n"
            "OBJECTIVE, BOUND and GAP are those of the branches' land cost; ATM_COST, ATM_BOUND "
            "and ATM_GAP are the ATMs'. STATUS is optimal only when both are proven. The model "
            "is a reconstruction of a paper whose equations were not available."
        )

    def declare(self) -> list[Any]:
        return [*_sites(), *_shares(), *_forms(), *_locks(), *_results()]


def _sites() -> list[Any]:
    sites = tr("The places where a branch or an ATM could go. Geometry is only used for the maps.")
    cost = tr("The cost of the land at each site: numbers, triangles or words.")
    criteria = tr(
        "What the chosen sites must hold a share of; more is better. Cells hold numbers, "
        "triangles such as (3, 4, 6), or words. Three fields X_l, X_m and X_u, picked together, "
        "are one triangle."
    )
    distance = tr(
        "Each site's distance from the service centre, in any unit. An ATM costs the land cost "
        "times this; without it, the land cost alone."
    )
    city = tr("The shares then hold in each city by itself. Case and spaces do not matter.")
    return [
        p.layer("SITES", tr("Sites"), sites),
        shared.id_field("ID_FIELD", "SITES", "S"),
        p.field("COST_FIELD", tr("Land cost"), cost, "SITES"),
        p.field("CRITERIA_FIELDS", tr("Criteria"), criteria, "SITES", multiple=True),
        p.field("DISTANCE_FIELD", tr("Distance from the centre"), distance, "SITES", optional=True),
        p.field("CITY_FIELD", tr("City"), city, "SITES", optional=True),
    ]


def _shares() -> list[Any]:
    alpha = tr("From 0 to 1: the least share of each criterion's total that the branches hold.")
    joint = tr(
        "From 0 to 1: the least share that branches and ATMs hold together. At ALPHA or below, "
        "there are no ATMs."
    )
    return [
        p.number("ALPHA", tr("Share held by branches"), alpha, 0.5, maximum=1),
        p.number("ATM_ALPHA", tr("Share held with ATMs"), joint, 0.8, maximum=1),
    ]


def _forms() -> list[Any]:
    words = tr(
        "The triangle that each word stands for, whatever its case and spaces. On the command "
        "line: low,1,3,5,high,5,7,9."
    )
    triangles = tr(
        "A row of three field names for each triangle that is held in three fields. Any of the "
        "three then stands for the triangle, as a criterion or as the cost."
    )
    quantities = tr(
        "A row of two field names for each rating that multiplies a quantity, such as "
        "wealth,population. The rating is made crisp first. It must be a criterion or the cost."
    )
    corners = (tr("Low"), tr("Middle"), tr("High"))
    cells = [cell for row in WORDS for cell in row]
    pair = (tr("Rating field"), tr("Quantity field"))
    return p.advanced(
        p.grid(
            "WORDS",
            tr("Words and their triangles"),
            words,
            (tr("Word"), *corners),
            cells,
            optional=True,
        ),
        p.grid("TRIANGLES", tr("Triangles in three fields"), triangles, corners, optional=True),
        p.grid("QUANTITIES", tr("Ratings times quantities"), quantities, pair, optional=True),
    )


def _locks() -> list[Any]:
    field = tr("A field that holds open (it gets a branch), closed (it gets nothing) or nothing.")
    opened = tr(
        "Ids of sites that must get a branch, separated by commas. They overrule the field."
    )
    closed = tr("Ids of sites that must get nothing, separated by commas. They overrule the field.")
    return p.advanced(
        p.field("LOCK_FIELD", tr("Lock field"), field, "SITES", optional=True),
        p.text("LOCK_OPEN_IDS", tr("Sites locked open"), opened, optional=True),
        p.text("LOCK_CLOSED_IDS", tr("Sites locked closed"), closed, optional=True),
    )


def _results() -> list[Any]:
    sites = tr(
        "Every site with its input fields and site_id, facility (branch, atm or empty), is_open, "
        "action, target_id, site_cost, atm_cost and, for each criterion X, crisp_X."
    )
    discs = tr("A disc of BUFFER_RADIUS round each branch and ATM.")
    shares = tr("A row per city and criterion: its total, and the shares by_branch and with_atm.")
    style = styles.Categories(
        "facility",
        FACILITIES,
        scales={None: 0.6},
        other=UNUSED,
        label='if("is_open", "site_id", NULL)',
    )
    return [
        shared.time_limit(),
        shared.buffer_radius(),
        outputs.layer("OUTPUT", tr("Branches and ATMs"), sites, "table", style, optional=False),
        outputs.layer("BUFFERS", tr("Buffers"), discs, "polygon", styles.BUFFERS),
        outputs.layer("SHARES", tr("Shares held"), shares),
        *outputs.report(),
        *outputs.proof(),
        outputs.number("BRANCH_COUNT", tr("Branches")),
        outputs.number("ATM_COUNT", tr("ATMs")),
        outputs.number("BRANCH_COST", tr("The branches' land cost, which is OBJECTIVE")),
        outputs.number("ATM_COST", tr("The ATMs' cost")),
        outputs.number("ATM_BOUND", tr("No ATMs beside these branches can cost less")),
        outputs.number("ATM_GAP", tr("Distance from that bound, as a share of ATM_COST")),
    ]

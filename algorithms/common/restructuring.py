"""The parameters and results of restructuring, for one district or for many."""

from typing import Any

from ...i18n import tr
from . import outputs, roadside, shared
from . import parameters as p
from .parameters import Parameter

FACTORS = "0.7, 0.85, 1.15, 1.3"


def inputs() -> list[Parameter]:
    """The layers and their fields, the way of measuring distance, and how candidates are built."""
    status = tr(
        "Holds stable (stays open), move (may move to a candidate) or merge (closes into an open "
        "site). Without it the least attractive branches beyond the capacity merge, the next third "
        "of all may move, and the rest are stable."
    )
    value = tr(
        "Give it for both branches and candidates, or for neither: it is then the demand around "
        "each site, scaled to 100..200."
    )
    radius = tr(
        "How far around a site demand counts, where attractiveness is derived. Default: ACCESS."
    )
    candidates, candidate_id = shared.candidates()
    candidates.setHelp(
        tr("Sites that may open. Without them, candidates are placed along ROADS, if given.")
    )
    boundary, exclude = roadside.boundary(), roadside.exclude()
    boundary.setHelp(
        tr("Only candidates inside these polygons may open. Branches are not clipped.")
    )
    exclude.setHelp(tr("No candidate inside these polygons may open: parks, water, barracks."))
    return [
        *shared.branches(),
        p.field("STATUS_FIELD", tr("Branch status"), status, "BRANCHES", optional=True),
        p.field("VALUE_FIELD", tr("Branch attractiveness"), value, "BRANCHES", optional=True),
        *shared.demand(),
        *shared.competitors(),
        *shared.distance(),
        candidates,
        candidate_id,
        p.field(
            "CANDIDATE_VALUE_FIELD",
            tr("Candidate attractiveness"),
            value,
            "CANDIDATES",
            optional=True,
        ),
        boundary,
        *p.advanced(
            exclude,
            *roadside.placing(),
            p.threshold("VALUE_RADIUS", tr("Radius of attractiveness"), radius, optional=True),
        ),
    ]


def capacity() -> Parameter:
    help = tr(
        "Exactly this many sites are open in the plan. Default: the stable and movable branches, "
        "which with no status field is all of them."
    )
    return p.integer("CAPACITY", tr("Branches after restructuring"), help, optional=True)


def rules() -> list[Parameter]:
    """The thresholds, the goal's weights and options, the locks and the fuzzy form."""
    redundancy = tr(
        "At most two sites are open within this distance of any site, unless all are stable. 0 "
        "turns the rule off."
    )
    cover_by = tr(
        "points: leave the fewest demand points and competitors uncovered. weight: leave the least "
        "demand weight uncovered, and then the fewest competitors."
    )
    max_move = tr("No branch moves farther than this. Default: no limit.")
    move_cost = tr(
        "Taken off the objective for each move, in points of attractiveness. Cover comes first, so "
        "a move that covers more is made at any cost."
    )
    return [
        shared.access(),
        shared.vicinity(),
        p.threshold("REDUNDANCY", tr("Too near one another"), redundancy, 350),
        p.choice("COVER_BY", tr("Count uncovered demand by"), cover_by, ("points", "weight")),
        p.threshold("MAX_MOVE", tr("Longest move"), max_move, optional=True),
        p.number("MOVE_COST", tr("Cost of a move"), move_cost, 0),
        *p.advanced(*_weights()),
        *_locks(),
        *p.advanced(*_fuzzy()),
    ]


def alternatives() -> Parameter:
    help = tr(
        "Also find the best plans without the first plan's moves, without its merges, and without "
        "both. pairs bars each branch from its target. sites bars the new places from opening and "
        "the receivers from receiving. Each plan has its own TIME_LIMIT."
    )
    return p.choice("ALTERNATIVES", tr("Second priorities"), help, ("none", "pairs", "sites"))


def figures() -> list[Any]:
    return [
        outputs.number("UNCOVERED_DEMAND", tr("Demand points with no open site within ACCESS")),
        outputs.number("UNCOVERED_WEIGHT", tr("The weight of those demand points")),
        outputs.number(
            "UNCOVERED_COMPETITORS", tr("Competitors with no open site within VICINITY")
        ),
        outputs.number("ATTRACTIVENESS", tr("Total attractiveness of the open sites")),
        outputs.number("MIN_DISTANCE", tr("Least distance between open sites, not both stable")),
        outputs.number("MERGE_DISTANCE", tr("Total distance of the merges")),
        outputs.number("MOVE_DISTANCE", tr("Total distance of the moves")),
    ]


def _locks() -> list[Parameter]:
    field, opened, closed = shared.locks()
    for parameter, more in (
        (field, tr("A branch that may move and is locked closed must move.")),
        (opened, tr("A branch marked merge becomes stable.")),
        (closed, tr("A branch marked stable merges.")),
    ):
        parameter.setHelp(f"{parameter.help()} {more}")
    return [field, opened, closed]


def _weights() -> list[Parameter]:
    spacing = tr(
        "Points of attractiveness that each metre (or minute) of spacing is worth. Spacing is the "
        "least distance between two open sites, at least one of them not stable."
    )
    cap = tr("Spacing beyond this earns nothing more. Default: no cap.")
    merge = tr("Points of attractiveness that each metre (or minute) of a merge costs.")
    most = tr("It is raised, with a warning, if the open sites could not take all the merges.")
    return [
        p.number("SPACING_WEIGHT", tr("Weight of spacing"), spacing, 15),
        p.threshold("SPACING_CAP", tr("Spacing that is enough"), cap, optional=True),
        p.number("MERGE_WEIGHT", tr("Weight of merge distance"), merge, 2),
        p.integer("MAX_MERGES", tr("Most merges into one site"), most, 1, minimum=1),
    ]


def _fuzzy() -> list[Parameter]:
    confidence = tr(
        "Above 0.5 and up to 1. Treats attractiveness and distances as uncertain: the objective "
        "takes their expected values, and the spacing that holds at this confidence. Leave it "
        "empty to take them as exact."
    )
    factors = tr(
        "With CONFIDENCE: the four corners of the trapezoid, as multiples of the nominal value, "
        "from lowest to highest."
    )
    fields = tr(
        "Four fields, from lowest to highest, in place of the one attractiveness field. Their mean "
        "counts."
    )
    four = {
        "FUZZY_VALUE_FIELDS": (tr("Fuzzy branch attractiveness"), "BRANCHES"),
        "CANDIDATE_FUZZY_VALUE_FIELDS": (tr("Fuzzy candidate attractiveness"), "CANDIDATES"),
    }
    return [
        p.number("CONFIDENCE", tr("Confidence (fuzzy form)"), confidence, optional=True),
        p.text("DISTANCE_FACTORS", tr("Trapezoid of distances"), factors, FACTORS),
        p.text("VALUE_FACTORS", tr("Trapezoid of attractiveness"), factors, FACTORS),
        *(
            p.field(name, label, fields, parent, optional=True, multiple=True)
            for name, (label, parent) in four.items()
        ),
    ]

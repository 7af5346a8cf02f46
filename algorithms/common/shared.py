"""The groups of parameters that several algorithms take, so that they mean the same in all."""

from ...i18n import tr
from . import parameters as p
from .parameters import Parameter


def branches() -> list[Parameter]:
    """BRANCHES, ID_FIELD."""
    help = tr("The bank's branches as they are today. With DISTANCE=table a plain table will do.")
    return [p.layer("BRANCHES", tr("Branches"), help), id_field("ID_FIELD", "BRANCHES", "B")]


def candidates() -> list[Parameter]:
    """CANDIDATES, CANDIDATE_ID_FIELD."""
    return [
        p.layer("CANDIDATES", tr("Candidate sites"), tr("Sites that may open."), optional=True),
        *p.advanced(id_field("CANDIDATE_ID_FIELD", "CANDIDATES", "C")),
    ]


def demand(*, optional: bool = False) -> list[Parameter]:
    """DEMAND, WEIGHT_FIELD, DEMAND_ID_FIELD."""
    help = tr("Where people or customers are: points, or polygons (a point inside each is used).")
    weight = tr("People or customers at each demand point. Without it each point counts 1.")
    return [
        p.layer("DEMAND", tr("Demand"), help, optional=optional),
        p.field("WEIGHT_FIELD", tr("Demand weight"), weight, "DEMAND", optional=True),
        *p.advanced(id_field("DEMAND_ID_FIELD", "DEMAND", "D")),
    ]


def competitors() -> list[Parameter]:
    """COMPETITORS, COMPETITOR_ID_FIELD."""
    return [
        p.layer("COMPETITORS", tr("Competitors"), tr("Other banks' branches."), optional=True),
        *p.advanced(id_field("COMPETITOR_ID_FIELD", "COMPETITORS", "X")),
    ]


def id_field(name: str, parent: str, prefix: str) -> Parameter:
    labels = {
        "BRANCHES": tr("Branch id"),
        "CANDIDATES": tr("Candidate id"),
        "DEMAND": tr("Demand id"),
        "COMPETITORS": tr("Competitor id"),
        "ORIGINS": tr("Origin id"),
        "DESTINATIONS": tr("Destination id"),
        "AREAS": tr("Area id"),
    }
    help = tr(
        "The field that names each feature; it is kept as text. Without it a feature is {prefix} "
        "and its feature id."
    )
    label = labels.get(parent, tr("Id"))
    return p.field(name, label, help.format(prefix=prefix), parent, optional=True)


def distance(*, table: bool = True) -> list[Parameter]:
    """DISTANCE, ROADS, TRAVEL, MAX_SNAP and, with `table`, MATRIX and its fields."""
    modes = tr(
        "straight: metres on the ground. network: metres along ROADS. time: minutes along ROADS; "
        "give every limit in minutes then."
    )
    if table:
        modes += " " + tr("table: the costs in MATRIX; every layer then needs its id field.")
    options = ("straight", "network", "time", "table")[: 4 if table else 3]
    roads = tr("Any line layer. OpenStreetMap's tags are used where it has them.")
    travel = tr("drive obeys one-way streets and speed limits. walk does not, and takes 5 km/h.")
    snap = tr("A point farther than this from the connected roads is unreachable, and is listed.")
    return [
        p.choice("DISTANCE", tr("Measure distance by"), modes, options),
        p.layer("ROADS", tr("Roads"), roads, ["line"], optional=True),
        *p.advanced(
            p.choice("TRAVEL", tr("Way of travel"), travel, ("drive", "walk")),
            p.number("MAX_SNAP", tr("Farthest from a road"), snap, 500, unit=tr("m")),
            *(_matrix() if table else ()),
        ),
    ]


def _matrix() -> list[Parameter]:
    help = tr(
        "For DISTANCE=table: a row per origin and destination. A missing pair is unreachable; "
        "between two sites the reverse pair serves."
    )
    fields = {
        "MATRIX_ORIGIN_FIELD": (tr("Table: origin field"), "origin_id"),
        "MATRIX_DESTINATION_FIELD": (tr("Table: destination field"), "destination_id"),
        "MATRIX_COST_FIELD": (tr("Table: distance field"), "total_cost"),
    }
    field_help = tr("The field of MATRIX to use, if it is not called {name}.")
    return [
        p.layer("MATRIX", tr("Distance table"), help, optional=True),
        *(
            p.field(name, label, field_help.format(name=own), "MATRIX", optional=True, default=own)
            for name, (label, own) in fields.items()
        ),
    ]


def access() -> Parameter:
    help = tr("A demand point is covered when an open site is this near, or nearer.")
    return p.threshold("ACCESS", tr("Reach of a branch"), help, 1000)


def vicinity() -> Parameter:
    help = tr("A competitor is matched when an open site is this near, or nearer.")
    return p.threshold("VICINITY", tr("Nearness to a competitor"), help, 450)


def locks() -> list[Parameter]:
    """LOCK_FIELD, LOCK_OPEN_IDS, LOCK_CLOSED_IDS; `read_sites` applies all three."""
    help = tr(
        "A field that holds open, closed or nothing. It binds candidates too, if they have a field "
        "of that name."
    )
    opened = tr("Ids of sites that must be open, separated by commas. They overrule LOCK_FIELD.")
    closed = tr("Ids of sites that must be closed, separated by commas. They overrule LOCK_FIELD.")
    return p.advanced(
        p.field("LOCK_FIELD", tr("Lock field"), help, "BRANCHES", optional=True),
        p.text("LOCK_OPEN_IDS", tr("Sites locked open"), opened, optional=True),
        p.text("LOCK_CLOSED_IDS", tr("Sites locked closed"), closed, optional=True),
    )


def time_limit() -> Parameter:
    help = tr("For the whole search. When it runs out, the best plan so far comes with its gap.")
    return p.number("TIME_LIMIT", tr("Time limit"), help, 60, minimum=0.001, unit=tr("s"))


def buffer_radius() -> Parameter:
    help = tr("The radius of the disc drawn round each open site. It does not change the plan.")
    made = p.number("BUFFER_RADIUS", tr("Buffer radius"), help, 350, minimum=0.01, unit=tr("m"))
    return p.advanced(made)[0]

"""The groups of parameters that several algorithms take, so that they mean the same in all."""

from typing import Any

from . import kinds as p
from .kinds import Parameter, Text, tr
from .settings import Settings


def _field(label: Text, help: Text) -> Parameter[str | None]:
    return p.field(label, help, "ROADS", advanced=True).optional()


class RoadFields(Settings):
    """What the lines are and where they meet. `read_road_source` reads these."""

    road_schema = p.choice(
        tr("Roads: source"),
        tr(
            "Whose fields ROADS has. auto: judged by its fields; one that seems to matter and "
            "was not read stops the run. osm: only OpenStreetMap's tags and the fields named "
            "here. overture, here, tiger: Overture Maps, HERE and TIGER/Line."
        ),
        ("auto", "osm", "overture", "here", "tiger"),
        advanced=True,
    )
    road_class_field = _field(
        tr("Roads: class field"), tr("The kind of each road, in place of the highway tag.")
    )
    road_class_values = p.text(
        tr("Roads: class values"),
        tr(
            "The OpenStreetMap class that each value stands for, or closed, as in: 1=motorway, "
            "2=primary, Trail=footway, Rail=closed, *=residential. * is any other value."
        ),
        advanced=True,
    ).optional()
    road_level_field = _field(
        tr("Roads: level field"),
        tr(
            "The level of each line, or of its start if the next field is given. Lines that pass "
            "one vertex on different levels do not join there."
        ),
    )
    road_end_level_field = _field(tr("Roads: end level field"), tr("The level of each line's end."))
    road_name_field = _field(
        tr("Roads: name field"),
        tr("The street's name, if the field is not called name, FULLNAME, ST_NAME or the like."),
    )
    road_crossings = p.choice(
        tr("Roads: lines that cross"),
        tr(
            "Whether lines that cross without a shared vertex join there, bridges and tunnels "
            "aside. auto keeps them apart, but stops if the layer looks as if it was never split."
        ),
        ("auto", "join", "apart"),
        advanced=True,
    )
    road_tolerance = p.metres(
        tr("Roads: join tolerance"),
        tr(
            "A dead end this near to another line joins it. Default: 1 m, or 0.1 m in a layer "
            "from OpenStreetMap or Overture, which record their junctions."
        ),
        maximum=50,
        advanced=True,
    ).optional()


class Traffic(RoadFields):
    """The same, and which way and how fast cars go."""

    road_direction_field = p.field(
        tr("Roads: direction field"),
        tr("Which way cars may drive, in place of the oneway tag."),
        "ROADS",
        advanced=True,
        after=RoadFields.road_class_values,
    ).optional()
    road_direction_values = p.text(
        tr("Roads: direction values"),
        tr(
            "Whether each value means forward (as drawn), backward, both or closed, as in: "
            "2=forward, 3=backward, *=both. * is any other value. Usual codes, such as FT and TF, "
            "need no list."
        ),
        advanced=True,
    ).optional()
    road_speed_field = _field(
        tr("Roads: speed field"), tr("The speed of cars, in place of the maxspeed tag.")
    )
    road_speed_unit = p.choice(
        tr("Roads: speed unit"),
        tr(
            "The unit of speeds that state none. Without it the field's name decides, or else it "
            "is kmh; a run stops where mph is likely."
        ),
        ("kmh", "mph"),
        default=None,
        advanced=True,
    ).optional()


def feature_id(label: Text, parent: str, prefix: str, **more: Any) -> Parameter[str | None]:
    help = tr(
        "The field that names each feature; it is kept as text. Without it a feature is {prefix} "
        "and its feature id."
    )
    return p.field(label, help.format(prefix=prefix), parent, **more).optional()


def _matrix_field(label: Text, default: str) -> Parameter[str]:
    help = tr("The field of MATRIX to use, if it is not called {name}.").format(name=default)
    return p.field(label, help, "MATRIX", default, advanced=True)


class Branches(Settings):
    branches = p.layer(
        tr("Branches"),
        tr("The bank's branches as they are today. With DISTANCE=table a plain table will do."),
    )
    id_field = feature_id(tr("Branch id"), "BRANCHES", "B")


class Names(Settings):
    """What messages and reports call a branch. Every layer of the run is told of these."""

    name_field = p.field(
        tr("Branch name"),
        tr(
            "What reports and messages call a branch, beside its id. Candidates and competitors "
            "use their field of that name. Without it, a plan's report takes a field called name."
        ),
        "BRANCHES",
        advanced=True,
    ).optional()
    address_field = p.field(
        tr("Branch address"),
        tr("Shown with the name. Candidates and competitors use their field of that name."),
        "BRANCHES",
        advanced=True,
    ).optional()


class Units(Settings):
    units = p.choice(
        tr("Units of the report"),
        tr(
            "metric: metres and kilometres. imperial: feet and miles. Parameters, results and "
            "the layers' fields stay in metres."
        ),
        ("metric", "imperial"),
        advanced=True,
    )


class Currency(Settings):
    currency = p.text(
        tr("Currency"),
        tr(
            "The sign or name that reports put with sums of money, such as $, R$, EUR or "
            "thousand USD. Nothing is converted."
        ),
        advanced=True,
    ).optional()


class Sums(Currency):
    money_units = p.text(
        tr("Units of money"),
        tr(
            "The unit of a field of money, where its name and cells give none or the wrong one: "
            "deposits=thousands, rent=units a month. * stands for every field."
        ),
        advanced=True,
    ).optional()


class CandidateSites(Settings):
    candidates = p.layer(tr("Candidate sites"), tr("Sites that may open.")).optional()
    candidate_id_field = feature_id(tr("Candidate id"), "CANDIDATES", "C", advanced=True)


class DemandPoints(Settings):
    demand = p.layer(
        tr("Demand"),
        tr("Where people or customers are: points, or polygons (a point inside each is used)."),
    )
    demand_id_field = feature_id(tr("Demand id"), "DEMAND", "D", advanced=True)


class WeightedDemand(DemandPoints):
    weight_field = p.field(
        tr("Demand weight"),
        tr("People or customers at each demand point. Without it each point counts 1."),
        "DEMAND",
        after=DemandPoints.demand,
    ).optional()
    weight_expression = p.expression(
        tr("Demand weight as an expression"),
        tr('In place of WEIGHT_FIELD, a QGIS expression such as "residents" + 0.5 * "jobs".'),
        "DEMAND",
        advanced=True,
    ).optional()


class Footprint(Settings):
    footprint = p.limit(
        tr("Footprint"),
        tr(
            "Demand farther than this from every branch of today is left out of goals, rules and "
            "figures. Give it where the demand covers more ground than the bank does."
        ),
        advanced=True,
    ).optional()


class Competitors(Settings):
    competitors = p.layer(tr("Competitors"), tr("Other banks' branches.")).optional()
    competitor_id_field = feature_id(tr("Competitor id"), "COMPETITORS", "X", advanced=True)
    own_offices = p.choice(
        tr("Own offices among the competitors"),
        tr(
            "A file of the whole market lists the bank's own branches too. find: leave out those "
            "that have a branch's place and its id or brand. nearest: leave out the one nearest to "
            "each branch, within 250 m. none: every one is a rival."
        ),
        ("find", "nearest", "none"),
        advanced=True,
    )


class MeasuredDistance(Traffic):
    """Distances that are measured during the run."""

    distance = p.choice(
        tr("Measure distance by"),
        tr(
            "straight: metres on the ground. network: metres along ROADS. time: minutes along "
            "ROADS; give every limit in minutes then."
        ),
        ("straight", "network", "time"),
        before=Traffic,
    )
    roads = p.layer(
        tr("Roads"),
        tr("Any line layer. The fields of OpenStreetMap, Overture, HERE and TIGER are read."),
        ["line"],
    ).optional()
    travel = p.choice(
        tr("Way of travel"),
        tr("drive obeys one-way streets and speed limits. walk does not, and takes 5 km/h."),
        ("drive", "walk"),
        advanced=True,
    )
    max_snap = p.metres(
        tr("Farthest from a road"),
        tr("A point farther than this from the connected roads is unreachable, and is listed."),
        500,
        advanced=True,
    )


class Distance(MeasuredDistance):
    """The same, or a table of them. `read_space` reads all these."""

    distance = MeasuredDistance.distance.but(
        help=MeasuredDistance.distance.help
        + tr("table: the costs in MATRIX; every layer then needs its id field."),
        options=(*MeasuredDistance.distance.options, "table"),
    )
    matrix = p.layer(
        tr("Distance table"),
        tr(
            "For DISTANCE=table: a row per origin and destination, or a row per demand point and a "
            "column per site. A missing pair is unreachable; between two sites the reverse pair "
            "serves."
        ),
        advanced=True,
    ).optional()
    matrix_origin_field = _matrix_field(tr("Table: origin field"), "origin_id")
    matrix_destination_field = _matrix_field(tr("Table: destination field"), "destination_id")
    matrix_cost_field = _matrix_field(tr("Table: distance field"), "total_cost")
    matrix_unit = p.choice(
        tr("Table: unit"),
        tr(
            "The unit of the costs. They are converted, so limits and results are in metres, or "
            "in minutes for s, min and h. Without it, costs and limits are taken as they are."
        ),
        ("m", "km", "mi", "ft", "s", "min", "h"),
        default=None,
        advanced=True,
    ).optional()


class RoadsideSpacing(Settings):
    """How candidates are placed along roads."""

    spacing = p.metres(
        tr("Spacing of candidates"),
        tr(
            "The step between candidates along a road, always in metres and at least 1. No two are "
            "nearer than half of it."
        ),
        110,
    )
    road_classes = p.choice(
        tr("Roads that get candidates"),
        tr(
            "main: trunk to tertiary roads. all: residential, unclassified and living streets too. "
            "main_and_junctions: main roads, and the junctions of those local streets."
        ),
        ("main", "all", "main_and_junctions"),
    )
    boundary = p.layer(
        tr("Boundary"), tr("Candidates are placed only inside these polygons."), ["polygon"]
    ).optional()
    exclude = p.layer(
        tr("Areas to leave out"),
        tr("No candidate is placed inside these polygons: parks, water, barracks."),
        ["polygon"],
    ).optional()


class Access(Settings):
    access = p.limit(
        tr("Reach of a branch"),
        tr("A demand point is covered when an open site is this near, or nearer."),
        1000,
    )


class OptionalAccess(Settings):
    """ACCESS as shared code reads it, since not every model needs one."""

    access = Access.access.but(default=None).optional()


class Vicinity(Settings):
    vicinity = p.limit(
        tr("Nearness to a competitor"),
        tr("A competitor is matched when an open site is this near, or nearer."),
        450,
    )


class Locks(Settings):
    """`read_sites` applies all three."""

    lock_field = p.field(
        tr("Lock field"),
        tr(
            "A field that holds open, closed or nothing. It binds candidates too, if they have a "
            "field of that name."
        ),
        "BRANCHES",
        advanced=True,
    ).optional()
    lock_open_ids = p.text(
        tr("Sites locked open"),
        tr("Ids of sites that must be open, separated by commas. They overrule LOCK_FIELD."),
        advanced=True,
    ).optional()
    lock_closed_ids = p.text(
        tr("Sites locked closed"),
        tr("Ids of sites that must be closed, separated by commas. They overrule LOCK_FIELD."),
        advanced=True,
    ).optional()
    numbered_ids = p.flag(
        tr("Listed ids are feature numbers"),
        tr(
            "Without an id field, B3 in a list of ids is feature 3. Turn this on if that is meant "
            "although a field holds such ids for other features."
        ),
        advanced=True,
    )


class Solving(Settings):
    """What every integer model takes. `Request.search` reads it."""

    time_limit = p.number(
        tr("Time limit"),
        tr("For the whole search. When it runs out, the best plan so far comes with its gap."),
        60,
        minimum=0.001,
        unit=tr("s"),
    )
    solver = p.choice(
        tr("Solver"),
        tr(
            "The solver of the integer programs. auto: whichever is faster on this model, with "
            "the other on a second core. cpsat: OR-Tools CP-SAT. highs: HiGHS."
        ),
        ("auto", "cpsat", "highs"),
        advanced=True,
    )


class Titled(Settings):
    """Every algorithm whose OUTPUT is a plan has it."""

    title = p.text(
        tr("Name of the plan"),
        tr("What its layer and its report are called, such as Option A."),
    ).optional()


class PlanSettings(Settings):
    """With it, an algorithm takes from its PLAN what the run leaves out: see `bringing`."""

    plan_settings = p.flag(
        tr("Take the plan's layers and settings"),
        tr(
            "A plan that BranchPlan made remembers its layers, money and rules. They count for "
            "all that this run does not set. Turn it off to use only the plan's sites."
        ),
        True,
        advanced=True,
    )


class Planning(Solving, Titled):
    """The same, for a model whose result is one plan."""

    buffer_radius = p.metres(
        tr("Buffer radius"),
        tr("The radius of the disc drawn round each open site. It does not change the plan."),
        350,
        minimum=0.01,
        advanced=True,
    )


class Parallel(Settings):
    """Where searches run side by side. `open_pool` reads it."""

    processes = p.integer(
        tr("Local processes"),
        tr(
            "How many searches run at once on this machine. Each needs memory of its own. Default: "
            "the number of threads in BranchPlan's settings."
        ),
        minimum=1,
        maximum=256,
        advanced=True,
    ).optional()
    scheduler = p.text(
        tr("Dask scheduler"),
        tr(
            "The address of a running Dask scheduler, as tcp://HOST:PORT, to search on its workers "
            "instead. Your data is sent to them, so use it only on a network that you trust."
        ),
        advanced=True,
    ).optional()

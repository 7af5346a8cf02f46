"""What OpenStreetMap's tags say about a road."""

import re

WALKING_SPEED = 5.0  # km/h, as all speeds here
UNKNOWN_CLASS_SPEED = 30.0
SPEEDS = {
    "motorway": 100.0,
    "motorway_link": 60.0,
    "trunk": 80.0,
    "trunk_link": 50.0,
    "primary": 60.0,
    "primary_link": 40.0,
    "secondary": 50.0,
    "secondary_link": 40.0,
    "tertiary": 40.0,
    "tertiary_link": 30.0,
    "unclassified": 30.0,
    "residential": 30.0,
    "road": 30.0,
    "service": 15.0,
    "track": 15.0,
    "living_street": 10.0,
}
MAIN = ("trunk", "primary", "secondary", "tertiary")
LOCAL = ("residential", "unclassified", "living_street")
MOTORWAYS = ("motorway", "motorway_link")
PATHS = (
    *("footway", "path", "pedestrian", "steps", "cycleway", "bridleway"),
    *("corridor", "platform", "elevator"),
)
NOT_ROADS = (
    *("proposed", "planned", "construction", "abandoned", "disused", "razed", "no", "raceway"),
    *("busway", "bus_guideway", "bus_stop", "escape", "rest_area", "services", "via_ferrata"),
)
KNOWN_CLASSES = (*SPEEDS, *PATHS, *NOT_ROADS)

CAR_ACCESS = ("motorcar", "motor_vehicle", "vehicle", "access")  # the most specific first
FOOT_ACCESS = ("foot", "access")
BARRED = ("no", "private", "military", "emergency", "agricultural", "forestry", "bus", "psv")
NO = ("no", "false", "0", "f", "n")
TAGS = ("highway", "oneway", "maxspeed", "bridge", "tunnel", "junction", *CAR_ACCESS, "foot")

FORWARD, BACKWARD, BOTH = 1, -1, 0
DIRECTIONS = {
    **dict.fromkeys(("yes", "true", "1", "y", "ft"), FORWARD),
    **dict.fromkeys(("-1", "reverse", "tf"), BACKWARD),
    **dict.fromkeys(("no", "false", "0", "n", "b", "reversible", "alternating"), BOTH),
}
GEOFABRIK_DIRECTIONS = {"f": FORWARD, "t": BACKWARD}
BOOLEAN_DIRECTIONS = {"t": FORWARD, "f": BOTH}

NO_STATED_SPEED = re.compile(r"0|none|signals|variable|[a-z]{2}(-\w+)?:[a-z_:]+")
ZONE_SPEEDS = {"walk": WALKING_SPEED, "urban": 50.0}
_SPEED = re.compile(r"(?<![\d.-])(\d+(?:\.\d+|,\d(?!\d))?)\s*(mph|knots)?")
_UNITS = {"mph": 1.609344, "knots": 1.852, "": 1.0}
FASTEST = 300.0


def speed(maxspeed: str) -> float | None:
    """A lower-case `maxspeed` in km/h, the lowest of several; None if it states none."""
    found = _SPEED.findall(maxspeed)
    shared_unit = found[-1][1] if found else ""  # "30;40 mph"
    speeds = [float(text.replace(",", ".")) * _UNITS[unit or shared_unit] for text, unit in found]
    plausible = [value for value in speeds if 0 < value <= FASTEST]
    return min(plausible, default=ZONE_SPEEDS.get(maxspeed.rpartition(":")[2]))


def first_value(text: str) -> str:
    """The first of the values that OSM ("a;b") or OSMnx ("['a', 'b']") put in one cell."""
    return re.split(r"[;,|]", text)[0].strip("[]'\" ")


def packed_value(other_tags: str | None, key: str) -> str | None:
    """One tag out of the `other_tags` field that GDAL makes from an OSM file."""
    if not other_tags or f'"{key}"' not in other_tags:
        return None
    found = re.search(rf'(?:^|[,{{])\s*"{key}"\s*(?:=>|:)\s*"((?:[^"\\]|\\.)*)"', other_tags)
    return found.group(1) if found else None

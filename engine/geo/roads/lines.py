"""Any line layer as roads: who may use each line, which way, how fast, and what it is called."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np
import shapely
from shapely.ops import substring

from ...arrays import Bools, Floats, Ints, Objects, is_null
from ...errors import InputError
from ...frames.ids import fold
from ...memo import VARIANTS, Memo
from ...progress import Progress
from .. import geodesy
from ..projection import Projection
from . import tags
from .fields import CLASS_FIELDS, Tagged, is_class, read_tags, unread_fields, unread_values
from .heights import with_heights
from .overture import primary_name
from .speeds import doubt_of_miles, stated_speed_unit
from .tags import RoadSource, among, each, find, pieces, values, words

OSM_FIELDS = ("highway", "fclass")  # the second is that of Geofabrik's shapefiles
NODED_FIELDS = ("osm_id", "osmid", "@id", "connectors")  # of sources that record their junctions
TOLERANCE, NODED_TOLERANCE = 1.0, 0.1  # metres, without ROAD_TOLERANCE
AT_VERTEX = 0.25  # metres; a rule that ends this near to a vertex ends there
CROSSWAY = -1  # the feature id of a line that was added across a square

NAME_FIELDS = (
    *("name", "names.primary", "primary_name", "names", "fullname", "st_name", "street_name"),
    *("road_name", "street", "name1", "nome", "nombre", "nom", "strasse"),
)
NO_NAME = ("nan", "NaN", "None", "NULL", "null", "<NA>", "<Null>")
REACH = 100.0  # metres from a place to the street that it is said to be on
AT_JUNCTION = 1.0  # metres; of the streets that are this nearly the nearest, the main one counts


@dataclass(frozen=True, eq=False)
class RoadLines:
    """The roads of a layer, with an entry in each array for each single line."""

    label: str  # the layer's, for messages
    projection: Projection
    given_tolerance: float | None  # ROAD_TOLERANCE
    crossings: str  # ROAD_CROSSINGS
    noded: bool  # the source records its junctions, so a small gap is most likely real
    unread: Mapping[str, str]  # by topic, why a run that needs it must stop
    lines: Objects  # in the projection
    raised: Objects | None  # the same with Z, where that is all that tells their levels
    fids: Ints
    classes: Objects  # the highway tag; "" where there is none
    directions: Ints  # tags.FORWARD, BACKWARD or BOTH, for cars
    speeds: Floats  # (n, 2) km/h, as drawn and against it
    speed_stated: Bools
    levels: Ints  # (n, 2) at the start and the end, or (n, 1) for the whole line; the ground is 0
    bridge: Bools
    tunnel: Bools
    for_cars: Bools
    for_walkers: Bools
    squares: Objects  # polygons that walkers may cross; their outlines are among the lines

    def of_class(self, classes: Collection[str]) -> Bools:
        return among(self.classes, classes)

    @property
    def tolerance(self) -> float:
        """Metres from a dead end to the line that it was drawn to meet."""
        if self.given_tolerance is None:
            return NODED_TOLERANCE if self.noded else TOLERANCE
        return self.given_tolerance

    def require_read(self, topics: Sequence[str]) -> None:
        if doubts := [self.unread[topic] for topic in topics if topic in self.unread]:
            raise InputError(" ".join(doubts))


@dataclass(frozen=True, eq=False)
class StreetNames:
    """The named roads on which there can be an address, the main ones first."""

    lines: Objects  # in the projection
    names: Objects
    classes: Objects

    def at(self, xy: Floats, reach: float = REACH) -> Objects:
        """The name of the street nearest to each place; None if there is none within `reach`."""
        placed = np.flatnonzero(np.isfinite(xy).all(axis=1))
        points, tree = shapely.points(xy[placed]), shapely.STRtree(self.lines)
        (near, _), metres = tree.query_nearest(points, reach, True, all_matches=False)
        rows, found = tree.query(points[near], "dwithin", metres + AT_JUNCTION)
        first = np.full(len(xy), len(self.names))
        np.minimum.at(first, placed[near[rows]], found)
        return np.asarray(np.append(self.names, np.array([None]))[first])


def roads_of(
    source: RoadSource, projection: Projection, progress: Progress, memo: Memo
) -> RoadLines:
    """The roads of a layer, read once."""
    work = partial(_read_roads, source, projection)
    return memo.once("roads", (projection, source), progress, work, VARIANTS)


@lru_cache(maxsize=1)
def street_names(source: RoadSource, projection: Projection) -> StreetNames | None:
    """The names in a road layer; None if it has none."""
    layer = source.layer
    usual = (one for name in NAME_FIELDS if (one := find(layer, name)) and words(layer, one).any())
    field = source.name_field or next(usual, None)
    if not field or layer.wkb is None or not layer.crs:
        return None
    names = each(layer.texts(field, required=False), _name)
    named = names.astype(bool) & ~is_null(layer.wkb)
    if not named.any():
        return None
    tagged = read_tags(source, Progress())  # its faults are reported where routes are built
    first = np.unique(tagged.rows, return_index=True)[1]
    classes = _road_classes(tagged)[first]
    below = np.bincount(tagged.rows, ~_marked(tagged["tunnel"])) == 0
    rows = np.flatnonzero(named & ~below & ~among(classes, (*tags.NOT_ROADS, *tags.MOTORWAYS)))
    ranks = each(classes[rows], lambda name: -tags.class_rank(name)[0], float)
    rows = rows[np.lexsort((names[rows].astype(str), ranks))]
    return StreetNames(projection.geometries(layer.take(rows)), names[rows], classes[rows])


def _read_roads(source: RoadSource, projection: Projection, progress: Progress) -> RoadLines:
    """The roads of a layer, and what could not be read of them."""
    layer, tagged = source.layer, read_tags(source, progress)
    from_osm = fold(tagged.fields.get("highway", "")) in OSM_FIELDS
    classes = _road_classes(tagged)
    flat, levels = projection.geometries(layer), _levels(tagged)
    drawn = flat if levels.any() or (tagged.spans != (0, 1)).any() else with_heights(layer, flat)
    shapes, classed = flat[tagged.rows], among(classes, tags.KNOWN_CLASSES)
    lines, rows = _single_lines(tagged, drawn[tagged.rows], classed, projection)
    noded = bool(find(layer, *NODED_FIELDS))
    stated, no_speeds = _stated_speeds(tagged, source, progress)
    field = tagged.fields.get("maxspeed")
    is_osm = fold(field or "") == "maxspeed" and (from_osm or noded)  # whose bare numbers are km/h
    if field and not (is_osm or source.speed_unit or stated_speed_unit(tagged, field)):
        some_xy = shapely.get_coordinates(lines[:: 1 + len(lines) // 100])
        if doubt := doubt_of_miles(tagged, projection, some_xy):
            no_speeds["speed"] = doubt
    usual = each(classes, lambda name: tags.SPEEDS.get(name, tags.UNKNOWN_CLASS_SPEED), float)
    directions, no_direction = _directions(tagged, (classes == "motorway") & from_osm)
    unread = no_speeds | _unknown_codes(tagged, source, no_direction, noded, progress)
    if source.schema != "osm":
        unread |= unread_fields(tagged, from_osm=from_osm)
    is_road = ~among(classes, tags.NOT_ROADS)
    motorway = _holds(tagged["highway"], tags.MOTORWAYS)
    cars = _allowed(tagged, tags.CAR_ACCESS, tags.BARRED_TO_CARS, ~among(classes, tags.PATHS))
    walkers = _allowed(tagged, tags.FOOT_ACCESS, tags.BARRED, ~motorway) & is_road
    if (ferries := classes == "ferry").any():
        progress.note(f"{layer.label}: ferries are not used ({ferries.sum():,} of its lines).")
    return RoadLines(
        label=layer.label,
        projection=projection,
        given_tolerance=source.tolerance,
        crossings=source.crossings,
        noded=noded,
        unread=unread,
        lines=lines if drawn is flat else shapely.force_2d(lines),
        raised=None if drawn is flat else lines,
        fids=tagged.layer.fids[rows],
        classes=classes[rows],
        directions=directions[rows],
        speeds=np.where(np.isnan(stated), usual[:, None], stated)[rows],
        speed_stated=~np.isnan(stated).all(axis=1)[rows],
        levels=levels[rows],
        bridge=(_marked(tagged["bridge"]) | (levels != 0).all(axis=1))[rows],
        tunnel=_marked(tagged["tunnel"])[rows],
        for_cars=(cars & is_road & (directions != tags.CLOSED))[rows],
        for_walkers=walkers[rows],
        squares=_squares(shapes[walkers], _marked(tagged["area"])[walkers]),
    )


def _road_classes(tagged: Tagged) -> Objects:
    """Each line's class. Of several the most restrictive counts, since a trip passes them all."""

    def lowest(text: str) -> str:
        return min(map(tags.class_name, values(text)), key=tags.class_rank, default="")

    classes: Objects = each(tagged["highway"], lowest)
    unclassed = classes == ""
    is_raw = any(key in tagged.tags or tagged.layer.find(key) for key in tags.OTHER_LINES)
    if is_raw and not unclassed.all():
        classes[unclassed] = "no"  # a raw OSM layer holds more than roads
    classes[_holds(tagged["route"], ["ferry"])] = "ferry"
    return classes


def _holds(texts: Objects, wanted: Collection[str]) -> Bools:
    return np.asarray(each(texts, lambda text: any(v in wanted for v in values(text)), bool))


def _marked(texts: Objects) -> Bools:
    """Where a tag such as `bridge` says anything but no."""
    return np.asarray(each(texts, lambda text: not set(values(text)) <= set(tags.NO), bool))


def _parts(shapes: Objects) -> tuple[Objects, Ints]:
    """Multipart shapes taken apart, and the position of each part's shape."""
    rows = np.arange(len(shapes))
    while (shapely.get_type_id(shapes) >= shapely.GeometryType.MULTIPOINT).any():
        shapes, owners = shapely.get_parts(shapes, return_index=True)
        rows = rows[owners]
    return shapes, rows


def _single_lines(
    tagged: Tagged, shapes: Objects, classed: Bools, projection: Projection
) -> tuple[Objects, Ints]:
    """The lines, with the outlines of areas that have a road's class, and the row of each."""
    layer, shapes = tagged.layer, shapes.copy()
    areas = classed & (shapely.get_dimensions(shapes) == 2)
    shapes[areas] = shapely.boundary(shapes[areas])
    shapes, rows = _parts(shapes)
    is_line = (shapely.get_dimensions(shapes) == 1) & ~shapely.is_empty(shapes)
    if not is_line.any():
        raise InputError(f"{layer.label} holds no lines. Choose a line layer of roads.")
    without = np.bincount(rows[is_line], minlength=len(layer)) == 0
    layer.reject(without, None, "it is not a line. Filter it out.")
    lines, rows = shapes[is_line], rows[is_line]
    for at in np.flatnonzero((np.diff(tagged.spans[rows])[:, 0] < 1) & (shapely.length(lines) > 0)):
        lines[at] = _between(lines[at], tagged.spans[rows[at]], projection)
    return lines, rows


def _between(line: shapely.LineString, shares: Floats, projection: Projection) -> Any:
    """The part of a line between two shares of its length on the ellipsoid, as Overture has it."""
    xy = shapely.get_coordinates(line)
    steps = ground = geodesy.chords(xy[:-1], xy[1:])
    if geodesy.parse_crs(projection.crs).geodetic_crs is not None:
        degrees = geodesy.to_degrees(xy, projection.crs)
        ground = geodesy.geodesics(degrees[:-1], degrees[1:])
    drawn, metres = (np.append(0.0, np.cumsum(each)) for each in (steps, ground))
    ends = shares * metres[-1]
    nearest = metres[np.abs(metres[:, None] - ends).argmin(axis=0)]
    ends = np.where(np.abs(nearest - ends) <= AT_VERTEX, nearest, ends)
    part = substring(line, *np.interp(ends, metres, drawn))
    return part if part.length else shapely.LineString([part.coords[0]] * 2)


def _squares(shapes: Objects, is_area: Bools) -> Objects:
    """Polygons, and what the closed lines that are tagged as areas enclose."""
    rings = shapes[is_area & (shapely.get_dimensions(shapes) == 1)]
    polygons = shapes[shapely.get_dimensions(shapes) == 2]
    areas = _parts(np.concatenate([polygons, shapely.build_area(rings)]))[0]
    return np.asarray(areas[(shapely.area(areas) > 0) & shapely.is_valid(areas)])


def _allowed(
    tagged: Tagged, keys: Sequence[str], barred: Collection[str], by_class: Bools
) -> Bools:
    """Who may pass. The most specific tag decides, but plain `access` only ever bars."""

    def bars(text: str) -> bool:  # any of the merged ways, to all of those that it lists
        return any(values(piece) and set(values(piece)) <= set(barred) for piece in pieces(text))

    allowed: Bools = by_class & ~each(tagged[keys[-1]], bars, bool)
    for key in reversed(keys[:-1]):
        if key in tagged.tags:
            allowed |= _holds(tagged[key], tags.GRANTED)
            allowed &= ~each(tagged[key], bars, bool)
    return allowed


def _unknown_codes(
    tagged: Tagged, source: RoadSource, no_direction: Bools, noded: bool, progress: Progress
) -> dict[str, str]:
    """Doubts about a layer's own codes. A mapper's slip in OSM only counts as no tag."""
    field = fold(tagged.fields.get("highway", ""))
    is_coded = bool(source.class_field) or field in map(fold, CLASS_FIELDS)
    no_class = ~each(tagged["highway"], is_class, bool) & is_coded
    doubts = {}
    for topic, key, unread, meaning in (
        ("class", "highway", no_class, "residential"),
        ("direction", "oneway", no_direction, "both"),
    ):
        if not unread.any():
            continue
        text, parameter = unread_values(tagged, key, unread), f"ROAD_{topic.upper()}_VALUES"
        if noded and fold(tagged.fields.get(key, key)) in (key, "type", "class", "fclass"):
            progress.warn(f"{text}, so they count as not tagged. {parameter} can give meanings.")
        else:
            example = f"{min(tagged[key][unread])}={meaning}"
            doubts[topic] = f"{text}. Give each its meaning in {parameter}, as in {example}."
    return doubts


def _directions(tagged: Tagged, motorway: Bools) -> tuple[Ints, Bools]:
    """Each line's direction, and where its tag cannot be read."""
    texts = tagged["oneway"]
    used = {value for text in set(texts) for value in values(text)}
    field = fold(tagged.fields.get("oneway", "oneway"))
    from_to = "oneway" not in field or bool(tagged.layer.find("fclass"))
    known = tags.directions(used, from_to=from_to)

    def direction(text: str) -> float:
        found = {known.get(value, known.get(fold(value), np.nan)) for value in values(text)}
        if len(found := found - {tags.BOTH} or found) > 1:
            return np.nan if np.isnan(list(found)).any() else tags.CLOSED
        return min(found, default=np.nan)

    stated = each(texts, direction, float)
    unread = np.isnan(stated) & each(texts, lambda text: bool(values(text)), bool)
    circles = _holds(tagged["junction"], tags.CIRCLES)
    implied = np.where(circles | motorway, tags.FORWARD, tags.BOTH)
    return np.where(np.isnan(stated), implied, stated).astype(np.int64), unread


def _stated_speeds(
    tagged: Tagged, source: RoadSource, progress: Progress
) -> tuple[Floats, dict[str, str]]:
    """The speeds as drawn and against it, NaN where none is stated, and any doubt about them."""
    doubts = {}
    field = source.speed_field
    unit = source.speed_unit or (field and stated_speed_unit(tagged, field)) or "kmh"
    if field and not source.speed_unit:
        progress.note(
            f"{source.layer.label}: speeds in '{field}' are read as {unit}. ROAD_SPEED_UNIT sets "
            "another unit."
        )

    def read(key: str) -> Floats:
        speeds: Floats = each(tagged[key], lambda text: tags.speed(text, unit) or np.nan, float)
        silent = each(
            tagged[key], lambda text: all(map(tags.NO_STATED_SPEED.fullmatch, values(text))), bool
        )
        if (unread := np.isnan(speeds) & ~silent).any():
            text = unread_values(tagged, key, unread)
            if field and unread.sum() > np.isfinite(speeds).sum():
                doubts["speed"] = f"{text} as speeds. Set ROAD_SPEED_FIELD to a field of numbers."
            else:
                progress.warn(f"{text}, so their class's speed stands in.")
        return speeds

    own = np.column_stack([read("maxspeed:forward"), read("maxspeed:backward")])
    return np.where(np.isnan(own), read("maxspeed")[:, None], own), doubts


def _levels(tagged: Tagged) -> Ints:
    """A number for each line's level. The ground, which is 0, NULL or the commonest, gets 0."""
    if "level" not in tagged.tags and "end_level" not in tagged.tags:
        return np.zeros((len(tagged.layer), 1), dtype=np.int64)
    keys = ("level", "end_level") if "end_level" in tagged.tags else ("level",)
    labels = np.column_stack([tagged[key] for key in keys]).astype(str)
    names, codes, counts = np.unique(labels, return_inverse=True, return_counts=True)
    ground = "0" if "0" in names else names[counts.argmax()]
    return np.where((labels == ground) | (labels == ""), 0, codes.reshape(labels.shape) + 1)


def _name(text: str | None) -> str:
    if not text or text in NO_NAME:
        return ""
    return primary_name(text) if "primary" in text else " / ".join(sorted(pieces(text)))

"""Checks that each layer's coordinates fit its CRS, and that the layers lie together."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from pyproj.exceptions import ProjError
from scipy.spatial import KDTree

from ..arrays import Floats, Ints, Objects, objects
from ..errors import InputError, some
from ..frames.layer import Layer
from ..progress import Progress
from . import geodesy

SAMPLE = 1000
FAR_APART = 50_000.0  # metres
STRAY = 20  # times as far from the middle as nine in ten features are
OTHER_LAND = 1_000_000.0  # metres; so far off, a mirror image of the rest is no chance
SWAP_GAIN = 10  # times nearer to another layer with the axes swapped
DRAWING_SPAN = 30.0  # metres; branches and their demand are never drawn closer together
DRAWING_REACH = 2000.0  # metres from the grid's origin
POINT_WKB = np.dtype([("order", "u1"), ("type", "<u4"), ("xy", "<f8", 2)])
SET_CRS = "Set the right one in Layer Properties > Source, or with Assign projection."
SLIPS: dict[str, Callable[[Floats], Floats]] = {
    "latitude and longitude may be swapped": lambda degrees: degrees[:, ::-1],
    "the latitude may have the wrong sign": lambda degrees: degrees * (1, -1),
    "the longitude may have the wrong sign": lambda degrees: degrees * (-1, 1),
    "both coordinates may have the wrong sign": lambda degrees: -degrees,
}


@dataclass(frozen=True, eq=False)
class VertexSample:
    """A sample of a layer's vertices that includes the outermost."""

    layer: Layer
    xy: Floats  # in the layer's CRS
    rows: Ints  # the feature of each

    @cached_property
    def degrees(self) -> Floats:
        return geodesy.to_degrees(self.xy, self.layer.crs)


def has_geometry(layer: Layer) -> bool:
    return layer.wkb is not None and any(shape is not None for shape in layer.wkb)


def read_shapes(layer: Layer) -> Objects:
    """A layer's shapes in its own CRS. A feature without one is an error."""
    if layer.wkb is None:
        raise InputError(
            f"{layer.label} has no geometry. Choose a layer with geometry (Import a list makes "
            "one from a table of coordinates), or use DISTANCE=table."
        )
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkb(layer.wkb, on_invalid="ignore")
    layer.reject(
        shapely.is_missing(shapes) | shapely.is_empty(shapes),
        None,
        "its geometry is NULL, empty or unreadable. Draw it, or filter the feature out.",
    )
    raised = shapely.has_z(shapes)
    shapes[raised] = shapely.force_2d(shapes[raised])
    return np.asarray(shapes)


def plain_points(layer: Layer) -> Floats | None:
    """The coordinates of a layer of single points, read without making shapes; else None."""
    cells = [] if layer.wkb is None else layer.wkb.tolist()
    if not cells or None in cells or set(map(len, cells)) != {POINT_WKB.itemsize}:
        return None
    points = np.frombuffer(b"".join(cells), POINT_WKB)
    plain = (points["order"] == 1) & (points["type"] == 1) & np.isfinite(points["xy"]).all(axis=1)
    return points["xy"].copy() if plain.all() else None


def points_wkb(xy: Floats) -> Objects:
    """The reverse of `plain_points`."""
    points = np.empty(len(xy), POINT_WKB)
    points["order"], points["type"], points["xy"] = 1, 1, xy
    return objects(points.view(f"V{POINT_WKB.itemsize}").tolist())


def sample_vertices(layer: Layer) -> VertexSample:
    """Sample a layer, checking that it has a CRS and that its coordinates belong to it."""
    if not layer.crs:
        raise InputError(f"{layer.label} has no CRS, so its distances are unknown. {SET_CRS}")
    xy, rows = plain_points(layer), np.arange(len(layer))
    if xy is None:
        xy, rows = shapely.get_coordinates(read_shapes(layer), return_index=True)
    _reject_vertices(layer, rows[~np.isfinite(xy).all(axis=1)], "are not numbers. Correct them.")
    outermost = np.concatenate([xy.argmin(axis=0), xy.argmax(axis=0)])
    by_place = np.argsort(xy[:, 0] + 1j * xy[:, 1])  # so the order of features changes nothing
    sample = np.union1d(by_place[:: -(-len(xy) // SAMPLE)], outermost)
    found = VertexSample(layer, xy[sample], rows[sample])
    try:
        crs = geodesy.parse_crs(layer.crs)
        if crs.is_geographic:
            _check_degrees(layer, xy, rows)
        if not crs.is_engineering:
            lost = found.rows[~np.isfinite(found.degrees).all(axis=1)]
            _reject_vertices(layer, lost, f"are no place on Earth in {crs.name}. {SET_CRS}")
    except ProjError:
        raise InputError(f"{layer.label} has a CRS that cannot be used. {SET_CRS}") from None
    return found


def check_together(samples: Sequence[VertexSample], progress: Progress, *, fair_gap: float) -> None:
    """Refuse layers that cannot describe one place. The others are compared with the first.

    Layers far apart get only a warning up to `fair_gap` metres, or if one is as wide as the gap.
    """
    if any(geodesy.parse_crs(one.layer.crs).is_engineering for one in samples):
        _check_local_grid(samples)
        return
    for one in samples:
        _check_metres(one, samples)
        _reject_slips(one)
    for one in samples[1:]:
        if _encloses(one, samples[0]) or _encloses(samples[0], one):
            continue
        _check_axes(one, samples)
        gap = _gap(one.degrees, samples[0].degrees)
        if gap > FAR_APART:
            problem = (
                f"{one.layer.label} and {samples[0].layer.label} lie far apart, {gap / 1000:,.0f} "
                f"km: one near {_where(one)}, the other near {_where(samples[0])}. Check that "
                "they cover the same area and that each has the right CRS."
            )
            harmless = one.layer.parameter == "EXCLUDE"
            width = 2 * max(_radius(one.degrees), _radius(samples[0].degrees))
            if not harmless and gap > max(fair_gap, width):
                raise InputError(problem)
            progress.warn(problem)
    for one in samples:
        _warn_of_strays(one, progress)


def _reject_vertices(layer: Layer, rows: Ints, problem: str) -> None:
    layer.reject(np.bincount(rows, minlength=len(layer)) > 0, None, f"its coordinates {problem}")


def _fit_degrees(xy: Floats) -> bool:
    return bool((np.abs(xy) <= (360, 90)).all())


def _like_degrees(xy: Floats) -> bool:
    """Whether coordinates are more likely degrees than a small drawing at a grid's origin."""
    if not (_fit_degrees(xy) or _fit_degrees(xy[:, ::-1])):
        return False
    span = np.ptp(xy, axis=0).max()
    if (xy == np.round(xy)).all():
        round_metres = (xy % 10 == 0).all() or (xy == 0).any()
        return bool(not round_metres and max(span, 5) < np.abs(xy).max() / 4)
    return bool(span < DRAWING_SPAN or np.abs(xy).max() <= 180)


def _in_drawing(one: VertexSample, samples: Sequence[VertexSample]) -> bool:
    """Whether another layer shows that the places truly lie round the grid's origin."""
    if len(np.unique(one.xy, axis=0)) > 2 and np.ptp(one.xy, axis=0).max() < DRAWING_SPAN / 10:
        return False
    return any(
        not _like_degrees(other.xy)
        and np.abs(other.xy).max(axis=1).min() <= DRAWING_REACH
        and np.ptp(np.concatenate([one.xy, other.xy]), axis=0).max() >= DRAWING_SPAN
        for other in samples
        if other.layer.crs == one.layer.crs
    )


def _check_degrees(layer: Layer, xy: Floats, rows: Ints) -> None:
    crs = geodesy.parse_crs(layer.crs)
    degrees = xy * np.degrees(crs.axis_info[0].unit_conversion_factor)
    outside = (np.abs(degrees) > (360.000001, 90.000001)).any(axis=1)
    if not outside.any():
        return
    x, y = xy[outside][0]
    if _fit_degrees(degrees[outside, ::-1]):
        cause = "Latitude and longitude look swapped: run Swap X and Y coordinates."
    else:
        cause = f"They look like metres or feet, so the CRS may be wrong. {SET_CRS}"
    problem = f"({x:.8g}, {y:.8g}) are out of range for {crs.name}, which is in degrees. {cause}"
    _reject_vertices(layer, rows[outside], problem)


def _check_metres(one: VertexSample, samples: Sequence[VertexSample]) -> None:
    """Refuse degrees that are labelled as metres, which would put everything within reach."""
    crs = geodesy.parse_crs(one.layer.crs)
    if not crs.is_projected or not _like_degrees(one.xy) or _in_drawing(one, samples):
        return
    x, y = one.xy[0]
    raise InputError(
        f"{one.layer.label} has the CRS {crs.name}, whose unit is the "
        f"{crs.axis_info[0].unit_name}, but its coordinates, such as ({x:.8g}, {y:.8g}) on "
        f"{one.layer.feature(int(one.rows[0]))}, look like degrees. The CRS is probably "
        f"EPSG:4326. {SET_CRS}"
    )


def _check_local_grid(samples: Sequence[VertexSample]) -> None:
    """Refuse a grid with no tie to the Earth, unless it is in metres and every layer shares it."""
    grid = next(one for one in samples if geodesy.parse_crs(one.layer.crs).is_engineering)
    crs = geodesy.parse_crs(grid.layer.crs)
    shared = all(geodesy.parse_crs(one.layer.crs) == crs for one in samples)
    in_metres = crs.axis_info[0].unit_conversion_factor == 1
    if not shared or not in_metres or any(_fit_degrees(one.xy) for one in samples):
        raise InputError(
            f"{grid.layer.label} has the CRS '{crs.name}', which does not say where on Earth it "
            f"lies. {SET_CRS}"
        )


def _typical_distance(degrees: Floats, other: Floats) -> float:
    """How far a typical place of one set is from the nearest of the other, the lesser way round."""
    if not np.isfinite(degrees).all() or not _fit_degrees(degrees):
        return np.inf
    here, there = geodesy.geocentric(degrees), geodesy.geocentric(other)
    ways = KDTree(there).query(here)[0], KDTree(here).query(there)[0]
    return float(min(np.median(way) for way in ways))


def _check_axes(one: VertexSample, samples: Sequence[VertexSample]) -> None:
    leader = samples[0]
    now = _typical_distance(one.degrees, leader.degrees)
    few = min(len(one.xy), len(leader.xy)) < 10  # a few points may mirror each other by chance
    if now < FAR_APART / 10 or (few and _gap(one.degrees, leader.degrees) < FAR_APART / 10):
        return
    suspects = []
    for suspect, other in ((one, leader), (leader, one)):
        swapped = geodesy.to_degrees(suspect.xy[:, ::-1], suspect.layer.crs)
        if _typical_distance(swapped, other.degrees) < now / SWAP_GAIN:
            suspects.append((suspect, other))
    if not suspects:
        return
    witnesses = [other for other in samples[1:] if other is not one]
    against_leader = any(_typical_distance(w.degrees, one.degrees) < now / 2 for w in witnesses)
    suspect, other = suspects[-1 if against_leader else 0]
    raise InputError(
        f"{suspect.layer.label} seems to have latitude and longitude (x and y) swapped: it lies "
        f"near {_where(suspect)}, far apart from {other.layer.label} near {_where(other)}, and "
        "they meet once the axes are swapped. Run Swap X and Y coordinates on the layer that is "
        "in the wrong place."
    )


def _encloses(one: VertexSample, other: VertexSample) -> bool:
    """Whether a polygon holds the other's middle, however far away its corners are."""
    first = shapely.from_wkb(one.layer.wkb[0]) if one.layer.wkb is not None else None
    if shapely.get_dimensions(first) != 2:
        return False
    ((x, y),) = geodesy.reproject(geodesy.middle(other.degrees), geodesy.DEGREES, one.layer.crs)
    return bool(shapely.intersects_xy(read_shapes(one.layer), x, y).any())


def _radius(degrees: Floats) -> float:
    """The radius of the disc round the middle that holds nine in ten places."""
    away = geodesy.geodesics(geodesy.middle(degrees), degrees)
    return float(np.quantile(away, 0.9, method="lower"))


def _gap(degrees: Floats, other: Floats) -> float:
    """Metres of empty ground between two sets of places, each taken as a disc."""
    centres = geodesy.middle(degrees), geodesy.middle(other)
    between_discs = geodesy.geodesics(*centres)[0] - _radius(degrees) - _radius(other)
    nearest = KDTree(geodesy.geocentric(other)).query(geodesy.geocentric(degrees))[0].min()
    return float(between_discs if nearest > FAR_APART else min(between_discs, nearest))


def _where(one: VertexSample) -> str:
    longitude, latitude = geodesy.middle(one.degrees)[0]
    return f"longitude {longitude:.2f}, latitude {latitude:.2f}"


def _reject_slips(one: VertexSample) -> None:
    """Refuse a feature far from the rest that is at 0, 0, or among them once a slip is undone."""
    degrees = one.degrees
    at_zero = (np.abs(degrees) < 1e-6).all(axis=1)
    if (~at_zero).sum() < 3 or one.layer.is_meant(one.layer.parameter):
        return
    middle, radius = geodesy.middle(degrees[~at_zero]), _radius(degrees[~at_zero])
    away = geodesy.geodesics(middle, degrees)
    unknown = one.rows[at_zero & (away > max(OTHER_LAND / 2, 3 * radius))]
    advice = f"Correct them, filter the feature out, or name {one.layer.parameter} in AS_GIVEN."
    _reject_vertices(one.layer, unknown, f"are 0, 0, which a geocoder writes for unknown. {advice}")
    far = np.flatnonzero(away > max(OTHER_LAND, STRAY * radius))
    for slip, undo in SLIPS.items() if len(far) else ():
        home = geodesy.geodesics(middle, undo(degrees[far])) < max(FAR_APART, 2 * radius)
        _reject_vertices(one.layer, one.rows[far[home]], f"are far from the rest: {slip}. {advice}")


def _warn_of_strays(one: VertexSample, progress: Progress) -> None:
    away = geodesy.geodesics(geodesy.middle(one.degrees), one.degrees)
    stray = away > max(2 * FAR_APART, STRAY * _radius(one.degrees))
    if stray.any() and len(one.layer) > 3:
        names = some(one.layer.feature(row) for row in np.unique(one.rows[stray]).tolist())
        progress.warn(
            f"{one.layer.label} has features up to {away.max() / 1000:,.0f} km from the rest: "
            f"{names}. Check their coordinates."
        )

"""Places along the roads where a branch could open.

OSMnx joins the road segments into stretches between junctions. Each gets points in equal steps,
which are then thinned.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from ...arrays import Bools, Floats, Ints, Objects, objects
from ...errors import InputError, some
from ...frames.layer import Layer
from ...memo import VARIANTS, Memo
from ...progress import Progress
from ..metric import Straight
from ..points import Points, require_memory
from ..projection import Projection
from ..space import Space
from . import tags
from .junctions import Segments, split
from .lines import RoadLines, roads_of
from .tags import RoadSource

LEAST_SPACING = 1.0  # metres
MOST_CANDIDATES = 1_000_000
BYTES_PER_CANDIDATE = 600
CLEARANCE = 0.5  # of SPACING, between any two points
CARRIAGEWAY_CLEARANCE = 0.62
"""Between points of different stretches, where one is no junction. A point on the far side of a
dual carriageway can be half a step from both its neighbours, and would pass the first rule."""
MARGIN = 10  # times SPACING: roads farther than this from the boundary are not looked at


@dataclass(frozen=True)
class Roadside:
    """Where candidates are placed."""

    roads: RoadSource
    spacing: float  # metres
    classes: str  # "main", "all" or "main_and_junctions"
    boundary: Layer | None
    exclude: Layer | None


@dataclass(frozen=True, eq=False)
class Stretch:
    """A road of one class between two junctions or dead ends, however many features drew it."""

    line: shapely.LineString
    metres: float  # on the ground
    ends: tuple[int, int]  # nodes
    main: bool

    def steps(self, spacing: float) -> list[tuple[float, float]]:
        """Places in equal steps as near to `spacing` as the length allows, with both ends."""
        from osmnx.utils_geo import interpolate_points

        if round(self.metres / spacing) < 2:
            return [self.line.coords[0], self.line.coords[-1]]
        return list(interpolate_points(self.line, spacing * self.line.length / self.metres))


@dataclass(frozen=True, eq=False)
class Spots:
    """Points before thinning."""

    xy: Floats
    main: Bools
    junction: Bools
    stretch: Ints


def roadside_places(
    roadside: Roadside, projection: Projection, progress: Progress, memo: Memo
) -> tuple[Floats, Objects]:
    """Places in the projection, from west to east, and "main" or "local" for each."""

    def make(heard: Progress) -> tuple[Floats, Objects]:
        return _make_places(roadside, roads_of(roadside.roads, projection, heard, memo), heard)

    return memo.once("roadside", (roadside, projection), progress, make, VARIANTS)


def useful_candidates(
    roadside: Roadside,
    space: Space,
    branches: Points,
    demand: Points,
    access: float,
    progress: Progress,
    memo: Memo,
) -> tuple[Points, Objects]:
    """The places within `access` of some demand and at least SPACING from every branch.

    Gives them with their road classes. A place keeps its id whatever `access` is.
    """
    projection = space.require_projection()
    xy, classes = roadside_places(roadside, projection, progress, memo)
    made = space.made(_free_ids(len(xy), set(branches.ids)), xy)
    spacing = roadside.spacing
    kept = np.zeros(len(made), dtype=bool)
    if len(made):
        progress.phase("Choosing the candidates within reach of demand")
        kept = space.reached(demand, made, access)
        if len(branches):
            kept &= Straight(projection, progress).nearest(made, branches, 1)[1][:, 0] >= spacing
    text = (
        f"Candidates were built from ROADS, every {spacing:g} m: {kept.sum():,} of {len(made):,} "
        "places lie within ACCESS of some demand and at least SPACING from every branch."
    )
    if kept.any():
        progress.note(text)
    else:
        progress.warn(f"{text} So only branches are sites. Check ROAD_CLASSES and BOUNDARY.")
    return made.take(kept), classes[kept]


def _make_places(
    roadside: Roadside, roads: RoadLines, progress: Progress
) -> tuple[Floats, Objects]:
    """Place the candidates. A point on the outline of an area counts as inside it."""
    spacing, road_classes = roadside.spacing, roadside.classes
    boundary = _areas(roadside.boundary, roads.projection)
    exclude = _areas(roadside.exclude, roads.projection)
    if not spacing >= LEAST_SPACING:
        raise InputError(
            f"SPACING {spacing:g} is too small: it is in metres, and must be at least "
            f"{LEAST_SPACING:g}. Raise it; 110 is usual."
        )
    progress.phase("Placing candidates along the roads")
    roads.require_read(("class", "level"))
    main, local = _main_and_local(roads, progress)
    chosen = main if road_classes == "main" else main | local
    drawn = split(roads, chosen)
    if boundary is not None:
        drawn = drawn.take(_near(drawn.shapes(), boundary, MARGIN * spacing))
    on_ground = ~(roads.bridge | roads.tunnel)[drawn.lines]
    segments, same = drawn.take(on_ground).distinct()
    is_main = np.bincount(same, main[drawn.lines[on_ground]], len(segments.tails)) > 0
    lined = is_main | (road_classes == "all")
    _check_size(roads, segments.take(lined), spacing)

    abutments = (drawn.take(~on_ground).degrees() > 0) & (segments.degrees() == 1)
    stretches = _stretches(segments, is_main, roads.projection)
    spots = _spots(stretches, segments, spacing, road_classes, abutments)
    kept = _thin(spots, roads.projection.positions(spots.xy), spacing)
    points = shapely.points(spots.xy)
    if boundary is not None:
        kept &= _near(points, boundary, 0.0)
    if exclude is not None:
        kept &= ~_near(points, exclude, 0.0)
    order = np.flatnonzero(kept)[np.lexsort(spots.xy[kept].T[::-1])]
    return spots.xy[order], objects("main" if flag else "local" for flag in spots.main[order])


def _stretches(segments: Segments, main: Bools, projection: Projection) -> list[Stretch]:
    """The stretches that distinct segments form, each once, the longest first."""
    import networkx as nx  # both are slow to import, and a run with CANDIDATES needs neither
    import osmnx

    metres = segments.metres(projection)
    graph = nx.MultiDiGraph(crs=projection.crs)
    used = np.flatnonzero(segments.degrees())
    for node, (x, y) in zip(used.tolist(), segments.nodes[used].tolist()):
        graph.add_node(node, x=x, y=y)
    nx.set_node_attributes(graph, dict.fromkeys(_breaks(segments, main).tolist(), True), "end")
    for tail, head, length, is_main in zip(
        segments.tails.tolist(), segments.heads.tolist(), metres.tolist(), main.tolist()
    ):
        graph.add_edge(tail, head, 0, length=length, main=is_main)
        graph.add_edge(head, tail, 0, length=length, main=is_main)
    graph = osmnx.simplify_graph(graph, node_attrs_include=["end"], remove_rings=False)

    found = []
    for tail, head, edge in graph.edges(data=True):
        if tail <= head:
            line = edge.get("geometry") or shapely.LineString(segments.nodes[[tail, head]])
            if tail < head or line.coords[1] < line.coords[-2]:  # a loop, too, comes both ways
                found.append(Stretch(line, edge["length"], (tail, head), edge["main"]))
    return sorted(found, key=lambda stretch: (-round(stretch.metres, 3), stretch.ends))


def _breaks(segments: Segments, main: Bools) -> Ints:
    """Where a stretch ends without a junction: at a change of class, and once on each ring."""
    changes = (segments.take(main).degrees() > 0) & (segments.take(~main).degrees() > 0)
    pieces = segments.pieces()  # each is known by its lowest node
    broken = pieces[changes | (segments.degrees() != 2)]
    return np.concatenate([np.flatnonzero(changes), np.setdiff1d(pieces, broken)])


def _main_and_local(roads: RoadLines, progress: Progress) -> tuple[Bools, Bools]:
    public = roads.for_cars | roads.for_walkers
    known = roads.of_class(tags.KNOWN_CLASSES)
    if not known[public].any():
        progress.warn(
            f"{roads.label} has no 'highway' field with OpenStreetMap's road classes, so every "
            "line counts as a main road. ROAD_CLASS_FIELD can name another field."
        )
        return public, np.zeros_like(public)
    if (unknown := public & ~known).any():
        found = sorted(set(roads.classes[unknown]))
        names = some(f"'{name}'" if name else "NULL" for name in found)
        progress.warn(
            f"{roads.label}: the class is not one of OpenStreetMap's on {unknown.sum():,} of its "
            f"lines ({names}). Such lines count as local roads."
        )
    return public & roads.of_class(tags.MAIN), public & (roads.of_class(tags.LOCAL) | ~known)


def _near(shapes: Objects, areas: Objects, distance: float) -> Bools:
    tree = shapely.STRtree(shapes)
    found = tree.query(areas, "dwithin", distance) if distance else tree.query(areas, "intersects")
    return np.bincount(found[1], minlength=len(shapes)) > 0


def _check_size(roads: RoadLines, segments: Segments, spacing: float) -> None:
    metres = segments.metres(roads.projection).sum()
    count = float(metres) / spacing
    what = f"SPACING {spacing:g} m on {metres / 1000:,.0f} km of road"
    advice = "Raise SPACING, or set a BOUNDARY."
    if count > MOST_CANDIDATES:
        raise InputError(
            f"{what} would give about {count:,.0f} candidates; the limit is "
            f"{MOST_CANDIDATES:,}. {advice}"
        )
    require_memory(count * BYTES_PER_CANDIDATE + len(segments.tails) * 4000, what, advice)


def _spots(
    found: list[Stretch], segments: Segments, spacing: float, road_classes: str, abutments: Bools
) -> Spots:
    """Points at the ends of each stretch and in equal steps between; none at a bridge's foot."""
    junctions = segments.degrees() > 2
    spots: list[tuple[float, ...]] = []  # x, y, main, junction, stretch
    for number, stretch in enumerate(found):
        lined = stretch.main or road_classes == "all"
        places = stretch.steps(spacing)[1:-1] if lined else []
        spots += [(x, y, stretch.main, False, number) for x, y in places]
        spots += [
            (*segments.nodes[node].tolist(), stretch.main, junctions[node], number)
            for node in stretch.ends
            if junctions[node] or (lined and not abutments[node])
        ]
    table = np.array(spots, dtype=float).reshape(-1, 5)
    return Spots(table[:, :2], table[:, 2] > 0, table[:, 3] > 0, table[:, 4].astype(np.int64))


def _thin(spots: Spots, positions: Floats, spacing: float) -> Bools:
    """Keep points in turn unless a kept one is too near: main first, then junctions first."""
    pairs = KDTree(positions).query_pairs(CARRIAGEWAY_CLEARANCE * spacing, output_type="ndarray")
    ones, others = pairs.T
    too_near = np.linalg.norm(positions[ones] - positions[others], axis=1) < CLEARANCE * spacing
    across = (
        (spots.stretch[ones] != spots.stretch[others])
        & (spots.main[ones] == spots.main[others])
        & ~(spots.junction[ones] & spots.junction[others])
    )
    order = np.lexsort((spots.stretch, ~spots.junction, ~spots.main))
    turns = np.argsort(order)
    clashes = np.sort(turns[pairs[too_near | across]], axis=1)
    kept = [True] * len(order)
    for earlier, later in clashes[np.argsort(clashes[:, 0])].tolist():
        if kept[earlier]:
            kept[later] = False
    return np.array(kept, dtype=bool)[turns]


def _areas(layer: Layer | None, projection: Projection) -> Objects | None:
    if layer is None:
        return None
    shapes = projection.geometries(layer)
    problem = "it encloses no area. Redraw it as a polygon, or filter the feature out."
    layer.reject(shapely.area(shapes) == 0, None, problem)
    return shapes


def _free_ids(count: int, taken: set[str]) -> Objects:
    """C1, C2 and so on, or CC1 if a branch has one of those."""
    prefix = "C"
    while not taken.isdisjoint(ids := [f"{prefix}{number + 1}" for number in range(count)]):
        prefix += "C"
    return objects(ids)

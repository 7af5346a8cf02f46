"""The candidates that a request's ROADS, SPACING, ROAD_CLASSES, BOUNDARY and EXCLUDE describe."""

import numpy as np
import shapely

from ..arrays import Floats, Objects, objects
from ..data.request import Request
from ..progress import Progress
from .candidates import make_candidates
from .ground import Ground
from .points import Points
from .roads import roads_of
from .space import Space
from .straight import Straight

SPACING = 110.0  # metres


def roadside_places(request: Request, ground: Ground, progress: Progress) -> tuple[Floats, Objects]:
    """Places in the frame, from west to east, and "main" or "local" for each."""
    spacing, classes = _spacing(request), request.get("ROAD_CLASSES") or "main"
    layers = map(request.layers.get, ("ROADS", "BOUNDARY", "EXCLUDE"))
    key = ("roadside", ground, spacing, classes, *layers)
    if key not in request.memo:
        roads = roads_of(request, ground, progress)
        boundary, exclude = (_areas(request, name, ground) for name in ("BOUNDARY", "EXCLUDE"))
        request.memo[key] = make_candidates(roads, spacing, classes, progress, boundary, exclude)
    xy, road_classes = request.memo[key]
    return xy, road_classes


def useful_candidates(
    request: Request,
    space: Space,
    branches: Points,
    demand: Points,
    access: float,
    progress: Progress,
) -> tuple[Points, Objects]:
    """The places within `access` of some demand and at least SPACING from every branch.

    Gives them with their road classes. A place keeps its id whatever `access` is.
    """
    ground = space.ground_for_roads()
    xy, classes = roadside_places(request, ground, progress)
    made = space.made(_free_ids(len(xy), set(branches.ids)), xy)
    spacing = _spacing(request)
    kept = np.zeros(len(made), dtype=bool)
    if len(made):
        progress.phase("Choosing the candidates within reach of demand")
        kept = space.reached(demand, made, access)
        if len(branches):
            kept &= Straight(ground, progress).nearest(made, branches, 1)[1][:, 0] >= spacing
    text = (
        f"Candidates were built from ROADS, every {spacing:g} m: {kept.sum():,} of {len(made):,} "
        "places lie within ACCESS of some demand and at least SPACING from every branch."
    )
    if kept.any():
        progress.note(text)
    else:
        progress.warn(f"{text} So only branches are sites. Check ROAD_CLASSES and BOUNDARY.")
    return made.take(kept), classes[kept]


def _spacing(request: Request) -> float:
    return SPACING if request.get("SPACING") is None else request.number("SPACING")


def _areas(request: Request, name: str, ground: Ground) -> Objects | None:
    layer = request.optional_layer(name)
    if layer is None:
        return None
    shapes = ground.geometries(layer)
    problem = "it encloses no area. Redraw it as a polygon, or filter the feature out."
    layer.reject(shapely.area(shapes) == 0, None, problem)
    return shapes


def _free_ids(count: int, taken: set[str]) -> Objects:
    """C1, C2 and so on, or CC1 if a branch has one of those."""
    prefix = "C"
    while not taken.isdisjoint(ids := [f"{prefix}{number + 1}" for number in range(count)]):
        prefix += "C"
    return objects(ids)

"""Naming, finding, placing and writing the rows of a stage's table."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import shapely

from ....arrays import Ints, Objects
from ....data.ids import fold, match_ids
from ....data.layer import Layer
from ....data.request import Request
from ....data.response import Origin, Table
from ....errors import InputError, some
from ....inputs.areas import NOWHERE, area_of
from ....inputs.space import read_space
from ....progress import Progress

UNNAMED = "feature "  # before the feature id of a row that has no name


def named(layer: Layer, field: str | None = None) -> Layer:
    """The layer with `field` as its id. Failing that a `name` field serves, if it is fit to."""
    if field:
        return replace(layer, id_field=field)
    if not layer.id_field and (field := layer.find("name")):
        texts = set(layer.texts(field, required=False))
        if None not in texts and len(texts) == len(layer):
            return replace(layer, id_field=field)
    return layer


def find_row(layer: Layer, names: Objects, parameter: str, wanted: str) -> int:
    """The row that a parameter names. Case and spaces matter only between two that differ so."""
    row = int(match_ids([wanted.strip()], names)[0])
    spellings = (fold(wanted), fold(UNNAMED + wanted))
    alike = [at for at, name in enumerate(names) if fold(name) in spellings]
    if row < 0 and len(alike) != 1:
        raise InputError(
            f"{parameter} is '{wanted}', but {layer.label} has no row of that name. Check "
            f"NAME_FIELD, or use one of: {some(names, 12)}."
        )
    return row if row >= 0 else alike[0]


def extended(layer: Layer, columns: Mapping[str, Any]) -> Table:
    """The layer's features, with more fields."""
    return Table(columns, [Origin(layer.parameter, layer.rows)])


def area_of_branches(request: Request, progress: Progress, consequence: str) -> Ints:
    """The first of AREAS that each of BRANCHES lies in, or -1 with a warning."""

    branches, areas = request.layer("BRANCHES"), request.layer("AREAS")
    space = read_space(request, progress)
    shapes = space.require_projection().geometries(areas)
    problem = "it is no polygon, so no branch can lie in it. Use a polygon layer."
    areas.reject(shapely.get_dimensions(shapes) < 2, None, problem)
    points = space.points(branches, "B")
    area = area_of(points.xy, shapes)
    outside = area == NOWHERE
    if outside.all():
        raise InputError(
            f"No feature of {branches.label} lies in {areas.label}. Check that both show the "
            "same place and have the right CRS."
        )
    if outside.any():
        progress.warn(f"Branches outside every area {consequence}: {some(points.called[outside])}.")
    return area

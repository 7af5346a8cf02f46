"""Read what `geo` takes: how distance is measured, and where candidates go."""

from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..frames.layer import Layers
from ..geo.crs_checks import has_geometry, read_shapes
from ..geo.distance_table import Matrix
from ..geo.roads.candidates import Roadside
from ..geo.roads.routing import Routing
from ..geo.roads.tags import RoadSource
from ..geo.space import Space
from ..memo import Memo
from ..parameters import shared
from ..parameters.customers import OwnCustomers
from ..parameters.settings import Settings
from ..parameters.shared import Traffic
from ..progress import Progress


def read_space(
    layers: Layers, settings: Settings, progress: Progress, threads: int, memo: Memo
) -> Space:
    """The space that DISTANCE and the layers describe. Runs with one `memo` share the work."""
    source = _distance_source(layers, settings)
    placed = layers
    if isinstance(settings, OwnCustomers) and (homes := layers.get("CUSTOMERS")):
        placed = layers.changed(CUSTOMERS=replace(homes, wkb=None))  # its reader checks those
    if not isinstance(source, Matrix):
        _require_geometry(placed)
    gap = _fair_gap(layers, settings)
    space = Space.build(source, placed, progress, fair_gap=gap, threads=threads, memo=memo)
    roads = read_road_source(layers, settings) if len(layers.get("ROADS", ())) else None
    terms = replace(settings.terms, unit=space.unit)
    return replace(space, roads=roads, terms=terms)


def read_road_source(layers: Layers, settings: Settings) -> RoadSource:
    return RoadSource(
        layer=layers.required("ROADS"),
        schema=settings[Traffic.road_schema],
        class_field=settings[Traffic.road_class_field],
        class_values=settings[Traffic.road_class_values],
        direction_field=settings[Traffic.road_direction_field],
        direction_values=settings[Traffic.road_direction_values],
        speed_field=settings[Traffic.road_speed_field],
        speed_unit=settings[Traffic.road_speed_unit],
        level_field=settings[Traffic.road_level_field],
        end_level_field=settings[Traffic.road_end_level_field],
        name_field=settings[Traffic.road_name_field],
        crossings=settings[Traffic.road_crossings],
        tolerance=settings[Traffic.road_tolerance],
    )


def read_roadside(layers: Layers, settings: Settings) -> Roadside:
    return Roadside(
        roads=read_road_source(layers, settings),
        spacing=settings[shared.RoadsideSpacing.spacing],
        classes=settings[shared.RoadsideSpacing.road_classes],
        boundary=layers.optional("BOUNDARY"),
        exclude=layers.optional("EXCLUDE"),
    )


def _distance_source(layers: Layers, settings: Settings) -> Routing | Matrix | None:
    mode = settings[shared.Distance.distance]
    if mode == "straight":
        return None
    if mode == "table":
        if "MATRIX" not in layers:
            raise InputError("DISTANCE=table needs MATRIX. Choose the table of distances.")
        return Matrix(
            layer=layers.required("MATRIX"),
            origin_field=settings[shared.Distance.matrix_origin_field],
            destination_field=settings[shared.Distance.matrix_destination_field],
            cost_field=settings[shared.Distance.matrix_cost_field],
            unit=settings.table_unit,
            prices_transfers=bool(settings.values.get("DEPOSIT_FIELD")),
        )
    if "ROADS" not in layers:
        raise InputError(
            f"DISTANCE={mode} needs ROADS. Choose a line layer, or use DISTANCE=straight."
        )
    return Routing(
        roads=read_road_source(layers, settings),
        walk=settings[shared.Distance.travel] == "walk",
        in_minutes=mode == "time",
        max_snap=settings[shared.Distance.max_snap],
    )


def _require_geometry(layers: Layers) -> None:
    given = [layer for name, layer in layers.items() if name != "MATRIX"]
    if not any(len(layer) and has_geometry(layer) for layer in given):
        for name in layers:
            read_shapes(layers.required(name))  # says what is wrong with the first
        raise InputError("This run has no layer with geometry. Choose its input layers.")


def _fair_gap(layers: Layers, settings: Settings) -> float:
    """A table of distances between two towns is a fair thing to ask for, as is a long ACCESS."""
    if "ORIGINS" in layers:
        return np.inf
    if settings.minutes_by:
        return 0.0
    return settings[shared.OptionalAccess.access] or 0.0

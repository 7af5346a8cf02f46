"""The areas of the town, and the province and country round it."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
import shapely

from ..arrays import Floats, Ints, Objects, objects
from .features import Features, noise, numbered, whole
from .terrain import Terrain

AREA_SIZE = (2000.0, 3000.0)  # along and away from the river
COUNTRIES = 40
PROVINCES = 12
HOME_SHARE = 0.09  # of the country, held by the first province, which is the town


def area_shapes(terrain: Terrain) -> Objects:
    """The town cut along the river and across it, on the map."""
    half, far = terrain.half_side, 2 * terrain.half_side
    columns = max(1, round(2 * half / AREA_SIZE[0]))
    rows = max(1, round(half / AREA_SIZE[1]))
    xs = [-far, *(np.linspace(-half, half, columns + 1)[1:-1] + 37.0), far]
    north = np.linspace(half, terrain.river, rows + 1)[1:]
    south = np.linspace(terrain.river, -half, rows + 1)[1:-1]
    ys = [far, *north, *south, -far]
    cells = objects(
        shapely.box(west, low, east, high)
        for high, low in pairwise(ys)
        for west, east in pairwise(xs)
    )
    # Noding the borders together gives neighbours the same vertices, so bending leaves no gaps.
    borders = shapely.union_all([*shapely.boundary(cells), terrain.outline.exterior])
    pieces = shapely.get_parts(shapely.polygonize(shapely.get_parts(borders)))
    inner = shapely.point_on_surface(pieces)
    in_town = shapely.contains(terrain.outline, inner)
    placed = terrain.place_shapes(pieces)
    shapes = (placed[in_town & shapely.contains(cell, inner)] for cell in cells)
    return objects(shapely.MultiPolygon(list(parts)) for parts in shapes if len(parts))


def area_of(shapes: Objects, xy: Floats) -> Ints:
    """The position of the area that holds each point, or else of the nearest."""
    points, found = shapely.points(xy), np.full(len(xy), -1)
    area, point = shapely.STRtree(points).query(shapes, "contains")
    found[point] = area
    stray = found < 0
    found[stray] = shapely.STRtree(shapes).query_nearest(points[stray], all_matches=False)[1]
    return found


def area_features(
    rng: np.random.Generator, shapes: Objects, layers: Mapping[str, Features]
) -> Features:
    """Indicators are sums over what lies in each area. The capacity suits the statuses."""
    count = len(shapes)
    where = {name: area_of(shapes, layer.xy) for name, layer in layers.items()}

    def total(layer: str, amounts: Floats | None = None) -> Ints:
        return whole(np.bincount(where[layer], amounts, count))

    demand, branches = layers["demand"], layers["branches"]
    columns = {
        "id": numbered("A", count),
        "name": numbered("Area ", count),
        "capacity": total("branches", branches["status"] != "merge"),
        "branches": total("branches"),
        **{
            name: total("demand", demand[name])
            for name in ("population", "stops", "wealth", "income")
        },
        "rivals": total("competitors"),
        "growth": np.round(rng.normal(1.0, 1.2, count), 1),
        "deposits": total("branches", branches["deposits"]),
    }
    return Features(columns, shapes, "MultiPolygon")


def countries(rng: np.random.Generator, town_capacity: int) -> Features:
    """Comparable countries whose branch counts follow a planted rule. The first is the target."""
    population, income, assets = (noise(rng, spread, COUNTRIES) for spread in (0.45, 0.35, 0.3))
    population[0] = income[0] = assets[0] = 1.0
    national = town_capacity / HOME_SHARE
    counts = national * population**0.9 * income**0.3 * assets**0.25 * noise(rng, 0.04, COUNTRIES)
    columns = {
        "name": numbered("Country ", COUNTRIES),
        "branches": np.ma.masked_array(whole(counts, 1), mask=np.arange(COUNTRIES) == 0),
        "population": whole(11_000 * national * population),
        "gdp_head": whole(24_000 * income),
        "assets_gdp": np.round(85 * assets, 1),
    }
    return Features(columns)


def provinces(rng: np.random.Generator, town_capacity: int, town_branches: int) -> Features:
    """The target country's provinces. The first is the town."""
    size = noise(rng, 0.5, PROVINCES - 1)
    national = town_capacity / HOME_SHARE

    def shares(spread: float) -> Floats:
        others = size * noise(rng, spread, PROVINCES - 1)
        return np.append(HOME_SHARE, (1 - HOME_SHARE) * others / others.sum())

    columns = {
        "name": numbered("Province ", PROVINCES),
        "branches": whole(town_branches / HOME_SHARE * shares(0.25), 1),
        "population": whole(11_000 * national * shares(0.1)),
        "gdp": whole(264 * national * shares(0.25)),
        "budget": whole(40 * national * shares(0.2)),
        "policy": np.round(100 * shares(0.4), 1),
        "minimum": np.full(PROVINCES, town_capacity // 3),
    }
    return Features(columns)

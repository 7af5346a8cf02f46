"""A street grid with avenues, a one-way centre and a river that few of them cross."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..arrays import Floats, Ints, objects
from .features import Features
from .terrain import RIVER_HALF_WIDTH, Terrain

BLOCK = (115.0, 175.0)  # the shortest and longest side of a block
AVENUE_EVERY = 6  # blocks
LOCAL = "residential"
SPEEDS = {"primary": "60", "secondary": "50", "tertiary": "40", LOCAL: "30"}


@dataclass(frozen=True)
class Tags:
    name: str
    highway: str
    oneway: bool = False
    bridge: bool = False


@dataclass(frozen=True)
class Block:
    """A street from one junction to the next. One-way traffic runs from start to end."""

    start: int
    end: int
    tags: Tags


@dataclass(frozen=True, eq=False)
class Way:
    """A run of blocks with the same tags, as OpenStreetMap would hold it."""

    sheet: Floats
    tags: Tags


def make_streets(rng: np.random.Generator, terrain: Terrain) -> list[Way]:
    """Streets on which one can drive from anywhere to anywhere."""
    reach = 1.25 * terrain.half_side
    east, north = _steps(rng, reach), _steps(rng, reach)
    xs = np.concatenate([-_steps(rng, reach)[:0:-1], east])
    ys = terrain.river + np.concatenate(
        [-RIVER_HALF_WIDTH - _steps(rng, reach)[::-1], RIVER_HALF_WIDTH + north]
    )
    junctions = np.stack(np.meshgrid(xs, ys, indexing="ij"), axis=-1).reshape(-1, 2)
    grid = np.arange(len(junctions)).reshape(len(xs), len(ys))
    lines = _lines(grid, len(xs) - len(east), len(ys) - len(north))
    blocks = [block for line in lines for block in _blocks(rng, terrain, junctions, *line)]
    return list(_ways(_connected(blocks, len(junctions)), junctions))


def road_features(ways: list[Way], terrain: Terrain) -> Features:
    tags = [way.tags for way in ways]
    columns = {
        "name": objects(tag.name for tag in tags),
        "highway": objects(tag.highway for tag in tags),
        "oneway": objects("yes" if tag.oneway else "no" for tag in tags),
        "maxspeed": objects(SPEEDS[tag.highway] for tag in tags),
        "bridge": objects("yes" if tag.bridge else None for tag in tags),
    }
    lines = objects(shapely.LineString(terrain.place(way.sheet)) for way in ways)
    return Features(columns, lines, "LineString")


def _steps(rng: np.random.Generator, reach: float) -> Floats:
    """Where the streets lie, from 0 out to `reach`."""
    count = int(reach / np.mean(BLOCK)) + 2
    return np.append(0.0, np.cumsum(rng.uniform(*BLOCK, count)))


def _lines(grid: Ints, middle: int, bank: int) -> Iterator[tuple[Ints, Tags]]:
    """Each street's junctions. Neighbours run in opposite directions.

    `middle` is the column of the main avenue and `bank` the row of the north embankment. A line
    tagged as a bridge is one that crosses the river.
    """
    for column, line in enumerate(grid):
        avenue, rest = divmod(column - middle, AVENUE_EVERY)
        if rest:
            yield line[:: 1 if column % 2 else -1], Tags(f"Lane {column + 1}", LOCAL)
        else:
            crosses = avenue % 2 == 0
            name = f"Avenue {column // AVENUE_EVERY + 1}"
            yield line, Tags(name, "primary" if crosses else "secondary", bridge=crosses)
    for row, line in enumerate(grid.T):
        from_river = row - bank if row >= bank else bank - 1 - row
        if from_river == 0:
            side = "North" if row >= bank else "South"
            yield line, Tags(f"{side} Embankment", "tertiary")
        elif from_river % AVENUE_EVERY == 0:
            yield line, Tags(f"Road {row + 1}", "secondary")
        else:
            yield line[:: 1 if row % 2 else -1], Tags(f"Street {row + 1}", LOCAL)
    yield np.diagonal(grid[middle:, bank:]), Tags("North Boulevard", "primary")
    yield np.diagonal(grid[middle::-1, bank - 1 :: -1]), Tags("South Boulevard", "primary")


def _blocks(
    rng: np.random.Generator, terrain: Terrain, junctions: Floats, line: Ints, tags: Tags
) -> Iterator[Block]:
    """The blocks of one street that were built. Local streets thin out towards the edge."""
    points = junctions[line]
    middles = (points[:-1] + points[1:]) / 2
    inside = terrain.inside(points, margin=40.0)
    over_water = np.diff(points[:, 1] > terrain.river)
    built = inside[:-1] & inside[1:] & (tags.bridge | ~over_water)
    oneway = np.zeros(len(middles), dtype=bool)
    if tags.highway == LOCAL:
        bustle = terrain.bustle(middles)
        built &= ~terrain.in_park(middles) & (rng.random(len(middles)) > 0.3 - bustle)
        oneway = bustle > 0.55
    for at in np.flatnonzero(built):
        own = replace(tags, oneway=bool(oneway[at]), bridge=bool(over_water[at]))
        yield Block(int(line[at]), int(line[at + 1]), own)


def _connected(blocks: list[Block], junctions: int) -> list[Block]:
    """Leave out what cannot be both reached and left by car."""
    arcs = [(block.start, block.end) for block in blocks]
    arcs += [(block.end, block.start) for block in blocks if not block.tags.oneway]
    graph = coo_array((np.ones(len(arcs)), tuple(np.array(arcs).T)), shape=(junctions,) * 2)
    _, part = connected_components(graph, connection="strong")
    main = part == np.bincount(part).argmax()
    return [block for block in blocks if main[block.start] and main[block.end]]


def _ways(blocks: list[Block], junctions: Floats) -> Iterator[Way]:
    for tags, alike in groupby(blocks, key=lambda block: block.tags):
        runs: list[list[int]] = []
        for block in alike:
            if not runs or runs[-1][-1] != block.start:
                runs.append([block.start])
            runs[-1].append(block.end)
        yield from (Way(junctions[run], tags) for run in runs)

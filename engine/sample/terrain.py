"""The lie of the land: outline, river, parks and where people live.

The town is drawn on a flat sheet, where streets and the river are straight. `Terrain.place`
bends that sheet onto the map.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial.distance import cdist

from ..arrays import Bools, Floats, Objects, objects
from .features import ORIGIN

RIVER_HALF_WIDTH = 110.0  # from the middle of the water to the embankment road
PARK_RADIUS = 300.0
BEND_STEP = 50.0  # outlines get a vertex this often before they are bent


@dataclass(frozen=True, eq=False)
class Terrain:
    """Positions are on the sheet, in metres from the middle of the town."""

    half_side: float
    river: float  # the river runs along this y
    outline: shapely.Polygon
    hubs: Floats  # the town centre, then the lesser centres
    hub_reach: Floats
    hub_strength: Floats
    parks: Floats
    phases: Floats
    turn: float

    def place(self, sheet: Floats) -> Floats:
        """Map coordinates of points on the sheet, to the centimetre."""
        x, y = sheet[:, 0], sheet[:, 1]
        meander = 260 * np.sin(x / 620 + self.phases[0]) + 130 * np.sin(x / 1500 + self.phases[1])
        y = y + meander * np.exp(-(((y - self.river) / 1100) ** 2))
        x = x + 110 * np.sin(y / 1000 + self.phases[2])
        cos, sin = np.cos(self.turn), np.sin(self.turn)
        return np.round(np.column_stack([cos * x - sin * y, sin * x + cos * y]) + ORIGIN, 2)

    def place_shapes(self, shapes: Objects) -> Objects:
        """Polygons on the sheet as polygons on the map."""
        return shapely.transform(shapely.segmentize(shapes, BEND_STEP), self.place)

    def inside(self, sheet: Floats, margin: float = 0.0) -> Bools:
        return shapely.contains_xy(self.outline.buffer(-margin), sheet[:, 0], sheet[:, 1])

    def in_park(self, sheet: Floats) -> Bools:
        return cdist(sheet, self.parks, "chebyshev").min(axis=1) < PARK_RADIUS

    def river_and_parks(self) -> Objects:
        """Their polygons on the map, the river first."""
        far, water, green = 2 * self.half_side, 0.7 * RIVER_HALF_WIDTH, 0.85 * PARK_RADIUS
        river = shapely.box(-far, self.river - water, far, self.river + water)
        banks = river.buffer(RIVER_HALF_WIDTH - water)
        parks = shapely.buffer(shapely.points(self.parks), green, cap_style="square")
        shapes = shapely.intersection([river, *shapely.difference(parks, banks)], self.outline)
        largest = [max(shapely.get_parts(shape), key=shapely.area) for shape in shapes]
        return self.place_shapes(objects(largest))

    def bustle(self, sheet: Floats) -> Floats:
        """How built up a place is: near 0 on the outskirts, near 1 in the town centre."""
        pull = self.hub_strength * np.exp(-((cdist(sheet, self.hubs) / self.hub_reach) ** 2))
        return np.minimum(0.04 + pull.sum(axis=1), 1.1)

    def affluence(self, sheet: Floats) -> Floats:
        """How well off a place is, from about 0.5 to 1.8."""
        waves = np.sin(sheet / 1300 + self.phases[3:5]).sum(axis=1)
        return np.exp(0.3 * waves)


def make_terrain(rng: np.random.Generator, side: float) -> Terrain:
    """A town about `side` metres across."""
    half = side / 2
    river = float(rng.uniform(-0.16, -0.06)) * half
    lesser = max(2, round(5 * (side / 6000) ** 2))
    centre = [rng.uniform(-0.2, 0.2) * half, river + 0.25 * half]
    return Terrain(
        half_side=half,
        river=river,
        outline=_outline(rng, half),
        hubs=np.vstack([centre, _scattered(rng, lesser, 0.45 * half, 0.85 * half)]),
        hub_reach=np.append(0.4 * half, rng.uniform(450, 800, lesser)),
        hub_strength=np.append(1.0, rng.uniform(0.3, 0.65, lesser)),
        parks=_scattered(rng, max(1, lesser * 3 // 5), 0.4 * half, 0.8 * half),
        phases=rng.uniform(0, 2 * np.pi, 5),
        turn=float(rng.uniform(-0.25, 0.25)),
    )


def _outline(rng: np.random.Generator, half: float) -> shapely.Polygon:
    """A square with worn corners and wavy sides."""
    angle = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    cos, sin = np.cos(angle), np.sin(angle)
    waves = sum(0.025 * np.sin(k * angle + rng.uniform(0, 2 * np.pi)) for k in (3, 5, 8))
    radius = half * (1 + waves) / (cos**4 + sin**4) ** 0.25
    return shapely.Polygon(np.column_stack([radius * cos, radius * sin]))


def _scattered(rng: np.random.Generator, count: int, near: float, far: float) -> Floats:
    """Points spread all round the middle."""
    angle = 2 * np.pi * (np.arange(count) + rng.uniform(0, 0.6, count)) / count + rng.uniform(0, 6)
    radius = np.sqrt(rng.uniform(near**2, far**2, count))
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])

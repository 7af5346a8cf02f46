"""Where homes, branches, competitors and candidates lie."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ..arrays import Bools, Floats, Ints
from .streets import LOCAL, Way
from .terrain import Terrain

SPACING = 110.0
WALK = 850.0  # the first branches try to bring everybody this near
NEXT_DOOR = (130.0, 280.0)  # how far apart the twins are that past mergers left behind
CROWD = 720.0
"""No three branches are all this near each other. So no disc of 350 m holds three, and the
redundancy rule can be met whichever of them stay."""


@dataclass(frozen=True, eq=False)
class Places:
    """Points, on the sheet and on the map, and whether each is on a main road."""

    sheet: Floats
    xy: Floats
    main: Bools

    def __len__(self) -> int:
        return len(self.xy)

    def take(self, which: Ints | Bools) -> "Places":
        return Places(self.sheet[which], self.xy[which], self.main[which])


def frontages(ways: list[Way], terrain: Terrain) -> Places:
    """Plots every `SPACING` along the streets, main roads first, with no doubles at junctions."""
    ways = sorted((w for w in ways if not w.tags.bridge), key=lambda w: w.tags.highway == LOCAL)
    lines = np.array([shapely.LineString(way.sheet) for way in ways])
    steps = [np.arange(SPACING / 3, length, SPACING) for length in shapely.length(lines)]
    way_of = np.repeat(np.arange(len(ways)), [len(along) for along in steps])
    sheet = shapely.get_coordinates(
        shapely.line_interpolate_point(lines[way_of], np.concatenate(steps))
    )
    main = np.array([way.tags.highway != LOCAL for way in ways])[way_of]
    plots = Places(sheet, terrain.place(sheet), main)
    kept = np.ones(len(plots), dtype=bool)
    for first, second in sorted(KDTree(plots.xy).query_pairs(SPACING / 2)):
        kept[second] &= not kept[first]
    return plots.take(kept)


def homes(rng: np.random.Generator, terrain: Terrain, plots: Places, count: int) -> Places:
    """Demand points just off the streets, thicker where the town is busier."""
    chance = np.sqrt(terrain.bustle(plots.sheet)) * ~terrain.in_park(plots.sheet) + 1e-9
    rows = rng.choice(len(plots), count, replace=count > len(plots) // 2, p=chance / chance.sum())
    sheet = plots.sheet[rows] + rng.uniform(-26, 26, (count, 2))
    return Places(sheet, terrain.place(sheet), plots.main[rows])


def choose_branches(
    rng: np.random.Generator, terrain: Terrain, plots: Places, demand: Places, count: int
) -> Ints:
    """A network that grew by habit: half of it spread out, the rest drawn to the crowds."""
    appeal = terrain.bustle(plots.sheet) * np.where(plots.main, 1.0, 1e-3)
    plot_tree, home_tree = KDTree(plots.xy), KDTree(demand.xy)
    unserved = np.ones(len(demand), dtype=bool)
    gain = home_tree.query_ball_point(plots.xy, WALK, return_length=True)  # unserved homes in reach
    nearest = np.full(len(plots), np.inf)
    allowed = np.ones(len(plots), dtype=bool)
    chosen: list[int] = []
    for turn in range(count):
        if turn < 0.55 * count:
            chance = (gain / max(1.0, gain.max())) ** 6 * plots.main + 1e-9 * appeal
        elif turn % 3 == 0:
            chance = appeal * np.where(nearest < NEXT_DOOR[1], 1.0, 1e-6)
        else:
            chance = appeal * np.minimum(nearest, 600.0) ** 2
        chance = chance * allowed
        plot = int(rng.choice(len(plots), p=chance / chance.sum()))
        near = np.array(plot_tree.query_ball_point(plots.xy[plot], CROWD))
        away = np.linalg.norm(plots.xy[near] - plots.xy[plot], axis=1)
        crowded = cdist(plots.xy[near], plots.xy[np.intersect1d(near, chosen).astype(int)]) <= CROWD
        allowed[near] &= (away > NEXT_DOOR[0]) & ~crowded.any(axis=1)
        nearest[near] = np.minimum(nearest[near], away)
        for home in home_tree.query_ball_point(plots.xy[plot], WALK):
            if unserved[home]:
                unserved[home] = False
                gain[plot_tree.query_ball_point(demand.xy[home], WALK)] -= 1
        chosen.append(plot)
    return rng.permutation(chosen)


def choose_competitors(
    rng: np.random.Generator, terrain: Terrain, plots: Places, count: int
) -> Places:
    """Other banks seek the busy main roads, and stand a few doors from a plot."""
    chance = terrain.bustle(plots.sheet) ** 1.5 * np.where(plots.main, 1.0, 0.02)
    rows = rng.choice(len(plots), count, replace=count > len(plots) // 4, p=chance / chance.sum())
    sheet = plots.sheet[rows] + rng.choice([-1, 1], (count, 2)) * rng.uniform(10, 25, (count, 2))
    return Places(sheet, terrain.place(sheet), plots.main[rows])


def choose_candidates(rng: np.random.Generator, free: Places, count: int) -> Places:
    """Plots on main roads, and on local streets only when those run out."""
    order = np.lexsort((rng.random(len(free)), ~free.main))
    return free.take(np.sort(order[:count]))


def total_within(sites: Places, others: Places, amounts: Floats, radius: float) -> Floats:
    """For each site, the sum of `amounts` over the others within `radius`."""
    near = KDTree(others.xy).query_ball_point(sites.xy, radius)
    return np.array([amounts[rows].sum() for rows in near], dtype=np.float64)

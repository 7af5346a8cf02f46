"""A plan with more changes than one map can name, cut into regions with a map each."""

import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.cluster.vq import kmeans2
from scipy.spatial import KDTree

from ..arrays import Bools, Floats, Ints, Objects
from ..assessment.plan import Plan
from ..report.maps import Towns

MOST_NAMES = 40
"""Beyond this many changed sites, names would hide the map."""
PER_CLUSTER, MOST_CLUSTERS = 10, 30
LEAST_PER_AREA, MOST_AREAS = 5, 60
"""Areas with fewer changes on average, or more areas, would make a long run of empty maps."""
CLOSE_UP = 5  # changes; fewer can be told apart on any map


@dataclass(frozen=True, eq=False)
class Region:
    title: str
    changes: Ints
    corners: Floats  # lower left and upper right


@dataclass(frozen=True, eq=False)
class Regions:
    """The planner's own areas where they suit, else clusters of changes, or one close-up."""

    maps: list[Region]  # none if one map will do
    area: Objects | None = None  # each site's, where the regions are areas

    @classmethod
    def of(cls, plan: Plan, divisions: Iterable[Objects], towns: Towns | None) -> "Regions":
        """Each of `divisions` names the sites' areas. The first that suits is taken."""
        xy, rows = plan.sites.points.xy, plan.output_sites
        placed = np.isfinite(xy).all(axis=1)
        changed = rows[(plan.actions()[rows] != "keep") & placed[rows]]

        def region(title: str, changes: Ints, others: Floats) -> Region:
            return Region(title, changes, _corners(xy[changes], others, xy[plan.is_open & placed]))

        def parts(title: str, changes: Ints, count: int) -> list[Region]:
            """Without a title they are numbered."""
            groups = enumerate(_clusters(xy, changes, count), 1)
            return [
                region(
                    f"{title or f'Region {n},'} around {_landmark(plan, group, towns)}",
                    group,
                    xy[:0],
                )
                for n, group in groups
            ]

        if len(changed) <= MOST_NAMES:
            huddled = len(changed) >= CLOSE_UP and _span(xy[changed]) < _span(xy[rows]) / 4
            return cls(parts("The changes", changed, 1) if huddled else [])
        for division in divisions:
            area = _completed(division, xy, placed)
            names = sorted(set(area[changed]) - {None})
            if 1 < len(names) <= min(MOST_AREAS, len(changed) / LEAST_PER_AREA):
                maps = []
                for name in names:
                    changes, whole = changed[area[changed] == name], rows[area[rows] == name]
                    if len(changes) <= MOST_NAMES:
                        maps.append(region(name, changes, xy[whole][~far_off(xy[whole])]))
                    else:
                        maps += parts(f"{name},", changes, math.ceil(2 * len(changes) / MOST_NAMES))
                return cls(maps, area)
        return cls(parts("", changed, min(MOST_CLUSTERS, math.ceil(len(changed) / PER_CLUSTER))))


def far_off(xy: Floats) -> Bools:
    """The few places that would shrink a map of all the others, as Alaska's do, or have none."""
    placed = np.isfinite(xy).all(axis=1)
    if not placed.any():
        return ~placed
    low = np.quantile(xy[placed], 0.02, axis=0, method="lower")
    high = np.quantile(xy[placed], 0.98, axis=0, method="higher")
    margin = 0.2 * (high - low).max()
    return ~((xy >= low - margin) & (xy <= high + margin)).all(axis=1)


def _completed(area: Objects, xy: Floats, placed: Bools) -> Objects:
    """A site without an area takes that of the nearest site with one."""
    known, area = area.astype(bool) & placed, area.copy()
    if known.any() and (lacking := placed & ~known).any():
        area[lacking] = area[known][KDTree(xy[known]).query(xy[lacking])[1]]
    return area


def _clusters(xy: Floats, sites: Ints, count: int) -> list[Ints]:
    """From west to east."""
    count = min(count, len(np.unique(xy[sites], axis=0)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of an empty cluster
        cluster = kmeans2(xy[sites], count, 20, minit="++", seed=0)[1]
    groups = (sites[cluster == each] for each in np.unique(cluster))
    return sorted(groups, key=lambda group: xy[group, 0].mean())


def _landmark(plan: Plan, changes: Ints, towns: Towns | None) -> str:
    """The largest town among the changes, or else the middle one of them."""
    xy = plan.sites.points.xy[changes]
    if towns is not None and len(towns.xy) > 1:
        near = KDTree(xy).query(towns.xy)[0]
        return str(towns.names[(near <= max(near.min(), _span(xy) / 10)).argmax()])
    middle = np.linalg.norm(xy - np.median(xy, axis=0), axis=1).argmin()
    return str(plan.sites.labels.short[changes[middle]])


def _corners(changes: Floats, others: Floats, open_sites: Floats) -> Floats:
    """With the nearest open site, so that a lone closure is not alone on its map."""
    apart = np.linalg.norm(open_sites - np.median(changes, axis=0), axis=1)
    xy = np.concatenate([changes, others, open_sites[np.argsort(apart)[:1]]])
    return np.array([xy.min(axis=0), xy.max(axis=0)])


def _span(xy: Floats) -> float:
    return float((np.nanmax(xy, axis=0) - np.nanmin(xy, axis=0)).max())

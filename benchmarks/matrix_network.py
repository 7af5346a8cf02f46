"""Networks with the distances of published test problems: a matrix, or lines rounded down."""

from collections.abc import Iterator

import numpy as np

from ..engine.arrays import Floats, objects
from ..engine.domain.network import Network
from ..engine.geo.metric import Metric, Straight, slices
from ..engine.geo.points import Found, Points
from ..engine.geo.projection import Projection
from ..engine.geo.space import Space
from ..engine.progress import Progress


class _Matrix(Metric):
    def __init__(self, distances: Floats) -> None:
        super().__init__(Progress())
        self.distances = distances

    def blocks(self, origins: Points, destinations: Points) -> Iterator[tuple[slice, Floats]]:
        rows, columns = origins.xy[:, 0].astype(int), destinations.xy[:, 1].astype(int)
        for part in slices(len(rows), len(columns)):
            yield part, self.distances[rows[part]][:, columns]


class _RoundedDown(Straight):
    """The engine's own straight lines and searches, with each distance rounded down."""

    def measure(self, starts: Floats, ends: Floats) -> Floats:
        return np.floor(self.projection.separation(starts, ends))

    def pairs(self, origins: Points, destinations: Points, limits: Floats) -> Iterator[Found]:
        return super().pairs(origins, destinations, np.nextafter(np.floor(limits) + 1, 0))


def plane_network(places: Floats) -> Network:
    """Every place is a branch, and a demand point of weight 1."""
    count, plane = len(places), Projection("")
    sites, demand = (Points(objects(f"{x}{n}" for n in range(count)), places) for x in "SD")
    space = Space(plane, "m", _RoundedDown(plane, Progress()), Progress())
    return Network(space, sites, np.zeros(count, dtype=int), demand, np.ones(count))


def matrix_points(prefix: str, count: int, first_row: int = 0, first_column: int = 0) -> Points:
    """Each point's "place" is its row and its column in the matrix."""
    ids = objects(f"{prefix}{number}" for number in range(count))
    return Points(ids, np.arange(count)[:, None] + np.array([first_row, first_column], dtype=float))


def matrix_network(distances: Floats, weight: Floats, site_count: int | None = None) -> Network:
    """The first rows are the demand and the first columns the sites, all of them branches.

    Further rows are from the sites; if there are none, the demand points are the sites.
    """
    count = site_count or distances.shape[1]
    sites = matrix_points("S", count, len(weight) * (len(distances) > len(weight)))
    space = Space(None, "m", _Matrix(distances), Progress())
    return Network(
        space, sites, np.zeros(count, dtype=int), matrix_points("D", len(weight)), weight
    )

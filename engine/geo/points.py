"""Named places, and sparse sets of pairs between them."""

from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import csr_array

from ..arrays import Bools, Floats, Ints, Objects

SITE, DEMAND, COMPETITOR = "site", "demand", "competitor"


@dataclass(frozen=True, eq=False)
class Points:
    """Places in the run's projection."""

    ids: Objects
    xy: Floats  # (n, 2) metres; NaN without geometry
    kinds: Objects = field(default_factory=lambda: np.empty(0, dtype=object))
    """SITE (the default), DEMAND or COMPETITOR. An id is unique only within its kind."""
    xyz: Floats | None = None
    """Geocentric metres, kept where every straight-line search would have to work them out."""
    labels: Objects | None = None  # where NAME_FIELD or ADDRESS_FIELD is given

    def __post_init__(self) -> None:
        if len(self.kinds) != len(self.ids):
            object.__setattr__(self, "kinds", np.full(len(self.ids), SITE, dtype=object))

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def called(self) -> Objects:
        """What messages call each point."""
        return self.ids if self.labels is None else self.labels

    def take(self, which: Ints | Bools | slice) -> "Points":
        """Some of the points."""
        xyz = None if self.xyz is None else self.xyz[which]
        labels = None if self.labels is None else self.labels[which]
        return Points(self.ids[which], self.xy[which], self.kinds[which], xyz, labels)

    @staticmethod
    def join(*parts: "Points") -> "Points":
        """Several sets of points, one after the other."""
        xyz = [part.xyz for part in parts if part.xyz is not None]
        named = any(part.labels is not None for part in parts)
        return Points(
            np.concatenate([part.ids for part in parts]),
            np.concatenate([part.xy for part in parts]),
            np.concatenate([part.kinds for part in parts]),
            np.concatenate(xyz) if len(xyz) == len(parts) else None,
            np.concatenate([part.called for part in parts]) if named else None,
        )


@dataclass(frozen=True, eq=False)
class Pairs:
    """Some pairs of an origin (row) and a destination (column), sorted by row, then column."""

    rows: Ints
    columns: Ints
    distances: Floats
    shape: tuple[int, int]

    def __len__(self) -> int:
        return len(self.rows)

    def mask(self) -> csr_array:
        """True at each pair."""
        marks = np.ones(len(self), dtype=bool)
        return csr_array((marks, (self.rows, self.columns)), shape=self.shape)

    def either_way(self) -> "Pairs":
        """Each pair of a square set in both orders, at the shorter of its two distances."""
        rows = np.concatenate([self.rows, self.columns])
        columns = np.concatenate([self.columns, self.rows])
        distances = np.tile(self.distances, 2)
        cells = rows * self.shape[1] + columns
        order = np.argsort(cells, kind="stable")
        starts = np.flatnonzero(np.diff(cells[order], prepend=-1))
        shortest = np.minimum.reduceat(distances[order], starts) if len(self) else distances
        return Pairs(rows[order[starts]], columns[order[starts]], shortest, self.shape)

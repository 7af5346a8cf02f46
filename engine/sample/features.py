"""One generated layer."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from ..arrays import Floats, Objects, objects
from ..data.response import Table

CRS = "EPSG:32626"
ORIGIN = (500_000.0, 5_000_000.0)  # open ocean, so that no base map passes it off as a real town


@dataclass(frozen=True, eq=False)
class Features:
    """Fields, and shapely geometries in `CRS` unless it is a plain table."""

    columns: Mapping[str, Any]
    geometries: Objects | None = None
    kind: str = "Point"

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def __getitem__(self, name: str) -> Any:
        return self.columns[name]

    @property
    def xy(self) -> Floats:
        """The coordinates of a point layer, in metres."""
        return shapely.get_coordinates(self.geometries)

    def table(self) -> Table:
        """As an output layer, with every feature marked as generated."""
        columns = {**self.columns, "source": np.full(len(self), "generated", dtype=object)}
        if self.geometries is None:
            return Table(columns)
        return Table(columns, wkb=shapely.to_wkb(self.geometries), geometry=self.kind, crs=CRS)


def numbered(prefix: str, count: int) -> Objects:
    """Names such as B1, B2, B3."""
    return objects(f"{prefix}{number}" for number in range(1, count + 1))


def whole(values: Any, least: int = 0) -> Any:
    """Rounded to whole numbers of at least `least`."""
    return np.maximum(np.rint(values), least).astype(np.int64)


def noise(rng: np.random.Generator, spread: float, count: int) -> Floats:
    """Positive factors round 1."""
    return rng.lognormal(0.0, spread, count)


def graded(values: Floats, words: tuple[str, ...]) -> Objects:
    """Equal shares of the values as each word, from the lowest up."""
    ranks = np.argsort(np.argsort(values, kind="stable"), kind="stable")
    return objects(words)[ranks * len(words) // max(1, len(values))]

"""Each algorithm, declared once for the Toolbox, the Python library and the reference.

QGIS imports this package as it starts, so nothing in it may import NumPy.
"""

import importlib

from .settings import Settings

FAMILIES = (
    *("boardpack", "calibrate", "closing", "data", "efficiency", "forecast", "fuzzysiting"),
    *("network", "overlap", "restructuring", "review", "sampledata", "stages", "sweep"),
)
"""The modules that declare algorithms."""

ALGORITHMS: dict[str, type[Settings]] = {
    name.lower(): item
    for family in FAMILIES
    for name, item in vars(importlib.import_module(f".{family}", __name__)).items()
    if isinstance(item, type) and "about" in vars(item)
}
"""The declarations by id."""

"""spopt's San Francisco example, from ../shared."""

from .shared import shared


def san_francisco():
    """Its three tables as parameters."""
    folder = shared("data/san_francisco")
    files = {"BRANCHES": "sites.csv", "DEMAND": "demand.csv", "MATRIX": "matrix.csv"}
    fields = {"ID_FIELD": "id", "DEMAND_ID_FIELD": "id", "WEIGHT_FIELD": "population"}
    return {name: folder / file for name, file in files.items()} | fields | {"DISTANCE": "table"}

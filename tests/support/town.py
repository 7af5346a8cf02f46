"""The smallest run that goes through the whole frame: two of three branches stay open."""

from .layers import memory_layer

X, Y = 500_000, 4_000_000
BRANCHES = [(X, Y), (X + 2000, Y), (X + 4000, Y)]
PEOPLE = [(X + 100, Y), (X + 2100, Y + 50), (X + 4100, Y + 100)]


def town(**changes):
    """Parameters for `maxcover`, which closes `b` and covers 80 people."""
    return {
        "BRANCHES": memory_layer("branches", BRANCHES, id=["a", "b", "c"]),
        "ID_FIELD": "id",
        "DEMAND": memory_layer("people", PEOPLE, people=[50, 10, 30]),
        "WEIGHT_FIELD": "people",
        "COUNT": 2,
    } | changes

"""How the generated district is solved, by "Try the sample" and by scripts/demo."""

from collections.abc import Mapping
from typing import Any

LAYERS = ("BRANCHES", "COMPETITORS", "CANDIDATES", "DEMAND", "ROADS", "LANDSCAPE")
HIDDEN = ("BRANCHES", "CANDIDATES", "DEMAND")
"""The plan's own layers show these places again."""


def restructuring(layers: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters of `restructure`, given the outputs of `sampledata`."""
    ids = ("ID_FIELD", "COMPETITOR_ID_FIELD", "CANDIDATE_ID_FIELD", "DEMAND_ID_FIELD")
    return {
        **{name: layers[name] for name in LAYERS if name != "LANDSCAPE"},
        **dict.fromkeys(ids, "id"),
        "STATUS_FIELD": "status",
        "VALUE_FIELD": "value",
        "CANDIDATE_VALUE_FIELD": "value",
        "WEIGHT_FIELD": "population",
        "DISTANCE": "network",
    }

"""The defaults of the `restructure` algorithm, for running its job without QGIS."""

from typing import Any

DEFAULTS: dict[str, Any] = {
    "DISTANCE": "straight",
    "ACCESS": 1000,
    "VICINITY": 450,
    "REDUNDANCY": 350,
    "SPACING_WEIGHT": 15,
    "MERGE_WEIGHT": 2,
    "COVER_BY": "points",
    "MAX_MERGES": 1,
    "MOVE_COST": 0,
    "SPACING": 110,
    "ROAD_CLASSES": "main",
    "DISTANCE_FACTORS": "0.7, 0.85, 1.15, 1.3",
    "VALUE_FACTORS": "0.7, 0.85, 1.15, 1.3",
    "ALTERNATIVES": "none",
    "TIME_LIMIT": 60,
    "BUFFER_RADIUS": 350,
}

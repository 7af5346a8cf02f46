"""The parameters that say how candidates are placed along roads."""

from ...i18n import tr
from . import parameters as p
from .parameters import Parameter


def placing() -> list[Parameter]:
    """SPACING, ROAD_CLASSES."""
    spacing = tr(
        "The step between candidates along a road, always in metres and at least 1. No two are "
        "nearer than half of it."
    )
    classes = tr(
        "main: trunk to tertiary roads. all: residential, unclassified and living streets too. "
        "main_and_junctions: main roads, and the junctions of those local streets."
    )
    options = ("main", "all", "main_and_junctions")
    return [
        p.number("SPACING", tr("Spacing of candidates"), spacing, 110, unit=tr("m")),
        p.choice("ROAD_CLASSES", tr("Roads that get candidates"), classes, options),
    ]


def boundary() -> Parameter:
    help = tr("Candidates are placed only inside these polygons.")
    return p.layer("BOUNDARY", tr("Boundary"), help, ["polygon"], optional=True)


def exclude() -> Parameter:
    help = tr("No candidate is placed inside these polygons: parks, water, barracks.")
    return p.layer("EXCLUDE", tr("Areas to leave out"), help, ["polygon"], optional=True)

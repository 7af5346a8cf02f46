"""The `roads` algorithm: OpenStreetMap's roads as a line layer."""

from typing import Any

from ..engine import palette
from ..engine.palette import Look
from .common import Algorithm, Group, outputs, tr
from .common import parameters as p
from .common.styles import Categories, Pen

CLASSES = Categories(
    "highway",
    {
        "motorway": Look("Motorway", "#4d4d4d"),
        "trunk": Look("Trunk road", "#666666"),
        "primary": Look("Primary road", "#808080"),
        "secondary": Look("Secondary road", "#949494"),
        "tertiary": Look("Tertiary road", "#a8a8a8"),
    },
    Pen(width=0.15),
    scales={"motorway": 4.5, "trunk": 4.0, "primary": 3.5, "secondary": 2.6, "tertiary": 1.8},
    other=Look("Other street or path", palette.LIGHT),
)


class Roads(Algorithm):
    question = Group.PREPARE

    def title(self) -> str:
        return tr("Get roads from OpenStreetMap")

    def description(self) -> str:
        return tr(
            "Downloads the roads of an area, or reads them from an .osm or .pbf file. The result "
            "serves as ROADS in every other algorithm.\n\n"
            "Give an extent or a layer to download its roads; the outline of that area is sent to "
            "the Overpass server. Give a file to work offline; an extent or a layer then picks "
            "part of it. Roads that touch the area are kept whole, with their tags for class, "
            "direction, speed and access.\n\n"
            "The data is © OpenStreetMap contributors, under the Open Database Licence."
        )

    def declare(self) -> list[Any]:
        extent = tr("The rectangle whose roads are wanted. A download may cover 10,000 km².")
        area = tr(
            "In place of an extent: polygons, or any other layer, such as the demand, whose convex "
            "hull is taken. MARGIN is added round it."
        )
        file = tr("An OpenStreetMap extract. With it, nothing is downloaded.")
        kinds = tr("OpenStreetMap files (*.osm *.pbf *.bz2 *.gz *.xml)")
        travel = tr("drive: roads for cars. walk: paths and steps too; that layer serves for both.")
        margin = tr("Added round AREA, so that routes near its edge can leave it and return.")
        lines = tr("Lines in EPSG:4326, with osm_id, name and OpenStreetMap's tags as text.")
        return [
            p.extent("EXTENT", tr("Extent"), extent, optional=True),
            p.layer("AREA", tr("Area"), area, ["polygon", "point", "line"], optional=True),
            p.file("INPUT", tr("OpenStreetMap file"), file, kinds, optional=True),
            p.choice("TRAVEL", tr("Way of travel"), travel, ("drive", "walk")),
            *p.advanced(p.number("MARGIN", tr("Margin"), margin, 1000, unit=tr("m")), *_server()),
            outputs.layer("OUTPUT", tr("Roads"), lines, "line", CLASSES, optional=False),
            outputs.number("COUNT", tr("Lines written")),
            outputs.number("KILOMETRES", tr("Their length")),
        ]


def _server() -> list[Any]:
    url = tr("The address of an Overpass API server, such as the bank's own.")
    timeout = tr("How long to wait for an answer to begin, and again for all of it to arrive.")
    retries = tr("How often to try again after a timeout, a lost connection or a busy server.")
    cache = tr("Keep downloads for 7 days, and use them when the same area is asked for again.")
    return [
        p.text("OVERPASS_URL", tr("Overpass server"), url, "https://overpass-api.de/api"),
        p.integer("TIMEOUT", tr("Timeout"), timeout, 180, minimum=1, maximum=3600, unit=tr("s")),
        p.integer("RETRIES", tr("Retries"), retries, 2, maximum=10),
        p.flag("USE_CACHE", tr("Reuse recent downloads"), cache, True),
    ]

"""What is done to the layers before a job reads them."""

from dataclasses import replace

from ...frames.layer import Layer, Layers
from ...frames.order import in_fixed_order
from ...frames.stamps import named_in
from ...progress import Progress
from ...read.matching import matched
from ...read.sums import in_one_unit
from ..request import Request

SORTED = (
    *("BRANCHES", "CANDIDATES", "COMPETITORS", "DEMAND", "SITES", "PLAN", "AREAS"),
    *("BEFORE", "AFTER", "COUNTRIES", "PROVINCES"),
)
"""The layers whose order could settle a tie. That of FORMATS has a meaning, and is kept.

No table has a row for each of CUSTOMERS, so its readers sort what they take from it.
"""
SHARED = ("ROADS", "MATRIX", "BOUNDARY", "EXCLUDE")
"""The layers that are never copied, since `Request.memo` knows its work by them."""


def prepare(request: Request, progress: Progress) -> tuple[Layers, Layers]:
    """The layers in a fixed order, and the same once they agree on their offices and units."""
    used, layers = named_in(request.settings.values), Layers(request.layers)

    def ordered(layer: Layer) -> Layer:
        fields = frozenset(filter(None, map(layer.find, used)))
        topic, key = ("order", layer.parameter), (layer, fields)
        return request.memo.once(topic, key, progress, lambda _: in_fixed_order(layer, fields))

    for name in layers.keys() - SHARED:
        layer = ordered(layers[name]) if name in SORTED else layers[name]
        layers[name] = replace(layer, progress=progress)
    agreeing = matched(layers, request.settings, progress)
    return layers, in_one_unit(agreeing, request.settings, progress)

"""The steps of a run, the same for every algorithm."""

from collections.abc import Callable, Hashable
from contextlib import nullcontext
from typing import Any

from qgis.core import Qgis

from ...about import plugin_version
from ...engine.errors import BranchPlanError
from ...settings import Settings, world_map
from ...worker.client import Message, downloads, run_worker
from .call import Call, Completion
from .delivery import Delivery
from .destinations import read_destinations
from .layers import list_file
from .listener import Listener
from .rasters import read_raster
from .sources import Source, id_fields, read_sources, with_weights
from .staging import run_folder
from .values import read_settings


def run(algorithm: Any, given: Completion, context: Any, feedback: Any) -> dict[str, Any]:
    listener = Listener(feedback, algorithm)
    for note in given.notes:
        listener.note(note)
    for warning in given.warnings:
        listener.warn(warning)
    call = Call(algorithm, given.parameters, context)
    values = read_settings(call)
    destinations = read_destinations(call)
    settings = Settings.load()
    python = settings.worker_python()
    kept = None if downloads(values) else listener.desk.worker
    try:
        with run_folder() as folder, kept.lent(python) if kept else nullcontext():
            delivery = Delivery(call, values, destinations, folder, listener)
            request = {
                "algorithm": algorithm.name(),
                "given": values,
                "stamps": given.stamps,
                "records": {f"PLANS {n}": record for n, (_, record) in enumerate(given.plans, 1)},
                "wanted": [destination.name for destination in destinations],
                "in_turn": delivery.in_turn(),
                "threads": settings.thread_count(),
                "cache_folder": str(settings.cache()),
                "world_map": str(world_map()),
                "versions": {"BranchPlan": plugin_version(), "QGIS": Qgis.version()},
            }

            def alone(read: Message) -> Message:
                return run_worker(python, folder, request | read, delivery.hear, listener.cancelled)

            listener.phase("Reading the layers", 0.0)
            inputs = _inputs(call, given, values) if kept else None
            if kept and inputs:
                kept.guess(folder, request, inputs)
            delivery.sources, read = _read(call, given, values, listener, alone)
            if kept:
                answer = kept.ask(folder, request, read, inputs, delivery.hear, listener.cancelled)
            else:
                answer = alone(read)
            listener.phase("Writing the outputs", 0.95)
            results = delivery.finish(answer)
    except OSError as error:
        raise BranchPlanError(
            f"The temporary folder could not be written: {error}. Existing files are as they "
            "were. Free some disk space."
        ) from None
    listener.finish(answer["summary"])
    return results


def _read(
    call: Call,
    given: Completion,
    values: dict[str, Any],
    listener: Listener,
    ask: Callable[[Message], Message],
) -> tuple[dict[str, Source], Message]:
    """The inputs, and the part of the request that comes from reading them."""
    sources, files = read_sources(call, values, listener)
    lists = {name: file._asdict() for name, file in files.items()}
    layers = {name: source.layer() for name, source in sources.items()}
    for name in call.names("raster"):
        layers[name] = read_raster(call, name, values, listener)
    layers |= {f"PLANS {number}": layer for number, (layer, _) in enumerate(given.plans, 1)}

    def said() -> Message:
        return {"notes": list(listener.notes), "warnings": list(listener.warnings)}

    if (text := values.get("WEIGHT_EXPRESSION")) and "DEMAND" in lists:
        only = {"algorithm": None, "layers": {}, "lists": {"DEMAND": lists.pop("DEMAND")}}
        layers |= ask(only | said())["lists"]
        sources["DEMAND"] = Source.of_list(layers["DEMAND"])
    if text and "DEMAND" in layers:
        layers["DEMAND"] = with_weights(call, text, layers["DEMAND"], sources["DEMAND"], listener)
    return sources, {"layers": layers, "lists": lists} | said()


def _inputs(call: Call, given: Completion, values: dict[str, Any]) -> Hashable:
    """What will be read. While that stays the same, so most likely do the layers.

    None where no guess is made: they come from elsewhere, or a worker must help to read them.
    """
    expression, ids, found = values.get("WEIGHT_EXPRESSION"), id_fields(call, values), []
    if given.plans or call.names("raster") or (expression and list_file(call, "DEMAND")):
        return None
    for name in sorted(name for name in call.names("source") if call.value(name) is not None):
        layer, part = call.vector_layer(name), call.part(name)
        where = str(call.value(name)) if layer is None else (layer.source(), layer.name())
        narrowed = part.selectedFeaturesOnly, part.filterExpression, part.featureLimit
        found.append((name, where, narrowed, ids.get(name)))
    return *found, expression, *given.notes, *given.warnings

"""What an OUTPUT layer remembers of the run that made it, so that it can be solved again.

The record is a JSON text in a custom property of the layer, and is saved with its style. Users
keep these files: docs/architecture.md gives the format, which may gain keys but never lose one.
"""

import json
from typing import Any

from qgis.core import QgsProcessingFeatureSourceDefinition

from .call import Call
from .destinations import Destination

PROPERTY = "branchplan/run"
RUN_PROPERTY = "branchplan/run_id"
"""On every output layer: the same text on all that one run wrote."""
FORMAT = 1


def describe_run(
    call: Call,
    settings: dict[str, Any],
    figures: dict[str, Any],
    answer: dict[str, Any],
    destinations: list[Destination],
) -> str:
    output = answer["tables"].get("OUTPUT")
    sources = (definition.name() for definition in call.definitions("source"))
    record = {
        "format": FORMAT,
        "algorithm": call.algorithm.id(),
        "layers": {name: found for name in sources if (found := _describe_layer(call, name))},
        "settings": {name: value for name, value in settings.items() if value is not None},
        "results": figures,
        "headlines": [] if output is None else output.headlines,
        "summary": answer["summary"],
        "report": next((str(d.path) for d in destinations if d.name == "REPORT"), None),
    }
    return json.dumps(record)


def _describe_layer(call: Call, name: str) -> dict[str, Any] | None:
    layer, value = call.vector_layer(name), call.value(name)
    if layer is None:
        return None
    defined = isinstance(value, QgsProcessingFeatureSourceDefinition)
    return {
        "id": layer.id(),
        "name": layer.name(),
        "provider": layer.providerType(),
        "source": layer.publicSource(),  # without a password
        "filter": value.filterExpression if defined else "",
        "limit": value.featureLimit if defined else -1,
        "selected": layer.selectedFeatureIds() if defined and value.selectedFeaturesOnly else None,
    }


def read_record(layer: Any) -> dict[str, Any] | None:
    """None for a layer that has none, or one from a later release."""
    try:
        record = json.loads(layer.customProperty(PROPERTY, ""))
    except (TypeError, ValueError):
        return None
    return record if isinstance(record, dict) and record.get("format") == FORMAT else None


def run_of(layer: Any) -> str:
    return str(layer.customProperty(RUN_PROPERTY, ""))

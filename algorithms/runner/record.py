"""What a plan layer remembers of the run that made it, so that it can be solved again.

The record is a JSON text in a custom property of the layer, and is saved with its style.
"""

import json
from typing import Any

from qgis.core import QgsProcessingFeatureSourceDefinition

from .call import Call

PROPERTY = "branchplan/run"
FORMAT = 1


def describe_run(call: Call, values: dict[str, Any], figures: dict[str, Any], summary: str) -> str:
    layers = {}
    for name in (definition.name() for definition in call.definitions("source")):
        if (layer := call.vector_layer(name)) is not None:
            value = call.value(name)
            defined = isinstance(value, QgsProcessingFeatureSourceDefinition)
            layers[name] = {
                "id": layer.id(),
                "name": layer.name(),
                "provider": layer.providerType(),
                "source": layer.publicSource(),  # without a password
                "filter": value.filterExpression if defined else "",
                "limit": value.featureLimit if defined else -1,
                "selected": layer.selectedFeatureIds()
                if defined and value.selectedFeaturesOnly
                else None,
            }
    record = {
        "format": FORMAT,
        "algorithm": call.algorithm.id(),
        "layers": layers,
        "settings": {name: value for name, value in values.items() if value is not None},
        "results": figures,
        "summary": summary,
    }
    return json.dumps(record)


def read_record(layer: Any) -> dict[str, Any] | None:
    """None for a layer that has none, or one from a later release."""
    try:
        record = json.loads(layer.customProperty(PROPERTY, ""))
    except (TypeError, ValueError):
        return None
    return record if isinstance(record, dict) and record.get("format") == FORMAT else None

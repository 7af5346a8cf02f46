"""One call of an algorithm, as Processing hands it over."""

from dataclasses import dataclass
from typing import Any

from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProperty, QgsVariantUtils
from qgis.PyQt.QtCore import QVariant


@dataclass(frozen=True)
class Call:
    algorithm: Any
    parameters: dict[str, Any]
    context: Any

    def definitions(self, *kinds: str) -> list[Any]:
        """The parameters of the given Processing types, such as `source`; with none, all."""
        every = self.algorithm.parameterDefinitions()
        return [definition for definition in every if not kinds or definition.type() in kinds]

    def value(self, name: str) -> Any:
        """What was passed for a parameter, with expressions evaluated; None if nothing was."""
        value = self.parameters.get(name)
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        empty = is_null(value) or (isinstance(value, str | list) and not value)
        return None if empty else value

    def read(self, kind: str, name: str, *more: Any) -> Any:
        """Processing's own reading, such as `parameterAsCrs` for the kind `Crs`."""
        reader = getattr(self.algorithm, f"parameterAs{kind}")
        return reader(self.parameters, name, self.context, *more)

    def vector_layer(self, name: str) -> Any:
        """The whole layer behind a feature source, or None."""
        value = self.value(name)
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source
        if value is None:
            return None
        return self.algorithm.parameterAsVectorLayer({name: value}, name, self.context)


def is_null(value: Any) -> bool:
    return value is None or (isinstance(value, QVariant) and QgsVariantUtils.isNull(value))

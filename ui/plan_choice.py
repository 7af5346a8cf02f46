"""A drop-down list of the project's plan layers."""

from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsMapLayerComboBox

from .plans import is_plan


class PlanChoice(QgsMapLayerComboBox):
    def __init__(self) -> None:
        super().__init__()
        QgsProject.instance().layersAdded.connect(self._hide_others)
        self._hide_others()

    def plans(self) -> list[Any]:
        return [self.layer(index) for index in range(self.count())]

    def _hide_others(self) -> None:
        layers = QgsProject.instance().mapLayers().values()
        self.setExceptedLayerList([layer for layer in layers if not is_plan(layer)])

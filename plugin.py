"""The plugin object that QGIS loads and unloads."""

from typing import Any

from qgis.core import QgsApplication

from .provider import BranchPlanProvider


class BranchPlanPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface  # None under qgis_process, which calls only initProcessing
        self.provider: BranchPlanProvider | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = BranchPlanProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None

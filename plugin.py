"""The plugin object that QGIS loads and unloads."""

from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication

from .i18n import install_translation
from .provider import BranchPlanProvider


class BranchPlanPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface  # None under qgis_process, which calls only initProcessing
        self.translator = install_translation()
        self.provider: BranchPlanProvider | None = None
        self.desktop: Any = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = BranchPlanProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from .ui.desktop import Desktop

        self.initProcessing()
        self.desktop = Desktop(self.iface)

    def unload(self) -> None:
        if self.desktop is not None:
            self.desktop.close()
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
        if self.translator is not None:
            QCoreApplication.removeTranslator(self.translator)
        self.desktop = self.provider = self.translator = None

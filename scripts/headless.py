"""QGIS without a window, with BranchPlan loaded, for the other scripts here."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from qgis.core import QgsApplication, QgsProject

from ..plugin import BranchPlanPlugin


@contextmanager
def provider() -> Iterator[Any]:
    application = QgsApplication([], True)
    application.initQgis()
    plugin = BranchPlanPlugin(None)
    plugin.initProcessing()
    try:
        yield plugin.provider
    finally:
        QgsProject.instance().clear()
        plugin.unload()
        application.exitQgis()

"""The Processing provider: every module in algorithms/ and every chain in resources/models/."""

import pkgutil
from collections.abc import Iterator

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from . import algorithms
from .about import ROOT, plugin_version
from .algorithms.common.algorithm import ICONS, Algorithm
from .algorithms.common.chain import Chain


class BranchPlanProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "branchplan"

    def name(self) -> str:
        return "BranchPlan"

    def versionInfo(self) -> str:
        return plugin_version()

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return str(ICONS / "branchplan.svg")

    def loadAlgorithms(self) -> None:
        for algorithm in (*_algorithms(), *_chains()):
            self.addAlgorithm(algorithm)


def _algorithms() -> Iterator[Algorithm]:
    for found in pkgutil.iter_modules(algorithms.__path__):
        if found.ispkg:
            continue
        # Not importlib: QGIS watches __import__ to learn what to unload on an upgrade.
        module = __import__(f"{algorithms.__name__}.{found.name}", fromlist=["*"])
        for item in vars(module).values():
            defined_here = getattr(item, "__module__", None) == module.__name__
            if defined_here and isinstance(item, type) and issubclass(item, Algorithm):
                yield item()


def _chains() -> Iterator[Chain]:
    return map(Chain, sorted((ROOT / "resources" / "models").glob("*.model3")))

"""BranchPlan: proven-best plans for a bank's branch network, as a QGIS plugin."""

from typing import Any


def classFactory(iface: Any) -> Any:
    """QGIS's entry point. The worker imports this package too, so qgis loads only here."""
    from .plugin import BranchPlanPlugin

    return BranchPlanPlugin(iface)

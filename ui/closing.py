"""Asks about unsaved plans as the project closes or QGIS quits, even without the panel."""

import inspect
from functools import cached_property
from typing import TYPE_CHECKING, Any

from qgis.core import Qgis, QgsProject
from qgis.gui import QgsApplicationExitBlockerInterface

from ..engine.errors import some
from ..i18n import tr

if TYPE_CHECKING:
    from .keeper import Keeper


class ClosingWatch(QgsApplicationExitBlockerInterface):
    def __init__(self, iface: Any) -> None:
        super().__init__()
        self._iface, self.panel_in_use = iface, False
        iface.registerApplicationExitBlocker(self)
        QgsProject.instance().aboutToBeCleared.connect(self._before_clearing)
        QgsProject.instance().projectSaved.connect(self._warn_of_unsaved)

    @cached_property
    def keeper(self) -> "Keeper":
        """Loaded late, so that QGIS starts fast."""
        from .keeper import Keeper

        return Keeper(self._iface.mainWindow())

    def shut(self) -> None:
        self._iface.unregisterApplicationExitBlocker(self)
        QgsProject.instance().aboutToBeCleared.disconnect(self._before_clearing)
        QgsProject.instance().projectSaved.disconnect(self._warn_of_unsaved)

    def allowExit(self) -> bool:
        asks = self._should_ask(inspect.currentframe())
        return not asks or self.keeper.offer_to_save(may_cancel=True)

    def _before_clearing(self) -> None:
        """QGIS gives a plugin no way to stop this, so there is no Cancel."""
        if self._should_ask(inspect.currentframe()):
            self.keeper.offer_to_save(may_cancel=False)

    def _should_ask(self, frame: Any) -> bool:
        """An unattended script must not hang on a question. QGIS's own call has no caller here."""
        return self._has_runs() and (self.panel_in_use or frame.f_back is None)

    def _has_runs(self) -> bool:
        from ..algorithms.runner.record import PROPERTY

        layers = QgsProject.instance().mapLayers().values()
        return any(layer.customProperty(PROPERTY) for layer in layers)

    def _warn_of_unsaved(self) -> None:
        if self._has_runs() and (names := [plan.layer.name() for plan in self.keeper.unsaved()]):
            text = tr("A project holds no unsaved plan or lock. Use Save plan for {plans}.")
            bar = self._iface.messageBar()
            bar.pushMessage("BranchPlan", text.format(plans=some(names)), Qgis.MessageLevel.Warning)

"""The menu and the toolbar button. The windows load only when first opened."""

from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from ..algorithms.common.algorithm import ICONS
from ..i18n import tr
from .closing import ClosingWatch
from .upgrade import offer_new_packages

MENU = "&BranchPlan"


class Desktop:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self.panel: Any = None
        self.dialog: Any = None
        self._when_ready: Callable[[], None] | None = None
        icon, window = QIcon(str(ICONS / "branchplan.svg")), iface.mainWindow()
        self.actions = [QAction(icon, tr("Plan panel"), window), QAction(tr("Set up…"), window)]
        self.actions[0].setToolTip(tr("BranchPlan: show the plan panel"))
        self.actions[0].triggered.connect(lambda: self.show_panel())
        self.actions[1].triggered.connect(lambda: self.show_set_up())
        for action in self.actions:
            iface.addPluginToMenu(MENU, action)
        iface.addToolBarIcon(self.actions[0])
        self.watch = ClosingWatch(iface)
        self._offer = offer_new_packages(iface, lambda: self.show_set_up(install=True))

    def show_panel(self) -> None:
        if self.panel is None:
            from .panel import PlanPanel

            self.panel = PlanPanel(self._iface, self.watch.keeper, self.show_set_up)
            self.watch.panel_in_use = True
            area = Qt.DockWidgetArea.RightDockWidgetArea
            self._iface.addTabifiedDockWidget(area, self.panel, [], True)
        self.panel.setUserVisible(True)

    def show_set_up(
        self, when_ready: Callable[[], None] | None = None, *, install: bool = False
    ) -> None:
        if self.dialog is None:
            from .setup_dialog import SetUpDialog

            self.dialog = SetUpDialog(self._iface.mainWindow())
            self.dialog.ready.connect(self._go_on)
        self._when_ready = when_ready
        self.dialog.show()
        self.dialog.raise_()
        self.dialog.check(install=install)

    def close(self) -> None:
        self._withdraw_offer()
        self.watch.shut()
        self._iface.removeToolBarIcon(self.actions[0])
        for action in self.actions:
            self._iface.removePluginMenu(MENU, action)
            action.deleteLater()
        if self.dialog is not None:
            self.dialog.task.stop()
            self.dialog.close()
            self.dialog.deleteLater()
        if self.panel is not None:
            self.panel.shut()
            self._iface.removeDockWidget(self.panel)
            self.panel.deleteLater()
        self.panel = self.dialog = None

    def _withdraw_offer(self) -> None:
        if self._offer is not None and self._offer in self._iface.messageBar().items():
            self._iface.messageBar().popWidget(self._offer)

    def _go_on(self) -> None:
        self._withdraw_offer()
        waiting, self._when_ready = self._when_ready, None
        if waiting is not None:
            self.dialog.accept()
            waiting()

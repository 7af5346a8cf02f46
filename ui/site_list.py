"""The list of a plan's sites. Its selection and the layer's are one and the same."""

from collections.abc import Mapping
from typing import Any

from qgis.core import QgsSymbolLayerUtils
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QItemSelection, QItemSelectionModel, QSize, pyqtSignal

from ..algorithms.common.styles import Pen
from ..engine import palette
from ..i18n import tr
from .plans import Plan, Site
from .project import zoom_to_site
from .reruns import layer_in_project
from .widgets import Grid


class SiteList(Grid):
    chosen_changed = pyqtSignal()

    def __init__(self, canvas: Any) -> None:
        super().__init__()
        self._canvas = canvas
        self._plan: Plan | None = None
        self._watched: list[Any] = []
        self._echo = False
        self.itemSelectionChanged.connect(self._select_on_map)
        self.cellClicked.connect(self._zoom)

    def show_plan(self, plan: Plan | None, locks: Mapping[str, str]) -> None:
        for layer in self._watched:
            if not sip.isdeleted(layer):
                layer.selectionChanged.disconnect(self._follow_map)
        self._plan, self._watched = None, []
        self.clearSelection()
        self.setRowCount(0)
        if plan is None:
            return
        self._list(plan)
        self._plan = plan
        self.show_locks(locks)
        described = plan.record.get("layers", {}).get("BRANCHES")
        branches = layer_in_project(described) if described else None
        self._watched = [plan.layer] if branches is None else [plan.layer, branches]
        for layer in self._watched:
            layer.selectionChanged.connect(self._follow_map)
        self._select_rows(set(plan.layer.selectedFeatureIds()))

    def show_locks(self, locks: Mapping[str, str]) -> None:
        words = {"open": tr("open"), "closed": tr("closed"), None: ""}
        for index, site in enumerate(self._plan.sites if self._plan else ()):
            self.item(index, self.columnCount() - 1).setText(words[locks.get(site.id)])
        self.resizeColumnToContents(self.columnCount() - 1)

    def chosen(self) -> list[Site]:
        rows = sorted(index.row() for index in self.selectionModel().selectedRows())
        return [self._plan.sites[index] for index in rows] if self._plan else []

    def _list(self, plan: Plan) -> None:
        named = any(site.name not in ("", site.id) for site in plan.sites)
        header = [tr("Site"), *([tr("Name")] if named else []), tr("Action"), tr("Locked")]
        rows = [[s.id, *([s.name] if named else []), s.verdict, ""] for s in plan.sites]
        self.fill(header, rows, wide=1)
        icons = {
            action: QgsSymbolLayerUtils.symbolPreviewIcon(Pen().marker(look), QSize(18, 18))
            for action, look in palette.ACTIONS.items()
        }
        for index, site in enumerate(plan.sites):
            if site.action in icons:
                self.item(index, 0).setIcon(icons[site.action])
        self.resizeColumnToContents(0)

    def _zoom(self, index: int, _column: int) -> None:
        if self._plan is not None and len(self.chosen()) == 1:
            zoom_to_site(self._canvas, self._plan.layer, self._plan.sites[index].fid)

    def _select_on_map(self) -> None:
        if self._plan is not None and not self._echo:
            self._echo = True
            self._plan.layer.selectByIds([site.fid for site in self.chosen()])
            self._echo = False
        self.chosen_changed.emit()

    def _follow_map(self) -> None:
        """Branches may be picked on the plan's layer or on the layer that it was made from."""
        plan, layer = self._plan, self.sender()
        if plan is None or self._echo:
            return
        if layer is plan.layer:
            self._select_rows(set(layer.selectedFeatureIds()))
        else:
            ids = plan.branch_ids(layer.getSelectedFeatures())
            plan.layer.selectByIds([site.fid for site in plan.sites if site.id in ids])

    def _select_rows(self, fids: set[int]) -> None:
        selection, model = QItemSelection(), self.model()
        for index, site in enumerate(self._plan.sites if self._plan else ()):
            if site.fid in fids:
                selection.select(model.index(index, 0), model.index(index, self.columnCount() - 1))
        self._echo = True
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self._echo = False
        if selection.indexes():
            self.scrollTo(selection.indexes()[0])

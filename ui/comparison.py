"""Two plans side by side: linked maps, their figures, and the sites on which they differ."""

from functools import partial
from typing import Any

from qgis.gui import QgsMapCanvas, QgsMapToolPan
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDialog, QGridLayout, QWidget

from ..i18n import tr
from .plan_choice import PlanChoice
from .plans import Plan, difference, differing_sites, is_plan
from .project import layers_with, zoom_to_layer, zoom_to_site
from .widgets import FigureGrid, Grid, plain_label


class Comparison(QDialog):
    def __init__(self, parent: QWidget, main_canvas: Any, layer: Any) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Compare two plans"))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(1040, 660)
        self.choices, self.maps = (PlanChoice(), PlanChoice()), (QgsMapCanvas(), QgsMapCanvas())
        self.figures, self.differences, self._count = FigureGrid(), Grid(), plain_label()
        self._tools = [QgsMapToolPan(canvas) for canvas in self.maps]
        self.choices[1].choose(layer)
        older = (self.choices[1].currentIndex() + 1) % self.choices[1].count()
        self.choices[0].setCurrentIndex(older)
        grid = QGridLayout(self)
        for side, (choice, canvas) in enumerate(zip(self.choices, self.maps)):
            canvas.setCanvasColor(main_canvas.canvasColor())
            canvas.enableAntiAliasing(True)
            canvas.setDestinationCrs(main_canvas.mapSettings().destinationCrs())
            canvas.setMapTool(self._tools[side])
            canvas.extentsChanged.connect(partial(self._link, side))
            choice.layer_changed.connect(self._show)
            grid.addWidget(choice, 0, side)
            grid.addWidget(canvas, 1, side)
            grid.setColumnStretch(side, 1)
        tables = QGridLayout()
        tables.addWidget(self.figures, 0, 0, 2, 1)
        tables.addWidget(self._count, 0, 1)
        tables.addWidget(self.differences, 1, 1)
        tables.setColumnStretch(0, 3)
        tables.setColumnStretch(1, 2)
        grid.addLayout(tables, 2, 0, 1, 2)
        grid.setRowStretch(1, 3)
        grid.setRowStretch(2, 2)
        self._plans: list[Plan] = []
        self.differences.cellClicked.connect(self._zoom)
        self._show()
        if layer.isSpatial():
            zoom_to_layer(self.maps[1], layer)

    def _link(self, side: int) -> None:
        moved, other = self.maps[side], self.maps[1 - side]
        other.blockSignals(True)
        other.setExtent(moved.extent())
        other.blockSignals(False)
        other.refresh()

    def _zoom(self, row: int, _column: int) -> None:
        site_id = self._differing[row][0].id
        for canvas, plan in zip(self.maps, self._plans):
            if site_id in plan.by_id:
                zoom_to_site(canvas, plan.layer, plan.by_id[site_id].fid)

    def _show(self) -> None:
        layers = [choice.layer() for choice in self.choices]
        if not all(map(is_plan, layers)):
            self.close()
            return
        left, right = plans = self._plans = [Plan(layer) for layer in layers]
        for canvas, layer in zip(self.maps, layers):
            canvas.setLayers(layers_with(layer))
            canvas.refresh()
        names = [choice.currentText() for choice in self.choices]
        figures = figure_rows(*plans)
        self.figures.fill([tr("Figures that differ"), tr("Today"), *names, tr("Change")], figures)
        empty = next((plan for plan in plans if not plan.sites), None)
        self._differing = [] if empty else differing_sites(left, right)
        rows = [[site.label, *verdicts] for site, *verdicts in self._differing]
        self.differences.fill([tr("Site"), *names], rows)
        count = tr("Sites on which they differ: {count}").format(count=len(rows))
        self._count.setText(f"{empty.layer.name()}: {empty.summary()}" if empty else count)


def figure_rows(left: Plan, right: Plan) -> list[list[str]]:
    """Those that differ. Today's is shown twice where the plans started from different inputs."""
    one, other, rows = left.figures(), right.figures(), []
    for label in one | other:
        today, planned = zip(one.get(label, ("", "")), other.get(label, ("", "")))
        step = difference(left, right, label)
        if step or planned[0] != planned[1] or len(set(today)) > 1:
            start = "\n".join(dict.fromkeys(filter(None, today)))
            rows.append([label, start, *planned, step])
    return rows

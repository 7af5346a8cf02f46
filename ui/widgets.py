"""Small parts that the windows share. Users' text is always shown as plain text."""

from collections.abc import Callable, Sequence
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QPushButton,
    QTableWidget,
    QTableWidgetItem,
)

WIDEST_IN_LETTERS = 18


def plain_label(text: str = "") -> QLabel:
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return label


def button(text: str, tip: str, action: Callable[[], Any]) -> QPushButton:
    made = QPushButton(text)
    made.setToolTip(tip)
    made.setAutoDefault(False)
    made.clicked.connect(lambda: action())
    return made


def row(*widgets: Any) -> QHBoxLayout:
    layout = QHBoxLayout()
    for widget in widgets:
        layout.addWidget(widget)
    return layout


class Grid(QTableWidget):
    """A table to read, whose column `wide` takes the spare width. Long texts wrap."""

    def __init__(self) -> None:
        super().__init__()
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setShowGrid(False)
        self.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.verticalScrollBar().valueChanged.connect(self.fit_rows)
        self.horizontalHeader().sectionResized.connect(self.fit_rows)
        self.setAlternatingRowColors(True)
        self.horizontalHeader().setHighlightSections(False)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(self.fontMetrics().height() + 6)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)

    def fill(self, header: Sequence[str], rows: Sequence[Sequence[str]], wide: int = 0) -> None:
        self.clear()
        self.setColumnCount(len(header))
        self.setRowCount(len(rows))
        self.setHorizontalHeaderLabels(header)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        for index, cells in enumerate(rows):
            for column, text in enumerate(cells):
                self.setItem(index, column, QTableWidgetItem(text))
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Interactive)
        self.resizeColumnsToContents()
        most = WIDEST_IN_LETTERS * self.fontMetrics().averageCharWidth()
        for column in range(len(header)):
            heading = self.horizontalHeader().sectionSizeHint(column)
            self.setColumnWidth(column, max(heading, min(self.columnWidth(column) + 6, most)))
        self.scrollToTop()
        self.horizontalHeader().setSectionResizeMode(wide, QHeaderView.ResizeMode.Stretch)
        self.fit_rows()

    def fit_rows(self) -> None:
        """Only those in view, since measuring thousands would take seconds."""
        top = 0
        for index in range(max(0, self.rowAt(0)), self.rowCount()):
            if top > 2 * self.viewport().height():
                break
            if not self.isRowHidden(index):
                self.resizeRowToContents(index)
                top += self.rowHeight(index)

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        self.fit_rows()

    def texts(self) -> list[list[str]]:
        columns = range(self.columnCount())
        return [[self.item(r, c).text() for c in columns] for r in range(self.rowCount())]


class FigureGrid(Grid):
    """Labels, then columns of figures."""

    def fill(self, header: Sequence[str], rows: Sequence[Sequence[str]], wide: int = 0) -> None:
        super().fill(header, rows, wide)
        right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        for column in range(1, len(header)):
            self.horizontalHeaderItem(column).setTextAlignment(right)
            for index in range(len(rows)):
                self.item(index, column).setTextAlignment(right)
        self.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)

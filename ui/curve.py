"""What each further closure brings: a sweep over the number of open sites, and its chart."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from qgis.core import QgsProcessing
from qgis.PyQt.QtCore import QPointF, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QPainter, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QWidget

from ..algorithms.runner.call import is_null
from ..algorithms.runner.stored import algorithm_of
from ..engine.errors import some
from ..engine.present import palette
from ..engine.record import shown
from ..i18n import tr
from . import reruns
from .plans import Plan

SWEEP = "branchplan:sweep"
STEPS = 8
MONEY = ("value_gain", "cost_saved", "cost")


@dataclass(frozen=True)
class Curve:
    """Points are (closures or new sites, the figure, open sites)."""

    x_label: str
    y_label: str
    worded: Callable[[float], str]
    points: list[tuple[int, float, int]]
    without_plan: list[int]
    locks: Mapping[str, str]
    beside: Mapping[int, str]  # by open sites: access beside money, or money beside access
    peak: int | None  # the number of closures that gains most of all

    def has(self, plan: Plan, count: int) -> bool:
        """Whether a plan with this curve is that of a point, and not one under other limits."""
        free = "MAX_DIFFERENCE" not in plan.settings and plan.run_locks() == self.locks
        return free and plan.open_count == count

    def sentence(self) -> str:
        text = tr("Click a point to open its plan.")
        if self.peak is not None:
            most = tr("Of all numbers of closures, {count} gains most.")
            text = f"{most.format(count=shown(self.peak))} {text}"
        if self.without_plan:
            numbers = some(map(shown, self.without_plan))
            text += " " + tr("No plan was found for {numbers}.").format(numbers=numbers)
        return text


def count_parameter(plan: Plan) -> str | None:
    """The parameter that sets how many sites are open, where a sweep can vary it."""
    models = algorithm_of(SWEEP).parameterDefinition("MODEL").options()
    known = plan.algorithm is not None and plan.algorithm.name() in models
    return next((name for name in ("COUNT", "CAPACITY") if known and plan.takes(name)), None)


def sized_run(plan: Plan, locks: Mapping[str, str], count: int | None) -> dict[str, Any]:
    """The plan's run for another number of open sites."""
    limit = "MAX_OPENINGS" if _change(plan) > 0 else "MAX_CLOSURES"
    parameters = reruns.same_run(plan, locks) | {str(count_parameter(plan)): count}
    if limit == "MAX_OPENINGS" and "CANDIDATE_DEPOSIT_FIELD" in parameters:  # which needs one
        return parameters | {limit: count - plan.branch_count if count else 2 * _change(plan)}
    return {name: value for name, value in parameters.items() if name != limit}


def first_counts(plan: Plan) -> list[int | None]:
    """Numbers of open sites. With None the search finds the one that gains most."""
    today, change = plan.branch_count, _change(plan)
    if change > 0:
        return [today + step for step in _steps(2 * change, STEPS, change)]
    if plan.settings.get("GOAL") != "value":
        most = min(today - 1, max(-2 * change, today // 2))
        return [today - step for step in _steps(most, STEPS, -change)]
    # Numbers that have no plan are slow to explain, so the rest waits until the peak is known.
    most = min(today - 1, max(-2 * change, 1))
    return [*(today - step for step in _steps(most, STEPS // 2, -change)), None]


def further_counts(plan: Plan, drawn: Curve) -> list[int | None]:
    """Where the gain peaks beyond the first counts: some more, to a little past the peak."""
    today = plan.branch_count
    last = today - min(count for count in first_counts(plan) if count is not None)
    if drawn.peak is None or drawn.peak <= last:
        return []
    step = math.ceil((drawn.peak - last) / (STEPS // 2))
    closures = {*range(last + step, drawn.peak, step), min(today - 1, drawn.peak + step)}
    return [today - count for count in sorted(closures - {drawn.peak})]


def sweep_run(plan: Plan, locks: Mapping[str, str], counts: list[int | None]) -> dict[str, Any]:
    """The parameters of a sweep that makes the plan's run for each number of open sites."""
    # The largest changes take longest, so they start first and the processes end together.
    counts = sorted(counts, key=lambda n: -abs(n - plan.branch_count) if n else -math.inf)
    own = {"MODEL": plan.algorithm.name(), "VARY": json.dumps({count_parameter(plan): counts})}
    outputs = dict.fromkeys(("OUTPUT", "RUNS"), QgsProcessing.TEMPORARY_OUTPUT)
    return sized_run(plan, locks, None) | reruns.without_extras(plan) | outputs | own


def read_curve(plan: Plan, locks: Mapping[str, str], runs: Any, earlier: Curve | None) -> Curve:
    """The curve of the gain, or of the nearest thing to it in the runs, added to `earlier`."""
    goal, terms = plan.settings.get("GOAL"), plan.terms
    by_time = any(headline.unit == "min" for headline in plan.headlines.values())
    length = partial(shown, decimals=1, unit="min") if by_time else terms.length
    measures: dict[str, tuple[str, Callable[[float], str]]] = {
        "value_gain": (tr("Gain in value"), terms.money)
    }
    if goal == "share":
        measures["share_after"] = (tr("Market share"), partial(shown, decimals=2, unit="%"))
    elif goal == "coverage" or (goal is None and _seeks_cover(plan)):
        measures["covered_share"] = (tr("Demand in reach"), lambda x: shown(100 * x, 1, "%"))
    elif goal == "cost":
        measures["cost_saved"] = (tr("Cost saved"), terms.money)
    measures["mean_distance"] = (tr("Mean distance"), length)
    measures["cost"] = (tr("Cost"), terms.money)
    measures["objective"] = (tr("The model's objective"), partial(shown, decimals=2))
    names = runs.fields().names()
    rows = [dict(zip(names, run.attributes())) for run in runs.getFeatures()]
    field = next(x for x in measures if any(not is_null(row.get(x)) for row in rows))
    others = ("mean_distance",) if field in MONEY else MONEY
    x_label = tr("New sites") if _change(plan) > 0 else tr("Closures")
    start = earlier or Curve(x_label, *measures[field], [], [], locks, {}, None)
    points, beside = {point[2]: point for point in start.points}, dict(start.beside)
    without_plan, peak = list(start.without_plan), start.peak
    for row in reversed(rows):  # from the smallest change, with the free count last
        free = is_null(asked := row[str(count_parameter(plan)).lower()])
        if is_null(row.get(field)):
            without_plan += [] if free else [abs(int(asked) - plan.branch_count)]
        elif not free or row["n_open"] <= plan.branch_count:
            count = int(row["n_open"] if free else asked)
            points[count] = (abs(count - plan.branch_count), row[field], count)
            told = [name for name in others if name in measures and not is_null(row.get(name))]
            beside[count] = "".join(f"{measures[x][0]}: {measures[x][1](row[x])}" for x in told[:1])
            peak = points[count][0] if free and row["status"] == "optimal" else peak
    found = sorted(points.values())
    return replace(start, points=found, without_plan=without_plan, beside=beside, peak=peak)


class CurveView(QWidget):
    """The chart of a curve, whose points can be clicked."""

    picked = pyqtSignal(int)
    """With the point's number of open sites."""

    def __init__(self) -> None:
        super().__init__()
        self.curve: Curve | None = None
        self._current = self._hovered = -1
        self.setMouseTracking(True)
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def show_curve(self, curve: Curve | None, open_sites: int) -> None:
        self.curve, self._current, self._hovered = curve, open_sites, -1
        self.update()

    def places(self) -> list[QPointF]:
        """Where each point is drawn."""
        points, frame = self.curve.points if self.curve else [], self._frame()
        (low, high), widest = self._range(), max((x for x, *_ in points), default=0) or 1
        return [
            QPointF(
                frame.left() + frame.width() * x / widest,
                frame.bottom() - frame.height() * (y - low) / ((high - low) or 1),
            )
            for x, y, _ in points
        ]

    def mouseMoveEvent(self, event: Any) -> None:
        self._hovered = self._count_at(event)
        self.update()

    def leaveEvent(self, event: Any) -> None:
        self._hovered = -1
        self.update()

    def mouseReleaseEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (count := self._count_at(event)) > 0:
            self.picked.emit(count)

    def paintEvent(self, event: Any) -> None:
        if (curve := self.curve) is None:
            return
        painter, frame, places = QPainter(self), self._frame(), self.places()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        line, side = self.fontMetrics().height(), Qt.AlignmentFlag
        painter.setPen(QColor(palette.LIGHT))
        for y in (frame.top(), frame.bottom()):
            painter.drawLine(QPointF(frame.left(), y), QPointF(frame.right(), y))
        painter.setPen(self.palette().text().color())
        for y, figure in zip((frame.bottom(), frame.top()), self._range()):
            box = QRectF(0, y - line / 2, frame.left() - 10, line)
            painter.drawText(box, side.AlignRight, self._figure(figure))
        foot = QRectF(0, self.height() - line - 2, self.width(), line)
        painter.drawText(foot, side.AlignHCenter, curve.x_label)
        x, y, told = next(
            (p for count in (self._hovered, self._current) for p in curve.points if p[2] == count),
            curve.points[0],
        )
        title = f"{curve.x_label}: {x:,}   {curve.y_label}: {self._figure(y)}"
        title += "\n" + curve.beside.get(told, "")
        painter.drawText(QRectF(0, 4, self.width(), 2 * line), side.AlignHCenter, title)
        free = -math.inf  # where the last number on the axis ends
        for place, (x, *_) in zip(places, curve.points):
            half = self.fontMetrics().horizontalAdvance(f"{x:,} ") / 2
            if place.x() - half > free:
                box = QRectF(place.x() - half, frame.bottom() + 8, 2 * half, line)
                painter.drawText(box, side.AlignHCenter, f"{x:,}")
                free = box.right()
        painter.setPen(QPen(QColor(palette.BLUE), 2))
        painter.drawPolyline(QPolygonF(places))
        painter.setPen(Qt.PenStyle.NoPen)
        for place, (*_, count) in zip(places, curve.points):
            painter.setBrush(QColor(palette.VERMILION if count == self._current else palette.BLUE))
            radius = 7.0 if count in (self._current, self._hovered) else 4.0
            painter.drawEllipse(place, radius, radius)
        painter.end()

    def _range(self) -> tuple[float, float]:
        figures = [y for _, y, _ in self.curve.points] if self.curve else [0.0]
        return min(figures), max(figures)

    def _figure(self, value: float) -> str:
        return self.curve.worded(value) if self.curve else ""

    def _frame(self) -> QRectF:
        metrics, line = self.fontMetrics(), self.fontMetrics().height()
        left = 16 + max(metrics.horizontalAdvance(self._figure(y)) for y in self._range())
        return QRectF(left, 3.2 * line, self.width() - left - 20, self.height() - 6.2 * line)

    def _count_at(self, event: Any) -> int:
        """The point that is nearest across."""
        if self.curve is None:
            return -1
        gaps = [abs(place.x() - event.pos().x()) for place in self.places()]
        return self.curve.points[gaps.index(min(gaps))][2]


def _steps(most: int, count: int, own: int) -> list[int]:
    return sorted({own, *range(0, most + 1, max(1, math.ceil(most / count)))})


def _change(plan: Plan) -> int:
    """How many more sites are open. A plan to grow counts as growing also where no site pays."""
    allowed = plan.settings.get("MAX_OPENINGS", 0) if plan.settings.get("MAX_CLOSURES") == 0 else 0
    return plan.open_count - plan.branch_count or allowed


def _seeks_cover(plan: Plan) -> bool:
    """Whether a model with no GOAL does: it always has a reach, and it weighs no costs."""
    reach = plan.algorithm.parameterDefinition("ACCESS")
    return bool(reach and reach.defaultValue()) and not plan.gives("TOTAL_OPERATING_COST")

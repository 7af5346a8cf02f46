"""Run one algorithm at a time in the background, with a progress bar and a Cancel button."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsTask,
)
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QGridLayout, QProgressBar, QPushButton, QWidget

from ..i18n import tr
from .widgets import plain_label

STOP_MILLISECONDS = 10_000


@dataclass(frozen=True)
class Outcome:
    results: dict[str, Any]
    layers: dict[str, Any]  # by output, in the algorithm's order
    summary: str
    warnings: list[str]


class _Feedback(QgsProcessingFeedback):
    """Called in the task's thread, so it only keeps text and emits signals."""

    phase = pyqtSignal(str)
    console = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__(False)
        self.last = self.error = ""
        self.warnings: list[str] = []

    def setProgressText(self, text: str) -> None:
        self.phase.emit(text)

    def pushConsoleInfo(self, text: str) -> None:
        self.console.emit(text)

    def pushInfo(self, text: str) -> None:
        self.last = text

    def pushWarning(self, text: str) -> None:
        self.warnings.append(text)

    def reportError(self, text: str, fatalError: bool = False) -> None:
        self.error = self.error or text


class TaskBar(QWidget):
    """Hidden while nothing runs."""

    busy_changed = pyqtSignal(bool)
    failed = pyqtSignal(str)
    cancelled = pyqtSignal()
    console = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self._running: tuple[Any, Any, _Feedback, Callable[[Outcome], None]] | None = None
        self._task: Any = None
        self.phase, self.bar = plain_label(), QProgressBar()
        self.cancel_button = QPushButton(tr("Cancel"))
        self.cancel_button.clicked.connect(self.cancel)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.addWidget(self.phase, 0, 0, 1, 2)
        grid.addWidget(self.bar, 1, 0)
        grid.addWidget(self.cancel_button, 1, 1)
        self.hide()

    @property
    def busy(self) -> bool:
        return self._running is not None

    def start(self, name: str, parameters: dict[str, Any], then: Callable[[Outcome], None]) -> None:
        """Run the algorithm `name`, such as branchplan:impact, and call `then` if it succeeds."""
        algorithm = QgsApplication.processingRegistry().algorithmById(name)
        context, feedback = QgsProcessingContext(), _Feedback()
        context.setProject(QgsProject.instance())
        feedback.phase.connect(self.phase.setText)
        feedback.console.connect(self.console)
        feedback.progressChanged.connect(self._show_progress)
        self._running = (algorithm, context, feedback, then)
        flags = QgsTask.Flag.CanCancel | QgsTask.Flag.CancelWithoutPrompt | QgsTask.Flag.Silent
        self._task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback, flags)
        self._task.executed.connect(self._finish)
        self.phase.setText(algorithm.displayName())
        self.bar.setValue(0)
        self.show()
        self.busy_changed.emit(True)
        QgsApplication.taskManager().addTask(self._task)

    def cancel(self) -> None:
        if self.busy:
            self._task.cancel()

    def stop(self) -> None:
        """Cancel and wait, so that the owner can be deleted."""
        if self.busy:
            self._task.executed.disconnect(self._finish)
            self._task.cancel()
            self._task.waitForFinished(STOP_MILLISECONDS)
            # The task outlives its owner by a moment, and uses the context to the last.
            self._task.destroyed.connect(lambda *_, kept=self._running: None)
            self._running = None

    def _show_progress(self, percent: float) -> None:
        self.bar.setValue(round(percent))

    def _finish(self, succeeded: bool, results: dict[str, Any]) -> None:
        if self._running is None:
            return
        algorithm, context, feedback, then = self._running
        self._running = self._task = None
        self.hide()
        self.busy_changed.emit(False)
        if feedback.isCanceled():
            self.cancelled.emit()
        elif not succeeded:
            self.failed.emit(feedback.error)
        else:
            names = [p.name() for p in algorithm.destinationParameterDefinitions()]
            taken = {n: context.takeResultLayer(results[n]) for n in names if results.get(n)}
            layers = {name: layer for name, layer in taken.items() if layer is not None}
            for name, layer in layers.items():
                layer.setName(algorithm.parameterDefinition(name).description())
            then(Outcome(results, layers, feedback.last, feedback.warnings))

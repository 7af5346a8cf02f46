"""Run one algorithm at a time in the background, with a progress bar and a Cancel button."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsTask,
)
from qgis.gui import QgsGui
from qgis.PyQt.QtCore import QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QGridLayout, QProgressBar, QPushButton, QWidget

from ..algorithms.runner.call import with_labels
from ..algorithms.runner.listener import Desk
from ..algorithms.runner.staging import run_folder
from ..algorithms.runner.stored import algorithm_of, project_context
from ..engine.frames.passwords import passwords_in
from ..i18n import tr
from ..worker.kept import KeptWorker
from .widgets import plain_label

STOP_MILLISECONDS = 10_000
IDLE_MILLISECONDS = 600_000
"""So long after a run, its worker ends and gives its memory back."""
SETTLE_MILLISECONDS = 150
"""QGIS rebuilds the project's variables just after layers are added, and not thread-safely."""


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
    planned = pyqtSignal(object, str)

    def __init__(self) -> None:
        super().__init__(False)
        self.last = self.error = ""
        self.warnings: list[str] = []
        self.desk, self.shown = Desk(), threading.Event()

    def show_plan(self, layer: Any, summary: str) -> None:
        """It waits, since the run must not look into the project while that changes."""
        layer.moveToThread(QgsApplication.instance().thread())
        self.planned.emit(layer, summary)
        while not (self.shown.wait(0.02) or self.isCanceled()):
            pass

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


@dataclass(frozen=True)
class _Run:
    algorithm: Any
    parameters: dict[str, Any]
    then: Callable[[Outcome], None]
    otherwise: Callable[[str], None]
    first: Callable[[Outcome], None] | None
    context: Any = field(default_factory=QgsProcessingContext)
    feedback: _Feedback = field(default_factory=_Feedback)


class TaskBar(QWidget):
    """Hidden while nothing runs. Its runs share one worker, which `rest` ends."""

    busy_changed = pyqtSignal(bool)
    failed = pyqtSignal(str)
    cancelled = pyqtSignal()
    cut_short = pyqtSignal(str)
    """A run has ended after its plan was shown: with this error, or with none if cancelled."""
    console = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self._running: _Run | None = None
        self._task: Any = None
        self._worker, self._idle = KeptWorker(run_folder), QTimer(self)
        self._idle.setSingleShot(True)
        self._idle.timeout.connect(self.rest)
        self.has_shown_plan = False  # of the latest run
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

    def start(
        self,
        name: str,
        parameters: dict[str, Any],
        then: Callable[[Outcome], None],
        otherwise: Callable[[str], None] | None = None,
        first: Callable[[Outcome], None] | None = None,
    ) -> None:
        """Run the algorithm `name`, such as branchplan:impact, and call `then` if it succeeds.

        An error goes to `otherwise`, or else to the signal `failed`. If all the run's layers are
        temporary, `first` gets OUTPUT as soon as that is made, and `then` gets the others.
        """
        algorithm = algorithm_of(name)
        self._running = run = _Run(
            algorithm, parameters, then, otherwise or self.failed.emit, first
        )
        self._idle.stop()
        self.has_shown_plan = False
        run.feedback.desk = Desk(self._worker, run.feedback.show_plan if first else None)
        run.feedback.planned.connect(self._show_plan)
        run.feedback.phase.connect(self.phase.setText)
        run.feedback.console.connect(self.console)
        run.feedback.progressChanged.connect(self._show_progress)
        self.phase.setText(algorithm.displayName())
        self.bar.setValue(0)
        self.show()
        self.busy_changed.emit(True)
        QTimer.singleShot(SETTLE_MILLISECONDS, self._launch)

    def cancel(self) -> None:
        if self._running is not None:
            self._running.feedback.cancel()
        if self._task is not None:
            self._task.cancel()

    def stop(self) -> None:
        """Cancel and wait, so that the owner can be deleted."""
        self.cancel()
        if self._task is not None:
            self._task.executed.disconnect(self._finish)
            self._task.waitForFinished(STOP_MILLISECONDS)
        self._running = self._task = None
        self.rest()

    def rest(self) -> None:
        """End the worker, once any run under way has ended."""
        self._worker.dismiss()

    def _launch(self) -> None:
        if (run := self._running) is None or self._task is not None:
            return
        run.context.setProject(QgsProject.instance())
        scopes = QgsExpressionContextUtils.globalProjectLayerScopes(None)
        run.context.setExpressionContext(QgsExpressionContext(scopes))
        flags = QgsTask.Flag.CanCancel | QgsTask.Flag.CancelWithoutPrompt | QgsTask.Flag.Silent
        self._task = QgsProcessingAlgRunnerTask(
            run.algorithm, run.parameters, run.context, run.feedback, flags
        )
        self._task.executed.connect(self._finish)
        # The task points at the context and the feedback to the last, but does not own them.
        self._task.destroyed.connect(lambda *_, kept=run: None)
        QgsApplication.taskManager().addTask(self._task)

    def _show_progress(self, percent: float) -> None:
        self.bar.setValue(round(percent))

    def _show_plan(self, layer: Any, summary: str) -> None:
        run = self._running
        if run is None or run.first is None or run.feedback.isCanceled():
            return
        self.has_shown_plan = True
        try:
            run.first(_outcome(run, {}, {"OUTPUT": layer}, summary))
        finally:
            QTimer.singleShot(SETTLE_MILLISECONDS, run.feedback.shown.set)

    def _finish(self, succeeded: bool, results: dict[str, Any]) -> None:
        if self._running is None:
            return
        run = self._running
        algorithm, context, feedback = run.algorithm, run.context, run.feedback
        self._running = self._task = None
        feedback.desk = Desk()  # or the feedback would hold on to itself
        self._idle.start(IDLE_MILLISECONDS)
        self.hide()
        self.busy_changed.emit(False)
        error = "" if feedback.isCanceled() else with_labels(algorithm, feedback.error)
        if feedback.isCanceled():
            self.rest()
            self.cut_short.emit("") if self.has_shown_plan else self.cancelled.emit()
        elif not succeeded:
            self.cut_short.emit(error) if self.has_shown_plan else run.otherwise(error)
        else:
            names = [p.name() for p in algorithm.destinationParameterDefinitions()]
            taken = {n: context.takeResultLayer(results[n]) for n in names if results.get(n)}
            layers = {name: layer for name, layer in taken.items() if layer is not None}
            run.then(_outcome(run, results, layers, feedback.last))


def _outcome(run: _Run, results: dict[str, Any], layers: dict[str, Any], summary: str) -> Outcome:
    for name, layer in layers.items():
        layer.setName(run.algorithm.parameterDefinition(name).description())
    summary, *warnings = (with_labels(run.algorithm, x) for x in (summary, *run.feedback.warnings))
    return Outcome(results, layers, summary, warnings)


def command_for(name: str, parameters: dict[str, Any]) -> str:
    """The run as a `qgis_process` command, or empty where that cannot say it."""
    command, complete = algorithm_of(name).asQgisProcessCommand(parameters, project_context())
    return command if complete else ""


def add_to_history(name: str, parameters: dict[str, Any]) -> None:
    """Note a run in Processing's history, as its own dialogs do."""
    algorithm, context = algorithm_of(name), project_context()
    entry = {
        "algorithm_id": name,
        "python_command": algorithm.asPythonCommand(parameters, context),
        "parameters": algorithm.asMap(parameters, context),
    }
    if command := command_for(name, parameters):
        entry["process_command"] = command
    if not passwords_in(str(entry["parameters"])):  # the history is a plain file
        QgsGui.historyProviderRegistry().addEntry("processing", entry)

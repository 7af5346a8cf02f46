"""Show the worker's events in Processing's log and progress bar."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from qgis.core import QgsApplication, QgsProcessingFeedback
from qgis.PyQt.QtCore import QCoreApplication

from ...engine.frames.passwords import without_passwords
from ...engine.progress import Progress, best_text
from ...settings import in_main_thread
from ...worker.process import CancelledError
from .call import for_user

if TYPE_CHECKING:
    from ...worker.kept import KeptWorker

QUIET_SECONDS = 1.0
"""The least time between two lines about the best plan."""


@dataclass(frozen=True)
class Desk:
    """What the plan panel adds to a run, as the attribute `desk` of its feedback."""

    worker: "KeptWorker | None" = None
    show_plan: Callable[[Any, str], None] | None = None
    """Takes OUTPUT and the summary, in the run's thread, before the other outputs are made."""


class Listener:
    def __init__(self, feedback: Any, algorithm: Any = None) -> None:
        self._algorithm = algorithm
        self.feedback = feedback or QgsProcessingFeedback()
        self.desk: Desk = getattr(feedback, "desk", Desk())
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self._phase = ""
        self._best = ""  # waiting to be shown
        self._shown = ""
        self._shown_at = -QUIET_SECONDS

    def hear(self, event: dict[str, Any]) -> None:
        kind = event["kind"]
        if kind == "phase":
            self.phase(without_passwords(event["text"]), event["fraction"])
        elif kind == "best":
            self._best = best_text(event["objective"], event["bound"])
            self._show_best()
        elif kind == "note":
            self.note(event["text"])
        elif kind == "warning":
            self.warn(event["text"])
        elif kind == "error" and event["detail"]:
            self.feedback.pushDebugInfo(without_passwords(event["detail"]))

    def note(self, text: str) -> None:
        """Like a warning, it reaches the report if it comes before the job starts."""
        self.notes.append(without_passwords(text))
        self.feedback.pushInfo(for_user(self._algorithm, text))

    def warn(self, text: str) -> None:
        self.warnings.append(without_passwords(text))
        self.feedback.pushWarning(for_user(self._algorithm, text))

    def progress(self) -> Progress:
        """For the engine's code where it runs inside QGIS."""
        hear = self.hear

        class Heard(Progress):
            def send(self, event: dict[str, Any]) -> None:
                hear(event)

        return Heard()

    def phase(self, name: str, fraction: float | None) -> None:
        if name != self._phase:
            self._show_best(at_once=True)
            self._phase = name
            self.feedback.setProgressText(name)
        if fraction is not None:
            self.feedback.setProgress(100 * fraction)

    def cancelled(self) -> bool:
        self._show_best()
        # qgis_process hears Ctrl-C only through its event loop.
        if QgsApplication.platform() == "qgis_process" and in_main_thread():
            QCoreApplication.processEvents()
        return self.feedback.isCanceled()

    def check(self) -> None:
        if self.cancelled():
            raise CancelledError

    def finish(self, summary: str) -> None:
        self.feedback.setProgress(100)
        self.feedback.pushInfo(for_user(self._algorithm, summary))

    def _show_best(self, *, at_once: bool = False) -> None:
        due = at_once or time.monotonic() - self._shown_at >= QUIET_SECONDS
        if due and self._best != self._shown:
            self._shown, self._shown_at = self._best, time.monotonic()
            self.feedback.setProgressText(f"{self._phase}: {self._best}")

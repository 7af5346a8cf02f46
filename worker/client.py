"""QGIS's side of the boundary: hand a request to a worker and wait for its answer."""

import json
import signal
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from ..engine.connection import overpass_api
from ..engine.errors import BranchPlanError, NoPlanError
from . import wire
from .process import Child
from .python import MAIN, Python

Message = dict[str, Any]


class Worker:
    """A process that does one job at a time. `home` must outlast it."""

    def __init__(self, python: Python, home: Path, urls: Sequence[str] = ()) -> None:
        """`urls` are the addresses that its jobs will ask."""
        # Temporary files go where a killed worker's are removed too.
        environment = python.environment() | dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(home))
        if urls:
            environment = python.network.environment(environment, list(urls), home)
        self._log = home / "stderr.txt"
        with self._log.open("wb") as errors:
            self._child = Child(python.script(MAIN, str(home)), environment, home, errors)

    @property
    def is_running(self) -> bool:
        return self._child.is_running

    def begin(self, folder: Path, request: Message) -> None:
        """Start a job in `folder`, which the caller owns and removes."""
        wire.save(folder / "request", request)
        self._child.tell(json.dumps(str(folder)))

    def answer(
        self, folder: Path, on_event: Callable[[Message], None], cancelled: Callable[[], bool]
    ) -> Message:
        """Wait for the job that has begun."""
        last: Message = {}

        def on_line(line: str) -> bool:
            try:
                event = json.loads(line)
                ends = event["kind"] in ("done", "error")
            except (ValueError, KeyError, TypeError):
                return False  # a launcher's banner, or half a line from a worker that was killed
            on_event(event)
            last.update(event if ends else {})
            return bool(ends)

        self._child.listen(on_line, cancelled)
        # On Windows even os._exit unloads each library, which may wait for a solver's thread.
        code = 0 if last.get("stays") else self._child.stop()
        if not last:
            raise BranchPlanError(_death(code, self._log))
        if last["kind"] == "error":
            raise (NoPlanError if last["no_plan"] else BranchPlanError)(last["text"])
        return dict(wire.load(folder / "response"))

    def close(self) -> None:
        self._child.stop()


def run_worker(
    python: Python,
    folder: Path,
    request: Message,
    on_event: Callable[[Message], None],
    cancelled: Callable[[], bool],
) -> Message:
    """Run one job in a worker of its own, and in `folder`, which the caller owns and removes."""
    with closing(Worker(python, folder, downloads(request["given"]))) as worker:
        worker.begin(folder, request)
        return worker.answer(folder, on_event, cancelled)


def downloads(settings: dict[str, Any]) -> list[str]:
    """The addresses that a job will ask. No other job learns the proxy's password."""
    server = None if settings.get("INPUT") else settings.get("OVERPASS_URL")
    return [overpass_api(server) + "/interpreter"] if server else []


def _death(code: int, log: Path) -> str:
    how = f"exit code {code}"
    if -code in signal.valid_signals():
        how = f"signal {-code}, {signal.strsignal(-code)}"
    last = log.read_text(encoding="utf-8", errors="replace").strip()[-600:]
    return (
        f"The solver process died before it finished ({how}). Nothing was written. If it ran out "
        "of memory, use fewer demand points or candidates; otherwise check Plugins > BranchPlan > "
        "Set up." + (f" Its last words: {last}" if last else "")
    )

"""The worker's life: talk to QGIS in JSON lines, run its jobs, and never outlive QGIS."""

import json
import os
import queue
import shutil
import signal
import sys
import threading
import traceback
from pathlib import Path
from typing import Any, NoReturn

from ..engine.errors import BranchPlanError, NoPlanError
from ..engine.progress import Progress

MOST_BYTES, MOST_SHARE = 4e9, 0.25
"""A worker that holds more than this, or this share of the machine's memory, is not kept."""
LAST_BREATH = 0.05  # seconds for a thread that has done its work to end


class PipedProgress(Progress):
    """Takes stdout for its events; whatever libraries print goes to stderr instead."""

    def __init__(self) -> None:
        super().__init__()
        self._pipe = os.fdopen(os.dup(1), "w", encoding="utf-8")
        self._lock = threading.Lock()
        os.dup2(2, 1)

    def send(self, event: dict[str, Any]) -> None:
        with self._lock:
            print(json.dumps(event, default=float), file=self._pipe, flush=True)


def serve(home: Path) -> NoReturn:
    """Run the job of each folder that stdin names. A job's last event is `done` or `error`."""
    progress, folders = PipedProgress(), _folders_from_parent(home)
    idle, stays, jobs = set(threading.enumerate()), True, None
    while stays:
        progress.notes, progress.warnings = [], []
        last: dict[str, Any] = {"kind": "done"}
        try:
            from .job import Jobs  # inside the `try`, so that a missing package is explained

            jobs = jobs or Jobs()
            jobs.run(folders.get(), progress)
        except Exception as error:
            known = isinstance(error, BranchPlanError | ImportError)
            last = {"kind": "error", "text": _explain(error)}
            last["detail"] = "" if known else traceback.format_exc()
            last["no_plan"] = stays = isinstance(error, NoPlanError)
        stays = stays and _is_fit_to_stay(idle)
        progress.send(last | {"stays": stays})
    # A solver that overran may still be running on a thread. Python's own way out would take
    # its libraries apart under it, and crash or wait for it.
    os._exit(0)


def _is_fit_to_stay(idle: set[threading.Thread]) -> bool:
    """Whether no solver is still at work, and the memory in use is modest."""
    import psutil

    for thread in threading.enumerate():
        # Python lists a library's own thread for ever once it has called back, as a dummy.
        if thread not in idle and not thread.name.startswith("Dummy"):
            thread.join(LAST_BREATH)
            if thread.is_alive():
                return False
    most = min(MOST_BYTES, MOST_SHARE * psutil.virtual_memory().total)
    return bool(psutil.Process().memory_info().rss <= most)


def _explain(error: Exception) -> str:
    if isinstance(error, BranchPlanError):
        return str(error)
    if isinstance(error, ModuleNotFoundError):
        return (
            f"The solver's Python ({sys.executable}) lacks the package '{error.name}', which this "
            "version of BranchPlan needs. Open Plugins > BranchPlan > Set up and click Install, "
            "or run the algorithm branchplan:setup."
        )
    if isinstance(error, ImportError):
        return (
            f"The solver's Python ({sys.executable}) cannot load one of its packages: {error}. "
            "Open Plugins > BranchPlan > Set up, or run the algorithm branchplan:setup."
        )
    if isinstance(error, MemoryError):
        return (
            "The solver ran out of memory. Use fewer demand points or candidates, or plan area by "
            "area."
        )
    if isinstance(error, OSError) and error.strerror:
        return f"The solver could not use a file: {error}. Check the disk's free space and rights."
    return (
        f"BranchPlan met an unexpected fault ({type(error).__name__}: {error}). Nothing was "
        "written. Please report it with the log."
    )


def _folders_from_parent(home: Path) -> "queue.SimpleQueue[Path]":
    """Stdin closes when QGIS goes, however it goes. The worker then goes too, with its files."""
    lifeline, folders = os.dup(0), queue.SimpleQueue[Path]()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def listen() -> None:
        latest, rest = home, b""
        while more := os.read(lifeline, 1024):
            *lines, rest = (rest + more).split(b"\n")
            for line in lines:
                folders.put(latest := Path(json.loads(line)))
        for folder in (latest, home):
            shutil.rmtree(folder, ignore_errors=True)
        if sys.platform != "win32" and os.getpgrp() == os.getpid():
            os.killpg(0, signal.SIGKILL)
        os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    return folders

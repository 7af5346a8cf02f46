"""Run a child process that can be cancelled at once and leaves nothing running."""

import contextlib
import os
import queue
import signal
import subprocess  # nosec B404
import sys
import threading
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import IO, Any

from ..engine.errors import BranchPlanError

# nosec B404


POLL_SECONDS = 0.05
STOP_SECONDS = 5.0


if sys.platform == "win32":
    import ctypes
    from ctypes.wintypes import BOOL, DWORD, HANDLE, LPCWSTR, LPVOID, UINT

    _CREATE_NO_WINDOW = 0x08000000
    _SET_QUOTA_AND_TERMINATE = 0x0101
    START_OPTIONS: dict[str, Any] = {"creationflags": _CREATE_NO_WINDOW}

    _kernel = ctypes.WinDLL("kernel32")
    for _function, _result, _arguments in (
        (_kernel.CreateJobObjectW, HANDLE, (LPVOID, LPCWSTR)),
        (_kernel.OpenProcess, HANDLE, (DWORD, BOOL, DWORD)),
        (_kernel.AssignProcessToJobObject, BOOL, (HANDLE, HANDLE)),
        (_kernel.TerminateJobObject, BOOL, (HANDLE, UINT)),
        (_kernel.CloseHandle, BOOL, (HANDLE,)),
    ):
        _function.restype, _function.argtypes = _result, _arguments

    class ProcessTree:
        """A job object. It needs no `taskkill`, which a bank's policy may forbid."""

        def __init__(self, pid: int) -> None:
            self._job = _kernel.CreateJobObjectW(None, None)
            process = _kernel.OpenProcess(_SET_QUOTA_AND_TERMINATE, False, pid)
            _kernel.AssignProcessToJobObject(self._job, process)
            _kernel.CloseHandle(process)

        def kill(self) -> None:
            _kernel.TerminateJobObject(self._job, 1)
            _kernel.CloseHandle(self._job)

else:
    START_OPTIONS: dict[str, Any] = {"start_new_session": True}

    class ProcessTree:
        """A process group."""

        def __init__(self, pid: int) -> None:
            self._group = pid

        def kill(self) -> None:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._group, signal.SIGKILL)


class CancelledError(BranchPlanError):
    def __init__(self) -> None:
        super().__init__("Cancelled. Nothing was written.")


class Child:
    """A process whose output is heard line by line. Whoever starts it must `stop` it."""

    def __init__(
        self,
        command: Sequence[str],
        environment: Mapping[str, str],
        folder: Path,
        errors: IO[bytes] | int = subprocess.STDOUT,
    ) -> None:
        try:
            self._process = subprocess.Popen(  # noqa: S603 # nosec B603
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                env=environment,
                cwd=folder,
                **START_OPTIONS,
            )
        except OSError as error:
            raise BranchPlanError(
                f"The solver's Python ({command[0]}) could not be started: {error.strerror}. "
                "Choose another under Plugins > BranchPlan > Set up."
            ) from None
        self._tree: ProcessTree | None = ProcessTree(self._process.pid)
        self._lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        pumped = self._process.stdout, self._lines
        self._reader = threading.Thread(target=_pump, args=pumped, daemon=True)
        self._reader.start()

    @property
    def is_running(self) -> bool:
        return self._tree is not None and self._process.poll() is None

    def tell(self, line: str) -> None:
        """If the process has died, `listen` will find that."""
        with contextlib.suppress(OSError):
            if stdin := self._process.stdin:
                stdin.write(f"{line}\n".encode())
                stdin.flush()

    def listen(self, on_line: Callable[[str], bool | None], cancelled: Callable[[], bool]) -> None:
        """Pass each line to `on_line`, until that returns True or the process has ended."""
        while self.is_running:
            if cancelled():
                raise CancelledError
            try:
                line = self._lines.get(timeout=POLL_SECONDS if self._reader.is_alive() else 0.005)
            except queue.Empty:
                continue
            if on_line(_text(line)):
                return
        self.stop()
        while not self._lines.empty():
            on_line(_text(self._lines.get()))

    def stop(self) -> int:
        """End it and all that it started, and give its exit code. QGIS waits only so long."""
        process, tree, self._tree = self._process, self._tree, None
        if tree is not None:
            tree.kill()
            with contextlib.suppress(OSError, subprocess.TimeoutExpired):
                process.kill()  # the system may have refused it a job object
                process.wait(STOP_SECONDS)
            with contextlib.suppress(OSError):  # a line that it never read
                if process.stdin:
                    process.stdin.close()
            self._reader.join(timeout=2)
        return process.returncode


def run_process(
    command: Sequence[str],
    environment: Mapping[str, str],
    folder: Path,
    on_line: Callable[[str], bool | None],
    cancelled: Callable[[], bool],
) -> int:
    """Pass each line of output to `on_line`, and return the exit code.

    If `on_line` returns True, it has heard all that it needs, and the process is ended.
    """
    child = Child(command, environment, folder)
    try:
        child.listen(on_line, cancelled)
    finally:
        code = child.stop()
    return code


def _pump(stream: IO[bytes], lines: "queue.SimpleQueue[bytes]") -> None:
    with stream:
        for line in stream:
            lines.put(line)


def _text(line: bytes) -> str:
    return line.decode("utf-8", "replace").rstrip()

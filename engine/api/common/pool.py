"""Runs a job's tasks side by side: in this process, in local processes or on a cluster.

`ProcessPoolExecutor` will not do: when one of its processes dies it fails every task, it cannot
stop a task that is under way, and it leaves semaphores behind when a cancel kills it.
"""

import multiprocessing
import os
import queue
import signal
import sys
import threading
import traceback
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

from ...errors import BranchPlanError
from ...parameters.shared import Parallel
from ...progress import Progress
from ..request import Request
from .tasks import FAILED, POLL_SECONDS, Backend, TaskResult, Work, perform

_LAUNCHING = threading.Lock()


class Pool:
    """Hands out tasks. Items are made only as there is room, as each may hold a large matrix."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._waiting: deque[tuple[int, Callable[[], Any]]] = deque()
        self._running: dict[Future[Any], int] = {}

    def submit(self, key: int, make_item: Callable[[], Any]) -> None:
        self._waiting.append((key, make_item))

    def outcomes(self) -> Iterator[tuple[int, TaskResult]]:
        """Each task as it ends, those submitted meanwhile included."""
        while self._waiting or self._running:
            room = self._backend.room()
            while self._waiting and len(self._running) < room:
                key, make_item = self._waiting.popleft()
                try:
                    item = make_item()
                except BranchPlanError as error:
                    yield key, TaskResult(failure=FAILED, reason=str(error))
                else:
                    self._running[self._backend.start(item)] = key
            for future in wait(self._running, POLL_SECONDS, FIRST_COMPLETED).done:
                yield self._running.pop(future), self._backend.outcome(future)


def process_count(request: Request, tasks: int) -> int:
    """How many local processes the tasks get. A process of the user's own pool may start none."""
    if multiprocessing.current_process().daemon:
        return 1
    return max(1, min(tasks, int(request.settings[Parallel.processes] or request.threads)))


@contextmanager
def open_pool(
    request: Request, progress: Progress, work: Work, tasks: int, shared: Any = None
) -> Iterator[Pool]:
    """A pool on the cluster at SCHEDULER, or else here. Each process gets `shared` once."""
    backend: Backend
    if address := request.settings[Parallel.scheduler]:
        from .cluster import Cluster

        backend = Cluster(address, work, shared, progress)
    elif (count := process_count(request, tasks)) > 1:
        progress.note(f"The work is shared among {count} processes.")
        backend = Processes(count, work, shared)
    else:
        backend = Backend(work, shared)
    with closing(backend):
        yield Pool(backend)


class Processes(Backend):
    """A thread waits on each process. A process that dies is replaced, and loses one task."""

    def __init__(self, count: int, work: Work, shared: Any) -> None:
        self._children = [_Child(work, shared) for _ in range(count)]
        self._idle: queue.SimpleQueue[_Child] = queue.SimpleQueue()
        for child in self._children:
            self._idle.put(child)
        self._threads = ThreadPoolExecutor(count)

    def room(self) -> int:
        return 2 * len(self._children)  # so that the next item is ready when a process is

    def start(self, item: Any) -> Future[TaskResult]:
        return self._threads.submit(self._ask, item)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for child in self._children:
            child.retire()
        self._threads.shutdown()

    def _ask(self, item: Any) -> TaskResult:
        child = self._idle.get()
        try:
            return child.ask(item)
        finally:
            self._idle.put(child)


class _Child:
    """One local process, which is asked for one task at a time."""

    def __init__(self, work: Work, shared: Any) -> None:
        self._work, self._shared = work, shared
        self._lock = threading.Lock()  # `retire` comes from another thread
        self._retired = self._briefed = False
        self._launch(start_method())

    def ask(self, item: Any) -> TaskResult:
        try:
            if not self._briefed:
                self._pipe.send(self._shared)
                self._briefed = True
            self._pipe.send(item)
            answer = self._pipe.recv()
        except (EOFError, OSError):
            return self._replace()
        if isinstance(answer, TaskResult):
            return answer
        raise answer

    def retire(self) -> None:
        with self._lock:
            self._retired = True
            self._process.kill()
            self._process.join()

    def _launch(self, method: str) -> None:
        context: Any = multiprocessing.get_context(method)
        self._pipe, far_end = context.Pipe()
        # A fork has what is shared already, with its memo. Another process is sent it.
        self._briefed = method == "fork"
        given = far_end, self._work, [self._shared] if self._briefed else []
        self._process = context.Process(target=_serve, args=given, daemon=True)
        with _without_callers_script(), warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # of threads, which were counted
            self._process.start()
        far_end.close()

    def _replace(self) -> TaskResult:
        with self._lock:
            self._process.kill()
            self._process.join()
            code = self._process.exitcode
            if not self._retired:
                self._launch("spawn")
        reason = (
            f"Its process died (exit code {code}). If it ran out of memory, lower PROCESSES or "
            "use fewer points."
        )
        return TaskResult(failure=FAILED, reason=reason)


def start_method() -> str:
    """A fork spares each process its imports, but only if no thread can be holding a lock.

    One thread may idle besides this one: the worker's wait for QGIS, or a progress bar's monitor.
    """
    threads = Path("/proc/self/task")
    alone = threads.is_dir() and len(os.listdir(threads)) == threading.active_count() <= 2
    return "fork" if alone else "spawn"


@contextmanager
def _without_callers_script() -> Iterator[None]:
    """A spawned process runs the main script again, which only the worker's is written for."""
    with _LAUNCHING:
        main = sys.modules["__main__"]
        if not getattr(main, "RUNS_IN_EVERY_PROCESS", False):
            sys.modules["__main__"] = ModuleType("__main__")
        try:
            yield
        finally:
            sys.modules["__main__"] = main


def _serve(pipe: Any, work: Work, inherited: list[Any]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Ctrl-C the parent ends its pool
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    try:
        shared = inherited[0] if inherited else pipe.recv()
        while True:
            item = pipe.recv()
            try:
                pipe.send(perform(work, shared, item))
            except Exception as error:
                traceback.print_exc()
                pipe.send(error)
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(1)  # Python's own way out may wait for a solver that overran on a thread


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)

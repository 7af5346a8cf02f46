"""A worker that lives on between the plan panel's runs, with their layers and their work."""

import shutil
import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from pathlib import Path
from weakref import WeakSet

from ..engine.errors import NoPlanError
from ..engine.frames.layer import Layer
from . import wire
from .client import Message, Worker
from .python import Python

_ALL: "WeakSet[KeptWorker]" = WeakSet()


class KeptWorker:
    """Nothing is taken on trust: every run reads its layers, and they are compared cell by cell.

    Its process starts with the first run. A run's thread uses it inside `lent`, and any thread may
    `dismiss` it.
    """

    def __init__(self, new_home: Callable[[], AbstractContextManager[Path]]) -> None:
        self._new_home, self._owned = new_home, ExitStack()
        self._lock, self._dismissed = threading.Lock(), False
        self._worker: Worker | None = None
        self._python: Python | None = None
        self._held: dict[str, Layer] = {}  # as the worker has them
        self._read: dict[Hashable, Message] = {}  # what the last reading gave, by its inputs
        self._guess: Message | None = None  # the request that is under way before its time
        _ALL.add(self)

    @contextmanager
    def lent(self, python: Python) -> Iterator[None]:
        """For one run. A cancel or a fault ends the process; that there is no plan is no fault."""
        try:
            with self._lock:
                if python != self._python or not (self._worker and self._worker.is_running):
                    self._end()
                self._python = python
                try:
                    yield
                except BaseException as error:
                    if self._guess is not None or not isinstance(error, NoPlanError):
                        self._end()
                    raise
        finally:
            if self._dismissed:
                self.dismiss()

    def dismiss(self) -> None:
        """End the process and forget the layers: now, or as the run under way ends."""
        self._dismissed = True
        if self._lock.acquire(blocking=False):
            try:
                self._dismissed = False
                self._end()
            finally:
                self._lock.release()

    def guess(self, folder: Path, request: Message, inputs: Hashable) -> None:
        """Start while the layers are being read, as if those `inputs` gave what they gave last."""
        if (read := self._read.get(inputs)) is not None:
            self._begin(folder, request | read)
            self._guess = request | read

    def ask(
        self,
        folder: Path,
        request: Message,
        read: Message,
        inputs: Hashable,
        on_event: Callable[[Message], None],
        cancelled: Callable[[], bool],
    ) -> Message:
        """Answer a request with what was `read` for it. A wrong guess is ended unheard."""
        whole = request | read
        if self._guess is not None and not wire.same(self._guess, whole):
            self._end()
            for name in request["wanted"]:  # its files must not pass for the right run's
                path = folder / name
                shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
        worker = self._worker if self._guess and self._worker else self._begin(folder, whole)
        held = {name: self._held[name] for name in read["layers"]}  # so that no copy is kept
        self._guess, self._read = None, {inputs: read | {"layers": held}}
        return worker.answer(folder, on_event, cancelled)

    def _begin(self, folder: Path, request: Message) -> Worker:
        if self._worker is None or not self._worker.is_running:
            self._end()
            if self._python is None:
                raise RuntimeError("A kept worker must be lent first.")
            home = self._owned.enter_context(self._new_home())
            self._worker = self._owned.enter_context(closing(Worker(self._python, home)))
        layers = request["layers"]
        new = {name: x for name, x in layers.items() if not wire.same(x, self._held.get(name))}
        self._held |= new
        self._worker.begin(folder, request | {"layers": dict.fromkeys(layers) | new})
        return self._worker

    def _end(self) -> None:
        self._worker, self._guess, self._held, self._read = None, None, {}, {}
        self._owned.close()


def dismiss_all() -> None:
    """For a change of set-up. Windows cannot replace a library that a process has loaded."""
    for kept in list(_ALL):
        kept.dismiss()

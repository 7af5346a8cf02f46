"""Costly work that later runs reuse: those of a sweep, and those of the plan panel."""

import hashlib
import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, TypeVar, cast

import numpy as np

from .progress import Progress

T = TypeVar("T")
Arrays = TypeVar("Arrays", bound=tuple[Any, ...])

ENTRY_BYTES = 1000  # what keeping even an empty array costs
VARIANTS = 8
"""Of work whose settings a sweep may vary, so many results are kept."""
PASSING = "passing"
"""The topic of work that the runs of a sweep may share, but that no later job may use."""


@dataclass(eq=False)
class Memo:
    """Each result is kept under all that it follows from, so it cannot go stale.

    It stays in this process: a copy that is sent to another is empty.
    """

    room: float = 0.0  # the bytes that the results of `arrays` may fill

    def __post_init__(self) -> None:
        self._topics: dict[Hashable, dict[Hashable, tuple[Any, _Recorder]]] = {}
        self._arrays: dict[Hashable, tuple[Any, ...]] = {}
        self._bytes, self._lock = 0, threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Memo, (self.room,)

    def once(
        self,
        topic: Hashable,
        key: Hashable,
        progress: Progress,
        work: Callable[[Progress], T],
        most: int = 1,
    ) -> T:
        """Do some work, unless it is among the `most` latest of its topic.

        What it noted and warned of is told to each run that reuses it.
        """
        known = self._topics.setdefault(topic, {})
        if (found := known.pop(key, None)) is None:
            while len(known) >= most:
                del known[next(iter(known))]
            heard = _Recorder(progress)
            found = work(heard), heard
        else:
            found[1].repeat(progress)
        known[key] = found
        return cast(T, found[0])

    def forget(self, topic: Hashable) -> None:
        self._topics.pop(topic, None)

    def arrays(self, key: tuple[Any, ...], work: Callable[[], Arrays]) -> Arrays:
        """The same for silent work on numbers. Arrays in the key count by what they hold.

        The caller may change what it gets. The results that were used longest ago make room.
        """
        if not self.room:
            return work()
        key = tuple(_digest(part) if isinstance(part, np.ndarray) else part for part in key)
        with self._lock:
            if (found := self._arrays.pop(key, None)) is not None:
                self._arrays[key] = found
                return cast(Arrays, _copies(found))
        made = work()
        with self._lock:
            if 4 * _size(made) <= self.room and key not in self._arrays:
                self._arrays[key] = _copies(made)
                self._bytes += _size(made)
            while self._bytes > self.room:
                self._bytes -= _size(self._arrays.pop(next(iter(self._arrays))))
        return made


class Same:
    """A key that equals only one for the very same object, which it keeps alive."""

    def __init__(self, held: object) -> None:
        self._held = held

    def __hash__(self) -> int:
        return id(self._held)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Same) and other._held is self._held


class _Recorder(Progress):
    """Passes all on, and keeps the notes and warnings in their order."""

    def __init__(self, listener: Progress) -> None:
        super().__init__()
        self._listener = listener
        self._said: list[tuple[bool, str]] = []

    def note(self, text: str) -> None:
        self._said.append((False, text))
        self._listener.note(text)

    def warn(self, text: str) -> None:
        self._said.append((True, text))
        self._listener.warn(text)

    def send(self, event: dict[str, Any]) -> None:
        self._listener.send(event)

    def repeat(self, progress: Progress) -> None:
        for is_warning, text in self._said:
            (progress.warn if is_warning else progress.note)(text)


def _digest(array: Any) -> Hashable:
    return array.shape, array.dtype.str, hashlib.sha256(np.ascontiguousarray(array)).digest()


def _copies(arrays: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(array.copy() for array in arrays)


def _size(arrays: tuple[Any, ...]) -> int:
    return ENTRY_BYTES + sum(int(array.nbytes) for array in arrays)

"""The engine's code and records in a form that a cluster without BranchPlan can take.

The code goes as a zip, under a package name of its own for each version, so that a cluster that
runs for months never mixes two. Records go as built-in types and arrays, since their classes have
another module name there and none at all on the scheduler.
"""

import hashlib
import importlib
import threading
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from .tasks import perform

ENGINE = Path(__file__).resolve().parents[1]
_PACKAGE = __name__.rsplit(".", 2)[0]
_RECORD = "branchplan.record"
_unpacked = threading.local()  # tasks may change what they share, such as a cache of distances


def write_archive(folder: Path) -> Path:
    """The engine's source as `folder`/PACKAGE.zip."""
    files = {p.relative_to(ENGINE).as_posix(): p.read_bytes() for p in sorted(ENGINE.rglob("*.py"))}
    package = f"branchplan_{hashlib.sha256(repr(files).encode()).hexdigest()[:16]}"
    with ZipFile(folder / f"{package}.zip", "w", ZIP_DEFLATED) as archive:
        for name, source in files.items():
            archive.writestr(f"{package}/{name}", source)
    return folder / f"{package}.zip"


def name_of(thing: Any) -> tuple[str, str]:
    """Where in the engine a class or function is defined."""
    return thing.__module__.removeprefix(_PACKAGE), thing.__qualname__


def pack(value: Any) -> Any:
    if is_dataclass(value):
        parts = {part.name: getattr(value, part.name) for part in fields(value)}
        return {_RECORD: name_of(type(value)), **pack(parts)}
    if isinstance(value, dict):
        return {key: pack(item) for key, item in value.items()}
    return type(value)(map(pack, value)) if type(value) in (list, tuple) else value


def unpack(value: Any) -> Any:
    if isinstance(value, dict):
        parts = {key: unpack(item) for key, item in value.items() if key != _RECORD}
        return _named(value[_RECORD])(**parts) if _RECORD in value else parts
    return type(value)(map(unpack, value)) if type(value) in (list, tuple) else value


def perform_packed(work: tuple[str, str], run: str, shared: Any, item: Any) -> Any:
    """On a cluster's worker. What the tasks of one `run` share is unpacked once for each thread."""
    if getattr(_unpacked, "run", None) != run:
        _unpacked.shared, _unpacked.run = unpack(shared), run
    return pack(perform(_named(work), _unpacked.shared, unpack(item)))


def _named(name: tuple[str, str]) -> Any:
    return getattr(importlib.import_module(_PACKAGE + name[0]), name[1])

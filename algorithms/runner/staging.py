"""Put finished files in place all together, or not at all."""

import os
import shutil
import sqlite3
import time
import uuid
from contextlib import ExitStack, closing
from pathlib import Path

from ...engine.errors import BranchPlanError

LOCK_SECONDS = 5.0
_STALE = {
    ".shp": (".shp", ".shx", ".qix", ".sbn", ".sbx", ".prj"),
    ".csv": (".csvt",),
    ".gml": (".gfs",),
}
"""Files of an old output that would be wrong for its successor, which may have no geometry."""


class Staging:
    """Outputs are written to drafts in a scratch folder; `commit` moves them to their places."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._drafts: dict[Path, Path] = {}
        self._originals: dict[Path, Path] = {}  # copies of the GeoPackages that exist

    def draft(self, target: Path) -> Path:
        """Where to write for `target`. A GeoPackage's draft starts with its present layers."""
        target = target.resolve()
        if target not in self._drafts:
            folder = self._folder / f"draft{len(self._drafts)}"
            folder.mkdir()
            self._drafts[target] = folder / target.name
            if _is_package(target):
                self._originals[target] = folder.with_suffix(".original")
                _copy_database(target, self._originals[target])
                shutil.copyfile(self._originals[target], self._drafts[target])
        return self._drafts[target]

    def commit(self) -> None:
        """Whatever can fail for want of space happens before any existing file is replaced."""
        with ExitStack() as tidy, ExitStack() as undo:
            copies: dict[Path, Path | None] = {}
            for target, draft in self._drafts.items():
                if target not in self._originals:
                    _make_folders(target.parent, undo)
                    copies |= _copy_beside(target, draft, undo)
            # QGIS may hold a GeoPackage open, so it is rewritten through SQLite, not replaced.
            for target, original in self._originals.items():
                _copy_database(self._drafts[target], target)
                undo.callback(_copy_database, original, target)
            for target, copy in copies.items():
                _swap(target, copy, tidy, undo)
            undo.pop_all()


def _copy_beside(target: Path, draft: Path, undo: ExitStack) -> dict[Path, Path | None]:
    """Copy a draft and its side files next to their places. None marks a file to remove."""
    stale = _STALE.get(target.suffix.lower(), ())
    copies: dict[Path, Path | None] = {target.with_suffix(suffix): None for suffix in stale}
    if _is_package(draft):  # folds in a write-ahead log
        whole = draft.parent.with_suffix(".whole")
        _copy_database(draft, whole)
        files = {target: whole}
    else:
        files = {target.with_name(file.name): file for file in draft.parent.iterdir()}
    for place, file in files.items():
        copies[place] = copy = _hidden(place)
        undo.callback(_remove, copy)
        try:
            if file.is_dir():  # a file geodatabase
                shutil.copytree(file, copy)
            else:
                shutil.copyfile(file, copy)
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(place)) from None
        if place.exists():
            shutil.copymode(place, copy)
    return copies


def _swap(target: Path, copy: Path | None, tidy: ExitStack, undo: ExitStack) -> None:
    if target.is_file():
        old = _hidden(target)
        os.replace(target, old)
        undo.callback(os.replace, old, target)
        tidy.callback(old.unlink, missing_ok=True)
    if copy is not None:
        os.replace(copy, target)
        undo.callback(_remove, target)


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def _make_folders(folder: Path, undo: ExitStack) -> None:
    if not folder.exists():
        _make_folders(folder.parent, undo)
        folder.mkdir()
        undo.callback(folder.rmdir)


def _hidden(place: Path) -> Path:
    return place.with_name(f".branchplan-{uuid.uuid4().hex}.tmp")


def _is_package(path: Path) -> bool:
    # Not by reading its header: closing a file drops SQLite's locks on it in this process.
    if path.suffix.lower() != ".gpkg" or not path.is_file() or not path.stat().st_size:
        return False
    with closing(sqlite3.connect(path, timeout=LOCK_SECONDS)) as database:
        try:
            database.execute("PRAGMA schema_version")
        except sqlite3.DatabaseError as error:
            return isinstance(error, sqlite3.OperationalError)  # locked, yet a database
    return True


def _copy_database(source: Path, target: Path) -> None:
    """In one transaction, which SQLite rolls back if the disk fills up."""
    give_up = time.monotonic() + LOCK_SECONDS

    def wait(status: int, _left: int, _total: int) -> None:
        if status in (5, 6) and time.monotonic() > give_up:  # SQLITE_BUSY, SQLITE_LOCKED
            raise sqlite3.OperationalError("another program has locked it")

    try:
        with closing(sqlite3.connect(source)) as old, closing(sqlite3.connect(target)) as new:
            old.backup(new, progress=wait)
    except sqlite3.Error as error:
        name = source.name if source.suffix.lower() == ".gpkg" else target.name
        raise BranchPlanError(
            f"'{name}' could not be written: {error}. Existing files are as they were. Free some "
            "disk space, or close the program that holds the file."
        ) from None

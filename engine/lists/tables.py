"""A CSV, XLSX or ODS file as named columns of text."""

import gc
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

import numpy as np

from ..arrays import Ints, Objects, objects
from ..data.layer import Layer
from ..data.numbers import marks_shown, read_cell
from ..errors import InputError, some
from ..progress import Progress
from . import layout
from .cells import Cells, Options, Stored
from .delimited import read_delimited

LARGEST_FILE = 1_000_000_000
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MARK_NAMES = {".": "point", ",": "comma"}


@dataclass(frozen=True, eq=False)
class Sheet:
    """A list's rows under its header."""

    columns: Mapping[str, Objects]  # text, None where a cell is empty
    lines: Ints  # each row's line in the file, or row in the sheet
    decimal: str | None
    apart: Mapping[int, str]  # rows that are not data, such as totals, and what each is
    overlong: Sequence[int]  # lines with more cells than the header has names
    has_header: bool


@contextmanager
def _without_cycle_collection() -> Iterator[None]:
    """Rows hold no cycles, and searching a million of them for some doubles the reading time."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def read_layer(
    path: str, parameter: str, name: str, progress: Progress, sheet: str | None = None
) -> Layer:
    """A file without geometry, given straight to an algorithm, as a layer of text columns."""
    label = f"Layer '{name}' ({parameter})"
    table = read_sheet(path, label, progress, Options(sheet=sheet))
    if not table.has_header:
        raise InputError(
            f"{label} has no header: line {table.lines[0]} already holds data. Add a first row "
            "that names the columns."
        )
    if table.overlong:
        raise InputError(
            f"{label}, line {some(table.overlong)}: there are more cells than the header has "
            "names, so values may be in the wrong column. Name every column, and put quotation "
            "marks round values that hold the separator, such as a decimal comma."
        )
    for kind in dict.fromkeys(table.apart.values()):
        lines = sorted(table.lines[row] for row, what in table.apart.items() if what == kind)
        progress.warn(f"{label}: line {some(lines)} is left out, as it is {kind}.")
    kept = np.delete(np.arange(len(table.lines)), list(table.apart))
    return Layer(
        parameter=parameter,
        name=name,
        fids=np.arange(1, len(kept) + 1),
        columns={field: column[kept] for field, column in table.columns.items()},
        decimal=table.decimal,
        all_fields=list(table.columns),
    )


@_without_cycle_collection()
def read_sheet(
    path: str,
    label: str,
    progress: Progress,
    options: Options,
    suits: Callable[[Sheet], bool] | None = None,
) -> Sheet:
    """The table in a file. Among a workbook's sheets, `suits` tells which may be meant."""
    data = _read_bytes(path, label)
    if data.startswith(_WORKBOOK_STARTS):
        from .workbook import read_sheets

        sheets = read_sheets(data, label, progress, options.sheet)
        name = _pick_sheet(sheets, label, options, suits)
        progress.note(f"{label}: the sheet is '{name}'.")
        cells = sheets[name]
    else:
        cells = read_delimited(data, label, progress, options)
    return _arrange(cells, label, progress, options)


def _read_bytes(path: str, label: str) -> bytes:
    try:
        if Path(path).stat().st_size > LARGEST_FILE:
            raise InputError(f"{label} is over 1 GB. Convert it to a GeoPackage, or cut it down.")
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(
            f"{label} cannot be opened ({error.strerror}): {path}. Check the path, and close the "
            "file in other programs."
        ) from None


def _empty(label: str) -> InputError:
    return InputError(f"{label} is empty. Export the list again, or choose another file or sheet.")


def _pick_sheet(
    sheets: Mapping[str, Cells], label: str, options: Options, suits: Callable[[Sheet], bool] | None
) -> str:
    """The only sheet that holds a fitting table; notes and covers do not count."""
    if not sheets:
        raise _empty(label)
    names = list(sheets)
    if len(names) > 1:
        names = [name for name in names if _holds_table(sheets[name])] or names
    if len(names) > 1 and suits:
        fitting = [n for n in names if suits(_arrange(sheets[n], label, Progress(), options))]
        names = fitting or names
    if len(names) > 1:
        how = "Set SHEET" if suits else "Add the sheet as a layer, or add |layername= to the path,"
        raise InputError(f"{label} has several sheets: {some(names, 20)}. {how} to choose one.")
    return names[0]


def _holds_table(cells: Cells) -> bool:
    return sum(sum(map(bool, row)) > 1 for row in cells.rows[: layout.SAMPLE]) > 1


def _arrange(cells: Cells, label: str, progress: Progress, options: Options) -> Sheet:
    if not cells.rows:
        raise _empty(label)
    header, start = _header(cells, label, progress, options.header_row)
    rows, lines = cells.rows[start:], cells.lines[start:]
    apart = layout.rows_apart(header, rows)
    width = len(header)
    uneven = [i for i, row in enumerate(rows) if len(row) != width and i not in apart]
    overlong = [lines[i] for i in uneven if header and any(rows[i][width:])]
    named = max((i for i, cell in enumerate(header, 1) if cell), default=0)
    if short := [lines[i] for i in uneven if len(rows[i]) < named]:
        progress.warn(
            f"{label}, line {some(short)}: there are fewer cells than the header has names. The "
            "last columns are taken as empty; check that no separator is missing."
        )
    whole = list(zip_longest(header, *rows, fillvalue=""))
    names = layout.field_names([column[0] for column in whole])
    texts: dict[str, Sequence[str]] = {n: c[1:] for n, c in zip(names, whole) if any(c)}
    decimal = options.decimal or _decimal_mark(texts, cells.separator, label, progress)
    if cells.separator is None and decimal != ".":
        texts = {name: _respell_stored(column, decimal) for name, column in texts.items()}
    if cells.separator is None:
        texts = {name: list(map(str, column)) for name, column in texts.items()}
    columns = {name: objects([cell or None for cell in column]) for name, column in texts.items()}
    return Sheet(columns, np.array(lines, dtype=np.int64), decimal, apart, overlong, bool(header))


def _header(
    cells: Cells, label: str, progress: Progress, header_row: int | None
) -> tuple[list[str], int]:
    """The names, and the position of the first row of data."""
    if header_row is None:
        first, has_header = layout.find_header(cells.rows)
    elif header_row == 0 or header_row in cells.lines:
        first, has_header = cells.lines.index(header_row) if header_row else 0, header_row > 0
    else:
        raise InputError(f"{label}: row {header_row} is empty. Correct HEADER_ROW, or clear it.")
    if first:
        progress.note(f"{label}: line {some(cells.lines[:first])}, above the table, is left out.")
    if not has_header:
        progress.note(f"{label}: there is no header, so the columns are field_1, field_2 ...")
        return [], first
    progress.note(f"{label}: the header is on line {cells.lines[first]}.")
    header, below = cells.rows[first], cells.rows[first + 1 : first + layout.SAMPLE]
    if below and layout.is_second_header(header, below[0], below[1:]):
        progress.warn(
            f"{label}: line {cells.lines[first + 1]} is taken as units or a second row of names, "
            "not as data."
        )
        return layout.join_headers(header, below[0]), first + 2
    return header, first + 1


def _decimal_mark(
    columns: Mapping[str, Sequence[str]], separator: str | None, label: str, progress: Progress
) -> str | None:
    """The mark for cells such as "1,234" in a column that does not settle them itself."""
    samples = [
        [cell for cell in column[:: 1 + len(column) // 1000] if not isinstance(cell, Stored)]
        for column in columns.values()
    ]
    shown = set().union(*map(marks_shown, samples))
    if len(shown) > 1:
        progress.note(f"{label}: both decimal marks occur, so each column is read by its own.")
        return None
    if shown:
        progress.note(f"{label}: the decimal mark is a {_MARK_NAMES[min(shown)]}.")
        return min(shown)
    doubtful = {cell for sample in samples for cell in sample if _is_ambiguous(cell)}
    if separator == "," and not any("," in cell for cell in doubtful):
        return "."
    return None if doubtful or separator else "."


def _is_ambiguous(cell: str) -> bool:
    reading = read_cell(cell)
    return reading is not None and reading.ambiguous


def _respell_stored(column: Sequence[str], decimal: str | None) -> list[str]:
    """A workbook's true numbers, written so that they read rightly beside those held as text."""
    marks = marks_shown(cell for cell in column if not isinstance(cell, Stored))
    comma = marks == {","} or (not marks and decimal == ",")

    def respell(cell: str) -> str:
        return (cell.replace(".", ",") if comma else cell) + ("0" if _is_ambiguous(cell) else "")

    return [respell(cell) if isinstance(cell, Stored) else cell for cell in column]

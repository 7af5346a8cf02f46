"""CSV and its kin: find the separator and split the text into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from ..errors import InputError, some
from ..progress import Progress
from .cells import Cells, Options, tidy
from .encoding import decode

SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ","}  # ties go to the first
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t]*\s*', re.IGNORECASE)
_EXCEL_TEXT = re.compile(r'^="(.*)"$')  # how exports keep Excel from dropping leading zeros


def read_delimited(data: bytes, label: str, progress: Progress, options: Options) -> Cells:
    """The cells of a text file."""
    text = tidy(decode(data, label, progress, options.encoding))
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:4000])) > 20:
        raise InputError(f"{label} is not a text file. Save the list as CSV, XLSX or ODS.")
    lines = io.StringIO(text, newline=None).readlines()
    separator = options.separator
    if lines and (hint := _EXCEL_HINT.fullmatch(lines[0])):
        separator, lines[0] = separator or hint[1], "\n"
    separator = separator or max(SEPARATORS.values(), key=lambda mark: _fit(lines[:300], mark))
    name = next((name for name, mark in SEPARATORS.items() if mark == separator), repr(separator))
    progress.note(f"{label}: the separator is {name}.")

    rows, numbers = [], []
    stray: list[int] = []
    for number, record in _records(lines, separator, stray):
        row = list(map(str.strip, record))
        if any(row):
            rows.append(row)
            numbers.append(number)
    if '="' in text:
        rows = [[_EXCEL_TEXT.sub(r"\1", cell) for cell in row] for row in rows]
    if stray:
        progress.warn(f"{label} has a stray quotation mark on line {some(stray)}. Check the line.")
    return Cells(rows, numbers, separator)


def _fit(lines: list[str], separator: str) -> int:
    """How many lines bear a separator out. Commas also occur in text, so they must be regular."""
    widths: Counter[int] = Counter()
    for _, row in _records(lines, separator, []):
        if len(row) > 1:
            widths[len(row)] += 1 + "".join(row).count("\n")
    if not widths:
        return 0 if separator == "," else -1
    return max(widths.values()) if separator == "," else sum(widths.values())


def _records(lines: list[str], separator: str, stray: list[int]) -> Iterator[tuple[int, list[str]]]:
    """Each record and its first line. A stray quotation mark never swallows the lines after it."""
    done = 0
    while done < len(lines):
        start = done
        reader = csv.reader(
            islice(lines, start, None), delimiter=separator, skipinitialspace=True, strict=True
        )
        try:
            for record in reader:
                yield done + 1, record
                done = start + reader.line_num
        except csv.Error:
            line = lines[done].rstrip("\n")
            done += 1
            if line.count('"') % 2 or len(line) > csv.field_size_limit():
                stray.append(done)
                yield done, line.split(separator)
            else:
                yield done, next(csv.reader([line], delimiter=separator, skipinitialspace=True))

"""Where the table lies among a file's rows: its header, and the rows that are not data."""

import math
import re
from collections import Counter
from collections.abc import Sequence

from ..data.ids import fold
from ..data.numbers import read_cell

Rows = Sequence[Sequence[str]]

SAMPLE = 200
_TOTAL = re.compile(
    "(grand|sub)?totals?|total(e|es|t|general|général|geral)|totaal|sum|summe|suma|soma|somme"
    "|gesamt(summe)?|insgesamt|average|mean|razem|celkem|(genel)?toplam|cəmi|jumlah|итого|всего"
    '|всього|вкупно|σύνολο|جمع(کل)?|(ال)?مجموع|الإجمالي|סה["״]כ|合计|总计|合計|합계'
)
_UNIT = re.compile(r"[-–—]?|[(\[].*[)\]]|units?|text", re.IGNORECASE)
_MEASURE = re.compile(r"\d[.,]\d|\d\s*[°º]")


def number_in(cell: str) -> float | None:
    """A cell's value, under either decimal mark; None where it is empty or no number."""
    reading = read_cell(cell)
    return None if reading is None or math.isnan(reading.with_point) else reading.with_point


def find_header(rows: Rows) -> tuple[int, bool]:
    """The table's first row, and whether it holds names rather than data.

    The header is the first row that has about the most words over the columns in use. Titles
    and group names fill fewer columns, and data has numbers.
    """
    sample = rows[:SAMPLE]
    filled = Counter(i for row in sample for i, cell in enumerate(row) if cell)
    busy = [i for i, count in filled.items() if 3 * count > max(filled.values())]
    cells = [[row[i] for i in busy if i < len(row) and row[i]] for row in sample[:50]]
    scores = [len(row) + len(set(filter(_is_word, row))) for row in cells]
    enough = max(scores) - (max(scores) > 4)
    first = next(i for i, score in enumerate(scores) if score >= enough)
    if not _is_data(sample[first], sample[first + 1 :]):
        return first, True
    first = next(i for i, row in enumerate(cells) if 2 * len(row) > len(cells[first]))
    return first, not _is_data(sample[first], sample[first + 1 :])


def is_second_header(header: Sequence[str], row: Sequence[str], below: Rows) -> bool:
    """Whether the row under the header holds units or the rest of the names."""
    numeric = _numeric_columns(below[:SAMPLE])
    over_numbers = [cell for i, cell in enumerate(row) if cell and i in numeric]
    others = [cell for i, cell in enumerate(row) if i not in numeric and _named(header, i)]
    return (
        bool(over_numbers)
        and not any(read_cell(cell) or _MEASURE.search(cell) for cell in over_numbers)
        and all(_UNIT.fullmatch(cell) for cell in others)
    )


def join_headers(header: Sequence[str], second: Sequence[str]) -> list[str]:
    """The names, where a merged cell such as "Position" stands over "Lat" and "Lon"."""
    names = [*header, *[""] * (len(second) - len(header))]
    for i, cell in enumerate(second):
        spans = i + 1 < len(second) and second[i + 1] and not _named(header, i + 1)
        if _is_word(cell) and (spans or not _named(header, i)):
            names[i] = cell
    return names


def field_names(header: Sequence[str]) -> list[str]:
    """A name for every column, no two alike even where case is ignored."""
    names: dict[str, str] = {}
    for position, cell in enumerate(header, 1):
        name = stem = " ".join(cell.split()) or f"field_{position}"
        copy = 1
        while name.casefold() in names:
            copy += 1
            name = f"{stem}_{copy}"
        names[name.casefold()] = name
    return list(names.values())


def rows_apart(header: Sequence[str], rows: Rows) -> dict[int, str]:
    """The rows under the header that are not data, and what each is."""
    apart = {i: "a repeat of the header" for i, row in enumerate(rows) if row == header}
    end = len(rows)
    wide = sum(map(bool, header)) > 2
    while wide and end > 1 and _is_note(rows[end - 1]):
        end -= 1
        apart[end] = "a note under the table"
    for i in range(end):
        if rows[i][0].startswith("#") and wide and _is_note(rows[i]):
            apart[i] = "a comment"
    leads = [row[0] or next(filter(None, row)) for row in rows[:end]]
    labels = {lead for lead in set(leads) if _TOTAL.fullmatch(fold(lead).rstrip(":."))}
    start = 0
    for i in [i for i, lead in enumerate(leads) if lead in labels]:
        only_figures = sum(map(_is_word, rows[i])) == 1
        at_end = all(leads[j] in labels for j in range(i, end))
        if i and ((only_figures and at_end) or _sums_in(rows[i], rows[start:i])):
            apart[i], start = "a totals row", i + 1
    if 3 < end < 10_000 and not rows[end - 1][0] and _sums_in(rows[end - 1], rows[: end - 1]) > 1:
        apart[end - 1] = "a totals row"
    return apart


def _named(header: Sequence[str], column: int) -> bool:
    return column < len(header) and bool(header[column])


def _is_word(cell: str) -> bool:
    return any(map(str.isalpha, cell)) and not _MEASURE.search(cell) and not read_cell(cell)


def _is_note(row: Sequence[str]) -> bool:
    filled = [cell for cell in row if cell]
    return len(filled) == 1 and bool(re.search(r"^[#*`]|:| .* ", filled[0]))


def _numeric_columns(rows: Rows) -> set[int]:
    filled = Counter(i for row in rows for i, cell in enumerate(row) if cell)
    numbers = Counter(i for row in rows for i, c in enumerate(row) if number_in(c) is not None)
    return {i for i, count in numbers.items() if 2 * count > filled[i]}


def _is_data(row: Sequence[str], below: Rows) -> bool:
    """Whether a row has numbers wherever the rows below do. Years may be names."""
    cells = [row[i] for i in _numeric_columns(below[:20]) if i < len(row) and row[i]]
    if all(re.fullmatch(r"(19|20)\d\d", cell) for cell in cells):
        return False
    return all(map(read_cell, cells))


def _sums_in(row: Sequence[str], above: Rows) -> int:
    """How many of a row's cells are the sum of the column above."""
    count = 0
    for i, cell in enumerate(row):
        if (total := read_cell(cell)) and total.with_point and len(above) > 1:
            parts = [read_cell(other[i]) for other in above if i < len(other) and other[i]]
            point = sum(part.with_point for part in parts if part)
            comma = sum(part.with_comma for part in parts if part)
            count += math.isclose(point, total.with_point, rel_tol=1e-5) or math.isclose(
                comma, total.with_comma, rel_tol=1e-5
            )
    return count

"""Numbers as people and spreadsheets write them round the world, and codes that are no number.

Most cells say for themselves what their marks mean: "1,234.5", "1 234,5", "0,125". One kind does
not: "1,234" and "1.234". The other cells of its column decide, then a currency, whose sums have no
third decimal, then the file; else it is an error.
"""

import math
import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Objects, objects
from ..errors import some
from .currencies import ALSO_WORDS, THREE_DECIMALS
from .stated import StatedUnit, currencies_of, spelt, stated_unit

NULL_WORDS = frozenset({"", "null", "none", "nan", "na", "n/a", "n.a.", "\\n", "<null>"})

_LOOKALIKES = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-")
    | dict.fromkeys("\u2019\u02bc\u066c", "'")  # U+066C is the Arabic thousands mark
    | dict.fromkeys("\u200b\u200e\u200f\u061c\ufeff\u202a\u202b\u202c\u202d\u202e\0", "")
    | {"\u060c": ",", "\u066a": "%"}
)
_ARABIC_POINT = "\u066b"
_PERSIAN_SLASH = re.compile("(?<=[\u06f0-\u06f9])/(?=[\u06f0-\u06f9])")  # a decimal mark in Iran
_WORDED = re.compile(r"(\D{0,24}?)((?:(?<![^\s$€£¥(+-])[.,])?\d(?:.*\d)?)(\D{0,32})")
_NO_CENTS = re.compile(r"^(?:[.,:/][-=]{1,2})")  # as in 90000,- and 500/-
_NOUGHT = re.compile(r"-+(?:[.,]-+|\?\?)?")
_NO_UNIT = StatedUnit()
_SHAPE = re.compile(r"([-+]?) ?([\d.,' \u066b]*\d[.,]?)([eE][-+]?\d+)? ?(-?) ?(%?)", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ])(?:\d{3}\1)*\d{3}|[1-9]\d?,(?:\d\d,)+\d{3}")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_THREE_DIGITS = re.compile(r"\d[.,]\d{3}(?!\d)")
_NOT_PLAIN = {mark: re.compile(rf"[^0-9eE+\-\n{mark}]") for mark in ".,"}
_SURE_DECIMAL = re.compile(r"[.,](?:(?!\d{3}$)|(?<=\d{4}.)|(?<!\d.)|(?<=(?<!\d)0.))", re.MULTILINE)

_TYPE_LIMITS = [
    limit / scale
    for limit in (2**31 - 1, 2**31, 2**32 - 1, 2**63 - 1, 2**64 - 1)
    for scale in (1, 10, 100, 1000)  # routers count in tenths or thousandths
] + [float(np.finfo(np.float32).max), float(np.finfo(np.float64).max)]
_CENSUS = [-111_111_111.0 * digit for digit in range(1, 10)]  # the US Census Bureau's
_NINES = [float("9" * n + tail) for n in range(3, 16) for tail in ("", ".9", ".99", ".999")]
_SURVEYS = [float(code) for n in range(6, 11) for code in ("8" * n, 10**n - 2, 10**n - 3)]
LONG_CODES = [code for code in _NINES if code >= 999_999] + _SURVEYS
_SHORT = [code for code in _NINES if code < 999_999] + [32767.0, 65535.0]
_NEGATIVE = [-99.0, -99.9, -99.99, -32768.0, -8888.0, -7777.0, -9998.0, -88888.0]
_NO_COST = [-1.0, -9.0, *_NEGATIVE, *(-code for code in _SHORT + LONG_CODES)]
_ROUND = [float(10**n) for n in range(6, 31)]  # a modeller's "big M"
_NO_ROUTE_WORDS = re.compile(
    r"[-–—.?x]+|#n/?a|#num!|no[ _-]?(route|path|data)|unreach(able|ed)|zero_results|not[ _]found"
    r"|undefined|missing|1\.#inf",
    re.IGNORECASE,
)


class NumberError(ValueError):
    """One cell of a column cannot be read; the message says why and what to do."""

    def __init__(self, row: int, message: str) -> None:
        super().__init__(message)
        self.row = row


class AmbiguousNumberError(NumberError):
    """A cell such as "1,234", with nothing to say what its mark means."""


class MixedCurrencyError(NumberError):
    """A cell in another currency than those above it."""


class Settled(str):
    """A cell whose number is known, wherever it is copied to. As text it is unchanged."""

    value: float

    @classmethod
    def of(cls, text: str, value: float) -> "Settled":
        cell = cls(text)
        cell.value = value
        return cell


@dataclass(frozen=True)
class Reading:
    """What one cell is worth where the decimal mark is a point, and where it is a comma."""

    with_point: float
    with_comma: float
    shows: str | None = None  # the decimal mark that the cell gives away
    ambiguous: bool = False
    signs: tuple[str, ...] = ()  # of its currency
    implies: str | None = None  # the decimal mark if it is a sum, which has no third decimal


@dataclass(frozen=True)
class Codes:
    """Numbers that stand for "no data" or "no route", such as -9999 and 4294967.295."""

    sure: list[float]  # no field holds such a value in earnest
    likely: list[float]


def read_numbers(
    cells: Sequence[str | None], decimal: str | None = None, *, sums: bool = False
) -> Floats:
    """A column of text as numbers, NaN where a cell is empty. `decimal` is the file's mark.

    With `sums` the column is known to hold money, so that "31.2M" and a dash are numbers too.
    """
    if Settled in set(map(type, cells)):
        values = read_numbers([None if isinstance(c, Settled) else c for c in cells], decimal)
        return np.array([c.value if isinstance(c, Settled) else v for c, v in zip(cells, values)])
    plain = _read_plain(cells, decimal)
    if plain is not None:
        return plain
    readings: dict[str | None, Reading] = {}
    signs: list[str] = []
    for cell in dict.fromkeys(cells):
        reading = read_cell(cell or "", sums)
        if reading is None:
            raise NumberError(cells.index(cell), _no_number(cell or ""))
        readings[cell] = reading
        if new := [sign for sign in reading.signs if sign not in signs]:
            signs += new
            if not currencies_of(signs):
                problem = f"the field mixes the currencies {some(map(spelt, signs))}"
                raise MixedCurrencyError(cells.index(cell), f"{problem}. Convert all sums to one.")
    shown = _shown(readings.values(), implied=not sums)
    marks = shown or ({decimal} if decimal else set())
    if len(marks) != 1:
        for cell, reading in readings.items():
            if reading.ambiguous:
                raise AmbiguousNumberError(cells.index(cell), _doubt(cell, reading, bool(shown)))
    comma = marks == {","}
    worth = {cell: r.with_comma if comma else r.with_point for cell, r in readings.items()}
    return np.fromiter(map(worth.__getitem__, cells), dtype=np.float64, count=len(cells))


def settle(column: Objects, decimal: str | None, counts: bool) -> Objects:
    """A column whose cells such as "1.234" keep their meaning apart from the cells that give it."""
    cells = column.tolist()
    text = "\n".join(filter(None, cells))
    if not (("." in text or "," in text) and _THREE_DIGITS.search(text)):  # the search is slow
        return column
    try:
        values = read_numbers(cells, decimal).tolist()
    except NumberError:
        return column
    if doubtful_thousands(cells, decimal, counts) is not None:
        return column
    return objects(cell and Settled.of(cell, value) for cell, value in zip(cells, values))


def read_cell(cell: str, sums: bool = False) -> Reading | None:
    """One cell on its own: NaN where it is empty, None where it is no number."""
    text = plain_digits(_PERSIAN_SLASH.sub(_ARABIC_POINT, cell))
    if text.lower() in NULL_WORDS:
        return Reading(np.nan, np.nan)
    if text.lower().lstrip("+-") in ("inf", "infinity", "∞") and text[1:2] not in ("+", "-"):
        value = -np.inf if text[0] == "-" else np.inf
        return Reading(value, value)
    text, unit = split_sum(text, surely=sums)
    if text[:1] == "(" and text[-1:] == ")":
        text = "-" + text[1:-1].strip()
    shape = _SHAPE.fullmatch(text)
    if not shape or (shape[1] and shape[4]):
        return None
    sign, digits, exponent, minus, percent = shape.groups("")

    def worth(number: str) -> float:
        power = int(exponent[1:9] or 0) + round(math.log10(unit.scale or 1))
        return float(f"{sign}{minus}{number}e{power}") / (100 if percent else 1)

    if not exponent and _EITHER.fullmatch(digits):
        small, large = worth(digits.replace(",", ".")), worth(re.sub("[.,]", "", digits))
        point, comma = (small, large) if "." in digits else (large, small)
        whole = unit.signs and not unit.scale and not currencies_of(unit.signs) & THREE_DECIMALS
        implies = ("," if "." in digits else ".") if whole else None
        return Reading(point, comma, None, True, unit.signs, implies)
    split = _split(digits, grouping=not exponent)
    return split and Reading(worth(split[0]), worth(split[0]), split[1], signs=unit.signs)


def split_sum(cell: str, *, surely: bool) -> tuple[str, StatedUnit]:
    """A cell's figure with its sign, and the unit round it: "-$1.5M" is -1.5 million dollars.

    Unless the cell is `surely` a sum, it needs a plain currency, or "12B" would be no house number.
    """
    text = re.sub("^'" if surely else "^'(?=[-+(])", "", plain_digits(cell))
    if _SHAPE.fullmatch(text) and not text.endswith((",-", ".-")):
        return text, _NO_UNIT
    if parts := _WORDED.fullmatch(text):
        before, figure, after = parts[1], parts[2], _NO_CENTS.sub("", parts[3])
        if after != parts[3] and _GROUPED.fullmatch(figure):
            figure = re.sub(r"\D", "", figure)
    elif surely and text.lower() == "nil":
        return "0", _NO_UNIT
    elif len(text) < 12 and (dash := _NOUGHT.search(text)):
        before, figure, after = text[: dash.start()], "0", text[dash.end() :]
        if not (surely or re.search(r"[^\w\s.,]", before + after, re.ASCII)):
            return text, _NO_UNIT
    else:
        return text, _NO_UNIT
    left, right = (re.sub(r"[-+()%]", " ", side).strip() for side in (before, after))
    unit = stated_unit(f"{left} {right}", True) if left or right else _NO_UNIT
    if (left or right) and not _is_priced(left, figure, right, unit, surely):
        return text, _NO_UNIT
    opening, closing = (re.sub(r"[^-+()%]", "", side) for side in (before, after))
    return opening + figure + closing, unit


def _is_priced(left: str, figure: str, right: str, unit: StatedUnit, surely: bool) -> bool:
    """Whether the words round a figure are the unit of a sum."""
    unclear = math.isnan((unit.scale or 1) * (unit.a_year or 1))
    if unit.rest or unclear or not unit.says_anything or "'" in left + right:
        return False
    if "cr" in unit.scale_words and "CR" in right and "inr" not in currencies_of(unit.signs):
        return False  # a ledger's credit, and no crore
    if left and not stated_unit(left, True).signs:
        return False
    if surely:
        return True
    coded = left.isalpha() and left.isascii() and re.match(r"0\d", figure)
    return bool(set(unit.signs) - ALSO_WORDS) and not (unit.a_year or coded)


def marks_shown(cells: Iterable[str | None]) -> set[str]:
    """The decimal marks that a column gives away; none unless it mostly holds numbers."""
    readings = [read_cell(cell) for cell in set(cells) if cell]
    numbers = [reading for reading in readings if reading]
    if 2 * len(numbers) <= len(readings):
        return set()
    return _shown(numbers, implied=True)


def _shown(readings: Collection[Reading], *, implied: bool) -> set[str]:
    shown = {reading.shows for reading in readings if reading.shows}
    return shown or {reading.implies for reading in readings if implied and reading.implies}


def doubtful_thousands(
    cells: Sequence[str | None], decimal: str | None, counts: bool
) -> int | None:
    """A row such as "12.480" that the file's mark makes 12.48, where its column speaks for 12,480.

    That is so where the column `counts` things, or its other cells are whole numbers as in 856,
    12.480, 97: whoever writes 12.48 with three decimals writes 856.000 too.
    """
    if not decimal:
        return None
    marked = [c for c in set(cells) if c and decimal in c and not isinstance(c, Settled)]
    if not marked or not all(_EITHER.fullmatch(plain_digits(cell)) for cell in marked):
        return None
    bare = [int(cell) for cell in set(cells) if cell and cell.isdecimal() and int(cell)]
    if max(bare, default=0) >= 1000 or marks_shown(cells):
        return None
    small = max(int(plain_digits(cell)[:-4]) for cell in marked)
    padded = any(cell.endswith("0") for cell in marked)
    if counts or (bare and (padded or np.median(bare) > 5 * small)):
        return next(row for row, cell in enumerate(cells) if cell and decimal in cell)
    return None


def plain_digits(text: str) -> str:
    """`text` with the digits, signs and spaces of any script as their ASCII twins."""
    if text.isascii():
        return text.replace("\0", "").strip()

    def twin(letter: str) -> str:
        if letter.isdecimal():
            return str(unicodedata.decimal(letter))
        if "\uff01" <= letter <= "\uff5e":  # full width; NFKC would also turn 10² into 102
            return unicodedata.normalize("NFKC", letter)
        return " " if letter.isspace() else letter

    return "".join(map(twin, text.translate(_LOOKALIKES))).strip()


def find_codes(values: Floats) -> Codes:
    """The codes for no data among a field's values.

    A value is suspect for its digits, and is judged by how far it stands from the others: 999 is
    a code among minutes, and a distance among metres.
    """
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    size = np.abs(distinct)
    always = _is_type_limit(size) | np.isin(distinct, _CENSUS)
    long, short = np.isin(size, LONG_CODES), np.isin(size, _SHORT) | np.isin(distinct, _NEGATIVE)
    ordinary = distinct[~(always | long | short)]
    top = np.abs(ordinary).max(initial=0.0)
    stray = (distinct < 0) & (ordinary.min(initial=0.0) >= 0)
    commonest = (counts > 2) & (counts == counts.max(initial=0))
    always &= stray | commonest | (size > top)  # else it is a true value by chance
    long &= stray | commonest | (size > 1.1 * top)
    factor = np.where(
        commonest | (size >= 99_999), 1.1, np.where((counts > 1) | (size >= 9999), 2, 5)
    )
    short &= stray | ((top > 0) & (size >= factor * top))
    short |= (distinct == -1) & (distinct[distinct != -1].min(initial=np.inf) >= 10) & (top > 1)
    sure = always | (long & (distinct < 0))
    return Codes(distinct[sure].tolist(), distinct[(long | short) & ~sure].tolist())


def find_no_route(costs: Floats) -> Codes:
    """The codes for no route among a table's costs, none of which can be negative."""
    found = find_codes(costs[costs >= 0])
    distinct, counts = np.unique(costs[np.isfinite(costs)], return_counts=True)
    rest = distinct[(distinct > 0) & ~np.isin(distinct, found.sure + found.likely)]
    round_ = np.isin(rest, _ROUND) | (rest > 1e30)
    top = float(rest[~round_].max(initial=0.0))
    sure = list(found.sure)
    likely: list[float] = []
    for value in found.likely:
        factor = 3 if counts[distinct == value][0] > 1 else 10 if value < 9999 else 5
        (sure if value >= 999_999 or value >= factor * top else likely).append(value)
    for value in rest[round_].tolist():
        if value > 1e30 or (top and value >= max(1e8, 1000 * top)):
            sure.append(value)
        elif top and value >= 50 * top:
            likely.append(value)
    negative = find_codes(distinct[distinct < 0])
    sure += negative.sure + distinct[np.isin(distinct, _NO_COST)].tolist()
    return Codes(sorted(set(sure)), likely)


def says_no_route(cell: str) -> bool:
    """Whether text in place of a cost says that there is none."""
    return bool(_NO_ROUTE_WORDS.fullmatch(cell.strip()))


def _read_plain(cells: Sequence[str | None], decimal: str | None) -> Floats | None:
    """The fast way, for a column of bare digits with one kind of mark that is surely decimal."""
    text = "\n".join(filter(None, cells))
    mark = "," if "," in text else "."
    if _NOT_PLAIN[mark].search(text):
        return None
    if mark in text and mark != decimal and not _SURE_DECIMAL.search(text):
        return None
    try:
        if mark == ",":
            return np.array([float(cell.replace(",", ".")) if cell else np.nan for cell in cells])
        return np.array([float(cell) if cell else np.nan for cell in cells], dtype=np.float64)
    except ValueError:
        return None


def _no_number(cell: str) -> str:
    if re.fullmatch(r"[^\0-\x7f]{1,3}[\d\W]+|[\d\W]+[^\0-\x7f]{1,3}", cell) and "²" not in cell:
        return (
            f"{cell!r} is not a number. If a currency's sign is garbled in it, save the file as "
            "UTF-8, or remove the sign."
        )
    return f"{cell!r} is not a number. Correct it."


def _split(digits: str, *, grouping: bool) -> tuple[str, str | None] | None:
    """Digits and marks as Python writes them, and the decimal mark that they give away."""
    if digits.isdigit():
        return digits, None
    if grouping and _GROUPED.fullmatch(digits):
        shows = "," if "." in digits else "." if "," in digits else None
        return re.sub(r"\D", "", digits), shows
    parts = re.fullmatch(r"(.*)([.,\u066b])(\d*)", digits)
    if not parts:
        return None
    whole, mark, fraction = parts.groups()
    if whole and not whole.isdigit() and (mark in whole or not _GROUPED.fullmatch(whole)):
        return None
    return re.sub(r"\D", "", whole) + "." + fraction, "," if mark == "," else "."


def _doubt(cell: str | None, reading: Reading, mixed: bool) -> str:
    small, large = sorted((reading.with_point, reading.with_comma), key=abs)
    why = "the field mixes decimal points and commas" if mixed else "no other value tells which"
    return (
        f"{cell!r} is ambiguous: its mark may be a decimal mark ({small:g}) or a thousands "
        f"separator ({large:g}), and {why}. Write the field with one decimal mark and no "
        "thousands separators, adding a 0 after three decimals, or store it as numbers."
    )


def _is_type_limit(sizes: Floats) -> Bools:
    """Which sizes are the limit of a number type, also if rounded to six digits or 32 bits."""
    found = np.zeros(len(sizes), dtype=bool)
    for limit in _TYPE_LIMITS:
        found |= np.abs(sizes - limit) <= limit * 5e-6
    return found

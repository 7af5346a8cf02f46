"""Ids are text, but the same id reaches us as 7, "7" and 7.0."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from ..arrays import Ints

_NUMERIC = re.compile(r"0*(\d+?)(?:[.,](\d*?)0*)?")


def as_text(value: object) -> str | None:
    """A cell as text without outer spaces; None where it is NULL or blank."""
    if value is None:
        return None
    if isinstance(value, float | np.floating):
        if np.isnan(value):
            return None
        return str(int(value)) if float(value).is_integer() else repr(float(value))
    return str(value).strip() or None


def fold(text: str) -> str:
    """A word as it is compared with a choice: no case, spaces, hyphens or underscores."""
    return re.sub(
        r"[\s_\-\u200b-\u200f\ufeff]+", "", unicodedata.normalize("NFKC", text)
    ).casefold()


def loose_key(text: str) -> str:
    """What is left of an id once a program has held it as a number: "007.0" gives "7"."""
    text = unicodedata.normalize("NFKC", text).strip()
    number = _NUMERIC.fullmatch(text)
    if not number:
        return text
    whole, fraction = (
        "".join(str(unicodedata.digit(digit)) for digit in part or "") for part in number.groups()
    )
    return f"{whole}.{fraction}" if fraction else whole


def match_ids(wanted: Iterable[str | None], known: Iterable[str]) -> Ints:
    """The position in `known` of each wanted id, or -1.

    The same text matches first. Failing that the same number does, unless two known ids, such
    as "07" and "7", share it.
    """
    exact = {text: position for position, text in enumerate(known)}
    loose: dict[str, int] = {}
    for text, position in exact.items():
        key = loose_key(text)
        loose[key] = -1 if key in loose else position

    def find(text: str | None) -> int:
        if text is None:
            return -1
        if text not in exact:
            exact[text] = loose.get(loose_key(text), -1)
        return exact[text]

    return np.fromiter(map(find, wanted), dtype=np.int64)

"""A file's cells before anything is known of their meaning."""

import re
import unicodedata
from dataclasses import dataclass

_UNSEEN = re.compile("[\0\x1a\u200b\u200e\u200f\u202a-\u202e\ufeff]|\x1b\\[[0-9;]*m")


@dataclass(frozen=True)
class Options:
    """What the planner has said about a file. None is found from the file."""

    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header_row: int | None = None  # as the spreadsheet numbers it; 0 where there is none


@dataclass(frozen=True)
class Cells:
    """The rows that hold anything, as text without outer spaces. Rows may differ in length."""

    rows: list[list[str]]
    lines: list[int]  # each row's line in the file, or row in the sheet, from 1
    separator: str | None = None  # None for a workbook


class Stored(str):
    """A workbook's true number, written with a point. It says nothing of numbers held as text."""


def tidy(text: str) -> str:
    """Text without the characters that nobody sees, so that what looks equal is equal."""
    if not text.isascii() or any(control in text for control in "\0\x1a\x1b"):
        text = _UNSEEN.sub("", text)
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", text).replace("\xa0", " ").replace("\u202f", " ")

"""Numbers held as text."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats


class NumberError(ValueError):
    """One cell of a column cannot be read; the message says why and what to do."""

    def __init__(self, row: int, message: str) -> None:
        super().__init__(message)
        self.row = row


def read_numbers(cells: Sequence[str | None], decimal: str | None = None) -> Floats:
    """A column of text as numbers, NaN where a cell is empty."""
    values = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        if cell is not None and cell.strip():
            try:
                values[row] = float(cell.replace(decimal or ".", "."))
            except ValueError:
                raise NumberError(row, f"{cell!r} is not a number. Correct it.") from None
    return values

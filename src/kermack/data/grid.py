"""Rows of cells as text, whatever they were read from."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from datetime import date, datetime
from typing import Any, NamedTuple

import numpy as np

from kermack.data.text import tidy
from kermack.numerics.arrays import Integers, Records

_MANY = 200_000
"""From this many keys on, hashing them repays the import of pandas."""


class Cells(NamedTuple):
    """Cell `i` is `texts[codes[i]]`, so that a text is interpreted once however often it occurs."""

    texts: list[str]
    codes: Integers

    def text(self, index: int) -> str:
        return self.texts[self.codes[index]]

    def mask(self, chosen: Sequence[bool] | Records) -> Records:
        """For each cell, whether its text is among those marked."""
        return np.asarray(chosen, dtype=bool)[self.codes]


class Grid(ABC):
    """The rows of a source that are not empty."""

    name: str
    """The source, as messages call it."""
    lines: Integers
    """The number by which the user knows each row."""
    widths: Integers
    """The number of cells in each row."""
    separator = ""
    line_word = "row"

    @abstractmethod
    def cells(self, rows: Integers, columns: Integers | int, prefix: int | None = None) -> Cells:
        """The tidied cells at these places, broadcast and flattened; empty past a row's end.

        With `prefix`, only that many leading characters are of interest.
        """

    def texts(self, rows: Integers, width: int) -> list[list[str]]:
        """The first `width` cells of a few rows."""
        texts, codes = self.cells(rows[:, None], np.arange(width))
        return [[texts[code] for code in row] for row in codes.reshape(-1, width).tolist()]


class TypedGrid(Grid):
    """Cells that arrive as Python values: from a worksheet, a data frame or an array."""

    def __init__(self, name: str, values: Sequence[Any], codes: Integers, first_line: int) -> None:
        self._texts = [*map(as_text, values), ""]
        filled = np.array([bool(text) for text in self._texts])[codes].any(axis=1)
        self._codes = np.pad(codes[filled] % len(self._texts), [(0, 0), (0, 1)], constant_values=-1)
        self.name = name
        self.lines = np.flatnonzero(filled) + first_line
        self.widths = np.full(len(self.lines), codes.shape[1])

    def cells(self, rows: Integers, columns: Integers | int, prefix: int | None = None) -> Cells:
        found = self._codes[rows, np.minimum(columns, self._codes.shape[1] - 1)].ravel()
        codes, examples = factorize(found)
        return Cells([self._texts[code] for code in found[examples].tolist()], codes)


def as_text(value: Any) -> str:
    """A value in the spelling that is read back exactly and in one way only."""
    if isinstance(value, float | np.floating):
        text = repr(float(value)).removesuffix(".0")
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, datetime):
        return value.date().isoformat()
    if isinstance(value, date):
        return value.isoformat()
    return "" if value is None else tidy(str(value))


def factorize(keys: Records) -> tuple[Integers, Integers]:
    """A code from 0 up for each key, equal for equal keys, and one place where each code occurs."""
    if len(keys) < _MANY:
        distinct, codes = np.unique(keys, return_inverse=True)
    else:
        import pandas as pd

        codes, distinct = pd.factorize(keys)
    examples = np.empty(len(distinct), dtype=np.int64)
    examples[codes] = np.arange(len(keys))
    return codes, examples

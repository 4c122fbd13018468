"""Rows of cells as text, whatever they were read from."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from datetime import date, datetime
from typing import Any, NamedTuple

import numpy as np

from kermack.data.text import tidy
from kermack.numerics.arrays import Floats, Integers, Records

PlainReader = Callable[[Records, Integers, Integers], Floats]
"""One of the functions in `plain`."""

_MANY = 2000
_GOLDEN_RATIO = 0x61C8864680B583EB


class Cells(NamedTuple):
    """Cell `i` is `texts[codes[i]]`, so that a text is interpreted once however often it occurs."""

    texts: list[str]
    codes: Integers

    def text(self, index: int) -> str:
        return self.texts[int(self.codes[index])]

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
    def cells(self, rows: Integers, columns: Integers | int) -> Cells:
        """The tidied cells of rising rows, broadcast and flattened; empty past a row's end."""

    def plain(self, rows: Integers, column: int, reader: PlainReader) -> Floats:
        """A short cut to the values of plainly spelled cells; NaN for the others."""
        return np.full(len(rows), np.nan)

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

    def cells(self, rows: Integers, columns: Integers | int) -> Cells:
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
    """A code from 0 up for each 64-bit key, equal for equal keys, and one place of each code."""
    if len(keys) < _MANY:
        _, examples, codes = np.unique(keys, return_index=True, return_inverse=True)
        return codes, examples
    # A hash table in a few array operations: several times as fast as sorting, without pandas.
    keys, bits = keys.view(np.int64), len(keys).bit_length()
    low, high = int(keys.min()), int(keys.max())
    direct = high - low < 2 << bits
    if direct:
        slots = keys - low
    else:
        slots = keys * _GOLDEN_RATIO
        slots.view(np.uint64)[:] >>= 64 - bits
    table = np.zeros(high - low + 1 if direct else 1 << bits, dtype=np.int32)
    table[slots] = np.arange(1, len(keys) + 1, dtype=np.int32)
    used = np.flatnonzero(table > 0)
    examples = table[used].astype(np.int64) - 1
    table[used] = np.arange(len(used), dtype=np.int32)
    codes = slots
    codes[:] = table.take(slots)
    if direct:
        return codes, examples
    collided = np.flatnonzero(keys[examples].take(codes) != keys)
    more_codes, more = factorize(keys[collided])
    codes[collided] = len(examples) + more_codes
    return codes, np.concatenate([examples, collided[more]])

"""CSV and its relatives.

The file is indexed once with NumPy and a column is cut out only when it is asked for. Unlike
`pandas.read_csv`, this keeps each row's line number and width, and no cell is converted before
the way in which the file writes numbers and dates is known.
"""

import csv
import re
from collections import Counter

import numpy as np

from kermack.data.dates import is_date
from kermack.data.grid import Cells, Grid, factorize
from kermack.data.numbers import is_number
from kermack.data.text import tidy
from kermack.errors import InputError
from kermack.numerics.arrays import Integers, Records

CELL_LIMIT = 100_000_000

_SEPARATORS = "\t;|,"
_NEWLINE, _QUOTE = ord("\n"), ord('"')
_COMPARED_BYTES = 64
_FIRST_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], dtype=np.uint64)


class DelimitedGrid(Grid):
    """The cells of a text with one row on each line."""

    line_word = "line"

    def __init__(self, name: str, text: str) -> None:
        self.name = name
        declared = re.match(r'"?sep=(.)"?[,;\t ]*$', text[:80], re.MULTILINE | re.IGNORECASE)
        text = text[declared.end() :] if declared else text
        self.separator = declared[1] if declared and declared[1].isascii() else _separator(text)
        if self.separator == " ":
            text = re.sub(r"(?m)^[ \t]+| +$", "", re.sub(r"[ \t]+", " ", text))
        # The padding lets eight bytes be read from the start of any cell.
        self._data = b"".join([text.encode(errors="replace"), b"\n", bytes(8)])
        self._bytes = np.frombuffer(self._data, np.uint8)
        self._index(ord(self.separator or "\n"))

    def _index(self, separator: int) -> None:
        is_end = self._bytes == separator
        is_end |= self._bytes == _NEWLINE
        if np.count_nonzero(is_end) > CELL_LIMIT:
            raise InputError(
                f"{self.name} is too large: the limit is {CELL_LIMIT:,} cells. "
                "Save only the rows and columns that you need."
            )
        self._quoted = b'"' in self._data
        broken = np.empty(0, dtype=np.int64)
        if self._quoted:
            inside = self._inside_quotes(separator)
            inside &= is_end
            is_end ^= inside
            broken = np.flatnonzero(inside)
            broken = broken[self._bytes[broken] == _NEWLINE]
        is_end[-9] = True
        self._ends = np.flatnonzero(is_end)
        last = np.flatnonzero(self._bytes[self._ends] == _NEWLINE)
        first = np.r_[0, last[:-1] + 1]
        stops = self._ends[last]
        starts = np.r_[0, stops[:-1] + 1]
        kept = np.flatnonzero(~self._blank(starts, stops))
        self._first, self.widths = first[kept], (last - first + 1)[kept]
        self.lines = kept + 1 + (np.searchsorted(broken, starts[kept]) if len(broken) else 0)

    def _inside_quotes(self, separator: int) -> Records:
        """For each byte, whether it lies in a quoted cell."""
        is_quote = self._bytes == _QUOTE
        quotes = np.flatnonzero(is_quote)
        is_edge = np.isin(np.arange(256), [separator, _NEWLINE, _QUOTE, 0])
        neighbours = self._bytes[quotes[::2] - 1], self._bytes[quotes[1::2] + 1]
        if len(quotes) % 2 or not all(is_edge[side].all() for side in neighbours):
            # Some quotes are ordinary characters, as in 5" or in a footnote.
            edge = re.escape(bytes([separator])) + b"\n"
            cell = re.compile(rb'(?<![^%b]) *(")(?:[^"]++|"")*+(") *(?=[%b])' % (edge, edge))
            is_quote[:] = False
            is_quote[[m.start(end) for m in cell.finditer(self._data) for end in (1, 2)]] = True
        return np.logical_xor.accumulate(is_quote)

    def _blank(self, starts: Integers, stops: Integers) -> Records:
        """For each row, whether it holds nothing but spaces, separators and empty quotes."""
        filler = b" \t\0" + (self.separator + '"' if self.separator else "").encode()
        is_filler = np.isin(np.arange(256), [*filler, _NEWLINE, *"\xa0".encode()])
        rows = np.flatnonzero(is_filler[self._bytes[starts]])
        for offset in range(1, 8):
            rows = rows[is_filler[self._bytes[np.minimum(starts[rows] + offset, stops[rows])]]]
        blank = np.zeros(len(starts), dtype=bool)
        blank[rows] = True
        rows = rows[starts[rows] < stops[rows]]
        blank[rows] = [
            not self._data[start:stop].strip(filler + "\xa0".encode())
            for start, stop in zip(starts[rows].tolist(), stops[rows].tolist(), strict=True)
        ]
        return blank

    def cells(self, rows: Integers, columns: Integers | int, prefix: int | None = None) -> Cells:
        present = (columns < self.widths[rows]).ravel()
        index = (self._first[rows] + columns).ravel() * present
        starts = (self._ends[index - 1] + 1) * (index > 0)
        lengths = (self._ends[index] - starts) * present
        if self._quoted:
            wrapped = (self._bytes[starts] == _QUOTE) & (lengths > 1)
            wrapped &= self._bytes[starts + lengths - 1] == _QUOTE
            starts, lengths = starts + wrapped, lengths - 2 * wrapped
        if prefix:
            lengths = np.minimum(lengths, prefix)
        codes, examples = self._compare(starts, lengths)
        return Cells(self._texts(starts[examples], lengths[examples]), codes)

    def _compare(self, starts: Integers, lengths: Integers) -> tuple[Integers, Integers]:
        """Factorize cells by their bytes, eight at a time. Very long cells all count as unlike."""
        words = np.ndarray(len(self._data) - 7, "<u8", self._data, strides=(1,))
        codes, examples = factorize(words[starts] & _FIRST_BYTES[np.minimum(lengths, 8)])
        longest = int(lengths.max(initial=0))
        for offset in range(8, min(longest, _COMPARED_BYTES + 1), 8):
            if offset == _COMPARED_BYTES:
                more = np.cumsum(lengths > offset) * (lengths > offset)
            else:
                word = words[starts + np.minimum(lengths, offset)]
                word &= _FIRST_BYTES[np.clip(lengths - offset, 0, 8)]
                more = word.view(np.int64) if longest <= offset + 4 else factorize(word)[0]
            codes, examples = factorize(more * len(examples) + codes)
        return codes, examples

    def _texts(self, starts: Integers, lengths: Integers) -> list[str]:
        if len(starts) > 1000:  # many plain cells are cut out and decoded together
            stops = np.cumsum(lengths + 1)
            joined = self._bytes[
                np.arange(stops[-1]) + np.repeat(starts - stops + lengths + 1, lengths + 1)
            ]
            joined[stops - 1] = _NEWLINE
            if np.count_nonzero((joined <= _QUOTE) | (joined > 126)) == len(starts):
                return joined[:-1].tobytes().decode().split("\n")
        return [
            _unquote(tidy(self._data[start : start + length].decode(errors="replace")))
            for start, length in zip(starts.tolist(), lengths.tolist(), strict=True)
        ]


def _unquote(text: str) -> str:
    if '"' not in text:
        return text
    wrapped = re.fullmatch(r'=?"((?:[^"]|"")*)"', text)
    return (wrapped[1] if wrapped else text).replace('""', '"').strip()


def _separator(text: str) -> str:
    """The separator that leaves most of the first lines as numbers and dates; "" for none."""
    head = text[:200_000].split("\n")[:120]
    lines = [line[:2000] for line in head if line.strip() and not line.startswith(("#", "```"))]
    if not lines or _is_one_column(lines):
        return ""
    choices = {mark: _split(lines, mark) for mark in _SEPARATORS if mark in "".join(lines)}
    choices[""] = [[line.strip('" ')] for line in lines]
    spaced = [line.split() for line in lines]
    [(width, count)] = Counter(map(len, spaced)).most_common(1)
    if width > 1 and count > len(lines) * 0.8:
        choices[" "] = spaced
    scores = {mark: _score(rows) for mark, rows in choices.items()}
    if "," in lines[0] and scores.get(",", 0) >= scores[""] > 0:
        del scores[""]
    return max(scores, key=lambda mark: scores[mark])


def _is_one_column(lines: list[str]) -> bool:
    """Whether one word stands above numbers, so that any commas belong to the numbers."""
    return bool(re.fullmatch(r"[^\W\d]\w*", lines[0].strip('" '))) and all(
        is_number(tidy(line)) for line in lines[1:] if re.search(r"\d", line)
    )


def _split(lines: list[str], separator: str) -> list[list[str]]:
    return [next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines]


def _score(rows: list[list[str]]) -> int:
    cells = (tidy(cell) for row in rows for cell in row[:40])
    return sum(sum(map(str.isdigit, cell)) for cell in cells if is_number(cell) or is_date(cell))

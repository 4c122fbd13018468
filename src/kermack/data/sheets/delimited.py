"""CSV and its relatives.

The file is indexed once and a column is cut out only when it is asked for. Unlike
`pandas.read_csv`, this keeps each row's line number and width, and converts no cell before the
way in which the file writes numbers and dates is known.
"""

import re
from collections.abc import Callable

import numpy as np

from kermack.data.sheets.grid import Cells, Grid, PlainReader, factorize
from kermack.data.sheets.scan import NEWLINE, QUOTE, RETURN, scan
from kermack.data.sheets.separator import find_separator
from kermack.data.text import tidy
from kermack.numerics.arrays import Floats, Integers, Records

_BLOCK = 1 << 14
_COMPARED_BYTES = 64
_FIRST_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], dtype=np.uint64)


class DelimitedGrid(Grid):
    """The cells of a UTF-8 text with one row on each line."""

    line_word = "line"

    def __init__(self, name: str, data: bytes) -> None:
        self.name = name
        if declared := re.match(rb'(?i)"?sep=([\t -~])"?[,;\t ]*(?=\r?\n)', data):
            self.separator, data = declared[1].decode(), data[declared.end() :]
        else:
            self.separator = find_separator(data[:200_000].decode(errors="replace"))
        if self.separator == " ":
            data = re.sub(rb"(?m)^ | (?=\r?$)", b"", re.sub(rb"[ \t]+", b" ", data))
        self._data = data if data.endswith(b"\n") else data + b"\n"
        self._has_quotes, self._has_returns = b'"' in data, b"\r" in data
        # The padding lets sixteen bytes be read from the start of any cell.
        self._bytes = np.concatenate([np.frombuffer(self._data, np.uint8), np.zeros(16, np.uint8)])
        self._words = np.ndarray(len(self._bytes) - 7, "<u8", self._bytes.data, strides=(1,))
        self._edges, firsts, breaks = scan(self._data, ord(self.separator or "\n"), name)
        row_edges = self._edges.take(firsts)
        self._firsts, self.widths = firsts[:-1], np.diff(firsts)
        self.lines = np.arange(1, len(firsts))
        if len(breaks):
            self.lines += np.searchsorted(breaks, row_edges[:-1])
        if blank := self._blank_rows(row_edges):
            kept = np.delete(np.arange(len(self.lines)), blank)
            self._firsts, self.widths, self.lines = (
                firsts[kept],
                self.widths[kept],
                self.lines[kept],
            )

    def _blank_rows(self, edges: Integers) -> list[int]:
        """The rows that hold nothing but spaces, separators and empty quotes."""
        filler = (" \t\0\r\n\xa0" + (self.separator + '"' if self.separator else "")).encode()
        is_filler = np.isin(np.arange(256), list(filler))
        rows = np.flatnonzero(is_filler.take(self._bytes[1:].take(edges[:-1]))[1:]) + 1
        for offset in range(2, 8):
            probes = np.minimum(edges.take(rows) + offset, edges[1:].take(rows))
            rows = rows[is_filler.take(self._bytes.take(probes))]
        return [
            row
            for row in [0, *rows.tolist()]
            if not self._data[edges[row] + 1 : edges[row + 1]].strip(filler)
        ]

    def _spans(self, rows: Integers, columns: Integers | int) -> tuple[Integers, Integers]:
        """Where each cell starts, and its length, without the quotes around it."""
        if isinstance(columns, int) and (index := self._stride(rows, columns)):
            starts = self._edges[index] + 1
            lengths = self._edges[1:][index] - starts
        else:
            cells = (self._firsts.take(rows) + columns).ravel()
            starts = self._edges.take(cells, mode="clip") + 1
            lengths = self._edges[1:].take(cells, mode="clip") - starts
            lengths *= (columns < self.widths.take(rows)).ravel()
        if self._has_returns:
            lengths -= (self._bytes.take(starts + lengths - 1) == RETURN) & (lengths > 0)
        if self._has_quotes:
            wrapped = (self._bytes.take(starts) == QUOTE) & (lengths > 1)
            wrapped &= self._bytes.take(starts + lengths - 1) == QUOTE
            starts, lengths = starts + wrapped, lengths - 2 * wrapped
        return starts, lengths

    def _stride(self, rows: Integers, column: int) -> slice | None:
        """The cells of a column as a slice, if the rising rows are neighbours of one width."""
        if len(rows) < 2 or rows[-1] - rows[0] != len(rows) - 1:
            return None
        widths = self.widths[rows[0] : rows[-1] + 1]
        first, last, width = self._firsts[rows[0]], self._firsts[rows[-1]], widths[0]
        even = (
            column < width and last - first == width * (len(rows) - 1) and (widths == width).all()
        )
        return slice(first + column, last + column + 1, width) if even else None

    def _each(
        self, rows: Integers, columns: Integers | int, read: Callable[[Integers, Integers], Records]
    ) -> Records:
        """What `read` makes of the spans of cells, which it is given a block at a time."""
        size = max(_BLOCK // np.size(columns), 1)
        blocks = (rows[start : start + size] for start in range(0, max(len(rows), 1), size))
        return np.concatenate([read(*self._spans(block, columns)) for block in blocks], axis=-1)

    def plain(self, rows: Integers, column: int, reader: PlainReader) -> Floats:
        return self._each(rows, column, lambda *spans: reader(self._words, *spans))

    def cells(self, rows: Integers, columns: Integers | int) -> Cells:
        starts, lengths = self._each(rows, columns, lambda *spans: np.stack(spans))
        codes, examples = self._compare(starts, lengths)
        return Cells(self._texts(starts[examples], lengths[examples]), codes)

    def _compare(self, starts: Integers, lengths: Integers) -> tuple[Integers, Integers]:
        """Factorize cells by their bytes, eight at a time. Very long cells all count as unlike."""
        codes, examples = factorize(self._word(starts, lengths, 0))
        longest = int(lengths.max(initial=0))
        for offset in range(8, min(longest, _COMPARED_BYTES + 1), 8):
            if offset == _COMPARED_BYTES:
                more = np.where(lengths > offset, np.arange(1, len(lengths) + 1), 0)
            else:
                word = self._word(starts, lengths, offset)
                more = word if longest <= offset + 4 else factorize(word)[0]
            more *= len(examples)
            more += codes
            codes, examples = factorize(more)
        return codes, examples

    def _word(self, starts: Integers, lengths: Integers, offset: int) -> Integers:
        """The eight bytes of each cell from `offset` on, with zeros past its end."""
        word = np.empty(len(starts), dtype=np.uint64)
        for first in range(0, len(starts), _BLOCK):
            part = slice(first, first + _BLOCK)
            word[part] = self._words[starts[part] + np.minimum(lengths[part], offset)]
            word[part] &= _FIRST_BYTES.take(lengths[part] - offset, mode="clip")
        return word.view(np.int64)

    def _texts(self, starts: Integers, lengths: Integers) -> list[str]:
        if len(starts) > 1000:  # many plain cells are cut out and decoded together
            stops = np.cumsum(lengths + 1)
            joined = self._bytes[
                np.arange(stops[-1]) + np.repeat(starts - stops + lengths + 1, lengths + 1)
            ]
            joined[stops - 1] = NEWLINE
            if np.count_nonzero((joined <= QUOTE) | (joined > 126)) == len(starts):
                return bytes(joined[:-1]).decode().split("\n")
        return [
            _unquote(tidy(self._data[start : start + length].decode(errors="replace")))
            for start, length in zip(starts.tolist(), lengths.tolist(), strict=True)
        ]


def _unquote(text: str) -> str:
    if '"' not in text:
        return text
    wrapped = re.fullmatch(r'=?"((?:[^"]|"")*)"', text)
    return (wrapped[1] if wrapped else text).replace('""', '"').strip()

"""Finding the cells in the bytes of a CSV file, a block at a time so as to stay in the cache."""

import re
from typing import NamedTuple

import numpy as np

from kermack.errors import InputError
from kermack.numerics.arrays import Integers, Records

CELL_LIMIT = 100_000_000
NEWLINE, RETURN, QUOTE = b'\n\r"'

_BLOCK = 1 << 18


class Index(NamedTuple):
    edges: Integers
    """Cell `i` lies between the bytes `edges[i]` and `edges[i + 1]`."""
    firsts: Integers
    """Row `i` has the cells from `firsts[i]` up to `firsts[i + 1]`."""
    breaks: Integers
    """The line ends that lie inside quoted cells."""


def scan(data: bytes, separator: int, name: str) -> Index:
    """Index a text that ends with a line end."""
    index = _scan(data, separator, name, None)
    if index is None:  # some quotes are ordinary characters, as in 5" or in a footnote
        edge = re.escape(bytes([separator])) + b"\r\n"
        cell = re.compile(rb'(?<![^%b]) *+(")(?:[^"]++|"")*+(") *(?=[%b])' % (edge, edge))
        quotes = np.zeros(len(data), dtype=bool)
        quotes[[match.start(side) for match in cell.finditer(data) for side in (1, 2)]] = True
        index = _scan(data, separator, name, quotes)
    assert index is not None
    return index


def _scan(data: bytes, separator: int, name: str, quotes: Records | None) -> Index | None:
    """Without `quotes`, every quote must open or close a cell; None if one does not."""
    edges, firsts, breaks = [np.array([-1])], [np.array([0])], [np.empty(0, dtype=np.int64)]
    start, cells, open_quote = 0, 0, False
    while start < len(data):
        stop = data.find(b"\n", start + _BLOCK) + 1 or len(data)
        block = np.frombuffer(data, np.uint8, stop - start, start)
        is_newline = block == NEWLINE
        is_edge = is_newline | (block == separator)
        if open_quote or data.find(b'"', start, stop) >= 0:
            is_quote = block == QUOTE if quotes is None else quotes[start:stop]
            inside = _odd_so_far(is_quote) ^ open_quote
            if quotes is None:
                is_text = ~(is_edge | is_quote | (block == RETURN))
                opens_late = (is_quote & inside)[1:] & is_text[:-1]
                closes_early = (is_quote & ~inside)[:-1] & is_text[1:]
                if opens_late.any() or closes_early.any():
                    return None
            open_quote = bool(inside[-1])
            breaks.append(np.flatnonzero(is_newline & inside) + start)
            is_edge &= ~inside
        if cells + np.count_nonzero(is_edge) > CELL_LIMIT:
            raise InputError(
                f"{name} is too large: the limit is {CELL_LIMIT:,} cells. "
                "Save only the rows and columns that you need."
            )
        found = np.flatnonzero(is_edge)
        firsts.append(np.flatnonzero(is_newline.take(found)) + (cells + 1))
        edges.append(found + start)
        start, cells = stop, cells + len(found)
    return None if open_quote else Index(*map(np.concatenate, (edges, firsts, breaks)))


def _odd_so_far(marks: Records) -> Records:
    """`logical_xor.accumulate`, on 64 marks at a time."""
    bits = np.packbits(np.pad(marks, (0, -len(marks) % 64)), bitorder="little").view("<i8")
    for shift in (1, 2, 4, 8, 16, 32):
        bits ^= bits << shift
    bits[1:] ^= np.bitwise_xor.accumulate(bits[:-1] >> 63)
    return np.unpackbits(bits.view(np.uint8), count=len(marks), bitorder="little").view(bool)

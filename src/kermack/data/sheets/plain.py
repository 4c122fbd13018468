"""Whole numbers and ISO dates straight from bytes, eight at a time, for long columns.

`words[i]` is the eight bytes from byte `i` on, the first of them lowest. Every cell that is
spelled in another way gives NaN and is left to the general readers.
"""

from functools import cache

import numpy as np

from kermack.numerics.arrays import Floats, Integers, Records

_EACH = 0x0101010101010101
_ZEROS, _NOT_NINE, _HIGH = np.uint64(0x30 * _EACH), np.uint64(0x76 * _EACH), np.uint64(0x80 * _EACH)
_DASHES, _DASH_BYTES = np.uint64(0x2D00002D << 32), np.uint64(0xFF0000FF << 32)


def whole_numbers(words: Records, starts: Integers, lengths: Integers) -> Floats:
    """The values of cells that are one to eight digits."""
    digits = (words[starts] ^ _ZEROS) << (64 - 8 * lengths).astype(np.uint64)
    valid = _are_digits(digits) & (lengths > 0) & (lengths <= 8)
    fours = (_pairs(digits) * (1 + (100 << 16)) >> 16) & 0x0000FFFF0000FFFF
    return np.where(valid, (fours * (1 + (10_000 << 32)) >> 32).view(np.int64), np.nan)


def iso_dates(words: Records, starts: Integers, lengths: Integers) -> Floats:
    """The days since 1970 of cells such as 2020-01-31, with or without a time of day."""
    head, tail = words[starts], words[starts + 8]
    digits = (head & 0xFFFFFFFF | (head >> 8) & (0xFFFF << 32) | tail << 48) ^ _ZEROS
    valid = _are_digits(digits) & (head & _DASH_BYTES == _DASHES)
    if (lengths != 10).any():
        mark = tail & 0xFF0000FF0000  # the bytes around the hour
        timed = (mark == 0x3A0000540000) | (mark == 0x3A0000200000)
        valid &= (lengths == 10) | (timed & (lengths >= 16))
    century, year, month, day = _pairs(digits).view("<i2").reshape(-1, 4).T.astype(np.int32, "C")
    months, firsts = (century * 100 + year) * 12 + month, _month_starts()
    days = firsts.take(months - 1, mode="clip") + (day - 1)
    valid &= (month >= 1) & (month <= 12) & (day >= 1) & (months > 12)
    return np.where(valid & (days < firsts.take(months, mode="clip")), days, np.nan)


def _are_digits(digits: Records) -> Records:
    return np.asarray((digits | (digits + _NOT_NINE)) & _HIGH == 0)


def _pairs(digits: Records) -> Records:
    """Eight digits as four numbers of two digits, in 16 bits each."""
    return np.asarray((digits * (1 + (10 << 8)) >> 8) & 0x00FF00FF00FF00FF)


@cache
def _month_starts() -> Records:
    """The first day of every month from the year 0 to the year 10000."""
    months = np.arange(120_001) - 1970 * 12
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int32)

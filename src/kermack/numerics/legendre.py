"""Legendre series of 16 terms on [-1, 1]: the polynomials that functions are cut into."""

import numpy as np
from numpy.polynomial import legendre

from kermack.numerics.arrays import Floats
from kermack.numerics.jit import inner
from kermack.numerics.simd import Vec, splat

TERMS = 16
POINTS, POINT_WEIGHTS = legendre.leggauss(TERMS)
VALUES_TO_SERIES = np.ascontiguousarray(np.linalg.inv(legendre.legvander(POINTS, TERMS - 1)).T)
"""`values @ VALUES_TO_SERIES` is the series through the values at `POINTS`."""

_DEGREES = np.arange(TERMS, dtype=float)
FALL = np.append(_DEGREES**2 / (4 * _DEGREES**2 - 1), 0.0)
LEADING = np.cumprod(np.append(1.0, (2 * _DEGREES[1:] - 1) / _DEGREES[1:]))
"""P[k] = LEADING[k]·Q[k], where Q[k+1] = x·Q[k] − FALL[k]·Q[k−1]: two operations, not three."""

LEFT, RIGHT, SERIES, COLUMNS = 0, 1, 2, 2 + TERMS
"""A piece is a row of a table: its two ends, then its series."""


@inner
def piece_values(table: Floats, row: int, x: Vec) -> Vec:
    """The series of a piece at eight places of [-1, 1]."""
    value = later = splat(0.0)
    for k in range(TERMS - 1, -1, -1):  # Clenshaw
        term = table[row, SERIES + k] * LEADING[k]
        value, later = (term - FALL[k + 1] * later) + x * value, value
    return value


@inner
def first_piece_after(table: Floats, start: int, stop: int, x: float) -> int:
    """The first of the rows `start:stop` that ends after x, or `stop`."""
    while start < stop:
        middle = (start + stop) >> 1
        if table[middle, RIGHT] > x:
            stop = middle
        else:
            start = middle + 1
    return start


@inner
def value_at(table: Floats, start: int, stop: int, x: float) -> float:
    """The function made of the rows `start:stop` at x: continuous from the right, 0 outside."""
    row = first_piece_after(table, start, stop, x)
    if row == stop or x < table[row, LEFT]:
        return 0.0
    left, right = table[row, LEFT], table[row, RIGHT]
    value: float = piece_values(table, row, splat(2.0 * (x - left) / (right - left) - 1.0))[0]
    return value

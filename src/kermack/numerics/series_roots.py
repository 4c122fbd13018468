"""The rightmost zeros s of a function of power series in w = exp(−s), with 0 ≤ Im s ≤ π."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from kermack.numerics.arrays import Complexes, Floats
from kermack.numerics.zeros import Count, count_zeros, find_zeros

LOW_DEGREE = 120
"""Up to this degree all zeros are found at once, as eigenvalues."""
FEW = 8
TIED = 1e-8
ROUNDING = 1e-14
"""A zero this near the axis counts as left of it: zeros can approach it without ever crossing."""
OVERLAP = 0.01234
"""Zeros at Im s = π, which stand for negative w, must not lie on the edge of a box."""
FIRST_STEP = 0.3
"""How far the logarithm of the function moves between the first samples of a contour."""


@dataclass(frozen=True)
class SeriesFunction:
    """`combine(w, values of the series)`: a polynomial in its arguments that is 1 at w = 0."""

    series: Sequence[Floats]
    combine: Callable[[Complexes, Sequence[Complexes]], Complexes]
    degree: int
    """A bound on its degree in w."""

    def __call__(self, s: Complexes) -> Complexes:
        return self.combine(np.exp(-s), [_summed(terms, s) for terms in self.series])

    def on_line(self, real: float) -> Complexes:
        """Values at even heights from 0 to π, close enough together to miss no oscillation."""
        series = [_weighted(terms, real) for terms in self.series]
        longest = self.degree if self.degree <= LOW_DEGREE else max(map(len, series))
        size = 2 ** math.ceil(math.log2(4 * longest + 64))
        w = np.exp(-real - 2j * np.pi * np.arange(size // 2 + 1) / size)
        return self.combine(w, [np.fft.rfft(terms, size) for terms in series])


def rightmost_zeros(function: SeriesFunction, limit: float) -> tuple[int, list[complex]]:
    """How many zeros have Re s ≥ 0, and the first few right of `limit`; none is skipped."""
    if function.degree <= LOW_DEGREE:
        terms = np.fft.irfft(function.on_line(0.0))[: function.degree + 1]
        last = np.flatnonzero(abs(terms) > 1e-14 * abs(terms).max())[-1]
        zeros = np.log(np.roots(terms[: last + 1]).astype(complex))
        zeros.real[abs(zeros.real) < ROUNDING] = -ROUNDING
        return int((zeros.real >= 0).sum()), _ordered(zeros[zeros.real > limit].tolist())[:FEW]

    scale = right = 1 / max(map(len, function.series))
    while abs(function.on_line(right) - 1).max() > 0.9:  # then Rouché allows no zero beyond
        right *= 4
    low, count = 0.0, _count(function, 0.0, right, OVERLAP)
    # The strip about Im s = π is in the one box twice, and not in the other.
    growing = (count.zeros + _count(function, 0.0, right, -OVERLAP).zeros) // 2
    high = right
    while not count.zeros and low > limit:
        high, low = low, max(min(4 * low, -scale), limit)
        count = _count(function, low, right, OVERLAP)
    while count.zeros > FEW and high - low > 1e-4 * scale:
        fewer = _count(function, middle := (low + high) / 2, right, OVERLAP)
        low, high, count = (middle, high, fewer) if fewer.zeros else (low, middle, count)
    return growing, _ordered(find_zeros(function, count))[:FEW]


def _ordered(zeros: list[complex]) -> list[complex]:
    """One of each pair, rightmost first; of those that tie for first place, the slowest."""
    kept = [
        complex(zero.real, math.pi if zero.imag > math.pi - 1e-7 else zero.imag)
        for zero in zeros
        if 0 <= zero.imag < math.pi + 1e-7
    ]
    first = max((zero.real for zero in kept), default=0.0)
    return sorted(kept, key=lambda zero: (max(first - zero.real, TIED), zero.imag))


def _count(function: SeriesFunction, left: float, right: float, overlap: float) -> Count:
    values = function.on_line(left)
    values[values == 0] = 1e-300
    travelled = np.cumsum(abs(np.log(values[1:] / values[:-1]))) // FIRST_STEP
    moved = np.flatnonzero(np.diff(travelled, prepend=0.0))
    heights = np.union1d(moved, moved + 1) * (np.pi / (len(values) - 1))
    heights = np.concatenate([heights, 2 * np.pi - heights, np.geomspace(1e-7, 3, 40), [0.0]])
    top = np.pi + overlap
    return count_zeros(function, left, right, np.append(np.unique(heights[heights < top]), top))


def _weighted(terms: Floats, real: float) -> Floats:
    """The terms at Re s = real, without a tail that no sum would notice."""
    weighted: Floats = terms * np.exp(-real * np.arange(len(terms)))
    tail = np.cumsum(abs(weighted[::-1]))
    return weighted[: max(np.count_nonzero(tail > 1e-18 * tail[-1]), 1)]


def _summed(terms: Floats, s: Complexes) -> Complexes:
    """Σ terms[k]·exp(−k·s), as a product of matrices that needs only 2√k powers."""
    count = len(_weighted(terms, float(s.real.min())))
    side = math.isqrt(count) + 1
    square = np.zeros(side * side)
    square[:count] = terms[:count]
    rows = -(-count // side)
    within = np.exp(-np.arange(side)[:, None] * s)
    sums = (square.reshape(side, side)[:rows] @ within.view(float)).view(complex)
    return np.asarray((sums * np.exp(-side * np.arange(rows)[:, None] * s)).sum(axis=0))

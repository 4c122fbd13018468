"""Direct convolution on a grid, as a sum of products of one filter down and one across.

An FFT would leave noise of 1e-16 times the largest value in every cell. Here each result is
rounded relative to the terms that enter it, so values of 1e-200 keep their digits.
"""

from typing import NamedTuple

import numpy as np

from kermack.numerics.aligned import aligned
from kermack.numerics.arrays import Floats, Integers
from kermack.numerics.fields import ROWS
from kermack.numerics.jit import compiled, inner
from kermack.numerics.simd import LANES, Vec, load, splat, store

DOWN, ACROSS = 0, 1
MOST_TERMS = 80


class Stencil(NamedTuple):
    """Weights that are even along both axes of a grid. What falls past an edge is lost."""

    taps: Floats
    """[term, axis, offset], centred and padded with zeros."""
    reaches: Integers
    """[term, axis]: the largest offset that is used."""
    rows: int
    columns: int

    def apply(self, out: Floats, field: Floats, low: int, high: int) -> None:
        """Write a band of the convolution of a field to `out`."""
        _convolve(out, field, *self, low // self.columns, high // self.columns)


def separate(quadrant: Floats, allowed: Floats | None, rows: int, columns: int) -> Stencil:
    """The stencil with these weights at offsets of 0 or more, each within `allowed`, or exact."""
    quadrant = quadrant[:rows, :columns]
    terms = None if allowed is None else _crosses(quadrant, allowed[:rows, :columns])
    if terms is None and quadrant.shape[1] == 1:
        terms = [(quadrant[:, 0], np.ones(1))]
    elif terms is None:
        distinct, index = np.unique(quadrant, axis=0, return_inverse=True)
        terms = [(1.0 * (index.ravel() == i), row) for i, row in enumerate(distinct) if row.any()]
    reaches = np.array([[np.flatnonzero(taps).max(initial=0) for taps in term] for term in terms])
    centre = reaches.max() + ROWS
    packed = np.zeros((len(terms), 2, 2 * centre + 1))
    for (term, axis), reach in np.ndenumerate(reaches):
        offsets: Integers = np.arange(-reach, reach + 1)
        packed[term, axis, centre + offsets] = terms[term][axis][np.abs(offsets)]
    return Stencil(packed, reaches, rows, columns)


def _crosses(quadrant: Floats, allowed: Floats) -> list[tuple[Floats, Floats]] | None:
    """Gaussian elimination until little enough is left; None if that is too long or cancels.

    A Gaussian kernel takes one term, and any mixture of Gaussians few.
    """
    rest, gross = quadrant.copy(), np.zeros(quadrant.shape)
    scale = np.sqrt(allowed)
    terms: list[tuple[Floats, Floats]] = []
    while not terms or (abs(rest) > allowed).any():
        if len(terms) == min(MOST_TERMS, *quadrant.shape):
            return None
        i, j = np.unravel_index((abs(rest) / scale).argmax(), rest.shape)
        down, across = rest[:, j].copy(), rest[i] / rest[i, j]
        term = np.outer(down, across)
        rest -= term
        gross += abs(term)
        matters = abs(term) > allowed / (1 + 2 * len(terms))
        down[np.flatnonzero(matters.any(axis=1)).max(initial=i) + 1 :] = 0.0
        across[np.flatnonzero(matters.any(axis=0)).max(initial=j) + 1 :] = 0.0
        terms.append((down, across))
    return None if (1e-16 * gross > allowed).any() else terms


@compiled
def _convolve(
    out: Floats,
    field: Floats,
    taps: Floats,
    reaches: Integers,
    rows: int,
    columns: int,
    first: int,
    last: int,
) -> None:
    stride = columns * LANES
    between = aligned(ROWS * stride)
    for top in range(first, last, ROWS):
        for term in range(len(taps)):
            for x in range(0, stride, LANES):
                sums = _four(field, x, stride, rows, top, taps[term, DOWN], reaches[term, DOWN])
                for k in range(ROWS):
                    store(between, k * stride + x, sums[k])
            across, reach = taps[term, ACROSS], reaches[term, ACROSS]
            for row in range(min(ROWS, last - top)):
                for left in range(0, columns, ROWS):
                    sums = _four(between, row * stride, LANES, columns, left, across, reach)
                    for k in range(ROWS):
                        if left + k < columns:
                            place = (top + row) * stride + (left + k) * LANES
                            store(out, place, sums[k] + load(out, place) if term else sums[k])


@inner
def _four(
    values: Floats, start: int, stride: int, count: int, first: int, taps: Floats, reach: int
) -> tuple[Vec, Vec, Vec, Vec]:
    """Four neighbouring results of a filter along one line, which share each load."""
    a = b = c = d = splat(0.0)
    shift = len(taps) // 2 - first - 3
    for i in range(max(first - reach, 0), min(first + reach + 4, count)):
        value, tap = load(values, start + i * stride), np.uintp(i + shift)
        a += value * taps[tap + np.uintp(3)]
        b += value * taps[tap + np.uintp(2)]
        c += value * taps[tap + np.uintp(1)]
        d += value * taps[tap]
    return a, b, c, d

"""Galerkin weights of a convolution between two cells of one width, computed when first needed.

Time runs over [0, 1), and a cell of level ℓ has the width 2^−ℓ. The weights depend only on the
kernel, the level and the lag between the cells, so a hash table holds each set once.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from kermack.numerics.arrays import Floats, Integers
from kermack.numerics.cell import MATRIX, OVERLAP
from kermack.numerics.functions import HIGH, LOW, MOMENTS, Functions, moments
from kermack.numerics.jit import inner, outlined
from kermack.numerics.legendre import POINT_WEIGHTS, POINTS, TERMS
from kermack.numerics.simd import LANES, apply, load, magnitude, splat, store, total

LEVELS = 48
WIDTHS = 0.5 ** np.arange(LEVELS + 1.0)
MOST_KERNELS = 64
NOISE = 1e-13
"""A misfit below this share of the kernel is rounding, which no halving would remove."""

# A slot holds the moments on the lags [J, J + 1] cells, then what belongs to cells J apart.
MISFIT, LEAST, MOST, STATE, BELOW = range(MOMENTS, MOMENTS + 5)
WEIGHTS = 3 * LANES
SLOT = WEIGHTS + MATRIX
"""MISFIT, LEAST and MOST are the effects of a source of size 1: the error if the kernel is taken
for a polynomial, and bounds on the whole. BELOW is the slot of the lags [J − 1, J]."""
_MOMENTS_ONLY, _BOUNDED, _WEIGHED = 0.0, 1.0, 2.0


def _high_terms() -> Floats:
    """From the moments of two intervals to the terms 8-15 on their union, weighted.

    A cell is half as wide as the union, so a smooth kernel's term k shrinks by 2^−k on it. The
    last terms count in full, since they do not shrink where the kernel has a break.
    """
    series = legendre.legvander(POINTS, TERMS - 1) * (2 * np.arange(TERMS) + 1)
    scale = (2 * np.arange(LANES, TERMS) + 1) * 0.5 ** np.array([8, 8, 7, 6, 4, 2, 0, 0])
    union = [legendre.legvander((POINTS + side) / 2, TERMS - 1)[:, LANES:] for side in (1, -1)]
    return np.array([(series.T * POINT_WEIGHTS / 4) @ half * scale for half in union])


_HIGH_TERMS = _high_terms()
_BY_COLUMN = np.ascontiguousarray(OVERLAP.transpose(2, 0, 1, 3))


class Weights(NamedTuple):
    """The table. `used[0]` counts slots, and passes their number when the table is too small."""

    functions: Functions
    unit: float
    slots: Floats
    keys: Integers
    buckets: Integers
    used: Integers


@inner
def clear(weights: Weights) -> None:
    """Empty the table."""
    weights.used[0] = 0
    for bucket in range(len(weights.buckets)):
        weights.buckets[bucket] = 0
    for at in range(0, SLOT, LANES):
        store(weights.slots, at, splat(0.0))


@inner
def _bucket(weights: Weights, key: int) -> int:
    """The bucket that holds the key's slot, or the empty one where it belongs."""
    mask = len(weights.buckets) - 1
    bucket = ((key * 0x1E3779B97F4A7C15) >> 36) & mask
    while weights.buckets[bucket] and weights.keys[weights.buckets[bucket]] != key:
        bucket = (bucket + 1) & mask
    return bucket


@inner
def _key(kernel: int, level: int, lag: int) -> int:
    return (lag * 64 + level) * MOST_KERNELS + kernel


@outlined
def _bound(weights: Weights, kernel: int, level: int, lag: int) -> int:
    """Fill in the moments and bounds of a pair. Slot 0 stays zero, and stands in when full."""
    slots, width = weights.slots, WIDTHS[level]
    here = below = 0
    for interval in range(max(lag - 1, 0), lag + 1):
        key = _key(kernel, level, interval)
        bucket = _bucket(weights, key)
        if not weights.buckets[bucket]:
            weights.used[0] += 1
            slot = weights.used[0]
            if slot >= len(weights.keys):
                return 0
            weights.buckets[bucket], weights.keys[slot] = slot, key
            moments(weights.functions, kernel, interval * width, width, True, slots, slot * SLOT)
            slots[slot * SLOT + STATE] = _MOMENTS_ONLY
        here, below = weights.buckets[bucket] * SLOT, here
    terms = splat(0.0)
    for block in range(4):
        source = (here if block < 2 else below) + (block & 1) * LANES
        terms += apply(_HIGH_TERMS, block * MATRIX, load(slots, source))
    width *= weights.unit
    most = max(slots[here + HIGH], slots[below + HIGH])
    slots[here + MISFIT] = width * max(total(magnitude(terms)) - NOISE * most, 0.0)
    slots[here + LEAST] = width * min(slots[here + LOW], slots[below + LOW])
    slots[here + MOST] = width * most
    slots[here + STATE], slots[here + BELOW] = _BOUNDED, below
    return here


@outlined
def _weigh(slots: Floats, pair: int, width: float) -> None:
    below = int(slots[pair + BELOW])
    for column in range(LANES):
        weights = splat(0.0)
        for block in range(4):
            some = load(slots, (pair if block < 2 else below) + (block & 1) * LANES)
            weights += apply(_BY_COLUMN, (4 * column + block) * MATRIX, some)
        store(slots, pair + WEIGHTS + column * LANES, width * weights)
    slots[pair + STATE] = _WEIGHED


@inner
def find_pair(weights: Weights, kernel: int, level: int, lag: int) -> int:
    """Where in `slots` the entry for two cells `lag` apart starts, with its bounds filled in."""
    pair = int(weights.buckets[_bucket(weights, _key(kernel, level, lag))] * SLOT)
    if weights.slots[pair + STATE] == _MOMENTS_ONLY:
        return _bound(weights, kernel, level, lag)
    return pair


@inner
def matrix_of(weights: Weights, pair: int, level: int) -> int:
    """Where in `slots` a pair's weights start."""
    if weights.slots[pair + STATE] == _BOUNDED:
        _weigh(weights.slots, pair, WIDTHS[level] * weights.unit)
    return pair + WEIGHTS

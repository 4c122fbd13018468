"""The Laplace transform of a piecewise polynomial, at any complex argument."""

import cmath
import math

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from kermack.numerics.arrays import Complexes, Floats
from kermack.numerics.jit import compiled
from kermack.numerics.legendre import (
    LEFT,
    POINT_WEIGHTS,
    POINTS,
    RIGHT,
    SERIES,
    TERMS,
    piece_values,
)
from kermack.numerics.piecewise import Piecewise
from kermack.numerics.simd import LANES, load

PER_PANEL = 5.0
"""The most that s·width/2 may be on one Gauss panel."""
BY_PARTS = 40.0
"""From this s·width/2 on, integration by parts is exact and does not cancel."""

_DERIVATIVES_AT_ONE = np.array(
    [legendre.legval(1.0, legendre.legder(np.eye(TERMS), order)) for order in range(TERMS)]
)


def laplace(part: Piecewise, s: ArrayLike) -> Complexes:
    """∫ exp(−s·x) part(dx)."""
    s = np.asarray(s, complex)
    pieces = _transform(part.table, np.array(s).ravel()).reshape(s.shape)
    return np.asarray(pieces + np.exp(-s[..., None] * part.atoms[:, 0]) @ part.atoms[:, 1])


@compiled
def _transform(table: Floats, s: Complexes) -> Complexes:
    for n in range(len(s)):
        value, size = 0j, 0.0
        for i in range(len(table)):
            left, right, level = table[i, LEFT], table[i, RIGHT], abs(table[i, SERIES])
            half, z = (right - left) / 2, s[n] * (right - left) / 2
            if level == 0:
                continue
            logarithm = math.log(level)  # joins the exponent, so that tiny times huge is finite
            bound = 2 * half * math.exp(logarithm + max(-s[n].real * left, -s[n].real * right))
            if bound < 1e-19 * size:
                continue
            part = 0j
            if abs(z) > BY_PARTS:
                low = high = 0j
                for order in range(TERMS - 1, -1, -1):
                    for k in range(order, TERMS):
                        slope = table[i, SERIES + k] / level * _DERIVATIVES_AT_ONE[order, k]
                        high += slope
                        low += slope * (1 - 2 * ((k + order) & 1))
                    low, high = low / z, high / z
                part = low * cmath.exp(logarithm - s[n] * left)
                part -= high * cmath.exp(logarithm - s[n] * right)
            else:
                panels = int(abs(z) / PER_PANEL) + 1
                for panel in range(panels):
                    for k in range(0, TERMS, LANES):
                        x = (load(POINTS, k) + (2.0 * panel + 1.0)) / float(panels)
                        masses = piece_values(table, i, x - 1.0) * load(POINT_WEIGHTS, k) / level
                        for lane in range(LANES):
                            part += masses[lane] * cmath.exp(logarithm - s[n] * left - z * x[lane])
                part /= panels
            value += half * part
            size += abs(half * part)
        s[n] = value
    return s

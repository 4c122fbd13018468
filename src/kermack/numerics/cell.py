"""A cell of time: a polynomial on [0, 1], held as its values at eight Gauss nodes.

Matrices are stored by columns, as `simd.apply` takes them.
"""

import numpy as np
from numpy.polynomial import legendre

from kermack.numerics.arrays import Floats
from kermack.numerics.jit import inner
from kermack.numerics.legendre import POINTS, TERMS, VALUES_TO_SERIES
from kermack.numerics.simd import LANES, Vec, apply, load, total

_x, _w = legendre.leggauss(LANES)
NODES, WEIGHTS = (_x + 1) / 2, _w / 2
MATRIX = LANES * LANES

_LEGENDRE_AT_NODES = legendre.legvander(_x, LANES - 1)
_TO_SERIES = np.linalg.inv(_LEGENDRE_AT_NODES)


def lagrange(x: Floats) -> Floats:
    """The eight Lagrange polynomials at x, along a new last axis."""
    return np.asarray(legendre.legvander(2 * x - 1, LANES - 1) @ _TO_SERIES)


def _by_columns(matrices: np.ndarray) -> Floats:
    return np.ascontiguousarray(np.swapaxes(matrices, -1, -2))


def _overlap(u: Floats) -> Floats:
    """[u, p, q]: the projection on node p of basis function q, moved right by u."""
    low, width = np.maximum(u, 0)[:, None], 1 - abs(u)[:, None]
    x = low + width * NODES
    weighted = lagrange(x) * (width * WEIGHTS)[:, :, None] / WEIGHTS
    return np.asarray(np.swapaxes(weighted, 1, 2) @ lagrange(x - u[:, None]))


_MEANS = WEIGHTS @ lagrange(NODES[:, None] * NODES)  # [p, q]: basis function q over [0, node p]
_HALVES = lagrange((NODES + np.array([[0.0], [1.0]])) / 2)

INTEGRATE = _by_columns(NODES[:, None] * _MEANS)
"""From values to the integral from 0 to each node."""
PROLONG = _by_columns(_HALVES)
"""[side]: from a cell to its left or right half."""
RESTRICT = _by_columns(np.swapaxes(_HALVES, 1, 2) * WEIGHTS / WEIGHTS[:, None] / 2)
"""[side]: what a half adds to the projection on the whole cell."""
FROM_MOMENTS = _by_columns(_LEGENDRE_AT_NODES * (2 * np.arange(LANES) + 1))
"""From the means of a function times the Legendre polynomials to its projection."""
OVERLAP = _by_columns(
    np.array([np.tensordot(VALUES_TO_SERIES.T, _overlap((POINTS + end) / 2), 1) for end in (1, -1)])
).reshape(2, TERMS, LANES, LANES)
"""[side, k]: the weights that a kernel's k-th Legendre moment gives between two cells J apart.

Side 0 is for the lags from J to J + 1 cells, side 1 for those from J − 1 to J.
"""
_POWERS = np.linalg.inv(np.vander(_x, increasing=True))
_MEAN_POWERS = _POWERS @ _MEANS
TO_POWERS = _by_columns(_POWERS)
"""From values to the coefficients of the powers of 2x − 1."""
_LAST_TERMS = np.ascontiguousarray(_TO_SERIES[-2:])


@inner
def _horner(coefficients: np.ndarray, x: float) -> Vec:
    value = load(coefficients, MATRIX - LANES)
    for power in range(LANES - 2, -1, -1):
        value = value * (2 * x - 1) + load(coefficients, power * LANES)
    return value


@inner
def basis(x: float) -> Vec:
    """`total(basis(x) * values)` is the polynomial at x."""
    return _horner(_POWERS, x)


@inner
def integral_basis(x: float) -> Vec:
    """`total(integral_basis(x) * values)` is the polynomial's integral from 0 to x."""
    return x * _horner(_MEAN_POWERS, x)


@inner
def mean(values: Vec) -> float:
    """The polynomial's mean over the cell."""
    return float(total(load(WEIGHTS, 0) * values))


@inner
def integrated(values: Vec) -> Vec:
    """The polynomial's integral from 0 to each node."""
    return apply(INTEGRATE, 0, values)


@inner
def roughness(values: Vec) -> float:
    """The size of the last Legendre terms. The one before the last counts, in case of symmetry."""
    before, last = total(load(_LAST_TERMS, 0) * values), total(load(_LAST_TERMS, LANES) * values)
    return float(abs(last) + 0.1 * abs(before))

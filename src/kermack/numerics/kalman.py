"""Gaussian smoothing of a chain of scalar steps, in time linear in their number.

A state vector starts at zero. Each step forms `weights @ state + offset + noise`, and either
stores that in one slot of the state or observes that it is zero. This is the Kalman filter with
the disturbance smoother of Durbin and Koopman (2012, chapters 4 and 6.4), one number at a time.
It solves the same banded system as a Cholesky factor of the precision would, but it needs only
as many rows as the state has slots, and variances may be zero.
"""

import numpy as np

from kermack.numerics.arrays import Floats, Integers
from kermack.numerics.jit import compiled, inner
from kermack.numerics.simd import LANES, load, splat, store, total

OBSERVE = -1
"""The slot of a step that stores nothing. With an infinite variance it does nothing at all."""


def blank_weights(steps: int, slots: int) -> Floats:
    """Zero weights, with spare slots that fill the last vector register."""
    return np.zeros((steps, -(-slots // LANES) * LANES))


class Smoother:
    """The part of the posterior that does not depend on the offsets."""

    def __init__(self, slots: Integers, weights: Floats, variances: Floats) -> None:
        steps, size = weights.shape
        if size % LANES or not weights.flags.c_contiguous:
            raise ValueError("The weights must come from blank_weights.")
        self._slots, self._weights = slots, weights
        self._gains, self._precisions = np.zeros((steps, size)), np.zeros(steps)
        self.final_covariance = np.zeros((size, size))
        _filter(slots, weights, variances, self._gains, self._precisions, self.final_covariance)

    def means(self, offsets: Floats) -> tuple[Floats, Floats]:
        """The posterior mean of each stored value, and each step's score.

        The score is the posterior mean of the noise over its prior variance. Both results are
        linear in `offsets`, which has a row for each step and any number of columns.
        """
        values, scores = offsets.copy(), np.zeros(offsets.shape)
        state = np.zeros((offsets.shape[1], self._weights.shape[1]))
        _predict(self._slots, self._weights, self._gains, values, state)
        state[:] = 0
        _correct(self._slots, self._weights, self._gains, self._precisions, values, scores, state)
        return values, scores

    def variances(self, wanted: Integers | None = None) -> tuple[Floats, Floats]:
        """The posterior variance of the values that `wanted` steps store, and that of each score.

        The second is the information that all other steps, with this one's prior, hold on its
        offset.
        """
        steps, size = self._weights.shape
        spread, information = np.full(steps, np.nan), np.zeros(steps)
        if wanted is not None:
            spread[wanted] = 0
        work = np.zeros((size, size)), np.zeros((1, size))
        _inform(
            self._slots, self._weights, self._gains, self._precisions, spread, information, *work
        )
        return np.maximum(spread, 0), information


@inner
def _dot(a: Floats, a_start: int, b: Floats, b_start: int, size: int) -> float:
    sums = splat(0.0)
    for i in range(0, size, LANES):
        sums += load(a, a_start + i) * load(b, b_start + i)
    return float(total(sums))


@inner
def _add(a: Floats, a_start: int, factor: float, b: Floats, b_start: int, size: int) -> None:
    for i in range(0, size, LANES):
        store(a, a_start + i, load(a, a_start + i) + factor * load(b, b_start + i))


@inner
def _multiply(matrix: Floats, vectors: Floats, step: int, products: Floats, row: int) -> float:
    """Add a symmetric matrix times a row of `vectors` to one of `products`; return their dot."""
    size = len(matrix)
    for i in range(size):
        if vectors[step, i] != 0:
            _add(products, row * size, vectors[step, i], matrix, i * size, size)
    return _dot(vectors, step * size, products, row * size, size)


@compiled
def _filter(
    slots: Integers,
    weights: Floats,
    variances: Floats,
    gains: Floats,
    precisions: Floats,
    covariance: Floats,
) -> None:
    """A row of `gains` is the state's covariance with a stored value, or its Kalman gain."""
    size = len(covariance)
    for step in range(len(slots)):
        if variances[step] == np.inf:
            continue
        slot = slots[step]
        variance = max(_multiply(covariance, weights, step, gains, step), 0.0) + variances[step]
        if slot != OBSERVE:
            gains[step, slot] = variance
            for i in range(size):
                covariance[slot, i] = covariance[i, slot] = gains[step, i]
            continue
        precisions[step] = 1 / variance
        root = np.sqrt(precisions[step])  # split between both factors, to keep exact symmetry
        for i in range(size):
            gains[step, i] *= root
        for i in range(size):
            _add(covariance, i * size, -gains[step, i], gains, step * size, size)
        for i in range(size):
            gains[step, i] *= root


@compiled
def _predict(
    slots: Integers, weights: Floats, gains: Floats, values: Floats, states: Floats
) -> None:
    """Turn the offsets in `values` into each step's mean given the steps before it."""
    columns, size = states.shape
    for step in range(len(slots)):
        for column in range(columns):
            value = values[step, column] + _dot(weights, step * size, states, column * size, size)
            values[step, column] = value
            if slots[step] == OBSERVE:
                _add(states, column * size, -value, gains, step * size, size)
            else:
                states[column, slots[step]] = value


@compiled
def _correct(
    slots: Integers,
    weights: Floats,
    gains: Floats,
    precisions: Floats,
    values: Floats,
    scores: Floats,
    pulls: Floats,
) -> None:
    """Go backward with `pulls`, the slope of the later steps' log-likelihood in the state."""
    columns, size = pulls.shape
    for step in range(len(slots) - 1, -1, -1):
        slot = slots[step]
        for column in range(columns):
            change = _dot(gains, step * size, pulls, column * size, size)
            if slot == OBSERVE:
                scores[step, column] = -values[step, column] * precisions[step] - change
            else:
                values[step, column] += change
                scores[step, column] = pulls[column, slot]
                pulls[column, slot] = 0.0
            _add(pulls, column * size, scores[step, column], weights, step * size, size)


@compiled
def _inform(
    slots: Integers,
    weights: Floats,
    gains: Floats,
    precisions: Floats,
    spread: Floats,
    information: Floats,
    curvature: Floats,
    cross: Floats,
) -> None:
    """Go backward with the variance of that slope. `cross` is its covariance with the score."""
    size = len(curvature)
    for step in range(len(slots) - 1, -1, -1):
        slot = slots[step]
        for i in range(size):
            cross[0, i] = 0.0
        if slot == OBSERVE:
            information[step] = precisions[step] + _multiply(curvature, gains, step, cross, 0)
            for i in range(size):
                cross[0, i] = -cross[0, i]
        else:
            if spread[step] == 0:
                spread[step] = gains[step, slot] - _multiply(curvature, gains, step, cross, 0)
            information[step] = curvature[slot, slot]
            for i in range(size):
                cross[0, i] = curvature[slot, i]
                curvature[slot, i] = curvature[i, slot] = 0.0
            cross[0, slot] = 0.0
        _add(cross, 0, information[step] / 2, weights, step * size, size)
        for i in range(size):
            if weights[step, i] != 0:
                _add(curvature, i * size, weights[step, i], cross, 0, size)
        for i in range(size):
            if cross[0, i] != 0:
                _add(curvature, i * size, cross[0, i], weights, step * size, size)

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

OBSERVE = -1
"""The slot of a step that stores nothing. With an infinite variance it does nothing at all."""


class Smoother:
    """The part of the posterior that does not depend on the offsets."""

    def __init__(self, slots: Integers, weights: Floats, variances: Floats) -> None:
        steps, size = weights.shape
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
        state = np.zeros((self._weights.shape[1], offsets.shape[1]))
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
        work = np.zeros((size, size)), np.zeros(size)
        _inform(
            self._slots, self._weights, self._gains, self._precisions, spread, information, *work
        )
        return np.maximum(spread, 0), information


@inner
def _multiply(matrix: Floats, vector: Floats, product: Floats) -> float:
    """Write a symmetric matrix times a vector into `product`, and return the quadratic form."""
    size = len(vector)
    for j in range(size):
        product[j] = 0.0
    for i in range(size):
        factor = vector[i]
        if factor != 0:
            for j in range(size):
                product[j] += factor * matrix[i, j]
    form = 0.0
    for i in range(size):
        form += vector[i] * product[i]
    return form


@compiled
def _filter(
    slots: Integers,
    weights: Floats,
    variances: Floats,
    gains: Floats,
    precisions: Floats,
    covariance: Floats,
) -> None:
    """A storing step's row of `gains` is its value's covariance with the state."""
    size = len(covariance)
    for step in range(len(slots)):
        if variances[step] == np.inf:
            continue
        slot, gain = slots[step], gains[step]
        total = max(_multiply(covariance, weights[step], gain), 0.0) + variances[step]
        if slot != OBSERVE:
            gain[slot] = total
            for i in range(size):
                covariance[slot, i] = covariance[i, slot] = gain[i]
            continue
        precision = precisions[step] = 1 / total
        for i in range(size):
            factor = gain[i]
            for j in range(size):
                covariance[i, j] -= factor * gain[j] * precision
        for i in range(size):
            gain[i] *= precision


@compiled
def _predict(
    slots: Integers, weights: Floats, gains: Floats, values: Floats, state: Floats
) -> None:
    """Turn the offsets in `values` into each step's mean given the steps before it."""
    size, columns = state.shape
    for step in range(len(slots)):
        for i in range(size):
            weight = weights[step, i]
            if weight != 0:
                for column in range(columns):
                    values[step, column] += weight * state[i, column]
        if slots[step] != OBSERVE:
            for column in range(columns):
                state[slots[step], column] = values[step, column]
            continue
        for i in range(size):
            gain = gains[step, i]
            for column in range(columns):
                state[i, column] -= gain * values[step, column]


@compiled
def _correct(
    slots: Integers,
    weights: Floats,
    gains: Floats,
    precisions: Floats,
    values: Floats,
    scores: Floats,
    pull: Floats,
) -> None:
    """Go backward with `pull`, the slope of the later steps' log-likelihood in the state."""
    size, columns = pull.shape
    for step in range(len(slots) - 1, -1, -1):
        slot = slots[step]
        for i in range(size):
            gain = gains[step, i]
            for column in range(columns):
                scores[step, column] += gain * pull[i, column]
        for column in range(columns):
            change = scores[step, column]
            if slot == OBSERVE:
                scores[step, column] = -values[step, column] * precisions[step] - change
            else:
                values[step, column] += change
                scores[step, column] = pull[slot, column]
                pull[slot, column] = 0.0
        for i in range(size):
            weight = weights[step, i]
            if weight != 0:
                for column in range(columns):
                    pull[i, column] += weight * scores[step, column]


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
        slot, weight, gain = slots[step], weights[step], gains[step]
        if slot == OBSERVE:
            own = precisions[step] + _multiply(curvature, gain, cross)
            for i in range(size):
                cross[i] = -cross[i]
        else:
            if spread[step] == 0:
                spread[step] = gain[slot] - _multiply(curvature, gain, cross)
            own = curvature[slot, slot]
            for i in range(size):
                cross[i] = curvature[slot, i]
                curvature[slot, i] = curvature[i, slot] = 0.0
            cross[slot] = 0.0
        information[step] = own
        for i in range(size):
            cross[i] += 0.5 * own * weight[i]
        for i in range(size):
            along, across = weight[i], cross[i]
            for j in range(size):
                curvature[i, j] += along * cross[j] + across * weight[j]

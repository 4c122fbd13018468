"""The vector type, references, and the Galerkin weights, each against plain NumPy."""

from typing import NamedTuple

import numpy as np
import pytest
from scipy import integrate

from kermack.numerics import cell
from kermack.numerics.approximate import approximate
from kermack.numerics.functions import pack
from kermack.numerics.jit import compiled, inner
from kermack.numerics.references import keep, refer
from kermack.numerics.simd import apply, exp, largest, load, smallest, store, total
from kermack.numerics.weights import SLOT, Weights, clear, find_pair, matrix_of


class Work(NamedTuple):
    factor: float
    matrix: np.ndarray
    out: np.ndarray


@inner
def _fill(work, vector):
    store(work.out, 0, work.factor * apply(work.matrix, 0, vector) - vector / 3.0)
    store(work.out, 8, exp(vector))
    work.out[2, 0], work.out[2, 1] = total(vector), largest(vector)
    work.out[2, 2], work.out[2, 3] = smallest(vector), work.matrix[1, 2] + len(work.out)


@compiled
def fill(matrix, values):
    work = Work(2.0, matrix, np.zeros((3, 8)))
    _fill(refer(work), load(values, 0))
    keep(work)
    return work.out


def test_vectors_and_references():
    matrix = np.random.default_rng(1).normal(size=(8, 8))
    values = np.array([-700, -30.5, -1, -1e-9, 0, 0.3466, 55.5, 709])
    out = fill(matrix, values)
    np.testing.assert_allclose(out[0], 2 * values @ matrix - values / 3, rtol=1e-12)
    np.testing.assert_allclose(out[1], np.exp(values), rtol=5e-16)
    np.testing.assert_allclose(out[2, :4], [values.sum(), 709, -700, matrix[1, 2] + 3])


@compiled
def weights_of(weights, level, lag):
    clear(weights)
    return matrix_of(weights, find_pair(weights, 0, level, lag), level)


@pytest.mark.parametrize("lag", [0, 1, 2])
def test_weights_are_the_projection_of_the_convolution(lag):
    def kernel(age):
        return np.exp(-age) * (age < 2.7)

    pieces = approximate(kernel, [0, 2.7])
    spare = np.empty(8, np.int64), np.empty(16, np.int64), np.empty(1, np.int64)
    weights = Weights(pack([pieces], [1.0], 8.0), 8.0, np.empty(8 * SLOT), *spare)
    start = weights_of(weights, 2, lag)
    projected = cell.NODES**3 @ weights.slots[start : start + 64].reshape(8, 8)

    def convolution(x):  # cells are 2 wide, and the source is y³
        low, high = max(lag + x - 1.35, 0), min(lag + x, 1)
        return integrate.quad(lambda y: 2 * np.exp(-2 * (lag + x - y)) * y**3, low, max(low, high))[
            0
        ]

    for power in (0, 3, 7):
        exact = integrate.quad(lambda x, p=power: x**p * convolution(x), 0, 1, points=[0.35])[0]
        assert cell.WEIGHTS * cell.NODES**power @ projected == pytest.approx(exact, abs=1e-12)


@pytest.mark.parametrize("place", [0.0001, 0.3, 0.9999])
def test_a_jump_is_found_even_beside_the_end_of_a_piece(place):
    found = approximate(lambda x: np.cos(x) + (x >= place), [0, 1], suspect=True)
    assert found.breaks == (place,)
    assert found.mass == pytest.approx(np.sin(1) + 1 - place, abs=1e-12)

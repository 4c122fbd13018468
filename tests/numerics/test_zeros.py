import numpy as np
import pytest
from pytest import approx
from scipy.special import lambertw

from kermack import ConvergenceError
from kermack.numerics.zeros import count_zeros, find_zeros, order_at


def with_zeros(zeros):
    every = [*zeros, *(zero.conjugate() for zero in zeros if zero.imag)]
    return lambda s: np.prod([s - zero for zero in every], axis=0)


@pytest.mark.parametrize("seed", range(20))
def test_finds_exactly_the_zeros_of_a_polynomial_right_of_the_line(seed):
    rng = np.random.default_rng(seed)
    zeros = [*(rng.normal(size=5) + 3j * rng.random(5)), *(rng.normal(size=3) + 0j)]
    function = with_zeros(zeros)
    inside = sorted((zero for zero in zeros if zero.real > -0.3), key=lambda zero: -zero.real)
    count = count_zeros(function, -0.3, 6, np.linspace(0, 4, 9))
    assert count.zeros == sum(2 if zero.imag else 1 for zero in inside)
    assert find_zeros(function, count) == approx(inside, abs=1e-11)


def test_delay_equation_has_the_branches_of_lambert_w():
    def function(s):
        return s + 30 * np.exp(-s)

    exact = [zero for k in range(40) if (zero := lambertw(-30, k)).real > -1]
    count = count_zeros(function, -1, 10, np.linspace(0, 100, 130))
    assert find_zeros(function, count) == approx(exact, abs=1e-10)


@pytest.mark.parametrize("side", [1e-9, -1e-9])
@pytest.mark.parametrize("gap", [0, 1e-4])
def test_close_pair_beside_the_line_is_not_stepped_over(side, gap):
    function = with_zeros([side + 1.25j, side + (1.25 + gap) * 1j])
    assert count_zeros(function, 0, 5, np.linspace(0, 4, 9)).zeros == (4 if side > 0 else 0)


def test_multiple_zeros_are_given_once():
    function = with_zeros([1 + 2j] * 3 + [0.5 + 0j] * 2)
    count = count_zeros(function, 0, 5, np.linspace(0, 4, 9))
    assert count.zeros == 8
    assert find_zeros(function, count) == approx([1 + 2j, 0.5], abs=1e-7)


@pytest.mark.parametrize("order", [-24, -8, -6, -1, 0, 3])
def test_order_of_a_pole_or_zero(order):
    assert order_at(lambda s: np.exp(s) * (s + 2) ** order, -2, 1e-4) == order


def test_values_that_are_not_finite_give_no_count():
    with pytest.raises(ConvergenceError):
        count_zeros(lambda s: np.where(s.imag > 1, np.nan, s + 1), 0, 1, np.arange(3.0))

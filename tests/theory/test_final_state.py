import mpmath
import pytest
from pytest import approx

import kermack as km
from kermack.theory import final_size


def exact(r0, susceptible, infected):
    """S∞ by Lambert's W, and S₀ − S∞, in 60 digits."""
    with mpmath.workdps(60):
        r0, start = mpmath.mpf(r0), mpmath.mpf(susceptible)
        left = -mpmath.lambertw(-r0 * start * mpmath.exp(-r0 * (start + infected))).real / r0
        return float(left), float(start - left)


@pytest.mark.parametrize("infected", [1e-30, 1e-15, 1e-6, 0.5])
@pytest.mark.parametrize("r0", [1e-9, 0.5, 1 - 1e-9, 1, 1 + 1e-12, 1 + 1e-6, 1.3, 20, 600])
def test_every_digit_of_small_outbreaks_and_small_remainders(r0, infected):
    left, gone = exact(r0, 1, infected)
    assert final_size(r0, susceptible=1, infected=infected) == approx(gone, 1e-12, 0)
    if r0 > 1.1:
        start = km.Initial(susceptible=1, infected=infected)
        model = km.Model(r0=r0, generation_time=km.Fixed(value=1), initial=start)
        assert km.analyze(model).final_susceptible == approx(left, 1e-12, 0)


@pytest.mark.parametrize("r0", [1 + 1e-14, 1 + 1e-7, 2, 50])
def test_a_vanishing_seed_above_threshold(r0):
    assert final_size(r0) == approx(exact(r0, 1, 0)[1], 1e-12, 0)


@pytest.mark.parametrize("r0", [0, 0.99, 1])
def test_a_vanishing_seed_infects_nobody_up_to_threshold(r0):
    assert final_size(r0) == 0


def test_the_susceptible_are_by_default_the_rest():
    assert final_size(3, infected=0.25) == approx(exact(3, 0.75, 0.25)[1], 1e-14)
    assert final_size(4, susceptible=0.5) == approx(final_size(2) / 2, 1e-14)


def test_people_in_place_of_shares_are_refused():
    with pytest.raises(km.InputError, match=r"infected = 10.*from 0 to 1"):
        final_size(2, infected=10)

import math

import mpmath
import numpy as np
import pytest
from pytest import approx
from scipy import stats

import kermack as km
from kermack.theory import growth_rate, r0_from_growth_rate

TIMES = [
    km.Exponential(mean=4),
    km.Gamma(shape=2.6, scale=2, shift=1),
    km.Weibull(shape=2, scale=5),
    km.Uniform(low=1.3, high=7.1),
    km.Table(values=[0, 1, 3, 2]),
    km.Mixture(parts=[km.Uniform(low=1, high=2), km.Gamma(mean=9, sd=2)], weights=[2, 1]),
]


@pytest.mark.parametrize("r0", [1e-6, 0.1, 1 - 1e-12, 1, 1 + 1e-12, 1.005, 2.5, 50, 1e6])
@pytest.mark.parametrize("shape", [0.5, 1, 4, 50])
def test_a_gamma_has_a_closed_form(shape, r0):
    expected = math.expm1(math.log(r0) / shape) / 1.5
    assert growth_rate(r0, km.Gamma(shape=shape, scale=1.5)) == approx(expected, 1e-12, 0)


@pytest.mark.parametrize("r0", [1e-200, 0.3, 7])
def test_a_fixed_time_and_a_block(r0):
    assert growth_rate(r0, km.Fixed(value=3)) == approx(math.log(r0) / 3, 1e-13)
    rate = growth_rate(r0, km.Uniform(low=0, high=2))
    assert r0 * -math.expm1(-2 * rate) == approx(2 * rate, 1e-11)


def test_a_lognormal_against_quadrature():
    rate = growth_rate(2, km.Lognormal(meanlog=1.5, sdlog=1))
    transform = mpmath.quad(
        lambda z: mpmath.npdf(z) * mpmath.exp(-rate * mpmath.exp(1.5 + z)), [-12, 0, 3, 12]
    )
    assert float(transform) == approx(0.5, 1e-12)


@pytest.mark.parametrize("r0", [0.7, 1.8])
@pytest.mark.parametrize("time", TIMES, ids=lambda time: time.type)
def test_simulated_incidence_grows_or_falls_at_the_rate(time, r0):
    model = km.Model(r0=r0, generation_time=time, initial=km.Initial(infected=1e-60))
    incidence = km.simulate(model, times=[400, 410]).incidence
    rate = km.analyze(model).growth_rate
    assert math.log(incidence[1] / incidence[0]) / 10 == approx(rate, 1e-6)
    assert r0_from_growth_rate(rate, time) == approx(r0, 1e-13)


def test_the_compartmental_view_allows_for_natural_deaths():
    stages = {"latent_period": km.Exponential(mean=3), "infectious_period": km.Exponential(mean=4)}
    rate = km.analyze(km.Model(r0=3, death_rate=0.01, **stages)).growth_rate
    assert (1 + rate / (1 / 3 + 0.01)) * (1 + rate / (1 / 4 + 0.01)) == approx(3, 1e-12)


@pytest.mark.parametrize("time", [km.Lognormal(mean=5, sd=2), km.Weibull(shape=0.8, scale=4)])
def test_a_heavy_tail_has_no_rate_below_threshold(time):
    analysis = km.analyze(km.Model(r0=0.9, generation_time=time))
    assert analysis.growth_rate is analysis.doubling_time is None
    assert "heavy tail" in analysis.notes[0]
    with pytest.raises(km.InputError, match="cannot fall exponentially"):
        r0_from_growth_rate(-0.01, time)


def test_a_transform_that_stays_finite_gives_a_rate_only_down_to_its_edge():
    time = stats.invgauss(0.5, scale=10)  # E[exp(x/5)] = e², and it is infinite beyond
    assert growth_rate(0.5, time) == approx(((1 - math.log(2) / 2) ** 2 - 1) / 5, 1e-9)
    assert growth_rate(0.1, time) is None


def test_scipy_distributions_and_functions_are_taken():
    expected = math.sqrt(2) - 1
    assert growth_rate(2, stats.gamma(2)) == approx(expected, 1e-12)
    assert growth_rate(2, lambda age: age * np.exp(-age)) == approx(expected, 1e-12)


def test_growth_of_a_tenth_with_mean_5_and_sd_2():
    assert r0_from_growth_rate(0.1, km.Gamma(mean=5, sd=2)) == approx(1.6177, abs=5e-5)


@pytest.mark.parametrize(
    ("call", "arguments", "words"),
    [
        (growth_rate, (-1, TIMES[0]), "r0 = -1"),
        (growth_rate, (math.nan, TIMES[0]), "finite"),
        (growth_rate, (2, 5), "should be a distribution"),
        (growth_rate, (2, km.Fixed(value=0)), "instant"),
        (r0_from_growth_rate, (-0.3, TIMES[0]), "faster than 0.25"),
        (r0_from_growth_rate, (500, km.Fixed(value=5)), "unit"),
    ],
)
def test_bad_input(call, arguments, words):
    with pytest.raises(km.InputError, match=words):
        call(*arguments)

"""Every family against SciPy, and the forms that the solver and the theory take from it."""

import math
import pickle

import numpy as np
import pytest
from scipy import integrate, stats

import kermack as km
from kermack.model.derived import Infectiousness, Sum
from kermack.model.distribution import as_distribution

PAIRS = [
    (km.Exponential(mean=3, shift=1), stats.expon(1, 3)),
    (km.Gamma(mean=6, sd=3), stats.gamma(4, scale=1.5)),
    (km.Gamma(shape=0.5, scale=4), stats.gamma(0.5, scale=4)),
    (km.Gamma(shape=400, scale=0.01), stats.gamma(400, scale=0.01)),
    (km.Lognormal(meanlog=1.5, sdlog=0.5), stats.lognorm(0.5, scale=math.exp(1.5))),
    (km.Weibull(shape=2.2, scale=5, shift=0.3), stats.weibull_min(2.2, 0.3, 5)),
    (km.Weibull(mean=8, sd=math.sqrt(320)), stats.weibull_min(0.5, scale=4)),
    (km.Uniform(low=1.1, high=math.pi), stats.uniform(1.1, math.pi - 1.1)),
    (km.Table(values=[0, 5], step=2), stats.triang(0.5, scale=4)),
    (
        km.Mixture(parts=[km.Uniform(low=0, high=1), km.Uniform(low=1, high=4)], weights=[1, 3]),
        stats.uniform(0, 4),
    ),
    (as_distribution(stats.beta(2, 3, scale=7)), stats.beta(2, 3, scale=7)),
    (as_distribution(lambda age: 5 * age * math.exp(-2 * age)), stats.gamma(2, scale=0.5)),
    (
        Sum(first=km.Gamma(shape=0.7, scale=2), second=km.Gamma(shape=1.6, scale=2)),
        stats.gamma(2.3, scale=2),
    ),
    (
        Infectiousness(
            latent_period=km.Exponential(mean=2),
            infectious_period=km.Exponential(mean=2),
            death_rate=0.5,
        ),
        stats.gamma(2),
    ),
]


@pytest.mark.parametrize(("ours", "theirs"), PAIRS, ids=[repr(pair[0])[:30] for pair in PAIRS])
def test_against_scipy(ours, theirs):
    times = theirs.ppf([0.001, 0.1, 0.5, 0.9, 0.999])
    for name in ("pdf", "cdf", "sf"):
        np.testing.assert_allclose(
            getattr(ours, name)(times), getattr(theirs, name)(times), rtol=1e-8
        )
    assert (ours.pdf(-1), ours.cdf(-1), ours.sf(-1)) == (0, 0, 1)
    assert ours.moments() == pytest.approx((theirs.mean(), theirs.std()), rel=1e-9)
    pieces = ours.pieces(ours.reach())
    np.testing.assert_allclose(pieces(times), theirs.pdf(times), rtol=1e-8)
    assert pieces.mass == pytest.approx(1, abs=1e-12)
    assert ours.survival(ours.reach()).mass == pytest.approx(theirs.mean(), rel=1e-10)
    grid = ours.on_grid(0.7)
    assert (grid.sum(), 0.7 * grid @ np.arange(len(grid))) == pytest.approx(
        (1, theirs.mean()), rel=1e-10
    )
    for s, power in ((0.3, 0), (0.4 + 2j, 1)):

        def term(x, s=s, power=power):
            return x**power * np.exp(-s * x)

        exact = complex(*(theirs.expect(lambda x, f=f: f(term(x))) for f in (np.real, np.imag)))
        assert ours.laplace(s, power) == pytest.approx(exact, abs=1e-7)


def test_tails_keep_their_relative_accuracy():
    times = np.array([100.0, 300.0, 600.0])
    stages = Sum(first=km.Exponential(mean=1), second=km.Exponential(mean=0.5))
    np.testing.assert_allclose(stages.pieces(650)(times), 2 * np.exp(-times), rtol=1e-9)
    np.testing.assert_allclose(stages.survival(650)(times), 2 * np.exp(-times), rtol=1e-9)


def test_the_transform_of_a_block_at_a_high_frequency():
    s = np.array([1e-9, -3, 0.5 + 20j, 4000j])
    np.testing.assert_allclose(
        km.Uniform(low=0, high=5).laplace(s), -np.expm1(-5 * s) / (5 * s), rtol=1e-10
    )


@pytest.mark.parametrize(
    ("given", "abscissa"),
    [
        (stats.gamma(2.5, scale=2), -0.5),
        (stats.lognorm(0.4), 0),
        (stats.weibull_min(2), -math.inf),
        (lambda age: age * np.exp(-age / 4), -0.25),
        (lambda age: float(1 < age < 3.3), -math.inf),
        (lambda age: (1 + age) ** -6.0, 0),
    ],
)
def test_where_a_foreign_transform_converges(given, abscissa):
    assert as_distribution(given).abscissa == pytest.approx(abscissa, rel=1e-3)


def test_the_generation_time_of_a_very_long_tailed_infectious_period():
    model = km.Model(r0=2, infectious_period=km.Lognormal(meanlog=1, sdlog=2))
    mean, square = math.exp(7) / 2, math.exp(18) / 3
    assert model.course.generation.moments() == pytest.approx((mean, math.sqrt(square - mean**2)))


def test_lognormal_parameters_go_by_keyword_and_echo_the_mean():
    with pytest.raises(TypeError, match="by keyword"):
        km.Lognormal(1.5, 0.5)
    given = km.Lognormal(meanlog=1.5, sdlog=0.5)
    assert (given.mean, given.sd) == pytest.approx((5.078, 2.706), abs=5e-4)
    run = km.simulate(km.Model(r0=2, generation_time=given), 1)
    assert "mean 5.078, sd 2.706" in repr(run)


def test_mass_at_lag_zero_draws_a_note_with_the_mean():
    area = integrate.quad(
        lambda x: x * np.interp(x, range(4), [0.2, 0.5, 0.3, 0]), 0, 3, points=[1, 2]
    )
    (note,) = km.Model(r0=2, generation_time=km.Table(values=[0.2, 0.5, 0.3])).notes
    assert "lag 0" in note
    assert f"{area[0] / 0.9:.4g}" in note


def test_a_distribution_with_mass_below_zero_is_refused():
    with pytest.raises(
        km.InputError, match=r"generation_time.*19\.99% .* below 0.*serial interval"
    ):
        km.Model(r0=2, generation_time=stats.norm(4, 4.75))


def test_a_discrete_scipy_distribution_becomes_a_table():
    grid = as_distribution(stats.poisson(3, loc=1)).on_grid()
    np.testing.assert_allclose(grid[:9], stats.poisson(3, loc=1).pmf(range(9)))


def test_what_was_computed_is_not_pickled_or_compared():
    used, fresh = km.Lognormal(mean=5, sd=2), km.Lognormal(mean=5, sd=2)
    used.laplace(0.1)
    assert (used, hash(used), pickle.dumps(used)) == (fresh, hash(fresh), pickle.dumps(fresh))

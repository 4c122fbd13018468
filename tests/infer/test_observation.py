import numpy as np
import pytest
from scipy import stats

from kermack.infer import observation

COUNTS = np.array([0.0, 1, 7, 120, 40_000])
MEAN = np.array([0.3, 2.5, 7, 90, 41_000])


def law(dispersion):
    if dispersion < 1e-9:
        return stats.poisson(MEAN)
    return stats.nbinom(1 / dispersion, 1 / (1 + dispersion * MEAN))


@pytest.mark.parametrize("dispersion", [0, 1e-11, 1e-3, 0.2, 5])
def test_likelihood_is_scipys(dispersion):
    found = observation.log_likelihood(COUNTS, MEAN, dispersion)
    assert found == pytest.approx(law(dispersion).logpmf(COUNTS), abs=1e-4)


@pytest.mark.parametrize("dispersion", [0, 0.2])
def test_score_and_deviance_follow_from_the_likelihood(dispersion):
    counts = COUNTS + 0.5

    def at(mean):
        return observation.log_likelihood(counts, mean, dispersion)

    slope = (at(MEAN * np.exp(1e-5)) - at(MEAN * np.exp(-1e-5))) / 2e-5
    assert observation.score(counts, MEAN, dispersion) == pytest.approx(slope, rel=1e-4)
    residuals = observation.deviance_residuals(counts, MEAN, dispersion)
    assert residuals**2 == pytest.approx(2 * (at(counts) - at(MEAN)), rel=1e-5)


def test_missing_counts_contribute_nothing():
    counts, mean = np.array([np.nan]), np.array([4.0])
    for term in ("log_likelihood", "score", "information", "deviance_residuals"):
        assert getattr(observation, term)(counts, mean, 0.1) == 0


@pytest.mark.parametrize("dispersion", [0, 0.2])
def test_draws_have_the_stated_variance(dispersion):
    draws = observation.draw_counts(np.full(40_000, 30.0), dispersion, np.random.default_rng(1))
    assert draws.mean() == pytest.approx(30, rel=0.01)
    assert draws.var() == pytest.approx(30 + dispersion * 900, rel=0.04)


def test_delay_then_intervals():
    reports = observation.delayed(np.array([10.0, 0, 0, 20]), np.array([0.5, 0.3, 0.2]))
    assert observation.interval_sums(reports, 2) == pytest.approx([8, 12])

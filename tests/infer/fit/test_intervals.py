"""Intervals of the keys, and the bands of the fit and the projection."""

import pickle

import numpy as np
import pytest
from scipy import optimize, stats

import kermack as km
from benchmarks import fitting

SEED = "initial.infected"


@pytest.mark.parametrize("interval", [1, 7])
def test_intervals_cover_the_truth(interval):
    shares = fitting.coverage(interval, outbreaks=40)
    assert min(shares.values()) >= 0.85  # 34 of 40 or more, which fails 1 time in 300 by chance


def test_poisson_intervals_are_those_of_the_profile_likelihood(model, counts_of):
    counts = counts_of(model, days=21, reporting=0.3, dispersion=0)  # few, so that they are skew
    fit = km.fit(model, counts, ["r0", SEED], noise="poisson", reporting=0.3)

    def loss(values):
        mean = counts_of(model.replace(values), days=21, reporting=0.3)
        return -stats.poisson.logpmf(counts, mean).sum()

    for key, other in (("r0", SEED), (SEED, "r0")):
        for end in fit.parameters[key][1:]:
            best = optimize.minimize_scalar(
                lambda log, key=key, other=other, end=end: loss({key: end, other: np.exp(log)}),
                bounds=(-1, 5),
            )
            assert np.sqrt(2 * (best.fun + fit.log_likelihood)) == pytest.approx(1.96, abs=0.03)


def test_few_rows_give_students_interval(model, counts_of):
    """With large counts and a small dispersion, `reporting` is the mean of a normal sample."""
    large = model.replace({"population": 1e9, SEED: 1e7})
    expected = counts_of(large, days=35, interval=7)
    ratios = 0.5 * np.array([1.01, 0.98, 1.02, 0.995, 0.99])
    fit = km.fit(large, ratios * expected, "reporting", interval=7)
    low, high = stats.ttest_1samp(ratios, 0).confidence_interval()
    _, our_low, our_high = fit.parameters["reporting"]
    assert our_high - our_low == pytest.approx(high - low, rel=0.02)


def test_the_band_of_a_well_known_curve_is_that_of_its_noise(model, counts_of):
    fit = km.fit(model, counts_of(model, dispersion=0), "r0", noise="poisson")
    low, high = stats.poisson.interval(0.95, fit.series.expected)
    assert fit.series.low == pytest.approx(low, rel=0.02, abs=1)
    assert fit.series.high == pytest.approx(high, rel=0.02, abs=1)


def test_a_projection_continues_the_fitted_model_and_holds_the_truth(model, counts_of):
    counts = counts_of(model, dispersion=0.05)
    fit = km.fit(model.replace(r0=3), counts[:40], ["r0", SEED], project=58)
    later, truth = fit.projection, counts_of(model)[40:]
    assert later.time.tolist() == list(range(40, 98))
    assert later.expected == pytest.approx(counts_of(fit.model)[40:], rel=1e-6)
    assert ((later.expected_low <= truth) & (truth <= later.expected_high)).all()
    assert ((later.low <= counts[40:]) & (counts[40:] <= later.high)).mean() > 0.88
    assert (later.expected_high < 4 * later.expected_low).all()


def test_a_projection_carries_what_the_counts_leave_open(model, counts_of):
    """Early growth does not say how much is reported, nor so how high the peak will be."""
    counts = counts_of(model, days=25, reporting=0.3, dispersion=0.02)
    with pytest.warns(km.KermackWarning, match="cannot tell"):
        later = km.fit(model, counts, ["r0", SEED, "reporting"], project=50).projection
    truth = counts_of(model, days=75, reporting=0.3)[25:]
    assert ((later.expected_low <= truth) & (truth <= later.expected_high)).all()
    assert later.expected_high[truth.argmax()] > 10 * later.expected_low[truth.argmax()]


def test_the_result_is_immutable_picklable_and_the_same_each_time(model, counts_of):
    counts = counts_of(model, interval=7, dispersion=0.05)
    fit, again = (km.fit(model, counts, "r0," + SEED, interval=7, project=10) for _ in range(2))
    assert pickle.loads(pickle.dumps(fit)).to_dict() == fit.to_dict() == again.to_dict()
    assert fit.to_frame()["projected"].tolist() == [False] * 14 + [True] * 2
    assert fit.correlation[0, 1] < -0.5  # faster growth needs a smaller seed
    for array in (fit.series.expected, fit.projection.low):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    with pytest.raises(TypeError):
        fit.parameters["r0"] = 1

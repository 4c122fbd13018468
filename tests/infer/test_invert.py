import json
import pickle
import warnings

import numpy as np
import pytest

import kermack as km
from kermack.data.counts import Cases

N = 1e6
G = km.Gamma(mean=6, sd=3)


def counts(time=G, r0=2, seed=10, until=210, **keys):
    model = km.Model(r0=r0, generation_time=time, population=N, initial={"infected": seed}, **keys)
    return np.diff(km.simulate(model, until=until, every=1).cumulative).clip(0)


def weekly(daily):
    return Cases(daily.reshape(-1, 7).sum(axis=1), interval_days=7)


@pytest.fixture(scope="module")
def exact():
    return counts()


@pytest.fixture(scope="module")
def noisy(exact):
    return np.random.default_rng(3).poisson(exact).astype(float)


@pytest.fixture(scope="module")
def found(noisy):
    return km.invert(noisy, N)


@pytest.mark.parametrize("given", [True, False])
@pytest.mark.parametrize("by_week", [False, True])
@pytest.mark.parametrize(
    ("time", "r0"),
    [
        (G, 2),
        (km.Exponential(mean=4), 2.5),
        (km.Gamma(mean=3, sd=1.5), 1.8),
        (km.Uniform(low=4, high=12), 3),
    ],
)
def test_exact_counts_give_the_moments(time, r0, by_week, given):
    daily = counts(time, r0, seed=100)
    found = km.invert(weekly(daily) if by_week else daily, N, initial=100 if given else None)
    assert found.r0 == pytest.approx(r0, rel=5e-4) and not found.discrete
    assert (found.mean, found.sd) == pytest.approx(time.moments(), rel=1e-2 if by_week else 1e-3)


def test_exact_counts_give_the_profile_and_the_seed(exact):
    found = km.invert(exact, N)
    assert found.lag[1] == 1 and found.profile.min() >= 0
    assert abs(found.profile - G.pdf(found.lag)).sum() < 0.05
    assert found.initial == pytest.approx(10, rel=0.02) and all(found.determined.values())


def test_discrete_time_is_recognised_and_its_lags_recovered():
    lags = [0, 0.1, 0.5, 0, 0.4]
    found = km.invert(counts(km.Table(values=lags), seed=5000, until=80, discrete={}), N)
    assert found.discrete and found.initial == pytest.approx(5000)
    np.testing.assert_allclose(found.profile[:5], lags, atol=1e-6)
    assert (found.r0, found.mean, found.sd) == pytest.approx((2, 2.7, 1.1))


def test_a_block_gives_its_logistic_curve():
    block = km.invert(counts(km.Uniform(low=0, high=10), seed=1), N).block
    assert block == pytest.approx((2, 10, 0.2), rel=1e-3)


def test_people_who_were_immune_before():
    model = km.Model(
        r0=3, generation_time=G, population=N, initial={"infected": 10, "recovered": 4e5}
    )
    daily = np.diff(km.simulate(model, until=250).cumulative).clip(0)
    found = km.invert(daily, N, susceptible=6e5 - 10)
    assert (found.r0, found.mean, found.sd) == pytest.approx((3, 6, 3), rel=1e-3)


def test_noisy_counts_determine_the_moments_but_not_the_shape(found):
    for name, truth in {"r0": 2, "mean": 6, "sd": 3}.items():
        low, high = getattr(found, f"{name}_low"), getattr(found, f"{name}_high")
        assert low < truth < high < 1.1 * low
    assert found.determined == {"r0": True, "mean": True, "sd": True, "profile": False}
    assert "but not its shape" in repr(found) and any("ill-posed" in n for n in found.notes)
    truth = G.pdf(found.lag)[1:15]
    assert ((found.profile_low[1:15] <= truth) & (truth <= found.profile_high[1:15])).all()


def test_intervals_hold_the_truth_about_as_often_as_they_claim(exact):
    rng, held = np.random.default_rng(5), []
    for _ in range(12):
        found = km.invert(weekly(rng.poisson(exact / 10).astype(float)), N / 10, initial=1)
        held += [
            found.r0_low < 2 < found.r0_high,
            found.mean_low < 6 < found.mean_high,
            found.sd_low < 3 < found.sd_high,
        ]
    assert np.mean(held) >= 0.85


def test_an_unfinished_epidemic_warns_and_is_projected(exact):
    with pytest.warns(km.KermackWarning, match="unfinished"):
        found = km.invert(exact[:95], N)
    assert found.still_to_come == pytest.approx(exact[95:].sum(), rel=1e-3)
    assert (found.r0, found.mean, found.sd) == pytest.approx((2, 6, 3), rel=2e-3)


@pytest.mark.parametrize("days", [40, 80])
def test_a_curve_that_ends_before_its_fall_determines_nothing(noisy, days):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", km.KermackWarning)
        found = km.invert(noisy[:days], N)
    assert any("unfinished" in note for note in found.notes) and not any(found.determined.values())
    json.dumps(found.to_dict(), allow_nan=False)


def test_a_missing_start_is_extrapolated(exact):
    found = km.invert(exact[45:], N)
    assert found.initial == pytest.approx(10 + exact[:45].sum(), rel=0.02)
    assert (found.r0, found.mean, found.sd) == pytest.approx((2, 6, 3), rel=2e-3)


def test_empty_spells_gaps_and_corrections_change_little(noisy, found):
    padded = np.concatenate([np.zeros(300), noisy, np.zeros(900)])
    padded[[360, 395]], padded[380] = np.nan, -5
    again = km.invert(padded, N)
    assert (again.r0, again.mean, again.sd) == pytest.approx(
        (found.r0, found.mean, found.sd), rel=0.01
    )
    assert any("interpolated" in note for note in again.notes) and len(again.expected) == len(
        padded
    )


def test_long_generations_are_counted_in_joined_rows():
    found = km.invert(counts(km.Gamma(mean=60, sd=30), until=2100), N, initial=10)
    assert (found.r0, found.mean, found.sd) == pytest.approx((2, 60, 30), rel=1e-3)


def test_shares_give_the_same_as_people(noisy, found):
    again = km.invert(noisy / N, 1)
    assert (again.mean, again.sd) == pytest.approx((found.mean, found.sd), rel=1e-6)


def test_the_note_on_missed_cases_is_right(exact):
    note = km.invert(0.9 * exact, N).notes[-1]
    assert "r0 would be 2 and the mean 6 days" in note


def test_a_tiny_attack_rate_warns(noisy):
    with pytest.warns(km.KermackWarning, match="If cases were missed"):
        assert not any(km.invert(noisy, 1000 * N).determined.values())


def test_the_result_converts_and_plots(found):
    assert pickle.loads(pickle.dumps(found)).to_frame()["probability"].sum() == pytest.approx(1)
    assert km.plot(found).axes[1].get_xlabel() == "Days since infection"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"population": 1000}, "population = 1000.*nobody uninfected"),
        ({"population": 0}, "above 0"),
        ({"population": float("nan")}, "population"),
        ({"initial": -1}, "initial = -1"),
        ({"initial": 0}, "needs a first case"),
        ({"susceptible": 2 * N}, "susceptible"),
        ({"discrete": "yes"}, "True or False"),
        ({"cases": [0, 0, 3, 1, 0, 0]}, "Only 2 of the intervals"),
    ],
)
def test_refusals(noisy, change, message):
    with pytest.raises(km.InputError, match=message):
        km.invert(**{"cases": noisy, "population": N} | change)


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        (
            lambda c: np.tile(1e4 * np.exp(-(np.linspace(-4, 4, 100) ** 2)), 2),
            "No one generation time",
        ),
        (lambda c: c[75:], "near their peak"),
    ],
)
def test_counts_that_are_not_one_whole_epidemic_warn(noisy, shape, message):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", km.KermackWarning)
        found = km.invert(shape(noisy), N)
    assert any(message in note for note in found.notes) and not any(found.determined.values())


def test_overdispersion_does_not_bias_the_profile(exact):
    rng = np.random.default_rng(1)
    found = km.invert(rng.poisson(exact * rng.gamma(25, 1 / 25, len(exact)) / 10), N / 10)
    assert found.lag @ found.profile == pytest.approx(found.mean, rel=0.03)


def test_a_fixed_generation_time():
    found = km.invert(counts(km.Fixed(value=7), seed=100, until=200, discrete={}), N, initial=100)
    assert (found.r0, found.mean, found.profile[7]) == pytest.approx((2, 7, 1), rel=1e-4)

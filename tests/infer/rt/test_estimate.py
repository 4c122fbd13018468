import pickle

import numpy as np
import pytest
from scipy import stats

import kermack as km
from kermack.infer.rt.result import pace

FLAT = [100] * 30


@pytest.mark.parametrize("method", ["smooth", "window"])
@pytest.mark.parametrize(
    ("cases", "options", "words"),
    [
        ([0] * 30 + [1, 2], {}, "Too few cases"),
        ([0] * 30, {}, "no local case at all"),
        ([50] * 5, {}, "Too few days"),
        ([0] * 30 + [50, 60], {}, "Too few days"),
        ([50, 60], {"interval": 7}, "Too few rows"),
        (FLAT, {"generation_time": km.Gamma(mean=40, sd=5)}, "only 30 days"),
        (FLAT, {"generation_time": stats.norm(4, 4.75)}, "generation time"),
        (FLAT, {"generation_time": km.Lognormal(mean=6, sd=100)}, "lighter tail"),
        (FLAT, {"delay": km.Fixed(value=31)}, "mean delay is 31"),
        (FLAT, {"delay": "gamma:mean=3"}, "The delay"),
        (FLAT, {"imported": [1, 2, 3]}, "same rows"),
        (FLAT, {"completeness": [0.9, 60]}, "completeness = 60"),
        (FLAT, {"completeness": [0]}, "above 0"),
        (FLAT, {"completeness": [1] * 31}, "31 values for 30 rows"),
        (FLAT, {"population": 2000}, "room for 2,000"),
        (FLAT, {"immune": 1}, "nobody to infect"),
        (FLAT, {"reporting": float("nan")}, "reporting = nan"),
        (FLAT, {"forecast": 2.5}, "whole number"),
        (FLAT, {"forecast_contact": 0.5}, "only a forecast"),
        (FLAT, {"generation_time_error": 1}, "standard errors"),
        (FLAT, {"interval": 0.5}, "whole days"),
        (FLAT, {"method": "windw"}, "Did you mean 'window'"),
        (FLAT, {"forcast": 7}, "Did you mean 'forecast'"),
        (np.ones(200_000), {"method": "smooth"}, "too many for the smooth method"),
        (FLAT, {"method": "window", "window": 30}, "window = 30"),
        (FLAT, {"method": "smooth", "window": 14}, "window belongs to --method window"),
    ],
)
def test_bad_input_gets_a_plain_message(generation, method, cases, options, words):
    with pytest.raises(km.InputError, match=words):
        km.estimate_rt(cases, **{"generation_time": generation, "method": method, **options})


def test_weight_at_lag_zero_and_a_wrong_sum_draw_notes():
    text = repr(km.estimate_rt(FLAT, [20, 50, 30]))
    assert "20% of its weight at lag 0" in text
    assert "from 1.1 to 1.3 days" in text
    assert "sums to 100" in text


def test_negative_counts_are_named(generation):
    estimate = km.estimate_rt([*FLAT, -40, *FLAT], generation)
    assert estimate.flag[30] == "missing"
    assert any("Negative counts (day 30)" in note for note in estimate.notes)
    assert estimate.mean == pytest.approx(1, abs=0.005)


def test_a_band_across_zero_runs_from_doubling_to_halving():
    words = "doubling in 69 days (from doubling in 14 days to halving in 23 days)"
    assert pace(0.01, -0.03, 0.05) == words


@pytest.mark.parametrize(
    ("rate", "words"), [(0.05, "are growing"), (-0.05, "are falling"), (0, "may be")]
)
def test_the_summary_opens_with_the_trend_and_its_chance(generation, rate, words):
    first = repr(km.estimate_rt(500 * np.exp(rate * np.arange(30)), generation)).split("\n")[0]
    assert first.startswith(f"Cases {words}")
    assert "chance of growth" in first


@pytest.mark.parametrize("method", ["smooth", "window"])
def test_the_result_is_immutable_and_picklable(generation, method):
    estimate = km.estimate_rt(FLAT, generation, method=method, forecast=3)
    copy = pickle.loads(pickle.dumps(estimate))
    assert copy.to_dict() == estimate.to_dict()
    assert list(copy.to_frame()["flag"][-4:]) == ["", *["forecast"] * 3]
    with pytest.raises(ValueError, match="read-only"):
        copy.mean[0] = 1

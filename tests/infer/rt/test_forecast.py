import numpy as np
import pandas as pd
import pytest

import kermack as km

GROWING = 1000 * np.exp(0.05 * np.arange(56))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "window"},
        {"delay": km.Gamma(mean=6, sd=3)},
        {"generation_time_error": (1, 0.5)},
    ],
)
def test_steady_growth_goes_on(generation, options):
    forecast = km.estimate_rt(GROWING[:42], generation, forecast=14, **options).forecast
    assert forecast.mean == pytest.approx(GROWING[42:], rel=0.02)
    assert (forecast.low < GROWING[42:]).all() and (GROWING[42:] < forecast.high).all()


def test_weekly_rows_give_whole_weeks(generation):
    totals = GROWING.reshape(-1, 7).sum(axis=1)
    dated = pd.Series(totals[:6], pd.date_range("2024-01-01", periods=6, freq="7D"))
    forecast = km.estimate_rt(dated, generation, forecast=10).forecast
    assert forecast.to_dict()["date"] == ["2024-02-12", "2024-02-19"]
    assert forecast.median == pytest.approx(totals[6:], rel=0.02)


def test_the_weekly_pattern_goes_on(generation):
    week = [100, 100, 100, 100, 100, 50, 150]
    forecast = km.estimate_rt((week * 8)[:-4], generation, forecast=4).forecast
    assert forecast.median == pytest.approx(week[3:], rel=0.04)


def test_a_change_of_contact_shows_only_after_the_delay(generation):
    options = {"forecast": 6, "forecast_contact": 0.5}
    forecast = km.estimate_rt([1000] * 50, generation, delay=km.Fixed(value=4), **options).forecast
    assert forecast.median == pytest.approx([1000] * 4 + [500] * 2, rel=0.02)
    assert forecast.rt == pytest.approx(0.5, rel=0.02)


def test_no_more_fall_ill_than_are_susceptible(generation):
    forecast = km.estimate_rt(GROWING, generation, forecast=120, population=6e5).forecast
    assert np.median(forecast.paths.sum(axis=1)) < 6e5 - GROWING.sum()
    assert forecast.median[-1] < forecast.median[0] / 10


def test_the_seed_settles_it(generation):
    a, b, c = (km.estimate_rt(GROWING, generation, forecast=3, seed=s).forecast for s in (1, 1, 2))
    assert (a.paths == b.paths).all()
    assert (a.paths != c.paths).any()


def test_bands_cover_what_comes(generation, branching):
    random, inside = np.random.default_rng(3), []
    for _ in range(20):
        rt = np.exp(np.cumsum(random.normal(0, 0.015, 67)))
        cases = branching(rt, random)
        forecast = km.estimate_rt(cases[:60], generation, forecast=7).forecast
        inside.append((forecast.low <= cases[60:]) & (cases[60:] <= forecast.high))
    assert 0.9 <= np.mean(inside) < 1


def test_none_is_made_from_the_prior(generation):
    with pytest.warns(km.KermackWarning, match="no forecast"):
        estimate = km.estimate_rt([20] * 20 + [0] * 30, generation, method="window", forecast=7)
    assert estimate.forecast is None


def test_after_the_last_cases_the_forecast_is_nothing(generation):
    cases = np.r_[[100] * 30, np.round(100 * 0.8 ** np.arange(45))]
    estimate = km.estimate_rt(cases, generation, forecast=7)
    assert np.isnan([estimate.mean[-1], *estimate.forecast.rt]).all()
    assert estimate.forecast.high.tolist() == [0] * 7
    with pytest.warns(km.KermackWarning, match="no forecast"):
        assert km.estimate_rt([*cases, 4], generation, forecast=7).forecast is None


def test_growth_without_a_limit_draws_a_warning(generation):
    with pytest.warns(km.KermackWarning, match="Give --population"):
        km.estimate_rt(GROWING, generation, forecast=60, forecast_contact=10)
    limited = km.estimate_rt(GROWING, generation, forecast=60, forecast_contact=10, population=1e7)
    assert limited.forecast.mean.sum() < 1.1e7


def test_an_outbreak_that_has_ended_is_not_revived(generation, branching):
    rt = np.interp(np.arange(40), [10, 25], [2, 0.4])
    estimate = km.estimate_rt(branching(rt, np.random.default_rng(0), 20), generation, forecast=14)
    assert estimate.forecast.rt[-1] == pytest.approx(estimate.mean[-1], rel=0.25)

import numpy as np
import pandas as pd
import pytest

import kermack as km

GROWING = 100 * np.exp(0.1 * np.arange(42))
WAVE = np.exp(0.25 * np.sin(np.arange(140) / 11))
DELAY = km.Gamma(mean=7, sd=3)


def steady(days=60):
    return np.random.default_rng(0).poisson(100, days).astype(float)


def test_weekday_effects_are_reported_and_leave_rt_at_one(generation):
    cases = [100, 100, 100, 100, 100, 50, 150] * 8
    dated = pd.Series(cases[2:-3], pd.date_range("2024-01-03", periods=51))
    estimate = km.estimate_rt(dated, generation)
    assert estimate.mean == pytest.approx(1, abs=0.01)
    days = pd.date_range("2024-01-01", periods=7).day_name()
    assert estimate.weekday_effects == pytest.approx(
        dict(zip(days, np.divide(cases[:7], 100), strict=True)), abs=0.02
    )
    assert "Sat 0.5" in repr(estimate)
    assert km.estimate_rt(dated, generation, weekday_effects=False).weekday_effects is None


def test_incomplete_days_widen_the_band_and_do_not_lower_it(generation):
    late = km.estimate_rt([100] * 40 + [90, 60, 30], generation, completeness=[0.9, 0.6, 0.3])
    assert late.mean == pytest.approx(1, abs=0.005)
    assert late.sd[-1] > 1.05 * km.estimate_rt([100] * 43, generation).sd[-1]
    assert list(late.flag[-4:]) == ["", *["partly reported"] * 3]


@pytest.mark.parametrize("delay", [None, DELAY, km.Fixed(value=4)])
def test_infections_before_the_first_row_are_allowed_for(generation, delay):
    estimate = km.estimate_rt(GROWING, generation, delay=delay)
    assert estimate.mean == pytest.approx(1.6164, abs=0.015)
    assert estimate.growth_rate == pytest.approx(0.1, abs=0.002)
    assert estimate.doubling_time[-1] == pytest.approx(np.log(2) / 0.1, rel=0.01)
    ahead = 1 if delay is None else 1 / delay.laplace(0.1).real
    assert estimate.infections == pytest.approx(GROWING * ahead, rel=0.02)


def test_weekly_totals_give_the_daily_answer(generation):
    estimate = km.estimate_rt(GROWING.reshape(-1, 7).sum(axis=1), generation, interval=7)
    assert len(estimate) == 6
    assert estimate.mean == pytest.approx(1.6164, abs=0.015)


def test_a_slowing_last_week_is_not_taken_for_noise(generation):
    assert km.estimate_rt([3, 34, 362, 652], generation, interval=7).mean[-1] < 1.7


def test_a_case_from_nowhere_is_flagged_unless_imported(generation):
    estimate = km.estimate_rt([5, 3, 1, *[0] * 20, 4], generation)
    assert "unexplained cases" in estimate.flag[-1]
    assert np.isnan(estimate.mean[-1])
    assert np.nanmax(estimate.mean) < 1
    told = km.estimate_rt([5, 3, 1, *[0] * 21], generation, imported=[0] * 23 + [4])
    assert not any("unexplained" in flag for flag in told.flag)


@pytest.mark.parametrize("delay", [None, DELAY])
def test_imported_cases_infect_but_are_not_caused(generation, delay):
    estimate = km.estimate_rt([50] * 70, generation, imported=[50] * 70, delay=delay)
    assert estimate.mean[20:] == pytest.approx(0.5, abs=0.01)


def test_the_prior_is_not_shown_where_there_are_no_cases(generation):
    estimate = km.estimate_rt(np.r_[np.zeros(20), steady(), np.zeros(50)], generation)
    blank = np.isnan(estimate.mean)
    assert blank[:20].all() and blank[-20:].all() and not blank[20:80].any()
    assert all("few cases" in flag for flag in estimate.flag[blank])


def test_immunity_gives_two_numbers(generation):
    estimate = km.estimate_rt([100] * 40, generation, population=1e9, immune=0.5)
    assert estimate.mean == pytest.approx(1, abs=0.002)
    assert estimate.r0 == pytest.approx(2, abs=0.004)


def test_depletion_explains_a_whole_epidemic(generation):
    weights, infections = generation.on_grid(1, 30)[:0:-1], [20.0] * 29
    for _ in range(90):
        infections.append(1.8 * (1 - sum(infections[29:]) / 1e6) * (weights @ infections[-29:]))
    cases = np.array(infections[29:]) / 4
    estimate = km.estimate_rt(cases, generation, population=1e6, reporting=0.25)
    assert estimate.r0[15:] == pytest.approx(1.8, abs=0.02)
    assert estimate.mean[-1] < 0.7
    assert estimate.infections[15:] == pytest.approx(4 * cases[15:], rel=0.02)


def test_an_uncertain_generation_time_widens_rt_but_not_growth(generation):
    estimate = km.estimate_rt(GROWING, generation, generation_time_error=(0.5, 0.3))
    # Rt = exp(rate * mean), nearly, and a normal law cut at 2 keeps 88% of its sd.
    assert estimate.sd[20] / estimate.mean[20] == pytest.approx(0.1 * 0.5 * 0.88, rel=0.15)
    assert estimate.growth_rate_high[20] - estimate.growth_rate_low[20] < 0.01


def test_the_order_of_generation_times_with_one_mean_does_not_matter():
    narrow, middle, wide = (km.Table(values=[0, 0, w, 1 - 2 * w, w]) for w in (0.125, 0.25, 0.375))
    first = km.estimate_rt(GROWING, [narrow, middle, wide])
    second = km.estimate_rt(GROWING, [wide, narrow, middle])
    assert first.growth_rate_high == pytest.approx(second.growth_rate_high, rel=1e-9, nan_ok=True)


@pytest.mark.parametrize("reported", ["all", "late", "weekly"])
def test_bands_cover_the_truth(generation, branching, reported):
    random, inside, errors = np.random.default_rng(1), [], []
    for _ in range(8):
        cases, truth, options = branching(WAVE, random), WAVE, {}
        if reported == "late":
            mean = np.convolve(np.r_[[100] * 40, cases], DELAY.on_grid())[40:180]
            mean *= np.resize([1.3, 1.1, 1.1, 1, 1, 0.8, 0.7], 140)
            cases, options = random.negative_binomial(50, 50 / (50 + mean)), {"delay": DELAY}
            cases = np.where(random.random(140) < 0.1, np.nan, cases)
        elif reported == "weekly":
            cases, truth = cases.reshape(-1, 7).sum(axis=1), WAVE.reshape(-1, 7).mean(axis=1)
            options = {"interval": 7}
        estimate = km.estimate_rt(cases, generation, **options)
        inside.append(np.nanmean((estimate.low < truth) & (truth < estimate.high)))
        errors.append(np.nanmean(np.abs(estimate.mean - truth)) / np.nanmean(estimate.sd))
    assert np.mean(inside) > 0.92
    assert np.mean(errors) > 0.45  # 0.8 if the bands are exactly as wide as they need to be


def test_a_sudden_change_stays_sudden(generation, branching):
    truth = np.repeat([1.3, 0.7], 40)
    estimate = km.estimate_rt(branching(truth, np.random.default_rng(2)), generation)
    away = np.r_[10:39, 42:70]
    assert estimate.mean[away] == pytest.approx(truth[away], abs=0.06)


@pytest.mark.parametrize("row", [30, 59])
def test_a_dump_of_old_cases_is_set_aside(generation, row):
    cases = steady()
    cases[row] = 3000
    estimate = km.estimate_rt(cases, generation)
    assert estimate.mean == pytest.approx(1, abs=0.1)
    assert estimate.flag[row] == "outlier"
    assert ("last count was set aside" in repr(estimate)) == (row == 59)


def test_a_surge_that_lasts_is_believed(generation):
    assert km.estimate_rt(np.r_[steady(), 200, 250, 300], generation).low[-1] > 1.5


def test_a_change_to_weekday_reports_leaves_rt_alone(generation):
    estimate = km.estimate_rt(
        [100] * 33 + [0, 0, 300, 100, 100, 100, 100] * 5 + [0, 0], generation, forecast=7
    )
    assert estimate.mean == pytest.approx(1, abs=0.01)
    assert list(estimate.flag[-3:]) == ["", "no report", "no report"]
    assert estimate.forecast.median == pytest.approx([300, 100, 100, 100, 100, 0, 0], rel=0.05)


@pytest.mark.parametrize("cases", [np.full(50, 1e9), np.full(50, 0.5), 1e6 * 0.85 ** np.arange(50)])
def test_any_size_of_counts(generation, cases):
    estimate = km.estimate_rt(cases, generation)
    assert estimate.growth_rate[10:] == pytest.approx(np.log(cases[1] / cases[0]), abs=0.003)
    assert (estimate.low < estimate.mean).all()


def test_published_simulations(shared):
    from benchmarks import rt_accuracy

    _, errors, windows, coverage = zip(*rt_accuracy.rtestim(), strict=True)
    assert np.median(np.divide(errors, windows)) < 0.6
    assert 0.9 < np.mean(coverage) < 0.98
    assert rt_accuracy.rteval()["smooth"][0] < 0.03

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import kermack as km

LEVELS = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}


def epiestim_gamma(mean, sd):
    return km.Gamma(mean=mean - 1, sd=sd, shift=1)


def assert_matches(estimate, table, tolerance):
    rows = table["t_end"] - 1
    assert np.isnan(estimate.mean[: rows[0]]).all()
    ours = {"mean": estimate.mean, "sd": estimate.sd, "q025": estimate.low, "q975": estimate.high}
    ours |= {name: estimate.quantile(level) for name, level in LEVELS.items()}
    for name, column in ours.items():
        np.testing.assert_allclose(column[rows], table[name], rtol=tolerance, err_msg=name)


@pytest.mark.parametrize(
    "name",
    [
        "flu-1918-baltimore",
        "flu-2009-pennsylvania",
        "measles-1861-hagelloch",
        "covid-2020-uk-deaths",
    ],
)
def test_matches_epiestim_given_its_table(shared, name):
    data = shared / "data"
    estimate = km.estimate_rt(
        data / f"outbreaks/{name}.csv", data / f"outbreaks/{name}-si.csv", method="window"
    )
    assert_matches(estimate, pd.read_csv(data / f"epiestim/{name}-nonparametric.csv"), 1e-10)


@pytest.mark.parametrize(
    ("name", "mean", "sd", "imported"),
    [
        ("flu-2009-pennsylvania", 2.6, 1.5, None),
        ("flu-2009-new-york-school", 2.6, 1.5, None),
        ("flu-1918-prussia", 2.6, 1.5, None),
        ("measles-1861-hagelloch", 14.9, 3.9, None),
        ("mers-2014-saudi-arabia", 6.8, 4.1, "imported"),
    ],
)
def test_a_shifted_gamma_gives_epiestims_parametric_numbers(shared, name, mean, sd, imported):
    file = shared / f"data/outbreaks/{name}.csv"
    estimate = km.estimate_rt(file, epiestim_gamma(mean, sd), method="window", imported=imported)
    assert_matches(estimate, pd.read_csv(shared / f"data/epiestim/{name}-parametric.csv"), 1e-8)


def test_uncertain_generation_time_is_near_epiestims_monte_carlo(shared):
    levels = (np.arange(12) + 0.5) / 12
    draws = [
        epiestim_gamma(mean, sd)
        for mean in stats.truncnorm.ppf(levels, -1.6, 1.6, 2.6, 1)
        for sd in stats.truncnorm.ppf(levels, -2, min(2, 2 * (mean - 1.5)), 1.5, 0.5)
    ]
    file = shared / "data/outbreaks/flu-2009-pennsylvania.csv"
    table = pd.read_csv(shared / "data/epiestim/flu-2009-pennsylvania-uncertain.csv")
    assert_matches(km.estimate_rt(file, draws, method="window"), table, 0.05)
    centre, errors = epiestim_gamma(2.6, 1.5), (1, 0.5)
    estimate = km.estimate_rt(file, centre, method="window", generation_time_error=errors)
    assert estimate.mean[7:] == pytest.approx(table["mean"], rel=0.02)
    assert estimate.low[7:] == pytest.approx(table["q025"], rel=0.05)
    assert estimate.high[7:] == pytest.approx(table["q975"], rel=0.05)


def test_the_formula_by_hand():
    cases, imported = [2, 4, 6, 5, 9, 8, 12, 10], [1, 0, 0, 0, 0, 2, 0, 0]
    estimate = km.estimate_rt(
        cases, [0, 0.6, 0.4], method="window", imported=imported, window=2, prior_mean=2, prior_sd=1
    )
    law = stats.gamma(4 + 22, scale=1 / (2 + (0.6 * 10 + 0.4 * 9) + (0.6 * 12 + 0.4 * 10)))
    assert np.isnan(estimate.mean).tolist() == [True] * 2 + [False] * 6
    assert estimate.mean[-1] == pytest.approx(law.mean())
    assert (estimate.low[-1], estimate.high[-1]) == pytest.approx(law.interval(0.95))
    assert estimate.chance_above_one[-1] == pytest.approx(law.sf(1))


def test_several_generation_times_give_their_mixture():
    cases, tables = 20 * np.exp(0.1 * np.arange(20)), [[0, 1], [0, 0, 0, 1]]
    both, *each = (km.estimate_rt(cases, one, method="window") for one in [tables, *tables])
    laws = [
        stats.gamma((e.mean[-1] / e.sd[-1]) ** 2, scale=e.sd[-1] ** 2 / e.mean[-1]) for e in each
    ]
    assert np.mean([law.cdf(both.low[-1]) for law in laws]) == pytest.approx(0.025)
    assert both.mean[-1] == pytest.approx(np.mean([law.mean() for law in laws]))


def test_thin_and_early_windows_keep_their_numbers_under_a_flag(generation):
    estimate = km.estimate_rt([5, 3, 1, *[0] * 20, 4], generation, method="window")
    assert np.isfinite(estimate.mean[7:]).all()
    assert estimate.flag[-1] == "few cases; unexplained cases"
    assert repr(estimate).startswith("There are too few recent cases")
    assert f"{estimate.mean[-1]:.2f}" not in repr(estimate)

    growing = km.estimate_rt(100 * np.exp(0.1 * np.arange(40)), generation, method="window")
    assert growing.mean[7] > 2
    assert growing.mean[growing.flag == ""] == pytest.approx(1.6164, abs=0.01)


def test_gaps_late_reports_and_weekly_totals_do_not_bias_it(generation):
    cases = np.r_[np.full(37, 100.0), 90, 60, 30]
    cases[30] = np.nan
    estimate = km.estimate_rt(cases, generation, method="window", completeness=[0.9, 0.6, 0.3])
    assert estimate.mean[25:] == pytest.approx(1, abs=0.005)
    assert estimate.sd[-1] > estimate.sd[29]

    totals = 1000 * np.exp(0.35 * np.arange(10))
    weekly = km.estimate_rt(totals, generation, method="window", interval=7)
    assert weekly.growth_rate[4:] == pytest.approx(0.05, abs=0.001)


def test_says_that_it_does_not_undo_a_delay(generation):
    with pytest.warns(km.KermackWarning, match="about 5 days before"):
        km.estimate_rt([100] * 30, generation, method="window", delay=generation)

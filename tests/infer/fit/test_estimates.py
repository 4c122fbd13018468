"""The estimates: known values come back from poor starts, and agree with other routes."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import kermack as km
from benchmarks import fitting

SEED = "initial.infected"
THREE = ["r0", SEED, "reporting"]


def estimates(fit):
    return {key: each.estimate for key, each in fit.parameters.items()}


@pytest.mark.parametrize("interval", [1, 7])
@pytest.mark.parametrize("seed_factor", [0.01, 100])
@pytest.mark.parametrize(("r0", "start"), [(2, 4), (2, 1), (1.5, 0.75), (0.8, 1.6), (0.8, 0.4)])
def test_exact_counts_give_the_truth_from_poor_starts(
    model, counts_of, r0, start, seed_factor, interval
):
    truth = model.replace({"r0": r0, SEED: 100})
    poor = model.replace({"r0": start, SEED: 100 * seed_factor})
    fit = km.fit(poor, counts_of(truth, interval=interval), ["r0", SEED], interval=interval)
    assert estimates(fit) == pytest.approx({"r0": r0, SEED: 100}, rel=1e-6)
    assert fit.dispersion == 0


STEPS = km.Steps(times=[25], values=[0.3])
SEIR = {
    "generation_time": None,
    "latent_period": km.Exponential(mean=2),
    "infectious_period": km.Exponential(mean=3),
}
GROUPS = km.Groups(sizes=[6e4, 4e4], contacts=[[8, 2], [3, 4]], susceptibility=[1, 0.6])
SEASONS = km.Seasonal(amplitude=0.3, period=50, peak=-5)


@pytest.mark.parametrize(
    ("changes", "start"),
    [
        ({}, {"r0": 4, SEED: 1000, "generation_time.mean": 7, "generation_time.sd": 4}),
        ({}, {"r0": 1, "population": 1e7}),
        ({"contact": STEPS}, {"r0": 4, "contact.values.0": 0.9, "contact.times.0": 40}),
        ({"contact": SEASONS}, {"contact.amplitude": 0, "contact.peak": 5}),
        ({"contact": km.Decay(initial=1.5, rate=0.02)}, {"contact.rate": 0, "r0": 1}),
        ({"r0": 0.7, "external_force": 1e-4}, {"r0": 1.4, "external_force": 0}),
        ({"initial.recovered": 2e4}, {"r0": 4, "initial.recovered": 0}),
        ({"immunity": km.Exponential(mean=60)}, {"r0": 1, "immunity.mean": 200}),
        ({"generation_time": km.Uniform(low=2, high=6)}, {"r0": 4, "generation_time.high": 9}),
        ({"generation_time": km.Lognormal(meanlog=1.5, sdlog=0.4)}, {"generation_time.meanlog": 1}),
        ({"run": {"until": 10}}, {"r0": 4}),
        (SEIR, {"r0": 1, "latent_period.mean": 5}),
        ({"groups": GROUPS}, {"r0": 4, "groups.susceptibility.1": 1}),
        ({"discrete": {"step": 0.5}}, {"r0": 4, SEED: 0.1}),
        ({"discrete": {"rule": "linear"}}, {"r0": 1, SEED: 1000}),
    ],
    ids=lambda keys: ",".join(keys),
)
def test_any_numeric_key_can_be_fitted(model, counts_of, changes, start):
    truth = model.replace(changes)
    fit = km.fit(truth.replace(start), counts_of(truth), list(start))
    assert estimates(fit) == pytest.approx({key: truth.value(key) for key in start}, rel=1e-4)
    assert all(fit.model.value(key) == value for key, value in estimates(fit).items())


@pytest.mark.parametrize(("key", "value"), [("initial.susceptible", 7e4), ("births", 50)])
def test_a_key_that_was_left_to_its_default(model, counts_of, key, value):
    fit = km.fit(model, counts_of(model.replace({key: value})), ["r0", key])
    assert estimates(fit) == pytest.approx({"r0": 2, key: value}, rel=1e-5)


def test_a_start_that_cannot_be_solved_is_left_for_another(model, counts_of):
    fast = {"generation_time": km.Table(values=[0, 0.7, 0.3]), "discrete": {"rule": "linear"}}
    truth = model.replace(fast, r0=2.5)
    with pytest.raises(km.InputError):
        km.simulate(truth.replace(r0=6), until=30)
    fit = km.fit(truth.replace(r0=6), counts_of(truth, days=30), "r0")
    assert fit.model.r0 == pytest.approx(2.5)


def test_a_date_in_discrete_time_is_found_to_the_step(model, counts_of):
    truth = model.replace(contact=STEPS, discrete={"step": 1})
    fit = km.fit(truth.replace({"contact.times.0": 35}), counts_of(truth, 50), "contact.times.0")
    assert math.ceil(fit.parameters["contact.times.0"].estimate - 1e-9) == 25


def test_a_seed_and_a_population_need_no_start(model, counts_of):
    bare = km.Model(r0=1, generation_time=model.generation_time)
    fit = km.fit(bare, counts_of(model), ["r0", SEED, "population"])
    assert estimates(fit) == pytest.approx({"r0": 2, SEED: 10, "population": 1e5}, rel=1e-6)


def test_initial_shares_stay_shares_of_a_fitted_population(model, counts_of):
    shares = model.replace({"population": 1, SEED: 1e-4})
    fit = km.fit(shares, counts_of(model), ["r0", "population"])
    assert (fit.model.population, fit.model.initial.infected) == pytest.approx((1e5, 10))


@pytest.mark.parametrize(("observe", "series"), [("prevalence", "infected"), ("deaths", "dead")])
@pytest.mark.parametrize("interval", [1, 7])
def test_prevalence_and_deaths(model, counts_of, observe, series, interval):
    truth = model.replace(illness=km.Gamma(mean=8, sd=3), fatality=0.1)
    counts = counts_of(truth, interval=interval, series=series, reporting=0.4)
    fit = km.fit(truth.replace(r0=4), counts, THREE, observe=observe, interval=interval)
    assert estimates(fit) == pytest.approx({"r0": 2, SEED: 10, "reporting": 0.4}, rel=1e-6)


@pytest.mark.parametrize("interval", [1, 7])
def test_a_delay_agrees_with_the_integral(model, interval):
    fine = km.simulate(model, until=98, every=0.02)
    reported = [
        integrate.simpson(fine.incidence * stats.gamma(4, scale=1.5).cdf(end - fine.time), dx=0.02)
        for end in range(0, 99, interval)
    ]
    options = {"delay": "gamma:mean=6,sd=3", "interval": interval}
    fit = km.fit(model.replace(r0=3), 0.5 * np.diff(reported), THREE, **options)
    assert estimates(fit) == pytest.approx({"r0": 2, SEED: 10, "reporting": 0.5}, rel=1e-3)


def test_a_table_of_delays_moves_whole_days(model, counts_of):
    counts = np.convolve(counts_of(model), [0.2, 0, 0.8])[:98]
    fit = km.fit(model.replace(r0=3), counts, ["r0", SEED], delay=[0.2, 0, 0.8])
    assert estimates(fit) == pytest.approx({"r0": 2, SEED: 10}, rel=1e-6)


@pytest.mark.parametrize("noise", ["negative-binomial", "poisson"])
def test_the_maximum_is_that_of_solve_ivp_and_minimize(counts_of, noise):
    sir = km.load("sir").replace({"infectious_period.mean": 5, "r0": 2.5})
    counts = counts_of(sir, 77, 7, reporting=0.3, dispersion=0 if noise == "poisson" else 0.1)

    def loss(logs):
        r0, seed, reporting, size = np.exp(logs)
        first, times = [0, seed, 1e6 - seed], np.arange(0, 78, 7)
        accuracy = {"rtol": 1e-10, "atol": 1e-8}
        run = integrate.solve_ivp(
            fitting.sir, (0, 77), first, "LSODA", times, args=(r0,), **accuracy
        )
        mean = reporting * np.diff(run.y[0])
        if noise == "poisson":
            return -stats.poisson.logpmf(counts, mean).sum()
        return -stats.nbinom.logpmf(counts, size, size / (size + mean)).sum()

    other = optimize.minimize(loss, np.log([2.5, 10, 0.3, 10]), method="Nelder-Mead")
    fit = km.fit(sir.replace({"r0": 5, SEED: 0.1}), counts, THREE, noise=noise, interval=7)
    assert fit.log_likelihood == pytest.approx(-other.fun, abs=1e-3)
    assert list(estimates(fit).values()) == pytest.approx(np.exp(other.x[:3]), rel=5e-3)
    if noise != "poisson":
        assert fit.dispersion == pytest.approx(np.exp(-other.x[3]), rel=0.01)


def test_dates_a_week_apart_are_fitted_as_weekly_sums(model):
    counts = pd.Series([3, 34, 362, 652], pd.date_range("2024-01-01", periods=4, freq="7D"))
    fit = km.fit(model.replace(population=1400), counts, ["r0", SEED])
    weekly = np.diff(km.simulate(fit.model, until=28, every=7).cumulative)
    assert fit.series.expected == pytest.approx(weekly)
    assert fit.series.expected == pytest.approx(counts.to_numpy(), rel=0.6)


def test_missing_counts_are_left_out_and_zeros_believed(model, counts_of):
    counts = counts_of(model)
    gap = km.fit(model, np.where(np.arange(98) == 60, np.nan, counts), ["r0", SEED])
    zero = km.fit(model, np.where(np.arange(98) == 60, 0, counts), ["r0", SEED])
    assert gap.series.expected == pytest.approx(counts, rel=1e-6)
    assert any("leaves out 1 missing count" in note for note in gap.notes)
    assert gap.dispersion == 0 < zero.dispersion


def test_a_falling_total_is_named_with_its_remedy(model, counts_of):
    totals = np.cumsum(counts_of(model))
    totals[50:] -= totals[50] - totals[49] + 1
    fit = km.fit(model.replace(r0=3), totals, "r0", cumulative=True)
    assert fit.model.r0 == pytest.approx(2)
    assert any("(day 50) were treated as missing" in note for note in fit.notes)


def test_real_outbreaks(shared):
    school, bombay, girardot = fitting.real_outbreaks().values()
    assert school.series.expected.argmax() == school.cases.cases.argmax()
    assert bombay.cases.interval_days == 7
    for fit in (school, bombay, girardot):
        known = np.isfinite(fit.cases.cases)
        inside = (fit.series.low <= fit.cases.cases) & (fit.cases.cases <= fit.series.high)
        assert fit.describes_counts
        assert inside[known].mean() > 0.9

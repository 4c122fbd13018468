"""Closed epidemics against second routes, at the default tolerance."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import kermack as km
from tests import references

GAMMA = km.Gamma(mean=6, sd=3)


def model(generation_time=GAMMA, r0=2.5, seed=1e-4, **keys):
    return km.Model(r0=r0, generation_time=generation_time, initial={"infected": seed}, **keys)


def check(run, susceptible, tolerance=1e-8):
    assert abs(run.susceptible - susceptible).max() <= tolerance
    assert run.error_estimate <= tolerance


def final_susceptible(r0, seed, potential=1.0):
    def excess(u):
        return r0 * (seed * potential - (1 - seed) * math.expm1(-u)) - u

    return (1 - seed) * math.exp(-optimize.brentq(excess, 1e-300, 2 * r0 + 1, xtol=1e-16))


@pytest.mark.parametrize(
    ("r0", "shape", "seed", "until"),
    [
        (2.5, 4, 1e-6, 150),
        (0.0, 2, 0.1, 30),
        (0.7, 1, 0.5, 80),
        (1.02, 3, 1e-3, 2000),
        (50, 1, 1e-15, 30),
        (50, 50, 1e-15, 80),
        (1.5, 50, 0.5, 80),
        (1.2, 2, 1e-15, 1500),
    ],
)
def test_whole_gamma_shapes_match_the_chain_of_stages(r0, shape, seed, until):
    run = km.simulate(model(km.Gamma(shape=shape, scale=6 / shape), r0, seed), until, every=0.7)
    check(run, references.chain(r0, shape, 6, seed, run.time))


@pytest.mark.parametrize(("r0", "seed", "until"), [(2, 0.01, 40), (1.3, 0.5, 40), (8, 1e-15, 8)])
def test_singular_gamma_matches_a_mixture_of_exponentials(r0, seed, until):
    run = km.simulate(model(km.Gamma(shape=0.5, scale=8), r0, seed), until, every=until / 80)
    check(run, references.half_gamma(r0, 8, seed, run.time))
    assert run.incidence[0] == math.inf
    assert np.isfinite(run.incidence[1:]).all()
    assert "infinite" in run.notes[0]


@pytest.mark.parametrize(
    ("r0", "low", "high", "seed"),
    [
        (2, 0, 5, 1e-3),
        (3, math.sqrt(2), math.pi, 0.01),
        (50, 1.1, math.e, 1e-12),
        (0.8, 0, 3.3, 0.5),
    ],
)
def test_blocks_match_the_delay_equation(r0, low, high, seed):
    run = km.simulate(model(km.Uniform(low=low, high=high), r0, seed), 30, every=0.25)
    check(run, references.block(r0, low, high, seed, run.time)[0])


def test_contact_may_jump_at_any_time_for_however_short_a_while():
    times, values = [math.pi, 7.123456, 7.123457, 11 + 1 / 7], [0.3, 1e5, 1.0, 0.0]
    steps = km.Steps(times=times, values=values)
    run = km.simulate(
        model(km.Uniform(low=1.3, high=math.e), 2, 1e-3, contact=steps), 16, every=0.1
    )
    check(run, references.block(2, 1.3, math.e, 1e-3, run.time, steps, times)[0])
    run = km.simulate(model(contact=steps), 30)
    check(run, references.chain(2.5, 4, 6, 1e-4, run.time, steps, times))


@pytest.mark.parametrize(
    "contact",
    [
        km.Seasonal(amplitude=1, period=1.3, peak=0.2),
        km.Linear(times=[10.1, 33.3], values=[1.5, 0.6]),
        km.Decay(initial=3, rate=0.03),
        km.Function(function=lambda t: 0.0 if 20.2 <= t < 20.21 else 1.0, jumps=[20.2, 20.21]),
        lambda t: 1.0 if t < 33.3 else 0.5 + 0.1 * math.sin(t),
    ],
)
def test_every_kind_of_schedule(contact):
    run = km.simulate(model(contact=contact), 90)
    check(run, references.chain(2.5, 4, 6, 1e-4, run.time, contact, [10.1, 20.2, 20.21, 33.3]))


@pytest.mark.parametrize("sdlog", [0.3, 1.0])
def test_lognormal_matches_the_trapezoid_rule(sdlog):
    law = stats.lognorm(sdlog, scale=math.exp(1.5))
    run = km.simulate(model(km.Lognormal(meanlog=1.5, sdlog=sdlog), 2, 1e-3), 100, every=1)
    exact = references.extrapolated(
        lambda step: references.trapezoid(
            lambda t: 2 * law.pdf(t), lambda t: 2e-3 * law.cdf(t), 0.999, 100, step
        ),
        1 / 32,
        2,
    )
    check(run, exact)


def test_a_table_is_the_broken_line_through_its_points():
    values = np.array([0.1, 0.4, 0.0, 0.3, 0.2, 0.0])

    def kernel(t):
        return 3 * np.interp(t, np.arange(6), values) / 0.95

    def seed_total(t):
        return 0.01 * integrate.cumulative_trapezoid(kernel(t), t, initial=0)

    exact = references.extrapolated(
        lambda step: references.trapezoid(kernel, seed_total, 0.99, 30, step), 1 / 16
    )
    check(km.simulate(model(km.Table(values=values[:-1]), 3, 0.01), 30, every=1), exact)


@pytest.mark.parametrize(("period", "every"), [(5, 1), (0.3, 0.1), (math.pi, 0.5)])
def test_a_fixed_generation_time_gives_pulses_continuous_from_the_right(period, every):
    run = km.simulate(model(km.Fixed(value=period), 3, 1e-3), 12 * period, every=every)
    left, cases = [0.999], 1e-3
    for _ in range(12):
        left.append(left[-1] * math.exp(-3 * cases))
        cases = left[-2] - left[-1]
    generation = np.floor(run.time / period + 1e-9).astype(int)
    check(run, np.array(left)[generation], 1e-13)
    pulse = abs(run.time / period - generation) < 1e-9
    assert (run.incidence[1:] == np.where(pulse, np.inf, 0)[1:]).all()
    assert run.peak_incidence is None
    assert run.peak_time == pytest.approx(period * (np.argmin(np.diff(left)) + 1))


@pytest.mark.parametrize(
    "generation_time",
    [
        km.Lognormal(meanlog=1, sdlog=0.6),
        km.Weibull(shape=0.7, scale=2),
        km.Weibull(mean=5, sd=0.5),
        km.Gamma(shape=0.5, scale=4, shift=math.sqrt(2)),
        km.Gamma(mean=5, sd=0.02),
        km.Table(values=[0, 1, 3, 0, 2], step=math.sqrt(2), shift=0.1),
        km.Mixture(parts=[km.Fixed(value=2.5), km.Gamma(mean=4, sd=2)], weights=[1, 2]),
        km.Mixture(parts=[km.Fixed(value=math.e), km.Fixed(value=math.pi)], weights=[1, 1]),
        km.Mixture(parts=[km.Exponential(mean=0.05), km.Uniform(low=9, high=9.1)], weights=[1, 3]),
        stats.beta(0.5, 0.5, scale=7),
        stats.triang(0.3, loc=1, scale=math.pi),
        lambda age: age * math.exp(-age) if age < 4.4 else 0.0,
    ],
    ids=lambda value: type(value).__name__,
)
@pytest.mark.parametrize(("r0", "seed"), [(3, 0.01), (0.5, 0.3)])
def test_any_generation_time_ends_at_the_final_size(generation_time, r0, seed):
    until = 130 if "Fixed(value=2.7" in repr(generation_time) else 500
    run = km.simulate(model(generation_time, r0, seed), until)
    assert run.susceptible[-1] == pytest.approx(final_susceptible(r0, seed), abs=1e-8)
    finer = km.simulate(run.model, until, tolerance=1e-10)
    check(run, finer.susceptible)


def test_seir_with_deaths_matches_its_differential_equations():
    def rates(t, y):
        s, e, i, _, _ = y
        return [-0.6 * s * i, 0.6 * s * i - e / 2, e / 2 - i / 5, 0.9 * i / 5, 0.1 * i / 5]

    seir = km.Model(
        r0=3,
        latent_period=km.Exponential(mean=2),
        infectious_period=km.Exponential(mean=5),
        fatality=0.1,
        population=1000,
        initial={"infected": 1, "recovered": 200},
    )
    run = km.simulate(seir, 150)
    s, e, i, r, d = 1000 * references.ode(rates, [0.799, 0.001, 0, 0.2, 0], run.time, atol=1e-16)
    found = [run.susceptible, run.infected, run.recovered, run.dead, run.cumulative]
    np.testing.assert_allclose(found, [s, e + i, r, d, 799 - s], rtol=0, atol=1e-5)
    np.testing.assert_allclose(run.incidence, 0.6e-3 * s * i, rtol=0, atol=1e-5)
    np.testing.assert_allclose(run.reproduction_number, 3e-3 * s, rtol=0, atol=1e-7)


def test_ages_of_the_initial_cases_are_of_people_who_are_still_ill():
    """With two stages, someone still ill at age a is in the first with chance 1/(1 + a/2)."""
    first = integrate.quad(lambda age: 1 / (1 + age / 2) / 5, 1, 6)[0]
    keys = {"infected": 0.05, "age": km.Uniform(low=1, high=6)}
    run = km.simulate(
        km.Model(r0=2, infectious_period=km.Gamma(shape=2, scale=2), initial=keys), 60
    )

    def rates(t, y):
        incidence = 0.5 * y[0] * (y[1] + y[2])
        return [-incidence, incidence - y[1] / 2, (y[1] - y[2]) / 2]

    s, one, two = references.ode(rates, [0.95, 0.05 * first, 0.05 * (1 - first)], run.time)
    check(run, s)
    np.testing.assert_allclose(run.infected, one + two, rtol=0, atol=1e-8)


def test_a_fixed_illness_ends_exactly_on_time():
    run = km.simulate(model(seed=0.1, illness=km.Fixed(value=2.3), fatality=0.25), 23, every=0.1)
    ended = np.append(np.zeros(23), 0.1 + run.cumulative[:-23])
    np.testing.assert_allclose(run.infected, 0.1 + run.cumulative - ended, rtol=0, atol=1e-8)
    np.testing.assert_allclose([run.dead, run.recovered], [ended / 4, 0.75 * ended], atol=1e-8)


def test_rates_by_time_since_infection():
    """Two stages of rate 1, of which only the first can kill, have these rates by age."""

    def first(age):
        return 1 / (1 + 0.8 * age)

    from_rates = km.Model.from_rates(
        infectiousness=lambda age: 3 * (1 - first(age)),
        recovery=lambda age: 1 - first(age),
        removal=lambda age: 0.2 * first(age),
        initial={"infected": 0.01},
    )
    run = km.simulate(from_rates, 30)

    def rates(t, y):
        incidence = 3 * y[0] * y[2]
        return [-incidence, incidence - y[1], 0.8 * y[1] - y[2], 0.2 * y[1]]

    s, one, two, dead = references.ode(rates, [0.99, 0.01, 0, 0], run.time, atol=1e-16)
    check(run, s)
    np.testing.assert_allclose([run.infected, run.dead], [one + two, dead], rtol=0, atol=1e-8)
    assert (from_rates.r0, from_rates.fatality) == pytest.approx((2.4, 0.2))


def test_an_infectivity_whose_shape_changes_with_time():
    def infectivity(age, time):
        return 2 * np.exp(-age * (1 + 0.5 * np.sin(time / 3))) * (1 + age)

    run = km.simulate(km.Model(infectivity=infectivity, initial={"infected": 1e-3}), 12, every=1)

    def trapezoid(step):
        grid = np.arange(round(12 / step) + 1) * step
        s, v, force = np.full(len(grid), 0.999), np.full(len(grid), 2e-3 * 0.999), 2e-3
        for n in range(1, len(grid)):
            for _ in range(12):
                kernel = infectivity(grid[n::-1], grid[n])
                now = np.trapezoid(kernel * v[: n + 1], dx=step) + 1e-3 * kernel[0]
                s[n] = s[n - 1] * math.exp(-step * (force + now) / 2)
                v[n] = now * s[n]
            force = now
        return s[:: round(1 / step)]

    check(run, references.extrapolated(trapezoid, 1 / 8, 4))
    rate = 1 + 0.5 * np.sin(run.time / 3)
    np.testing.assert_allclose(run.reproduction_number, (2 / rate + 2 / rate**2) * run.susceptible)


def test_an_infectivity_that_is_cut_short_from_some_day_on():
    def infectivity(age, time):
        return 0.5 * math.exp(-age / 5) * (time < 10.3 or age < 2.2)

    run = km.simulate(km.Model(infectivity=infectivity, initial={"infected": 1e-3}), 10.3)
    sir = km.Model(r0=2.5, infectious_period=km.Exponential(mean=5), initial={"infected": 1e-3})
    check(run, km.simulate(sir, 10.3).susceptible)
    assert run.reproduction_number[-1] == pytest.approx(
        -2.5 * math.expm1(-0.44) * run.susceptible[-1]
    )


def test_one_day_without_contact_is_not_stepped_over():
    sir = km.Model(r0=3, infectious_period=km.Exponential(mean=10), initial={"infected": 1e-6})
    paused = sir.replace(contact=km.Steps(times=[20, 21], values=[0, 1]))
    ratio = km.simulate(paused, 30).infected[-1] / km.simulate(sir, 30).infected[-1]
    assert ratio == pytest.approx(0.741, abs=5e-4)


def test_two_measures_at_once_multiply():
    measures = [km.Steps(times=[5], values=[0.7]), km.Steps(times=[10], values=[0.3])]
    run = km.simulate(model(r0=2, seed=1e-12, contact=measures), 20, every=5)
    np.testing.assert_allclose(run.reproduction_number, [2, 1.4, 0.42, 0.42, 0.42])


@pytest.mark.parametrize("death_rate", [0, 0.02])
def test_ages_may_have_a_longer_tail_than_the_illness(death_rate):
    illness, ages = stats.gamma(25, scale=0.2), stats.expon(scale=3)
    keys = {"infected": 0.01, "age": km.Exponential(mean=3)}
    model = km.Model(
        r0=0, infectious_period=km.Gamma(mean=5, sd=1), death_rate=death_rate, initial=keys
    )
    run = km.simulate(model, times=[0.1, 1, 4])

    def left(time):
        def share(age):
            return ages.pdf(age) * math.exp(illness.logsf(age + time) - illness.logsf(age))

        return 0.01 * math.exp(-death_rate * time) * integrate.quad(share, 0, 110, limit=200)[0]

    np.testing.assert_allclose(run.infected, [left(time) for time in run.time], rtol=0, atol=1e-9)


def test_a_mixture_from_a_table_of_keys_is_one_illness_for_all():
    parts = [{"type": "fixed", "value": 3}, {"type": "fixed", "value": 9}]
    illness = {"type": "mixture", "parts": parts, "weights": [1, 1]}
    run = km.simulate(model(r0=0, seed=1, illness=illness, fatality=0.2), 5)
    assert (run.dead[-1], run.recovered[-1]) == pytest.approx((0.1, 0.4))


@pytest.mark.parametrize(
    "generation_time",
    [
        km.Gamma(shape=0.5, scale=8),
        km.Gamma(shape=0.5, scale=8, shift=1.3),
        lambda age: np.exp(-age / 8) / np.sqrt(age) / math.sqrt(8 * math.pi),
        stats.beta(0.5, 0.5, scale=8),
        km.Mixture(parts=[km.Fixed(value=3), GAMMA], weights=[1, 1]),
    ],
    ids=["gamma", "shifted", "function", "both ends", "small pulses"],
)
def test_an_instant_of_infinite_incidence_is_not_the_peak_of_the_wave(generation_time):
    run = km.simulate(model(generation_time, 2, 1e-3), 100, every=0.01)
    wave = (run.cumulative > 0.05) & np.isfinite(run.incidence)
    assert run.peak_incidence == pytest.approx(run.incidence[wave].max(), rel=2e-3)
    assert run.peak_time == pytest.approx(run.time[wave][run.incidence[wave].argmax()], abs=0.02)
    assert "infinite" in run.notes[0]


def test_an_infectivity_may_start_from_nothing():
    keys = {"initial": {"infected": 1e-3}}
    late = km.Model(infectivity=lambda age, time: 0.6 * np.exp(-age / 5) * (time >= 10), **keys)
    paused = model(
        km.Exponential(mean=5), 3, 1e-3, contact=km.Steps(times=[10], values=[1], before=0)
    )
    check(km.simulate(late, 60), km.simulate(paused, 60).susceptible)


def test_a_model_from_rates_follows_a_new_death_rate():
    changed = km.Model.from_rates(infectiousness=0.6, recovery=0.15, removal=0.05).replace(
        death_rate=0.1
    )
    assert (changed.r0, changed.generation_time.moments()[0]) == pytest.approx((2, 1 / 0.3))


@pytest.mark.parametrize("period", [km.Uniform(low=2, high=5), km.Table(values=[0, 0, 1, 2, 1])])
def test_ages_may_reach_the_very_end_of_the_illness(period):
    keys = {"infected": 0.5, "age": km.Uniform(low=0, high=5)}
    run = km.simulate(km.Model(r0=0, infectious_period=period, initial=keys), times=[0.1, 1, 3.3])

    def left(time):
        def share(age):
            return period.sf(age + time) / period.sf(age)

        kinks = [place for k in range(1, 6) for place in (k, k - time) if 0 < place < 5 - time]
        return 0.1 * integrate.quad(share, 0, 5 - time, points=kinks)[0]

    np.testing.assert_allclose(run.infected, [left(time) for time in run.time], rtol=0, atol=1e-8)


def test_the_short_way_for_plain_models_gives_what_the_general_one_does():
    plain = km.simulate(model(), 100)
    general = km.simulate(model(contact=km.Seasonal(amplitude=0, period=10)), 100)
    check(plain, general.susceptible, 1e-8)
    assert plain.summary == pytest.approx(general.summary, rel=1e-7)

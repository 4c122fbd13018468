"""Immunity, births, carriers and groups against second routes."""

import math

import numpy as np
import pytest

import kermack as km
from tests import references


def close(found, expected, tolerance=1e-8):
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance)


def sir(r0=3.0, mean=1.0, seed=0.01, **keys):
    keys.setdefault("initial", {"infected": seed})
    return km.Model(r0=r0, infectious_period=km.Exponential(mean=mean), **keys)


def test_all_parts_at_once_match_the_differential_equations():
    contact = km.Seasonal(amplitude=0.3, period=36.5, peak=5)
    births = km.Steps(times=[77.7], values=[30], before=10)
    outside = km.Decay(initial=1e-3, rate=0.05)
    model = km.Model(
        r0=4,
        latent_period=km.Exponential(mean=2),
        infectious_period=km.Exponential(mean=3),
        immunity=km.Gamma(shape=2, scale=20),
        contact=contact,
        births=births,
        external_force=outside,
        death_rate=0.01,
        fatality=0.05,
        population=1000,
        initial={"infected": 1, "recovered": 300, "recovered_age": km.Fixed(value=20)},
    )
    transmission = 4 * (1 / 3 + 0.01) * (0.5 + 0.01) / 0.5

    def rates(t, y):
        s, e, i, first, second, _, _ = y
        incidence = (transmission * contact(t) * i + outside(t)) * s
        flows = [
            births(t) / 1000 - incidence + second / 20,
            incidence - e / 2,
            e / 2 - i / 3,
            0.95 * i / 3 - first / 20,
            (first - second) / 20,
        ]
        return [*(flows - 0.01 * y[:5]), 0.05 * i / 3, incidence]

    run = km.simulate(model, 400)
    start = [0.699, 1e-3, 0, 0.15, 0.15, 0, 0]
    s, e, i, first, second, dead, total = references.ode(rates, start, run.time, [77.7], atol=1e-16)
    found = [run.susceptible, run.infected, run.recovered, run.dead, run.cumulative]
    close(np.array(found) / 1000, [s, e + i, first + second, dead, total])


def test_without_immunity_the_infected_follow_the_logistic_curve():
    run = km.simulate(sir(immunity="none"), 20)
    close(run.infected, (2 / 3) / (1 + (2 / 3 / 0.01 - 1) * np.exp(-2 * run.time)))
    close(run.susceptible + run.infected, 1)
    assert not run.recovered.any()


def test_carriers_alone():
    run = km.simulate(sir(r0=0, seed=0, immunity="none", external_force=0.5), 10)
    close(run.infected, -np.expm1(-1.5 * run.time) / 3)


def test_steps_of_the_external_force_start_from_nothing():
    run = km.simulate(sir(r0=0, seed=0, external_force=km.Steps(times=[2.2], values=[0.5])), 10)
    close(run.susceptible, np.exp(-0.5 * np.maximum(run.time - 2.2, 0)))


@pytest.mark.parametrize(("high", "out"), [(5, 25), (math.e, math.pi**2)])
def test_fixed_immunity_matches_the_delay_equation(high, out):
    model = km.Model(
        r0=2,
        generation_time=km.Uniform(low=0, high=high),
        immunity=km.Fixed(value=out),
        initial={"infected": 0.01, "susceptible": 1},
    )
    run = km.simulate(model, 120, every=1)
    close(
        [run.susceptible, run.cumulative],
        references.block(2, 0, high, 0.01, run.time, out=out, start=1),
    )


def test_a_trough_of_1e_minus_111_keeps_its_digits():
    mu = 1 / 25550

    def rates(t, y):
        return [mu * (1 - y[0]) - 0.5 * y[0] * math.exp(y[1]), 0.5 * y[0] - 0.1 - mu]

    run = km.simulate(sir(0.5 / (0.1 + mu), 10, death_rate=mu), 15000, every=10)
    s, logarithm = references.ode(rates, [0.99, math.log(0.01)], run.time, atol=1e-14, max_step=20)
    assert run.infected.min() < 1e-110
    close(np.log(run.infected), logarithm, 1e-6)
    close(run.susceptible, s)
    assert "fewer than one person" in run.notes[0]


def test_a_trough_below_the_range_of_numbers_warns():
    pause = km.Steps(times=[1, 800], values=[0, 1])
    with pytest.warns(km.KermackWarning, match="later wave may be missing"):
        km.simulate(sir(contact=pause), 1500)


def test_long_memory_matches_the_differential_equations():
    def rates(t, y):
        incidence = 0.4 * y[0] * y[1]
        return [(1 - y[0] - y[1]) / 400 - incidence, incidence - y[1] / 5]

    run = km.simulate(sir(2, 5, immunity=km.Exponential(mean=400)), 20000, every=50)
    close([run.susceptible, run.infected], references.ode(rates, [0.99, 0.01], run.time))


@pytest.mark.parametrize(
    "immunity",
    [km.Waning(time=km.Fixed(value=0), level=0.3), lambda age: 0.3],
    ids=["pool", "cohorts"],
)
def test_constant_partial_immunity_matches_the_differential_equations(immunity):
    def rates(t, y):
        s, i, r = y
        force = 5 * 1.02 * i
        return [
            0.02 * (1 - s) - force * s,
            force * (s + 0.3 * r) - 1.02 * i,
            i - (0.02 + 0.3 * force) * r,
        ]

    keys = {"infected": 0.01, "recovered": 0.2, "recovered_age": km.Exponential(mean=3)}
    run = km.simulate(sir(5, immunity=immunity, death_rate=0.02, initial=keys), 60, tolerance=1e-8)
    s, i, r = references.ode(rates, [0.79, 0.01, 0.2], run.time)
    close([run.susceptible, run.infected, run.recovered], [s, i, r])
    close(run.reproduction_number, 5 * (s + 0.3 * r), 1e-6)


@pytest.mark.parametrize(
    "immunity",
    [
        km.Waning(time=km.Exponential(mean=5)),
        km.Waning(time=km.Uniform(low=1, high=6), level=0.8),
        km.Waning(time=km.Weibull(shape=4, scale=10)),
        lambda age: 0.4 + 0.3 * np.sin(age) * np.exp(-age / 10),
    ],
    ids=["saturating", "ramp", "sigmoid", "not monotone"],
)
def test_waning_matches_the_transport_equation(immunity):
    run = km.simulate(sir(immunity=immunity, death_rate=0.02), 40, every=1)
    exact = references.extrapolated(
        lambda step: references.waning_sir(3.06, 1, 0.02, immunity, 0.01, 40, step), 1 / 8
    )
    close([run.susceptible, run.infected], exact, 1e-6)
    assert run.error_estimate <= 1e-6


@pytest.mark.parametrize("wait", [4.0, math.pi])
def test_a_step_in_susceptibility_is_the_same_as_a_function(wait):
    keys = {"infected": 0.01, "recovered": 0.3, "recovered_age": km.Uniform(low=0, high=7)}
    exact = km.simulate(
        sir(immunity=km.Waning(time=km.Fixed(value=wait)), initial=keys), 20, tolerance=1e-9
    )
    run = km.simulate(sir(immunity=lambda age: float(age >= wait), initial=keys), 20)
    close([run.infected, run.recovered], [exact.infected, exact.recovered], 1e-6)
    lasting = km.simulate(sir(immunity=km.Fixed(value=wait)), 20)
    close(
        lasting.infected,
        km.simulate(exact.model.replace(initial=lasting.model.initial), 20).infected,
        1e-6,
    )


def test_pulses_with_waning_follow_the_recursion():
    waning = km.Waning(time=km.Exponential(mean=6))
    model = km.Model(
        r0=3, generation_time=km.Fixed(value=2), immunity=waning, initial={"infected": 0.01}
    )
    run = km.simulate(model, 40, every=2)
    s, cohorts, total = 0.99, np.array([0.01]), [0.0]
    for n in range(1, 21):
        force = 3 * cohorts[-1]
        hit = cohorts * -np.expm1(-force * waning(2.0 * np.arange(n, 0, -1)))
        cases, s = hit.sum() - s * math.expm1(-force), s * math.exp(-force)
        cohorts = np.append(cohorts - hit, cases)
        total.append(total[-1] + cases)
    close(run.cumulative, total, 1e-6)


def test_groups_with_births_immunity_and_a_measure():
    sizes, contacts, susceptibility = np.array([750, 250]), np.array([[10, 2], [6, 4]]), [1, 0.6]
    measure = km.Steps(times=[9.9], values=[0.7])
    model = sir(
        2,
        groups={"sizes": sizes, "contacts": contacts, "susceptibility": susceptibility},
        initial={"infected": [0, 1]},
        immunity=km.Exponential(mean=10),
        death_rate=0.01,
        contact=measure,
    )
    scaled = 2 * 1.01 * contacts / max(np.linalg.eigvals(contacts))

    def rates(t, y):
        s, i, r = y.reshape(3, 2)
        incidence = measure(t) * s * susceptibility * (scaled @ (i / sizes))
        return np.ravel(
            [0.01 * (sizes - s) - incidence + r / 10, incidence - 1.01 * i, i - 0.11 * r]
        )

    run = km.simulate(model, 60)
    exact = references.ode(rates, [750, 249, 0, 1, 0, 0], run.time, [9.9], atol=1e-13)
    close(np.hstack([run.susceptible, run.infected, run.recovered]), exact.T, 1e-5)


@pytest.mark.parametrize("immunity", ["lifelong", km.Waning(time=km.Exponential(mean=5))])
@pytest.mark.parametrize("sizes", [[1.0], [0.2, 0.3, 0.5]])
def test_groups_that_mix_at_random_are_one_population(sizes, immunity):
    plain = km.simulate(sir(immunity=immunity), 20)
    groups = km.Groups(sizes=sizes, contacts=[sizes] * len(sizes))
    run = km.simulate(sir(immunity=immunity, groups=groups), 20)
    close(run.infected, np.outer(plain.infected, sizes), plain.tolerance)
    assert run.summary == pytest.approx(plain.summary, rel=1e-5)


def test_the_reproduction_number_follows_waning_where_there_is_no_force():
    waning = km.Waning(time=km.Uniform(low=math.pi, high=4.4))
    keys = {"recovered": 0.5, "recovered_age": km.Fixed(value=0.25)}
    run = km.simulate(sir(1, 50, immunity=waning, initial=keys), 8, every=0.1)
    close(run.reproduction_number, 0.5 + 0.5 * waning(run.time + 0.25), 1e-4)


def test_very_old_recovered_with_natural_deaths():
    keys = {"recovered": 0.5, "recovered_age": km.Lognormal(meanlog=3, sdlog=1)}
    waning = km.Waning(time=km.Exponential(mean=20))
    run = km.simulate(sir(1, immunity=waning, death_rate=0.02, initial=keys), 30)
    alive = 0.5 * np.exp(-0.02 * run.time)
    immune = keys["recovered_age"].laplace(1 / 20).real * np.exp(-run.time / 20)
    close(run.reproduction_number, 1 - alive * immune, 1e-6)


@pytest.mark.parametrize("discrete", [None, {"step": 1}])
def test_without_an_illness_the_initial_cases_wane_from_their_infection(discrete):
    model = km.Model(
        r0=1e-12,
        generation_time=km.Gamma(mean=3, sd=1),
        immunity=km.Waning(time=km.Exponential(mean=10)),
        fatality=0.25,
        discrete=discrete,
        initial={"infected": 0.4, "age": km.Fixed(value=2), "recovered": 0.1},
    )
    run = km.simulate(model, 20, every=1)
    regained = 0.3 * model.immunity(run.time + 2) + 0.1 * model.immunity(run.time)
    close(run.reproduction_number / 1e-12, 0.5 + regained, 1e-6)


def test_initial_cases_of_any_age_wane_as_they_would_with_a_step():
    keys = {"infected": 0.2, "age": km.Uniform(low=0, high=6)}
    step = km.Model(
        r0=2,
        generation_time=km.Gamma(mean=3, sd=1),
        immunity=km.Waning(time=km.Fixed(value=4)),
        initial=keys,
    )
    by_cohort = step.replace(immunity=lambda age: float(age >= 4))
    close(km.simulate(by_cohort, 12).cumulative, km.simulate(step, 12).cumulative, 2e-6)

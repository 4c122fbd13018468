"""The exact solutions and bounds, against the solver."""

import numpy as np
import pytest
from pytest import approx

import kermack as km
from kermack import theory

CASES = [(0.3, 0.5), (0.9, 1e-12), (1, 1e-4), (1.1, 1e-3), (2.5, 1e-15), (2.5, 0.3), (50, 1e-9)]
BLOCK = km.Uniform(low=0, high=3.7)


def sir(r0, seed, **keys):
    period = km.Exponential(mean=4)
    return km.Model(r0=r0, infectious_period=period, initial={"infected": seed}, **keys)


def epidemic(r0, time, seed):
    return km.Model(r0=r0, generation_time=time, initial={"infected": seed})


def simulated(model, times):
    return km.simulate(model, times=times, tolerance=1e-11)


def course(model):
    return np.linspace(0, 4 * km.analyze(model).halfway_time + 30, 400)


@pytest.mark.parametrize(("r0", "seed"), CASES)
def test_sir_by_quadrature(r0, seed):
    model = sir(r0, seed)
    times = course(model)
    expected = simulated(model, times).susceptible
    assert theory.sir_solution(model, times) == approx(expected, abs=2e-11, rel=0)


@pytest.mark.parametrize(("r0", "seed"), CASES)
def test_the_block_kernel(r0, seed):
    model = epidemic(r0, BLOCK, seed)
    times = course(model)
    expected = simulated(model, times).susceptible
    assert theory.block_solution(model, times) == approx(expected, abs=2e-11, rel=0)


@pytest.mark.parametrize(
    ("solution", "period"),
    [(theory.sir_solution, km.Exponential(mean=4)), (theory.block_solution, km.Fixed(value=4))],
)
def test_people_contact_and_immunity_at_any_times(solution, period):
    start = km.Initial(infected=20, recovered=1e5)
    model = km.Model(r0=4, infectious_period=period, population=1e6, contact=0.7, initial=start)
    early, late = simulated(model, [9, 30]).susceptible
    end = km.analyze(model).final_susceptible
    assert solution(model, [[30, 0], [1e12, 9]]) == approx(
        np.array([[late, 899980], [end, early]]), 1e-9
    )
    assert solution(model.replace(initial={}), 30) == 1e6


@pytest.mark.parametrize(("r0", "seed"), [(1.01, 1e-4), (3, 1e-9), (20, 0.2)])
def test_the_sir_peak(r0, seed):
    model = sir(r0, seed * 1e4, population=1e4)
    peak = theory.sir_peak(model)
    run = simulated(model, peak.time * np.array([0.99, 1, 1.01]))
    assert (run.infected[1], run.susceptible[1]) == approx((peak.infected, peak.susceptible), 1e-8)
    assert run.infected.argmax() == 1


def test_below_threshold_the_peak_is_at_the_start():
    peak = theory.sir_peak(sir(1.5, 0.4))
    assert (peak.time, peak.infected) == (0, approx(0.4))


def test_the_roots_solve_their_equation():
    model = km.Model(r0=3, generation_time=BLOCK, initial={"infected": 0.1, "susceptible": 1})
    roots = theory.block_roots(model, count=50) * 3.7
    assert roots * np.exp(roots) == approx(-3 * np.exp(-3.3), 1e-11)
    assert (np.diff(roots.real) < 0).all()


@pytest.mark.parametrize(
    "model",
    [
        epidemic(2, km.Gamma(shape=0.5, scale=4), 1e-2),
        epidemic(3, km.Uniform(low=0.37, high=2.113), 1e-9),
        epidemic(2, km.Fixed(value=2), 1e-4),
        epidemic(0.6, km.Lognormal(mean=3, sd=2), 0.1).replace({"initial.age": BLOCK}),
    ],
    ids=["singular", "block", "pulses", "aged"],
)
def test_picard_iterates_close_in_from_both_sides(model):
    times = np.linspace(0, 1.03 * km.analyze(model).halfway_time, 30)
    truth, gap = simulated(model, times).susceptible, np.inf
    for iterations in (0, 3, 45):
        bounds = theory.picard_bounds(model, times, iterations=iterations)
        assert (bounds.low - 1e-11 <= truth).all() and (truth <= bounds.high + 1e-11).all()
        assert (bounds.high - bounds.low).sum() < gap
        gap = (bounds.high - bounds.low).sum()
    assert gap < 1e-6


@pytest.mark.parametrize(
    ("call", "model", "words"),
    [
        (theory.sir_solution, epidemic(2, BLOCK, 0.1), "exponential"),
        (theory.sir_solution, sir(2, 0.1, latent_period=km.Fixed(value=1)), "latent"),
        (theory.sir_solution, sir(2, 0.1, immunity="none"), "immunity that ends"),
        (theory.sir_solution, sir(2, 0.1, external_force=0.1), "external force"),
        (theory.sir_solution, sir(2, 0.1, contact=km.Decay(initial=1, rate=1)), "contact"),
        (theory.block_solution, sir(2, 0.1), "uniform from 0"),
        (theory.block_solution, epidemic(2, km.Uniform(low=1, high=2), 0.1), "uniform from 0"),
        (theory.block_solution, epidemic(2, BLOCK, 0.1).replace({"initial.age": BLOCK}), "age"),
        (theory.picard_bounds, sir(2, 0.1, discrete={}), "discrete time"),
    ],
)
def test_other_models_are_refused(call, model, words):
    with pytest.raises(km.InputError, match=words):
        call(model, [1, 2])


@pytest.mark.parametrize("times", [-1, [1, np.nan], "soon"])
def test_bad_times_are_refused(times):
    with pytest.raises(km.InputError, match="times"):
        theory.sir_solution(sir(2, 0.1), times)

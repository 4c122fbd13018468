"""The formulas for a small seed, against the solver and their own equations."""

import math
import pickle

import numpy as np
import pytest
from pytest import approx

import kermack as km
from kermack import theory

GAMMA, BLOCK = km.Gamma(shape=2, scale=1), km.Uniform(low=0, high=1)
TWO_PHASES = km.Mixture(parts=[BLOCK, km.Uniform(low=30, high=50)], weights=[1, 1])


def epidemic(r0, time, seed, **initial):
    return km.Model(r0=r0, generation_time=time, initial=km.Initial(infected=seed, **initial))


@pytest.mark.parametrize(
    "model",
    [
        epidemic(2, GAMMA, 1e-12),
        epidemic(1.05, BLOCK, 1e-14),
        epidemic(15, km.Gamma(shape=0.5, scale=2), 1e-12),
        epidemic(2, km.Lognormal(mean=3, sd=6), 1e-12),
        epidemic(2.4, TWO_PHASES, 1e-14),
        epidemic(4, GAMMA, 1e-12, age=km.Uniform(low=0, high=5), recovered=0.3),
    ],
    ids=["gamma", "near threshold", "singular", "heavy tail", "two phases", "aged and immune"],
)
def test_the_limit_is_the_half_way_time_of_a_tiny_seed(model):
    assert theory.halfway_estimates(model).limit == approx(km.analyze(model).halfway_time, 1e-8)


def test_the_limit_for_a_kernel_with_a_known_constant():
    expected = math.log(0.905086101 / 1e-6)  # σ = μ = 1 for A = 4τ·exp(−τ)
    assert theory.halfway_estimates(epidemic(4, GAMMA, 1e-6)).limit == approx(expected, abs=1e-8)


def test_how_far_the_papers_estimates_stay_off():
    block = theory.halfway_estimates(epidemic(1.5, BLOCK, 1e-13))
    rate, half = theory.growth_rate(1.5, BLOCK), theory.final_size(1.5) / 2
    assert (block.block, block.linear) == approx((block.limit, block.limit - math.log(2) / rate))
    assert block.exponential == approx(block.linear + math.log(-math.log1p(-half) / half) / rate)
    sir = theory.halfway_estimates(epidemic(2, km.Exponential(mean=2), 1e-13))
    assert (sir.limit - sir.sir, sir.limit - sir.sir_logistic) == approx((0, 0.707), abs=5e-4)
    assert block.sir is sir.block is None
    assert block.notes == sir.notes == ()


@pytest.mark.parametrize(
    ("model", "words"),
    [(epidemic(2, GAMMA, 0.1), "not small"), (epidemic(2, km.Fixed(value=1), 1e-9), "apart")],
)
def test_rough_estimates_say_so(model, words):
    assert words in theory.halfway_estimates(model).notes[0]


def test_the_limiting_curve_is_what_a_tiny_seed_follows():
    start = km.Initial(infected=1e-8, recovered=2e4)
    model = km.Model(r0=3, generation_time=GAMMA, population=1e5, initial=start)
    times = np.linspace(-30, 30, 61)
    run = km.simulate(model, times=times + km.analyze(model).halfway_time)
    assert theory.limiting_curve(model, times) == approx(run.susceptible, 1e-7)
    ends = [8e4, km.analyze(model).final_susceptible]
    assert theory.limiting_curve(model, [-1e9, 1e9]) == approx(ends, 1e-9)


def test_the_limiting_curve_of_a_fixed_time_is_smooth_and_obeys_its_equation():
    model, times = epidemic(3, km.Fixed(value=2), 0), np.linspace(-20, 20, 173)
    now, before = theory.limiting_curve(model, [times, times - 2])
    assert -np.log(now) == approx(3 * (1 - before), abs=1e-8)
    assert (np.diff(now) < 0).all()


@pytest.mark.parametrize(
    ("time", "ages"), [(GAMMA, None), (BLOCK, km.Uniform(low=0, high=0.8))], ids=["gamma", "aged"]
)
def test_the_error_of_the_matched_expansion_is_of_its_order(time, ages):
    def errors(seed):
        model, times = epidemic(2, time, seed, age=ages), np.linspace(0, 60, 300)
        truth = km.simulate(model, times=times, tolerance=1e-12).susceptible
        return [abs(theory.matched_expansion(model, times, order=k) - truth).max() for k in (0, 1)]

    coarse, fine = errors(1e-3), errors(1e-4)
    assert np.log10(coarse) - np.log10(fine) == approx([0.9, 2], abs=0.1)
    assert fine[1] < 3e-8


@pytest.mark.parametrize(("order", "words"), [(0, "rough guide"), (1, "faded")])
@pytest.mark.parametrize("model", [epidemic(3, km.Fixed(value=1), 1e-6), epidemic(3, GAMMA, 0.4)])
def test_the_expansion_warns_where_the_start_is_not_forgotten(model, order, words):
    with pytest.warns(km.KermackWarning, match=words):
        theory.matched_expansion(model, [10], order=order)


def test_the_expansion_of_a_tiny_seed_is_the_epidemic():
    model, times = epidemic(4, GAMMA, 1e-30), np.linspace(0, 100, 50)
    truth = km.simulate(model, times=times).susceptible
    assert theory.matched_expansion(model, times) == approx(truth, abs=1e-8)


def test_the_logistic_curve_becomes_exact_for_the_block():
    model, times = epidemic(1.5, BLOCK, 1e-10), np.linspace(0, 60, 100)
    curve = theory.logistic_approximation(model)
    assert curve(times) == approx(km.simulate(model, times=times).cumulative, abs=1e-8)


def test_a_logistic_fit_recovers_its_truth():
    times = np.random.default_rng(1).uniform(700, 800, 40)
    fit = theory.fit_logistic(times, 3e6 / (1 + np.exp(-0.2 * (times - 760))))
    assert (fit.total, fit.growth_rate, fit.halfway_time) == approx((3e6, 0.2, 760), 1e-9)
    assert pickle.loads(pickle.dumps(fit)).to_frame()["total"][0] == fit.to_dict()["total"]


def test_a_logistic_fit_needs_a_curve_that_levels_off():
    times = np.arange(20.0)
    with pytest.raises(km.ConvergenceError, match="levelling off"):
        theory.fit_logistic(times, np.exp(times / 3))
    with pytest.warns(km.KermackWarning, match="before half-way"):
        theory.fit_logistic(times, 1 / (1 + np.exp(7 - times / 3)))
    with pytest.raises(km.InputError, match="does not rise"):
        theory.fit_logistic(times, times[::-1])
    with pytest.raises(km.InputError, match="one length"):
        theory.fit_logistic(times, times[1:])


def test_an_incubation_period_slows_time_and_keeps_the_shape():
    model = epidemic(1.4, BLOCK, 1e-12)
    effect, later = theory.incubation_effect(model, 1), model.replace({"generation_time.shift": 1})
    before, after = km.analyze(model), km.analyze(later)
    assert effect.growth_rate == approx(after.growth_rate, 1e-10)
    assert (effect.slowdown_estimate, effect.growth_rate_estimate) == approx((3, 0.4 / 1.4 / 1.5))
    assert effect.slowdown == approx(after.halfway_time / before.halfway_time, 0.01)
    times = np.linspace(-15, 15, 301)
    fast = km.simulate(model, times=before.halfway_time + times).cumulative
    slow = km.simulate(later, times=after.halfway_time + 3 * times).cumulative
    assert effect.shape_change == approx(abs(fast - slow).max() / before.attack_rate, 1e-3)


def test_the_onset_counts_a_spell_below_threshold():
    contact = km.Steps(times=[5, 15], values=[1 / 16, 9 / 16])  # growth 1, then −1/2, then 1/2
    onset = theory.slow_onset(epidemic(4, GAMMA, math.exp(-20)).replace(contact=contact))
    assert (onset.time, onset.slow_time, onset.reproduction_number) == approx((55, 2.75, 2.25))
    assert onset.final_susceptible == approx(1 - theory.final_size(2.25))


@pytest.mark.parametrize(
    ("call", "model", "words"),
    [
        (theory.halfway_estimates, epidemic(0.9, GAMMA, 1e-6), "below threshold"),
        (theory.halfway_estimates, epidemic(2, GAMMA, 0), "initial.infected"),
        (theory.logistic_approximation, epidemic(1, GAMMA, 1e-6), "below threshold"),
        (theory.slow_onset, epidemic(0.9, GAMMA, 1e-6), "not grown enough"),
        (theory.slow_onset, epidemic(0.9, km.Lognormal(mean=3, sd=1), 1e-6), "no growth rate"),
    ],
)
def test_an_epidemic_that_does_not_take_off_is_refused(call, model, words):
    with pytest.raises(km.InputError, match=words):
        call(model)

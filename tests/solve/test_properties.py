"""What must hold for any model, on models drawn at random from a fixed seed."""

import math

import numpy as np
import pytest

import kermack as km
from kermack.solve.march import march_twice
from kermack.solve.problem import Control
from kermack.solve.translate import translate
from tests import references


def random_time(rng, unit, mean, atoms=True):
    mean, ratio = unit * mean * rng.uniform(0.5, 2), rng.uniform(0.15, 0.55)
    choices = [
        km.Gamma(mean=mean, sd=mean * ratio * 2.5),
        km.Lognormal(mean=mean, sd=mean * ratio * 3),
        km.Weibull(mean=mean, sd=mean * ratio * 2, shift=mean * ratio),
        km.Uniform(low=mean * ratio, high=mean * 1.5),
        km.Table(values=rng.uniform(size=6), step=mean / 3),
        km.Fixed(value=mean) if atoms else km.Exponential(mean=mean),
    ]
    return choices[rng.integers(len(choices))]


def random_model(seed, unit=1.0):
    rng = np.random.default_rng(seed)
    keys = {"r0": rng.choice([0.6, 1.3, 2.5, 12]), "fatality": rng.choice([0, 0.2])}
    keys["initial"] = {"infected": 10 ** rng.uniform(-8, -0.4), "recovered": rng.choice([0, 0.2])}
    if rng.random() < 0.6:
        keys |= {"generation_time": random_time(rng, unit, 4), "illness": random_time(rng, unit, 8)}
    else:
        keys |= {
            "latent_period": random_time(rng, unit, 2),
            "infectious_period": random_time(rng, unit, 4),
        }
    if rng.random() < 0.3:
        keys["initial"]["age"] = km.Uniform(low=0, high=unit * rng.uniform(0.5, 1.5))
    if rng.random() < 0.5:
        times = unit * np.sort(rng.uniform(0, 60, 3))
        keys["contact"] = km.Steps(times=times, values=rng.uniform(0, 1.5, 3))
    if rng.random() < 0.4:
        keys["immunity"] = random_time(rng, unit, 20)
    return km.Model(**keys)


def classes(run):
    return np.array([run.susceptible, run.infected, run.recovered, run.dead, run.cumulative])


@pytest.mark.parametrize("seed", range(24))
def test_conservation_monotonicity_true_error_and_rescaling(seed):
    run = km.simulate(random_model(seed), 80, every=0.5)
    found = classes(run)
    assert found.min() >= 0
    assert run.incidence.min() >= 0
    np.testing.assert_allclose(found[:4].sum(axis=0), 1, rtol=0, atol=1e-9)
    assert np.diff([run.cumulative, run.dead]).min() >= 0
    if run.model.closed:
        assert np.diff(run.susceptible).max() <= 0
    for tolerance in (1e-3, 1e-6):
        loose = km.simulate(run.model, 80, every=0.5, tolerance=tolerance)
        assert abs(classes(loose) - found).max() <= tolerance
    other = km.simulate(random_model(seed, unit=1 / 7), times=run.time / 7, tolerance=1e-9)
    np.testing.assert_allclose(classes(other), found, rtol=0, atol=1e-8)
    assert other.halfway_time * 7 == pytest.approx(run.halfway_time, abs=1e-4)


def test_the_order_of_convergence_is_nine_between_the_ends_of_cells():
    model = km.Model(r0=9, generation_time=km.Gamma(shape=3, scale=2), initial={"infected": 1e-5})
    times = np.linspace(0, 60, 1201)
    exact = references.chain(9, 3, 6, 1e-5, times)
    problem, coarsest, *_ = translate(model, times)
    errors = []
    for level in range(coarsest + 2, coarsest + 5):
        even = Control(level, 1e9, 1e9, 1e-13, 1.0)
        series, figures = march_twice(
            problem, even, None, (False, math.nan), 1000, 1024, np.zeros(2)
        )
        errors.append(figures[0])  # that of the first march, as the second is so much better
        assert abs(series[0, :, 0] - exact).max() < 1e-10
    assert 8 < math.log2(errors[0] / errors[2]) / 2 < 10


def test_ten_times_the_horizon_takes_ten_times_the_cells():
    model = km.Model(
        r0=2,
        generation_time=km.Lognormal(mean=5, sd=6),
        immunity=km.Lognormal(mean=300, sd=400),
        initial={"infected": 1e-3},
    )
    needed = []
    for until in (3000, 30000):
        problem, coarsest, *_ = translate(model, np.linspace(0, until, 11))
        control = Control(coarsest, 1e-8, 1e-4, 1e-9, 1.0)
        # There is room for the weights of only 4096 lags, of the 12,000 that the run spans.
        _, figures = march_twice(
            problem, control, None, (False, math.nan), 40000, 4096, np.zeros(2)
        )
        needed.append(figures[-1])
    assert 0 < needed[1] <= 10.5 * needed[0]

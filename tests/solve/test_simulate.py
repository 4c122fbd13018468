"""The arguments of `simulate`, and its result."""

import _thread
import dataclasses
import json
import math
import pickle
import threading
import time

import numpy as np
import pytest
from scipy import optimize, stats

import kermack as km
from tests import references

SIR = km.Model(r0=3, infectious_period=km.Exponential(mean=5), initial=km.Initial(infected=1e-4))


def test_output_ends_at_until_even_between_two_steps():
    assert km.simulate(SIR, 1, every=0.3).time.tolist() == pytest.approx([0, 0.3, 0.6, 0.9, 1])
    assert km.simulate(SIR, 0.5, every=0.1).time.tolist() == [0, 0.1, 0.2, 0.3, 0.4, 0.5]


def test_output_at_any_times():
    times = [1e-9, math.pi, 40.123]
    exact = references.chain(3, 1, 5, 1e-4, times)
    np.testing.assert_allclose(km.simulate(SIR, times=times).susceptible, exact, rtol=0, atol=1e-8)
    assert km.simulate(SIR, times=[0]).infected.tolist() == [1e-4]


def test_the_summary_does_not_depend_on_the_output_times():
    run = km.simulate(SIR, 100, every=50)
    times = np.linspace(0, 100, 100_001)
    susceptible = references.chain(3, 1, 5, 1e-4, times)
    cumulative = 0.9999 - susceptible
    incidence = 0.6 * susceptible * (1 - susceptible + np.log(susceptible / 0.9999) / 3)
    assert run.halfway_time == pytest.approx(np.interp(cumulative[-1] / 2, cumulative, times))
    assert run.peak_incidence == pytest.approx(incidence.max(), rel=1e-6)
    assert run.peak_time == pytest.approx(times[incidence.argmax()], abs=1e-3)


def test_a_peak_just_before_a_measure_is_at_the_measure():
    run = km.simulate(SIR.replace(contact=km.Steps(times=[math.e**2], values=[0.1])), 50)
    before = km.simulate(SIR, math.e**2)
    assert (run.peak_time, run.peak_incidence) == pytest.approx((math.e**2, before.incidence[-1]))


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"r0": 1.05, "initial.infected": 1e-12},
        {"r0": 0.5},
        {"infectious_period.mean": 0.01},
        {"contact": km.Steps(times=[5, 300], values=[0.2, 1])},
    ],
)
def test_without_an_end_the_run_lasts_until_the_epidemic_is_over(changes):
    model = SIR.replace(changes)
    run = km.simulate(model)
    assert run.attack_rate == pytest.approx(
        km.simulate(model, 5 * run.time[-1]).attack_rate, rel=2e-4
    )
    assert run.cumulative[len(run.time) // 3] < (1 - 1e-4) * run.cumulative[-1]
    assert len(run.time) > 20


def test_the_run_table_gives_defaults():
    model = SIR.replace(run={"until": 12, "every": 4, "tolerance": 1e-5})
    run = km.simulate(model)
    assert (run.time.tolist(), run.tolerance) == ([0, 4, 8, 12], 1e-5)
    assert km.simulate(model, 8).time.tolist() == [0, 4, 8]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"until": -1}, "until = -1: should be a finite number above 0"),
        ({"until": math.nan}, "until = nan"),
        ({"until": "10"}, "until = '10'"),
        ({"until": 10, "every": 0}, "every = 0"),
        ({"until": 1e9, "every": 1}, "limit of 10,000,000 output times"),
        ({"until": 1e12}, "at most 1,000,000 mean generation times"),
        ({"until": 10, "tolerance": 0}, "tolerance = 0"),
        ({"until": 10, "tolerance": 5}, "should be below 1"),
        ({"times": [0, 2, 1]}, r"times\[2\] = 1"),
        ({"times": [0, math.nan, 1]}, r"times\[1\] = nan"),
        ({"times": []}, "flat list"),
        ({"times": [1], "until": 2}, "leave out until"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(km.InputError, match=message):
        km.simulate(SIR, **arguments)


def test_a_tolerance_out_of_reach_warns_with_what_was_reached():
    with pytest.warns(km.KermackWarning, match="1e-18 was not met") as caught:
        run = km.simulate(SIR, 100, tolerance=1e-18)
    assert caught[0].filename == __file__
    assert 1e-18 < run.error_estimate < 1e-12
    assert str(caught[0].message) in run.notes


def test_chaos_warns():
    measles = km.Model(
        r0=15,
        generation_time=km.Gamma(mean=11, sd=2.5),
        death_rate=1 / 25550,
        contact=km.Seasonal(amplitude=0.3, period=365),
        initial={"infected": 1e-4, "susceptible": 0.07},
    )
    with pytest.warns(km.KermackWarning, match="chaotic"):
        assert km.simulate(measles, 365 * 200).error_estimate > 1e-4


def test_with_nobody_infected_there_is_no_peak():
    run = km.simulate(SIR.replace(initial={}), 10)
    assert run.summary == {
        "attack_rate": 0,
        "peak_time": None,
        "peak_incidence": 0,
        "halfway_time": None,
    }
    assert "initial.infected" in run.notes[0]


def test_a_run_is_immutable_and_converts():
    run = pickle.loads(pickle.dumps(km.simulate(SIR.replace(population=1e6), 10, every=1)))
    with pytest.raises(ValueError, match="read-only"):
        run.susceptible[0] = 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        run.attack_rate = 0
    assert run.to_frame()["infected"].tolist() == run.to_dict()["series"]["infected"]
    assert run.to_xarray()["cumulative"].sel(time=10) == 1e6 * run.attack_rate
    assert json.loads(json.dumps(run.to_dict(), allow_nan=False))["summary"] == run.summary
    assert "Attack rate" in repr(run)
    assert "Attack rate" in run._repr_html_()


def test_without_an_illness_nobody_is_counted_as_infected():
    run = km.simulate(
        km.Model(r0=2, generation_time=km.Fixed(value=2), initial={"infected": 0.1}), 5, every=1
    )
    assert run.infected is None
    assert "infected" not in run.to_frame()
    assert run.to_dict()["series"]["incidence"] == [0, 0, None, 0, None, 0]
    np.testing.assert_allclose(run.recovered, 0.1 + run.cumulative)


def test_incidence_is_continuous_from_the_right_where_a_fixed_time_repeats_a_jump():
    start = {"infected": 1e-4, "age": km.Uniform(low=0, high=3)}
    model = km.Model(r0=2.5, generation_time=km.Fixed(value=5), initial=start)
    at, after = (km.simulate(model, times=[time, 60]).incidence[0] for time in (42, 42 + 1e-6))
    assert at == pytest.approx(after, rel=1e-4)


def test_ctrl_c_stops_a_long_run():
    slow = SIR.replace(immunity=km.Waning(time=km.Exponential(mean=300)))
    km.simulate(slow, 10)
    threads = threading.active_count()
    threading.Timer(0.3, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        km.simulate(slow, 4e6, every=1e3)
    for _ in range(200):
        if threading.active_count() <= threads:
            break
        time.sleep(0.05)
    assert threading.active_count() <= threads


def test_a_tiny_final_fraction_is_never_negative():
    run = km.simulate(SIR.replace(r0=50), 200)
    final = math.exp(optimize.brentq(lambda u: u + 50 * (1 - math.exp(u)), -60, -1))
    assert run.susceptible.min() >= 0
    assert run.susceptible[-1] == pytest.approx(final, abs=1e-12)


@pytest.mark.parametrize("seed", range(6))
def test_a_jump_off_the_grid_shows_neither_in_the_peak_nor_in_the_output_at_it(seed):
    shift, illness, drop = np.random.default_rng(seed).uniform([1, 5, 40], [2, 9, 60])
    model = km.Model(
        r0=1.6,
        generation_time=km.Exponential(mean=7, shift=shift),
        illness=km.Fixed(value=illness),
        initial={"infected": 1e-4},
        contact=km.Steps(times=[drop], values=[0.2]),
    )
    run = km.simulate(model, times=[illness, drop, 100])
    unchecked = km.simulate(model.replace(contact=1), times=[drop]).incidence[0]
    assert (run.peak_incidence, run.incidence[1]) == pytest.approx(
        (unchecked, unchecked / 5), rel=1e-5
    )
    assert run.infected[0] == pytest.approx(run.cumulative[0], abs=1e-8)


def test_the_peak_of_a_tiny_outbreak_is_as_exact_as_that_of_a_large_one():
    model = km.Model(r0=0.7, generation_time=km.Gamma(mean=4.3, sd=3), initial={"infected": 1e-6})
    shape, scale = (4.3 / 3) ** 2, 9 / 4.3

    def incidence(time):  # generation n is a gamma of n times the shape
        return sum(0.7**n * stats.gamma.pdf(time, n * shape, scale=scale) for n in range(1, 12))

    exact = optimize.minimize_scalar(lambda time: -incidence(time), (2, 4))
    run = km.simulate(model, 150)
    assert (run.peak_time, run.peak_incidence) == pytest.approx(
        (exact.x, -1e-6 * exact.fun), rel=1e-4
    )


def test_incidence_that_only_falls_from_infinity_peaks_at_the_start():
    model = km.Model(
        r0=0.5, generation_time=km.Gamma(shape=0.5, scale=8), initial={"infected": 1e-3}
    )
    run = km.simulate(model, 50)
    assert (run.peak_time, run.peak_incidence) == (0, None)


def test_the_peak_at_a_jump_that_a_fixed_generation_time_repeats():
    start = {"infected": 1e-9, "age": km.Uniform(low=0, high=math.sqrt(2))}
    run = km.simulate(km.Model(r0=2, generation_time=km.Fixed(value=math.pi), initial=start), 33)
    assert run.peak_incidence == pytest.approx(1e-9 * 2**10 / math.sqrt(2), rel=1e-4)


@pytest.mark.parametrize(
    "changes", [{}, {"initial.infected": 1e-15}, {"death_rate": 0.01, "initial.recovered": 0.5}]
)
def test_a_small_outbreak_keeps_its_digits(changes):
    model = SIR.replace({"r0": 1e-9, "initial.infected": 0.5} | changes)
    rate, seed = 0.2 + model.death_rate, model.initial.infected
    run = km.simulate(model, times=[1e-3, 5])
    force = 1e-9 * rate * seed * np.exp(-rate * run.time)
    np.testing.assert_allclose(run.incidence, force * run.susceptible, rtol=1e-6)

"""Members of a sweep against single runs, and against ordinary differential equations."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import kermack as km
from kermack.solve.run import SERIES

P1 = km.Model(r0=2.5, generation_time=km.Gamma(mean=6, sd=3), initial=km.Initial(infected=1e-6))
SEIR = km.Model(
    r0=2,
    latent_period=km.Exponential(mean=3),
    infectious_period=km.Exponential(mean=4),
    population=1e6,
    initial=km.Initial(infected=10),
    fatality=0.01,
)
MEASURES = P1.replace(contact=km.Steps(times=[40, 80], values=[0.4, 0.8]))
R0 = {"r0": [0.7, 1.4, 2.2, 4.5]}

BATCHED = {
    "gamma": (P1, R0 | {"generation_time.mean": [4.3, 7.9]}),
    "start": (P1, {"initial.infected": [1e-12, 1e-2], "initial.recovered": [0, 0.3]}),
    "susceptible": (P1, {"initial.susceptible": [0.6, 1.0], "contact": [0.9, 1.3]}),
    "lognormal": (P1.replace(generation_time=km.Lognormal(mean=5, sd=4)), R0),
    "block": (P1.replace(generation_time=km.Uniform(low=2, high=7), illness=km.Fixed(value=7)), R0),
    "table": (P1.replace(generation_time=km.Table(values=[0, 0.2, 0.5, 0.3])), R0),
    "seir": (SEIR, {"population": [1e3, 1e7], "fatality": [0, 0.3], "r0": [0.8, 3]}),
    "steps": (MEASURES, {"contact.values[0]": [0, 0.5], "contact.values.1": [0.1, 1.5]}),
    "when": (MEASURES, {"contact.times.0": [25, 62.5], "contact.before": [0.9, 1.2]}),
    "jump at the end": (MEASURES, {"contact.times.1": [150, 151], "r0": [2, 3]}),
    "ramp": (P1.replace(contact=km.Linear(times=[30, 60], values=[1, 0.5])), R0),
    "seasons": (
        P1.replace(contact=[km.Seasonal(amplitude=0.3, period=50), 0.9]),
        {"contact.0.amplitude": [0, 1], "contact.1": [0.5, 1], "external_force": [0, 1e-3]},
    ),
    "imports": (P1.replace(initial={}, external_force=km.Steps(times=[10], values=[1e-5])), R0),
    "aged": (P1.replace({"initial.age": km.Uniform(low=0, high=4)}), {"r0": [1.5, 3]}),
}
OTHERS = {
    "unaligned": (MEASURES, {"contact.times.0": [35.1234567], "r0": [2, 3]}),
    "nobody": (P1, {"r0": [0, 2], "initial.infected": [0, 1e-4]}),
    "singular": (P1.replace(generation_time=km.Gamma(shape=0.5, scale=8)), {"r0": [0.5, 2]}),
    "pulses": (P1.replace(generation_time=km.Fixed(value=5)), {"r0": [1.5, 2]}),
    "births": (P1, {"death_rate": [0, 1e-3], "r0": [2, 3]}),
    "waning": (P1.replace(immunity=km.Exponential(mean=40)), {"immunity.mean": [30, 60]}),
    "discrete": (P1.replace(discrete={"step": 1}), {"r0": [1.5, 2]}),
    "groups": (
        P1.replace(
            groups={"names": ["a", "b"], "sizes": [0.75, 0.25], "contacts": [[10, 2], [6, 4]]}
        ),
        {"r0": [1.5, 2]},
    ),
}


def assert_equals_single_runs(model, sweep, reference=1e-12, most=8):
    keys, shape = sweep.attrs["keys"].split("\n"), sweep["attack_rate"].shape
    assert (sweep["failure"] == "").all()
    assert (sweep["error_estimate"] <= 1e-8).all()
    for flat in np.unique(np.linspace(0, np.prod(shape) - 1, most).astype(int)):
        place = zip(sweep["attack_rate"].dims, np.unravel_index(flat, shape), strict=True)
        member = sweep.isel(dict(place))
        own = model.replace({key: float(member[key]) for key in keys})
        run, people = km.simulate(own, until=150, tolerance=reference), own.population
        bounds = {"attack_rate": 1e-8, "peak_time": 2e-6, "halfway_time": 1e-7}
        bounds |= dict.fromkeys([*SERIES, "peak_incidence"], 1e-8 * people)
        for name, bound in (bounds | {"reproduction_number": 1e-7}).items():
            if name in member:
                wanted = np.asarray(getattr(run, name), float)
                np.testing.assert_allclose(member[name], wanted, rtol=0, atol=bound, err_msg=name)


@pytest.mark.parametrize("trajectories", [False, True])
@pytest.mark.parametrize("name", BATCHED)
def test_batches_equal_single_runs(name, trajectories, single_runs):
    model, vary = BATCHED[name]
    sweep = km.sweep(model, vary, until=150, trajectories=trajectories)
    assert not single_runs
    assert_equals_single_runs(model, sweep)


@pytest.mark.parametrize("name", OTHERS)
def test_what_no_batch_holds_equals_single_runs_too(name, single_runs):
    model, vary = OTHERS[name]
    sweep = km.sweep(model, vary, until=150, trajectories=True)
    assert single_runs
    assert_equals_single_runs(model, sweep, reference=1e-8)


@pytest.mark.parametrize(
    ("model", "vary", "draws"),
    [
        (P1.replace(illness=km.Gamma(mean=9, sd=4)), {"generation_time.mean": (5, 8)}, 200),
        (P1, {"generation_time.mean": (5.5, 6.5), "generation_time.sd": (2.5, 3)}, 600),
        (SEIR, {"infectious_period.mean": (3, 5)}, 100),
    ],
)
def test_members_with_their_own_kernels_take_few_models(model, vary, draws, monkeypatch):
    built, replace = [], km.Model.replace
    monkeypatch.setattr(km.Model, "replace", lambda *given: built.append(1) or replace(*given))
    vary = {key: km.Uniform(low=a, high=b) for key, (a, b) in (vary | {"r0": (1.2, 3)}).items()}
    sweep = km.sweep(model, vary, draws=draws, until=150, trajectories=True)
    assert len(built) < 0.6 * draws
    assert_equals_single_runs(model, sweep)


def test_a_second_wave_from_a_deep_trough_comes_on_time(single_runs):
    model = P1.replace(contact=km.Steps(times=[20, 80], values=[0, 2]))
    vary = {"generation_time.sd": [2.5, 3], "r0": [3, 4]}
    sweep = km.sweep(model, vary, until=150, trajectories=["incidence", "susceptible"])
    assert not single_runs
    assert sweep["incidence"].sel(time=81).max() < 1e-15 < 5e-4 < sweep["attack_rate"].max()
    assert_equals_single_runs(model, sweep)


def test_a_rough_first_summit_is_not_lost_to_a_slightly_lower_one():
    parts = [km.Gamma(mean=2.37, sd=1.75), km.Gamma(mean=14.2, sd=3.5)]
    model = P1.replace(
        r0=1.18,
        generation_time=km.Mixture(parts=parts, weights=[1, 0.52]),
        contact=km.Steps(times=[10, 15], values=[1, 0]),
    )
    times = np.array([*np.linspace(1, 3, 201), 15 - 1e-9])

    def ratio(value):
        run = km.simulate(model.replace({"contact.values.0": value}), times=times, tolerance=1e-13)
        return run.incidence[-1] / run.incidence[:-1].max()

    values = [
        brentq(lambda x, tie=tie: ratio(x) - tie, 0.5, 2, xtol=1e-6) for tie in (0.9997, 1.0003)
    ]
    early, late = km.sweep(model, {"contact.values.0": values}, until=30)["peak_time"].values
    assert early < 3
    assert late == pytest.approx(15)


@pytest.mark.parametrize("tolerance", [1e-4, 1e-8, 1e-11])
def test_against_a_chain_of_differential_equations(flu, tolerance, single_runs):
    r0s, times = [1.3, 2.5, 5.0], np.arange(151.0)
    sweep = km.sweep(flu, {"r0": r0s}, until=150, trajectories=True, tolerance=tolerance)
    assert not single_runs
    for r0 in r0s:

        def rates(_, y, r0=r0):
            return 4 / 6 * (np.array([r0 * (1e-6 - np.expm1(-y[3])), *y[:3]]) - y)

        def bend(_, y):  # of S = exp(−d)
            return 4 / 6 * (y[1] - 2 * y[2] + y[3]) - 4 / 6 * (y[2] - y[3]) ** 2

        bend.direction = -1
        exact = solve_ivp(
            rates, (0, 150), np.zeros(4), "DOP853", times, events=bend, rtol=1e-13, atol=1e-22
        )
        member = sweep.sel(r0=r0)
        assert abs(member["susceptible"] - np.exp(-exact.y[3])).max() < tolerance
        peak = exact.t_events[0][0] if r0 > 2 else 150
        assert abs(member["peak_time"] - peak) < 100 * tolerance


def test_threads_do_not_change_a_single_bit(flu):
    vary = {"r0": np.linspace(0.9, 4, 150), "generation_time.mean": np.linspace(4, 8, 9)}
    one, three = (km.sweep(flu, vary, until=150, threads=count) for count in (1, 3))
    assert one.identical(three)


def test_without_until_each_member_ends_as_its_single_run_does(flu):
    sweep = km.sweep(flu, {"r0": [1.2, 3]})
    for r0 in (1.2, 3):
        assert sweep["attack_rate"].sel(r0=r0) == km.simulate(flu.replace(r0=r0)).attack_rate

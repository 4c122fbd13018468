import pickle

import numpy as np
import pytest

import kermack as km

G = km.Gamma(mean=5, sd=2)
GROUPS = {"sizes": [0.75, 0.25], "contacts": [[10, 2], [6, 4]]}


def model(**keys):
    defaults = {"r0": 1.8, "generation_time": G, "initial": {"infected": 1e-3}, "discrete": {}}
    return km.Model(**defaults | keys)


@pytest.mark.parametrize("rule", ["exponential", "linear"])
@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"r0": 0.7, "initial": {"infected": 1e-14}},
        {"groups": GROUPS},
        {"illness": km.Gamma(mean=9, sd=3), "initial": {"infected": 0.01, "age": G}},
        {"contact": km.Steps(times=[20, 600], values=[0.3, 1])},
        {"contact": km.Seasonal(amplitude=0.5, period=100)},
        {"external_force": km.Decay(initial=0.01, rate=0.1), "r0": 0.5, "initial": {}},
        {"external_force": 0.01},
    ],
)
def test_the_final_size_and_halfway_time_are_those_of_a_long_run(keys, rule):
    m = model(**keys, discrete={"step": 2, "rule": rule})
    analysis, run = km.analyze(m), km.simulate(m, until=12_000)
    assert analysis.attack_rate == pytest.approx(run.attack_rate, rel=1e-10, abs=0)
    assert analysis.halfway_time == pytest.approx(run.halfway_time, rel=1e-9)


def test_a_vanishing_seed_under_the_linear_rule():
    m = model(discrete={"rule": "linear"})
    small = km.simulate(m.replace({"initial.infected": 1e-12}), until=900).attack_rate
    assert km.analyze(m.replace(initial={})).attack_rate == pytest.approx(small, rel=1e-9)


@pytest.mark.parametrize("r0", [0.6, 1.6164])
def test_cases_grow_at_the_growth_rate(r0):
    m = model(r0=r0, initial={"infected": 1e-40}, discrete={"step": 3})
    incidence = km.simulate(m, until=300).incidence
    assert km.analyze(m).growth_rate == pytest.approx(np.log(incidence[-1] / incidence[-2]) / 3)


@pytest.mark.parametrize("age", [None, km.Uniform(low=0, high=4)])
def test_the_halfway_estimate_becomes_exact_as_the_seed_vanishes(age):
    m = model(initial={"infected": 1e-10, "age": age}, discrete={"step": 2})
    # The true one is interpolated between two steps, which moves it a little.
    assert km.theory.halfway_estimates(m).limit == pytest.approx(
        km.analyze(m).halfway_time, abs=5e-3
    )
    with pytest.raises(km.InputError, match="linear rule"):
        km.theory.halfway_estimates(m.replace({"discrete.rule": "linear"}))


LOGISTIC = model(
    generation_time=km.Fixed(value=1), immunity=km.Fixed(value=1), discrete={"rule": "linear"}
)


def test_the_orbit_diagram_of_the_logistic_map():
    values = [0.5, 2.5, 3.2, 3.5, 3.56, 3.6, 3.835, 3.9]
    diagram = km.theory.orbit_diagram(LOGISTIC, "r0", values)
    assert diagram.period == (None, None, 2, 4, 8, None, 3, None)
    assert [diagram.behaviour[i] for i in (0, 1, 5, 7)] == [
        "dies out",
        "steady",
        "chaotic",
        "chaotic",
    ]
    two = (4.2 + np.array([-1, 1]) * np.sqrt(0.2 * 4.2)) / 6.4
    np.testing.assert_allclose(np.sort(diagram.incidence[2, :2]), two, rtol=1e-10)
    assert "the lowest being 3.6" in repr(diagram)
    assert len(pickle.loads(pickle.dumps(diagram)).to_frame()) == 8 * 256
    assert diagram.to_dict()["key"] == "r0"
    assert km.plot(diagram).axes[0].get_xlabel() == "r0"


def test_a_cycle_that_never_quite_repeats_is_not_called_chaotic():
    diagram = km.theory.orbit_diagram(km.load("discrete"), "r0", [2.5, 3.2])
    assert diagram.behaviour == ("steady", "aperiodic")


def test_a_seasonal_orbit_is_sampled_once_a_season():
    m = model(
        r0=15, death_rate=1 / 18200, generation_time=km.Fixed(value=14), discrete={"step": 14}
    )
    m = m.replace(contact=km.Seasonal(amplitude=0.1, period=364), external_force=1e-8)
    diagram = km.theory.orbit_diagram(m, "contact.amplitude", [0.01, 0.25], transient=364_000)
    assert diagram.period == (364, 8 * 364)
    run = km.simulate(m.replace({"contact.amplitude": 0.25}), until=728_000, every=364)
    assert run.incidence[-1] == pytest.approx(run.incidence[-9], rel=1e-6)
    assert run.incidence[-1] != pytest.approx(run.incidence[-5], rel=1e-3)


def test_values_outside_the_valid_range_are_left_out_with_a_warning():
    with pytest.warns(km.KermackWarning, match="from 4.2 to 4.4, the linear rule"):
        assert km.theory.orbit_diagram(LOGISTIC, "r0", [2, 4.2, 4.4]).values.tolist() == [2]


@pytest.mark.parametrize(
    ("m", "key", "values", "message"),
    [
        (LOGISTIC, "r0", [4.5], "valid range"),
        (LOGISTIC, "r0", 3, "should be a list"),
        (LOGISTIC, "immunity", [3], "only a number"),
        (LOGISTIC.replace(discrete=None), "r0", [3], "discrete time"),
    ],
)
def test_orbit_diagram_refusals(m, key, values, message):
    with pytest.raises(km.InputError, match=message):
        km.theory.orbit_diagram(m, key, values)


def test_a_heavy_tail_keeps_its_mean_and_gives_the_growth_rate():
    m = model(generation_time=km.Lognormal(mean=5, sd=30), initial={"infected": 1e-30})
    run, moved = km.simulate(m, until=150), m.generation_time.on_grid(1, 2)[0]
    assert run.to_dict()["generation_time"]["mean"] == pytest.approx(5 + moved, rel=1e-10)
    rate = np.log(run.incidence[-1] / run.incidence[-2])
    assert km.analyze(m).growth_rate == pytest.approx(rate, rel=1e-9)

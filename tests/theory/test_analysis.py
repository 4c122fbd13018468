import json
import math
import pickle

import numpy as np
import pytest
from pytest import approx

import kermack as km
from kermack import theory

BASE = km.Model(r0=2.5, generation_time=km.Gamma(mean=5, sd=2), initial=km.Initial(infected=1e-5))
LOCKDOWN = km.Steps(times=[40, 80], values=[0.4, 0.8])
GROUPS = km.Groups(sizes=[0.75, 0.25], contacts=[[10, 2], [6, 4]], susceptibility=[1, 0.5])
VARIANTS = {
    "plain": {},
    "people": {"population": 1e6, "initial.infected": 10},
    "fierce": {"r0": 50},
    "tiny outbreak": {"r0": 0.7, "initial.infected": 1e-15},
    "weaker contact": {"contact": 0.6},
    "aged and immune": {
        "initial": km.Initial(infected=0.1, recovered=0.2, age=km.Uniform(low=0, high=8)),
        "illness": km.Gamma(mean=9, sd=3),
        "fatality": 0.3,
    },
    "singular": {"generation_time": km.Gamma(shape=0.5, scale=4), "initial.infected": 0.01},
    "heavy tail": {"generation_time": km.Lognormal(mean=5, sd=2), "r0": 0.5},
    "pulses": {"generation_time": km.Fixed(value=3.3)},
    "measures": {"contact": LOCKDOWN},
    "measures and pulses": {"contact": LOCKDOWN, "generation_time": km.Fixed(value=3)},
    "late second wave": {"contact": km.Steps(times=[20, 600], values=[0.1, 1])},
    "the same as a function": {"contact": lambda time: 0.1 if 20 < time < 600 else 1},
    "seasons": {"r0": 1.5, "contact": km.Seasonal(amplitude=0.6, period=365, peak=200)},
    "fading contact": {"contact": km.Decay(initial=1, rate=0.02)},
    "fading carriers": {"external_force": km.Decay(initial=1e-3, rate=0.02), "initial": {}},
    "late import": {
        "contact": km.Linear(times=[0, 50], values=[1, 0.8]),
        "external_force": km.Steps(times=[900, 901], values=[1e-6, 0]),
        "initial": {},
    },
    "late import into a weekly cycle": {
        "contact": km.Seasonal(amplitude=0.1, period=7),
        "external_force": km.Steps(times=[900, 901], values=[1e-6, 0]),
        "initial": {},
    },
    "imports as a function": {"external_force": lambda time: 1e-3 * np.exp(-time / 9)},
    "groups": {"groups": GROUPS, "initial.infected": [0, 1e-4]},
    "groups with measures": {"groups": GROUPS, "contact": LOCKDOWN},
    "everyone dies": {"fatality": 1, "immunity": "none", "illness": km.Fixed(value=9)},
    "deadly without immunity": {
        "generation_time": None,
        "infectious_period": km.Exponential(mean=4),
        "immunity": "none",
        "fatality": 0.2,
    },
    "steps of a day": {"discrete": km.Discrete()},
    "linear steps": {"discrete": km.Discrete(rule="linear")},
    "tiny outbreak in steps": {
        "discrete": km.Discrete(rule="linear"),
        "r0": 0.7,
        "initial.infected": 1e-14,
    },
    "steps with measures": {"discrete": km.Discrete(), "contact": LOCKDOWN},
}


@pytest.mark.parametrize("changes", VARIANTS.values(), ids=VARIANTS)
def test_the_end_is_that_of_a_long_simulation(changes):
    model = BASE.replace(changes)
    analysis, run = km.analyze(model), km.simulate(model, times=[0, 6000], tolerance=1e-10)
    assert analysis.attack_rate == approx(run.attack_rate, 1e-8, 0)
    assert analysis.final_susceptible == approx(run.susceptible[-1].sum(), 1e-8, 0)
    assert analysis.halfway_time == approx(run.halfway_time, 1e-8)


def test_an_infectivity_that_changes_shape():
    model = km.Model(
        infectivity=lambda age, time: np.exp(-age * (0.6 - 0.3 * np.exp(-time / 20))),
        initial=km.Initial(infected=1e-4),
    )
    analysis, run = km.analyze(model), km.simulate(model, times=[120])
    assert analysis.growth_rate == approx(0.7, 1e-10)
    assert analysis.attack_rate == approx(run.attack_rate, 1e-8)
    assert analysis.halfway_time == approx(run.halfway_time, 1e-7)


def test_growth_is_for_contact_1_and_nobody_immune():
    changed = km.analyze(BASE.replace({"contact": 0.5, "initial.recovered": 0.5}))
    assert changed.growth_rate == theory.growth_rate(2.5, BASE.generation_time)
    assert changed.doubling_time == approx(math.log(2) / changed.growth_rate)
    assert changed.herd_immunity_threshold == approx(0.6)
    assert "contact 1" in changed.notes[0]


def test_a_lasting_outside_force_infects_everyone():
    model = BASE.replace(r0=0, external_force=0.01, initial=km.Initial(recovered=0.25))
    analysis = km.analyze(model)
    assert (analysis.attack_rate, analysis.final_susceptible) == (0.75, 0)
    assert analysis.halfway_time == approx(100 * math.log(2), 1e-8)


def test_without_a_seed_the_final_size_is_the_limit_and_says_so():
    analysis = km.analyze(BASE.replace(initial={}))
    assert (analysis.attack_rate, analysis.halfway_time) == (theory.final_size(2.5), None)
    assert "vanishing seed" in analysis.notes[0]
    assert km.analyze(BASE.replace(initial={}, contact=LOCKDOWN)).attack_rate is None


def test_cases_that_no_longer_transmit_start_nothing():
    spent = km.Initial(infected=0.1, age=km.Fixed(value=3))
    analysis = km.analyze(BASE.replace(generation_time=km.Uniform(low=0, high=2), initial=spent))
    assert (analysis.attack_rate, analysis.final_susceptible) == (0, 0.9)


def test_a_chain_that_is_broken_for_good():
    pause = km.Steps(times=[20, 60], values=[0, 1])
    model = BASE.replace(generation_time=km.Uniform(low=1, high=4), contact=pause)
    with pytest.warns(km.KermackWarning, match="dies out"):
        analysis = km.analyze(model)
    assert analysis.attack_rate == approx(km.simulate(model, until=20).attack_rate, 1e-8)


@pytest.mark.parametrize("r0", [1 - 1e-6, 1, 1 + 1e-6])
def test_an_epidemic_at_threshold_is_too_slow_to_simulate(r0):
    start = km.Initial(infected=1e-13)
    model = BASE.replace(r0=r0, generation_time=km.Exponential(mean=3), initial=start)
    analysis = km.analyze(model)
    reached = model.start.susceptible[0] - theory.sir_solution(model, analysis.halfway_time)
    assert reached == approx(analysis.attack_rate / 2, 1e-4)
    assert "near threshold" in analysis.notes[-1]


def test_an_epidemic_that_comes_back_has_no_final_size():
    analysis = km.analyze(BASE.replace(immunity=km.Exponential(mean=100)))
    assert analysis.attack_rate is analysis.final_susceptible is analysis.halfway_time is None
    assert analysis.endemic.susceptible == approx(1 / 2.5)
    assert analysis.to_frame()["endemic.susceptible"][0] == approx(1 / 2.5)
    assert any("no final size" in note for note in analysis.notes)


def test_in_space_the_final_size_is_that_behind_the_wave():
    line = km.Space(size=[100], cell=0.5, dispersal=km.Gaussian(sd=1))
    model = BASE.replace(space=line, initial=km.Initial(infected=0.3, radius=1))
    analysis = km.analyze(model)
    assert analysis.attack_rate == approx(theory.hair_trigger_bound(model), 1e-12)
    assert (analysis.wave_speed, analysis.halfway_time) == (theory.wave_speed(model), None)
    assert km.analyze(model.replace(r0=0.5)).wave_speed is None


def test_the_result_converts_and_pickles():
    analysis = pickle.loads(pickle.dumps(km.analyze(BASE)))
    printed = json.loads(json.dumps(analysis.to_dict(), allow_nan=False))
    assert printed["attack_rate"] == analysis.to_frame()["attack_rate"][0] == analysis.attack_rate
    assert printed["wave_speed"] is printed["endemic"] is printed["critical"] is None
    assert "89.3%" in repr(analysis)


@pytest.mark.parametrize("critical", ["r0=1:2", ("r0", 1), ("r0", 1, math.inf), (1, 2, 3)])
def test_a_malformed_search_is_refused(critical):
    with pytest.raises(km.InputError, match="critical"):
        km.analyze(BASE, critical=critical)


def test_a_bad_schedule_is_an_error_and_not_a_note():
    with pytest.raises(km.InputError, match="schedule"):
        km.analyze(BASE.replace(contact=lambda time: 1 - time / 50))


def test_a_name_in_place_of_a_model_is_refused():
    with pytest.raises(km.InputError, match="reads one from a file"):
        km.analyze("flu.toml")


def test_every_name_of_the_namespace_is_there_and_documented():
    assert all(getattr(theory, name).__doc__ for name in dir(theory))

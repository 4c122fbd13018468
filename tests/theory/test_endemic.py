import json
import math
import pickle
from itertools import product

import numpy as np
import pytest
from pytest import approx

import kermack as km
from kermack.theory import endemic_state

BASE = km.Model(
    r0=2.5,
    generation_time=km.Gamma(mean=4, sd=3),
    illness=km.Uniform(low=4, high=8),
    death_rate=0.03,
    population=5000,
    initial=km.Initial(infected=50),
)
GROUPS = km.Groups(names=["a", "b"], sizes=[3750, 1250], contacts=[[10, 2], [6, 4]])
IMMUNITIES = [
    "lifelong",
    "none",
    km.Gamma(mean=10, sd=6),
    km.Waning(time=km.Uniform(low=2, high=10), level=0.7),
]
SETTINGS = [
    {},
    {"fatality": 0.2, "external_force": 0.01, "births": 200},
    {"groups": GROUPS, "contact": km.Steps(times=[10], values=[0.9]), "fatality": 0.1},
]


@pytest.mark.parametrize(
    ("immunity", "keys"),
    [*product(IMMUNITIES, SETTINGS), (lambda age: 0.5 + 0.4 * np.exp(-(age**2) / 4), SETTINGS[2])],
)
def test_simulation_ends_at_the_endemic_state(immunity, keys):
    model = BASE.replace(immunity=immunity, **keys)
    state, run = endemic_state(model), km.simulate(model, times=[599, 600], tolerance=1e-8)
    for name in ("susceptible", "infected", "recovered", "incidence"):
        assert getattr(run, name)[-1].sum() == approx(getattr(state, name), rel=2e-6, abs=1e-4)
    assert (run.dead[1] - run.dead[0]).sum() == approx(state.deaths, rel=1e-5, abs=1e-4)
    if model.groups:
        assert run.infected[-1] == approx(list(state.infected_by_group.values()), rel=2e-6)


@pytest.mark.parametrize(
    ("function", "time"),
    [
        (lambda age: 0.8 * (age >= 7), km.Fixed(value=7)),
        (lambda age: 0.8 * min(age / 90, 1), km.Uniform(low=0, high=90)),
        (lambda age: 0.8 - 0.8 * math.exp(-((age / 90) ** 4)), km.Weibull(shape=4, scale=90)),
        (lambda age: 0.8 - 0.8 * np.exp(-((age / 90) ** 1.5)), km.Weibull(shape=1.5, scale=90)),
    ],
)
def test_function_of_age_is_the_same_as_waning(function, time):
    model = BASE.replace(death_rate=0.002)
    one = endemic_state(model.replace(immunity=function))
    other = endemic_state(model.replace(immunity=km.Waning(time=time, level=0.8)))
    assert (one.incidence, one.period) == approx((other.incidence, other.period), rel=1e-9)


def test_a_note_says_that_the_never_infected_outlast_the_damping_time():
    model = BASE.replace(r0=0.8, death_rate=0, external_force=1e-3, immunity=IMMUNITIES[-1])
    state = endemic_state(model)
    assert state.susceptible == 0 and "never infected" in state.notes[0]
    assert km.simulate(model, until=200).susceptible[-1] > 0.3 * model.population
    all_recovered = model.replace(initial=km.Initial(infected=50, recovered=4950))
    assert "never infected" not in str(endemic_state(all_recovered).notes)


def test_births_without_deaths_are_the_model_of_hamer_and_soper():
    model = km.Model(r0=10, infectious_period=km.Exponential(mean=5), births=1e-4)
    state = endemic_state(model)
    assert (state.susceptible, state.incidence, state.recovered) == (
        approx(0.1),
        approx(1e-4),
        None,
    )
    assert state.rightmost_root == approx(max(np.roots([1, 1e-3, 1e-3 / 5]), key=np.imag))


def test_easier_reinfection_keeps_a_disease_below_threshold():
    model = km.Model(
        r0=0.9,
        infectious_period=km.Exponential(mean=1),
        immunity=km.Waning(time=km.Fixed(value=0), level=3),
        death_rate=0.01,
        initial=km.Initial(infected=0.3),
    )
    state = endemic_state(model)
    assert state.infected == approx(km.simulate(model, times=[400]).infected[-1], rel=1e-6)
    assert "small outbreak dies out" in state.notes[0]
    assert "others" in state.notes[1]
    with pytest.raises(km.InputError, match="dies out"):
        endemic_state(model.replace(r0=0.3))


@pytest.mark.parametrize("excess", [1e-3, 1e-7])
def test_just_above_threshold(excess):
    model = km.Model(r0=1 + excess, infectious_period=km.Exponential(mean=2), immunity="none")
    state = endemic_state(model)
    assert state.infected == approx(excess / (1 + excess), rel=1e-7)
    assert state.rightmost_root == approx(-excess / 2, rel=1e-6)


def test_group_that_nothing_reaches_stays_susceptible():
    groups = km.Groups(sizes=[3750, 1250], contacts=[[10, 2], [6, 4]], susceptibility=[1, 0])
    state = endemic_state(BASE.replace(groups=groups))
    assert state.susceptible_by_group == approx({"1": 3750 * (7 + math.sqrt(21)) / 25, "2": 1250})


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"r0": 1}, "dies out"),
        ({"r0": 0}, "dies out"),
        ({"r0": 0.9, "groups": GROUPS}, "dies out"),
        ({"contact": km.Decay(initial=1, rate=0.1)}, "dies out"),
        ({"contact": km.Seasonal(amplitude=0.1, period=365)}, "never settles"),
        ({"external_force": lambda time: 0.01}, "not known to settle"),
        ({"births": 0}, "nobody is born"),
        ({"death_rate": 0, "immunity": "none", "fatality": 0.1}, "burns out"),
        ({"death_rate": 0, "immunity": "none", "births": 3}, "without bound"),
        ({"death_rate": 0, "immunity": lambda age: 1.0 * (age < 5)}, "ends up immune"),
        ({"immunity": lambda age: 0.9, "illness": None}, "again at once"),
        ({"immunity": lambda age: 0.9, "illness": None, "groups": GROUPS}, "again at once"),
    ],
)
def test_what_has_no_endemic_state_is_told_why(keys, words):
    analysis = km.analyze(BASE.replace(keys))
    assert analysis.endemic is None
    assert any(words in note and "endemic state" in note for note in analysis.notes)


@pytest.mark.parametrize("keys", [{}, {"groups": GROUPS}, {"illness": None, "fatality": 0.5}])
def test_result_converts_and_shows_itself(keys):
    state = endemic_state(BASE.replace(keys))
    printed = json.loads(json.dumps(state.to_dict(), allow_nan=False))
    assert printed["rightmost_root"] == [state.rightmost_root.real, state.rightmost_root.imag]
    assert pickle.loads(pickle.dumps(state)).to_dict() == state.to_dict()
    assert state.to_frame()["incidence"].sum() == approx(state.incidence)
    assert "is stable" in repr(state)

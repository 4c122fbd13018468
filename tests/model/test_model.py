"""Building, changing and refusing models."""

import math
import pickle

import numpy as np
import pandas as pd
import pydantic
import pytest
from scipy import stats

import kermack as km

GAMMA = {"type": "gamma", "mean": 6, "sd": 3}
BASE = {"r0": 2, "generation_time": GAMMA}
FIXED = {"type": "fixed", "value": 4}
TWO = {"names": ["young", "old"], "sizes": [750, 250], "contacts": [[10, 2], [6, 4]]}


def steps(**keys):
    return {"type": "steps", "times": [1, 2], "values": [1, 1]} | keys


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"r0": None}, "r0 = None"),
        ({"r0": -1}, "r0 = -1: should be greater than or equal to 0"),
        ({"r0": math.nan}, "r0 = nan: should be a finite number"),
        ({"r0": True}, "r0 = True: should be a number"),
        ({"r0": "many"}, "r0 = 'many': should be a number"),
        ({"Ro": 2}, "Did you mean .r0"),
        ({"R0": 2}, "R0 = 2: unknown key. Did you mean 'r0'"),
        ({"initial": {"infcted": 1}}, "initial.infcted = 1: unknown key. Did you mean 'infected'"),
        ({"generation_time": None}, "generation_time is missing"),
        ({"generation_time": 5}, "generation_time = 5: should be a distribution"),
        ({"generation_time": {"mean": 5}}, "generation_time.type is missing"),
        ({"generation_time": GAMMA | {"type": "gama"}}, "type = 'gama'.*Did you mean 'gamma'"),
        ({"generation_time": GAMMA | {"sd": 0}}, "generation_time.sd = 0"),
        ({"generation_time": GAMMA | {"shape": 2}}, "generation_time.shape = 2.0: .* not a mix"),
        ({"generation_time": {"type": "gamma", "mean": 6}}, "generation_time.sd is missing"),
        (
            {"generation_time": {"type": "uniform", "low": 3, "high": 2}},
            "high = 2.0: should be above",
        ),
        ({"generation_time": {"type": "table", "values": [0, 0]}}, "at least one chance"),
        ({"generation_time": {"type": "table", "values": [1, -1]}}, r"values\[1\] = -1"),
        (
            {"generation_time": {"type": "table", "file": "no.csv"}},
            "generation_time.file = 'no.csv'",
        ),
        ({"generation_time": FIXED | {"value": 0}}, "cannot be instant"),
        ({"generation_time": lambda age: -age}, "must be finite and not negative"),
        ({"generation_time": lambda age: 1 / (1 + age)}, "too slowly"),
        ({"infectious_period": FIXED}, "infectious_period = .*not both"),
        (
            {"generation_time": None, "infectious_period": FIXED, "illness": FIXED},
            "illness = .*leave it",
        ),
        ({"fatality": 5}, "fatality = 5: should be less than or equal to 1"),
        ({"initial": {"infected": 10}}, "initial.infected = 10.0: .*set population"),
        ({"initial": {"susceptible": 10}}, "initial.susceptible = 10.0"),
        ({"initial": {"infected": [0.1, 0.1]}}, "a list needs groups"),
        ({"initial": {"radius": 1}}, "initial.radius = 1.0: needs space"),
        (
            {"illness": FIXED, "initial": {"age": FIXED | {"value": 5}}},
            "nobody is still ill after 4",
        ),
        (
            {"immunity": FIXED, "initial": {"recovered_age": GAMMA}},
            "nobody is still immune after 4",
        ),
        ({"immunity": "lifelng"}, "Did you mean 'lifelong'"),
        ({"immunity": {"type": "wanning"}}, "immunity.type = 'wanning'.*Did you mean 'waning'"),
        ({"r0": 1e300}, "should be at most"),
        ({"initial": {"infected": 10**400}}, "initial.infected = 1000"),
        ({"illness": stats.rv_discrete(values=([2.5, 4], [0.5, 0.5]))}, "off the whole numbers"),
        ({"immunity": "none"}, "say how long they are ill"),
        ({"contact": -1}, "contact = -1"),
        ({"contact": steps(times=[2, 1])}, r"contact.times = \[2.0, 1.0\]: 1 follows 2; sort"),
        ({"contact": [1, steps(values=[1])]}, r"contact\[1\].values = \[1.0\]: give one for each"),
        ({"contact": {"type": "seasonal", "amplitude": 2, "period": 1}}, "contact.amplitude = 2"),
        ({"groups": TWO, "population": 5}, "population = 5.0: the sizes .* add up to 1000"),
        ({"groups": TWO | {"contacts": [[1, 2], [3]]}}, r"row 2 \(group old\) has 1 entries"),
        ({"groups": TWO | {"contacts": [[1, -2], [3, 1]]}}, r"row 1 \(group young\) has -2"),
        ({"groups": TWO, "initial": {"infected": [1]}}, "one number for each of the 2 groups"),
        ({"groups": TWO, "initial": {"infected": {"yung": 1}}}, "Did you mean 'young'"),
    ],
)
def test_bad_input_names_the_key_the_value_and_the_remedy(keys, message):
    with pytest.raises(km.InputError, match=message) as caught:
        km.Model(**BASE | keys)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_tables_and_classes_are_one_definition():
    model = km.Model(r0=np.int64(2), generation_time=km.Gamma(mean=6, sd=3))
    assert model == km.Model(**BASE) == pickle.loads(pickle.dumps(model))
    assert eval(repr(model), vars(km) | {"Model": km.Model, "Gamma": km.Gamma}) == model
    assert model.to_frame().set_index("key").value["generation_time.sd"] == 3
    with pytest.raises(pydantic.ValidationError, match="frozen"):
        model.r0 = 3


def test_replace_reaches_any_key():
    model = km.Model(**BASE, contact=[0.5, steps()])
    changed = model.replace(
        {"contact.1.values[0]": 3, "generation_time.shape": 2, "discrete.step": 2}, r0=4
    )
    assert (changed.r0, changed.contact[1].values, changed.discrete.step) == (4, (3, 1), 2)
    assert (changed.generation_time.mean, changed.value("generation_time.scale")) == (3, 1.5)
    assert model.replace({"generation_time.type": "weibull"}).generation_time == km.Weibull(
        mean=6, sd=3
    )
    with pytest.raises(km.InputError, match=r"generation_time.men = 1: .*Did you mean 'mean'"):
        model.replace({"generation_time.men": 1})
    with pytest.raises(km.InputError, match="position from 0 to 1"):
        model.replace({"contact.2": 1})


def test_changes_are_checked_together():
    block = km.Model(r0=2, generation_time=km.Uniform(low=1, high=2))
    assert (
        block.replace({"generation_time.low": 3, "generation_time.high": 4}).generation_time.low
        == 3
    )


def test_groups_are_matched_by_name(tmp_path):
    (tmp_path / "m.csv").write_text("group;Old;young\nyoung;2;10\nold;4;6\n")
    (tmp_path / "n.csv").write_text("group,population,share\nold,250,0.25\nyoung,750,0.75\n")
    expected = km.Groups(**TWO)
    assert km.Groups(sizes=tmp_path / "n.csv", contacts=tmp_path / "m.csv") == expected
    frame = pd.DataFrame([[2, 10], [4, 6]], ["young", "old"], ["old", "young"])
    assert km.Groups(sizes=pd.Series({"old": 250, "young": 750}), contacts=frame) == expected
    with pytest.raises(km.InputError, match=r"contacts = 'old': row 2 is no group's name"):
        km.Groups(names=["young", "elder"], sizes=[750, 250], contacts=tmp_path / "m.csv")


def test_the_initial_cases_of_groups():
    def infected(value):
        return km.Model(**BASE, groups=TWO, initial={"infected": value}).start.infected

    assert infected(4) == pytest.approx((0.003, 0.001))
    assert infected([0, 4]) == infected({"old": 4}) == (0, 0.004)


def test_a_transposed_matrix_draws_a_warning():
    with pytest.warns(km.KermackWarning, match="not reciprocal.*transposed"):
        km.Groups(**TWO | {"contacts": np.transpose(TWO["contacts"])})

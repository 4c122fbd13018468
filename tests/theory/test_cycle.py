import json

import pytest
from pytest import approx

import kermack as km
from kermack.cli.app import main
from kermack.theory import limit_cycle


def test_seasons_make_measles_come_every_second_year():
    model = km.load("measles").replace(
        r0=17, death_rate=5.5e-5, contact=km.Seasonal(amplitude=0.1, period=365)
    )
    cycle = limit_cycle(model)
    assert cycle.period == 730
    assert cycle.series["infected"][0] == approx(cycle.series["infected"][-1], rel=1e-5)


def test_mean_period_in_discrete_time_is_that_of_lauwerier_table_14_3():
    model = km.Model(
        r0=3.2,
        generation_time=km.Table(values=[0, 1, 1, 1]),
        immunity=km.Fixed(value=7),
        discrete=km.Discrete(rule="linear"),
        initial=km.Initial(susceptible=1, infected=0.001),
    )
    assert limit_cycle(model).period == approx(11.46987707, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "keys", "words"),
    [
        ("limit-cycle", {"immunity.value": 4}, "die down"),
        ("carriers", {}, "die down"),
        ("limit-cycle", {"r0": 0.9}, "dies out"),
        ("seasonal-sis", {"r0": 0.9}, "dies out"),
        ("limit-cycle", {"initial.infected": 0}, "initial.infected"),
        ("limit-cycle", {"generation_time": km.Fixed(value=1)}, "pulses"),
        ("sir", {}, "lifelong"),
    ],
)
def test_what_has_no_cycle_is_told_why(name, keys, words):
    with pytest.raises(km.InputError, match=words):
        limit_cycle(km.load(name).replace(keys))


def test_cycle_from_the_command_line(capsys, tmp_path):
    assert main(["analyze", "limit-cycle", "--cycle", "--json", "--out", f"{tmp_path}/c.svg"]) == 0
    assert json.loads(capsys.readouterr().out)["period"] == approx(17.34521501, rel=1e-7)
    assert (tmp_path / "c.svg").stat().st_size

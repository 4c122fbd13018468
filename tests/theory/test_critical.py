import json
import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize_scalar

import kermack as km
from kermack.cli.app import main
from kermack.theory import critical_value, endemic_state, stability_boundary

BLOCK = km.Model(r0=2, generation_time=km.Uniform(low=0, high=5), immunity=km.Fixed(value=25))


@pytest.mark.parametrize(
    ("key", "low", "high", "change"),
    [
        ("r0", 0.5, 5, "loses stability"),
        ("contact", 0, 1, "loses stability"),
        ("immunity.value", 5, 500, "loses stability"),
        ("generation_time.high", 1, 20, "gains stability"),
        ("death_rate", 0, 0.2, "gains stability"),
        ("external_force", 0, 0.1, "gains stability"),
    ],
)
def test_any_key_puts_a_root_on_the_axis(key, low, high, change):
    found = critical_value(BLOCK, key, low, high)
    below, at, above = (
        endemic_state(BLOCK.replace({key: found.value * factor})) for factor in (0.999, 1, 1.001)
    )
    assert at.rightmost_root == approx(2j * math.pi / found.period, abs=1e-10)
    assert found.change == change
    assert (below.stable, above.stable) == (change[0] == "l", change[0] == "g")


def test_narrow_window_between_two_samples_is_found():
    model = km.Model(
        r0=2, generation_time=km.Exponential(mean=5), immunity=km.Gamma(mean=100, sd=9)
    )
    widest = minimize_scalar(
        lambda r0: -critical_value(model.replace(r0=r0), "immunity.sd", 5, 60).value,
        bounds=(1.5, 8),
        options={"xatol": 0.01},
    )
    model = model.replace({"immunity.sd": -widest.fun * (1 - 1e-4)})
    assert all(endemic_state(model.replace(r0=widest.x * f)).stable for f in (0.96, 1.04))
    found = critical_value(model, "r0", 1.01, 1000)
    assert found.change == "loses stability"
    assert 0.96 * widest.x < found.value < widest.x


def test_discrete_time():
    model = km.Model(
        r0=3,
        generation_time=km.Table(values=[0, 1, 1, 1]),
        immunity=km.Fixed(value=6),
        discrete=km.Discrete(rule="linear"),
    )
    found = critical_value(model, "r0", 1.5, 5)
    assert (found.value, found.period) == approx((3.497385231, 9.415958905), rel=1e-8)


def test_threshold_is_given_where_stability_never_changes():
    model = BLOCK.replace(immunity=km.Exponential(mean=25), contact=0.8)
    found = critical_value(model, "r0", 0.2, 9)
    assert (found.value, found.period, found.change) == (approx(1.25), None, "starts to persist")


def test_periodic_contact_gives_the_threshold():
    model = km.load("seasonal-sis").replace({"contact.mean": 0.5})
    found = critical_value(model, "r0", 1, 3)
    assert (found.value, found.change) == (approx(2, rel=1e-7), "starts to persist")


@pytest.mark.parametrize(
    ("low", "high", "words"), [(1.05, 1.2, "is stable"), (3, 4, "is unstable"), (0, 1, "dies out")]
)
def test_range_without_a_change_gives_no_number(low, high, words):
    found = critical_value(BLOCK, "r0", low, high)
    assert (found.value, found.period) == (None, None)
    assert words in found.notes[0]


@pytest.mark.parametrize(
    ("model", "search", "words"),
    [
        (BLOCK, ("r00", 1, 2), "Did you mean 'r0'"),
        (BLOCK, ("immunity", 1, 2), "immunity.value"),
        (BLOCK, ("r0", 2, 1), "lower to a higher"),
        (BLOCK, ("r0", 1, math.inf), "finite"),
        (BLOCK, ("fatality", 0, 2), "fatality = 2"),
        (BLOCK.replace(immunity="lifelong"), ("r0", 1, 2), "lifelong"),
    ],
)
def test_bad_searches(model, search, words):
    with pytest.raises(km.InputError, match=words):
        critical_value(model, *search)


def test_boundary_from_the_command_line(capsys, tmp_path):
    ranges = ["--boundary", "r0=0.5:1.6", "--boundary", "immunity.value=2:12"]
    assert main(["analyze", "limit-cycle", *ranges, "--json", "--out", f"{tmp_path}/b.svg"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert set(np.ravel(printed["grid"]["state"])) == {"dies out", "stable", "unstable"}
    r0, duration = (printed["boundary"][key][0] for key in ("r0", "immunity.value"))
    state = endemic_state(km.load("limit-cycle").replace({"r0": r0, "immunity.value": duration}))
    assert state.rightmost_root.real == approx(0, abs=1e-10)
    assert "unstable" in (tmp_path / "b.svg").read_text()
    assert main(["analyze", "limit-cycle", *ranges[:2]]) == 2


def test_boundary_needs_two_keys():
    with pytest.raises(km.InputError, match="same key"):
        stability_boundary(BLOCK, ("r0", 1, 2), ("r0", 2, 3))


@pytest.mark.parametrize("keys", [{"immunity": km.Exponential(mean=50)}, {"death_rate": 1e-3}])
def test_the_threshold_is_found_among_groups(keys):
    groups = km.Groups(sizes=[7, 3], contacts=[[2, 3], [7, 2]])
    model = km.Model(r0=2, infectious_period=km.Exponential(mean=5), groups=groups, **keys)
    found = critical_value(model, "r0", 0.5, 3)
    assert (found.value, found.change) == (approx(1, abs=1e-8), "starts to persist")
    assert 0 < endemic_state(model.replace(r0=1 + 1e-8)).incidence < 1e-8
    with pytest.raises(km.ConvergenceError, match="too near 1"):
        endemic_state(model.replace(r0=1 + 1e-10))


def test_the_threshold_is_found_in_discrete_time():
    model = km.Model(
        r0=2,
        infectious_period=km.Exponential(mean=5),
        immunity=km.Exponential(mean=50),
        discrete=km.Discrete(),
    )
    assert critical_value(model, "r0", 0.5, 3).value == approx(1, abs=1e-8)

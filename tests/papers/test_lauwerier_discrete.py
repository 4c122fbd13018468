"""Lauwerier (1981), chapters 8 to 10, 14 and 15, against the recomputed values of his tables."""

import json
import math
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest

import kermack as km

TABLES = json.loads(Path(__file__).with_name("lauwerier_discrete.json").read_text())


def rows(name, *keys):
    ids = ["-".join(str(row[key]) for key in keys) for row in TABLES[name]]
    return pytest.mark.parametrize("row", TABLES[name], ids=ids)


def block(p, gamma, eps, *, p0=0, q=None, rule="exponential"):
    """His A_j acts after j + 1 steps."""
    return km.Model(
        r0=gamma,
        generation_time=km.Table(values=[0] * (p0 + 1) + [1 / p] * p),
        immunity="lifelong" if q is None else km.Fixed(value=q),
        initial=km.Initial(susceptible=1, infected=eps),
        discrete=km.Discrete(rule=rule),
    )


@rows("ill", "table", "p0", "eps")
def test_number_of_ills(row):
    model = block(row["p"], row["a"] * row["p"], row["eps"], p0=row["p0"])
    left = km.simulate(model, until=300).susceptible
    for n, exact in row["exact"].items():
        x = km.analyze(model).final_susceptible if n == "inf" else left[int(n)]
        assert 1000 * (1 - x) == pytest.approx(exact, abs=1e-9), n


@rows("halfway", "p0")
def test_table_9_3_halfway_times(row):
    model = block(7, 1.4, 0.01, p0=row["p0"])
    assert km.analyze(model).halfway_time == pytest.approx(row["exact"], abs=1e-9)
    assert km.simulate(model, until=1000).halfway_time == pytest.approx(row["exact"], abs=1e-9)


def test_table_8_1_is_nearly_logistic():
    run = km.simulate(block(7, 1.4, 0.001), until=200)
    fit = km.theory.fit_logistic(run.time[24:101], run.cumulative[24:101])
    assert (fit.total, fit.halfway_time) == pytest.approx((0.5132, 56.8), rel=4e-3)
    assert fit.growth_rate == pytest.approx(-math.log(0.4868) / 8, rel=0.02)


def test_example_8_1_grows_by_a_plus_lambda():
    a, ratio = 0.7, 0.6
    lags = km.Table(values=[0, *((1 - ratio) * ratio ** np.arange(90))])
    model = block(1, a / (1 - ratio), 1e-6).replace(generation_time=lags)
    assert km.analyze(model).growth_rate == pytest.approx(math.log(a + ratio), rel=1e-12)


def test_equation_8_23_has_the_slope_of_the_errata():
    early, late = (km.analyze(block(7, 1.4, eps)) for eps in (1e-8, 1e-12))
    assert 1 / early.growth_rate == pytest.approx(11.37, abs=0.005)
    slope = (late.halfway_time - early.halfway_time) / math.log(1e4)
    assert slope == pytest.approx(1 / early.growth_rate, rel=1e-5)


@rows("course", "table", "rule", "series")
def test_course_with_temporary_immunity(row):
    run = km.simulate(block(3, 3.2, 0.001, q=row["q"], rule=row["rule"]), until=150)
    values = getattr(run, row["series"])[[int(n) for n in row["exact"]]]
    np.testing.assert_allclose(values, list(row["exact"].values()), rtol=6e-10)


@rows("critical", "rule", "p", "q")
def test_critical_values_of_tables_14_1_and_15_2(row):
    model = block(row["p"], 2, 0, q=row["q"], rule=row["rule"])
    if row["sigma"] is None:
        states = [km.theory.endemic_state(model.replace(r0=r0)) for r0 in (1.5, 4, 12, 40, 100)]
        assert all(state.stable for state in states)
        return
    critical = km.analyze(model, critical=("r0", 1.1, 20)).critical
    assert critical.value - 1 == pytest.approx(row["sigma"], rel=1e-8)
    assert 2 * math.pi / critical.period == pytest.approx(row["theta"], rel=1e-7)


@pytest.mark.parametrize("q", range(1, 8))
def test_example_14_1(q):
    critical = 1 + q * (1 - math.cos(math.pi / q))
    below, above = (block(1, critical + d, 0, q=q, rule="linear") for d in (-1e-9, 1e-9))
    assert km.analyze(below).endemic.stable and not km.analyze(above).endemic.stable


@pytest.mark.parametrize(
    ("rule", "q", "susceptible", "incidence", "modulus"),
    [
        ("linear", 6, 0.3125, 0.11475, 0.9852142403),
        ("linear", 7, 0.3125, 0.09835714286, 1.007698598),
        ("exponential", 6, 0.3681944257, 0.1054675957, None),
    ],
)
def test_equilibria(rule, q, susceptible, incidence, modulus):
    state = km.analyze(block(3, 3.2, 0.001, q=q, rule=rule)).endemic
    assert (state.susceptible, state.incidence) == pytest.approx((susceptible, incidence), rel=1e-9)
    if modulus:
        assert math.exp(state.rightmost_root.real) == pytest.approx(modulus, rel=1e-9)
        assert state.stable == (modulus < 1)


def test_periods():
    damped = km.analyze(block(3, 3.2, 0.001, q=6, rule="linear")).endemic
    assert damped.period == pytest.approx(9.757486419, rel=1e-9)
    cycle = km.theory.limit_cycle(km.load("discrete"))
    assert cycle.period == pytest.approx(11.46987707, rel=2e-6)


@pytest.fixture(scope="module")
def chapter_10():
    return km.simulate(block(7, 1.4, 0.01, p0=6), until=1200)


@rows("moments", "n")
def test_table_10_1_sums(row, chapter_10):
    left, cases = chapter_10.susceptible, chapter_10.incidence
    k = np.arange(1200 if row["n"] == "inf" else int(row["n"]) + 1)
    for name, shares in (
        ("f", np.diff(np.log(left)) / np.log(left[-1])),
        ("g", cases / cases.sum()),
    ):
        mean = k @ shares[k]
        assert mean == pytest.approx(row[f"m1_{name}"], rel=1e-10)
        assert k**2 @ shares[k] - mean**2 == pytest.approx(row[f"var_{name}"], rel=1e-10)


@pytest.mark.parametrize(
    ("first", "last", "given"),
    [(1, 280, {"susceptible": 1}), (1, 120, {"initial": 0.01}), (0, 280, {})],
)
def test_table_10_1_inverted(chapter_10, first, last, given):
    """His mean of 9 counts from A_0, which acts after one step. His sums need the whole tail."""
    with pytest.warns(km.KermackWarning, match="unfinished") if last == 120 else nullcontext():
        found = km.invert(chapter_10.incidence[first : last + 1], 1, **given)
    assert (found.r0, found.mean - 1, found.sd**2) == pytest.approx((1.4, 9, 4), rel=1e-6)
    np.testing.assert_allclose(found.profile[7:14], 1 / 7, rtol=1e-6)

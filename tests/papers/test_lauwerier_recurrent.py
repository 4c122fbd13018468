"""Lauwerier (1981), chapters 11 to 13, against recomputed values."""

import math

import numpy as np
import pytest
from pytest import approx

import kermack as km

# ω (frequency times q), λ, q
TABLE_11_1 = [
    (3.2, 0.9553478396, 114.6641048),
    (3.4, 0.8190835394, 31.94844726),
    (3.6, 0.7042502913, 21.91043361),
    (3.8, 0.6063191903, 18.34042062),
    (4, 0.5216370404, 16.72937546),
    (4.2, 0.4473151664, 15.9811881),
    (4.4, 0.3812427681, 15.70791378),
    (4.6, 0.3218934664, 15.74827738),
    (4.8, 0.2681092406, 16.03743667),
    (5, 0.2189603593, 16.56806048),
    (5.2, 0.1736790977, 17.38858959),
    (5.4, 0.1316576817, 18.63600485),
    (5.6, 0.09253218437, 20.64638854),
    (5.8, 0.056451167, 24.35364048),
    (6, 0.02485672587, 33.39016167),
]
# pω, γ(1 + ε), q/p
TABLE_13_1 = [
    (0.1, 1.080228708, 32.08256851),
    (0.2, 1.163927493, 16.37453112),
    (0.3, 1.251242865, 11.13841972),
    (0.4, 1.342332931, 8.520252485),
    (0.5, 1.437368551, 6.949232848),
    (1, 1.978779188, 3.805760461),
    (1.5, 2.654583937, 2.755353611),
    (2, 3.512380183, 2.227094509),
    (2.5, 4.630861391, 1.906639321),
    (3, 6.149048507, 1.689004228),
    (4, 11.76273602, 1.403511965),
    (5, 31.39252803, 1.208781658),
]
TIMES = [2, 5, 10, 20, 40]
CHAPTER_12 = {
    ("12A", "v"): [0.02634989973, 0.09421996662, 0.2419955351, 0.2550085658, 0.2550000004],
    ("12A", "x"): [0.9831998539, 0.9060050291, 0.6191466814, 0.5009460848, 0.5000000352],
    ("12B", "v"): [0.02163510483, 0.06046274096, 0.1498190901, 0.09350314498, 0.01453246406],
    ("12B", "x"): [0.9849863979, 0.9298623789, 0.7192948403, 0.5229171597, 0.5042428723],
    ("12C", "v"): [0.02103369044, 0.07471737852, 0.165455662, 0.1272847069, 0.127001267],
    ("12C", "x"): [0.980269458, 0.8893578354, 0.5150340911, 0.3623034474, 0.3750634582],
}
# γ, p, q, ε: period and the ranges of x and v; then x, v and the root of the equilibrium
FIGURES = {
    (2, 2, 8, 0.005): (
        (13.34444613, 0.3325455803, 0.7165783403, 0.02243214224, 0.1214071359),
        (0.5, 0.063125, 0.00840641321 + 0.4849227813j),
    ),
    (2, 2, 10, 0.001): (
        (17.34521501, 0.2414557029, 0.8992772669, 0.003108978831, 0.1515924836),
        (0.5, 0.0501, 0.02585651814 + 0.4057796726j),
    ),
    (5, 5, 10, 0.001): (
        (13.5491339, 0.04171236289, 0.5931679416, 0.01425644821, 0.2027328939),
        (0.2, 0.0801, 0.008094456298 + 0.4880637028j),
    ),
    (5, 5, 15, 0.001): (
        (23.56838867, 0.008172733141, 0.9724672718, 6.559806534e-05, 0.2466819968),
        (0.2, 0.0534, 0.02604553776 + 0.3406345687j),
    ),
}


def block(gamma, p, q, seed=0.0):
    return km.Model(
        r0=gamma,
        generation_time=km.Uniform(low=0, high=p),
        immunity=km.Fixed(value=q),
        initial=km.Initial(susceptible=1, infected=seed),
    )


def case(name):
    start = km.Initial(susceptible=1, infected=0.01)
    if name == "12C":
        infectiousness, recovery, removal = lambda age: 0.8 * np.exp(-0.1 * age), 0.2, 0.0
    else:
        infectiousness, recovery, removal = 1.0, 0.5, 0.1 * (name == "12B")
    return km.Model.from_rates(
        infectiousness=infectiousness,
        recovery=recovery,
        removal=removal,
        immunity="none",
        initial=start,
    )


def sis(recovery, removal):
    leaving = recovery + removal
    return km.Model(
        r0=1 / leaving,
        infectious_period=km.Exponential(mean=1 / leaving),
        fatality=removal / leaving,
        immunity="none",
        initial=km.Initial(susceptible=1, infected=0.01),
    )


@pytest.mark.parametrize(("omega", "decay", "q"), TABLE_11_1)
def test_table_11_1_has_a_root_on_the_axis(omega, decay, q):
    model = km.Model(
        r0=-math.expm1(-decay * q) / decay,
        generation_time=lambda age: np.exp(-decay * age) * (age < q),
        immunity=km.Fixed(value=q),
    )
    assert km.analyze(model).endemic.rightmost_root == approx(1j * omega / q, abs=2e-9)


@pytest.mark.parametrize(("omega", "gamma", "q"), TABLE_13_1)
def test_table_13_1(omega, gamma, q):
    found = km.analyze(block(2, 1, q), critical=("r0", 1.01, 40)).critical
    assert found.value == approx(gamma, rel=1e-8)
    assert found.period == approx(2 * math.pi / omega, rel=1e-8)


def test_figure_13_1_follows_equation_13_9():
    line = km.theory.stability_boundary(
        block(2, 1, 3), ("immunity.value", 1.5, 8), ("r0", 0.8, 8), points=7
    )
    omega = 2 * np.pi / line.period
    q = 2 / omega * (np.pi - np.arctan((1 - np.cos(omega)) / (omega - np.sin(omega))))
    assert len(line.x) > 6
    assert line.x == approx(q, rel=1e-8)
    assert line.y == approx(1 + q * (1 - np.cos(omega)) / (1 - np.cos(q * omega)), rel=1e-8)


@pytest.mark.parametrize("name", ["12A", "12B", "12C"])
def test_chapter_12_by_simulation(name):
    run = km.simulate(case(name), times=TIMES, tolerance=1e-10)
    assert run.susceptible == approx(CHAPTER_12[name, "x"], abs=1e-9)
    assert run.incidence == approx(CHAPTER_12[name, "v"], abs=1e-9)


def test_case_12a_in_closed_form():
    ill = km.theory.sis_infected(sis(0.5, 0), TIMES)
    assert 1.01 - ill == approx(CHAPTER_12["12A", "x"], abs=1e-10)
    state = km.analyze(case("12A")).endemic
    assert (state.susceptible, state.incidence) == approx((0.5, 0.255), rel=1e-10)


def test_case_12b_burns_out():
    assert km.theory.sis_final_susceptible(sis(0.5, 0.1)) == approx(0.5031457931, rel=1e-9)
    with pytest.raises(km.InputError, match="burns out"):
        km.theory.endemic_state(case("12B"))


def test_case_12c_has_its_roots_beyond_convergence():
    model = km.Model(
        r0=0.8 / 0.3,
        generation_time=km.Exponential(mean=1 / 0.3),
        immunity=km.Exponential(mean=5),
        initial=km.Initial(susceptible=1, infected=0.01),
    )
    state = km.analyze(model).endemic
    assert (state.susceptible, state.incidence) == approx((0.375, 0.127), rel=1e-12)
    assert state.stable
    assert state.rightmost_root is None
    assert state.continued_root == approx(-0.2693333333 + 0.1704686351j, abs=1e-9)


@pytest.mark.parametrize("parameters", FIGURES)
def test_figures_13_2_to_13_7(parameters):
    model, (extent, steady) = block(*parameters), FIGURES[parameters]
    state, cycle = km.analyze(model).endemic, km.theory.limit_cycle(model)
    assert (state.susceptible, state.incidence, state.rightmost_root) == approx(steady, rel=1e-9)
    assert not state.stable
    ends = [
        e[name] for name in ("susceptible", "incidence") for e in (cycle.minimum, cycle.maximum)
    ]
    assert [cycle.period, *ends] == approx(extent, rel=1e-7)

"""Inaba's variable susceptibility model and Pease's drift model, against recomputed values."""

import math

import numpy as np
import pytest
from pytest import approx

import kermack as km

# N, μ, β, v, shape, T, level: R0, never infected, infected, recovered, incidence; rightmost root
STEADY = {
    (1, 0.02, 2.5, 1, "constant", 0, 1): (
        (2.450980392, 0.01333333333, 0.592, 0.3946666667, 0.60384),
        None,
    ),
    (1, 0.02, 2.5, 1, "constant", 0, 0.3): (
        (2.450980392, 0.1709170043, 0.03880634342, 0.7902766523, 0.03958247028),
        None,
    ),
    (1, 0.02, 2.5, 1, "step", 5, 1): (
        (2.450980392, 0.07219488676, 0.1028111718, 0.8249939414, 0.1048673952),
        -0.0482418141 + 0.7191301841j,
    ),
    (1, 0.02, 2.5, 1, "step", 20, 1): (
        (2.450980392, 0.1911153659, 0.03385953317, 0.7750251009, 0.03453672383),
        0.01619615914 + 0.2611840903j,
    ),
    (1, 0.02, 2.5, 1, "saturating", 5, 1): (
        (2.450980392, 0.04989684762, 0.15233077, 0.7977723824, 0.1553773854),
        -0.3069358998 + 0.5822538492j,
    ),
    (1, 0.02, 2.5, 1, "saturating", 20, 1): (
        (2.450980392, 0.1192536028, 0.05908392713, 0.8216624701, 0.06026560567),
        -0.09363086204 + 0.3231635503j,
    ),
    (1000, 0.05, 0.0008, 0.5, "constant", 0, 1): (
        (1.454545455, 166.6666667, 312.5, 520.8333333, 171.875),
        None,
    ),
    (1000, 0.05, 0.0008, 0.5, "constant", 0, 0.3): (
        (1.454545455, 573.4920533, 46.48145778, 380.0264889, 25.56480178),
        None,
    ),
    (1000, 0.05, 0.0008, 0.5, "step", 5, 1): (
        (1.454545455, 391.1343439, 97.29164442, 511.5740117, 53.51040443),
        None,
    ),
    (1000, 0.05, 0.0008, 0.5, "step", 20, 1): (
        (1.454545455, 594.1955546, 42.68422683, 363.1202185, 23.47632476),
        None,
    ),
    (1000, 0.05, 0.0008, 0.5, "saturating", 5, 1): (
        (1.454545455, 354.5316611, 113.7889097, 531.6794292, 62.58390034),
        None,
    ),
    (1000, 0.05, 0.0008, 0.5, "saturating", 20, 1): (
        (1.454545455, 519.3601056, 57.8403945, 422.7994999, 31.81221697),
        None,
    ),
    (1, 0.002, 3, 1, "constant", 0, 1): (
        (2.994011976, 0.001, 0.666, 0.333, 0.667332),
        None,
    ),
    (1, 0.002, 3, 1, "constant", 0, 0.3): (
        (2.994011976, 0.05361473928, 0.01176772499, 0.9346175357, 0.01179126044),
        None,
    ),
    (1, 0.002, 3, 1, "step", 5, 1): (
        (2.994011976, 0.00594550375, 0.1114628845, 0.8825916118, 0.1116858102),
        -0.015178884 + 0.7731347294j,
    ),
    (1, 0.002, 3, 1, "step", 20, 1): (
        (2.994011976, 0.02020907583, 0.032321812, 0.9474691122, 0.03238645562),
        0.02949630217 + 0.2665132008j,
    ),
    (1, 0.002, 3, 1, "saturating", 5, 1): (
        (2.994011976, 0.003697739876, 0.1796236428, 0.8166786173, 0.1799828901),
        -0.3498139549 + 0.6748514934j,
    ),
    (1, 0.002, 3, 1, "saturating", 20, 1): (
        (2.994011976, 0.01043892632, 0.06319686165, 0.926364212, 0.06332325537),
        -0.0863524169 + 0.3338233576j,
    ),
}
# The same and I₀: never infected, infected and recovered by time
COURSES = {
    ((1, 0.02, 2.5, 1, "constant", 0, 1), 0.001): {
        2: (0.9694223564, 0.0187193794, 0.01185826425),
        5: (0.2753365612, 0.4348942765, 0.2897691622),
        10: (0.01355127703, 0.5918693062, 0.3945794168),
        20: (0.01333333341, 0.592, 0.3946666666),
        50: (0.01333333333, 0.592, 0.3946666667),
        100: (0.01333333333, 0.592, 0.3946666667),
    },
    ((1, 0.02, 2.5, 1, "constant", 0, 0.3), 0.001): {
        2: (0.9695811193, 0.01849960501, 0.01191927572),
        5: (0.3564006628, 0.2871737498, 0.3564255874),
        10: (0.06888231421, 0.1065923207, 0.8245253651),
        20: (0.1364721546, 0.02716724917, 0.8363605962),
        50: (0.1650835044, 0.04101260798, 0.7939038876),
        100: (0.1708727146, 0.03874189928, 0.7903853861),
    },
    ((1, 0.02, 0.9, 1, "constant", 0, 1), 0.05): {
        2: (0.8829532604, 0.03641746584, 0.08062927381),
        5: (0.824277934, 0.02346962386, 0.1522524421),
        10: (0.7830295866, 0.01193271637, 0.205037697),
        20: (0.7805062152, 0.003382522535, 0.2161112623),
        50: (0.8669469388, 9.019741835e-05, 0.1329628638),
        100: (0.9507890981, 2.234262782e-07, 0.04921067847),
    },
}
# N, β, v, k, shape, T: infected, rightmost root
PEASE = {
    (1, 2, 1, 1, "step", 5): (0.08333333333, -0.07643597242 + 0.6354985138j),
    (1, 3, 1, 1, "step", 10): (0.06060606061, 0.04048466893 + 0.456612412j),
    (1, 3, 1, 1, "step", 50): (0.01307189542, 0.01720481813 + 0.2133615504j),
    (1, 2, 1, 1, "ramp", 5): (0.155251926, -0.353749431 + 0.7480284219j),
    (1, 3, 1, 1, "ramp", 10): (0.1393940844, -0.1582826491 + 0.6328797242j),
    (1, 3, 1, 1, "ramp", 50): (0.03532249094, -0.03204921507 + 0.2511469247j),
    (1, 2, 1, 1, "saturating", 5): (0.1110119683, -0.2295509328 + 0.4466367661j),
    (1, 3, 1, 1, "saturating", 10): (0.1094763709, -0.1714092455 + 0.475273048j),
    (1, 3, 1, 1, "saturating", 50): (0.02708200142, -0.03292201822 + 0.2032404919j),
    (1, 2, 1, 1, "sigmoid", 5): (0.09270063636, -0.1233642046 + 0.6357676247j),
    (1, 3, 1, 1, "sigmoid", 10): (0.07024285987, 0.008816707801 + 0.4893336785j),
    (1, 3, 1, 1, "sigmoid", 50): (0.01542447648, -0.008967263793 + 0.145781512j),
    (1000, 0.001, 0.25, 0.5, "ramp", 20): (173.5742262, -0.05596034069 + 0.1858907281j),
}
BEYOND_CONVERGENCE = [(1, 2, 1, 1, "ramp", 5), (1, 2, 1, 1, "saturating", 5)]
SHAPES = {
    "constant": lambda time: km.Fixed(value=0),
    "step": lambda time: km.Fixed(value=time),
    "saturating": lambda time: km.Exponential(mean=time),
    "ramp": lambda time: km.Uniform(low=0, high=time),
    "sigmoid": lambda time: km.Weibull(shape=4, scale=time),
}


def inaba(people, death_rate, beta, recovery, shape, time, level=1):
    return km.Model(
        r0=beta * people / (recovery + death_rate),
        infectious_period=km.Exponential(mean=1 / recovery),
        immunity=km.Waning(time=SHAPES[shape](time), level=level),
        death_rate=death_rate,
        population=people,
    )


def pease(people, beta, recovery, drift, shape, distance):
    return inaba(people, 0, beta, recovery, shape, distance / drift)


@pytest.mark.parametrize("case", STEADY)
def test_endemic_state_and_r0(case):
    model, (figures, root) = inaba(*case), STEADY[case]
    state, r0 = km.analyze(model).endemic, km.theory.endemic_threshold(model).reproduction_number
    found = r0, state.susceptible, state.infected, state.recovered, state.incidence
    assert found == approx(figures, rel=1e-9)
    if root:
        assert state.rightmost_root == approx(root, rel=1e-9)
        assert state.stable == (root.real < 0)


@pytest.mark.parametrize(("case", "start"), COURSES)
def test_course(case, start):
    table = COURSES[case, start]
    model = inaba(*case).replace({"initial.infected": start})
    run = km.simulate(model, times=list(table), tolerance=1e-9)
    found = np.transpose([run.susceptible, run.infected, run.recovered])
    assert found == approx(np.array(list(table.values())), abs=2e-9)


def test_below_threshold_there_is_no_endemic_state():
    model = inaba(1, 0.02, 0.9, 1, "constant", 0)
    assert not km.theory.endemic_threshold(model).persists
    assert km.analyze(model).endemic is None


@pytest.mark.parametrize("case", PEASE)
def test_pease(case):
    (infected, root), state = PEASE[case], km.analyze(pease(*case)).endemic
    expected = 0, infected, case[0] - infected, infected * case[2]
    assert (state.susceptible, state.infected, state.recovered, state.incidence) == approx(
        expected, rel=1e-9
    )
    assert state.stable == (root.real < 0)
    found = state.continued_root if case in BEYOND_CONVERGENCE else state.rightmost_root
    assert found == approx(root, rel=1e-9)


@pytest.mark.parametrize(
    ("beta", "shape", "key", "onset", "frequency"),
    [
        (2, "step", "value", 7.83910683, 0.462025966),
        (3, "step", "value", 5.460816093, 0.7233881531),
        (5, "step", "value", 4.615719155, 0.9577164744),
        (3, "sigmoid", "scale", 8.680896281, 0.5414843115),
    ],
)
def test_onset_of_waves(beta, shape, key, onset, frequency):
    found = km.theory.critical_value(pease(1, beta, 1, 1, shape, 2), f"immunity.time.{key}", 1, 60)
    assert (found.value, found.period) == approx((onset, 2 * math.pi / frequency), rel=1e-9)


def test_waning_alone_sustains_waves():
    cycle = km.theory.limit_cycle(km.load("waning-waves"))
    found = cycle.period, cycle.minimum["infected"], cycle.maximum["infected"]
    assert found == approx((15.41800695, 0.0005004483698, 0.2869564513), rel=1e-7)

"""Hethcote (1973), against values from his differential equations."""

import math

import pytest
from pytest import approx

import kermack as km

TIMES = [0.5, 1, 2, 5, 10, 20]
PHASES = [0, 0.25, 0.5, 0.75, 1]
# Kind, N, I₀, β, its amplitude, ω, γ, C, a; then I at TIMES; then its limit, at PHASES if periodic.
CASES = [
    (
        ("periodic", 1, 0.2, 2, -1.8, 5, 1, 0, 0),
        [0.2280940622, 0.3982258134, 0.4702415772, 0.4826505581, 0.4985072104, 0.5210239034],
        [0.4756089271, 0.405941056, 0.4536659193, 0.5563073105, 0.56934558],
    ),
    (
        ("periodic", 1, 0.8, 2, -1.8, 5, 1, 0, 0),
        [0.6398634158, 0.6517536766, 0.5850260034, 0.4883287663, 0.4985457087, 0.5210239051],
        [],
    ),
    (
        ("periodic", 1, 0.2, 2, -1.8, 5, 2, 0, 0),
        [0.1444324492, 0.1914498608, 0.134074926, 0.06821072411, 0.04268095363, 0.0258099366],
        [],
    ),
    (
        ("periodic", 1, 0.8, 2, -1.8, 5, 2.5, 0, 0),
        [0.360773413, 0.2874228958, 0.1203555138, 0.01753698082, 0.001422501452, 1.041263318e-05],
        [],
    ),
    (
        ("periodic", 1000, 10, 0.0015, 0.0006, 1, 1, 0, 0),
        [16.88747953, 26.39311424, 42.9316743, 54.17558531, 189.7324682, 441.8379065],
        [373.9361999, 401.2008131, 422.6683603, 436.7407383, 442.6894986],
    ),
    (
        ("constant", 1, 0.2, 2, 0, 0, 1, 0, 0),
        [0.2618080689, 0.3222024913, 0.4156265872, 0.4949971036, 0.4999659524, 0.4999999985],
        [],
    ),
    (
        ("constant", 1, 0.2, 2, 0, 0, 2, 0, 0),
        [0.1666666667, 0.1428571429, 0.1111111111, 0.06666666667, 0.04, 0.02222222222],
        [],
    ),
    (
        ("constant", 1, 0.8, 2, 0, 0, 2.5, 0, 0),
        [0.364812594, 0.2147864734, 0.09736169664, 0.01667831555, 0.001290041126, 8.647904804e-06],
        [],
    ),
    (
        ("infectives_and_carriers", 1, 0.05, 2, 0, 0, 1, 0.1, 0),
        [0.1811037384, 0.3170303575, 0.4956640617, 0.5731829495, 0.5741651852, 0.5741657387],
        [0.5741657387],
    ),
    (
        ("carriers_only", 1, 0.05, 2, 0, 0, 1, 0.1, 0),
        [0.1026386425, 0.1315273419, 0.1560829054, 0.1663774789, 0.1666659498, 0.1666666667],
        [0.1666666667],
    ),
    (
        ("decaying_carriers", 1, 0.05, 2, 0, 0, 1, 0.1, 0.5),
        [
            0.09394891398,
            0.1051956431,
            0.09083456336,
            0.02878375087,
            0.002650707269,
            1.815631023e-05,
        ],
        [0],
    ),
    (
        ("infectives_and_carriers", 1000, 10, 0.0005, 0, 0, 1, 50, 0),
        [18.63637612, 25.21835697, 34.00600258, 43.51854062, 45.51332486, 45.63520391],
        [45.63561053],
    ),
    (
        ("carriers_only", 1000, 10, 0.0005, 0, 0, 1, 50, 0),
        [15.77054227, 19.22707525, 22.53771724, 24.30467638, 24.3897351, 24.39024388],
        [24.3902439],
    ),
    (
        ("decaying_carriers", 1000, 10, 0.0005, 0, 0, 1, 50, 0.2),
        [15.2650266, 17.55307946, 17.78504951, 11.19924854, 4.204761777, 0.5719273774],
        [0],
    ),
    (
        ("decaying_carriers", 1000, 10, 0.002, 0, 0, 0, 100, 0.25),
        [98.82229844, 170.564317, 277.346777, 440.5753859, 524.9723837, 552.760028],
        [555.1643255],
    ),
]
LIMITS = [(case, limit) for case, _, limit in CASES if limit]


def model_of(kind, people, start, beta, amplitude, omega, gamma, carriers, rate):
    mean = 1 / gamma if gamma else 1e15
    contact = 1.0
    if amplitude:
        period = 2 * math.pi / omega
        peak = period / 2 * (amplitude < 0)
        contact = km.Seasonal(amplitude=abs(amplitude) / beta, period=period, peak=peak)
    return km.Model(
        r0=0 if kind in ("carriers_only", "decaying_carriers") else beta * people * mean,
        infectious_period=km.Exponential(mean=mean),
        immunity="none",
        contact=contact,
        external_force=km.Decay(initial=beta * carriers, rate=rate),
        population=people,
        initial=km.Initial(infected=start),
    )


@pytest.mark.parametrize(("case", "infected", "_"), CASES)
def test_closed_forms_and_simulation(case, infected, _):
    model = model_of(*case)
    assert km.theory.sis_infected(model, TIMES) == approx(infected, rel=1e-9)
    run = km.simulate(model, times=TIMES, tolerance=1e-10)
    assert run.infected == approx(infected, abs=1e-9 * model.population)


@pytest.mark.parametrize(("case", "limit"), LIMITS)
def test_limits(case, limit):
    model = model_of(*case)
    assert km.theory.sis_limit(model, PHASES[: len(limit)]) == approx(limit, rel=1e-9)
    if case[0] in ("infectives_and_carriers", "carriers_only"):
        assert km.analyze(model).endemic.infected == approx(limit[0], rel=1e-9)


@pytest.mark.parametrize("case", [case for case, _, _ in CASES if case[0] == "periodic"])
def test_threshold_is_that_of_mean_contact(case):
    model = model_of(*case)
    assert km.theory.endemic_threshold(model).reproduction_number == approx(model.r0, rel=1e-8)
    assert (km.theory.sis_limit(model) > 0) == (model.r0 > 1)


def test_simulated_cycle_is_the_periodic_limit():
    model = model_of(*CASES[0][0])
    cycle = km.theory.limit_cycle(model)
    assert cycle.period == approx(2 * math.pi / 5, rel=1e-14)
    assert cycle.series["infected"] == approx(km.theory.sis_limit(model, cycle.time), abs=1e-8)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"immunity": "lifelong"}, "immunity"),
        ({"infectious_period": km.Gamma(mean=1, sd=0.5)}, "exponential"),
        ({"fatality": 0.1}, "fatality"),
        ({"external_force": 0.1}, "no closed form"),
    ],
)
def test_closed_forms_refuse_what_they_do_not_cover(changes, words):
    with pytest.raises(km.InputError, match=words):
        km.theory.sis_infected(model_of(*CASES[0][0]).replace(changes), TIMES)

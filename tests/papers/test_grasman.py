"""Grasman and Matkowsky's example, as recomputed; docs/validation.md has the errata."""

import math

import numpy as np
import pytest
from pytest import approx

import kermack as km
from kermack import theory

TABLE_I = [
    (1e-1, 1.96319671914, 1.85654645494, 0.0488151595293),
    (1e-2, 3.92639343828, 3.88986230306, 0.0430816177726),
    (1e-3, 5.88959015742, 5.86734590167, 0.0388889801794),
    (1e-4, 7.85278687657, 7.83473833232, 0.0363264724965),
    (1e-5, 9.81598359571, 9.80002917414, 0.0346572778387),
    (1e-6, 11.7791803148, 11.7646258116, 0.0334924458588),
    (1e-9, 17.6687704723, 17.6567041777, 0.0314589707176),
    (1e-12, 23.5583606297, 23.5476291439, 0.0303987394953),
]
SLOW_TIME, LEVEL, MIDDLE = 0.852605502014, 0.027043952843, 0.513521976422
KERNEL = km.Gamma(shape=2, scale=1)


def by_contact(seed):
    def contact(time):
        return (1.5 + np.exp(time / math.log(seed))) ** 2

    return km.Model(
        r0=1, generation_time=KERNEL, contact=contact, initial=km.Initial(infected=seed)
    )


def by_infectivity(seed):
    def infectivity(age, time):
        return age * np.exp(-age) * (1.5 + np.exp(time / math.log(seed))) ** 2

    return km.Model(infectivity=infectivity, initial=km.Initial(infected=seed))


@pytest.mark.parametrize(
    ("build", "seed", "estimate", "true", "left"),
    [(by_contact, *row) for row in TABLE_I] + [(by_infectivity, *row) for row in TABLE_I[::7]],
)
def test_table_i(build, seed, estimate, true, left):
    model = build(seed)
    onset = theory.slow_onset(model)
    assert (onset.slow_time, onset.time) == approx((SLOW_TIME, estimate), 1e-10)
    assert (onset.final_susceptible, (1 + onset.final_susceptible) / 2) == approx(
        (LEVEL, MIDDLE), 1e-10
    )
    assert km.simulate(model, times=[true, 200]).susceptible == approx([MIDDLE, left], abs=1e-8)
    assert km.analyze(model).final_susceptible == approx(left, abs=1e-8)


@pytest.mark.parametrize(("ages", "potential"), [(None, 1), (km.Exponential(mean=1), 3 / 4)])
def test_the_first_order_term_ends_at_equation_4_23(ages, potential):
    r0, seed = 2, 1e-5
    model = km.Model(r0=r0, generation_time=KERNEL, initial=km.Initial(infected=seed, age=ages))
    leading, corrected = (theory.matched_expansion(model, 150, order=order) for order in (0, 1))
    expected = (r0 * potential + 1 - r0) * leading / (r0 * leading - 1)
    assert (corrected - leading) / seed == approx(expected, 1e-3)


def test_the_susceptible_do_not_follow_equation_5_16_after_the_outbreak():
    scale = math.log(1e100)
    model = by_contact(1e-100).replace(contact=lambda time: (1.5 + 0.1 * time / scale) ** 2)
    left = km.simulate(model, times=[5 * scale]).susceptible[-1]
    assert left == approx(0.0756, abs=1e-4)
    assert left == approx(theory.slow_onset(model).final_susceptible, abs=1e-3)

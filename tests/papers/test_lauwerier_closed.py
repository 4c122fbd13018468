"""Lauwerier's tables for closed epidemics, as recomputed; docs/validation.md has the errata."""

import math

import numpy as np
import pytest
from pytest import approx

import kermack as km
from kermack import theory

TABLE_2_1 = [
    (0.2, 0.478112417513, 0.00697715365114),
    (0.3, 0.338808158702, 0.0408822560962),
    (0.4, 0.23348370725, 0.107355246391),
    (0.5, 0.15342640972, 0.20318786998),
    (0.6, 0.0935046257404, 0.324243266419),
    (0.7, 0.0503275392429, 0.466996422218),
    (0.8, 0.0214851589486, 0.628629796497),
    (0.9, 0.00517553590796, 0.806899832856),
]
HALFWAY = [
    (0.01, 0.196530060736, 7.02756349348, 9.21034037198, 7.74525216956, 7.54693484158),
    (0.001, 0.202505238716, 11.6078420113, 13.815510558, 12.3159797457, 12.277378716),
    (0.0001, 0.203119432673, 16.2104500322, 18.420680744, 16.9176125126, 16.9118985619),
]
TABLE_3_1 = [
    (0.6, 1.0, 0.998502804792, 0.985273768413),
    (0.7, 1.0, 0.997675684712, 0.977521631518),
    (0.8, 1.0, 0.9960393213, 0.963427670011),
    (0.9, 1.0, 0.99137417736, 0.933291756129),
    (0.95, 1.0, 0.983689582702, 0.905454670982),
    (1, 1.0, 0.955942807741, 0.865165248933),
    (1.01, 0.98026358956, 0.945215294788, 0.855652299668),
    (1.02, 0.961042316128, 0.932808905094, 0.845728271374),
    (1.05, 0.906298162927, 0.889780512013, 0.813971504915),
    (1.1, 0.823865856368, 0.814741845156, 0.757417084253),
    (1.2, 0.686301668959, 0.681720984069, 0.646448337566),
    (1.3, 0.577030047939, 0.574058548598, 0.549685755166),
    (1.4, 0.488988821169, 0.486833505311, 0.468662344342),
    (1.5, 0.417188356134, 0.415524997821, 0.401295969115),
]
TABLE_7_1 = [
    (1, 0.367879441171, -1.0, -1.0, -3.08884301561, 7.46148928565),
    (1.1, 0.366158192068, -0.906252442005, -1.1, -3.09369618036, 7.46090650758),
    (1.2, 0.361433054295, -0.823562002751, -1.2, -3.10713900443, 7.45929331092),
    (1.3, 0.354291330944, -0.75013906232, -1.3, -3.12779936649, 7.45681698793),
    (1.4, 0.345235749518, -0.684584349637, -1.4, -3.15461286155, 7.453608635),
    (1.5, 0.334695240223, -0.625782534201, -1.5, -3.18673729928, 7.44977302572),
]
TABLE_7_2 = [
    (
        1.1,
        0.814741845156,
        0.193747557995,
        0.483864462423,
        14.5070612305,
        11.1560293365,
        14.0073616857,
    ),
    (
        1.2,
        0.681720984069,
        0.376437997249,
        0.468704005809,
        10.6270007623,
        8.85934867304,
        10.4905545445,
    ),
    (
        1.3,
        0.574058548598,
        0.54986093768,
        0.454407506622,
        8.45691028913,
        7.22783467734,
        8.39584215768,
    ),
    (
        1.4,
        0.486833505311,
        0.715415650363,
        0.440884470731,
        7.09357280425,
        6.14130984662,
        7.05870859487,
    ),
    (1.5, 0.415524997821, 0.874217465799, 0.42805992838, 6.15303308526, 5.3701153592, 6.1301408772),
]
BLOCK = km.Uniform(low=0, high=1)


def epidemic(r0, time, seed):
    return km.Model(r0=r0, generation_time=time, initial=km.Initial(susceptible=1, infected=seed))


def sir(removal, seed):
    start = km.Initial(susceptible=1, infected=seed)
    return km.Model(
        r0=1 / removal, infectious_period=km.Exponential(mean=1 / removal), initial=start
    )


@pytest.mark.parametrize(("removal", "height", "left"), TABLE_2_1)
def test_table_2_1(removal, height, left):
    peak = theory.sir_peak(sir(removal, 0))
    assert (peak.infected, peak.susceptible) == approx((height, removal), abs=1e-11)
    assert km.analyze(sir(removal, 0)).final_susceptible == approx(left, abs=1e-11)


@pytest.mark.parametrize(("seed", "left", "logistic", "rough", "refined", "true"), HALFWAY)
def test_half_way_table(seed, left, logistic, rough, refined, true):
    model = sir(0.5, seed)
    found, analysis = theory.halfway_estimates(model), km.analyze(model)
    assert (found.sir_logistic, found.rough, found.sir) == approx((logistic, rough, refined), 1e-10)
    assert analysis.final_susceptible == approx(left, abs=1e-11)
    assert analysis.halfway_time == approx(true, 1e-8)
    assert km.simulate(model, until=200).halfway_time == approx(true, 1e-8)
    assert theory.sir_solution(model, true) == approx((1 + left) / 2, abs=1e-10)
    assert found.limit == approx(2 * math.log(1 / seed) - 1.503462359, abs=1e-8)


@pytest.mark.parametrize("time", [BLOCK, km.Gamma(mean=6, sd=3)], ids=["block", "gamma"])
@pytest.mark.parametrize("row", TABLE_3_1, ids=lambda row: str(row[0]))
def test_table_3_1(row, time):
    r0, *left = row
    found = [km.analyze(epidemic(r0, time, seed)).final_susceptible for seed in (0, 0.001, 0.01)]
    assert found == approx(left, abs=1e-11)
    run = km.simulate(epidemic(r0, time, 0.01), times=[1000 * time.moments()[0]])
    assert run.susceptible[-1] == approx(left[-1], abs=1e-8)


@pytest.mark.parametrize(("r0", "c", "first", "second", "real", "imaginary"), TABLE_7_1)
def test_table_7_1(r0, c, first, second, real, imaginary):
    roots = theory.block_roots(epidemic(r0, BLOCK, 0))
    assert roots == approx([first, second, complex(real, imaginary)], abs=1e-10)
    assert -roots * np.exp(roots) == approx(c, abs=1e-10)


@pytest.mark.parametrize(("r0", "left", "rate", "lag", "block", "linear", "true"), TABLE_7_2)
def test_table_7_2(r0, left, rate, lag, block, linear, true):
    model = epidemic(r0, BLOCK, 0.001)
    found, analysis = theory.halfway_estimates(model), km.analyze(model)
    assert (analysis.final_susceptible, analysis.growth_rate) == approx((left, rate), 1e-10)
    assert r0 * BLOCK.laplace(analysis.growth_rate, 1) == approx(lag, 1e-10)
    assert (found.block, found.linear) == approx((block, linear), 1e-10)
    assert analysis.halfway_time == approx(true, 1e-8)
    assert theory.block_solution(model, true) == approx((1 + left) / 2, abs=1e-10)


def test_example_3_2_ages_only_rescale_the_seed():
    time, ages, times = km.Exponential(mean=2), km.Exponential(mean=1 / 3), np.arange(30.0)
    aged = epidemic(2, time, 0.01).replace({"initial.age": ages})
    fresh = epidemic(2, time, 0.01 * 3 / (3 + 0.5))
    expected = theory.sir_solution(fresh, times)
    assert km.simulate(aged, times=times).susceptible == approx(expected, abs=1e-8)
    assert theory.sir_solution(aged, times) == approx(expected, abs=1e-12)


def test_example_5_3_the_limiting_curve_of_the_block_is_logistic():
    model, times = epidemic(1.5, BLOCK, 0), np.linspace(-40, 40, 161)
    left = TABLE_3_1[-1][1]
    expected = (left + left**times) / (1 + left**times)
    assert theory.limiting_curve(model, times) == approx(expected, abs=1e-9)


def test_equation_9_9_is_only_of_first_order():
    effect = theory.incubation_effect(epidemic(1.4, BLOCK, 0.001), 0)
    assert (effect.growth_rate_estimate, effect.growth_rate) == approx((4 / 7, 0.715415650363))


def test_the_logistic_fit_of_table_9_1():
    run = km.simulate(epidemic(1.4, km.Fixed(value=1), 0.001), until=30, every=1)
    assert 1000 * run.cumulative[[2, 4, 6]] == approx([3.35299475601, 9.85702295495, 22.2671999455])
    fit = theory.fit_logistic(run.time, run.cumulative)
    assert (fit.total, fit.growth_rate, fit.halfway_time) == approx(
        (0.513, 0.51 * 0.7195, 14.5), 0.01
    )
    assert fit.largest_error < 0.003

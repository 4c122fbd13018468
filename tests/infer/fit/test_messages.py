"""Warnings, failures and refusals."""

import math

import numpy as np
import pytest

import kermack as km

SEED = "initial.infected"


def warned(match, *arguments, **options):
    with pytest.warns(km.KermackWarning) as caught:
        fit = km.fit(*arguments, **options)
    assert any(match in str(each.message) for each in caught), fit.notes
    assert all(str(each.message) in fit.notes for each in caught)
    return fit


@pytest.fixture(scope="module")
def counts(model, counts_of):
    return counts_of(model, dispersion=0.05)


def test_a_product_of_keys_cannot_be_taken_apart(model, counts):
    fit = warned("cannot tell r0 and contact apart", model, counts, ["r0", "contact", SEED])
    assert fit.parameters["r0"][1:] == fit.parameters["contact"][1:] == (0, math.inf)
    assert fit.to_dict()["parameters"]["r0"]["high"] is None
    plain = km.fit(model, counts, ["r0", SEED])
    assert fit.model.r0 * fit.model.contact == pytest.approx(plain.model.r0, rel=1e-3)
    assert fit.parameters[SEED] == pytest.approx(plain.parameters[SEED], rel=0.01)


def test_population_and_reporting_cannot_be_told_apart(model, counts):
    free = ["r0", SEED, "reporting", "population"]
    fit = warned(f"cannot tell {SEED}, reporting and population", model, 0.3 * counts, free)
    assert 1.9 < fit.parameters["r0"].low < fit.parameters["r0"].high < 2.1


def test_a_key_without_effect(model, counts):
    fit = warned("fatality has no effect", model.replace(fatality=0.2), counts, "r0,fatality")
    assert fit.parameters["fatality"] == pytest.approx((0.2, 0, 1))


def test_keys_on_their_bounds(model, counts, counts_of):
    fit = warned("reporting is at its bound of 1", model, 1.2 * counts, "r0,reporting")
    assert fit.parameters["reporting"].low < fit.reporting == fit.parameters["reporting"].high == 1
    closed = model.replace(contact=km.Steps(times=[30], values=[0]))
    start, key = closed.replace({"contact.values.0": 0.5}), "contact.values[0]"
    fit = warned("at its bound of 0", start, counts_of(closed, dispersion=0.05), ["r0", key])
    assert 0 == fit.parameters[key].low == fit.parameters[key].estimate < fit.parameters[key].high


def test_poisson_noise_that_is_too_narrow(model, counts):
    warned("times as much as Poisson noise allows", model, counts, "r0", noise="poisson")


def test_a_model_of_the_wrong_shape(model, counts):
    fit = warned("fits poorly", model, np.r_[counts, counts] / 4, ["r0", SEED, "reporting"])
    assert not fit.describes_counts
    assert repr(fit).startswith("The model does not describe")


def test_a_course_that_the_model_misses_in_part(model, counts_of):
    waves = counts_of(model) * (1 + 0.3 * np.sin(np.arange(98) / 3))
    warned("run above and below", model, waves, ["r0", SEED])


def test_counts_that_begin_in_the_middle(model, counts_of):
    older = model.replace({"initial.age": km.Exponential(mean=6), SEED: 300})
    warned("give them an initial.age", model, counts_of(older), ["r0", SEED])


def test_shares_give_the_estimates_and_a_warning(model, counts_of):
    shares = model.replace({"population": 1, SEED: 1e-4})
    fit = warned("All counts are below 1", shares.replace(r0=4), counts_of(shares), ["r0", SEED])
    assert (fit.model.r0, fit.model.initial.infected) == pytest.approx((2, 1e-4), rel=1e-5)


def test_a_count_that_the_model_cannot_give_is_named(model, counts_of):
    late = model.replace({"generation_time.shift": 2})
    counts = np.r_[3, counts_of(late)[1:]]
    fit = warned("cannot give the counts of day 0", late.replace(r0=3), counts, "r0")
    assert fit.model.r0 == pytest.approx(2, rel=1e-3)


@pytest.mark.parametrize(
    "changes", [{"r0": 0}, {"r0": 0.3}, {"generation_time": km.Fixed(value=4)}]
)
def test_failure_is_an_error(model, counts, changes):
    with pytest.raises(km.ConvergenceError, match="The fit failed"):
        km.fit(model.replace(changes), counts, SEED)


def test_a_search_that_runs_out_of_steps_is_an_error(model, counts, monkeypatch):
    monkeypatch.setattr("kermack.infer.fit.search._STEPS", 1)
    with pytest.raises(km.ConvergenceError, match="did not converge"):
        km.fit(model, counts, "r0")


ILL = {"illness": km.Fixed(value=5)}


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({}, {"free": "reportng"}, "Did you mean 'reporting'"),
        ({}, {"free": "initial.infectd"}, "Did you mean 'infected'"),
        ({}, {"free": "generation_time"}, "name one of generation_time.mean"),
        ({}, {"free": "generation_time.mean,generation_time.shape"}, "not a mix"),
        ({}, {"free": "r0, r0"}, "twice"),
        ({}, {"free": []}, "names no key"),
        ({}, {"free": 2}, "give the names"),
        ({"discrete": {"step": 1}}, {"free": "discrete.step"}, "how the model is solved"),
        ({"discrete": {"step": 2}}, {}, "no multiple of discrete.step"),
        ({}, {"observe": "death"}, "Did you mean 'deaths'"),
        ({}, {"observe": "deaths"}, "needs a fatality"),
        ({}, {"observe": "prevalence"}, "how long a case is ill"),
        (ILL, {"observe": "prevalence", "cumulative": True}, "no running total"),
        (
            ILL,
            {"observe": "prevalence", "interval": 7, "cases": "flu-1918-baltimore"},
            "cannot be summed",
        ),
        ({}, {"noise": "normal"}, "negative-binomial, poisson"),
        ({}, {"reporting": 0}, "above 0"),
        ({}, {"reporting": 30}, "above 0, up to 1"),
        ({}, {"project": -1}, "project = -1"),
        ({}, {"delay": "soon"}, "The delay"),
        ({SEED: 0}, {}, "Nobody is infected"),
        ({"population": 1, SEED: 1e-4}, {}, "population = 1 makes the model count in shares"),
        ({"population": 1000}, {}, "gives at most 1,000"),
        ({}, {"cases": [0, 0, 0]}, "All counts are 0"),
        ({}, {"cases": [3, 5], "free": "r0,reporting"}, "at least 3 counts"),
    ],
)
def test_refusals(model, counts, changes, options, message):
    with pytest.raises(km.InputError, match=message):
        km.fit(model.replace(changes), **{"cases": counts, "free": "r0"} | options)


def test_space_is_refused(model, counts):
    space = km.Space(size=[10], cell=1, dispersal=km.Gaussian(sd=1))
    with pytest.raises(km.InputError, match="in space cannot be fitted"):
        km.fit(model.replace({"space": space, "initial.radius": 1}), counts, "r0")

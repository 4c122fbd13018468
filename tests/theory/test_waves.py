import math
import pickle

import numpy as np
import pytest
from scipy import special

import kermack as km
from kermack import theory

NORMAL = km.Gaussian(sd=1)


def model(dispersal=NORMAL, size=(50,), density=None, **keys):
    keys = {"r0": 2.5, "generation_time": km.Gamma(mean=6, sd=3)} | keys
    return km.Model(space=km.Space(size=size, cell=1, dispersal=dispersal, density=density), **keys)


@pytest.mark.parametrize("size", [(9,), (9, 9)])
@pytest.mark.parametrize(
    ("function", "kernel"),
    [
        (lambda r: 7 * np.exp(-((r / 5e4) ** 2) / 2), km.Gaussian(sd=5e4)),
        (lambda r: math.exp(-r / 0.003), km.Laplace(scale=0.003)),
        (lambda r: 1 if r < 1.7 else 0, km.Disc(radius=1.7)),
    ],
)
def test_a_function_gives_the_speed_of_its_kernel(function, kernel, size):
    speed = theory.wave_speed(model(kernel, size))
    assert theory.wave_speed(model(function, size)) == pytest.approx(speed, rel=1e-10)


def test_bessel_on_a_plane_is_laplace_on_a_line():
    plane, line = (
        theory.wave_profile(model(special.k0, (9, 9))),
        theory.wave_profile(model(km.Laplace(scale=1))),
    )
    assert plane.speed == pytest.approx(line.speed, rel=1e-10)
    assert plane.susceptible == pytest.approx(line.susceptible, abs=1e-8)


@pytest.mark.parametrize(
    "function",
    [
        lambda r: 1 / (1 + r * r),
        lambda r: (1 + r) ** -30.0,
        lambda r: np.exp(-(r**0.9)),
        lambda r: np.exp(-(np.log(r) ** 2)),
    ],
)
def test_a_heavy_tail_has_no_finite_speed(function):
    with pytest.raises(km.InputError, match="too heavy"):
        theory.wave_speed(model(function))
    analysis = km.analyze(model(function))
    assert analysis.wave_speed is None
    assert any("too heavy" in note for note in analysis.notes)


def test_a_fixed_generation_time_has_a_closed_form():
    speed = theory.wave_speed(model(generation_time=km.Fixed(value=4)))
    assert speed == pytest.approx(math.sqrt(2 * math.log(2.5)) / 4, rel=1e-12)


@pytest.mark.parametrize(
    "keys",
    [
        {"r0": 5, "contact": 0.5},
        {"r0": 5, "contact": km.Steps(times=[9], values=[0.5])},
        {"r0": 5, "initial": {"recovered": 0.5, "infected": 0.2, "radius": 1}},
        {"initial": {"recovered": 0.5}, "immunity": km.Exponential(mean=30)},
        {"r0": 1.25, "density": [2.0] * 50},
        {"population": 1e6},
    ],
)
def test_the_speed_follows_the_reproduction_number_ahead(keys):
    assert theory.wave_speed(model(**keys)) == pytest.approx(theory.wave_speed(model()), rel=1e-12)


@pytest.mark.parametrize("g", [lambda y: 2.5 * (1 - math.exp(-y)), lambda y: min(2.5 * y, 40)])
def test_only_the_slope_of_a_nonlinearity_sets_the_speed(g):
    speed = theory.wave_speed(model(r0=0.5), nonlinearity=g)
    assert speed == pytest.approx(theory.wave_speed(model()), rel=1e-10)


def test_the_usual_nonlinearity_gives_the_usual_profile():
    given = theory.wave_profile(model(), nonlinearity=lambda y: 2.5 * (1 - np.exp(-y)))
    assert given.exposure == pytest.approx(theory.wave_profile(model()).exposure, rel=1e-7)
    assert given.susceptible is None


@pytest.mark.parametrize(
    ("g", "message"),
    [
        (lambda y: 0.9 * y, "no wave"),
        (lambda y: 2 * y, "levels off"),
        (lambda y: 1 + y, r"g\(0\) = 0"),
        (lambda y: (1.5 * y + 8 * y * y) / (1 + 2 * y * y), "faster than"),
        (lambda y: 9 * y * np.exp(-y), "falls"),
        (2.5, "should be a function"),
    ],
)
def test_a_nonlinearity_outside_the_theorem_is_refused(g, message):
    with pytest.raises(km.InputError, match=message):
        theory.wave_speed(model(), nonlinearity=g)


@pytest.mark.parametrize(
    ("function", "changes", "message"),
    [
        (theory.wave_speed, {"r0": 1}, "no wave"),
        (theory.wave_speed, {"space": None}, "no space"),
        (theory.wave_speed, {"contact": km.Seasonal(amplitude=0.1, period=9)}, "not settle"),
        (theory.wave_speed, {"discrete": {}}, "discrete"),
        (theory.wave_profile, {"immunity": km.Fixed(value=9)}, "lifelong"),
        (theory.final_map, {"contact": km.Steps(times=[9], values=[0.5])}, "constant contact"),
        (theory.final_map, {"space.size": [1e6, 1e6]}, "GB"),
        (theory.hair_trigger_bound, {"space.density": [1, 2]}, "even population"),
    ],
)
def test_what_does_not_apply_is_refused(function, changes, message):
    with pytest.raises(km.InputError, match=message):
        function(model().replace(changes))


def test_results_convert():
    outbreak = model(population=100, initial={"infected": 1, "radius": 2})
    profile, final = pickle.loads(
        pickle.dumps((theory.wave_profile(outbreak), theory.final_map(outbreak)))
    )
    frame = profile.to_frame()
    rate = np.trapezoid(frame["incidence"], frame["position"])
    assert rate == pytest.approx(profile.speed * 100 * theory.final_size(2.5), rel=1e-6)
    assert profile.to_dict()["speed"] == km.analyze(outbreak).wave_speed
    assert "89.3%" in repr(profile)
    assert list(final.to_frame()) == list(final.to_dict()["series"])
    assert "In the end" in repr(final)

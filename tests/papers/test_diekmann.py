"""Diekmann (1977). The paper prints no numbers; the speeds were computed from its 3.4 and 3.5."""

import math

import numpy as np
import pytest
from scipy import integrate, interpolate, optimize, special

import kermack as km
from kermack import theory

GENERATIONS = {
    "exponential": km.Exponential(mean=1),
    "gamma": km.Gamma(shape=3, scale=1 / 3),
    "wide block": km.Uniform(low=0, high=2),
    "narrow block": km.Uniform(low=0.5, high=1.5),
}
KERNELS = {
    "gaussian": km.Gaussian(sd=1),
    "laplace": km.Laplace(scale=math.sqrt(0.5)),
    "uniform": km.Disc(radius=math.sqrt(3)),
}
SPEEDS = [
    (1.5, "exponential", "gaussian", 1.308921326, 0.6884823023),
    (1.5, "exponential", "laplace", 1.38174589, 0.6101486075),
    (1.5, "exponential", "uniform", 1.277897507, 0.7289269909),
    (1.5, "gamma", "gaussian", 1.025856806, 0.8045247536),
    (1.5, "gamma", "laplace", 1.101023216, 0.6785587695),
    (1.5, "gamma", "uniform", 0.9923421229, 0.8804913439),
    (1.5, "wide block", "gaussian", 1.050091294, 0.7765586553),
    (1.5, "wide block", "laplace", 1.122683226, 0.6647358242),
    (1.5, "wide block", "uniform", 1.018286446, 0.8400052152),
    (1.5, "narrow block", "gaussian", 0.9323951474, 0.8700439909),
    (1.5, "narrow block", "laplace", 1.010178602, 0.7104527602),
    (1.5, "narrow block", "uniform", 0.8963784816, 0.9795602826),
    (2.5, "exponential", "gaussian", 3.044474513, 0.8491643819),
    (2.5, "exponential", "laplace", 3.298215054, 0.7216628641),
    (2.5, "exponential", "uniform", 2.935582561, 0.9191593706),
    (2.5, "gamma", "gaussian", 1.801138708, 1.089058921),
    (2.5, "gamma", "laplace", 2.032281623, 0.839297615),
    (2.5, "gamma", "uniform", 1.694279251, 1.268605325),
    (2.5, "wide block", "gaussian", 2.02168105, 0.9580101919),
    (2.5, "wide block", "laplace", 2.232295167, 0.7852590368),
    (2.5, "wide block", "uniform", 1.929992054, 1.058963862),
    (2.5, "narrow block", "gaussian", 1.467152175, 1.253964604),
    (2.5, "narrow block", "laplace", 1.701441363, 0.8951208411),
    (2.5, "narrow block", "uniform", 1.348904409, 1.60558105),
    (5, "exponential", "gaussian", 7.209758011, 0.9330514031),
    (5, "exponential", "laplace", 7.930378336, 0.7755452977),
    (5, "exponential", "uniform", 6.900394954, 1.021928262),
    (5, "gamma", "gaussian", 2.922154488, 1.293195354),
    (5, "gamma", "laplace", 3.436404313, 0.9346714226),
    (5, "gamma", "uniform", 2.681962532, 1.577315894),
    (5, "wide block", "gaussian", 4.120712143, 0.998904619),
    (5, "wide block", "laplace", 4.590228985, 0.8153500637),
    (5, "wide block", "uniform", 3.919220376, 1.104633111),
    (5, "narrow block", "gaussian", 2.068867065, 1.584498023),
    (5, "narrow block", "laplace", 2.562202495, 1.010219484),
    (5, "narrow block", "uniform", 1.806308513, 2.333604709),
]


def model(r0=2.5, generation="gamma", kernel="gaussian", size=(100,), cell=0.5, **keys):
    space = km.Space(size=size, cell=cell, dispersal=KERNELS.get(kernel, kernel))
    return km.Model(r0=r0, generation_time=GENERATIONS[generation], space=space, **keys)


@pytest.mark.parametrize(("r0", "generation", "kernel", "speed", "rate"), SPEEDS)
def test_least_speed_and_decay_rate(r0, generation, kernel, speed, rate):
    wave = model(r0, generation, kernel)
    assert theory.wave_speed(wave) == pytest.approx(speed, abs=1e-9)
    assert theory.wave_decay_rate(wave) == pytest.approx(rate, abs=1e-9)


@pytest.mark.parametrize(
    ("kernel", "transform"),
    [
        ("gaussian", lambda rate: math.exp(rate**2 / 2)),
        ("laplace", lambda rate: (1 - rate**2 / 2) ** -1.5),
        ("uniform", lambda rate: 2 * special.i1(rate * 3**0.5) / (rate * 3**0.5)),
    ],
)
def test_speed_on_a_plane(kernel, transform):
    best = optimize.minimize_scalar(
        lambda rate: (2.5 * transform(rate) - 1) / rate, bounds=(0.1, 1.4), options={"xatol": 1e-9}
    )
    plane = model(generation="exponential", kernel=kernel, size=(9, 9))
    assert theory.wave_speed(plane) == pytest.approx(best.fun, rel=1e-12)


@pytest.mark.parametrize("kernel", KERNELS)
def test_rounding_starts_no_epidemic_ahead_of_the_front(kernel):
    wave = model(kernel=kernel, size=(600,), cell=0.25, initial={"infected": 1e-3, "radius": 1})
    until = 75 / theory.growth_rate(wave.r0, wave.generation_time)
    run = km.simulate(wave, until=until)
    assert run.front_speed == pytest.approx(theory.wave_speed(wave), rel=0.015)
    assert (run.susceptible[:, [0, -1]] == 1).all()
    assert run.cumulative[:, [0, -1]].max() < 1e-60
    assert (np.diff(run.cumulative[-1, run.position > run.front_position[-1]]) <= 0).all()


def test_the_simulated_front_converges_to_the_profile():
    wave = model(size=(1300,), initial={"infected": 1e-3, "radius": 1})
    run, profile = km.simulate(wave, times=[0, 20, 80, 320]), theory.wave_profile(wave)
    near = abs(profile.position) < 10
    gaps = []
    for frame in run.cumulative[1:]:
        simulated = interpolate.make_interp_spline(
            run.position, frame - profile.cumulative[0] / 2, 5
        )
        front = optimize.brentq(simulated, 5, 640)
        exact = profile.cumulative[near] - profile.cumulative[0] / 2
        gaps.append(abs(simulated(front + profile.position[near]) - exact).max())
    assert gaps[2] < gaps[1] / 3 < gaps[0] / 6, "it converges like 1/t"
    assert gaps[2] < 7e-4


@pytest.mark.parametrize("factor", [1, 1.01, 3])
@pytest.mark.parametrize("nonlinearity", [None, lambda y: 3 * y / (1 + y)])
def test_the_profile_solves_equation_3_1(factor, nonlinearity):
    wave = model(generation="exponential")
    speed = factor * theory.wave_speed(wave, nonlinearity=nonlinearity)
    profile = theory.wave_profile(wave, speed, nonlinearity=nonlinearity)
    g = nonlinearity or (lambda y: -2.5 * np.expm1(-y))
    logarithm = interpolate.make_interp_spline(profile.position, np.log(profile.exposure), 5)

    def infecting(lag, x):
        """The closed form of V_c, times g(w)."""
        density = special.ndtr(lag - 1 / speed) * np.exp(0.5 / speed**2 - lag / speed) / speed
        return density * g(np.exp(logarithm(min(x + lag, profile.position[-1]))))

    for x in (-4.0, 0.0, 3.0, 8.0):
        value = integrate.quad(infecting, -12, 250, (x,), epsabs=0, epsrel=1e-10, limit=200)[0]
        assert value == pytest.approx(np.exp(logarithm(x)), rel=1e-7)
    assert (np.diff(profile.exposure) <= 0).all()
    assert g(profile.level) == pytest.approx(profile.level)
    assert profile.exposure[0] == pytest.approx(profile.level, rel=1e-6)


def test_a_fast_wave_decays_at_the_least_root():
    """Theorem 4.6."""
    profile = theory.wave_profile(model(generation="exponential"), 5.0)
    root = optimize.brentq(lambda rate: 2.5 * math.exp(rate**2 / 2) - 1 - 5 * rate, 0, 1)
    slope = -np.diff(np.log(profile.exposure[-2:])) / np.diff(profile.position[-2:])
    assert [profile.decay_rate, *slope] == pytest.approx([root, root], rel=1e-7)


def test_there_is_no_wave_below_the_least_speed():
    """Theorem 4.5."""
    with pytest.raises(km.InputError, match=r"no such wave.*1\.801138708"):
        theory.wave_profile(model(), 1.8011)
    assert theory.wave_profile(model(), 1.801138707).speed == theory.wave_speed(model())


@pytest.mark.parametrize("size", [(80,), (40, 40)])
def test_hair_trigger(size):
    """Theorem 2.5, which an edge escapes."""
    outbreak = model(size=size, cell=1, initial={"infected": 1e-12, "radius": 1})
    bound, final = theory.hair_trigger_bound(outbreak), theory.final_map(outbreak)
    assert bound == pytest.approx(1 + special.lambertw(-2.5 * math.exp(-2.5)).real / 2.5)
    inner = final.cumulative[(slice(15, -15),) * len(size)]
    assert inner == pytest.approx(bound, abs=1e-9)
    assert final.cumulative.min() < bound - 0.1
    assert theory.hair_trigger_bound(outbreak.replace(r0=0.9)) == 0


@pytest.mark.filterwarnings("ignore:The front reaches an edge")
@pytest.mark.parametrize(("r0", "kernel"), [(2.5, "uniform"), (2.5, "laplace"), (0.6, "gaussian")])
def test_the_final_map_is_where_the_simulation_ends(r0, kernel):
    """Equation 2.2. Only the kernel with a tail crosses the empty strip."""
    density = np.random.default_rng(1).uniform(0.8, 1.3, (12, 30))
    density[:, 16:22] = 0
    seed = {
        "infected": 0.01,
        "radius": 1,
        "at": [-3, 1],
        "recovered": 0.1,
        "age": GENERATIONS["wide block"],
    }
    outbreak = model(r0, kernel=kernel, size=(15, 6), initial=seed, population=7)
    outbreak = outbreak.replace({"space.density": density})
    run, final = km.simulate(outbreak, times=[0, 70]), theory.final_map(outbreak)
    assert final.susceptible == pytest.approx(run.susceptible[-1], abs=7e-6)
    assert final.attack_rate == pytest.approx(run.attack_rate, abs=1e-6)
    assert final.cumulative[:, 22:].any() == (kernel != "uniform")

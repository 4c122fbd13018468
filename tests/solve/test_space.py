import json
import math
import pickle
import tracemalloc

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import kermack as km

GAMMA = km.Gamma(shape=4, scale=1.5)
NORMAL = km.Gaussian(sd=1)
CLASSES = ("susceptible", "infected", "recovered", "dead", "cumulative")


def model(size=(60,), cell=1, dispersal=NORMAL, density=None, **keys):
    keys = {"r0": 2.5, "generation_time": GAMMA, "initial": {"infected": 1e-3, "radius": 2}} | keys
    space = km.Space(size=size, cell=cell, dispersal=dispersal, density=density)
    return km.Model(space=space, **keys)


def aged(**keys):
    return {"infected": 0.05, "age": km.Uniform(low=0, high=3), **keys}


PLAIN = {
    "gamma": {},
    "tiny seed": {"initial": {"infected": 1e-20}, "r0": 8},
    "below threshold": {"r0": 0.7, "initial": {"infected": 0.1}},
    "singular": {"generation_time": km.Gamma(shape=0.5, scale=10), "initial": {"infected": 0.01}},
    "block": {"generation_time": km.Uniform(low=1.3, high=2 * math.pi)},
    "table": {"generation_time": km.Table(values=[0, 0.1, 0.3, 0.3, 0.2, 0.1])},
    "lognormal": {"generation_time": km.Lognormal(mean=5, sd=5)},
    "pulses": {
        "generation_time": km.Fixed(value=2.5),
        "illness": km.Fixed(value=7),
        "immunity": km.Fixed(value=13),
    },
    "fixed and aged": {"generation_time": km.Fixed(value=5), "initial": aged()},
    "mixture": {
        "generation_time": km.Mixture(parts=[km.Fixed(value=3), GAMMA], weights=[0.3, 0.7])
    },
    "measures": {"contact": km.Steps(times=[20.37, 21, 30, 70], values=[0, 1, 0.02, 1.2])},
    "outside": {"external_force": km.Steps(times=[10, 12], values=[1e-3, 0]), "initial": {}},
    "deep trough": {
        "generation_time": km.Gamma(mean=2, sd=1),
        "r0": 4,
        "immunity": km.Fixed(value=60),
    },
    "no immunity": {
        "generation_time": None,
        "infectious_period": km.Exponential(mean=9),
        "immunity": "none",
    },
    "immune from infection": {"immunity": km.Uniform(low=2, high=40), "initial": aged()},
    "everything": {
        "illness": km.Gamma(mean=9, sd=3),
        "immunity": km.Uniform(low=20, high=40),
        "fatality": 0.2,
        "contact": km.Seasonal(amplitude=0.3, period=50),
        "initial": aged(recovered=0.1, recovered_age=km.Uniform(low=0, high=25)),
    },
}


@pytest.mark.filterwarnings("ignore:Cells of")
@pytest.mark.parametrize("tolerance", [1e-6, 1e-9])
@pytest.mark.parametrize("name", PLAIN)
def test_cells_that_do_not_mix_are_the_plain_model(name, tolerance):
    apart = model(
        (2,), dispersal=km.Disc(radius=0.1), **({"initial": {"infected": 1e-4}} | PLAIN[name])
    )
    run = km.simulate(apart, until=120, every=1, tolerance=tolerance)
    plain = km.simulate(apart.replace(space=None), until=120, every=1, tolerance=1e-10)
    assert run.error_estimate <= tolerance
    assert (run.infected is None) == (plain.infected is None)
    for series in CLASSES:
        if getattr(plain, series) is not None:
            error = abs(getattr(run, series)[:, 0] - getattr(plain, series)).max()
            assert error <= run.error_estimate + plain.error_estimate
    assert run.reproduction_number[:, 0] == pytest.approx(plain.reproduction_number, abs=1e-5)
    assert run.incidence[:, 0] == pytest.approx(plain.incidence, abs=1e-6)
    for figure in ("attack_rate", "peak_time", "halfway_time"):
        assert getattr(run, figure) == pytest.approx(getattr(plain, figure), rel=1e-4)
    assert (run.peak_incidence or math.inf) == pytest.approx(
        2 * (plain.peak_incidence or math.inf), rel=1e-4
    )


@pytest.mark.parametrize(
    ("size", "dispersal"),
    [
        ((400,), km.Laplace(scale=1)),
        ((200,), lambda r: np.exp(-r) * (1 + (r < 1.3))),
        ((70, 70), NORMAL),
        ((70, 70), km.Disc(radius=2.2)),
    ],
)
def test_a_uniform_seed_gives_the_plain_model_away_from_the_edges(size, dispersal):
    even = model(size, dispersal=dispersal, population=500, initial={"infected": 5})
    run, plain = (km.simulate(m, until=60, every=5) for m in (even, even.replace(space=None)))
    middle = run.susceptible[:, *(count // 2 for count in size)]
    assert middle == pytest.approx(plain.susceptible, abs=500e-6)
    assert run.susceptible[-1].flat[0] > 1.5 * middle[-1]
    assert run.front_speed is None


@pytest.mark.filterwarnings("ignore:The front reaches an edge")
@pytest.mark.parametrize(
    ("dispersal", "density"),
    [
        (NORMAL, lambda r: np.exp(-r * r / 2) / np.exp(-(np.arange(-20, 21) ** 2) / 2).sum() ** 2),
        (km.Laplace(scale=0.9), lambda r: np.exp(-r / 0.9) / (2 * np.pi * 0.81)),
    ],
)
def test_a_plane_with_a_map_agrees_with_differential_equations(dispersal, density):
    people = np.random.default_rng(2).uniform(0.5, 1.5, (9, 22))
    people[:, 8:16] = 0
    contact = km.Seasonal(amplitude=0.4, period=30)
    outbreak = model(
        (22, 9),
        dispersal=dispersal,
        density=people,
        generation_time=None,
        infectious_period=km.Exponential(mean=4),
        immunity=km.Exponential(mean=40),
        contact=contact,
        initial={"infected": 1e-5, "radius": 1, "at": [-8, 1]},
    )
    run = km.simulate(outbreak, until=260, every=10)
    places = run.position.reshape(-1, 2)
    mixing = density(np.linalg.norm(places[:, None] - places, axis=2))
    mixing += np.eye(len(places)) * (1 - density(np.hypot(*np.mgrid[-50:51, -50:51])).sum())

    def slopes(time, state):
        infected, recovered = state.reshape(2, -1)
        new = (
            2.5 / 4 * contact(time) * (people.ravel() - infected - recovered) * (mixing @ infected)
        )
        return np.append(new - infected / 4, infected / 4 - recovered / 40)

    start = np.append(run.infected[0], np.zeros(people.size))
    exact = solve_ivp(slopes, (0, 260), start, "DOP853", run.time, rtol=1e-11, atol=1e-40).y.T
    infected, recovered = exact.reshape(-1, 2, *people.shape).swapaxes(0, 1)
    assert infected[:, :, 16:].max() > 0.1, "the epidemic crosses the gap on the kernel's tail"
    assert run.infected == pytest.approx(infected, abs=run.error_estimate)
    assert run.susceptible == pytest.approx(people - infected - recovered, abs=run.error_estimate)


@pytest.mark.filterwarnings("ignore:The front reaches an edge")
def test_a_faint_outbreak_beyond_a_gap_is_followed_as_closely_as_the_main_one():
    people = np.repeat([1.0, 0.0, 1.0], 10)
    seed = {"infected": 1e-3, "radius": 1, "at": -8}
    outbreak = model((30,), density=people, generation_time=km.Exponential(mean=4), initial=seed)
    run = km.simulate(outbreak, until=250, every=5)
    mixing = np.exp(-(np.subtract.outer(run.position, run.position) ** 2) / 2)
    mixing *= 2.5 / np.exp(-(np.arange(-30, 31) ** 2) / 2).sum()
    start = run.susceptible[0]

    def slopes(_, exposure):
        return (mixing @ (people - start - start * np.expm1(-exposure)) - exposure) / 4

    exact = solve_ivp(slopes, (0, 250), 0 * start, "DOP853", run.time, rtol=1e-12, atol=1e-80).y.T
    assert run.susceptible[-1, 25] < 0.2
    assert run.susceptible == pytest.approx(start * np.exp(-exact), abs=run.error_estimate)


def test_a_long_wave_meets_its_tolerance():
    wave = model((900,), dispersal=km.Laplace(scale=1))
    run, exact = (km.simulate(wave, until=700, every=35, tolerance=e) for e in (1e-6, 1e-10))
    assert abs(run.susceptible - exact.susceptible).max() <= run.error_estimate <= 1e-6
    assert run.cumulative[-1, -1] == pytest.approx(exact.cumulative[-1, -1], rel=1e-2, abs=0)


def test_a_ring_is_round_and_threads_do_not_change_it(monkeypatch):
    outbreak = model(
        (130, 100),
        dispersal=km.Gaussian(sd=1.3),
        initial={"infected": 0.01, "radius": 3, "at": [10, -5]},
    )
    run = km.simulate(outbreak, until=100, every=10)
    distance = np.linalg.norm(run.position - [10, -5], axis=2)
    behind = run.cumulative[-1] > run.cumulative[-1].max() / 2
    assert distance[behind].max() <= run.front_position[-1] < distance[~behind].min() + 0.05
    assert run.front_speed == pytest.approx(km.theory.wave_speed(outbreak), rel=0.08)
    monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", 1)
    assert (km.simulate(outbreak, until=100, every=10).susceptible == run.susceptible).all()


@pytest.mark.parametrize(
    ("at", "radius", "cases"),
    [([0.3], 0.1, 0.2), ([0.3, -1.2], 2.7, math.pi * 2.7**2), ([1, 1], 0, 1)],
)
def test_the_seed_has_its_size_on_any_cells(at, radius, cases):
    seeded = model(
        [20] * len(at), illness=GAMMA, initial={"infected": 1, "radius": radius, "at": at}
    )
    assert km.simulate(seeded, times=[0]).infected.sum() == pytest.approx(cases, rel=1e-9)


def test_an_edge_warns_and_does_not_wrap():
    with pytest.warns(km.KermackWarning, match="reaches an edge"):
        run = km.simulate(
            model((200,), initial={"infected": 0.01, "radius": 1, "at": 85}), until=100
        )
    assert run.front_speed == pytest.approx(km.theory.wave_speed(run.model), rel=0.05)
    assert run.cumulative[-1, -1] > 0.5
    assert run.cumulative[-1, 0] < 1e-60
    km.simulate(model((200,), initial={"infected": 0.01, "radius": 1, "at": 100}), until=100)


def test_the_effect_of_the_cells_is_stated():
    wave = model((400,), dispersal=km.Laplace(scale=1), r0=6)
    with pytest.warns(km.KermackWarning, match=r"too coarse.*Lower space\.cell"):
        km.simulate(wave.replace({"space.cell": 2}), until=5)
    coarse, fine = (km.simulate(wave.replace({"space.cell": c}), until=150) for c in (1, 0.25))
    stated = float(coarse.notes[0].partition("wave speed by ")[2].partition("%")[0]) / 100
    assert 1 - coarse.front_speed / fine.front_speed == pytest.approx(stated, rel=0.15)


def test_a_heavy_tail_speeds_the_front_up():
    run = km.simulate(model((2000,), dispersal=lambda r: (4 + r * r) ** -3.0), until=180, every=30)
    assert (np.diff(run.front_position[2:], 2) > 0).all()
    assert "speeding up" in run.notes[-1]


def test_the_threshold_itself_draws_no_warning():
    assert km.simulate(model(r0=1)).front_speed is None


def test_an_unreachable_tolerance_warns():
    with pytest.warns(km.KermackWarning, match="not met"):
        assert km.simulate(model(), until=20, tolerance=1e-16).error_estimate < 1e-12


def test_memory_does_not_grow_with_the_horizon():
    peaks = []
    for until in (1, 150, 600):
        tracemalloc.start()
        km.simulate(model((1000,)), times=[0, until])
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


def test_a_grid_that_cannot_fit_is_refused_before_it_is_allocated():
    huge = model((1e5, 1e5))
    tracemalloc.start()
    with pytest.raises(km.InputError, match=r"100,000 × 100,000 cells.*GB.*space\.cell"):
        km.simulate(huge)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e8
    with pytest.raises(km.InputError, match="raise every"):
        km.simulate(model((300, 300)), until=100, every=1e-4)


@pytest.mark.parametrize(
    "keys",
    [
        {"discrete": {}},
        {"death_rate": 0.01},
        {"births": 1},
        {"immunity": km.Waning(time=GAMMA)},
        {"immunity": "none"},
    ],
)
def test_what_does_not_combine_with_space_is_named(keys):
    with pytest.raises(km.InputError, match=f"^{next(iter(keys))} = "):
        km.simulate(model(**keys), until=10)


@pytest.mark.parametrize("keys", [{"initial": {}}, {"r0": 0}, {"density": [1, 1, 0, 1, 1]}])
def test_nothing_happens_without_transmission(keys):
    run = km.simulate(model(**keys))
    assert run.attack_rate == 0
    assert "Nobody is newly infected" in repr(run)


@pytest.mark.parametrize("name", ["wave", "lake"])
def test_the_examples_run_without_warnings_and_convert(name):
    run = pickle.loads(pickle.dumps(km.simulate(km.load(name), every=50)))
    axes = ["time", "position"] if name == "wave" else ["time", "y", "x"]
    data, printed = run.to_xarray(), json.loads(json.dumps(run.to_dict(), allow_nan=False))
    assert list(data.susceptible.dims) == list(run.to_frame())[: len(axes)] == axes
    assert np.shape(printed["series"]["susceptible"]) == tuple(
        len(printed["series"][a]) for a in axes
    )
    assert printed["front_position"] == data.front_position.values.tolist()
    assert printed["summary"]["front_speed"] == run.front_speed > 0


@pytest.mark.parametrize("size", [(300,), (80, 80)])
def test_the_default_run_keeps_clear_of_the_edges(size):
    run = km.simulate(model(size))
    assert 0.4 < run.front_position[-1] / (size[0] / 2) < 0.9
    assert len(size) == 1 or len(run.time) <= 21

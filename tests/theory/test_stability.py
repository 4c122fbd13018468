"""The roots, against Jacobians of ordinary differential equations and against simulation."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.optimize import brentq, root

import kermack as km
from kermack.theory import endemic_state

CONTACTS = [[10.0, 2.0], [6.0, 4.0]]


def erlang(stages, mean):
    return km.Gamma(shape=stages, scale=mean / stages)


def staged(model, stages):
    """A model with Erlang periods as ODEs: the steady classes, and the Jacobian's eigenvalues.

    A group's state is S, then the latent, infectious and immune stages.
    """
    latent, infectious, immune = stages
    waning = isinstance(model.immunity, km.Waning)
    periods = model.latent_period, model.infectious_period, model.immunity
    rates = np.concatenate(
        [
            [n / p.mean if hasattr(p, "mean") else 0.0] * n
            for n, p in zip(stages, periods, strict=True)
        ]
    )
    death, sizes = model.death_rate, np.array(model.start.size)
    mixing = model.groups.mixing if model.groups else np.ones((1, 1))
    ill, spreading = latent + infectious, slice(1 + latent, 1 + latent + infectious)
    alive = np.cumprod(np.append(1.0, rates / (rates + death + 1e-300)))[:-1]
    beta = model.r0 * model.contact / (alive / (rates + death + 1e-300))[latent:ill].sum()

    def change(flat):
        state = flat.reshape(len(sizes), -1)
        force = beta * mixing @ state[:, spreading].sum(axis=1) + model.external_force
        moving = state[:, 1:] * rates
        again = force * model.immunity.level * state[:, -1] if waning else 0.0
        flow = -death * state
        flow[:, 0] += death * sizes - force * state[:, 0]
        flow[:, 1] += force * state[:, 0] + again
        flow[:, -1] -= again
        flow[:, 1:] -= moving
        moving[:, ill - 1] *= 1 - model.fatality
        flow[:, 2:] += moving[:, :-1]
        flow[:, 0] += moving[:, -1]
        return flow.ravel()

    def jacobian(flat):
        return np.transpose(
            [change(flat + 1e-30j * unit).imag * 1e30 for unit in np.eye(len(flat))]
        )

    state = endemic_state(model)
    table = {n: getattr(state, f"{n}_by_group") or {0: getattr(state, n)} for n in CLASSES}
    columns = [np.array(list(table[name].values())) for name in CLASSES]
    counts = (1, ill, immune)
    guess = np.hstack([np.tile(c[:, None] / n, n) for c, n in zip(columns, counts, strict=True)])
    steady = root(change, guess.ravel(), jac=jacobian, tol=1e-14).x
    assert abs(change(steady)).max() < 1e-14
    classes = np.add.reduceat(steady.reshape(len(sizes), -1), [0, 1, 1 + ill], axis=1)
    assert classes == approx(np.transpose(columns), rel=1e-9)
    values = np.linalg.eigvals(jacobian(steady))
    if not model.fatality:
        values = values[abs(values + death) > 1e-10]
    return state, values[np.lexsort([-values.imag, -values.real])]


CLASSES = ("susceptible", "infected", "recovered")


def random_model(seed):
    rng = np.random.default_rng(seed)
    stages = [int(n) for n in (rng.integers(1, 4), rng.integers(1, 4), rng.choice([1, 3, 12, 30]))]
    immunity = erlang(stages[2], 10 ** rng.uniform(1, 2.7))
    if seed % 3:
        partial = km.Waning(time=km.Fixed(value=0), level=rng.uniform(0.05, 0.9))
        immunity, stages[2] = "lifelong" if seed % 3 == 1 else partial, 1
    groups = km.Groups(sizes=[0.75, 0.25], contacts=CONTACTS, susceptibility=[1, 1.4])
    model = km.Model(
        r0=1 + 10 ** rng.uniform(-0.5, 1),
        latent_period=erlang(stages[0], rng.uniform(1, 5)),
        infectious_period=erlang(stages[1], rng.uniform(2, 8)),
        immunity=immunity,
        death_rate=10 ** rng.uniform(-4.5, -2),
        fatality=rng.choice([0, 0.2]),
        contact=rng.uniform(0.9, 1.2),
        external_force=rng.choice([0, 1e-4]),
        groups=groups if rng.random() < 0.3 else None,
    )
    return model, stages


@pytest.mark.parametrize("seed", range(45))
def test_state_and_roots_are_those_of_the_differential_equations(seed):
    state, values = staged(*random_model(seed))
    assert state.unstable_roots == (values.real >= 0).sum()
    assert (state.rightmost_root or state.continued_root) == approx(values[0], rel=1e-7)


def test_root_at_minus_death_rate_counts_only_with_fatality():
    model = km.Model(r0=15, infectious_period=km.Exponential(mean=10), death_rate=1e-4)
    waves = max(np.roots([1, 15e-4, 14e-4 * (0.1 + 1e-4)]), key=np.imag)
    state = endemic_state(model)
    assert state.rightmost_root == approx(waves, rel=1e-10)
    assert (state.period, state.damping_time) == approx((2 * np.pi / waves.imag, 1 / 7.5e-4))
    assert endemic_state(model.replace(fatality=0.01)).roots == approx([-1e-4, waves], rel=1e-10)


@pytest.mark.parametrize(
    "keys",
    [
        {"immunity": km.Fixed(value=14)},
        {"immunity": km.Uniform(low=25, high=35), "death_rate": 0.002, "fatality": 0},
        {"immunity": km.Weibull(mean=18, sd=4), "external_force": 1e-4},
        {"immunity": km.Waning(time=km.Gamma(mean=15, sd=4), level=0.9), "death_rate": 0.004},
        {"immunity": lambda age: 0.6 * (1 + np.tanh(age - 12)) - 0.15 * (1 + np.tanh(age - 20))},
    ],
)
def test_simulation_grows_or_decays_at_the_rate_of_the_root(keys):
    model = km.Model(
        r0=2,
        generation_time=km.Gamma(mean=3.2, sd=2),
        illness=km.Fixed(value=2),
        initial=km.Initial(infected=0.01),
        **keys,
    )
    if endemic_state(model).stable:
        start = np.log(2e3) * endemic_state(model).damping_time
    else:
        model, start = settled_on_unstable_state(model)
    state = endemic_state(model)
    time = start + state.period * np.arange(24) / 8
    gap = km.simulate(model, times=time, tolerance=1e-8).incidence - state.incidence
    # Over whole periods, this picks out the one wave from its harmonics and a shifted level.
    waves = (gap * np.exp(-state.rightmost_root * (time - start))).reshape(3, 8).mean(axis=1)
    assert np.log(waves[2] / waves[1]) / state.period == approx(0, abs=3e-5)


def settled_on_unstable_state(model):
    """Hold incidence at its steady value from outside until the past is forgotten, then let go."""
    state, release = endemic_state(model), 1500.0
    force = model.r0 * state.incidence * (1 + 1e-7)
    held = model.replace(
        contact=km.Steps(times=[release], values=[1], before=0),
        external_force=km.Steps(times=[release], values=[0], before=force),
    )
    return held, release + 4 * state.period


@pytest.mark.parametrize(
    "keys",
    [
        {"generation_time": km.Lognormal(mean=5, sd=2), "immunity": km.Fixed(value=8)},
        {"generation_time": km.Gamma(mean=5, sd=2), "immunity": km.Lognormal(mean=50, sd=60)},
    ],
)
def test_heavy_tail_leaves_a_stable_state_without_a_root(keys):
    state = endemic_state(km.Model(r0=1.5, **keys))
    assert state.stable
    assert state.rightmost_root is None
    assert state.period is None
    assert "heavy tail" in state.notes[0]


@pytest.mark.parametrize(
    "time",
    [
        km.Lognormal(mean=5, sd=2),
        km.Gamma(shape=0.4, scale=5),
        km.Table(values=[0, 1, 3, 0, 0, 0, 2]),
        km.Mixture(parts=[km.Fixed(value=3), km.Exponential(mean=5)], weights=[1, 1]),
        stats.triang(0.3, loc=1, scale=6),
    ],
)
def test_growing_roots_of_any_kernel_are_all_found(time):
    model = km.Model(r0=8, generation_time=time, immunity=km.Fixed(value=150))
    transform, state = model.course.generation.laplace, endemic_state(model)

    def lauwerier_11_34(s):
        return 1 - transform(s) + 7 * (1 - np.exp(-150 * s)) / (150 * s)

    phase = np.unwrap(np.angle(lauwerier_11_34(1j * np.linspace(1e-6, 5, 10_000))))
    assert state.unstable_roots == 2 * round(-phase[-1] / (2 * np.pi)) > 0
    assert abs(lauwerier_11_34(np.array(state.roots))).max() < 1e-10


@pytest.mark.parametrize("force", [0, 1e-12])
def test_fixed_generation_time_has_no_rightmost_root_when_stable(force):
    model = km.Model(r0=15, generation_time=km.Fixed(value=12), death_rate=4e-5)
    state = endemic_state(model.replace(external_force=force))
    assert state.stable
    assert state.rightmost_root is None
    assert "crowd" in state.notes[0]


def test_immunity_of_whole_generations_leaves_pulses_undamped():
    model = km.Model(r0=2, generation_time=km.Fixed(value=5), immunity=km.Fixed(value=10))
    state = endemic_state(model)
    assert not state.stable
    assert (state.rightmost_root.real, state.period) == (0, approx(5))


def test_fixed_generation_time_can_be_unstable():
    model = km.Model(r0=2, generation_time=km.Fixed(value=3), immunity=km.Fixed(value=20))
    s = endemic_state(model).rightmost_root
    assert s.real > 0
    assert 1 - np.exp(-3 * s) + (1 - np.exp(-20 * s)) / (20 * s) == approx(0, abs=1e-11)


@pytest.mark.parametrize("immunity", [km.Fixed(value=25), km.Fixed(value=9), "lifelong"])
def test_groups_that_mix_at_random_are_one_group(immunity):
    one = km.Model(
        r0=2, generation_time=km.Uniform(low=0, high=5), immunity=immunity, death_rate=1e-3
    )
    sizes = [0.1, 0.2, 0.3, 0.4]
    several = endemic_state(one.replace(groups=km.Groups(sizes=sizes, contacts=[sizes] * 4)))
    assert several.rightmost_root == approx(endemic_state(one).rightmost_root, rel=1e-8)
    assert several.incidence == approx(endemic_state(one).incidence, rel=1e-12)


def test_many_groups_keep_the_determinant_in_range():
    one = km.load("measles").replace(initial=km.Initial(), population=1)
    contacts = np.ones((64, 64)) + 1e-3 * np.eye(64)
    many = one.replace(groups=km.Groups(sizes=[1 / 64] * 64, contacts=contacts))
    assert endemic_state(many).rightmost_root == approx(endemic_state(one).rightmost_root, rel=1e-7)


def test_real_root_beside_a_branch_point():
    model = km.Model(r0=1.2, infectious_period=km.Gamma(shape=2.5, scale=2), immunity="none")
    transform = model.infectious_period.survival_laplace
    exact = brentq(lambda s: 1 - 0.8 * transform(s).real / 5, -0.45, 0, xtol=1e-15)
    assert endemic_state(model).rightmost_root == approx(exact, rel=1e-10)

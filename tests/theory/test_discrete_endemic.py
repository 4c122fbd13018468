import math

import numpy as np
import pytest

import kermack as km

LAGS = km.Table(values=[0, 0.2, 0.5, 0.3])
G = km.Gamma(mean=5, sd=2)
GROUPS = {"sizes": [0.75, 0.25], "contacts": [[10, 2], [6, 4]], "susceptibility": [1, 0.7]}
WANING = km.Waning(time=km.Uniform(low=5, high=25), level=0.9)
CASES = {
    "block": {"immunity": km.Fixed(value=9)},
    "none": {"immunity": "none", "illness": km.Fixed(value=4), "r0": 1.2},
    "gamma": {"immunity": km.Gamma(mean=40, sd=20), "generation_time": G, "illness": G},
    "births": {"death_rate": 0.01, "illness": G},
    "births-half-step": {"death_rate": 0.02, "generation_time": G, "discrete": {"step": 0.5}},
    "fatal": {"death_rate": 0.02, "fatality": 0.3, "illness": G, "immunity": km.Fixed(value=20)},
    "fatal-no-deaths": {"births": 0.002, "fatality": 0.2, "immunity": km.Fixed(value=20)},
    "outside": {"immunity": km.Fixed(value=14), "external_force": 0.01, "r0": 0.9},
    "contact": {"immunity": km.Fixed(value=9), "contact": km.Steps(times=[9], values=[0.8])},
    "waning": {"immunity": WANING, "illness": km.Uniform(low=1, high=4)},
    "waning-births": {"immunity": WANING, "illness": G, "death_rate": 0.01},
    "waning-fatal": {"immunity": WANING, "death_rate": 0.02, "fatality": 0.2},
    "waning-smooth": {"immunity": km.Waning(time=km.Gamma(mean=40, sd=20)), "external_force": 1e-4},
    "function": {"immunity": lambda a: np.minimum(a / 30, 1) + np.exp(-((a - 9) ** 2) / 50) / 2},
    "groups": {"immunity": km.Fixed(value=12), "groups": GROUPS},
    "groups-births": {"death_rate": 0.01, "groups": GROUPS, "generation_time": G},
    "groups-waning": {"immunity": WANING, "groups": GROUPS, "death_rate": 0.01},
}


def model(rule="exponential", **keys):
    discrete = keys.pop("discrete", {}) | {"rule": rule}
    defaults = {"r0": 1.7, "generation_time": LAGS, "initial": {"infected": 0.01}}
    return km.Model(**defaults | keys, discrete=discrete)


def endemic(m):
    return km.analyze(m).endemic


def whole(values):
    return values.reshape(len(values), -1).sum(axis=1)


@pytest.mark.parametrize("rule", ["exponential", "linear"])
@pytest.mark.parametrize("name", CASES)
def test_simulation_settles_on_the_state_at_the_rate_of_the_root(name, rule):
    m = model(rule, **CASES[name])
    state, step = endemic(m), m.discrete.step
    root = state.rightmost_root
    assert state.stable
    run = km.simulate(m, until=math.ceil(-36 / root.real))
    for key in ("susceptible", "infected", "recovered", "incidence"):
        if getattr(run, key) is not None:
            assert whole(getattr(run, key))[-1] == pytest.approx(getattr(state, key), abs=1e-9)
    assert np.diff(whole(run.dead))[-1] / step == pytest.approx(state.deaths, abs=1e-11)

    # Late in the run, what is left of the disturbance is a sum of the rightmost modes.
    gap = whole(run.incidence) - whole(run.incidence)[-1]
    late = (run.time > -15 / root.real) & (run.time < -19 / root.real)
    time = run.time[late] - run.time[late][0]
    modes = np.exp(np.outer(time, state.roots))
    modes = np.hstack([modes.real, modes.imag])
    misfit = gap[late] - modes @ np.linalg.lstsq(modes, gap[late])[0]
    assert abs(misfit).max() < 5e-3 * abs(gap[late]).max()


def block(p, q, r0, rule):
    keys = {"generation_time": km.Table(values=[0] + [1 / p] * p), "immunity": km.Fixed(value=q)}
    return model(rule, r0=r0, **keys)


@pytest.mark.parametrize(
    ("p", "q", "r0"), [(5, 200, 1.01), (5, 200, 3), (1, 150, 160), (130, 130, 140)]
)
def test_long_blocks_have_the_roots_of_their_polynomial(p, q, r0):
    """Lauwerier 14.19."""
    terms = np.append(1.0, np.full(q, (r0 - 1) / q))
    terms[1 : p + 1] -= 1 / p
    roots = np.log(np.roots(terms).astype(complex))
    state = endemic(block(p, q, r0, "linear"))
    assert state.unstable_roots == (roots.real >= 0).sum()
    best = roots[roots.real.argmax()]
    assert state.rightmost_root == pytest.approx(complex(best.real, abs(best.imag)), abs=1e-9)


def test_a_flip_has_a_period_of_two_steps():
    state = endemic(block(1, 1, 3.2, "linear"))
    assert state.rightmost_root == pytest.approx(complex(math.log(1.2), math.pi))
    assert (state.period, state.unstable_roots) == (2, 1)


def test_a_flip_is_counted_once_among_long_series():
    rare = km.Mixture(parts=[km.Fixed(value=1), km.Fixed(value=200)], weights=[1, 1e-12])
    state = endemic(block(1, 1, 3.2, "linear").replace(immunity=rare))
    assert state.rightmost_root == pytest.approx(complex(math.log(1.2), math.pi))
    assert state.unstable_roots == 1


def test_a_root_beyond_an_exponential_tail_is_given_by_continuation():
    lags = km.Table(values=[0, 1])
    state = endemic(model(generation_time=lags, immunity=km.Exponential(mean=300), r0=5))
    v, q = state.incidence, math.exp(-1 / 300)
    by_v, by_r = 5 * state.susceptible * math.exp(-5 * v), math.expm1(-5 * v)
    z = np.linalg.eigvals([[by_v, by_r], [by_v, q + by_r]])[0]  # of v, and of r' = q·r + v'
    assert state.stable and state.rightmost_root is None and "No root" in state.notes[0]
    assert state.continued_root == pytest.approx(np.log(complex(z.real, abs(z.imag))), abs=1e-10)


def test_stages_before_an_exponential_immunity_do_not_hide_the_root():
    stages = {"latent_period": km.Exponential(mean=3), "infectious_period": km.Exponential(mean=5)}
    m = model(r0=3, generation_time=None, immunity=km.Exponential(mean=200), **stages)
    state = endemic(m)
    gap = km.simulate(m, until=2002).incidence[-3:] - state.incidence
    z = np.exp(state.continued_root)
    assert gap[2] - gap[1] == pytest.approx(
        (2 * z.real - 1) * gap[1] - abs(z) ** 2 * gap[0], rel=1e-4
    )


def test_with_fatality_the_decay_of_the_recovered_counts():
    assert endemic(model(r0=4, death_rate=0.01, fatality=0.1)).rightmost_root == -0.01
    assert endemic(model(r0=4, death_rate=0.01)).rightmost_root.imag > 0


def test_raised_susceptibility_sustains_infection_below_threshold():
    m = model(r0=0.8, immunity=km.Waning(time=km.Fixed(value=1), level=3), death_rate=0.001)
    run = km.simulate(m.replace({"initial.recovered": 0.5}), until=40_000)
    assert endemic(m).incidence == pytest.approx(run.incidence[-1]) and run.incidence[-1] > 0.1


@pytest.mark.parametrize("r0", [1 + 1e-3, 1 + 1e-7])
def test_just_above_threshold(r0):
    assert endemic(block(3, 6, r0, "linear")).incidence == pytest.approx((1 - 1 / r0) / 6, rel=1e-6)


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"r0": 0.9, "immunity": G}, "threshold"),
        ({"r0": 1, "immunity": G}, "threshold"),
        ({"r0": 0, "death_rate": 0.1}, "threshold"),
        ({"immunity": km.Waning(time=G, level=0.5)}, "threshold"),
        ({"immunity": G, "fatality": 0.1}, "nobody is born"),
        ({"births": 0.1, "immunity": G}, "grows"),
        ({"immunity": km.Fixed(value=0), "illness": km.Fixed(value=0), "rule": "linear"}, "'exp"),
        ({"immunity": WANING, "r0": 90, "rule": "linear"}, "'exponential'"),
    ],
)
def test_no_endemic_state_is_explained(keys, reason):
    analysis = km.analyze(model(**keys))
    assert analysis.endemic is None and any(reason in note for note in analysis.notes)


def test_the_notes_are_those_of_continuous_time():
    village = km.Model(
        r0=2,
        infectious_period=km.Fixed(value=3),
        population=100,
        death_rate=1e-3,
        contact=km.Steps(times=[5], values=[0.9]),
    )
    notes = km.theory.endemic_state(village.replace(discrete=km.Discrete())).notes
    assert "last value of contact" in notes[0] and "Fewer than one person" in notes[1]
    assert notes[:2] == km.theory.endemic_state(village).notes[:2]

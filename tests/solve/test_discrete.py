import math
import pickle
from decimal import Decimal

import numpy as np
import pytest

import kermack as km
from kermack.solve import discrete_steps

LAGS = km.Table(values=[0, 0.2, 0.5, 0.3])
G = km.Gamma(mean=5, sd=2)


def model(**keys):
    defaults = {"r0": 2.0, "generation_time": LAGS, "initial": {"infected": 0.01}, "discrete": {}}
    return km.Model(**defaults | keys)


def by_compartments(m, count, illness=(1.0,), immunity=None, susceptibility=None):
    """A second route: move people between classes by age. Durations are chances by whole steps."""
    step, size = m.discrete.step, count + 40
    alive = math.exp(-m.death_rate * step)
    born = (1 - alive) / m.death_rate if m.death_rate else step

    def hazard(chances):
        chances = np.pad(chances, (0, size))[:size]
        left = np.cumsum(chances[::-1])[::-1]
        return np.divide(chances, left, out=np.ones(size), where=left > 0)

    def chance(force, outside):
        escape = 1 - force if m.discrete.rule == "linear" else np.exp(-force)
        return 1 - escape * np.exp(-outside * step)

    ends, lapses = hazard(illness), 0.0 if immunity is None else hazard(immunity)
    level = susceptibility(step * np.arange(size)) if susceptibility else np.zeros(size)
    g = m.course.generation.on_grid(step, size)
    ill, immune, past = np.zeros(size), np.zeros(size), np.zeros(size)
    s, dead = m.start.susceptible[0], 0.0
    ill[0] = past[0] = m.start.infected[0]
    immune[0] = m.start.recovered[0]
    rows = []
    for n in range(count + 1):
        ended = ill @ ends
        ill, dead = ill * (1 - ends), dead + m.fatality * ended
        immune[0] += (1 - m.fatality) * ended
        s, immune = s + np.sum(immune * lapses), immune * (1 - lapses)
        rows.append((s, ill.sum(), immune.sum(), dead, past[0] / step))
        force = m.r0 * m.schedule("contact")(n * step) * (past[:-1] @ g[1:])
        outside = m.schedule("external_force")(n * step)
        first, again = s * chance(force, outside), immune * chance(level * force, level * outside)
        new = first + again.sum()
        s = alive * (s - first) + born * m.schedule("births")(n * step)
        ill, past = alive * np.append(new, ill[:-1]), np.append(new, past[:-1])
        immune = alive * np.append(0.0, (immune - again)[:-1])
    return dict(
        zip(
            ["susceptible", "infected", "recovered", "dead", "incidence"],
            np.transpose(rows),
            strict=True,
        )
    )


def whole_steps(chances, step):
    parts = [km.Fixed(value=k * step) for k in range(len(chances))]
    return km.Mixture(parts=parts, weights=chances)


ILLNESS, IMMUNITY = [0, 0.1, 0.2, 0.3, 0.4], [0.1, 0, 0, 0, 0.5, 0, 0, 0.4]
PARTS = {
    "plain": {},
    "fatal": {"fatality": 0.3},
    "vital": {"death_rate": 0.02, "fatality": 0.1},
    "births": {"births": km.Linear(times=[10, 40], values=[0.02, 0.001]), "death_rate": 0.01},
    "forced": {
        "contact": km.Seasonal(amplitude=0.4, period=23),
        "external_force": km.Decay(initial=0.01, rate=0.1),
        "initial": {"infected": 0.01, "recovered": 0.2},
    },
}


@pytest.mark.parametrize("rule", ["exponential", "linear"])
@pytest.mark.parametrize("kind", ["lifelong", "none", "lasting", "waning", "function"])
@pytest.mark.parametrize("parts", PARTS)
def test_agrees_with_moving_people_between_classes(rule, kind, parts):
    step, keys = 0.5, PARTS[parts]
    waning = km.Waning(time=km.Gamma(mean=4, sd=2), level=0.8)
    immunity, second = {
        "lifelong": ("lifelong", {}),
        "none": ("none", {"immunity": [1.0]}),
        "lasting": (whole_steps(IMMUNITY, step), {"immunity": IMMUNITY}),
        "waning": (waning, {"susceptibility": waning}),
        "function": (lambda a: np.sin(a) ** 2, {"susceptibility": lambda a: np.sin(a) ** 2}),
    }[kind]
    if kind == "none":
        keys = keys | {"initial": {"infected": 0.01}}
    illness = whole_steps(ILLNESS, step)
    m = model(**keys, immunity=immunity, illness=illness, discrete={"step": step, "rule": rule})
    run = km.simulate(m, until=75)
    for name, values in by_compartments(m, 150, ILLNESS, **second).items():
        np.testing.assert_allclose(getattr(run, name), values, rtol=0, atol=2e-12, err_msg=name)
    assert run.cumulative[-1] == pytest.approx(step * run.incidence[1:].sum(), rel=1e-13)


@pytest.mark.parametrize("kind", ["lasting", "waning"])
def test_long_memory_is_summed_to_rounding(kind):
    time, count = km.Gamma(mean=300, sd=200), 3000
    if kind == "lasting":
        keys, second = time, {"immunity": np.diff(time.cdf(np.arange(9000.0)), prepend=0)}
        second["immunity"][count + 39] += time.sf(count + 39)
    else:
        keys = km.Waning(time=time)
        second = {"susceptibility": keys}
    m = model(immunity=keys, external_force=1e-4)
    run = km.simulate(m, until=count)
    expected = by_compartments(m, count, **second)
    for name in ("susceptible", "recovered"):
        assert abs(getattr(run, name) - expected[name]).max() < 1e-11


def cohort_by_cohort(m, count):
    """Incidence and the recovered, with every cohort followed on its own in extended precision."""
    times = np.arange(count + 1.0)
    level, alive = m.immunity(times).astype(np.longdouble), np.exp(-np.longdouble(m.death_rate))
    contact, outside, births = (
        m.schedule(key)(times) for key in ("contact", "external_force", "births")
    )
    born = births * (-math.expm1(-m.death_rate) / m.death_rate if m.death_rate else 1)
    new, people = np.zeros((2, count + 4), np.longdouble)
    new[2] = people[0] = m.start.infected[0]
    s, recovered = np.longdouble(m.start.susceptible[0]), [people[0]]
    g = m.course.generation.on_grid(1, 4)[:0:-1]
    for n in range(count):
        force, levels = m.r0 * contact[n] * (new[n : n + 3] @ g), np.append(level[n::-1], 1)
        if m.discrete.rule == "linear":
            chance = levels * force - np.expm1(-levels * outside[n]) * (1 - levels * force)
        else:
            chance = -np.expm1(-levels * (force + outside[n]))
        new[n + 3] = people[: n + 1] @ chance[:-1] + s * chance[-1]
        people[: n + 1] *= alive * (1 - chance[:-1])
        people[n + 1], s = alive * new[n + 3], alive * s * (1 - chance[-1]) + born[n]
        recovered.append(people.sum())
    return new[2:-1], np.array(recovered)


SLOW = km.Waning(time=km.Exponential(mean=3650))
FADING = {
    "slow": SLOW,
    "kinks": km.Waning(time=km.Uniform(low=200, high=1500)),
    "jumps": lambda a: 0.7 * (a > 600.5) + 0.25 * (abs(a - 1300) < 0.5) + a / 1e5,
    "waves": lambda a: np.sin(a / 300) ** 2,
}
STRAINS = {
    "trough": {"death_rate": 1e-3, "contact": km.Steps(times=[15, 200], values=[0.1, 1])},
    "shock": {"external_force": km.Steps(times=[0, 1400, 1403], values=[1e-3, 20, 1e-3])},
    "linear": {"external_force": 1e-4, "death_rate": 1e-4, "discrete": {"rule": "linear"}},
}


@pytest.mark.parametrize("fading", FADING)
@pytest.mark.parametrize("strain", STRAINS)
def test_merged_cohorts_keep_the_digits_of_single_ones(fading, strain):
    m = model(immunity=FADING[fading], **STRAINS[strain])
    run = km.simulate(m, until=2500)
    incidence, recovered = cohort_by_cohort(m, 2500)
    assert strain != "trough" or (incidence.min() < 1e-50 and incidence[1500:].max() > 1e-4)
    np.testing.assert_allclose(run.incidence, incidence.astype(float), rtol=2e-11)
    errors = run.recovered - recovered, run.cumulative[1:] - np.cumsum(incidence[1:])
    assert max(abs(error).max() for error in errors) <= run.error_estimate < 1e-9


@pytest.mark.parametrize("fading", FADING)
def test_long_waning_is_held_in_few_blocks(fading, monkeypatch):
    march, blocks = discrete_steps.march, []

    def counting(terms, cohorts, state, first, last):
        reached = march(terms, cohorts, state, first, last)
        blocks.append((0.5 ** cohorts.level[0, cohorts.oldest[0] // 16 : last // 16]).sum())
        return reached

    monkeypatch.setattr(discrete_steps, "march", counting)
    km.simulate(model(immunity=FADING[fading], external_force=1e-5), until=16_000)
    assert 0 < max(blocks) < (250 if fading == "waves" else 50)  # of 1,000


def test_illness_and_long_immunity_release_smoothly():
    """Two exponential times, so the chance of each step has a closed form."""
    m = model(illness=km.Exponential(mean=7), immunity=km.Exponential(mean=3650))
    steps, days = discrete_steps.Steps(m, 73_001), np.arange(73_000)
    ill, immune = (-mean * np.expm1(-1 / mean) * np.exp(-days / mean) for mean in (7, 3650))
    np.testing.assert_allclose(steps.fate.released[1:], (immune - ill) / 3643, rtol=2e-10)
    assert (0.5**steps.terms.release.level).sum() < 60


def test_strong_waning_force_matches_too():
    waning = km.Waning(time=km.Exponential(mean=3), level=4)
    m = model(r0=30, immunity=waning)
    expected = by_compartments(m, 20, susceptibility=waning)
    run = km.simulate(m, until=20)
    np.testing.assert_allclose(run.incidence, expected["incidence"], rtol=1e-11)


def test_out_of_the_susceptible_for_illness_and_immunity_together():
    """P(illness + immunity > k·step), not the sum of the two rounded times."""
    keys = {"illness": km.Exponential(mean=2), "immunity": km.Exponential(mean=2)}
    run = km.simulate(model(r0=0, **keys), until=30)
    t = run.time
    np.testing.assert_allclose(1 - run.susceptible, 0.01 * (1 + t / 2) * np.exp(-t / 2), atol=1e-15)
    np.testing.assert_allclose(run.infected, 0.01 * np.exp(-t / 2), rtol=1e-12)


def test_rounding_does_not_lengthen_a_duration():
    keys = {"illness": km.Fixed(value=0.9), "discrete": {"step": 0.3}}
    assert km.simulate(model(r0=0, **keys), until=1.2).infected.tolist() == [0.01] * 3 + [0, 0]


@pytest.mark.parametrize(
    "age", [km.Fixed(value=2), km.Uniform(low=0, high=7), km.Gamma(mean=2, sd=1)]
)
@pytest.mark.parametrize("immunity", ["lifelong", "none", km.Exponential(mean=5)])
def test_ages_make_no_difference_to_classes_without_memory(age, immunity):
    keys = {"illness": km.Exponential(mean=3), "immunity": immunity, "r0": 0}
    keys |= {"fatality": 0.2, "death_rate": 0.03}
    immune = {} if immunity == "none" else {"recovered": 0.3}
    young = km.simulate(model(**keys, initial={"infected": 0.1, **immune}), until=40)
    ages = {"age": age, "recovered_age": age}
    old = km.simulate(model(**keys, initial={"infected": 0.1, **immune, **ages}), until=40)
    for name in ("susceptible", "infected", "recovered", "dead"):
        np.testing.assert_allclose(getattr(old, name), getattr(young, name), atol=1e-13)


@pytest.mark.parametrize("illness", [None, km.Fixed(value=3)])
@pytest.mark.parametrize("immunity", [km.Fixed(value=4), km.Waning(time=km.Fixed(value=4))])
def test_old_cases_have_less_left(illness, immunity):
    initial = {"infected": 0.1, "age": km.Fixed(value=2), "recovered": 0.2}
    initial["recovered_age"] = km.Table(values=[0, 1, 1])
    run = km.simulate(model(illness=illness, immunity=immunity, initial=initial), until=6)
    assert run.incidence[:2] == pytest.approx([0, 0.7 * -math.expm1(-2 * 0.1 * 0.3)])
    quiet = km.simulate(run.model.replace(r0=1e-30), until=6)
    back = [0, 0, 0.1, 0.2, 0.2, 0.3, 0.3] if illness else [0, 0, 0.2, 0.3, 0.3, 0.3, 0.3]
    assert quiet.reproduction_number / 1e-30 == pytest.approx(0.7 + np.array(back))


def test_groups_follow_their_contact_matrix():
    groups = {"sizes": [750, 250], "contacts": [[10, 2], [6, 4]], "susceptibility": [1, 0.5]}
    run = km.simulate(model(groups=groups, initial={"infected": [1, 0]}), until=40)
    contacts = np.array(groups["contacts"]) / (7 + math.sqrt(21))
    s, past = np.array([749.0, 250.0]), [np.zeros(2), np.zeros(2), np.array([1.0, 0.0])]
    for n in range(1, 41):
        spread = 0.2 * past[-1] + 0.5 * past[-2] + 0.3 * past[-3]
        past.append(s * -np.expm1(-2 * np.array([1, 0.5]) * (contacts @ (spread / [750, 250]))))
        s = s - past[-1]
        assert run.susceptible[n] == pytest.approx(s, rel=1e-12)
    assert run.reproduction_number[-1] == pytest.approx(2 * s / [750, 250] * [1, 0.5])
    assert run.attack_rate == pytest.approx((999 - s.sum()) / 1000)


@pytest.mark.parametrize("immunity", [km.Exponential(mean=9), km.Waning(time=G)])
def test_groups_that_are_alike_add_up_to_one(immunity):
    keys = {"immunity": immunity, "death_rate": 0.01, "illness": G, "fatality": 0.1}
    one = km.simulate(model(**keys), until=90)
    groups = {"sizes": [0.75, 0.25], "contacts": [[3, 1], [3, 1]]}
    two = km.simulate(model(**keys, groups=groups), until=90)
    for name in ("susceptible", "infected", "recovered", "dead", "incidence"):
        np.testing.assert_allclose(getattr(two, name), np.outer(getattr(one, name), [0.75, 0.25]))


def test_a_deep_trough_keeps_its_digits_and_the_next_wave_its_time():
    contact = km.Steps(times=[5, 250], values=[0.05, 1])
    run = km.simulate(model(contact=contact, illness=km.Fixed(value=2)), until=1200)
    s, past = 0.99, [0.0, 0.0, 0.01]
    for n in range(1200):
        force = 2 * contact(n) * (0.2 * past[-1] + 0.5 * past[-2] + 0.3 * past[-3])
        past.append(s * -math.expm1(-force))
        s -= past[-1]
    assert min(past[3:300]) < 1e-100 and run.peak_time > 900
    assert any("fewer than one person" in note for note in run.notes)
    np.testing.assert_allclose(run.incidence, past[2:], rtol=1e-11)
    np.testing.assert_allclose(run.infected, np.add(past[2:], past[1:-1]), rtol=1e-11)


def test_a_trough_beyond_floating_point_warns():
    contact = km.Steps(times=[5, 1000], values=[0.05, 1])
    with pytest.warns(km.KermackWarning, match="too small for floating point"):
        assert km.simulate(model(contact=contact), until=5000).error_estimate == 1


def logistic_map(a):
    keys = {"generation_time": km.Fixed(value=1), "immunity": km.Fixed(value=1)}
    return model(r0=a, **keys, discrete={"rule": "linear"})


def logistic_error(run):
    z, worst = Decimal(0.01), 0.0  # noqa: RUF032  (the double's own value)
    for value in run.incidence:
        worst = max(worst, abs(float(z) - value))
        z = Decimal(run.model.r0) * z * (1 - z)
    return worst


@pytest.mark.parametrize(("a", "until"), [(2.8, 500), (3.5, 500), (3.9, 15)])
def test_the_error_estimate_covers_the_error(a, until):
    run = km.simulate(logistic_map(a), until=until)
    assert logistic_error(run) <= run.error_estimate < 1e-9


@pytest.mark.parametrize("until", [50, 200])
def test_a_chaotic_orbit_warns(until):
    with pytest.warns(km.KermackWarning, match="chaotic"):
        run = km.simulate(logistic_map(3.9), until=until, tolerance=1e-8)
    assert run.error_estimate >= logistic_error(run) > 1e-8


def test_leaving_the_valid_range_names_the_step_and_the_other_rule():
    # z runs 0.01, 0.0446, 0.1915, 0.6968, 0.9507, 0.2108, 0.7485, 0.8471, 0.5828, 1.094
    with pytest.raises(km.InputError, match=r"step 9 .*'exponential'"):
        km.simulate(logistic_map(4.5), until=50)
    assert km.simulate(logistic_map(4.5), until=8).susceptible.min() > 0


def test_a_daily_grid_keeps_the_mean():
    """Growth of 0.1 then needs 1.6164, where plain bins would give 1.538."""
    m = model(r0=1.6164, generation_time=G, initial={"infected": 1e-30})
    run = km.simulate(m, until=150)
    assert run.to_dict()["generation_time"]["mean"] == pytest.approx(5, abs=3e-4)
    assert math.log(run.incidence[-1] / run.incidence[-2]) == pytest.approx(0.1, abs=2e-5)


def test_mass_at_lag_0_moves_to_lag_1_with_a_note():
    run = km.simulate(model(generation_time=km.Table(values=[0.2, 0.5, 0.3])), until=30)
    moved = km.simulate(model(generation_time=km.Table(values=[0, 0.7, 0.3])), until=30)
    np.testing.assert_allclose(run.susceptible, moved.susceptible, rtol=1e-14)
    assert any("lag 0" in note and "to 1.3" in note for note in run.notes)
    assert run.to_dict()["generation_time"] == pytest.approx({"mean": 1.3, "sd": 0.21**0.5})
    assert not any("lag 0" in note for note in moved.notes)


def test_short_steps_approach_the_compartmental_model():
    keys = {"latent_period": km.Exponential(mean=2), "infectious_period": G, "death_rate": 0.01}
    keys |= {"generation_time": None, "immunity": km.Exponential(mean=30), "fatality": 0.1}
    smooth = km.simulate(model(**keys, discrete=None), until=100, every=1)
    errors = []
    for step in (0.1, 0.05):
        run = km.simulate(model(**keys, discrete={"step": step}), until=100, every=1)
        names = ("susceptible", "infected", "recovered", "dead")
        errors.append(max(abs(getattr(run, n) - getattr(smooth, n)).max() for n in names))
    assert errors[1] < 4e-3 and errors[0] / errors[1] == pytest.approx(2, rel=0.1)


def test_the_summary_does_not_depend_on_the_output_times():
    m = model(population=1000, initial={"infected": 1}, discrete={"step": 0.5})
    fine, coarse = km.simulate(m, until=60), km.simulate(m, times=[20, 60])
    assert fine.time[1] == 0.5 and coarse.summary == fine.summary
    assert fine.peak_incidence == fine.incidence.max()
    assert pickle.loads(pickle.dumps(coarse)).susceptible[0] == fine.susceptible[40]


def test_a_change_between_steps_draws_a_note():
    run = km.simulate(model(contact=km.Steps(times=[3.5], values=[0.5])), until=10)
    assert any("between two steps" in note for note in run.notes)


@pytest.mark.parametrize(
    ("keys", "call", "message"),
    [
        ({}, {"times": [1, 2.5]}, "2.5 falls between two steps"),
        ({}, {"times": [1e9]}, "longer step"),
        (
            {"r0": None, "generation_time": None, "infectivity": lambda a, t: 2 * np.exp(-a)},
            {"until": 5},
            "infectivity .* not defined in discrete time",
        ),
    ],
)
def test_refusals(keys, call, message):
    with pytest.raises(km.InputError, match=message):
        km.simulate(
            km.Model(**{k: v for k, v in (model().given() | keys).items() if v is not None}), **call
        )


def test_a_model_that_is_valid_gets_a_default_length():
    assert km.simulate(logistic_map(3.2)).time[-1] >= 10

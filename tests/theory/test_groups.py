import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import kermack as km
from kermack import theory

TIME = km.Gamma(mean=5, sd=2)
PAIR = {"names": ["young", "old"], "sizes": [0.75, 0.25], "contacts": [[10, 2], [6, 4]]}


def analyzed(r0, groups, **initial):
    return km.analyze(km.Model(r0=r0, generation_time=TIME, groups=groups, initial=initial))


def values(by_group):
    return np.array(list(by_group.values()))


@pytest.mark.parametrize("seed", [0, 1e-12])
def test_two_groups_as_the_seed_vanishes(seed):
    analysis = analyzed(1.5, PAIR, infected=seed)
    assert analysis.attack_rate_by_group == approx({"young": 0.5959, "old": 0.5190}, abs=5e-5)
    assert analysis.attack_rate == approx(values(analysis.attack_rate_by_group) @ PAIR["sizes"])
    assert analysis.to_dict()["attack_rate_by_group"] == analysis.attack_rate_by_group


def test_the_transposed_matrix_draws_a_warning():
    with pytest.warns(km.KermackWarning, match="not reciprocal"):
        analysis = analyzed(1.5, PAIR | {"contacts": [[10, 6], [2, 4]]})
    assert "not reciprocal" in analysis.notes[0]


@pytest.mark.parametrize("name", ["polymod-uk", "mistry-us"])
def test_the_results_of_finalsize(shared, name):
    stem = shared / "data" / "contacts" / name
    sizes = pd.read_csv(f"{stem}-population.csv", index_col="group")["population"]
    contacts = pd.read_csv(f"{stem}-matrix.csv", index_col="group")
    if name == "polymod-uk":  # it comes divided by the size of each column's group
        contacts = contacts * sizes
    cases = pd.read_csv(f"{stem}-finalsize.csv", index_col="group").groupby(["scenario", "r0"])
    assert len(cases) >= 5
    for (_, r0), rows in cases:
        groups = {"sizes": sizes, "contacts": contacts, "susceptibility": rows["susceptibility"]}
        expected = rows["p_infected"].to_dict()
        assert analyzed(r0, groups).attack_rate_by_group == approx(expected, abs=1e-9, rel=0)


def test_growth_and_early_cases_are_those_of_a_simulation():
    groups = PAIR | {"sizes": [750, 250], "susceptibility": [0.5, 1]}
    model = km.Model(r0=3, generation_time=TIME, groups=groups, initial={"infected": [1e-40, 0]})
    analysis, run = km.analyze(model), km.simulate(model, times=[300, 310, 3000])
    early = run.incidence[:2].sum(axis=1)
    assert analysis.growth_rate == approx(math.log(early[1] / early[0]) / 10, 1e-7)
    assert values(analysis.early_cases_by_group) == approx(run.incidence[0] / early[0], 1e-7)
    assert values(analysis.final_susceptible_by_group) == approx(run.susceptible[-1], 1e-7)
    immune = analysis.herd_immunity_threshold * 1000
    for factor, grows in ((0.999, True), (1.001, False)):
        assert (analyzed(3, groups, recovered=immune * factor).attack_rate > 0) == grows


def test_one_group_is_the_plain_model():
    one = analyzed(2, {"sizes": [1], "contacts": [[7]]}, infected=1e-4)
    plain = analyzed(2, None, infected=1e-4)
    for name in ("growth_rate", "attack_rate", "final_susceptible", "halfway_time"):
        assert getattr(one, name) == approx(getattr(plain, name), 1e-9)


def test_a_group_that_the_seed_cannot_reach_is_spared():
    apart = {"sizes": [1, 1], "contacts": [[1, 0], [0, 0.9]]}
    analysis = analyzed(2, apart, infected=[0, 1e-4])
    alone = theory.final_size(1.8, infected=1e-4)
    assert values(analysis.attack_rate_by_group) == approx([0, alone], 1e-12, 0)
    assert values(analysis.early_cases_by_group) == approx([0, 1])


def test_a_group_cut_off_at_threshold_does_not_stall_the_others():
    analysis = analyzed(2, {"sizes": [1, 1, 1], "contacts": np.diag([1, 0.5, 0.2])})
    assert values(analysis.attack_rate_by_group) == approx([theory.final_size(2), 0, 0], abs=1e-12)


def test_groups_that_only_infect_each_other():
    analysis = analyzed(2, {"sizes": [1, 4], "contacts": [[0, 4], [1, 0]]}, infected=[1e-6, 0])
    assert values(analysis.early_cases_by_group) == approx([1 / 3, 2 / 3], 1e-10)

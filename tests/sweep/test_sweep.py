"""What `sweep` takes and returns."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import kermack as km
from kermack.solve.run import SERIES

SAVED = Path(__file__).with_name("saved-format-1.nc")


def test_a_dimension_per_key_in_the_order_given(flu):
    sweep = km.sweep(flu, {"generation_time.mean": [7, 5, 6], "r0": range(2, 4)}, until=90)
    assert sweep["attack_rate"].dims == tuple(sweep.dims) == ("generation_time.mean", "r0")
    assert sweep["generation_time.mean"].values.tolist() == [7, 5, 6]
    single = km.simulate(flu.replace({"generation_time.mean": 5, "r0": 3}), until=90)
    assert sweep["attack_rate"][1, 1] == pytest.approx(single.attack_rate, abs=1e-8)


def test_a_table_in_any_form(flu, tmp_path):
    frame = pd.DataFrame({"r0": [3, 2, 2.5], "generation_time.mean": [7, 5, 7]})
    frame.to_csv(tmp_path / "sets.csv", index=False)
    forms = (frame, frame.to_dict("records"), tmp_path / "sets.csv")
    first, *others = (km.sweep(flu, table, until=90) for table in forms)
    assert all(first.identical(other) for other in others)
    assert first["attack_rate"].dims == first["r0"].dims == ("member",)
    single = km.simulate(flu.replace(frame.iloc[1].to_dict()), until=90)
    assert first["attack_rate"][1] == pytest.approx(single.attack_rate, abs=1e-8)
    crossed = km.sweep(flu, {"contact": [0.5, 1], "sample": frame}, until=90)
    assert crossed["attack_rate"].dims == ("contact", "sample")
    np.testing.assert_allclose(crossed["attack_rate"][1], first["attack_rate"], atol=1e-8)


def test_draws_follow_their_distributions_and_their_seed(flu):
    vary = {"r0": km.Gamma(mean=2, sd=0.3), "contact": stats.uniform(0.8, 0.2)}
    sweep = km.sweep(flu, vary, until=20)
    assert sweep.sizes == {"draw": 1000}
    assert stats.kstest(sweep["r0"], vary["r0"].cdf).pvalue > 0.01
    assert stats.kstest(sweep["contact"], vary["contact"].cdf).pvalue > 0.01
    assert abs(xr.corr(sweep["r0"], sweep["contact"])) < 0.1
    same, other = (km.sweep(flu, vary, until=20, draws=5, seed=seed)["r0"] for seed in (0, 1))
    assert same.values.tolist() == sweep["r0"][:5].values.tolist() != other.values.tolist()


def test_trajectories_on_request(flu):
    sweep = km.sweep(flu, {"r0": [2, 3]}, until=25, every=10, trajectories=["incidence"])
    assert sweep["incidence"].dims == ("r0", "time")
    assert sweep["time"].values.tolist() == [0, 10, 20, 25]
    assert "susceptible" not in sweep


def test_the_run_table_gives_the_defaults(flu):
    model = flu.replace(run={"until": 60, "every": 30, "tolerance": 1e-5})
    sweep = km.sweep(model, {"r0": [2, 3]}, trajectories=True)
    assert (sweep["time"].values.tolist(), sweep.attrs["tolerance"]) == ([0, 30, 60], 1e-5)


def test_analyses_on_request(flu):
    model = flu.replace(immunity=km.Exponential(mean=100))
    endemic = km.sweep(model, {"r0": [0.5, 2]}, until=30, analyze=True)
    assert np.isnan(endemic["stable"][0])
    assert endemic["stable"][1] == 1
    assert endemic["endemic_susceptible"][1] == pytest.approx(0.5, rel=1e-4)
    closed, single = km.sweep(flu, {"r0": [2.5]}, until=30, analyze=True), km.analyze(flu)
    assert closed["growth_rate"] == single.growth_rate
    assert closed["final_attack_rate"] == single.attack_rate > 100 * closed["attack_rate"]


@pytest.mark.parametrize(
    ("key", "bad", "good"),
    [
        ("r0", -1, 2),
        ("r0", np.nan, 2),
        ("r0", np.inf, 2),
        ("generation_time.sd", 0, 3),
        ("initial.infected", 2, 0.1),
        ("initial.susceptible", 1.5, 1),
        ("population", 0.5, 1),
        ("population", -1, 1),
        ("fatality", 1.1, 1),
        ("external_force", -1e-9, 0),
        ("contact.0.amplitude", 1.01, 1),
        ("contact.1", -0.5, 1),
    ],
)
def test_a_member_that_fails_has_its_reason_and_the_rest_go_on(flu, key, bad, good):
    model = flu.replace(contact=[km.Seasonal(amplitude=0.1, period=365), 1])
    with pytest.raises(km.InputError) as refusal:
        model.replace({key: float(bad)})
    with pytest.warns(km.KermackWarning, match="1 of 3 members"):
        sweep = km.sweep(model, {key: [good, bad, good]}, until=40, trajectories=True)
    assert sweep["failure"].values.tolist() == ["", str(refusal.value), ""]
    assert sweep["attack_rate"].isnull().values.tolist() == [False, True, False]
    assert sweep["susceptible"][1].isnull().all()


def test_an_error_in_the_users_function_fails_only_the_members(flu):
    model = flu.replace(contact=lambda time: 1 / 0)
    with pytest.warns(km.KermackWarning, match="2 of 2 members"):
        sweep = km.sweep(model, {"r0": [2, 3]}, until=10)
    assert sweep["failure"].item(0).startswith("ZeroDivisionError")


def test_members_that_miss_the_tolerance_draw_one_warning(flu):
    with pytest.warns(km.KermackWarning, match="3 of 3 members.*was not met") as caught:
        sweep = km.sweep(flu, {"r0": [2, 3, 4]}, until=100, tolerance=1e-17, threads=2)
    assert len(caught) == 1
    assert (sweep["error_estimate"] > 1e-17).all()


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ({"r_0": [2]}, {}, "Did you mean 'r0'"),
        ({"generation_time": [2]}, {}, "generation_time.mean"),
        ({"initial.age": [2]}, {}, "only a number"),
        ({"run.until": [2]}, {}, "all members share"),
        ({"r0": []}, {}, "one or more numbers"),
        ({"r0": None}, {}, "one or more numbers"),
        ({"r0": [[1, 2]]}, {}, "flat list"),
        ({"r0": ["a"]}, {}, "numbers"),
        ({"r0": "1:2:3"}, {}, "Give it numbers"),
        ({}, {}, "keys with their values"),
        ([{"r0": 1}, {"contact": 1}], {}, "Row 1"),
        ({"r0": [2], "member": [{"r0": 3}]}, {}, "varied twice"),
        ({"r0": [2]}, {"draws": 10}, "no key is given a distribution"),
        ({"r0": km.Fixed(value=2)}, {"draws": 0}, "number from 1 to"),
        ({"r0": [2]}, {"threads": 0}, "number from 1 to"),
        ({"r0": [2]}, {"threads": 1, "scheduler": object()}, "Leave out threads"),
        ({"r0": [2]}, {"every": 1}, "trajectories"),
        ({"r0": [2]}, {"until": -1}, "above 0"),
        ({"r0": [2]}, {"trajectories": ["incidense"]}, "Did you mean 'incidence'"),
        ({"r0": [2]}, {"trajectories": "infected"}, "illness"),
        ({"r0": [2]}, {"checkpoint": True}, "name of a folder"),
        (dict.fromkeys(["r0", "contact", "fatality"], np.zeros(10**5)), {}, "fewer members"),
    ],
)
def test_bad_input(flu, vary, options, message):
    with pytest.raises(km.InputError, match=message):
        km.sweep(flu, vary, **{"until": 10} | options)


def test_a_schedule_names_the_numbers_in_it(flu):
    model = flu.replace(contact=km.Steps(times=[40], values=[0.5]))
    with pytest.raises(km.InputError, match=r"contact\.times\.0, contact\.values\.0"):
        km.sweep(model, {"contact": [0.5, 1]})


def test_it_survives_netcdf(flu, tmp_path):
    with pytest.warns(km.KermackWarning):
        sweep = km.sweep(flu, {"r0": [-1, 2]}, until=20, trajectories=True)
    sweep.to_netcdf(tmp_path / "sweep.nc")
    assert xr.load_dataset(tmp_path / "sweep.nc").identical(sweep)


def test_a_sweep_saved_in_format_1_always_loads(tmp_path):
    """The file stays as it is. A new format gets a file of its own."""
    saved = xr.load_dataset(SAVED)
    assert "Across 6 models" in km.report(saved)
    assert "r0 = -1" in saved["failure"].item(0)
    vary = {key: saved[key].values[1:] for key in ("r0", "generation_time.mean")}
    (tmp_path / "model.toml").write_text(saved.attrs["model"])
    fresh = km.sweep(km.load(tmp_path / "model.toml"), vary, until=60, every=20, trajectories=True)
    for name in fresh.data_vars.keys() - {"failure", "error_estimate"}:
        np.testing.assert_allclose(
            fresh[name],
            saved[name][1:, 1:],
            rtol=1e-6,
            atol=1e-2 * (name in SERIES[:-1]),
            err_msg=name,
        )
    with pytest.raises(km.InputError, match="format 2"):
        km.plot(saved.assign_attrs(format=2))

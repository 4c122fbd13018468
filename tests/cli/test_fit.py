from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import kermack as km

FREE = ("--free", "r0,initial.infected", "--free", "reporting")


@pytest.fixture
def weeks(kermack):
    run = km.simulate(km.load("sir").replace(r0=2.5), until=98, every=7)
    dates = pd.date_range("2024-01-01", periods=14, freq="7D")
    pd.DataFrame({"date": dates, "cases": 0.2 * np.diff(run.cumulative)}).to_csv(
        "w.csv", index=False
    )
    return "w.csv"


def test_json_has_estimates_and_a_dated_projection(kermack, weeks):
    found = kermack("fit", "sir", weeks, *FREE, "--set", "r0=5", "--project", 14, "--json").json
    for key, truth in (("r0", 2.5), ("initial.infected", 10), ("reporting", 0.2)):
        each = found["parameters"][key]
        assert each["low"] < each["estimate"] == pytest.approx(truth, rel=1e-5)
        assert each["high"] > truth
    assert found["projection"]["date"] == ["2024-04-08", "2024-04-15"]
    assert found["projection"]["time"] == [98, 105]


def test_the_fitted_file_runs_a_what_if(kermack, weeks):
    outcome = kermack("fit", "sir", weeks, *FREE, "--out", "fitted.toml", "--out", "fit.html")
    assert outcome.code == 0
    assert "r0 is 2.5 (" in outcome.out
    assert "initial.infected" in Path("fit.html").read_text(encoding="utf-8")
    halved = 'contact={type="steps",times=[60],values=[0.5]}'
    plain = kermack("run", "fitted.toml", "--until", 200, "--json").json
    other = kermack("run", "fitted.toml", "--until", 200, "--set", halved, "--json").json
    assert plain["series"]["reproduction_number"][0] == pytest.approx(2.5, rel=1e-4)
    assert other["summary"]["attack_rate"] < 0.8 * plain["summary"]["attack_rate"]


def test_failure_exits_with_1_and_writes_nothing(kermack, weeks):
    outcome = kermack(
        "fit", "sir", weeks, "--free", "reporting", "--set", "r0=0", "--out", "f.toml"
    )
    assert (outcome.code, outcome.out) == (1, "")
    assert "The fit failed" in outcome.err
    assert not Path("f.toml").exists()


def test_reporting_is_no_key_to_set(kermack, weeks):
    outcome = kermack("fit", "sir", weeks, "--free", "r0", "--set", "reporting=0.2")
    assert outcome.code == 2
    assert "--reporting 0.2" in outcome.err

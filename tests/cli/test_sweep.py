import importlib
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import kermack as km

LONG = ["sweep", "measures", "--vary", "r0=1:3:1500", "--until", 40, "--threads", 1]


@pytest.fixture(autouse=True)
def cache(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


def test_one_summary_per_combination(kermack):
    varied = ["--vary", "r0=1.5:3:4", "--vary", "generation_time.mean=3,4"]
    members = kermack("sweep", "measures", *varied, "--until", 90, "--json").json["members"]
    assert [(m["r0"], m["generation_time.mean"]) for m in members[:3]] == [
        (1.5, 3),
        (1.5, 4),
        (2, 3),
    ]
    assert len(members) == 8
    changes = ["--set", "r0=2", "--set", "generation_time.mean=3"]
    single = kermack("run", "measures", *changes, "--until", 90, "--json").json["summary"]
    assert {name: members[2][name] for name in single} == pytest.approx(single, rel=1e-7)


def test_a_failure_is_null_with_its_reason(kermack):
    outcome = kermack("sweep", "sir", "--vary", "r0=-1:2:2", "--json")
    failed, solved = outcome.json["members"]
    assert (failed["attack_rate"], solved["failure"]) == (None, None)
    assert "r0 = -1" in failed["failure"]
    assert outcome.err.count("1 of 2 members") == 1


def test_a_table_crossed_with_draws_and_ratios(kermack, tmp_path):
    (tmp_path / "sets.csv").write_text("r0,fatality\n2,0\n3,0.1\n")
    varied = [
        "--vary",
        "illness.sd=uniform:low=3,high=5",
        "--vary",
        "initial.infected=0.01:1:3:log",
    ]
    words = ["--table", "sets.csv", *varied, "--draws", 4, "--until", 20, "--trajectories"]
    found = kermack("sweep", "measures", *words, "--json").json
    assert found["shape"] == [2, 4, 3]
    assert found["members"][1]["initial.infected"] == pytest.approx(0.1)
    assert len(found["members"][0]["series"]["susceptible"]) == len(found["time"])


def test_every_kind_of_file(kermack, tmp_path):
    outs = [word for suffix in ("csv", "nc", "png", "html") for word in ("--out", f"s.{suffix}")]
    outcome = kermack("sweep", "sir", "--vary", "r0=2,3", "--vary", "contact=0.8,1", *outs)
    assert "Across 4 models" in outcome.out
    saved, table = xr.load_dataset("s.nc"), pd.read_csv("s.csv")
    assert list(table)[:3] == ["r0", "contact", "attack_rate"]
    np.testing.assert_allclose(table["attack_rate"], saved["attack_rate"].values.ravel())
    assert km.plot(saved).axes
    assert "kermack sweep sir" in (tmp_path / "s.html").read_text()
    assert len(list(tmp_path.iterdir())) == 4


@pytest.mark.parametrize("out", [[], ["--out", "s.nc"]])
def test_the_same_command_goes_on_after_an_interruption(kermack, monkeypatch, tmp_path, out):
    whole = kermack(*LONG, "--json").json
    workers, solved = importlib.import_module("kermack.sweep.workers"), []
    solve = workers.solve_chunk

    def interrupted_once(*arguments):
        solved.append(arguments[1]["r0"][0])
        if len(solved) == 3:
            raise KeyboardInterrupt
        return solve(*arguments)

    monkeypatch.setattr(workers, "solve_chunk", interrupted_once)
    monkeypatch.setattr(importlib.import_module("kermack.sweep.checkpoint"), "BRIEF_SECONDS", 0.0)
    stopped = kermack(*LONG, *out, "--json")
    assert (stopped.code, stopped.out) == (130, "")
    assert "The same command goes on" in stopped.err
    if out:
        other = kermack(*LONG, *out, "--set", "contact=0.9")
        assert other.code == 2
        assert "another model" in other.err
    resumed = kermack(*LONG, *out, "--json")
    assert "Resuming: 2 of" in resumed.err
    assert resumed.json == whole
    assert solved.count(1.0) == 1
    assert not list(tmp_path.rglob("*.npz"))


def test_a_cache_that_cannot_be_written_does_not_stop_the_sweep(kermack, monkeypatch, tmp_path):
    (tmp_path / "cache").touch()
    monkeypatch.setattr(importlib.import_module("kermack.sweep.checkpoint"), "BRIEF_SECONDS", 0.0)
    outcome = kermack(*LONG)
    assert outcome.code == 0
    assert "could not be resumed" in outcome.err


def test_a_scheduler_without_dask(kermack, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    outcome = kermack("sweep", "sir", "--vary", "r0=2,3", "--scheduler", "ADDRESS")
    assert outcome.code == 2
    assert "kermack[dask]" in outcome.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "Nothing is varied"),
        (["--vary", "r0"], "KEY=LOW:HIGH:COUNT"),
        (["--vary", "r0=1:2"], "KEY=LOW:HIGH:COUNT"),
        (["--vary", "r0=1:2:2.5"], "KEY=LOW:HIGH:COUNT"),
        (["--vary", "r0=1:2:0"], "COUNT must be"),
        (["--vary", "r0=1:inf:3"], "finite"),
        (["--vary", "r0=0:1:3:log"], "above 0"),
        (["--vary", "r0=1,2", "--vary", "r0=3"], "twice"),
        (["--vary", "ro=1,2"], "unknown key"),
        (["--vary", "r0=gama:mean=2,sd=1"], "gamma"),
        (["--table", "missing.csv"], "missing.csv"),
    ],
)
def test_bad_input(kermack, words, message):
    outcome = kermack("sweep", "sir", *words)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err

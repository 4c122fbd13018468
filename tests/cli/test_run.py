import io
import json
import sys
from pathlib import Path

import pytest
from scipy import special

import kermack as km
from kermack.data.catalog import examples

MODEL = """\
# Grippe à Genève
r0 = 2.5
generation_time = { type = "gamma", mean = 6, sd = 3 }
initial = { infected = 1e-6, susceptible = 1 }
"""


def test_the_demo_shows_a_summary_and_a_curve(kermack):
    code, out, _ = kermack("run", "flu-1918")
    limit = 1 + special.lambertw(-1.8 * 2.718281828459045**-1.8).real / 1.8
    assert code == 0
    assert f"{limit:.1%} have been infected" in out.splitlines()[0]
    assert "█" in out
    assert max(map(len, out.splitlines()[1:])) <= 80


def test_a_terminal_without_unicode_gets_plain_characters(kermack, monkeypatch):
    terminal = io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", terminal)
        assert kermack("run", "age-groups", "--set", "groups.names.0=bébés").code == 0
    shown = terminal.buffer.getvalue().decode()
    assert "###" in shown
    assert "b\\xe9b\\xe9s" in shown


def test_json_is_the_result_of_the_same_call_in_python(kermack):
    settings = ["--set", "r0=2", "--set", "latent_period.mean = 4"]
    printed = kermack("run", "seir", *settings, "--until=50", "--every=5", "--json").json
    model = km.load("seir").replace({"r0": 2, "latent_period.mean": 4})
    assert printed == json.loads(json.dumps(km.simulate(model, until=50, every=5).to_dict()))
    assert printed["series"]["time"] == list(range(0, 51, 5))


@pytest.mark.parametrize("name", [each.name for each in examples() if each.kind == "model"])
def test_each_example_runs_without_a_warning(kermack, name):
    code, out, err = kermack("run", name)
    assert (code, "Warning" in err) == (0, False), err
    assert "Incidence" in out


def test_options_outrank_the_run_table(kermack):
    Path("m.toml").write_text(MODEL + "run = { until = 20, every = 10, tolerance = 1e-6 }", "utf-8")
    own = kermack("run", "m.toml", "--json").json
    asked = kermack("run", "m.toml", "--json", "--until", 30, "--tolerance", 1e-9).json
    assert (own["series"]["time"], own["tolerance"]) == ([0, 10, 20], 1e-6)
    assert (asked["series"]["time"], asked["tolerance"]) == ([0, 10, 20, 30], 1e-9)


@pytest.mark.parametrize(
    ("value", "mean"),
    [
        ("gamma:mean=4,sd=2", 4),
        ('{ type = "uniform", low = 1, high = 2 }', 1.5),
        ("lags.csv", 1.75),
        ("measles-1861-hagelloch-si", 14.9),
    ],
)
def test_set_takes_a_distribution_in_any_form(kermack, value, mean):
    Path("lags.csv").write_text("lag,probability\n1,0.25\n2,0.75\n")
    run = kermack("run", "flu-1918", "--set", f"generation_time={value}", "--until=1", "--json")
    assert run.json["generation_time"]["mean"] == pytest.approx(mean, abs=1e-3)


def test_none_removes_a_key_but_is_a_kind_of_immunity(kermack):
    swap = ["--set=infectious_period=none", "--set=generation_time=gamma:mean=5,sd=2"]
    assert "infected" not in kermack("run", "sir", *swap, "--json").json["series"]
    sis = kermack("run", "sir", "--set=immunity=none", "--until=400", "--json").json
    assert sis["series"]["susceptible"][-1] == pytest.approx(1e6 / 3)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_model_file_reads_the_same_however_it_was_saved(kermack, encoding):
    Path("clean.toml").write_text(MODEL, encoding="utf-8")
    Path("saved.toml").write_text(MODEL, encoding=encoding, newline="\r\n")
    assert (
        kermack("run", "saved.toml", "--json").json == kermack("run", "clean.toml", "--json").json
    )


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (["--set", "ro=2"], ["ro", "r0"]),
        (["--set", "r0=-1"], ["r0", "-1"]),
        (["--set", "r0=nan"], ["r0", "nan"]),
        (["--set", "r0=2,5"], ["r0", "2,5"]),
        (["--set", "r0=none"], ["r0"]),
        (["--set", "population=none"], ["population"]),
        (["--set", "r0"], ["--set", "KEY=VALUE"]),
        (["--set", "r0=__import__('os').getpid()"], ["r0", "number"]),
        (["--set", "illness=absent.csv"], ["illness", "absent.csv"]),
        (["--set", "contact={type='steps',times=[9,3],values=[1,1]}"], ["contact.times"]),
        (["--until", "-5"], ["until", "-5"]),
        (["--until", "nan"], ["until", "nan"]),
        (["--until", "1e15"], ["until"]),
        (["--until", "soon"], ["until", "soon"]),
        (["--every", "0"], ["every", "0"]),
        (["--tolerance", "0"], ["tolerance", "0"]),
    ],
)
def test_bad_input_exits_with_2_and_names_the_place(kermack, words, named):
    code, out, err = kermack("run", "flu-1918", *words)
    assert (code, out) == (2, "")
    assert all(word in err for word in named), err


def test_a_missed_tolerance_is_said_once_and_is_no_failure(kermack):
    outcome = kermack("run", "sir", "--tolerance", 1e-17, "--until", 100, "--json")
    (note,) = [note for note in outcome.json["notes"] if "tolerance" in note]
    assert outcome.err.count(note) == outcome.err.count(f"Warning: {note}") == 1

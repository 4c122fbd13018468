import csv
import errno
import json
import os
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import xarray as xr

import kermack as km


def rows(name):
    with open(name, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_every_format_holds_the_same_result(kermack):
    names = ["a.csv", "a.json", "a.nc", "a.PNG", "a.svg", "a.pdf"]
    printed = kermack("run", "sir", "--json", *(f"--out={name}" for name in names)).json
    susceptible = printed["series"]["susceptible"]
    assert json.loads(Path("a.json").read_text()) == printed
    assert [float(row["susceptible"]) for row in rows("a.csv")] == susceptible
    saved = xr.load_dataset("a.nc")
    assert (saved.susceptible.values.tolist(), saved.attrs["format"]) == (susceptible, 1)
    assert Path("a.PNG").read_bytes().startswith(b"\x89PNG")
    assert Path("a.pdf").read_bytes().startswith(b"%PDF")
    assert ElementTree.parse("a.svg").getroot().tag.endswith("svg")
    assert sorted(os.listdir()) == sorted(names)


def test_a_result_without_axes_is_written_as_netcdf(kermack):
    assert kermack("analyze", "sir", "--out", "a.nc").code == 0
    saved = xr.load_dataset("a.nc")
    assert saved.growth_rate.item() == pytest.approx(0.2)
    assert np.isnan(saved.wave_speed.item())


def test_lists_and_slashes_do_not_upset_netcdf(kermack):
    settings = ["--set=groups.names.0=0/19", "--set=immunity=exponential:mean=300"]
    printed = kermack("analyze", "age-groups", *settings, "--json", "--out", "a.nc").json
    saved = xr.load_dataset("a.nc")
    assert saved["early_cases_by_group.0_19"].item() == printed["early_cases_by_group"]["0/19"]
    assert json.loads(saved["endemic.roots"].item()) == printed["endemic"]["roots"]


def test_a_name_stays_text_in_a_spreadsheet(kermack):
    names = 'groups.names=["=1+1", "-x", "a,b"]'
    assert kermack("run", "age-groups", "--set", names, "--until=1", "--out=a.csv").code == 0
    assert [row["group"] for row in rows("a.csv")[:3]] == ["'=1+1", "'-x", "a,b"]


def test_infinite_incidence_is_null_and_an_empty_cell(kermack):
    singular = "generation_time=gamma:shape=0.5,scale=5"
    run = kermack("run", "flu-1918", "--set", singular, "--until=2", "--json", "--out=a.csv")
    assert (run.json["series"]["incidence"][0], rows("a.csv")[0]["incidence"]) == (None, "")


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("a.xyz", ".csv"),
        ("a", "no suffix"),
        ("a.gif", "cannot be written as .gif"),
        ("a.toml", "cannot be written as .toml"),
        ("absent/a.csv", "no folder"),
        ("folder.csv", "folder"),
    ],
)
def test_a_bad_target_is_refused_before_the_work(kermack, monkeypatch, name, reason):
    monkeypatch.setattr(km, "simulate", lambda *given, **more: pytest.fail("the work began"))
    Path("folder.csv").mkdir()
    code, _, err = kermack("run", "sir", "--out", "good.csv", "--out", name)
    assert (code, name in err, reason in err, os.listdir()) == (2, True, True, ["folder.csv"])


def test_the_input_is_not_overwritten(kermack):
    content = "day,cases,comment\n1,5,a\n2,7,b\n"
    Path("counts.csv").write_text(content)
    code, _, err = kermack("cases", "counts.csv", "--out", "./counts.csv")
    assert (code, "input" in err, Path("counts.csv").read_text()) == (2, True, content)


@pytest.mark.parametrize(
    ("error", "code"), [(OSError(errno.ENOSPC, "No space left"), 2), (KeyboardInterrupt(), 130)]
)
def test_a_failed_write_leaves_the_old_file_whole(kermack, monkeypatch, error, code):
    def half(frame, path, **options):
        path.write_text("time,susc")
        raise error

    monkeypatch.setattr("pandas.DataFrame.to_csv", half)
    Path("a.csv").write_text("old")
    assert kermack("run", "sir", "--out", "a.csv").code == code
    assert (Path("a.csv").read_text(), os.listdir()) == ("old", ["a.csv"])

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

GENERATION = ("--generation-time", "gamma:mean=5,sd=2")


@pytest.fixture
def file(kermack):
    days = pd.date_range("2024-01-01", periods=40)
    regions = {"North": 100 * np.exp(0.1 * np.arange(40)), "South": 80, "Isle": 0}
    parts = [
        pd.DataFrame(
            {"date": days, "region": name, "cases": cases, "abroad": 80 * (name == "South")}
        )
        for name, cases in regions.items()
    ]
    pd.concat(parts).round({"cases": 0}).to_csv("cases.csv", index=False)
    return ("cases.csv", "--column", "cases", *GENERATION)


def test_json_has_a_dated_row_for_each_input_row(kermack, file):
    found = kermack("rt", *file, "--where", "region=North", "--forecast", 3, "--json").json
    series, forecast = found["series"], found["forecast"]
    assert {len(column) for column in series.values()} == {40}
    assert (series["date"][0], forecast["date"][0]) == ("2024-01-01", "2024-02-10")
    assert series["mean"] == pytest.approx([1.616] * 40, abs=0.015)
    assert forecast["low"][0] < 100 * np.exp(4) < forecast["high"][0]


def test_a_window_is_dated_by_its_last_day(kermack):
    table = ("--generation-time", "flu-1918-baltimore-si")
    found = kermack("rt", "flu-1918-baltimore", *table, "--method", "window", "--json").json
    assert [value is None for value in found["series"]["mean"]] == [True] * 7 + [False] * 85


def test_summary_table_plot_and_page(kermack, file):
    outs = [word for kind in ("csv", "svg", "html") for word in ("--out", f"rt.{kind}")]
    options = (
        "--forecast",
        5,
        "--immune",
        0.5,
        "--completeness",
        "1,1",
        "--delay",
        "fixed:value=2",
    )
    outcome = kermack("rt", *file, "--where", "region=North", *options, *outs)
    assert outcome.out.startswith("Cases are growing on 2024-02-09")
    table = pd.read_csv("rt.csv")
    assert table["forecast"].notna().tolist() == [False] * 40 + [True] * 5
    assert table["r0"][39] == pytest.approx(2 * table["mean"][39])
    assert "Forecast" in Path("rt.svg").read_text()
    assert "Cases are growing" in Path("rt.html").read_text()


def test_a_region_that_fails_does_not_stop_the_others(kermack, file):
    outs = ("--out", "all.csv", "--out", "all.png", "--json")
    outcome = kermack("rt", *file, "--by", "region", "--imported", "abroad", *outs)
    assert list(outcome.json["failed"]) == ["Isle"]
    assert "Isle failed: Too few cases" in outcome.err
    last = pd.read_csv("all.csv").groupby("region")["mean"].last()
    assert last.to_dict() == pytest.approx({"North": 1.616, "South": 0.5}, abs=0.01)
    assert len(outcome.json["series"]["region"]) == 80


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--where", "region=Isle"), "Too few cases"),
        (("--where", "region=North", "--completeness", "most"), "--completeness is 'most'"),
        (("--by", "region", "--population", "1e6"), "--population is one number"),
        (("--by", "region", "--method", "fast"), "not a method"),
    ],
)
def test_bad_input_exits_with_2(kermack, file, options, words):
    outcome = kermack("rt", *file, *options)
    assert (outcome.code, outcome.out) == (2, "")
    assert words in outcome.err

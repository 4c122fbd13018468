from pathlib import Path

import pytest

from kermack.cli.case_options import _OPTIONS
from kermack.data.options import Reading

TOTALS = """date,place,total
2020-03-02,"Korea, South",30
2020-03-09,"Korea, South",32
2020-03-16,"Korea, South",31
2020-03-30,"Korea, South",35
2020-03-02,Italy,1
"""
KOREA = ("cases", "totals.csv", "--where", "place=Korea, South", "--cumulative")


@pytest.fixture(autouse=True)
def totals(kermack):
    Path("totals.csv").write_text(TOTALS)


def test_json(kermack):
    outcome = kermack(*KOREA, "--json")
    assert outcome.json["dates"] == [f"2020-03-{day:02}" for day in (2, 9, 16, 23, 30)]
    assert outcome.json["cases"] == [30, 2, -1, None, 4]
    assert outcome.json["interval_days"] == 7
    assert "-1 on 2020-03-16" in " ".join(outcome.json["notes"])
    assert all(note in outcome.err for note in outcome.json["notes"])


def test_several_places_are_listed(kermack):
    outcome = kermack("cases", "totals.csv")
    assert (outcome.code, outcome.out) == (2, "")
    assert "'Italy', 'Korea, South'" in outcome.err
    assert "--where" in outcome.err


def test_a_built_in_example(kermack):
    outcome = kermack("cases", "flu-1918-baltimore")
    assert outcome.out.startswith("6,202 in all, counted every day from day 1 to day 92.")
    assert outcome.err == ""


def test_written_counts_read_back_the_same(kermack):
    kermack(*KOREA, "--out", "new.csv")
    first, second = kermack(*KOREA, "--json").json, kermack("cases", "new.csv", "--json").json
    assert (first["dates"], first["cases"]) == (second["dates"], second["cases"])


def test_a_name_stays_text(kermack):
    name = r"=$\frac{$<b>"
    Path("odd.csv").write_text(f"day,{name}\x1b\n1,4\n2,NA\n3,-1\n4,2\n")
    outcome = kermack("cases", "odd.csv", "--out", "odd.svg", "--out", "odd.html")
    assert outcome.code == 0
    assert "\x1b" not in outcome.out + outcome.err + Path("odd.svg").read_text()
    assert name not in Path("odd.html").read_text()


def test_every_keyword_is_an_option_that_is_checked(kermack):
    assert list(_OPTIONS) == list(Reading.__annotations__)
    outcome = kermack("cases", "totals.csv", "--interval", "0")
    assert outcome.code == 2
    assert "--interval" in outcome.err

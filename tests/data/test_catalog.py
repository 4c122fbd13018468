from pathlib import Path

import numpy as np
import pytest

import kermack as km
from kermack.data.catalog import examples, locate
from kermack.model.file import parse_distribution


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("example", examples(), ids=lambda example: example.name)
def test_each_example_is_described_and_works_away_from_its_folder(example):
    assert example.path.read_text(encoding="utf-8").startswith(f"# {example.description}\n")
    read = {"model": km.load, "cases": km.read_cases, "distribution": parse_distribution}
    Path(example.path.name).write_bytes(example.path.read_bytes())
    assert repr(read[example.kind](example.path.name)) == repr(read[example.kind](example.name))


def test_a_file_wins_over_an_example_and_a_folder_does_not():
    Path("sir").write_text('r0 = 7\ngeneration_time = { type = "fixed", value = 1 }')
    Path("seir").mkdir()
    assert (km.load("sir").r0, km.load("seir").r0) == (7, 2.5)


@pytest.mark.parametrize("name", ["sir.toml", "./sir", "../examples/sir"])
def test_a_missing_file_is_not_replaced_by_an_example(name):
    with pytest.raises(km.InputError, match="no such file"):
        km.load(name)


def test_the_first_words_of_a_name_are_enough_within_a_kind():
    assert Path(locate("flu-1918", "cases")).name == "flu-1918-baltimore.csv"
    assert parse_distribution("flu-1918") == km.load("flu-1918").generation_time


@pytest.mark.parametrize(
    ("name", "remedy"),
    [("flu1918", "Did you mean 'flu-1918'"), ("measles-1861-hagelloch", "holds case counts")],
)
def test_a_wrong_name_gets_a_remedy(name, remedy):
    with pytest.raises(km.InputError, match=remedy):
        km.load(name)


def test_the_historical_examples_hold_the_published_figures():
    assert km.read_cases("flu-1918-baltimore").total == 6202
    assert km.read_cases("measles-1861-hagelloch").total == 187
    for name, published in (("flu-1918-baltimore-si", 2.6), ("measles-1861-hagelloch-si", 14.9)):
        assert parse_distribution(name).moments()[0] == pytest.approx(published, abs=0.05)


def test_flu_1918_has_the_measured_serial_interval(shared):
    file = shared / "data/outbreaks/flu-1918-baltimore-si.csv"
    measured = np.loadtxt(file, delimiter=",", skiprows=1)[:, 1]
    assert km.load("flu-1918").generation_time.values == tuple(measured)

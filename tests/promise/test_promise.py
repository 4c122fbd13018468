"""What a release promised: its interface still works, and its files still open."""

import json
from pathlib import Path

import pytest

import kermack as km
from tests.promise import interface

HERE = Path(__file__).parent
PROMISED = (HERE / "interface.txt").read_text(encoding="utf-8").splitlines()
RESULTS = json.loads((HERE / "models/results.json").read_text())


def test_nothing_promised_has_gone_or_changed():
    assert sorted(set(PROMISED) - set(interface.lines())) == []


def test_all_that_is_public_is_on_the_list():
    """Add new lines to interface.txt. An old function must not gain a required argument."""
    assert sorted(set(interface.lines()) - set(PROMISED)) == []


@pytest.mark.parametrize("path", sorted(HERE.glob("models/*.toml")), ids=lambda path: path.stem)
def test_a_stored_model_of_each_kind_opens_and_means_the_same(path, tmp_path):
    model = km.load(path)
    assert km.simulate(model).summary == pytest.approx(RESULTS[path.stem], rel=1e-4)
    km.save(model, tmp_path / "again.toml")
    assert km.load(tmp_path / "again.toml") == model

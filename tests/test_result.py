import pickle

import pytest

import kermack as km


def test_the_mappings_of_a_result_cannot_be_changed_either():
    figures = km.analyze(km.load("age-groups"))
    copy = pickle.loads(pickle.dumps(figures))
    assert copy.attack_rate_by_group == figures.attack_rate_by_group
    with pytest.raises(TypeError, match="cannot be changed"):
        copy.attack_rate_by_group["new"] = 1

import json
import pickle

import numpy as np
import pytest

import kermack as km


@pytest.mark.parametrize(
    ("remedy", "expected"),
    [("missing", [30, 10, np.nan, 4]), ("zero", [30, 10, 0, 4]), ("spread", [27, 9, 0, 4])],
)
def test_remedies_for_a_negative_count(remedy, expected):
    found = km.read_cases([30, 10, -4, 4])
    corrected = found.corrected(remedy)
    np.testing.assert_allclose(corrected.cases, expected)
    assert "day 2" in corrected.notes[-1]
    assert found.cases[2] == -4


def test_an_unknown_remedy():
    with pytest.raises(km.InputError, match="Did you mean 'zero'"):
        km.read_cases([1, 0]).corrected("zeros")


def test_the_gain_across_a_gap_is_kept_and_then_shared():
    found = km.read_cases([None, 5, None, None, 14, 15], cumulative=True)
    np.testing.assert_equal(found.cases, [np.nan, 5, np.nan, np.nan, 9, 1])
    np.testing.assert_equal(found.corrected().cases, [np.nan, 5, 3, 3, 3, 1])


@pytest.mark.parametrize(
    "content", ["date,cases|2020-01-01,3|2020-01-08,|2020-01-15,1", "week,cases|1,3|2,|3,1"]
)
def test_cases_are_a_result(read, content):
    found = pickle.loads(pickle.dumps(read(content)))
    assert not found.cases.flags.writeable
    assert json.loads(json.dumps(found.to_dict()))["cases"] == [3, None, 1]
    assert "every week" in repr(found)
    again = km.read_cases(found.to_frame())
    np.testing.assert_equal(again.cases, found.cases)
    assert (again.label(0), again.interval_days) == (found.label(0), 7)

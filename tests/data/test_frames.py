import numpy as np
import pandas as pd
import pytest

import kermack as km

DATES = pd.date_range("2020-01-01", periods=3)
COUNTS = [1.234, np.nan, 2]


@pytest.mark.parametrize(
    "source",
    [
        [1.234, None, 2],
        np.array(COUNTS),
        np.ma.masked_equal([1.234, -1, 2], -1),
        np.column_stack([[5, 6, 7], COUNTS]),
        pd.Series(COUNTS, dtype="Float64"),
        pd.DataFrame({"cases": COUNTS, "deaths": COUNTS}, [10, 20, 40]),
        {"day": [1, 2, 3], "cases": COUNTS},
    ],
)
def test_without_dates(source):
    found = km.read_cases(source)
    np.testing.assert_equal(found.cases, COUNTS)
    assert (found.dates, found.interval_days) == (None, 1)


@pytest.mark.parametrize(
    "source",
    [
        pd.Series(COUNTS, DATES),
        pd.Series(COUNTS, DATES.tz_localize("Asia/Tokyo"), name="New York City"),
        pd.Series(COUNTS, DATES.to_period()),
        pd.Series(COUNTS, DATES.astype(str)),
        pd.DataFrame({"flu": COUNTS}, DATES),
        pd.DataFrame({"date": DATES.date, "cases": COUNTS})[::-1],
        pd.DataFrame([COUNTS], ["North"], DATES),
        dict(zip(DATES.date, COUNTS, strict=True)),
    ],
)
def test_with_dates(source):
    found = km.read_cases(source)
    np.testing.assert_equal(found.cases, COUNTS)
    assert found.dates.tolist() == DATES.date.tolist()


@pytest.mark.parametrize("wrap", [np.array, pd.Series])
def test_values_are_exact_and_the_source_is_left_alone(wrap):
    values = 10 ** np.random.default_rng(5).uniform(-20, 20, 3000)
    source = wrap(values.copy())
    found = km.read_cases(source, interval=7)
    source[0] = 0
    assert np.array_equal(found.cases, values)
    assert found.time[1] == 7


def test_dates_alone_are_a_line_list():
    for source in (pd.Series(DATES[[0, 0, 2]]), DATES[[0, 0, 2]]):
        assert km.read_cases(source).cases.tolist() == [2, 0, 1]


@pytest.mark.parametrize(
    "source", [[], None, 5, np.zeros((2, 2, 2)), [1, np.inf], ["a", "b"], pd.DataFrame(), [np.nan]]
)
def test_what_holds_no_counts(source):
    with pytest.raises(km.InputError):
        km.read_cases(source)


def test_cases_pass_through_but_are_not_read_twice():
    found = km.read_cases([1, 5, 2])
    assert km.read_cases(found) is found
    with pytest.raises(km.InputError, match="read already"):
        km.read_cases(found, cumulative=True)

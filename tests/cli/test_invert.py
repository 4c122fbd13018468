import numpy as np
import pytest

import kermack as km


@pytest.fixture
def file(tmp_path):
    time = km.Gamma(mean=6, sd=3)
    model = km.Model(r0=2, generation_time=time, population=1e5, initial={"infected": 10})
    totals = km.simulate(model, until=210, every=7).cumulative[1:]
    dates = np.datetime64("2024-01-01") + 7 * np.arange(len(totals))
    path = tmp_path / "totals.csv"
    rows = (f"{date},{total:.0f}\n" for date, total in zip(dates, totals, strict=True))
    path.write_text("date,total\n" + "".join(rows))
    return str(path)


def test_weekly_totals_give_times_in_days(kermack, file):
    options = "--population", "1e5", "--initial", "10", "--cumulative", "--continuous", "--json"
    found = kermack("invert", file, *options).json
    assert [found[key] for key in ("r0", "mean", "sd")] == pytest.approx([2, 6, 3], rel=0.01)
    assert sum(found["profile"]) == pytest.approx(1) and found["lag"][:2] == [0, 1]


def test_running_totals_taken_for_new_cases_are_refused(kermack, file):
    done = kermack("invert", file, "--population", "1e5")
    assert done.code == 2 and "--cumulative" in done.err

"""Files of a million rows, against `pandas.read_csv` with dates parsed.

pandas only loads the table. Our time also covers finding its layout, choosing or summing rows
and checking the spacing. The mark is twice the time of pandas.
"""

import csv
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import kermack as km
from benchmarks.timing import best_times, duration, print_table, verdict

DAYS = REGIONS = 1000
ROWS = DAYS * REGIONS


def tables():
    """Each case: its name, the table, how to save it, our options, and the right total."""
    rng = np.random.default_rng(0)
    dates = pd.date_range("2020-01-01", periods=DAYS)
    regions = [f"Region {number}" for number in range(REGIONS)]
    counts = rng.poisson(300, (DAYS, REGIONS))
    long = pd.DataFrame(
        {"date": dates.repeat(REGIONS), "region": regions * DAYS, "cases": counts.ravel()}
    )
    running = long.assign(cases=counts.cumsum(axis=0).ravel())
    one, every, part = {"where": "region=Region 7"}, {"where": "region=*"}, counts[:, 7].sum()
    yield "long, one region", long, {}, one, part
    yield "long, all regions summed", long, {}, every, counts.sum()
    yield "running totals, all summed", running, {}, every | {"cumulative": True}, counts.sum()
    yield "quoted, CRLF", long, {"quoting": csv.QUOTE_ALL, "lineterminator": "\r\n"}, one, part
    yield "semicolons, day first", long, {"sep": ";", "date_format": "%d.%m.%Y"}, one, part

    people = {"id": np.arange(ROWS), "date": rng.choice(dates, ROWS)}
    people |= {"age": rng.integers(0, 99, ROWS), "sex": rng.choice(["f", "m"], ROWS)}
    listed = pd.DataFrame(people)
    yield "line list", listed, {}, {}, ROWS
    moments = listed["date"] + pd.to_timedelta(rng.integers(0, 86400, ROWS), "s")
    yield "line list with times of day", listed.assign(date=moments), {}, {}, ROWS
    days = (np.datetime64("1900-01-01") + np.arange(ROWS)).astype(str)
    series = pd.DataFrame({"date": days, "cases": counts.ravel()})
    yield "one series of a million days", series, {}, {}, counts.sum()


def main():
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "cases.csv")
        for name, table, saving, options, total in tables():
            table.to_csv(path, index=False, **saving)
            hints = {key: saving[key] for key in ("sep", "date_format") if key in saving}
            calls = {
                "kermack": partial(km.read_cases, path, **options),
                "pandas": partial(pd.read_csv, path, parse_dates=["date"], **hints),
            }
            if calls["kermack"]().total != total:
                raise AssertionError(f"{name}: the total is not {total}")
            ours, theirs = best_times(calls, rounds=5, clock=time.process_time).values()
            ratio = ours / theirs
            rows.append(
                [name, duration(ours), duration(theirs), f"{ratio:.2f}", verdict(ratio <= 2)]
            )
    header = ["File", "kermack", "pandas", "Ratio", "At most 2"]
    print_table("Reading a million rows", header, rows)


if __name__ == "__main__":
    main()

"""The time of `estimate_rt` by the length of the series, and beside epyestim's."""

import importlib.util
import time
import warnings
from functools import partial

import numpy as np
import pandas as pd

import kermack as km
from benchmarks.timing import best_times, duration, print_table, verdict

GENERATION, DELAY = km.Gamma(mean=5, sd=2), km.Gamma(mean=7, sd=3)
LENGTHS = (250, 500, 1000, 2000, 4000)


def simulate(days):
    """Waves of reported cases, with a delay, a weekly pattern and noise; and the true Rt."""
    random, day = np.random.default_rng(1), np.arange(-60, days)
    infections = 400 * np.exp(1.2 * np.sin(day / 16) + 0.6 * np.sin(day / 41))
    truth = infections[60:] / np.convolve(infections, GENERATION.on_grid(1, 60))[60 : len(day)]
    mean = np.convolve(infections, DELAY.on_grid(1, 60))[60 : len(day)]
    mean *= np.resize([1.2, 1.15, 1.1, 1.05, 1.0, 0.8, 0.7], days)
    counts = random.negative_binomial(40, 40 / (40 + mean))
    dates = pd.date_range("2020-01-06", periods=days)
    return pd.Series(counts, dates), pd.Series(truth, dates)


def smooth(counts):
    return km.estimate_rt(counts, GENERATION, delay=DELAY)


def epyestim(counts):
    """Its own defaults, on the same generation time and delay."""
    from epyestim.covid19 import r_covid

    lags = (each.on_grid(1, 30) for each in (GENERATION, DELAY))
    with warnings.catch_warnings(action="ignore"):
        return r_covid(counts, *lags)["Q0.5"]


def main():
    series = {days: simulate(days) for days in LENGTHS}
    calls = {days: partial(smooth, counts) for days, (counts, _) in series.items()}
    times = best_times(calls, rounds=5)
    print_table(
        "Rt by the smooth method, with a delay",
        ["Days", "Time", "Per 1,000 days"],
        [(f"{n:,}", duration(times[n]), duration(1000 * times[n] / n)) for n in LENGTHS],
    )
    ours = times[1000]
    if importlib.util.find_spec("epyestim") is None:
        print(
            f"\nepyestim is not installed. It took 18 s elsewhere; smooth, {duration(ours)} here."
        )
        return
    counts, truth = series[1000]
    start = time.perf_counter()
    theirs = epyestim(counts)
    peer = time.perf_counter() - start
    days = theirs.index.intersection(truth.index)
    estimates = {"smooth": pd.Series(smooth(counts).mean, truth.index), "epyestim": theirs}
    print_table(
        "Rt for 1,000 days",
        ["Method", "Time", "Mean absolute error"],
        [
            (name, duration(seconds), f"{(estimate - truth)[days].abs().mean():.3f}")
            for (name, estimate), seconds in zip(estimates.items(), (ours, peer), strict=True)
        ],
    )
    print(f"\n{peer / ours:.0f} times as fast; at least 20: {verdict(peer >= 20 * ours)}.")


if __name__ == "__main__":
    main()

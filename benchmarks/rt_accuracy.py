"""The error and coverage of `estimate_rt` on published simulations with a known Rt."""

import json
import warnings

import numpy as np
import pandas as pd

import kermack as km
from benchmarks.timing import SHARED, print_table, verdict

DATA = SHARED / "data" / "benchmarks"


def by_lag(table):
    return np.bincount(table["lag"], table["probability"])


def score(estimate, truth, rows):
    """The mean absolute error, and the share of bands that hold the truth."""
    truth = np.asarray(truth)[rows]
    inside = (estimate.low[rows] <= truth) & (truth <= estimate.high[rows])
    return np.abs(estimate.mean[rows] - truth).mean(), inside.mean()


def centred_window(counts, generation):
    """The 7-day window, dated by its middle day. The last three days take the last window."""
    mean = km.estimate_rt(counts, generation, method="window").mean
    return np.r_[mean[3:], np.full(3, mean[-1])]


def rtestim():
    """For each series: its name, the errors of both methods from day 36 on, and the coverage."""
    intervals, rows = pd.read_csv(DATA / "rtestim-si.csv"), slice(35, None)
    found = []
    for name, series in pd.read_csv(DATA / "rtestim-series.csv").groupby(
        ["si", "noise", "scenario"]
    ):
        generation = by_lag(intervals[intervals["si"] == name[0]])
        counts, truth = series["cases"].to_numpy(), series["true_rt"].to_numpy()
        error, coverage = score(km.estimate_rt(counts, generation), truth, rows)
        window = np.abs(centred_window(counts, generation) - truth)[rows].mean()
        found.append((" ".join(map(str, name)), error, window, coverage))
    return found


def rteval():
    """Errors and coverage from reports on days 15 to 50: ours, then the stored ones."""
    series = pd.read_csv(DATA / "rteval-series.csv").dropna()
    lags = {
        name: by_lag(rows)
        for name, rows in pd.read_csv(DATA / "rteval-delays.csv").groupby("distribution")
    }
    delay = np.convolve(lags["incubation"], lags["reporting_delay"])
    estimate = km.estimate_rt(series["daily_reports"].to_numpy(), lags["generation"], delay=delay)
    found = {
        "smooth": score(estimate, series["rt_input"], series["day"].between(15, 50).to_numpy())
    }
    stored = pd.read_csv(DATA / "rteval-estimates.csv").merge(series, on="day")
    for package, rows in stored.query("input == 'reports' and 15 <= day <= 50").groupby("package"):
        inside = rows["rt_input"].between(rows["lower"], rows["upper"])
        found[package] = (rows["median"] - rows["rt_input"]).abs().mean(), inside.mean()
    return found


def gostic():
    """A row holds the day that ends at its time, so its truth is the mean of two values."""
    generation, rows = km.Gamma(shape=2, scale=4), slice(20, None)
    for run in ("ode", "stochastic"):
        series = pd.read_csv(DATA / f"gostic-seir-{run}.csv")
        truth = series["true_rt"].rolling(2).mean().to_numpy()[1:]
        for column, delay in (("infections", None), ("onsets", km.Exponential(mean=4))):
            counts = series[column].to_numpy()[1:]
            estimate = km.estimate_rt(counts, generation, delay=delay)
            window = np.abs(centred_window(counts, generation) - truth)[rows].mean()
            yield f"Gostic {run}, {column}", *score(estimate, truth, rows), window


def pyrenew():
    known = json.loads((DATA / "pyrenew-parameters.json").read_text())
    generation = [0, *known["generation_interval_pmf"]]
    truth = pd.read_csv(DATA / "pyrenew-truth.csv")["true_rt"].to_numpy()
    admission = pd.read_csv(DATA / "pyrenew-admission-delay.tsv", sep="\t")["probability_mass"]
    for name, column, delay, days in (
        ("ed-visits", "ed_visits", known["ed_visits"]["delay_pmf"], 1),
        ("admissions-daily", "daily_hosp_admits", admission, 1),
        ("admissions-weekly", "weekly_hosp_admits", admission, 7),
    ):
        counts = km.read_cases(
            pd.read_csv(DATA / f"pyrenew-{name}.csv")[column].to_numpy(), interval=days
        )
        estimate = km.estimate_rt(counts, generation, delay=delay)
        by_row = truth.reshape(-1, days).mean(axis=1)
        window = centred_window(counts, generation) if days == 1 else np.full(1, np.nan)
        errors = np.abs(window - by_row)[7 // days :].mean()
        yield f"PyRenew {name}", *score(estimate, by_row, slice(7 // days, None)), errors


def main():
    if not DATA.is_dir():
        print("Rt accuracy: skipped, as it needs ../shared/data.")
        return
    warnings.simplefilter("ignore", km.KermackWarning)
    found = rtestim()
    print_table(
        "Rt on the RtEstim series, from day 36: mean absolute error",
        ["Series", "smooth", "centred window", "Ratio", "Coverage"],
        [(n, f"{e:.3f}", f"{w:.3f}", f"{e / w:.2f}", f"{c:.0%}") for n, e, w, c in found],
    )
    ratio = np.median([error / window for _, error, window, _ in found])
    coverage = np.mean([row[-1] for row in found])
    print(f"\nMedian ratio {ratio:.2f}; at most 0.75: {verdict(ratio <= 0.75)}.")
    print(f"Coverage {coverage:.1%}; 90% to 98%: {verdict(0.9 <= coverage <= 0.98)}.")

    errors = rteval()
    print_table(
        "Rt on RtEval, from reports, days 15 to 50",
        ["Method", "Mean absolute error", "Coverage of its band"],
        [(name, f"{error:.3f}", f"{inside:.0%}") for name, (error, inside) in errors.items()],
    )
    print()
    for peer in ("EpiNow2", "EpiLPS"):
        print(f"Below {peer}: {verdict(errors['smooth'][0] < errors[peer][0])}.")

    print_table(
        "Rt on the Gostic series, from day 21, and on PyRenew's, from day 8",
        ["Series", "smooth", "Coverage", "centred window"],
        [
            (name, f"{error:.3f}", f"{inside:.0%}", "" if np.isnan(window) else f"{window:.3f}")
            for name, error, inside, window in (*gostic(), *pyrenew())
        ],
    )


if __name__ == "__main__":
    main()

"""Rolling 14-day forecasts of real counts, against "same as last week".

The score is the weighted interval score of Bracher and others (2021), with their 23 quantiles.
Both files are as finally published, so neither forecast suffers from late reports.
"""

import warnings

import numpy as np

import kermack as km
from benchmarks.timing import SHARED, print_table

AGENCY = SHARED / "data" / "agency"
LEVELS = np.r_[0.01, 0.025, np.linspace(0.05, 0.95, 19), 0.975, 0.99]
GENERATION = km.Gamma(mean=4.7, sd=2.9)
DAYS, HISTORY, EVERY, FIRST = 14, 180, 10, 60
FILES = {
    "RKI": ("rki-nowcast.csv", "PS_COVID_Faelle"),
    "Italy": ("italy-dpc-national.csv", "nuovi_positivi"),
}


def interval_score(quantiles, truth):
    """The weighted interval score, which is twice the mean pinball loss."""
    return 2 * (((truth <= quantiles) - LEVELS[:, None]) * (quantiles - truth)).mean(axis=0)


def last_week(counts):
    """Quantiles about the same weekday's last count, from that rule's own past ratios."""
    logs = np.log1p(counts)
    weeks = []
    for lag in range(7, DAYS + 1, 7):
        errors = logs[lag:] - logs[:-lag]
        weeks.append(logs[-7:] + np.quantile(np.r_[errors, -errors], LEVELS)[:, None])
    return np.expm1(np.hstack(weeks))


def smooth(counts):
    forecast = km.estimate_rt(counts, GENERATION, forecast=DAYS).forecast
    return np.quantile(forecast.paths, LEVELS, axis=0)


def rolling(counts, forecaster):
    """The score, that of the logarithms, and the coverage of the 50% and 95% bands, by day."""
    found = []
    for end in range(FIRST, len(counts) - DAYS + 1, EVERY):
        quantiles, truth = forecaster(counts[max(end - HISTORY, 0) : end]), counts[end : end + DAYS]
        inside = [(quantiles[i] <= truth) & (truth <= quantiles[-1 - i]) for i in (6, 1)]
        logs = interval_score(np.log1p(quantiles), np.log1p(truth))
        found.append([interval_score(quantiles, truth), logs, *inside])
    return np.mean(found, axis=0)


def main():
    if not AGENCY.is_dir():
        print("Rt forecasts: skipped, as they need ../shared/data.")
        return
    warnings.simplefilter("ignore", km.KermackWarning)
    rows = []
    for name, (file, column) in FILES.items():
        counts = km.read_cases(AGENCY / file, column=column).cases
        both = rolling(counts, smooth), rolling(counts, last_week)
        for span, days in (("1-7", slice(7)), ("8-14", slice(7, None)), ("1-14", slice(None))):
            ours, theirs = (each[:, days].mean(axis=1) for each in both)
            scores = f"{ours[0]:,.0f}", f"{theirs[0]:,.0f}"
            ratios = (f"{ours[i] / theirs[i]:.2f}" for i in (0, 1))
            bands = (f"{ours[i]:.0%} ({theirs[i]:.0%})" for i in (2, 3))
            rows.append((name, span, *scores, *ratios, *bands))
    print_table(
        f"Forecasts every {EVERY} days from the last {HISTORY}; in brackets, same as last week",
        ["File", "Days", "Score", "Last week's", "Ratio", "Ratio on logs", "In 50%", "In 95%"],
        rows,
    )


if __name__ == "__main__":
    main()

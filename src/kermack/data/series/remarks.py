"""What a reader should be told about a series: gaps, corrections, signs of another reading."""

import numpy as np

from kermack.data.counts import Cases, amount
from kermack.data.sheets import names
from kermack.numerics.arrays import Floats, Integers, Records


def remarks(series: Cases, absent: Records) -> list[str]:
    """Notes on a series, of whose intervals those marked `absent` had no row."""
    cases, notes = series.cases, []
    known = np.flatnonzero(~np.isnan(cases))
    for rows, what in (
        (np.flatnonzero(absent), "no row"),
        (np.flatnonzero(np.isnan(cases) & ~absent), "no count"),
    ):
        if len(rows):
            notes.append(
                f"Missing, not zero: there is {what} for {len(rows):,} of the {len(cases):,} "
                f"intervals ({series.listing(rows)})."
            )
    steps = np.diff(known)
    if series.from_cumulative and (steps > 1).any():
        notes.append("The count after a gap holds all that the running total gained during it.")
    elif series.interval_days == 1 and (steps == 7).sum() > 3:
        notes.append(
            "Some rows are a week apart, yet each was read as one day. If they are weekly sums, "
            "save them apart from the daily rows."
        )
    negative = np.flatnonzero(cases < 0)
    if len(negative):
        shown = [f"{amount(cases[row])} on {series.label(row)}" for row in negative[:6]]
        notes.append(
            f"Negative counts were kept as they are: {', '.join(shown)}"
            + f" and {len(negative) - 6:,} more" * (len(negative) > 6)
            + ". For an estimate, --negatives chooses the remedy: missing, zero, or spread over "
            "the earlier counts."
        )
    return notes + _running_total(series)


def hidden_total(values: Floats, series: Integers) -> list[str]:
    """A note if one of the series that were summed looks like the sum of the others."""
    if series.max() < 2:
        return []
    totals = np.bincount(series, values)
    if np.isnan(totals).any():
        totals = np.bincount(series, np.nan_to_num(values))
    if abs(2 * totals.max() - totals.sum()) >= 0.005 * totals.sum():
        return []
    return [
        "One of the series is as large as all the others together. If it is their total, all "
        "was counted twice: choose it alone with --where."
    ]


def _running_total(series: Cases) -> list[str]:
    counts = series.cases[~np.isnan(series.cases)]
    if series.from_cumulative:
        if (counts < 0).sum() > max(2, (counts > 0).sum() / 4):
            return [
                "The running total falls often. If these are new cases, leave out --cumulative."
            ]
        return []
    rises, falls = (np.diff(counts) > 0).sum(), (np.diff(counts) < 0).sum()
    if rises > 1 and not falls:
        sign = "The counts never fall"
    elif rises > 10 * falls > 0 and counts[-1] >= 0.95 * counts.max():
        sign = "The counts hardly ever fall"
    elif names.says(series.column, names.CUMULATIVE):
        sign = f"The column is named {series.column!r}"
    else:
        return []
    return [f"{sign}, but were read as new cases. If they are running totals, give --cumulative."]

"""Adding the rows of a table up into one count for each interval."""

import numpy as np

from kermack.data.series.timeline import Place
from kermack.data.sheets.grid import factorize
from kermack.errors import InputError
from kermack.numerics.arrays import Floats, Integers


def tally(values: Floats, slots: Integers, series: Integers, cumulative: bool) -> Floats:
    """New cases in each interval, summed over all series; NaN where they are not known."""
    count = int(slots.max()) + 1
    if cumulative:
        # Each series is differenced alone: one that skips a day must not pull the total down.
        order = _in_order(series * count + slots)
        order = order[~np.isnan(values)[order]]
        totals, slots = values[order], slots[order]
        values = np.diff(totals, prepend=0)
        firsts = np.flatnonzero(np.diff(series[order])) + 1
        values[firsts] = totals[firsts]
    cases = np.bincount(slots, values, count).astype(np.float64, copy=False)
    cases[np.bincount(slots, minlength=count) == 0] = np.nan
    return cases


def _in_order(keys: Integers) -> Integers:
    """`argsort` for keys that all differ, which needs no comparisons if they lie close."""
    if keys.max() > 4 * len(keys):
        return np.argsort(keys)
    places = np.full(keys.max() + 1, -1)
    places[keys] = np.arange(len(keys))
    return places[places >= 0]


def repeated_slots(
    values: Floats, slots: Integers, series: Integers, cumulative: bool, place: Place
) -> Integers:
    """The intervals for which one series has several rows, if it is sensible to sum those."""
    keys = series * (int(slots.max()) + 1) + slots if series.any() else slots
    if keys.max() > 4 * len(keys):
        keys = factorize(keys)[0]
    sizes = np.bincount(keys)
    if sizes.max() == 1:
        return np.empty(0, dtype=np.int64)
    one_of_each = np.empty(len(sizes))
    one_of_each[keys] = values
    if cumulative or ((values > 1).any() and not (np.abs(one_of_each[keys] - values) > 0).any()):
        first, second = np.flatnonzero(keys == np.argmax(sizes > 1))[:2].tolist()
        why = "running totals cannot be added" if cumulative else "it has the same count"
        raise InputError(
            f"{place(second)} repeats the date of {place(first)}, and {why}. "
            "Delete the duplicate, merge the two rows, or choose among rows with --where."
        )
    return np.flatnonzero(np.bincount(slots, (sizes > 1).take(keys)))


def coarsen(cases: Floats, factor: int, cumulative: bool) -> Floats:
    """Sums of `factor` intervals each; missing unless all of them are known."""
    blocks = np.pad(cases, (0, -len(cases) % factor), constant_values=np.nan).reshape(-1, factor)
    sums: Floats = blocks.sum(axis=1)
    if cumulative:  # a running total bridges gaps, so it is needed only at the end of a block
        ends = np.flatnonzero(~np.isnan(blocks[:, -1]))
        sums[ends] = np.diff(np.nancumsum(blocks).reshape(blocks.shape)[ends, -1], prepend=0)
    return sums

"""Adding the rows of a table up into one count for each interval."""

import numpy as np

from kermack.data.grid import factorize
from kermack.data.timeline import Place
from kermack.errors import InputError
from kermack.numerics.arrays import Floats, Integers


def tally(values: Floats, slots: Integers, series: Integers, cumulative: bool) -> Floats:
    """New cases in each interval, summed over all series; NaN where they are not known."""
    present = np.ones(len(values), dtype=bool)
    if cumulative:
        # Each series is differenced alone: one that skips a day must not pull the total down.
        present = ~np.isnan(values)
        order = np.flatnonzero(present)[np.lexsort((slots[present], series[present]))]
        totals, values = values[order], values.copy()
        continues = np.diff(series[order], prepend=-1) == 0
        values[order] = totals - np.roll(totals, 1) * continues
    count = int(slots.max()) + 1
    cases = np.bincount(slots[present], values[present], count).astype(np.float64)
    cases[np.bincount(slots[present], minlength=count) == 0] = np.nan
    return cases


def repeated_slots(
    values: Floats, slots: Integers, series: Integers, cumulative: bool, place: Place
) -> Integers:
    """The intervals for which one series has several rows, if it is sensible to sum those."""
    codes, examples = factorize(series * (int(slots.max()) + 1) + slots)
    extra = np.flatnonzero(examples[codes] != np.arange(len(codes)))
    twins = examples[codes[extra]]
    copied = np.array_equal(values[extra], values[twins], equal_nan=True) and (values > 1).any()
    if len(extra) and (cumulative or copied):
        why = "running totals cannot be added" if cumulative else "it has the same count"
        raise InputError(
            f"{place(int(twins[0]))} repeats the date of {place(int(extra[0]))}, and {why}. "
            "Delete the duplicate, merge the two rows, or choose among rows with --where."
        )
    return np.unique(slots[extra])


def coarsen(cases: Floats, factor: int, cumulative: bool) -> Floats:
    """Sums of `factor` intervals each; missing unless all of them are known."""
    blocks = np.pad(cases, (0, -len(cases) % factor), constant_values=np.nan).reshape(-1, factor)
    sums: Floats = blocks.sum(axis=1)
    if cumulative:  # a running total bridges gaps, so it is needed only at the end of a block
        ends = np.flatnonzero(~np.isnan(blocks[:, -1]))
        sums[ends] = np.diff(np.nancumsum(blocks).reshape(blocks.shape)[ends, -1], prepend=0)
    return sums

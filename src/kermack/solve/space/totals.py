"""The summary of the epidemic over all of space, from the steps rather than the output times."""

from typing import NamedTuple

import numpy as np

from kermack.numerics.arrays import Floats
from kermack.numerics.cell import WEIGHTS, lagrange
from kermack.solve.space.weights import sums_to

_SHARES = np.linspace(0.0, 1.0, 33)
_ZOOMS = 6


class Summary(NamedTuple):
    peak_time: float | None
    peak: float | None
    """None if it is infinite."""
    halfway_time: float | None


def summarize(totals: list[tuple[float, float, Floats]], singular: float | None) -> Summary:
    """From the start, width and amounts of each step. Incidence is infinite at time `singular`."""
    starts, widths, amounts = (np.array(column) for column in zip(*totals, strict=True))
    sizes = amounts @ WEIGHTS
    if not sizes.sum() > 0:
        return Summary(None, 0.0, None)
    half = int(np.argmax(np.cumsum(sizes) >= sizes.sum() / 2))
    needed, shares = sizes.sum() / 2 - sizes[:half].sum(), _SHARES
    for _ in range(_ZOOMS):
        after = min(max(int((sums_to(shares) @ amounts[half] < needed).sum()), 1), 32)
        shares = shares[after - 1] + (shares[after] - shares[after - 1]) * _SHARES
    halfway = float(starts[half] + widths[half] * shares[16])
    pulses = np.where(widths == 0, sizes, 0.0)
    if pulses.sum() > sizes.sum() / 2:
        return Summary(float(starts[pulses.argmax()]), None, halfway)

    starts, widths, rates = starts[widths > 0], widths[widths > 0], amounts[widths > 0]
    rates /= widths[:, None]
    heights = (rates @ lagrange(_SHARES).T).max(axis=1)
    if singular is not None:  # the fall from there is no peak
        first = np.searchsorted(starts + widths / 2, singular)
        rising = np.flatnonzero(np.diff(rates[first:] @ WEIGHTS) > 0)
        if not len(rising):
            return Summary(singular, None, halfway)
        heights[first : first + rising[0] + 1] = 0.0
    best, shares = heights.argmax(), _SHARES
    for _ in range(_ZOOMS):
        values = lagrange(shares) @ rates[best]
        top = int(values.argmax())
        place, shares = (
            shares[top],
            np.linspace(shares[max(top - 1, 0)], shares[min(top + 1, 32)], 33),
        )
    return Summary(float(starts[best] + widths[best] * place), float(values[top]), halfway)

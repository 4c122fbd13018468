"""Peak, half-way time and troughs, from the solver's own cells rather than the output times."""

import numpy as np

from kermack.numerics.arrays import Floats
from kermack.numerics.cell import TO_POWERS, basis, integral_basis
from kermack.numerics.jit import inner, outlined
from kermack.numerics.simd import LANES, Vec, apply, largest, load, splat, total

BEGIN, WIDTH, NODE, BEFORE, RECENT, LEAF = range(6)
"""Columns of `leaves`. BEFORE counts the infections up to and at its start, RECENT those of
about the last half generation at its end."""

ERROR, ATTACK, PEAK_TIME, PEAK, HALFWAY, TROUGH_TIME, TROUGH, REBOUND, CELLS, FIGURES = range(10)
"""Entries of `figures`. TROUGH is the least of RECENT once it has been higher, and REBOUND its
largest value after that."""

_SAMPLES = np.linspace(0.0, 1.0, LANES)


@inner
def _incidence(values: Floats, leaves: Floats, leaf: int) -> Vec:
    groups = values.shape[1]
    everyone = splat(0.0)
    for k in range(groups):
        everyone += load(values, (int(leaves[leaf, NODE]) * groups + k) * LANES)
    return everyone


@inner
def _summit(incidence: Vec, high: float) -> tuple[float, float]:
    """Place and height of the polynomial's maximum on [0, high], by zooming in."""
    powers = apply(TO_POWERS, 0, incidence)
    low = place = height = 0.0
    for _ in range(14):
        x = low + (high - low) * load(_SAMPLES, 0)
        heights = splat(0.0)
        for power in range(LANES - 1, -1, -1):
            heights = heights * (2.0 * x - 1.0) + powers[power]
        height, best = largest(heights), 0
        while best < LANES - 1 and heights[best] < height:
            best += 1
        place, low, high = x[best], x[max(best - 1, 0)], x[min(best + 1, LANES - 1)]
        if high == x[LANES - 1] == place and _ > 3 or low == place == 0 and _ > 3:
            break
    return place, height


@outlined
def summarize(
    values: Floats,
    leaves: Floats,
    count: int,
    end: float,
    unit: float,
    singular: float,
    figures: Floats,
) -> None:
    """Fill in `figures`, in which ATTACK is known.

    Incidence is infinite at the time `singular`; its fall from there does not count as a peak.
    """
    peak = peak_time = highest = rebound = trough_time = 0.0
    trough = previous = np.inf
    falling, half = True, 0
    for sweep in range(2):  # the nodes give a bound, so that few cells need searching
        for leaf in range(count):
            begin, width = leaves[leaf, BEGIN], leaves[leaf, WIDTH]
            incidence = _incidence(values, leaves, leaf)
            if begin + width > singular:
                falling = falling and (
                    previous == np.inf
                    or incidence[LANES - 1] <= previous
                    or begin - singular < 1e-9
                )
                previous = incidence[LANES - 1]
                if falling:
                    continue
            if sweep == 0:
                highest = max(highest, largest(incidence) if begin + width <= end else 0.0)
            elif largest(incidence) > 0.8 * highest or begin + width > end:
                place, height = _summit(incidence, min((end - begin) / width, 1.0))
                if height > peak * (1 + 1e-13):
                    peak, peak_time = height, min(begin + place * width, end)
        falling, previous = True, np.inf
    highest = 0.0
    for leaf in range(count):
        recent = leaves[leaf, RECENT]
        highest, rebound = max(highest, recent), max(rebound, recent)
        if recent < min(trough, 0.1 * highest):
            trough, trough_time, rebound = recent, leaves[leaf, BEGIN], recent
        if leaves[leaf, BEFORE] < figures[ATTACK] / 2:
            half = leaf
    figures[PEAK_TIME], figures[PEAK] = peak_time * unit, peak
    figures[TROUGH_TIME], figures[TROUGH], figures[REBOUND] = trough_time * unit, trough, rebound
    needed = (figures[ATTACK] / 2 - leaves[half, BEFORE]) / (leaves[half, WIDTH] * unit)
    place = _crossing(_incidence(values, leaves, half), needed)
    figures[HALFWAY] = (leaves[half, BEGIN] + place * leaves[half, WIDTH]) * unit


@inner
def _crossing(incidence: Vec, needed: float) -> float:
    """Where the polynomial's integral reaches a value, by safeguarded Newton; else at 1."""
    low, high, x = 0.0, 1.0, 1.0
    for _ in range(60):
        excess = total(integral_basis(x) * incidence) - needed
        low, high = (x, high) if excess < 0 else (low, x)
        guess = x - excess / total(basis(x) * incidence)
        guess = guess if low <= guess <= high else (low + high) / 2
        if abs(guess - x) < 1e-14:
            break
        x = guess
    return x

"""Peak, half-way time and troughs, from the solver's own cells rather than the output times."""

import numpy as np

from kermack.numerics.arrays import Floats
from kermack.numerics.cell import TO_POWERS, basis, integral_basis, mean, roughness
from kermack.numerics.jit import inner, outlined
from kermack.numerics.simd import LANES, Vec, apply, largest, load, splat, total
from kermack.solve.problem import Problem

BEGIN, WIDTH, NODE, BEFORE, RECENT, LEAF = range(6)
"""Columns of `leaves`. BEFORE counts the infections up to and at its start, RECENT those of
about the last half generation at its end."""

ERROR, ATTACK, PEAK_TIME, PEAK, HALFWAY, TROUGH_TIME, TROUGH, REBOUND, CELLS, FIGURES = range(10)
"""Entries of `figures`. TROUGH is the least of RECENT once it has been higher, and REBOUND its
largest value after that."""

INSTANT = 1e-9
"""A cell narrower than this share of the run may hold a jump, and overshoot."""
EDGE_DISCOUNT = 1 - 1e-7
"""Cells do not quite meet, so the edge of one must not beat a true summit just beside it."""
_SAMPLES = np.linspace(0.0, 1.0, LANES)


@inner
def _incidence(values: Floats, groups: int, leaves: Floats, leaf: int) -> Vec:
    everyone = splat(0.0)
    for k in range(groups):
        everyone += load(values, (int(leaves[leaf, NODE]) * groups + k) * LANES)
    return everyone


@inner
def summit(incidence: Vec, end: float) -> tuple[float, float]:
    """Place and height of the polynomial's maximum on [0, end].

    From the highest of eight samples, safeguarded Newton finds where the slope vanishes. Comparing
    heights alone would give the place to only half the digits.
    """
    powers, places = apply(TO_POWERS, 0, incidence), end * load(_SAMPLES, 0)
    heights = splat(0.0)
    for power in range(LANES - 1, -1, -1):
        heights = heights * (2.0 * places - 1.0) + powers[power]
    height, best = largest(heights), 0
    while best < LANES - 1 and heights[best] < height:
        best += 1
    x, low, high = places[best], places[max(best - 1, 0)], places[min(best + 1, LANES - 1)]
    for _ in range(50):
        height = slope = bend = 0.0
        for power in range(LANES - 1, -1, -1):
            bend, slope = bend * (2 * x - 1) + slope, slope * (2 * x - 1) + height
            height = height * (2 * x - 1) + powers[power]
        low, high = (x, high) if slope > 0 else (low, x)
        guess = x - slope / (4 * bend)
        guess = guess if low <= guess <= high and bend < 0 else (low + high) / 2
        if abs(guess - x) < 1e-12:
            break
        x = guess
    return x, height


@outlined
def summarize(
    problem: Problem,
    values: Floats,
    leaves: Floats,
    count: int,
    marks: tuple[bool, float],
    figures: Floats,
) -> None:
    """Fill in `figures`, in which ATTACK is known.

    `marks` are whether incidence is infinite at some instant, which is then not the peak, and
    the cumulative share whose time is sought; if that is NaN, half of ATTACK.
    """
    end, unit, groups = problem.times[len(problem.times) - 1], problem.unit, len(problem.mixing)
    singular, sought = marks[0], marks[1] if marks[1] >= 0 else figures[ATTACK] / 2
    best = peak = peak_time = highest = rebound = trough_time = 0.0
    trough, half = np.inf, 0
    for leaf in range(0 if singular else count - 1):  # a bound, so that few cells need searching
        if leaves[leaf, WIDTH] >= INSTANT:
            highest = max(highest, largest(_incidence(values, groups, leaves, leaf)))
    for leaf in range(count):
        begin, width = leaves[leaf, BEGIN], leaves[leaf, WIDTH]
        incidence = _incidence(values, groups, leaves, leaf)
        if (width < INSTANT or largest(incidence) < 0.8 * highest) and leaf < count - 1:
            continue
        place, height = summit(incidence, min((end - begin) / width, 1.0))
        if singular:  # only a smooth summit that stands above its neighbours counts
            before = mean(_incidence(values, groups, leaves, max(leaf - 1, 0)))
            after = mean(_incidence(values, groups, leaves, leaf + 1)) if leaf + 1 < count else 0.0
            if not leaf or roughness(incidence) > 1e-4 * height or max(before, after) > height:
                continue
        merit = height * (1 if 1e-9 < place < 1 - 1e-9 else EDGE_DISCOUNT)
        if merit > best:
            best, peak, peak_time = merit, height, min(begin + place * width, end)
    highest = 0.0
    for leaf in range(count):
        recent = leaves[leaf, RECENT]
        highest, rebound = max(highest, recent), max(rebound, recent)
        if recent < min(trough, 0.1 * highest):
            trough, trough_time, rebound = recent, leaves[leaf, BEGIN], recent
        if leaves[leaf, BEFORE] < sought:
            half = leaf
    figures[PEAK_TIME], figures[PEAK] = peak_time * unit, peak
    figures[TROUGH_TIME], figures[TROUGH], figures[REBOUND] = trough_time * unit, trough, rebound
    needed = (sought - leaves[half, BEFORE]) / (leaves[half, WIDTH] * unit)
    place = crossing(_incidence(values, groups, leaves, half), needed)
    figures[HALFWAY] = (leaves[half, BEGIN] + place * leaves[half, WIDTH]) * unit


@inner
def crossing(incidence: Vec, needed: float) -> float:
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

"""Cutting a function into polynomial pieces, by bisection until each one fits."""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from kermack.errors import ConvergenceError
from kermack.numerics.arrays import Floats
from kermack.numerics.jit import compiled
from kermack.numerics.legendre import (
    COLUMNS,
    LEFT,
    POINTS,
    RIGHT,
    SERIES,
    TERMS,
    VALUES_TO_SERIES,
)
from kermack.numerics.piecewise import NO_PIECES, Piecewise
from kermack.numerics.simd import LANES, largest, load, magnitude, splat, store

MISFIT = 2e-11
"""Allowed size of a piece's last terms, relative to the largest value from there on.

So a decaying tail keeps its relative accuracy, however small it gets.
"""
UNDERFLOW = 1e-290
MOST_PIECES = 400_000
NARROWEST = 1e-13
"""A piece narrower than this share of its distance from 0 is not cut."""

Function = Callable[[Floats], Floats]


def approximate(
    function: Function,
    edges: ArrayLike,
    breaks: Iterable[float] = (),
    *,
    finest: float = 1e-30,
    suspect: bool = False,
) -> Piecewise:
    """Approximate a vectorised function between the first and last of the ordered `edges`.

    No piece narrower than `finest` is cut. A `suspect` function may jump anywhere, also between
    the last Gauss point of a piece and its end: the ends are then checked too, and the jumps that
    are found are added to `breaks`.
    """
    edges = np.asarray(edges, float)
    if len(edges) < 2:
        return Piecewise(NO_PIECES)
    left, right = edges[:-1], edges[1:]
    values = function(_points(left, right))
    ends = function(_ends(left, right)) if suspect else _NO_ENDS
    while True:
        table, misfits = _series(left, right, values, ends, finest)
        if not len(misfits):
            break
        if len(left) + len(misfits) > MOST_PIECES:
            raise ConvergenceError(
                f"A function is too rough or too noisy near {left[misfits[0]]:.6g} to be "
                "integrated accurately. Give a smooth form of it, or a table."
            )
        copies = np.ones(len(left), int)
        copies[misfits] = 2
        old, first = np.arange(len(left)).repeat(copies), misfits + np.arange(len(misfits))
        left, right, values = left[old], right[old], values[old]
        left[first + 1] = right[first] = (left[first] + right[first]) / 2
        fresh = np.concatenate([first, first + 1])
        values[fresh] = function(_points(left[fresh], right[fresh]))
        if suspect:
            ends = ends[old]
            ends[fresh] = function(_ends(left[fresh], right[fresh]))
    if suspect:
        breaks = _with_jumps(list(breaks), left, right, ends)
    return Piecewise(table, tuple(breaks))


_NO_ENDS = np.empty((0, 2))


def _ends(left: Floats, right: Floats) -> Floats:
    """Places just inside both ends of each piece."""
    inset = np.maximum(4 * np.spacing(np.maximum(abs(left), abs(right))), 1e-200)
    return np.column_stack([left + inset, right - inset])


def _with_jumps(breaks: list[float], left: Floats, right: Floats, ends: Floats) -> list[float]:
    """Add where the values jump, inside a piece that could not be cut or between two pieces."""
    places, values = np.column_stack([left, right]).ravel(), ends.ravel()
    sizes = np.maximum(abs(values[1:]), abs(values[:-1]))
    sudden = (abs(np.diff(values)) > 1e-6 * sizes + UNDERFLOW) & (
        np.diff(places) < 4 * NARROWEST * abs(places[1:])
    )
    for place in places[1:][sudden]:  # beside a singularity, everything looks like a jump
        if not np.isclose(place, breaks, 1e-7, 0.0).any():
            breaks.append(float(f"{place:.12g}"))
    return sorted(breaks)


@compiled
def _points(left: Floats, right: Floats) -> Floats:
    points = np.empty((len(left), TERMS))
    for i in range(len(left)):
        for k in range(0, TERMS, LANES):
            place = left[i] + 0.5 * (right[i] - left[i]) * (load(POINTS, k) + 1.0)
            store(points, i * TERMS + k, place)
    return points


@compiled
def _series(
    left: Floats, right: Floats, values: Floats, ends: Floats, finest: float
) -> tuple[Floats, np.ndarray]:
    """The table of pieces through the values, and the rows that do not fit."""
    table = np.empty((len(left), COLUMNS))
    misfits = np.empty(len(left), np.int64)
    first, ceiling = len(left), UNDERFLOW
    for i in range(len(left) - 1, -1, -1):
        table[i, LEFT], table[i, RIGHT] = left[i], right[i]
        for k in range(0, TERMS, LANES):
            terms = splat(0.0)
            for point in range(TERMS):
                terms += values[i, point] * load(VALUES_TO_SERIES, point * TERMS + k)
            store(table, i * COLUMNS + SERIES + k, terms)
            size = largest(magnitude(load(table, i * COLUMNS + SERIES + k)))
            ceiling = size if size > ceiling else ceiling
        misfit = abs(table[i, COLUMNS - 1]) + 0.07 * abs(table[i, COLUMNS - 2])
        if len(ends):
            low, high = ends[i, 0], ends[i, 1]
            for k in range(TERMS):
                low -= table[i, SERIES + k] * (1 - 2 * (k & 1))
                high -= table[i, SERIES + k]
            misfit += 0.03 * (abs(low) + abs(high))
        width, distance = right[i] - left[i], abs(left[i]) + abs(right[i])
        # The points themselves are rounded, which a narrow piece far from 0 sees as noise.
        allowed = MISFIT * ceiling + 1e-15 * distance / width * abs(table[i, SERIES + 1])
        if misfit > allowed and width > finest and 2 * width > NARROWEST * distance:
            first -= 1
            misfits[first] = i
    return table, misfits[first:]

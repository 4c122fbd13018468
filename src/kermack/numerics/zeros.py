"""Counting and finding the zeros of an analytic function that is real on the real axis."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from kermack.errors import ConvergenceError
from kermack.numerics.arrays import Complexes, Floats

Analytic = Callable[[Complexes], Complexes]
Box = tuple[complex, complex]
"""A rectangle, by its lower left and upper right corners."""

LARGEST_CHANGE = 0.7
"""How far the logarithm of the function may move between neighbouring samples."""
SPLIT = 6
MOST_BOXES = 2000
APART = 1e-6
"""Zeros closer than this share of their size count as one multiple zero."""
_FRACTIONS = np.arange(1, SPLIT) / SPLIT
_CIRCLES = np.outer(np.exp(2j * np.pi * (np.arange(8) + 0.5) / 8), [1.0, 0.5]).ravel()


class Count(NamedTuple):
    """The zeros in a rectangle that is symmetric about the real axis."""

    zeros: int
    """With their multiplicities; a conjugate pair counts as two."""
    right: float
    places: Complexes
    """The samples on the upper half of the left edge."""
    values: Complexes

    def nearby(self) -> Complexes:
        """Estimates of the zeros near the left edge, on either side, nearest first.

        They are secant steps, whose relative error vanishes as a zero approaches the edge.
        """
        with np.errstate(divide="ignore", invalid="ignore"):
            steps = np.diff(self.places) * (self.values[:-1] / np.diff(self.values))
            guesses = self.places[:-1] - steps
        distance = np.nan_to_num(abs(steps + np.diff(self.places) / 2), nan=np.inf)
        padded = np.concatenate([[np.inf], distance, [np.inf]])
        dips = np.flatnonzero((distance < padded[:-2]) & (distance <= padded[2:]))
        return np.asarray(guesses[dips[np.argsort(distance[dips])]])


def count_zeros(function: Analytic, left: float, right: float, heights: Floats) -> Count:
    """Count the zeros with left < Re s < right and |Im s| < heights[-1], by the argument principle.

    `heights`, from 0 up, are the first samples of the left edge. They must resolve the function's
    oscillation; more are added wherever it changes fast, as it does near a zero.
    """
    top = heights[-1]
    across = left + (right - left) * np.geomspace(1e-4, 1, 12) + 1j * top
    down = right + 1j * top * np.append(0.5 ** np.arange(1, 7), 0)
    places, values, turns = _follow(function, np.concatenate([left + 1j * heights, across, down]))
    edge = places.real == left
    return Count(round(-2 * turns), right, places[edge], values[edge])


def order_at(function: Analytic, place: complex, radius: float) -> int:
    """Zeros minus poles close to a place, from how |function| grows with distance (Jensen)."""
    with np.errstate(all="ignore"):
        sizes = np.log2(abs(function(np.asarray(place + radius * _CIRCLES))))
        order = float(sizes[::2].mean() - sizes[1::2].mean())
    if not np.isfinite(order):
        raise ConvergenceError(f"The function is too large or too small near {place:.4g}.")
    return round(order)


def find_zeros(function: Analytic, count: Count) -> list[complex]:
    """All the zeros that were counted, rightmost first: one of each pair, and each only once."""
    left, top = count.places[0].real, count.places[-1].imag
    whole = (complex(left, -top), complex(count.right, top))
    found: dict[complex, int] = {}
    guesses = count.nearby()[: 2 * count.zeros + 4]
    real = left + (count.right - left) * np.array([1e-6, 1e-4, 1e-2, 0.2])
    boxes, seeds = [(whole, count.zeros)], np.concatenate([guesses, real])
    for _ in range(MOST_BOXES):
        while boxes and _within(found, boxes[-1][0]) >= boxes[-1][1]:
            boxes.pop()
        if not boxes:
            if _within(found, whole) != count.zeros:
                break
            return sorted((zero for zero in found if zero.imag >= 0), key=lambda zero: -zero.real)
        box, zeros = boxes.pop()
        _collect(
            function, np.append(seeds, _inside(box)), whole, found, zeros - _within(found, box)
        )
        seeds = seeds[:0]
        if _within(found, box) < zeros:
            boxes += _halves(function, box, zeros, count.places.imag)
    raise ConvergenceError(
        f"{count.zeros} roots were counted right of {left:.4g}, but they could not all be located."
    )


@np.errstate(all="ignore")
def _follow(function: Analytic, places: Complexes) -> tuple[Complexes, Complexes, float]:
    """Samples along a path of straight lines, and the turns that the function makes about 0."""
    values, most = function(places), 5000 + 50 * len(places)
    while np.isfinite(values).all() and len(places) < most:
        values[values == 0] = 1e-300  # a zero on the path falls to one side
        changes = np.log(abs(values))
        changes = np.diff(changes) + 1j * np.angle(values[1:] / values[:-1])
        lengths, fast = abs(np.diff(places)), abs(changes) > LARGEST_CHANGE
        # Two zeros close together turn it full circle, which only shows in the next intervals.
        cut = fast.copy()
        cut[1:] |= fast[:-1] & (lengths[1:] > lengths[:-1] / 2)
        cut[:-1] |= fast[1:] & (lengths[:-1] > lengths[1:] / 2)
        rows = np.flatnonzero(cut & (lengths > 1e-13 * abs(places[1:]) + 1e-40))
        if not len(rows):
            return places, values, float(changes.imag.sum() / (2 * np.pi))
        fresh = (
            places[rows, None] + (places[rows + 1] - places[rows])[:, None] * _FRACTIONS
        ).ravel()
        order = np.argsort(np.append(np.arange(len(places)), rows[:, None] + _FRACTIONS))
        places, values = np.append(places, fresh)[order], np.append(values, function(fresh))[order]
    raise ConvergenceError("The roots could not be counted: the function varies too wildly.")


def _within(found: dict[complex, int], box: Box) -> int:
    low, high = box
    return sum(
        order
        for zero, order in found.items()
        if low.real <= zero.real < high.real and low.imag <= zero.imag < high.imag
    )


def _inside(box: Box) -> Complexes:
    low, high = box
    shares = np.array([0.5 + 0.52j, 0.1 + 0.2j, 0.1 + 0.9j])
    return np.asarray(low + (high - low).real * shares.real + 1j * (high - low).imag * shares.imag)


def _halves(function: Analytic, box: Box, zeros: int, heights: Floats) -> list[tuple[Box, int]]:
    """A box cut across its longer side, off centre so as to miss the real axis."""
    low, high = box
    size = high - low
    if size.real > size.imag:
        cut = low.real + 0.4472 * size.real
        first, second = (low, complex(cut, high.imag)), (complex(cut, low.imag), high)
    else:
        cut = low.imag + 0.4472 * size.imag
        first, second = (low, complex(high.real, cut)), (complex(low.real, cut), high)
    low, high = first
    up = np.concatenate([heights, -heights, np.linspace(low.imag, high.imag, 9)])
    up = np.unique(np.clip(up, low.imag, high.imag))
    across = np.linspace(low.real, high.real, 9)[1:-1]
    sides = [
        high.real + 1j * up,
        across[::-1] + 1j * high.imag,
        low.real + 1j * up[::-1],
        np.append(across, high.real) + 1j * low.imag,
    ]
    inside = round(_follow(function, np.concatenate(sides))[2])
    return [(first, inside), (second, zeros - inside)]


def _collect(
    function: Analytic, seeds: Complexes, box: Box, found: dict[complex, int], missing: int
) -> None:
    """Add the zeros to which the seeds lead, with their conjugates and multiplicities."""
    fresh: list[complex] = []
    for zero in _polished(function, seeds, box).tolist():
        zero = complex(zero.real, abs(zero.imag) if abs(zero.imag) > APART * abs(zero) else 0.0)
        if all(abs(zero - other) > 4 * APART * abs(zero) for other in [*found, *fresh]):
            fresh.append(zero)
    simple = sum(2 if zero.imag else 1 for zero in fresh) == missing
    for zero in fresh:
        order = 1 if simple else order_at(function, zero, APART * abs(zero))
        if order > 0:
            found[zero] = found[zero.conjugate()] = order


def _polished(function: Analytic, seeds: Complexes, box: Box) -> Complexes:
    """Newton's method on f/f′, which is as fast at a multiple zero. Seeds that stray are lost."""
    low, high = box
    s = np.maximum(seeds.real, low.real) + 1j * seeds.imag
    steps, settled = 1e-2 * (abs(s) + 1e-6 * abs(high - low)), []
    for turn in range(40):
        h = np.clip(1e-2 * abs(steps), 1e-7 * abs(s), None)
        with np.errstate(all="ignore"):
            below, here, above = function((s + 1j * h * [[-1], [0], [1]]).ravel()).reshape(3, -1)
            slope, bend = (above - below) / (2j * h), (2 * here - above - below) / h**2
            steps = np.where(here == 0, 0, here * slope / (slope**2 - here * bend))
            near = (abs(here) <= 1e-5 * abs(slope * s)) | (here == 0)
        s = s - steps
        done = near & (abs(steps) <= (1e-9 if turn < 12 else 1e-7) * abs(s))
        kept = (s.real <= high.real) & (abs(s.imag) <= high.imag) & np.isfinite(s)
        settled.append(s[done & kept & (s.real >= low.real)])
        going = kept & ~done & ((s.real >= low.real) | (turn < 3))
        s, steps = np.maximum(s.real, low.real)[going] + 1j * s.imag[going], steps[going]
        if not len(s):
            break
    return np.concatenate(settled)

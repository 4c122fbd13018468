"""The roots of the characteristic function: how many grow, and which lie furthest right."""

import math
from typing import NamedTuple

import numpy as np

from kermack.errors import ConvergenceError, warn
from kermack.numerics.arrays import Complexes
from kermack.numerics.zeros import Analytic, Count, count_zeros, find_zeros, order_at
from kermack.result import number
from kermack.theory.characteristic import Characteristic
from kermack.theory.endemic_result import written
from kermack.theory.equilibrium import Equilibrium

SHALLOW, DEEP = 40.0, 600.0
"""The e-folds over which the recovered are followed, on the imaginary axis and left of it."""
MOST_ROOTS = 6
MOST_FAILURES = 4
MOST_SAMPLES = 500_000
HARMONICS = 12
"""With a fixed generation time, the multiples of its frequency up to which roots are counted."""
CLOSEST = 1e-6
"""How near the search comes to the end of its range, as a share of that range."""


class Stability(NamedTuple):
    """The fields of `Endemic` that come from the roots."""

    unstable_roots: int
    roots: tuple[complex, ...] = ()
    continued_root: complex | None = None
    notes: tuple[str, ...] = ()


def count_unstable(state: Equilibrium) -> Count:
    """The roots with Re s ≥ 0."""
    return _on_axis(Characteristic(state, SHALLOW))[0]


def stability(state: Equilibrium) -> Stability:
    """The count of roots with Re s ≥ 0, and the rightmost roots."""
    function = Characteristic(state, DEEP)
    count, complete = _on_axis(function)
    notes = []
    if not complete:
        notes.append(
            "With a fixed generation time, roots crowd toward the imaginary axis at ever higher "
            f"frequencies. They were counted up to the frequency {number(count.places[-1].imag)}. "
            "Pulses do not even out at any steady rate; give the generation time some spread."
        )
    try:
        if count.zeros:
            roots, reached = find_zeros(function, count), 0.0
        else:
            roots, reached = _first_on_the_left(function, count) if complete else ([], 0.0)
    except ConvergenceError as error:
        return Stability(count.zeros, notes=(*notes, warn(f"There is no rightmost root. {error}")))
    if not complete:  # those on the axis come in order of frequency
        roots = [root if root.real > 1e-10 * function.pace else 1j * root.imag for root in roots]
        roots.sort(key=lambda root: (-root.real, root.imag))
    turnover = state.turnover
    if turnover.absence is None and 0 < turnover.fatality < 1 and turnover.death_rate:
        roots = _with_natural_death(roots, -turnover.death_rate, reached)
    valid = [root for root in roots if root.real > function.abscissa * (1 - 1e-9) or count.zeros]
    if not valid and complete:
        notes.append(_why_none(function, roots, reached))
    continued = roots[0] if roots and not valid else None
    return Stability(count.zeros, tuple(valid[:MOST_ROOTS]), continued, tuple(notes))


def _with_natural_death(roots: list[complex], death: float, reached: float) -> list[complex]:
    """Under lifelong immunity the recovered act on nothing, so the function lacks their root."""
    if roots or reached < death:
        return sorted([*roots, complex(death)], key=lambda root: -root.real)
    return roots


def _why_none(function: Characteristic, roots: list[complex], reached: float) -> str:
    if not function.abscissa:
        return (
            "There is no rightmost root: a waiting time has a heavy tail, so its transform "
            "diverges left of 0 and disturbances fade more slowly than any exponential."
        )
    if roots:
        return (
            f"There is no rightmost root where the transforms converge, right of "
            f"{number(function.abscissa)}. Their continuation has one at {written(roots[0])}, "
            "which gives the period and the damping time."
        )
    if reached < function.abscissa * (1 - 2 * CLOSEST):
        return (
            "There is no rightmost root where the transforms converge, right of "
            f"{number(function.abscissa)}: disturbances fade as fast as the waiting times allow."
        )
    return f"No root lies right of {number(reached)}; further left they cannot be counted."


def _top(function: Characteristic, left: float) -> float:
    """A frequency above which no root lies right of `left`; infinite if none is in reach."""
    low, high = 0.1 * min(function.slowest, function.pace), max(function.pace, *function.forces)
    heights = low * 2.0 ** np.arange(0.0, math.log2(1e6 * high / low), 0.5)
    with np.errstate(over="ignore", invalid="ignore"):
        clear = function.gain(left, heights) < 1 - 1e-12
    top = float(heights[clear.argmax()])
    return top if clear.any() and function.samples(top) < MOST_SAMPLES else math.inf


def _on_axis(function: Characteristic) -> tuple[Count, bool]:
    """The count right of the imaginary axis, and whether it covers all frequencies."""
    left, top = 0.0, _top(function, 0.0)
    # A faint external force ends the crowd of a fixed generation time only at absurd frequencies.
    complete = top < (1e3 * function.pace if function.pulses > 1 - 1e-9 else math.inf)
    if not (complete or function.pulses):
        raise ConvergenceError(
            "Stability could not be decided: the waiting times differ too much in length."
        )
    if not complete:
        # Roots come within (force/frequency)² of the axis, which must stay above rounding.
        turns = min(int(5e3 * function.forces.min() / function.pace), HARMONICS)
        left = max(-2e-11 * function.pace, function.abscissa)
        top = 2 * math.pi * (turns + 0.5) * function.pace
    right = 2 * function.pace
    while function.gain(right, np.array([1e-9 * right]))[0] >= 1:
        right *= 4
    return count_zeros(function, left, right, function.heights(top)), complete


def _first_on_the_left(function: Characteristic, count: Count) -> tuple[list[complex], float]:
    """Move the line left until roots lie right of it. Gives them, and where the line stopped."""
    if not function.limit:
        return [], 0.0
    guesses = count.nearby()
    step = min(function.slowest, function.pace)
    if len(guesses) and guesses[:3].real.max() < 0:
        step = max(step / 8, -1.3 * guesses[:3].real.max())
    left, top, failures = 0.0, max(count.places[-1].imag, function.pace), 0
    furthest = max(function.limit, -1e3 * max(function.pace, function.forces.max()))
    for _ in range(80):
        if left < furthest * (1 - CLOSEST) or step < -CLOSEST * left:
            break
        trial = max(left - step, left + 0.9 * (furthest - left))
        while any(abs(trial - pole) < -1e-8 * pole for pole in function.poles):
            trial += 0.03 * (left - trial) - 1e-8 * trial
        higher = _top(function, trial)
        if higher > 4 * top or function.samples(higher) > max(4e3, 20 * function.samples(top)):
            step = (left - trial) / 3
            continue
        try:
            cleared = _without_poles(function, trial)
            found = count_zeros(cleared, trial, count.right, function.heights(higher))
            crowded = found.zeros > 40 and left - trial > -1e-3 * trial
            if found.zeros and not crowded:
                return find_zeros(cleared, found), trial
        except ConvergenceError:
            failures, crowded = failures + 1, True  # a line nearer to the last may still do
            if failures > MOST_FAILURES:
                break
        if crowded:
            step = (left - trial) / 3
        else:
            left, top, step = trial, max(top, higher), 2.1 * step
            if function.samples(top) > MOST_SAMPLES / 25:
                break
    return [], left


def _without_poles(function: Characteristic, left: float) -> Analytic:
    """The function times the powers that cancel its poles right of a line, to leave only zeros."""
    places = np.sort(function.poles)
    places = places[np.diff(places, prepend=-math.inf) > -1e-9 * places]
    gaps = np.diff([-math.inf, *places, math.inf])
    radii = np.minimum(np.minimum(gaps[:-1], gaps[1:]) / 3, -1e-5 * places)
    poles = [
        (pole, -order_at(function, pole, radius))
        for pole, radius in zip(places.tolist(), radii.tolist(), strict=True)
        if left < pole
    ]

    def cleared(s: Complexes) -> Complexes:
        values = function(s)
        for pole, order in poles:
            if order > 0:
                values = values * ((s - pole) / np.hypot(abs(s), pole)) ** order
        return values

    return cleared

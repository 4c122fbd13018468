"""Questions to the solver, for what no formula gives."""

from typing import NamedTuple

import numpy as np

from kermack.errors import ConvergenceError, hushed
from kermack.model.model import Model
from kermack.numerics.arrays import Floats
from kermack.solve.simulate import simulate

POINTS = 257
ZOOMS = 7
NEIGHBOURS = 8
TIME_TOLERANCE = 2e-10
"""Relative, of a time that is read off between two outputs."""
ACCEPTABLE = 1e-6
"""The solver is asked for much more; an error beyond this would show in a printed figure."""
MOST_GENERATIONS = 250_000


class State(NamedTuple):
    """Series by [time, group], in shares of everyone."""

    susceptible: Floats
    cumulative: Floats
    incidence: Floats


def state_at(model: Model, times: Floats, tolerance: float) -> State:
    """The state at times in any order."""
    ordered, places = np.unique(np.append(times, 0.0), return_inverse=True)
    if ordered[-1] > MOST_GENERATIONS * model.course.generation.moments()[0]:
        raise ConvergenceError(
            f"The epidemic would have to be followed for more than {MOST_GENERATIONS:,} "
            f"generations, to time {ordered[-1]:.3g}."
        )
    with hushed():
        run = simulate(model, times=ordered, tolerance=tolerance)
    if not run.error_estimate <= ACCEPTABLE:
        raise ConvergenceError(f"The simulation's error is as large as {run.error_estimate:.1e}.")
    series = run.susceptible, run.cumulative, run.incidence
    return State(
        *(each.reshape(len(ordered), -1)[places[:-1]] / model.population for each in series)
    )


def first_time(model: Model, share: float, guess: float, tolerance: float) -> float:
    """When cumulative infections first reach a share of everyone. `guess` is best a little late."""
    low, high, zooms = 0.0, guess, 0
    while True:
        times = np.linspace(low, high, POINTS)
        cumulative = state_at(model, times, tolerance).cumulative.sum(axis=1)
        after = int(np.argmax(cumulative >= share))
        if cumulative[after] < share:
            low, high = high, high + 2 * (high - low) if zooms else 2 * high
            continue
        if after == 0:  # within the solver's error of where the last round put it
            return low
        spacing = times[1] - times[0]
        time, doubt = _read_off(times, cumulative, after, share)
        if doubt < TIME_TOLERANCE * time or zooms == ZOOMS:
            return float(f"{time:.11g}")
        margin = 0.01 * spacing
        low, high, zooms = max(times[after - 1] - margin, 0.0), times[after] + margin, zooms + 1


def _read_off(times: Floats, cumulative: Floats, after: int, share: float) -> tuple[float, float]:
    """The time of a crossing by interpolation, and its error by leaving out a point."""
    first = min(max(after - NEIGHBOURS // 2, 0), len(times) - NEIGHBOURS)
    near, gaps = times[first : first + NEIGHBOURS], cumulative[first : first + NEIGHBOURS] - share
    rises = np.diff(gaps)
    if not rises.min() > 0.1 * rises.max():  # a pulse, which is closed in on down to rounding
        return float(times[after]), 1e3 * float(near[1] - near[0])
    guesses = near
    for degree in range(1, NEIGHBOURS):  # Neville's scheme
        low, high = gaps[:-degree], gaps[degree:]
        coarser, guesses = guesses, guesses[:-1] - low * np.diff(guesses) / (high - low)
    return float(guesses[0]), float(abs(coarser - guesses[0]).max())

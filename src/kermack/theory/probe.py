"""Questions to the solver, for what no formula gives."""

from typing import NamedTuple

import numpy as np

from kermack.errors import ConvergenceError, hushed
from kermack.model.model import Model
from kermack.numerics.arrays import Floats
from kermack.solve.continuous import time_of_cumulative
from kermack.solve.simulate import simulate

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
    _check_horizon(model, ordered[-1])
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
    while True:
        _check_horizon(model, guess)
        with hushed() as missed:
            time = time_of_cumulative(model, share, guess, tolerance)
        if missed and tolerance >= ACCEPTABLE:
            raise ConvergenceError(missed[0])
        if missed:
            tolerance = ACCEPTABLE
        elif time is None:
            guess *= 2
        else:
            return time


def _check_horizon(model: Model, end: float) -> None:
    if end > MOST_GENERATIONS * model.course.generation.moments()[0]:
        raise ConvergenceError(
            f"The epidemic would have to be followed for more than {MOST_GENERATIONS:,} "
            f"generations, to time {end:.3g}."
        )

"""The verb `simulate`: checks its arguments, and hands the model to the solver that it needs."""

import math

import numpy as np
from numpy.typing import ArrayLike

from kermack.errors import InputError
from kermack.model.arguments import checked_model, checked_positive
from kermack.model.model import Model
from kermack.model.parts import Susceptibility, Waning
from kermack.numerics.arrays import Floats
from kermack.solve.continuous import simulate_continuous
from kermack.solve.run import Run

TOLERANCE = 1e-8
LOOSER_TOLERANCE = 1e-6
"""The default in space, and with waning immunity."""
MOST_TIMES = 10_000_000


def simulate(
    model: Model,
    until: float | None = None,
    *,
    every: float | None = None,
    times: ArrayLike | None = None,
    tolerance: float | None = None,
) -> Run:
    """Solve a model from time 0 to `until`, with output `every` so often or at the given `times`.

    Without `until`, the run lasts until the epidemic is over or has shown its pattern. `tolerance`
    bounds the error of every class at every output time, as a share of the population: 1e-8 by
    default, and 1e-6 in space or with waning immunity. If it cannot be met, the call warns.
    A model file's `run` table gives defaults for `until`, `every` and `tolerance`.
    """
    tolerance = checked_tolerance(checked_model(model), tolerance)
    grid = output_times(model, until, every, times)
    if model.space is not None:
        from kermack.solve.space import simulate_space

        return simulate_space(model, grid, tolerance)
    if model.discrete is not None:
        from kermack.solve.discrete import simulate_discrete

        return simulate_discrete(model, grid, tolerance)
    return simulate_continuous(model, grid, tolerance)


def checked_tolerance(model: Model, tolerance: float | None) -> float:
    """The tolerance that was asked for, or else the model's default."""
    if tolerance is None and model.run:
        tolerance = model.run.tolerance
    if tolerance is None:
        looser = model.space or isinstance(model.immunity, Waning | Susceptibility)
        return LOOSER_TOLERANCE if looser else TOLERANCE
    if checked_positive("tolerance", tolerance) >= 1:
        raise InputError(
            f"tolerance = {tolerance!r}: as a share of the population it should be below 1."
        )
    return float(tolerance)


def output_times(
    model: Model, until: float | None, every: float | None, times: ArrayLike | None = None
) -> Floats:
    """The checked output times. The last is `until`, also where `every` does not divide it."""
    if times is not None:
        if until is not None or every is not None:
            raise InputError("times already says when to give output; leave out until and every.")
        return _listed_times(times)
    if model.run:
        until = model.run.until if until is None else until
        every = model.run.every if every is None else every
    every = None if every is None else checked_positive("every", every)
    if until is None or every is None:
        from kermack.solve.horizon import default_end, default_spacing

        until = default_end(model, every) if until is None else checked_positive("until", until)
        every = every or default_spacing(model, until)
    until = checked_positive("until", until)
    if until / every > MOST_TIMES:
        raise InputError(
            f"until = {until:g} with every = {every:g} makes more than the limit of {MOST_TIMES:,} "
            "output times. Raise every, or shorten the run."
        )
    grid = np.arange(max(math.ceil(until / every - 1e-9), 1) + 1.0)
    if every != 1:
        per_unit = round(1 / every)  # 3/10 is the double nearest to 0.3, and 3·0.1 is not
        grid = grid / per_unit if per_unit and 1 / per_unit == every else grid * every
    grid[-1] = until
    return grid


def _listed_times(times: ArrayLike) -> Floats:
    try:
        grid = np.array(times, float, ndmin=1)
    except (TypeError, ValueError):
        raise InputError(f"times = {times!r}: should be a list of numbers.") from None
    if grid.ndim != 1 or not 0 < len(grid) <= MOST_TIMES:
        raise InputError(f"times should be a flat list of 1 to {MOST_TIMES:,} numbers.")
    if not (grid[0] >= 0 and grid[-1] < math.inf and (grid[1:] > grid[:-1]).all()):
        index = int((~np.isfinite(grid) | (grid < 0) | (np.diff(grid, prepend=-1.0) <= 0)).argmax())
        raise InputError(
            f"times[{index}] = {grid[index]:g}: times should be finite, from 0 on and increasing."
        )
    return grid

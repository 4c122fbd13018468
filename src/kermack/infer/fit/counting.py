"""What a model expects each row to count, if everything were reported."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from kermack.errors import InputError
from kermack.infer.observation import delayed, interval_sums
from kermack.model.distribution import Distribution
from kermack.model.model import Model
from kermack.model.table import Table
from kermack.numerics.arrays import Floats
from kermack.solve.run import Run
from kermack.solve.simulate import checked_tolerance, simulate

Observed = Literal["cases", "prevalence", "deaths"]

_SERIES = {"cases": "cumulative", "prevalence": "infected", "deaths": "dead"}
_STEPS_PER_GENERATION = 16
"""Of the grid on which a delay acts. Its relative error is (growth rate · step)²/12."""
_MOST_STEPS_PER_ROW = 256


@dataclass(frozen=True, eq=False)
class Counting:
    """Row k counts what happens from k to k + 1 intervals, or who is infected at k intervals."""

    observe: Observed
    times: Floats
    steps: int
    """How many of the times fall in one row."""
    delay: Floats | None
    tolerance: float

    def run(self, model: Model) -> Run:
        return simulate(model, times=self.times, tolerance=self.tolerance)

    def expected(self, run: Run) -> Floats:
        series = getattr(run, _SERIES[self.observe])
        series = series.sum(axis=1) if series.ndim > 1 else series
        values = series[:-1] if self.observe == "prevalence" else series[1:] - series[:-1]
        if self.delay is None:
            return np.asarray(values)
        values = delayed(values, self.delay)
        if self.observe == "prevalence":
            return values[:: self.steps]
        return interval_sums(values, self.steps)


def counting(
    model: Model, observe: Observed, delay: Distribution | None, interval: float, rows: int
) -> Counting:
    """How to count so many rows."""
    if model.discrete and not _divides(model.discrete.step, interval):
        raise InputError(
            f"Each row covers {interval:g} days, which is no multiple of discrete.step = "
            f"{model.discrete.step:g}. Change the step, or sum the rows with --interval."
        )
    # A loose tolerance in the file's `run` table would spoil the finite differences.
    tolerance = checked_tolerance(model.replace(run=None), None)
    if delay is None:
        return Counting(observe, interval * np.arange(rows + 1.0), 1, None, tolerance)
    if model.discrete:
        steps = round(interval / model.discrete.step)
    elif isinstance(delay, Table) and _divides(delay.step, interval):
        steps = round(interval / delay.step)
    else:
        wanted = _STEPS_PER_GENERATION * interval / model.course.generation.moments()[0]
        steps = min(math.ceil(wanted), _MOST_STEPS_PER_ROW)
    step = interval / steps
    lags = delay.on_grid(step, min(rows * steps, math.ceil(delay.reach() / step) + 2))
    return Counting(
        observe, interval * (np.arange(rows * steps + 1.0) / steps), steps, lags, tolerance
    )


def _divides(step: float, interval: float) -> bool:
    return abs(math.remainder(interval, step)) < 1e-9 * interval

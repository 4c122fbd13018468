"""The logistic curve, which most closed epidemics nearly follow (Lauwerier 7 and 9)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from kermack.errors import ConvergenceError, InputError, warn
from kermack.model.arguments import checked_values
from kermack.model.model import Model
from kermack.numerics.arrays import Floats
from kermack.result import number
from kermack.theory.limit import doubts, limit_time
from kermack.theory.plain import Plain
from kermack.theory.record import Record


@dataclass(frozen=True, repr=False, eq=False)
class Logistic(Record):
    """Cumulative infections of total/(1 + exp(−growth_rate·(t − halfway_time))); call it."""

    total: float
    growth_rate: float
    halfway_time: float
    largest_error: float | None
    """Of a fit: its largest distance from the values that it was fitted to."""
    notes: tuple[str, ...] = ()

    def __call__(self, times: ArrayLike) -> Floats:
        times = checked_values("times", times, signed=True)
        share = special.expit(self.growth_rate * (times - self.halfway_time))
        return np.asarray(self.total * share)

    def _finding(self) -> str:
        halfway = number(self.halfway_time)
        return f"A logistic curve that rises to {number(self.total)}, half-way at time {halfway}."


def logistic_approximation(model: Model) -> Logistic:
    """The logistic curve with a model's final size, growth rate and limiting half-way time.

    For a generation time that is uniform from 0 it becomes exact as the seed vanishes
    (Lauwerier 7.27).
    """
    what = "logistic approximation"
    actual = Plain.of(model, what, steps=True).seeded(what)
    plain = actual.in_the_limit().growing(what)
    total = -actual.people * math.expm1(-actual.last_exposure)
    halfway = limit_time(plain)
    return Logistic(total, plain.rate, halfway, None, doubts(plain, halfway))


def fit_logistic(times: ArrayLike, cumulative: ArrayLike) -> Logistic:
    """The logistic curve nearest to cumulative infections, by least squares (Lauwerier 9.16)."""
    from scipy.optimize import least_squares

    times = checked_values("times", times, signed=True)
    values = checked_values("cumulative", cumulative)
    if times.ndim != 1 or times.shape != values.shape or len(np.unique(times)) < 3:
        raise InputError(
            f"times has the shape {times.shape} and cumulative {values.shape}; "
            "give two lists of one length, with at least 3 different times."
        )
    top, order = values.max(), np.argsort(times)
    times, values = times[order], values[order]
    if values[-1] <= values[0]:
        raise InputError("cumulative does not rise; give running totals, not new cases.")
    shares = values / top
    early, middle, late = (times[np.argmax(shares >= level)] for level in (0.2, 0.5, 0.8))
    width = max(late - early, np.diff(np.unique(times)).min()) / 3
    scaled = (times - middle) / width

    def misfit(guess: Floats) -> Floats:
        return np.asarray(guess[0] * special.expit(guess[1] * (scaled - guess[2])) - shares)

    found = least_squares(misfit, [1.0, 1.0, 0.0], method="lm", xtol=1e-14, ftol=1e-14, gtol=1e-14)
    height, steepness, centre = found.x.tolist()
    if not found.success or steepness <= 0 or height > 1e3:
        raise ConvergenceError("No logistic curve fits: the values show no sign of levelling off.")
    halfway, error = float(middle + centre * width), float(top * abs(found.fun).max())
    early_end = "The values end before half-way, so the total is a guess."
    notes = (warn(early_end),) if halfway > times[-1] else ()
    return Logistic(float(height * top), float(steepness / width), halfway, error, notes)

"""Exponential growth while nearly everyone is susceptible."""

import math
from typing import Any

import numpy as np

from kermack.errors import ConvergenceError
from kermack.model.arguments import checked_generation_time, checked_number
from kermack.model.distribution import Distribution
from kermack.model.spec import refuse

MOST_STEPS = 2000
NEAR_THRESHOLD = 0.01
"""Within this of r0 = 1, the transform is too close to 1 to be subtracted from it."""


def growth_rate(r0: float, generation_time: Any) -> float | None:
    """The rate r at which cases grow, or fall if it is negative: r0·E[exp(−r·time)] = 1.

    This is σ of Lauwerier 5.7. None where no such rate exists: at r0 = 0, and below threshold
    when the tail of the generation time outlasts every exponential that would fit.
    """
    r0, time = checked_number("r0", r0), checked_generation_time(generation_time)
    if r0 == 1:
        return 0.0
    if r0 == 0 or (r0 < 1 and time.abscissa >= 0):
        return None
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        rate = _left_of_root(r0, time)
        if rate is None:
            return None
        # The logarithm of the transform is convex, so Newton's method climbs without overshooting.
        for _ in range(MOST_STEPS):
            transform = float(time.laplace(rate).real)
            if abs(r0 - 1) < NEAR_THRESHOLD:
                excess = (r0 - 1) - r0 * rate * float(time.survival_laplace(rate).real)
                logarithm = math.log1p(excess)
            else:
                logarithm = math.log(r0 * transform)
            step = logarithm * transform / float(time.laplace(rate, 1).real)
            if step <= 1e-9 * min(abs(rate), rate - time.abscissa) or rate + step == rate:
                return rate + step
            rate += step
    raise ConvergenceError(f"No growth rate was found for r0 = {r0:g} and {time!r}.")


def _left_of_root(r0: float, time: Distribution) -> float | None:
    """A rate at or below the root at which the transform is finite, if there is a root."""
    rate = math.log(r0) / time.moments()[0]  # a lower bound, by Jensen's inequality
    if r0 > 1 or (rate > time.abscissa and np.isfinite(time.laplace(rate, 1))):
        return rate
    low, high, values = max(rate, time.abscissa), 0.0, [1.0]
    while low < (rate := (low + high) / 2) < high:
        value = float(time.laplace(rate).real)
        if not np.isfinite(time.laplace(rate, 1)):
            low = rate
        elif r0 * value >= 1:
            return rate
        else:
            high = rate
            values.append(value)
    # Still climbing at the last double before the abscissa: the root lies in between.
    return high if values[-1] > 1.001 * values[max(len(values) - 5, 0)] else None


def r0_from_growth_rate(rate: float, generation_time: Any) -> float:
    """The reproduction number that makes cases grow at this rate: 1/E[exp(−rate·time)]."""
    rate, time = checked_number("rate", rate, -math.inf), checked_generation_time(generation_time)
    if rate < 0 and rate <= time.abscissa:
        slowest = f"faster than {-time.abscissa:.4g}" if time.abscissa else "exponentially"
        remedy = f"with {time!r} cases cannot fall {slowest}; give a higher rate or a lighter tail."
        refuse("rate", rate, remedy)
    with np.errstate(over="ignore", invalid="ignore"):
        transform = float(time.laplace(rate).real)
    if not 1e-300 < transform < 1e300:
        refuse("rate", rate, "gives an r0 beyond all bounds; is it in the generation time's unit?")
    return 1 / transform

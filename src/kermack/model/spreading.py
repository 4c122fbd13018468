"""The least speed at which infection spreads: Diekmann's characteristic equation, 3.4 and 3.5."""

import math
from collections.abc import Callable
from typing import NamedTuple

from kermack.errors import ConvergenceError
from kermack.model.distribution import Distribution

Tilt = Callable[[float], tuple[float, float]]
"""ln E[exp(rate·x)] for the displacement x, and its derivative, as a function of the rate."""

MOST_STEPS = 200


class LeastWave(NamedTuple):
    speed: float
    decay_rate: float
    """Ahead of the front, infection falls like exp(−decay_rate·distance)."""


def growth(log_r0: float, generation: Distribution) -> tuple[float, float]:
    """The growth rate where ln r0 > 0, and the mean generation time during that growth."""
    rate = 0.0
    for _ in range(MOST_STEPS):  # the logarithm is convex, so Newton's steps rise to the root
        transform = float(generation.laplace(rate).real)
        if not transform > 1e-290:
            break
        mean = (
            float(generation.laplace(rate, 1).real) / transform if rate else generation.moments()[0]
        )
        excess = log_r0 + math.log(transform)
        rate += excess / mean
        if excess <= 1e-9 * log_r0 + 1e-14:
            return rate, mean
    raise ConvergenceError("Infection grows too fast for a wave speed to be computed; lower r0.")


def least_wave(r0: float, generation: Distribution, tilt: Tilt, steepest: float) -> LeastWave:
    """The slowest of the solutions exp(λ·(c·t − x)), for r0 > 1 and λ below `steepest`."""

    def beyond(rate: float) -> bool:
        """Whether the speed rises with the rate here."""
        gain, drift = tilt(rate)
        rise, mean = growth(math.log(r0) + gain, generation)
        return rate * drift > rise * mean

    limit = steepest * (1 - 1e-12)
    low, high = 0.0, min(1.0, limit / 2)
    while tilt(high)[0] > 1:  # whatever the unit of length, start where the tilt is mild
        high /= 2
    while high < limit and not beyond(high):
        low, high = high, min(1.5 * high, limit, (high + steepest) / 2)
    while high - low > 1e-13 * high:
        middle = (low + high) / 2
        low, high = (low, middle) if beyond(middle) else (middle, high)
    return LeastWave(growth(math.log(r0) + tilt(high)[0], generation)[0] / high, high)

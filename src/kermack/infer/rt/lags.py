"""The generation time and the delay as the caller gives them, checked and put on a daily grid."""

import math
from numbers import Real
from typing import Any

import numpy as np
from scipy import special

from kermack.errors import InputError
from kermack.infer.distributions import given_distribution
from kermack.infer.rt.generation import TAIL, mean_lag, shortened
from kermack.model.distribution import Distribution
from kermack.model.families import Gamma
from kermack.model.table import Table
from kermack.numerics.arrays import Floats

_NOTICEABLE = 0.01
_LONGEST = 730
"""Days of lag. The smooth method's time grows with the square of this."""
_LATTICE = 34, 21
"""Two Fibonacci numbers: so many points, at that stride, cover a square evenly."""
_CUT = 2.0
"""Standard errors beyond which a mean or sd is not drawn."""


def daily_generations(given: Any, error: Any, days: int, notes: list[str]) -> list[Floats]:
    """Equally likely generation times by lag, none with weight at lag 0. The first is central."""
    several = isinstance(given, list | tuple) and not all(isinstance(x, Real) for x in given)
    if several and error is not None:
        raise InputError("Give either several generation times or their standard errors, not both.")
    found = [_generation(each, days, notes) for each in (given if several else [given])]
    if error is not None:
        found = [_generation(each, math.inf, []) for each in _around(found[0], error)]
    shapes = np.array([moments(each) for each in found])
    distances = np.hypot(*(shapes - shapes.mean(axis=0)).T)
    return [found[index] for index in np.argsort(distances)]


def daily_delay(given: Any, days: int) -> Floats:
    """The delay by lag."""
    if given is None:
        return np.ones(1)
    return shortened(_on_days(given_distribution(given, "delay"), "delay", days))


def moments(weights: Floats) -> tuple[float, float]:
    """The mean and standard deviation of weights by lag."""
    mean = mean_lag(weights)
    return mean, math.sqrt((np.arange(len(weights)) - mean) ** 2 @ weights / weights.sum())


def _on_days(distribution: Distribution, name: str, days: float) -> Floats:
    mean = distribution.moments()[0]
    if mean >= days:
        raise InputError(
            f"The mean {name} is {mean:.3g} days, but the series has only {days} days from its "
            f"first case on. Give a longer series, or check that the {name} is in days."
        )
    if distribution.sf(_LONGEST) > TAIL:
        raise InputError(
            f"The {name} reaches beyond {_LONGEST} days. Check that it is in days, or give it a "
            "lighter tail."
        )
    return distribution.on_grid(1.0, math.ceil(min(distribution.reach(), _LONGEST)) + 2)


def _generation(given: Any, days: float, notes: list[str]) -> Floats:
    distribution = given_distribution(given, "generation time")
    weights = _on_days(distribution, "generation time", days)
    if isinstance(distribution, Table):
        total = sum(distribution.values)
        if abs(total - 1) <= _NOTICEABLE:
            weights = weights * total  # as it stands, like EpiEstim
        else:
            notes.append(f"The generation time's table sums to {total:.4g}, and was rescaled to 1.")
    same_day, stated = weights[0], mean_lag(weights)
    weights[:2] = 0, weights[:2].sum()
    if same_day > _NOTICEABLE:
        notes.append(
            f"The generation time has {same_day:.0%} of its weight at lag 0. That was moved to "
            f"lag 1, which raises its mean from {stated:.3g} to {mean_lag(weights):.3g} days."
            + " A table starts at lag 0."
            * isinstance(distribution, Table)
        )
    return np.trim_zeros(weights, "b")


def _around(generation: Floats, error: Any) -> list[Distribution]:
    """Gammas from lag 1 on, whose mean and sd are spread evenly over two cut normal laws."""
    try:
        errors = np.array(error, dtype=float).reshape(2, 1)
    except (TypeError, ValueError):
        errors = np.full((2, 1), np.nan)
    if not (np.isfinite(errors) & (errors >= 0)).all():
        raise InputError(
            f"The generation time's error is {error!r}. Give the standard errors of its mean and "
            "of its sd, in days, such as 1,0.5."
        )
    mean, sd = moments(generation)
    # The grid adds a variance of 1/6, and will add it again.
    centre = np.array([[mean - 1], [math.sqrt(max(sd**2 - 1 / 6, 0))]]).clip(min=0.1)
    count, stride = _LATTICE
    levels = (np.outer([1, stride], np.arange(count)) % count + 0.5) / count
    # Where 0 is nearer than the usual cut, both sides are cut there, so that the centre stays.
    tail = special.ndtr(-np.minimum((centre - 0.05) / np.maximum(errors, 1e-9), _CUT))
    drawn = centre + errors * special.ndtri(tail + levels * (1 - 2 * tail))
    return [Gamma(mean=mean, sd=min(sd, mean + 1), shift=1) for mean, sd in drawn.T]

"""Weights by lag in days, and the growth that a generation time makes of Rt."""

import numpy as np
from scipy.special import logsumexp

from kermack.numerics.arrays import Floats

_NEWTON_STEPS = 60
TAIL = 1e-4
"""The share of the weights that may be left off their far end."""


def reach(weights: Floats, share: float = 0.95) -> int:
    """The lag by which this share of the weights has passed."""
    return int(np.searchsorted(np.cumsum(weights), share * weights.sum()))


def shortened(weights: Floats) -> Floats:
    """Weights by lag without their far tail, rescaled to sum to 1."""
    kept = weights[: reach(weights, 1 - TAIL) + 1]
    return np.asarray(kept / kept.sum())


def mean_lag(weights: Floats) -> float:
    """The mean of weights by lag."""
    return float(np.arange(len(weights)) @ weights / weights.sum())


def growth_rates(log_rt: Floats, generation: Floats) -> tuple[Floats, Floats]:
    """Daily growth rates that these log Rt lead to, and the derivative of log Rt by them.

    They solve `1 = Rt * sum(generation[k] * exp(-rate * k))` (Wallinga and Lipsitch 2007).
    """
    lags = np.flatnonzero(generation)
    logs, rates = np.log(generation[lags]), np.zeros(np.shape(log_rt))
    for _ in range(_NEWTON_STEPS):  # the equation's logarithm is convex, so Newton cannot fail
        exponents = logs - rates[..., None] * lags
        largest = exponents.max(axis=-1)
        terms = np.exp(exponents - largest[..., None])
        total = terms.sum(axis=-1)
        slopes = terms @ lags / total
        steps = (log_rt + largest + np.log(total)) / slopes
        rates = rates + steps
        if not (np.abs(steps) > 1e-10).any():
            break
    return rates, slopes


def at_same_growth(log_rt: Floats, generations: list[Floats]) -> Floats:
    """For each line of log Rt and its generation time, what grows as fast with the first one.

    The counts fix growth better than Rt, so doubt about the generation time must not widen it.
    """
    first = shortened(generations[0])
    lines = [log_rt[0]]
    for line, generation in zip(log_rt[1:], generations[1:], strict=True):
        rates, _ = growth_rates(line, shortened(generation))
        lines.append(-logsumexp(-rates[:, None] * np.arange(len(first)), axis=1, b=first))
    return np.array(lines)

"""Signs that a curve does not describe the counts."""

import math
from typing import NamedTuple

import numpy as np

from kermack.infer.fit.losses import Deviance, best_dispersion
from kermack.numerics.arrays import Floats

_SMALL = 0.1
"""A mean square of residuals under which the counts are closer than chance allows."""


class Misfit(NamedTuple):
    dispersion: float
    runs: float
    """The correlation of neighbouring residuals, in its standard errors."""
    unexplained: float
    """The deviance, as a share of that of a constant."""


def misfit(counts: Floats, log_mean: Floats) -> Misfit:
    """Judged by negative binomial noise, whatever was used to fit."""
    loss = Deviance(counts, best_dispersion(counts, np.exp(log_mean)))
    residuals = loss.residuals(log_mean)
    telling = residuals[(counts > 0) | (log_mean > 0)]  # long rows of zeros would count as runs
    if telling @ telling <= _SMALL * len(telling):
        return Misfit(loss.dispersion, 0.0, 0.0)
    telling = telling - telling.mean()
    runs = telling[1:] @ telling[:-1] / max(telling @ telling, 1e-300) * math.sqrt(len(telling))
    constant = loss(np.full(len(counts), math.log(counts.mean())))
    return Misfit(
        loss.dispersion, float(runs), float(residuals @ residuals / 2 / max(constant, 1e-9))
    )


def in_doubt(counts: Floats, log_mean: Floats) -> bool:
    """Whether a better curve might be found elsewhere."""
    signs = misfit(counts, log_mean)
    return signs.runs > 2.5 or signs.unexplained > 0.5 or signs.dispersion > 0.7

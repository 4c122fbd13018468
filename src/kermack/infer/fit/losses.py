"""How far expected counts are from the observed ones. All rows here have a count."""

import math
from typing import Protocol, Self

import numpy as np
from scipy import special

from kermack.infer.observation import deviance_residuals, log_likelihood, score
from kermack.numerics.arrays import Floats

MOST_DISPERSION = 100.0
_UNNOTICED = 1e-4
"""A share by which a dispersion raises the variance of the largest count."""
_ROUGH_DISPERSION = 0.2


class Loss(Protocol):
    """A function of the logarithms of the expected counts, in units of log-likelihood."""

    def __call__(self, log_mean: Floats) -> float: ...

    def derivatives(self, log_mean: Floats) -> tuple[Floats, Floats]:
        """How fast each row's loss falls, and a positive curvature."""

    def adapted(self, log_mean: Floats) -> Self:
        """This loss with the noise that suits those expected counts."""


class Rough:
    """Least squares of logarithms, in which growth and decay are straight lines.

    From a poor start this leads to the right valley. The likelihood tends to settle there for a
    flat curve with much noise.
    """

    def __init__(self, counts: Floats) -> None:
        unit = min(1.0, counts.max() / 20)
        # Only counts near 0 get an offset: it would hide how far below the others a curve is.
        self._offset = 0.5 * unit * np.exp(-3 * counts / unit)
        self._target = np.log(counts + self._offset)
        self._weights = 1 / (unit / (counts + unit) + _ROUGH_DISPERSION)

    def __call__(self, log_mean: Floats) -> float:
        misses = self._target - np.log(np.exp(log_mean) + self._offset)
        return float(self._weights @ misses**2) / 2

    def derivatives(self, log_mean: Floats) -> tuple[Floats, Floats]:
        mean = np.exp(log_mean)
        response = mean / (mean + self._offset)
        misses = self._target - np.log(mean + self._offset)
        return self._weights * misses * response, self._weights * response**2

    def adapted(self, log_mean: Floats) -> Self:
        return self


class Deviance:
    """Half the deviance: the negative log-likelihood, less its value for a perfect fit."""

    def __init__(self, counts: Floats, dispersion: float, *, adapts: bool = False) -> None:
        self.counts, self.dispersion, self.adapts = counts, dispersion, adapts

    def __call__(self, log_mean: Floats) -> float:
        residuals = self.residuals(log_mean)
        return float(residuals @ residuals) / 2

    def residuals(self, log_mean: Floats) -> Floats:
        return deviance_residuals(self.counts, np.exp(log_mean), self.dispersion)

    def derivatives(self, log_mean: Floats) -> tuple[Floats, Floats]:
        mean, counts, dispersion = np.exp(log_mean), self.counts, self.dispersion
        curvature = mean * (1 + dispersion * counts) / (1 + dispersion * mean) ** 2
        return score(counts, mean, dispersion), curvature

    def adapted(self, log_mean: Floats) -> "Deviance":
        if not self.adapts:
            return self
        dispersion = best_dispersion(self.counts, np.exp(log_mean), self.dispersion)
        return Deviance(self.counts, dispersion, adapts=True)


def unlikeliness(loss: Deviance, log_mean: Floats) -> float:
    """The negative log-likelihood, which unlike the deviance compares across dispersions."""
    return -float(log_likelihood(loss.counts, np.exp(log_mean), loss.dispersion).sum())


def best_dispersion(counts: Floats, mean: Floats, near: float = 0.0) -> float:
    """The dispersion that makes the counts likeliest: the first peak uphill from `near`."""
    from scipy.optimize import brentq

    def rise(logarithm: float) -> float:
        size = math.exp(-logarithm)
        terms = np.log1p(mean / size) + (counts - mean) / (size + mean)
        terms -= special.digamma(counts + size) - special.digamma(size)
        return float(terms.sum()) * size

    least = math.log(min(max(_UNNOTICED / mean.max(), 1e-10), 1e-2))
    most = math.log(MOST_DISPERSION)
    here = max(math.log(near or _ROUGH_DISPERSION), least)
    stride = math.copysign(0.3 if near else 1.0, rise(here))
    while rise(there := min(max(here + stride, least), most)) * stride > 0:
        if there in (least, most):
            return 0.0 if there == least else MOST_DISPERSION
        here, stride = there, 1.5 * stride
    return math.exp(brentq(rise, here, there, xtol=1e-3) if here != there else here)

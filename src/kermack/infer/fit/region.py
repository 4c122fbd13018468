"""The 95% confidence region: the values whose likelihood is not too far below the best.

With the dispersion known, too far is χ²/2. Estimated, it is allowed for in two ways. The
likelihood is adjusted for the degrees of freedom that the fit took (Cox and Reid 1987), and a
value counts as plausible if any dispersion makes it so. For normal noise the two together give
Student's t interval exactly.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from kermack.infer.fit.descent import Minimum
from kermack.infer.fit.losses import MOST_DISPERSION, Deviance, unlikeliness
from kermack.infer.observation import information
from kermack.numerics.arrays import Floats

LEVEL = 0.95
_RIDGE = 1e-4
"""Information added in every direction, so that one without any has a finite variance."""


class Region(NamedTuple):
    """Where `loss` is at most `least + rise`."""

    loss: Deviance
    least: float
    rise: float
    covariance: Floats
    """Of the positions, scaled so that a standard deviation reaches the edge of the region."""
    dispersion: float
    """The adjusted estimate, which suits new counts."""

    def depth(self, value: float) -> float:
        """How far out a loss is: 0 at the best values, 1 at the edge, and about linear between."""
        return math.sqrt(max(value - self.least, 0.0) / self.rise)


def confidence_region(best: Minimum[Deviance]) -> Region:
    """The region around a maximum of the likelihood."""
    counts, log_mean, slopes = best.loss.counts, best.point.log_mean, best.slopes
    mean, keys = np.exp(log_mean), slopes.shape[1]

    def curvature(dispersion: float) -> Floats:
        return (slopes.T * information(counts, mean, dispersion)) @ slopes + _RIDGE * np.eye(keys)

    if best.loss.adapts:
        rank = max(int((np.linalg.eigvalsh(curvature(best.loss.dispersion)) > 0.1).sum()), 1)
        freedom = max(len(counts) - rank, 1)
        most = freedom * math.log1p(special.stdtrit(freedom, (1 + LEVEL) / 2) ** 2 / freedom) / 2
        # Dispersions from the likeliest up, about half a standard error apart.
        floor = mean.sum() / (mean @ mean)
        growth, dispersion = math.exp(min(0.7 / math.sqrt(freedom), 0.3)), best.loss.dispersion
        tried: list[tuple[float, float, float]] = []
        while not tried or (dispersion < MOST_DISPERSION and tried[-1][2] < tried[0][2] + most):
            volume = -np.log(np.linalg.eigvalsh(curvature(dispersion))[-rank:]).sum()
            adjusted = unlikeliness(Deviance(counts, dispersion), log_mean) - volume / 2
            tried.append((dispersion, volume / rank, adjusted))
            dispersion = (dispersion + floor) * growth - floor
        dispersions, log_variances, adjusteds = np.array(tried).T
        rises = most - (adjusteds - adjusteds.min())
        widest = int((np.exp(log_variances) * rises).argmax())
        dispersion, rise, likeliest = (
            dispersions[widest],
            rises[widest],
            dispersions[adjusteds.argmin()],
        )
    else:
        dispersion, rise, likeliest = 0.0, special.chdtri(1, 1 - LEVEL) / 2, 0.0
    loss = Deviance(counts, float(dispersion))
    covariance = 2 * rise * np.linalg.inv(curvature(dispersion))
    return Region(loss, loss(log_mean), float(rise), covariance, float(likeliest))

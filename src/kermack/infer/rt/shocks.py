"""Rare, large departures from a Gaussian model: sudden changes of Rt and outlying counts.

Each function takes the scores of some steps of a chain and the information on them, as they
would be with no shock at that step.
"""

import numpy as np
from scipy.special import expit

from kermack.infer.observation import deviance_residuals
from kermack.infer.rt.series import moving_sums
from kermack.numerics.arrays import Floats

_OUTLYING = 4.0
"""The deviance residual at which a count is as likely as not to be a fault of reporting."""
_FARTHEST_SHIFT = 21


def matched_variances(
    scores: Floats, information: Floats, sizes: Floats, rate: float
) -> tuple[Floats, Floats]:
    """The Gaussian variance that acts like a rare shock at each step, and the shock's chance.

    A shock comes with chance `rate`, and has one of the variances `sizes`. As in expectation
    propagation (Minka 2001), the stand-in gives it the same posterior second moment.
    """
    left = sizes[:, None] / (1 + sizes[:, None] * information)
    evidence = 0.5 * (np.log(left / sizes[:, None]) + left * scores**2)
    odds = evidence + np.log(rate / len(sizes) / (1 - rate))
    chances = np.exp(odds - np.logaddexp(0, np.logaddexp.reduce(odds)))
    moment = (chances * left * (1 + left * scores**2)).sum(axis=0)
    matched = 2 * moment / (1 + np.sqrt(1 + 4 * scores**2 * moment))
    return matched / np.maximum(1 - matched * information, 1e-9), chances.sum(axis=0)


def outlier_variances(scores: Floats, information: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """The variance that takes the weight off each outlying count, and the chance that it is one.

    A count is judged against what all the others predict, with the skew of count noise.
    """
    variance = 1 / np.maximum(information, 1e-30)
    surprise = scores * variance
    mean = np.maximum(np.nan_to_num(counts) - surprise, np.sqrt(variance) / 2) + 0.1
    residuals = deviance_residuals(counts, mean, np.maximum(variance / mean - 1, 0) / mean)
    chances = expit((residuals**2 - _OUTLYING**2) / 2)
    return chances * surprise**2, chances


def doubt_in_timing(jumps: Floats, information: Floats) -> tuple[Floats, Floats]:
    """What doubt about the day of each jump in log Rt adds to its mean and to its variance.

    The most likely path puts a jump on one day. Moving it by a day changes log Rt on that day
    alone, on which the data hold `information`, and that says how far it could be moved.
    """
    lags = np.arange(-_FARTHEST_SHIFT, _FARTHEST_SHIFT)
    whole = np.abs(moving_sums(jumps, 3, 3))
    precision = whole * np.sqrt(np.maximum(moving_sums(information, 1, 1), 0) / 3)
    width = np.clip(np.sqrt(3) / np.pi / (precision + 1e-9), 0.01, 3)  # of a logistic law
    past = expit((lags + 0.5) / width[:, None])
    days = (np.arange(len(jumps))[:, None] + lags + _FARTHEST_SHIFT).ravel()
    shift = np.bincount(days, (jumps[:, None] * (past - (lags >= 0))).ravel())
    # The value is one level or the other. With the full variance of such a choice, a Gaussian
    # band would reach far beyond both.
    variance = np.bincount(days, ((np.abs(jumps) * whole / 2)[:, None] * past * (1 - past)).ravel())
    inside = slice(_FARTHEST_SHIFT, _FARTHEST_SHIFT + len(jumps))
    return shift[inside].astype(float), variance[inside].astype(float)

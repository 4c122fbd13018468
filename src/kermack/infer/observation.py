"""How infections become counts: a reporting delay, sums over intervals, and noise.

Noise is negative binomial with variance `mean + dispersion * mean**2`. A dispersion of 0 is
Poisson noise. Counts may be fractional, and a missing count (NaN) contributes nothing.
"""

import numpy as np
from scipy import special

from kermack.numerics.arrays import Floats

_SMALLEST_MEAN = 1e-300
_POISSON_BELOW = 1e-12
"""A dispersion under which the negative binomial's special functions only add rounding."""


def delayed(infections: Floats, delay: Floats) -> Floats:
    """Expected reports on the same grid, with `delay[k]` the chance of a lag of `k` steps.

    The sum is direct, not by FFT, so that small numbers stay right in the relative sense.
    """
    return np.convolve(infections, delay)[: len(infections)]


def interval_sums(values: Floats, steps: int) -> Floats:
    """Totals of each `steps` consecutive values along the last axis."""
    return np.asarray(values.reshape(*values.shape[:-1], -1, steps).sum(axis=-1))


def log_likelihood(counts: Floats, mean: Floats, dispersion: float) -> Floats:
    """The log probability of each count, with its constants."""
    known = np.nan_to_num(counts)
    mean = np.maximum(mean, _SMALLEST_MEAN)
    if dispersion < _POISSON_BELOW:
        values = known * np.log(mean) - mean - special.gammaln(known + 1)
    else:
        size = 1 / dispersion
        ways = -special.betaln(size, known + 1) - np.log(size + known)
        values = ways - known * np.log1p(size / mean) - size * np.log1p(mean / size)
    return np.where(np.isnan(counts), 0.0, values)


def score(counts: Floats, mean: Floats, dispersion: float) -> Floats:
    """The derivative of each log-likelihood by the logarithm of its mean."""
    return np.where(np.isnan(counts), 0.0, (counts - mean) / (1 + dispersion * mean))


def information(counts: Floats, mean: Floats, dispersion: float) -> Floats:
    """The expected curvature of each negative log-likelihood in the logarithm of its mean."""
    return np.where(np.isnan(counts), 0.0, mean / (1 + dispersion * mean))


def deviance_residuals(counts: Floats, mean: Floats, dispersion: Floats | float) -> Floats:
    """Signed roots of twice the log-likelihood that each count falls short of its best by."""
    mean = np.maximum(mean, _SMALLEST_MEAN)
    size = 1 / np.maximum(dispersion, _POISSON_BELOW)
    shrinkage = np.log1p(counts / size) - np.log1p(mean / size)
    half = special.xlogy(counts, counts) - counts * np.log(mean) - (counts + size) * shrinkage
    residuals = np.sign(counts - mean) * np.sqrt(2 * np.maximum(half, 0))
    return np.where(np.isnan(counts), 0.0, residuals)


def draw_counts(mean: Floats, dispersion: Floats | float, random: np.random.Generator) -> Floats:
    """One random count for each mean."""
    size = 1 / np.maximum(dispersion, _POISSON_BELOW)
    rate = random.gamma(size, mean / size)
    # NumPy refuses a Poisson mean near 2**63, and well before that its noise is negligible.
    return np.where(rate < 1e15, random.poisson(np.minimum(rate, 1e15)), rate).astype(np.float64)

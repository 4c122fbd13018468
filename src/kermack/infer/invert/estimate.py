"""From an epidemic curve to r0 and the generation time, in rows and shares."""

import math
from typing import NamedTuple

import numpy as np

from kermack.infer.invert.curve import Curve, Origin, Seed, carried_on, moments, seed_of
from kermack.infer.invert.deconvolve import Deconvolution
from kermack.numerics.arrays import Floats

DRAWS = 400
MOST_LAGS = 100
CONVINCING = 12.0
"""By how much an origin must lower the misfit to displace a more usual one."""
REFITS = 4
EXACT = 3e-3


class Estimate(NamedTuple):
    """The first of each array is the estimate; the others are draws that show its uncertainty."""

    fit: Deconvolution
    moments: Floats
    """[r0, mean or variance; draw]."""
    weights: Floats
    tail: Floats
    """The rows that the estimate adds after the last."""


def estimate(curve: Curve, origins: list[Origin], row_days: float) -> Estimate:
    """Fit each origin, keep the best, and take the moments of the curve that it completes."""
    r0, mean, variance = rough_moments(curve)
    for _ in range(REFITS):
        fits = [_fit(curve, origin, row_days, r0, mean, variance) for origin in origins]
        if "discrete" in origins and any(map(_nearly_exact, fits)):
            fits += [
                _fit(c, "discrete", row_days, r0, mean, variance) for c in _other_starts(curve)
            ]
        fit = min(
            [fits[0], *filter(_plausible, fits[1:])],
            key=lambda each: each.misfit + CONVINCING * (each is not fits[0]),
        )
        before, total = mean, fit.weights.sum()
        r0, mean = total, max(float(fit.weights @ fit.lags) / total, before / 3)
        variance = float(fit.weights @ (fit.lags - mean) ** 2) / total
        if mean < 1.4 * before and mean + 4 * math.sqrt(variance) < 1.2 * fit.lags[-1]:
            break
    rng = np.random.default_rng(0)
    weights, seeds, errors = fit.draws(DRAWS, rng)
    if fit.origin == "under way":  # growth was no longer exponential, if the seed is not small
        seeds = seeds * np.exp(rng.standard_normal(DRAWS) * min(fit.seed / curve.counts.sum(), 1))
    errors = np.vstack([np.zeros(len(fit.truth)), errors])
    return _completed(fit, np.vstack([fit.weights, weights]), np.append(fit.seed, seeds), errors)


def _completed(fit: Deconvolution, weights: Floats, seeds: Floats, errors: Floats) -> Estimate:
    """The moments of the counts with their seed and their projected end, for each alternative."""
    curve = fit.curve
    if curve.seed is None and curve.susceptible is None:
        seeds = np.minimum(seeds, 0.99 * curve.left(curve.counts, 0.0)[-1])
    counts = np.broadcast_to(curve.counts, errors.shape)
    left = curve.left(counts, seeds)
    tail = carried_on(fit.recent() * (not curve.ended), left[:, -1], weights, fit.per_row)
    after = np.maximum(left[:, -1:] - tail.cumsum(axis=1), 1e-300)
    exposures = np.hstack([curve.exposures(counts, seeds) + errors, np.log1p(tail / after)])
    seed = seed_of(fit.origin, seeds, left[:, 0], fit.rate)
    found = moments(np.hstack([counts, tail]), exposures, seed)
    return Estimate(fit, found, weights, tail[0])


def _nearly_exact(fit: Deconvolution) -> bool:
    counts = fit.curve.counts
    busy = counts > 0.1 * counts.max()
    return bool(np.median(abs(fit.fitted[busy] / counts[busy] - 1)) < EXACT)


def _other_starts(curve: Curve) -> list[Curve]:
    """Lauwerier's tables start with the initial cases, and add them to the population.

    Only exact counts in discrete time can show that.
    """
    starts = []
    if curve.seed is None and curve.counts[0]:
        curve = curve._replace(
            counts=curve.counts[1:], filled=curve.filled[1:], seed=curve.counts[0]
        )
        starts.append(curve)
    if curve.susceptible is None:
        starts.append(curve._replace(susceptible=1.0))
    return starts


def _plausible(fit: Deconvolution) -> bool:
    """Whole rows can mimic a coarsely counted curve, but then miss the mean that it has."""
    if fit.origin != "discrete":
        return True
    exact = np.zeros((1, len(fit.truth)))
    mean = _completed(fit, fit.weights[None], np.array([fit.seed]), exact).moments[1, 0]
    return bool(abs(fit.weights @ (fit.lags - mean)) <= 0.005 * mean * fit.weights.sum())


def rough_moments(curve: Curve) -> tuple[float, float, float]:
    """Moments to start from. A curve that stops early would make the mean far too short."""
    counts, seed = curve.counts, curve.seed or 0.0
    r0, mean, variance = moments(counts, curve.exposures(counts, seed), Seed(seed, 0.0, 0.0, 0.0))
    if counts[-max(len(counts) // 20, 1) :].mean() > 0.2 * counts.max():
        rows = np.arange(len(counts))
        mean = max(mean, 0.4 * math.sqrt(np.cov(rows, aweights=counts, ddof=0)))
    return r0, mean, variance if variance > 0 else mean**2 / 4


def _fit(
    curve: Curve, origin: Origin, row_days: float, r0: float, mean: float, variance: float
) -> Deconvolution:
    """Lags are whole days where that resolves the generation time, and is not too many."""
    longest = min(max(mean + 8 * math.sqrt(variance), 3 * mean), 9 * mean)
    per_row = math.ceil(4 / mean)
    if mean * row_days >= 2 and row_days == round(row_days) and longest * row_days <= MOST_LAGS:
        per_row = round(row_days)
    if origin == "discrete":
        per_row = 1
    lags = min(max(math.ceil(longest * per_row), 3) + 1, 2 * MOST_LAGS)
    return Deconvolution(curve, origin, per_row, lags, r0, mean if per_row > 1 else max(mean, 1.0))

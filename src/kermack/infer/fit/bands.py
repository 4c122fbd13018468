"""Intervals of the expected counts, and of counts with their noise."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from kermack.infer.fit.region import LEVEL, Region
from kermack.infer.fit.surface import Point, Surface
from kermack.numerics.arrays import Floats, Integers

_PROBED_ROWS, _MORE_BASES = 6, 4
_DEEP, _LONGEST_PROBE = 0.9, 0.5
_TAIL = (1 - LEVEL) / 2
_NODES = np.arange(-20, 21) / 12
"""A grid on the normal distribution, on which the ends of the interval are at ±1."""
_WEIGHTS = special.softmax(-((_NODES * special.ndtri(_TAIL)) ** 2) / 2)


def fitted_range(log_mean: Floats, slopes: Floats, region: Region) -> tuple[Floats, Floats]:
    """Where there are counts, they hold the curve so tightly that it is linear in the keys."""
    reach = np.sqrt(np.maximum(((slopes @ region.covariance) * slopes).sum(axis=1), 0))
    mean = np.exp(log_mean)
    # Far out in a tail the logarithm is uncertain, but the counts there rule out many cases.
    return mean * np.exp(-reach), np.minimum(
        mean * np.exp(np.minimum(reach, 50)), mean * (1 + reach) ** 2 + 3
    )


def projected_range(
    ahead: Surface, known: Integers, centre: Point, region: Region, plausible: list[Point]
) -> tuple[Floats, Floats]:
    """The lowest and highest curve in each row, among values that the counts leave plausible.

    `ahead` has all rows, of which `known` are those with a count. To the points that are known to
    be `plausible` come those that push some of the rows furthest up and down.
    """
    passed = [point for each in plausible if (point := ahead.at(each.position)) is not None]
    curves = [centre, *passed, *_probed(ahead, known, centre, region)]
    # Straight lines from the centre soon leave a curved region, so set out from further along too.
    deep = [each for each in passed if region.depth(region.loss(each.log_mean[known])) < _DEEP]
    bases = [centre]
    for _ in range(min(len(deep), _MORE_BASES)):
        gaps = [min(abs(each.position - base.position).max() for base in bases) for each in deep]
        bases.append(deep.pop(int(np.argmax(gaps))))
        curves += _probed(ahead, known, bases[-1], region)
    means = np.exp([curve.log_mean for curve in curves])
    return means.min(axis=0), means.max(axis=0)


def _probed(ahead: Surface, known: Integers, base: Point, region: Region) -> Iterator[Point]:
    """From a point within the region, the points on its edge that move some rows the most."""
    slopes, value = ahead.slopes(base), region.loss(base.log_mean[known])
    rest = region._replace(least=value, rise=region.least + region.rise - value)
    _, curvatures = region.loss.derivatives(base.log_mean[known])
    curvature = (slopes[known].T * curvatures) @ slopes[known] / (2 * rest.rise)
    covariance = np.linalg.inv(curvature + np.eye(len(curvature)) / _LONGEST_PROBE**2)
    for row in np.unique(np.linspace(known[-1], len(slopes) - 1, _PROBED_ROWS).astype(int)):
        push = covariance @ slopes[row]
        if (square := push @ slopes[row]) > 0:
            for side in (-1, 1):
                if point := _at_edge(ahead, known, base, rest, side * push / np.sqrt(square)):
                    yield point


def _at_edge(
    ahead: Surface, known: Integers, centre: Point, region: Region, step: Floats
) -> Point | None:
    """The point where a straight line from the centre leaves the region."""
    for trial in range(8):
        point = ahead.at(centre.position + step)
        depth = 2.0 if point is None else region.depth(region.loss(point.log_mean[known]))
        if depth < 1.02 and (trial or depth > 0.95):
            return point
        step = step / min(max(depth, 0.7), 3)
    return None


def count_range(
    mean: Floats, low: Floats, high: Floats, dispersion: float
) -> tuple[Floats, Floats]:
    """The 95% interval of a count whose expectation has the given 95% interval.

    The expectation is taken to be normal in its logarithm below the estimate, and in its root
    above, where the logarithm would run far past the interval's end.
    """
    nodes = _NODES[:, None]
    below = mean * (low / np.maximum(mean, 1e-300)) ** abs(nodes)
    above = (np.sqrt(mean) + nodes * (np.sqrt(high) - np.sqrt(mean))) ** 2
    means = np.where(nodes < 0, below, above)
    return _quantile(means, dispersion, _TAIL), _quantile(means, dispersion, 1 - _TAIL)


def _quantile(means: Floats, dispersion: float, level: float) -> Floats:
    """Of the mixture over the nodes, by bisection; beyond 1,000 to three digits."""
    low = np.full(means.shape[1], -1.0)
    high = np.ceil(means.max(axis=0) * (2 + 10 * dispersion) + 10)
    while len(rows := np.flatnonzero(high - low > np.maximum(1, 1e-3 * high))):
        middle = np.floor((low[rows] + high[rows]) / 2)
        if dispersion:
            odds = dispersion * means[:, rows]
            chances = 1 - special.betainc(middle + 1, 1 / dispersion, odds / (1 + odds))
        else:
            chances = special.pdtr(middle, means[:, rows])
        reached = _WEIGHTS @ chances >= level
        high[rows[reached]], low[rows[~reached]] = middle[reached], middle[~reached]
    return np.asarray(high)

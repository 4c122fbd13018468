"""Other places to start a search from than the model's own values."""

import math

import numpy as np

from kermack.infer.fit.parameters import REPORTING, SEED
from kermack.infer.fit.surface import Point, Surface
from kermack.numerics.arrays import Floats

_SCATTERED_PER_KEY = 10
_EARLY = 0.6
"""The share of the time up to the peak in which growth is taken to be exponential."""
_TAKE_OFF = 0.3
"""The share of everyone that unchecked growth would have infected by the peak, roughly."""


def growth_start(surface: Surface, counts: Floats) -> Point | None:
    """`r0` from the first rise of the counts, and the seed from the time of their peak."""
    model, keys = surface.model, surface.keys
    times = surface.counting.times[: -1 : surface.counting.steps][surface.rows]
    window = np.ones(1 + 2 * (len(counts) // 20))
    peak = int(np.convolve(counts, window, "same").argmax())
    early = slice(max(int(_EARLY * peak) + 1, 2))
    if "r0" not in keys or peak < 2 or np.count_nonzero(counts[early]) < 2:
        return None
    unit = min(1.0, counts.max() / 20)
    weights = 1 / (unit / (counts[early] + unit / 20) + 0.2)
    centred = times[early] - weights @ times[early] / weights.sum()
    rate = weights * centred @ np.log(counts[early] + unit / 2) / (weights @ centred**2)
    open_share = sum(model.start.susceptible) * float(model.schedule("contact")(0.0))
    transform = float(model.course.generation.laplace(max(rate, 0.0)).real)
    if not (rate > 0 and open_share * transform > 0):
        return None
    values = {"r0": 1 / (transform * open_share)}
    if REPORTING in keys and "population" not in keys:
        share = _TAKE_OFF * (1 - transform) ** 2 * math.exp(-min(rate * times[peak], 50))
        values[SEED] = share * model.population
    position = surface.start.copy()
    for index, each in enumerate(surface.parameters):
        if each.key in values:
            position[index] = each.position(values[each.key])
    point = surface.at(position)
    if point is None or SEED in values or SEED not in keys:
        return point
    # Early counts are in proportion to the seed.
    index, expected = keys.index(SEED), np.exp(point.log_mean[early])
    shift = weights @ np.log((counts[early] + unit / 20) / expected) / weights.sum()
    position[index] += shift / surface.parameters[index].width
    return surface.at(position)


def scattered_starts(surface: Surface, centre: Floats) -> list[Point | None]:
    """Points spread over about a unit each way, the same each time."""
    count = _SCATTERED_PER_KEY * (len(surface.keys) - (surface.scale is not None))
    random = np.random.default_rng(0)
    strata = random.permuted(np.tile(np.linspace(-1, 1, count), (len(surface.keys), 1)), axis=1)
    reach = np.array([2.0 if key == SEED else 1.0 for key in surface.keys])
    return [surface.at(centre + reach * offsets) for offsets in strata.T]

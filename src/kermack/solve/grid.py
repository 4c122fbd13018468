"""The width of the widest cell, chosen so that known breaks fall on the edges of cells."""

import math
from collections.abc import Iterable

import numpy as np

from kermack.numerics.arrays import Floats

GRAIN = 2.0**-44
"""Edges and events are rounded to this share of the run."""
FINEST_COMMON = 2.0**-12
"""A common divisor below this share of the target is not worth having."""


def common_width(breaks: Iterable[float], target: float) -> float:
    """A width within a factor of √2 of the target: a power of two times a divisor of the breaks.

    The cells around a break that is passed over will be halved instead.
    """
    divisor = common_divisor(breaks, FINEST_COMMON * target)
    return float(divisor * 2.0 ** round(math.log2(target / divisor))) if divisor else target


def common_divisor(breaks: Iterable[float], finest: float) -> float:
    """The greatest divisor of the breaks that is above `finest`; 0 if there is none.

    The breaks come in order of importance. One that has no such divisor in common with those
    before it is passed over.
    """
    divisor = 0.0
    for place in breaks:
        if place > finest:
            larger, smaller = max(place, divisor), min(place, divisor)
            while smaller > finest:
                larger, smaller = smaller, abs(math.remainder(larger, smaller))
            if smaller < 1e-11 * max(place, divisor):
                divisor = place / round(place / larger)
    return divisor


def on_grain(places: Floats) -> Floats:
    """The edges for these places, in order.

    They are rounded up, so that the cell after a jump holds nothing of what came before it.
    """
    binary = np.round(places * 2.0**24) / 2.0**24
    later = (np.ceil(places / GRAIN) + 1) * GRAIN
    return np.sort(np.where(abs(binary - places) <= 1e-14 * places, binary, later))

"""The width of the widest cell, chosen so that known breaks fall on the edges of cells."""

import math
from collections.abc import Iterable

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


def on_grain(place: float) -> float:
    """The nearest place that can be an edge."""
    return round(place / GRAIN) * GRAIN

"""Each key's interval, as the extent of the confidence region along it: a profile likelihood."""

import math
from typing import NamedTuple

import numpy as np

from kermack.infer.fit.descent import Minimum, Quadratic, descend
from kermack.infer.fit.losses import Deviance
from kermack.infer.fit.region import Region
from kermack.infer.fit.surface import Point, Surface
from kermack.numerics.arrays import Floats

_REACH = 4.0
"""An interval that is still open this far from the estimate is taken to have no end."""
_LONGEST_STEP = 1.0
_CLOSE = 0.08
"""A miss of the edge that interpolation makes up for, to about 1% of the distance."""
_TRIALS = 20


class End(NamedTuple):
    position: float
    """Infinite, with the side's sign, if the counts set no limit before the key's own bound."""
    inside: list[Point]
    """The points passed on the way, all of them plausible or nearly so."""


class _Stop(NamedTuple):
    distance: float
    depth: float
    position: Floats


def interval_end(
    surface: Surface, best: Minimum[Deviance], region: Region, index: int, side: int
) -> End:
    """Move one key down (`side` −1) or up (1) to the edge, with the others refitted on the way."""
    centre = best.point.position[index]
    limit = surface.upper[index] if side > 0 else surface.lower[index]
    room = min(abs(limit - centre), _REACH)
    spread = region.covariance[index]
    heading = side * spread / spread[index]
    # A key that is much less certain than this one must not be thrown far.
    distance = min(math.sqrt(spread[index]), _LONGEST_STEP / abs(heading).max(), room)
    inner, outer = _Stop(0.0, 0.0, best.point.position), None
    inside: list[Point] = []
    for trial in range(_TRIALS):
        if inner.distance >= room:
            return End(side * math.inf, inside)
        guess = inner.position + heading * (distance - inner.distance)
        point, value = _refitted(surface, region, guess, index, None if trial else best.slopes)
        far = trial and abs(guess - inner.position).max() > _LONGEST_STEP / 4
        if point is None or (far and region.depth(value) > 1 + _CLOSE):
            # The other keys may have been led astray; start them from where they were.
            guess = inner.position.copy()
            guess[index] = centre + side * distance
            other, lower = _refitted(surface, region, guess, index, None)
            point, value = (other, lower) if lower < value else (point, value)
        here = _Stop(distance, region.depth(value), guess if point is None else point.position)
        if point is not None and here.depth < 1 + _CLOSE:
            inside.append(point)
        steep = here.depth - inner.depth > 0.2 * (1 - inner.distance / distance)
        if abs(here.depth - 1) < _CLOSE and steep and (here.depth > 1 or distance < room):
            return End(centre + side * min(_crossing(inner, here), room), inside)
        before = inner
        if here.depth < 1:
            inner, heading = here, (here.position - inner.position) / (distance - inner.distance)
        else:
            outer = here
        if outer is None:
            ahead = _crossing(before, inner) if steep else math.inf
            longest = min(2 * distance, _LONGEST_STEP / abs(heading).max())
            distance = min(ahead, distance + longest, room)
        else:
            gap = outer.distance - inner.distance
            if gap < (0.05 if math.isinf(outer.depth) else 0.01) * outer.distance:
                break
            share = (
                0.5 if math.isinf(outer.depth) else (_crossing(inner, outer) - inner.distance) / gap
            )
            distance = inner.distance + gap * min(max(share, 0.15), 0.85)
    if outer is None or math.isinf(outer.depth):  # the valid models end before the region does
        return End(side * math.inf, inside)
    return End(centre + side * _crossing(inner, outer), inside)


def _crossing(first: _Stop, second: _Stop) -> float:
    """The distance at which the line through two stops reaches the edge."""
    share = (1 - first.depth) / (second.depth - first.depth)
    return first.distance + share * (second.distance - first.distance)


def _refitted(
    surface: Surface, region: Region, guess: Floats, index: int, slopes: Floats | None
) -> tuple[Point | None, float]:
    """The best point with one key held. With `slopes` from nearby it may take one simulation."""
    point = surface.at(guess)
    if point is None:
        return None, np.inf
    if slopes is not None:
        local = Quadratic(surface, region.loss, point, slopes, [index])
        _, gain = local.step(_LONGEST_STEP)
        if gain < 0.2 * region.rise and abs(region.depth(local.value - gain) - 1) < _CLOSE:
            return point, local.value - gain
    found = descend(surface, region.loss, point, enough=0.005 * region.rise, steps=30, held=index)
    beyond = region.depth(found.value - found.shortfall) < region.depth(found.value) - _CLOSE
    if beyond and region.depth(found.value) > 1 - _CLOSE and surface.at_margin(found.point):
        return None, np.inf  # what holds this key back is the search's limit, not the counts
    return found.point, found.value

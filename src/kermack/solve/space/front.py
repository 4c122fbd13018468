"""Where the front is, how fast it moves, and whether it has met an edge."""

from typing import NamedTuple

import numpy as np

from kermack.model.model import Model
from kermack.model.space import Space
from kermack.numerics.arrays import Floats
from kermack.solve.space.population import offsets_from_seed, seed_cover

LEAST_EPIDEMIC = 0.01
"""There is no front unless this share of the people is infected somewhere."""
FELT = 0.1
"""The front has reached an edge once infection there is this share of its level at the front."""


class Front(NamedTuple):
    position: Floats
    speed: float | None
    edge_time: float | None
    """The first output time at which it is at an edge that the seed did not touch."""


def front_of(
    model: Model, space: Space, times: Floats, cumulative: Floats, people: Floats
) -> Front:
    """Follow the farthest place where infections per person are half their final top, or 1/2."""
    inhabited = people > 0
    weight = np.divide(1 / model.population, people, out=np.zeros(space.shape), where=inhabited)
    level = min(float((cumulative[-1] * weight).max()), 1.0) / 2
    seed = seed_cover(model, space) > 0
    if 2 * level < LEAST_EPIDEMIC or seed.all() or model.external_force:
        return Front(np.zeros(len(times)), None, None)
    offsets = offsets_from_seed(model, space)
    sides = [(end, axis) for axis in range(space.dimensions) for end in (0, -1)]
    farthest = max(sides, key=lambda side: abs(offsets[side[1]][side[0]]))
    arrivals = {side: len(times) for side in sides if not seed.take(*side).any()}
    position = np.zeros(len(times))
    distance = np.linalg.norm(np.meshgrid(*offsets, indexing="ij"), axis=0)
    for index, frame in enumerate(cumulative):
        excess = frame * weight - level
        within = distance.max(initial=0.0, where=excess >= 0)
        position[index] = max(within, _farthest_zero(excess, inhabited, offsets, space.cell))
        for side, arrival in arrivals.items():
            if index < arrival and excess.take(*side).max() >= (FELT - 1) * level:
                arrivals[side] = index
    edge = min(arrivals.values(), default=len(times))
    edge_time = float(times[edge]) if edge < len(times) else None
    moving = np.flatnonzero(position[: arrivals.get(farthest)] > 0)
    if len(moving) < 2:
        return Front(position, None, edge_time)
    # A young front is slower than its final speed, so only the last quarter counts.
    late = moving[min(np.searchsorted(times[moving], 0.75 * times[moving[-1]]), len(moving) - 2) :]
    return Front(position, float(np.polyfit(times[late], position[late], 1)[0]), edge_time)


def _farthest_zero(
    excess: Floats, inhabited: np.ndarray, offsets: list[Floats], cell: float
) -> float:
    """The distance of the farthest zero between two inhabited neighbours."""
    farthest = 0.0
    for axis in range(excess.ndim):
        before = np.nonzero(np.diff(excess >= 0, axis=axis))
        after = tuple(index + (other == axis) for other, index in enumerate(before))
        share = excess[before] / (excess[before] - excess[after])
        places = [offset[index] for offset, index in zip(offsets, before, strict=True)]
        places[axis] = places[axis] + cell * share
        both = inhabited[before] & inhabited[after]
        farthest = max(farthest, np.linalg.norm(places, axis=0).max(initial=0.0, where=both))
    return float(farthest)

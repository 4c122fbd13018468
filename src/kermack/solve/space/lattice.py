"""The dispersal kernel on the cells."""

import math
from typing import NamedTuple

import numpy as np

from kermack.model.space import Space
from kermack.numerics.algebra import multiply
from kermack.numerics.arrays import Floats
from kermack.numerics.stencil import Stencil, separate

WIDEST = {1: 50_000, 2: 500}
"""Offsets up to this many cells are looked at even in a smaller space, by dimensions."""
SUBSAMPLES = 2000
"""Points along an axis on which a kernel with a jump is averaged over the cells of a plane."""


class Lattice(NamedTuple):
    stencil: Stencil
    along_axis: Floats | None
    """The chances of moving 0, 1, 2… cells one way along an axis; None if they reach too far."""

    def tilt(self, rate: float, cell: float) -> tuple[float, float]:
        """`Dispersal.tilt` of the kernel as the cells have it."""
        assert self.along_axis is not None
        offsets = np.arange(1 - len(self.along_axis), len(self.along_axis))
        offsets = offsets[self.along_axis[abs(offsets)] > 0]
        exponents = np.log(self.along_axis[abs(offsets)]) + rate * cell * offsets
        masses = np.exp(exponents - exponents.max())
        drift = cell * (masses @ offsets) / masses.sum()
        return float(exponents.max() + math.log(masses.sum())), float(drift)


def grid_of(space: Space) -> tuple[int, int]:
    """Rows and columns. A line is one column."""
    return space.shape[0], math.prod(space.shape[1:])


def lattice_of(space: Space, error: float, decay_rate: float, gain: float) -> Lattice:
    """The kernel, with a relative `error` in what it does to an epidemic.

    A far weight matters more than its size says: by exp(decay_rate·distance) ahead of a wave,
    and never by more than exp(gain), the growth that time allows.
    """
    kernel, cell, dimensions = space.dispersal, space.cell, space.dimensions

    def floor(distance: Floats) -> Floats:
        return error * np.exp(
            -np.minimum(decay_rate * np.maximum(distance, 1e-300), min(gain, 550.0))
        )

    farthest = max(*space.shape, WIDEST[dimensions])
    distance = cell * np.arange(1, min(farthest, math.ceil(kernel.tail.end / cell) + 1) + 1.0)
    heights = kernel.shape(distance)
    typical = min(heights.max(), kernel.shape(np.array(kernel.width(dimensions))))
    count = int(np.flatnonzero(heights > typical * floor(distance) / 10).max(initial=0)) + 2
    rings = kernel.distances(dimensions)
    count = max(count, int((rings.above(distance) > error / 10).sum()) + 2)
    if kernel.tail.bounded or rings.breaks:
        count = len(distance) if kernel.tail.bounded else count + 1
        weights = _averaged(space, count)
    else:
        weights = _sampled(space, count)
    slack = np.minimum(weights.max() * floor(_distances(space, count)), error / weights.size)
    allowed = error * weights + slack
    along_axis = weights @ _copies(weights.shape[1]) if count < farthest else None
    stencil = separate(weights, None if kernel.tail.bounded else allowed, *grid_of(space))
    return Lattice(stencil, along_axis)


def _copies(count: int) -> Floats:
    """How often each offset of 0 or more stands on a whole axis."""
    return np.append(1.0, np.full(count - 1, 2.0))


def _whole(quadrant: Floats) -> float:
    return float(_copies(len(quadrant)) @ quadrant @ _copies(quadrant.shape[1]))


def _distances(space: Space, count: int) -> Floats:
    offsets = space.cell * np.arange(count)
    return np.asarray(np.hypot(offsets[:, None], offsets[: count if space.dimensions == 2 else 1]))


def _sampled(space: Space, count: int) -> Floats:
    """The kernel at the cells' centres, with what is missing from its mass put in the middle.

    That is the trapezoid rule with its error from a peak at 0 taken out. Averages over cells
    would add cell²/12 to the variance, and so speed up every wave.
    """
    kernel, dimensions = space.dispersal, space.dimensions
    distance = _distances(space, count)
    distance[0, 0] = 1e-9 * space.cell
    weights = kernel.density(distance, dimensions) * space.cell**dimensions

    def window(distance: Floats) -> Floats:
        """Flat in the middle and smooth, so that mass beyond the last offset is not missed."""
        return np.asarray(np.exp(-(np.minimum(1.6 * distance / (count * space.cell), 3.0) ** 8)))

    rings, reach = kernel.distances(dimensions), count * space.cell
    if rings.above(reach - space.cell) < 1e-11 or count < 30:
        wanted, found = 1.0, _whole(weights)
    else:
        wanted = multiply(rings, window, [reach / 2, reach]).mass
        found = _whole(weights * window(distance))
    if abs(found - wanted) < 1e-6 or found - wanted > weights[0, 0]:
        return weights * (wanted / found)
    weights[0, 0] = 0.0
    weights[0, 0] = wanted - _whole(weights if wanted == 1 else weights * window(distance))
    return weights


def _averaged(space: Space, count: int) -> Floats:
    """The kernel's mass in each cell, corrected for the spread that the cells add."""
    rings, cell = space.dispersal.distances(space.dimensions), space.cell
    if space.dimensions == 1:
        weights = -np.diff(rings.above(np.maximum(cell * (np.arange(count + 1) - 0.5), 0)))
        weights = np.maximum(weights / _copies(count), 0.0)[:, None]
    else:
        fine = 2 * max(SUBSAMPLES // count // 2, 1)
        places = cell * ((np.arange(count * fine) + 0.5) / fine - 0.5)
        weights = np.array(
            [
                space.dispersal.density(np.hypot(rows[:, None], places), 2)
                .reshape(fine, count, fine)
                .mean(axis=(0, 2))
                for rows in places.reshape(count, fine)
            ]
        )
        weights *= cell**2
    if rings.above(cell * (count - 1)) > 1e-9:
        return weights
    weights[0, 0] += not weights.any()
    weights /= _whole(weights)
    distance, masses = rings.quadrature()
    if space.dispersal.tail.bounded:
        matched = _with_moments(weights, distance / cell, masses)
        if matched is not None:
            return matched
    variance, wanted = _whole(weights * _distances(space, count) ** 2), distance**2 @ masses
    if variance > wanted:  # more stay at home
        weights *= wanted / variance
        weights[0, 0] += 1 - wanted / variance
    return weights


def _with_moments(weights: Floats, distance: Floats, masses: Floats) -> Floats | None:
    """The weights times exp(polynomial), such that their moments to the fourth are the kernel's.

    None if the cells are too coarse to allow that. Distances are in cells.
    """
    unit, plane = distance**2 @ masses, weights.shape[1] > 1
    y, x = np.indices(weights.shape).reshape(2, -1) ** 2 / unit
    fourth = distance**4 @ masses / unit**2
    powers = np.array([np.ones_like(x), x + y, (x + y) ** 2, x * y][: 3 + plane])
    wanted = np.array([1.0, 1.0, fourth, fourth / 8][: 3 + plane])
    copies = np.outer(*map(_copies, weights.shape)).ravel()
    matched = weights.ravel()
    for _ in range(30):
        weighted = powers * (matched * copies)
        missing = wanted - weighted.sum(axis=1)
        if abs(missing).max() < 1e-13 * fourth:
            return matched.reshape(weights.shape) / (matched @ copies)
        exponents = np.linalg.lstsq(weighted @ powers.T, missing)[0] @ powers * (matched > 0)
        matched = matched * np.exp(exponents / max(abs(exponents).max(), 1.0))
    return None

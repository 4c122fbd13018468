"""Diekmann's equation 3.1 for the shape of a wave, w = V_c ∗ g(w), by Newton's method on a grid.

Far ahead, w is given as a tiny multiple of exp(λξ), which fixes the wave's place. Unlike the
monotone iteration of his proof, this is as quick at the least speed as at any other.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg

from kermack.errors import ConvergenceError
from kermack.numerics.algebra import clip, multiply
from kermack.numerics.arrays import Floats
from kermack.numerics.piecewise import Piecewise
from kermack.theory.nonlinearity import Nonlinearity

AHEAD = 42.0
"""The grid starts so many decay lengths ahead of the front."""
SETTLED = 1e-7
"""It goes on behind the front until w is this near its level, if room allows."""
MOST_ENTRIES = 3e7
MOST_STEPS = 200
NEGLIGIBLE = 1e-14
_OFFSETS = np.arange(-3, 5)


class Weights(NamedTuple):
    """A measure on the grid: `values[k]` lies at the offset `first + k`."""

    first: int
    values: Floats

    def convolved(self, other: "Weights") -> "Weights":
        return Weights(self.first + other.first, np.convolve(self.values, other.values))


def on_grid(places: Floats, masses: Floats) -> Weights:
    """Masses shared out to the eight nearest whole numbers, as interpolation would weigh them."""
    below = np.floor(places).astype(int)
    first, values = below.min() + _OFFSETS[0], np.zeros(np.ptp(below) + len(_OFFSETS))
    for offset in _OFFSETS:
        shares = masses.copy()
        for other in _OFFSETS[offset != _OFFSETS]:
            shares *= (places - below - other) / (offset - other)
        values += np.bincount(below + offset - first, shares, len(values))
    return Weights(int(first), values)


def _quadrature(density: Piecewise, reach: float, step: float) -> tuple[Floats, Floats]:
    """Places, in steps, and masses that resolve whatever the grid does."""
    cuts = np.arange(0, reach, 8 * step).tolist()
    places, masses = multiply(clip(density, 0.0, reach), np.ones_like, cuts).quadrature()
    return places / step, masses


def delays(generation: Piecewise, reach: float, step: float) -> Weights:
    """The generation time on a grid of times. What lies beyond the reach is put there."""
    places, masses = _quadrature(generation, reach, step)
    # A mass of 0 at lag 0 keeps offset 0 within the kernel.
    return on_grid(np.append(places, [0, reach / step]), np.append(masses, [0, 1 - masses.sum()]))


def displacements(distances: Piecewise, dimensions: int, rate: float, step: float) -> Weights:
    """The dispersal along the wave's direction, as far as it counts against exp(rate·x)."""
    kept = distances.masses > 0
    ends = distances.table[kept, 1]
    weight = np.log(distances.masses[kept]) + rate * ends
    reach = float(ends[weight > math.log(NEGLIGIBLE)].max())
    places, masses = _quadrature(distances, reach, step)
    count = 2 if dimensions == 1 else 2 * math.ceil(8 + 3 * math.sqrt(reach / step))
    cosines = (
        np.array([1.0, -1.0])
        if dimensions == 1
        else np.cos(np.pi * (np.arange(count) + 0.5) / count)
    )
    return on_grid(
        np.outer(places, cosines).ravel(), np.repeat(masses / masses.sum() / count, count)
    )


def solve_wave(kernel: Weights, g: Nonlinearity, rise: float) -> Floats:
    """w on the grid, from far ahead, where it grows by exp(`rise`) a step, to far behind."""
    ahead, behind = math.ceil(AHEAD / rise), math.ceil(20 / rise)
    w = g.level * np.exp(np.minimum(rise * np.arange(-ahead, behind), 0.0))
    while True:
        w = _newton(kernel, g, w, g.level * math.exp(-rise * ahead), rise)
        margin = max(behind // 4, 1)
        entries = 2 * len(w) * min(len(kernel.values), 2 * len(w))
        if abs(w[-margin] / g.level - 1) < SETTLED or entries > MOST_ENTRIES / 5:
            return w[:-margin]
        w, behind = np.append(w, np.full(behind, w[-1])), 2 * behind


def _newton(kernel: Weights, g: Nonlinearity, w: Floats, edge: float, rise: float) -> Floats:
    count, last = len(w), kernel.first + len(kernel.values) - 1
    offsets = np.arange(max(kernel.first, 1 - count), min(last, count - 1) + 1)
    lower, upper = offsets[-1], -offsets[0]
    if (2 * lower + upper) * count > 4 * MOST_ENTRIES:
        raise ConvergenceError(
            "The wave has scales too far apart to be computed, as just above the threshold."
        )
    before = edge * np.exp(rise * np.arange(-last, 0))
    rows = np.arange(count) + offsets[:, None]
    inside = (rows >= 0) & (rows < count)
    rows = rows.clip(0, count - 1)
    for _ in range(MOST_STEPS):
        whole = np.concatenate([before, w, np.full(-kernel.first, g.level)])
        residual = np.convolve(g.function(whole), kernel.values, "valid") - w
        if abs(residual / w).max() < 2e-12:
            return w
        slope = (g.function(w * (1 + 1e-5)) - g.function(w * (1 - 1e-5))) / 2e-5
        # Solved for relative changes, since w spans twenty orders of magnitude.
        bands = np.zeros((lower + upper + 1, count))
        bands[upper + offsets] = (
            -kernel.values[offsets - kernel.first, None] * inside * slope / w[rows]
        )
        bands[upper] += 1.0
        change = linalg.solve_banded((lower, upper), bands, residual / w, overwrite_ab=True)
        w = np.asarray(np.minimum(w * (1 + change.clip(-0.9, 10.0)), g.level), float)
        if abs(change).max() < 1e-8:
            return w
    raise ConvergenceError("The wave's profile did not settle; try a slightly higher speed.")

"""Sums, products and convolutions of piecewise polynomials."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from kermack.numerics.approximate import Function, approximate
from kermack.numerics.arrays import Floats
from kermack.numerics.jit import compiled, inner
from kermack.numerics.legendre import (
    LEFT,
    POINT_WEIGHTS,
    POINTS,
    RIGHT,
    SERIES,
    TERMS,
    piece_values,
)
from kermack.numerics.piecewise import NO_PIECES, Piecewise, gather_atoms
from kermack.numerics.simd import LANES, load, total


def add(parts: Sequence[Piecewise]) -> Piecewise:
    """The sum."""
    atoms = gather_atoms(part.atoms for part in parts)
    parts = [part for part in parts if len(part.table)]
    if len(parts) < 2:
        return replace(parts[0] if parts else Piecewise(NO_PIECES), atoms=atoms)
    edges = np.unique(np.concatenate([part.edges for part in parts]))
    breaks = sorted({place for part in parts for place in part.breaks})
    summed = approximate(
        lambda x: np.sum([part(x) for part in parts], axis=0), edges, breaks, finest=np.inf
    )
    return replace(summed, atoms=atoms)


def multiply(part: Piecewise, factor: Function, breaks: Sequence[float] = ()) -> Piecewise:
    """The product with a function that is smooth but for its `breaks`."""
    edges = part.edges
    breaks = [place for place in breaks if len(edges) and edges[0] < place < edges[-1]]
    product = approximate(
        lambda x: part(x) * factor(x), np.union1d(edges, breaks), sorted({*part.breaks, *breaks})
    )
    atoms = part.atoms.copy()
    if len(atoms):
        atoms[:, 1] *= factor(atoms[:, 0])
    return replace(product, atoms=atoms)


def multiply_growing(part: Piecewise, factor: Function, breaks: Sequence[float] = ()) -> Piecewise:
    """`multiply` for a factor that may grow by hundreds of orders of magnitude.

    Pieces are accurate beside the largest value from there on, so this works stretch by stretch.
    """
    edges = part.edges
    if len(edges) > 1:
        places = np.union1d(edges, np.linspace(edges[0], edges[-1], 1025))[:-1]
        _, first = np.unique(np.floor(np.log10(factor(places)) / 2), return_index=True)
        edges = np.append(places[np.sort(first)], edges[-1])
    smooth, atoms = Piecewise(part.table, part.breaks), Piecewise(NO_PIECES, (), part.atoms)
    stretches = [multiply(clip(smooth, *ends), factor, breaks) for ends in pairwise(edges)]
    table = np.concatenate([NO_PIECES, *(stretch.table for stretch in stretches)])
    found = sorted({place for stretch in stretches for place in stretch.breaks})
    return Piecewise(table, tuple(found), multiply(atoms, factor).atoms)


def damp(part: Piecewise, rate: float) -> Piecewise:
    """The product with exp(−rate·x)."""
    return multiply(part, lambda x: np.exp(-rate * x)) if rate else part


def clip(part: Piecewise, low: float, high: float) -> Piecewise:
    """The part between two places; point masses at either place stay."""
    edges = np.unique(np.clip(part.edges, low, high))
    breaks = [place for place in part.breaks if low <= place <= high]
    inside = (part.atoms[:, 0] >= low) & (part.atoms[:, 0] <= high)
    return replace(approximate(part, edges, breaks, finest=np.inf), atoms=part.atoms[inside])


def convolve(first: Piecewise, second: Piecewise, limit: float) -> Piecewise:
    """The convolution, on [0, limit]."""
    parts = [
        Piecewise(smooth.table, smooth.breaks).shifted(place).scaled(mass)
        for smooth, other in ((first, second), (second, first))
        if len(smooth.table)
        for place, mass in other.atoms
    ]
    if len(first.atoms) and len(second.atoms):
        places = np.add.outer(first.atoms[:, 0], second.atoms[:, 0])
        masses = np.outer(first.atoms[:, 1], second.atoms[:, 1])
        parts.append(Piecewise(NO_PIECES, (), np.column_stack([places.ravel(), masses.ravel()])))
    if len(first.table) and len(second.table):
        parts.append(_convolve_pieces(first, second, limit))
    whole = add(parts)
    reach = np.append(whole.edges, whole.atoms[:, 0])
    return whole if ((reach >= 0) & (reach <= limit)).all() else clip(whole, 0.0, limit)


def _convolve_pieces(first: Piecewise, second: Piecewise, limit: float) -> Piecewise:
    low = max(first.edges[0] + second.edges[0], 0.0)
    high = min(first.edges[-1] + second.edges[-1], limit)
    if high <= low:
        return Piecewise(NO_PIECES)
    sums = np.add.outer([first.edges[0], *first.breaks], [second.edges[0], *second.breaks])
    breaks = np.unique(np.round(sums[(sums >= low) & (sums <= high)], 12))
    # The result is smoother than either part, so a few of their edges do as a start.
    centres = [
        part.edges[-1 if part.edges[0] < 0 else part.masses.argmax()] for part in (first, second)
    ]
    hints = [first.edges[::3] + centres[1], second.edges[::3] + centres[0]]
    edges = np.unique(np.clip(np.concatenate([[low, high], breaks, *hints]), low, high))
    return approximate(
        lambda x: _convolution(first.table, second.table, x.ravel()).reshape(x.shape),
        edges,
        breaks.tolist(),
        finest=1e-13 * min(first.widths.max(), second.widths.max(), high - low),
    )


@compiled
def _convolution(first: Floats, second: Floats, x: Floats) -> Floats:
    values = np.empty(len(x))
    for n in range(len(x)):
        value, largest, slack = 0.0, 0.0, 1e-15 * abs(x[n])
        for summing in (False, True):  # first find the largest term, so as to skip the tiny ones
            j = len(second) - 1
            for i in range(len(first)):
                while j >= 0 and second[j, LEFT] >= x[n] - first[i, LEFT] + slack:
                    j -= 1
                for k in range(j, -1, -1):
                    if second[k, RIGHT] <= x[n] - first[i, RIGHT] - slack:
                        break
                    high = min(first[i, RIGHT], x[n] - second[k, LEFT])
                    width = high - max(first[i, LEFT], x[n] - second[k, RIGHT]) + slack
                    size = abs(first[i, SERIES] * second[k, SERIES]) * width
                    largest = max(largest, size)
                    if not summing or size < 1e-20 * largest:
                        continue
                    if first[i, RIGHT] - first[i, LEFT] < second[k, RIGHT] - second[k, LEFT]:
                        value += _overlap(first, i, second, k, x[n])
                    else:
                        value += _overlap(second, k, first, i, x[n])
        values[n] = value
    return values


@inner
def _overlap(narrow: Floats, i: int, wide: Floats, j: int, x: float) -> float:
    """∫ narrow(u)·wide(x − u) du over two pieces, in the variable that the narrow one needs."""
    low = max(narrow[i, LEFT], x - wide[j, RIGHT])
    high = min(narrow[i, RIGHT], x - wide[j, LEFT])
    if high <= low or narrow[i, SERIES] == 0 or wide[j, SERIES] == 0:
        return 0.0
    value = 0.0
    for k in range(0, TERMS, LANES):
        step = 0.5 * (high - low) * (load(POINTS, k) + 1.0)
        here = (low - narrow[i, LEFT] + step) * (2 / (narrow[i, RIGHT] - narrow[i, LEFT])) - 1.0
        there = (x - low - wide[j, LEFT] - step) * (2 / (wide[j, RIGHT] - wide[j, LEFT])) - 1.0
        product = piece_values(narrow, i, here) * piece_values(wide, j, there)
        value += total(product * load(POINT_WEIGHTS, k))
    return float(0.5 * (high - low) * value)

"""Galerkin weights between two steps of any widths, from a kernel's polynomial pieces.

A rate on a step is held as its values at eight Gauss nodes times the step's width. That is an
amount, so a pulse is simply a step of width 0. Matrices act from the right: values @ matrix.
"""

import numpy as np

from kermack.numerics.arrays import Floats
from kermack.numerics.cell import FROM_MOMENTS, NODES, WEIGHTS, basis, lagrange
from kermack.numerics.jit import compiled, outlined
from kermack.numerics.legendre import (
    LEFT,
    POINT_WEIGHTS,
    POINTS,
    RIGHT,
    TERMS,
    first_piece_after,
    piece_values,
    value_at,
)
from kermack.numerics.piecewise import Piecewise
from kermack.numerics.simd import LANES, load, splat, store

TO_SERIES = np.ascontiguousarray(np.linalg.inv(FROM_MOMENTS) * (2 * np.arange(LANES) + 1))
"""From values at the nodes to Legendre terms."""


def sums_to(shares: Floats) -> Floats:
    """[place, node]: the weights that integrate from the start of a step to shares of it."""
    return np.asarray(shares[:, None] * (WEIGHTS @ lagrange(shares[:, None] * NODES)))


def projector(order: int) -> Floats:
    """The matrix that keeps the first `order` Legendre terms."""
    return np.asarray(TO_SERIES[:, :order] @ np.linalg.inv(TO_SERIES)[:order])


def transfer(kernel: Piecewise, gap: float, source: float, target: float) -> Floats:
    """What a step of width `source` causes in one of width `target` that starts `gap` later.

    A point mass turns a pulse into another pulse, which is not counted here.
    """
    return _transfer(kernel.table, kernel.atoms, gap, source, target)


def averages(function: Piecewise, starts: Floats, width: float) -> Floats:
    """[start, node]: the mean over [start, start + width] of a function times a node's basis."""
    return _averages(function.table, starts, width)


@compiled
def _transfer(table: Floats, atoms: Floats, gap: float, source: float, target: float) -> Floats:
    matrix = np.zeros((LANES, LANES))
    short, long = min(0.0, target - source), max(0.0, target - source)
    corners = (gap - source, gap + short, gap + long, gap + target)
    for part in range(3):  # the overlap of the two steps is a polynomial of the lag on each
        row = first_piece_after(table, np.intp(0), len(table), corners[part])  # type: ignore[arg-type]
        while row < len(table) and table[row, LEFT] < corners[part + 1]:
            left, right = table[row, LEFT], table[row, RIGHT]
            low = max(left, corners[part])
            width = min(right, corners[part + 1]) - low
            for k in range(0, TERMS, LANES):
                steps = 0.5 * width * (load(POINTS, k) + 1.0)
                heights = piece_values(
                    table, row, (low - left + steps) * (2 / (right - left)) - 1.0
                )
                masses = heights * load(POINT_WEIGHTS, k) * (0.5 * width)
                for lane in range(LANES if width > 0 else 0):
                    _overlap(matrix, masses[lane], low - gap + steps[lane], source, target)
            row += 1
    for row in range(len(atoms) if source else 0):
        _overlap(matrix, atoms[row, 1], atoms[row, 0] - gap, source, target)
    return matrix


@outlined
def _overlap(matrix: Floats, mass: float, shift: float, source: float, target: float) -> None:
    """Add the products of the two bases, with the source starting at `shift` in the target."""
    low = max(-shift / source, 0.0) if source else 0.0
    high = min((target - shift) / source, 1.0) if source else 1.0
    for point in range(LANES if high > low else 0):
        share = low + (high - low) * NODES[point]
        before = basis(share) * (mass * (high - low) * WEIGHTS[point])
        after = basis((shift + source * share) / target) / load(WEIGHTS, 0)
        for lane in range(LANES):
            store(matrix, lane * LANES, load(matrix, lane * LANES) + after * before[lane])


@compiled
def _averages(table: Floats, starts: Floats, width: float) -> Floats:
    out = np.empty((len(starts), LANES))
    for n in range(len(starts)):
        start, sums = starts[n], splat(0.0)
        if width <= 1e-14 * abs(start):
            sums = load(WEIGHTS, 0) * value_at(table, np.intp(0), len(table), start)  # type: ignore[arg-type]
        row = first_piece_after(table, np.intp(0), len(table), start)  # type: ignore[arg-type]
        while width > 1e-14 * abs(start) and row < len(table) and table[row, LEFT] - start < width:
            left, right = table[row, LEFT] - start, table[row, RIGHT] - start
            low, high = max(left, 0.0), min(right, width)
            for k in range(0, TERMS if high > low else 0, LANES):
                places = low + 0.5 * (high - low) * (load(POINTS, k) + 1.0)
                heights = piece_values(table, row, (places - left) * (2 / (right - left)) - 1.0)
                masses = heights * load(POINT_WEIGHTS, k) * (0.5 * (high - low) / width)
                for lane in range(LANES):
                    sums += basis(places[lane] / width) * masses[lane]
            row += 1
        store(out, n * LANES, sums)
    return out

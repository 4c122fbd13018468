"""Several piecewise polynomials packed for compiled code, and their moments on any interval."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kermack.numerics.arrays import Floats, Integers
from kermack.numerics.cell import FROM_MOMENTS, NODES
from kermack.numerics.jit import compiled, inner, outlined
from kermack.numerics.legendre import (
    COLUMNS,
    FALL,
    LEFT,
    POINT_WEIGHTS,
    POINTS,
    RIGHT,
    RISE,
    SERIES,
    TERMS,
    first_piece_after,
    piece_values,
)
from kermack.numerics.piecewise import Piecewise
from kermack.numerics.simd import (
    LANES,
    Vec,
    apply,
    largest,
    load,
    magnitude,
    smallest,
    splat,
    store,
    total,
)

LOW, HIGH, MOMENTS = TERMS, TERMS + 1, TERMS + 2
"""`moments` writes the Legendre moments, then a lower and an upper bound of the density."""


class Functions(NamedTuple):
    """Function f has the rows `rows[f, 0]:rows[f + 1, 0]`, and likewise atoms by column 1."""

    table: Floats
    atoms: Floats
    rows: Integers


def pack(parts: Sequence[Piecewise], factors: Sequence[float], unit: float) -> Functions:
    """The parts times their factors, over a variable measured in `unit`s."""
    rows = [0, 0]
    for part in parts:
        rows += [rows[-2] + len(part.table), rows[-1] + len(part.atoms)]
    packed = Functions(
        np.concatenate([part.table for part in parts]),
        np.concatenate([part.atoms for part in parts]),
        np.array(rows).reshape(-1, 2),
    )
    _rescale(*packed, np.array(factors), unit)
    return packed


@inner
def _in_units(place: float, unit: float) -> float:
    """What rounding has moved off a round binary fraction goes back onto it."""
    scaled = place / unit
    binary = np.rint(scaled * 2.0**24) / 2.0**24
    return float(binary if abs(binary - scaled) < 5e-16 * scaled else scaled)


@compiled
def _rescale(table: Floats, atoms: Floats, rows: Integers, factors: Floats, unit: float) -> None:
    for f in range(len(factors)):
        for row in range(rows[f, 0], rows[f + 1, 0]):
            width = (table[row, RIGHT] - table[row, LEFT]) / unit
            for end in range(SERIES):
                table[row, end] = _in_units(table[row, end], unit)
            rounded = table[row, RIGHT] - table[row, LEFT]
            factor = factors[f] * (width / rounded if rounded > 0 else 0.0)  # keeps the mass
            for k in range(row * COLUMNS + SERIES, (row + 1) * COLUMNS, LANES):
                store(table, k, factor * load(table, k))
        for row in range(rows[f, 1], rows[f + 1, 1]):
            atoms[row, 0] = _in_units(atoms[row, 0], unit)
            atoms[row, 1] *= factors[f] / unit


@inner
def _add_moments(out: Floats, at: int, x: Vec, masses: Vec) -> None:
    before, now = splat(0.0), masses
    for k in range(TERMS):
        out[at + k] += total(now)
        before, now = now, (RISE[k] * x) * now - FALL[k] * before


@outlined
def moments(
    functions: Functions, f: int, start: float, width: float, atoms: int, out: Floats, at: int
) -> None:
    """Means of function f times each Legendre polynomial on an interval, into `out[at:]`.

    Point masses count if `atoms` is not 0.
    """
    table, stop = functions.table, functions.rows[f + 1, 0]
    store(out, at, splat(0.0))
    store(out, at + LANES, splat(0.0))
    low, high, covered = np.inf, 0.0, 0.0
    row = first_piece_after(table, functions.rows[f, 0], stop, start)
    while row < stop and table[row, LEFT] < start + width:
        left, right = table[row, LEFT], table[row, RIGHT]
        begin = max(left, start)
        length = min(right, start + width) - begin
        covered += length
        for k in range(0, TERMS if length > 0 else 0, LANES):
            step = length * (load(POINTS, k) + 1.0)
            values = piece_values(
                table, row, (2 * (begin - left) + step) * (1 / (right - left)) - 1.0
            )
            x = (2 * (begin - start) + step) * (1 / width) - 1.0
            _add_moments(out, at, x, values * load(POINT_WEIGHTS, k) * (0.5 * length / width))
            low, high = min(low, smallest(values)), max(high, largest(magnitude(values)))
        row += 1
    for row in range(functions.rows[f, 1], functions.rows[f + 1, 1] if atoms else 0):
        place, height = functions.atoms[row, 0], functions.atoms[row, 1] / width
        if start <= place < start + width:
            _add_moments(out, at, splat(2 * (place - start) / width - 1), splat(height / LANES))
            high += abs(height)
    out[at + LOW] = max(low, 0.0) if covered >= width * (1 - 1e-12) else 0.0
    out[at + HIGH] = high


@inner
def at_nodes(functions: Functions, f: int, start: float, width: float, scratch: Floats) -> Vec:
    """Function f on a cell: its values where it is smooth, else its projection. No point masses."""
    table, stop = functions.table, functions.rows[f + 1, 0]
    row = first_piece_after(table, functions.rows[f, 0], stop, start)
    if row == stop or table[row, LEFT] >= start + width:
        return splat(0.0)
    left, right = table[row, LEFT], table[row, RIGHT]
    if left <= start and start + width <= right:
        x = (start - left + width * load(NODES, 0)) * (2 / (right - left)) - 1.0
        return piece_values(table, row, x)
    zero = row - row  # a literal would compile `moments` once more
    moments(functions, f, start, width, zero, scratch, zero)
    return apply(FROM_MOMENTS, 0, load(scratch, 0))

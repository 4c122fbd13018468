"""Several piecewise polynomials packed for compiled code, and their moments on any interval."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kermack.numerics.arrays import Floats, Integers
from kermack.numerics.cell import FROM_MOMENTS, MATRIX, NODES
from kermack.numerics.jit import compiled, inner, outlined
from kermack.numerics.legendre import (
    COLUMNS,
    FALL,
    LEADING,
    LEFT,
    POINT_WEIGHTS,
    POINTS,
    RIGHT,
    SERIES,
    TERMS,
    VALUES_TO_SERIES,
    first_piece_after,
    piece_values,
)
from kermack.numerics.piecewise import Piecewise
from kermack.numerics.simd import (
    LANES,
    Vec,
    apply,
    load,
    magnitude,
    pair_sums,
    smallest,
    splat,
    store,
    total,
)

LOW, HIGH, MOMENTS = TERMS, TERMS + 1, TERMS + 2
"""After the Legendre moments come the density's least size, and a bound on its mean size."""
_TO_MOMENTS = np.array(np.hsplit(VALUES_TO_SERIES / (2 * np.arange(TERMS) + 1), 2))


class Functions(NamedTuple):
    """Function f has the rows `rows[f, 0]:rows[f + 1, 0]`, and likewise atoms by column 1."""

    table: Floats
    atoms: Floats
    rows: Integers


def pack(parts: Sequence[Piecewise], factors: Sequence[float], unit: float) -> Functions:
    """The parts times their factors, over a variable measured in `unit`s."""
    if len(parts) == 1:
        table, atoms = parts[0].table.copy(), parts[0].atoms.copy()
    else:
        table = np.concatenate([part.table for part in parts])
        atoms = np.concatenate([part.atoms for part in parts])
    rows = np.zeros((len(parts) + 1, 2), np.int64)
    pieces = points = 0
    for f, part in enumerate(parts, 1):
        rows[f, 0] = pieces = pieces + len(part.table)
        rows[f, 1] = points = points + len(part.atoms)
    packed = Functions(table, atoms, rows)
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
def _size(table: Floats, row: int) -> float:
    """A bound on a piece's values."""
    terms = row * COLUMNS + SERIES
    return float(total(magnitude(load(table, terms)) + magnitude(load(table, terms + LANES))))


@inner
def exceeds(functions: Functions, f: int, start: float, width: float, level: float) -> bool:
    """Whether function f may be above a level somewhere on an interval."""
    table, stop = functions.table, functions.rows[f + 1, 0]
    row = first_piece_after(table, functions.rows[f, 0], stop, start)
    while row < stop and table[row, LEFT] < start + width:
        if _size(table, row) > level:
            return True
        row += 1
    return False


@inner
def _add_moments(out: Floats, at: int, x: Vec, masses: Vec, more_x: Vec, more: Vec) -> None:
    """Add the moments of sixteen point masses, given as two vectors of places and of masses."""
    before = more_before = sums = pair = four = splat(0.0)
    for k in range(TERMS):
        previous, sums = sums, masses + more
        if k & 1:
            earlier, pair = pair, pair_sums(previous, sums)
            if k & 2:
                first, four = four, pair_sums(earlier, pair)
                if k & 4:
                    start = k + 1 - LANES
                    eight = pair_sums(first, four) * load(LEADING, start)
                    store(out, at + start, load(out, at + start) + eight)
        before, masses = masses, x * masses - FALL[k] * before
        more_before, more = more, more_x * more - FALL[k] * more_before


@outlined
def moments(
    functions: Functions, f: int, start: float, width: float, atoms: bool, out: Floats, at: int
) -> None:
    """Means of function f times each Legendre polynomial on an interval, into `out[at:]`.

    Point masses count only with `atoms`.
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
        size = _size(table, row)
        high += size * length / width
        if length > 0 and size * length > 1e-20 * high * width:
            steps = length * (load(POINTS, 0) + 1.0), length * (load(POINTS, LANES) + 1.0)
            inside, scale = 2 * (begin - left), 1 / (right - left)
            values = piece_values(table, row, (inside + steps[0]) * scale - 1.0)
            more = piece_values(table, row, (inside + steps[1]) * scale - 1.0)
            low = min(low, smallest(magnitude(values)), smallest(magnitude(more)))
            if length == width:
                for k in range(0, TERMS, LANES):
                    block = k * TERMS
                    both = apply(_TO_MOMENTS, block, values) + apply(
                        _TO_MOMENTS, block + MATRIX, more
                    )
                    store(out, at + k, both)
            else:
                inside, scale, share = 2 * (begin - start), 1 / width, 0.5 * length / width
                _add_moments(
                    out,
                    at,
                    (inside + steps[0]) * scale - 1.0,
                    share * load(POINT_WEIGHTS, 0) * values,
                    (inside + steps[1]) * scale - 1.0,
                    share * load(POINT_WEIGHTS, LANES) * more,
                )
        elif length > 0:
            low = 0.0
        row += 1
    for row in range(functions.rows[f, 1], functions.rows[f + 1, 1] if atoms else 0):
        place, height = functions.atoms[row, 0], functions.atoms[row, 1] / width
        if start <= place < start + width:
            x, masses = splat(2 * (place - start) / width - 1), splat(height / TERMS)
            _add_moments(out, at, x, masses, x, masses)
            high += abs(height)
    out[at + LOW] = low if covered >= width * (1 - 1e-12) else 0.0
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
    moments(functions, f, start, width, False, scratch, 0)
    return apply(FROM_MOMENTS, 0, load(scratch, 0))

"""The Galerkin march of a closed epidemic on even cells, for eight members at once.

Lane k of every vector belongs to member k, so a cell's eight nodes are eight vectors, a `Block`.
Where the members share a kernel, its weights are plain numbers. Where each has its own, that is a
blend of a few shared kernels, and its weights are vectors.
"""

from typing import NamedTuple, TypeAlias

from kermack.numerics.arrays import Floats
from kermack.numerics.cell import MATRIX, WEIGHTS
from kermack.numerics.jit import inner, outlined
from kermack.numerics.simd import (
    LANES,
    Vec,
    larger,
    largest,
    load,
    magnitude,
    splat,
    spread,
    store,
)

Block: TypeAlias = tuple[Vec, Vec, Vec, Vec, Vec, Vec, Vec, Vec]

MOST_SWEEPS = 30
TINY = 1e-290
_CONTACT, _OUTSIDE, _GAIN, SCRATCH = range(0, 4 * MATRIX, MATRIX)


class Kernels(NamedTuple):
    """Kernels on cells of one width."""

    weights: Floats
    """[lag, kernel, column, row]."""
    tails: Floats
    """[lag]: the largest mass that any has beyond so many cells."""


class Cells(NamedTuple):
    """What the members share on cells of one width."""

    width: float
    count: int  # type: ignore[assignment]
    generation: Kernels
    illness: Kernels
    nodal: Floats
    """[cell, function, node]: the seed of each kernel, then the schedules."""
    depletion: Floats
    """From incidence at the nodes to what S has gained since the cell began."""


class Lanes(NamedTuple):
    """Eight members, along the last axis of each array, and what is found for them."""

    kernels: int
    functions: int
    susceptible: Floats
    blend: Floats
    """[kernel]: its share in the member's own."""
    factors: Floats
    """[function]: what multiplies each of `Cells.nodal`. The last is the external force."""
    incidence: Floats
    pressure: Floats
    """[cell, node]: the generation time convolved with incidence, initial cases included."""
    cumulative: Floats
    """[edge]."""
    ceilings: Floats
    """[cell]: the largest mean incidence of any cell up to this one."""
    tops: Floats
    """[cell]: the incidence at its highest node."""
    scratch: Floats


@inner
def _entry(matrix: Floats, at: int) -> Vec:
    return load(matrix, at * LANES) if matrix.ndim == 2 else spread(matrix, at)


@inner
def _add_column(sums: Block, matrix: Floats, at: int, factor: Vec) -> Block:
    return (
        sums[0] + _entry(matrix, at) * factor,
        sums[1] + _entry(matrix, at + 1) * factor,
        sums[2] + _entry(matrix, at + 2) * factor,
        sums[3] + _entry(matrix, at + 3) * factor,
        sums[4] + _entry(matrix, at + 4) * factor,
        sums[5] + _entry(matrix, at + 5) * factor,
        sums[6] + _entry(matrix, at + 6) * factor,
        sums[7] + _entry(matrix, at + 7) * factor,
    )


@inner
def filled(value: Vec) -> Block:
    """The same vector at every node."""
    return value, value, value, value, value, value, value, value


@inner
def put(array: Floats, at: int, block: Block) -> None:
    """Store a block."""
    for node in range(LANES):
        store(array, at + node * LANES, block[node])


@inner
def cell_mean(values: Floats, cell: int) -> Vec:
    """The mean of the polynomials on a cell."""
    mean = splat(0.0)
    for node in range(LANES):
        mean += spread(WEIGHTS, node) * load(values, cell * MATRIX + node * LANES)
    return mean


@inner
def _mixed(cells: Cells, lanes: Lanes, cell: int, start: int, stop: int) -> Block:
    sums = filled(splat(0.0))
    for f in range(start, stop):
        at = (cell * lanes.functions + f) * LANES
        sums = _add_column(sums, cells.nodal, at, load(lanes.factors, f * LANES))
    return sums


@outlined
def _blend_weights(own: Floats, weights: Floats, blend: Floats, kernels: int, lag: int) -> None:
    for column in range(0, MATRIX, LANES):
        sums = filled(splat(0.0))
        for kernel in range(kernels):
            at = (lag * kernels + kernel) * MATRIX + column
            sums = _add_column(sums, weights, at, load(blend, kernel * LANES))
        put(own, (lag * MATRIX + column) * LANES, sums)


@inner
def add_lags(sums: Block, weights: Floats, source: Floats, cell: int, lags: range) -> Block:
    """The history loop: 64 vector multiply-adds for each lag."""
    for lag in lags:
        matrix, past = lag * MATRIX, (cell - lag) * MATRIX
        for column in range(0, MATRIX, LANES):
            sums = _add_column(sums, weights, matrix + column, load(source, past + column))
    return sums


@inner
def convolve(
    sums: Block,
    kernels: Kernels,
    own: Floats | None,
    lanes: Lanes,
    cell: int,
    lags: range,
    ready: int,
    accuracy: float,
) -> tuple[Block, int, int]:
    """Add these lags, and then more until what is left out is negligible beside the sum.

    A tail is so judged by what it multiplies, not by its own size. Also returns the last lag that
    was needed, and how many lags of `own` are now `ready`.
    """
    while True:
        if own is None:
            sums = add_lags(sums, kernels.weights, lanes.incidence, cell, lags)
        else:
            while ready < lags.stop:
                _blend_weights(own, kernels.weights, lanes.blend, lanes.kernels, ready)
                ready += 1
            sums = add_lags(sums, own, lanes.incidence, cell, lags)
        last = lags.stop - 1
        if last >= cell:
            return sums, last, ready
        rest = spread(kernels.tails, last) * load(lanes.ceilings, (cell - last - 1) * LANES)
        if not largest(larger(rest - accuracy * magnitude(sums[0]) - TINY, splat(0.0))):
            return sums, last, ready
        lags = range(last + 1, last + 2)


@inner
def _settle(
    pressure: Block, start: Vec, weights: Floats, cells: Cells, lanes: Lanes, at: int, aim: float
) -> tuple[Block, Vec]:
    """Solve one cell for incidence, node after node, each by a step of Newton's method.

    Both matrices are nearly triangular, so a sweep gains about two digits. Also returns a vector
    that is above 0 where the sweeps did not converge.
    """
    scratch, incidence, left = lanes.scratch, lanes.incidence, filled(start)
    for node in range(LANES):
        here, diagonal = node * LANES, node * (LANES + 1)
        contact = load(scratch, _CONTACT + here)
        force = contact * pressure[node] + load(scratch, _OUTSIDE + here)
        slope = contact * start * _entry(weights, diagonal)
        slope += force * spread(cells.depletion, diagonal)
        store(scratch, _GAIN + here, 1.0 / (1.0 - slope))
        store(incidence, at + here, splat(0.0))
    excess = splat(0.0)
    for _ in range(MOST_SWEEPS):
        moved = size = splat(0.0)
        for node in range(LANES):
            here = node * LANES
            force = load(scratch, _CONTACT + here) * pressure[node] + load(scratch, _OUTSIDE + here)
            old = load(incidence, at + here)
            change = (force * left[node] - old) * load(scratch, _GAIN + here)
            store(incidence, at + here, old + change)
            pressure = _add_column(pressure, weights, here, change)
            left = _add_column(left, cells.depletion, here, change)
            moved, size = moved + magnitude(change), size + old
        excess = larger(moved - aim * magnitude(size) - TINY, splat(0.0))
        if not largest(excess):
            break
    return pressure, excess


@outlined
def march(cells: Cells, own: Floats | None, lanes: Lanes, accuracy: float) -> Vec:
    """Fill in the lanes, to a relative `accuracy` per cell. The result is above 0 if that failed.

    `own` is room for the members' own weights, or None if they share one kernel.
    """
    kernels, outside = lanes.kernels, lanes.functions - 1
    cumulative = ceiling = unsettled = splat(0.0)
    store(lanes.cumulative, 0, cumulative)
    depth = ready = 0
    for cell in range(cells.count):
        put(lanes.scratch, _CONTACT, _mixed(cells, lanes, cell, kernels, outside))
        put(lanes.scratch, _OUTSIDE, _mixed(cells, lanes, cell, outside, outside + 1))
        seed, lags = _mixed(cells, lanes, cell, 0, kernels), range(1, max(depth, 1))
        past, depth, ready = convolve(
            seed, cells.generation, own, lanes, cell, lags, ready, accuracy
        )
        start, at, aim = load(lanes.susceptible, 0) - cumulative, cell * MATRIX, 10 * accuracy
        if own is None:
            pressure, excess = _settle(past, start, cells.generation.weights, cells, lanes, at, aim)
        else:
            pressure, excess = _settle(past, start, own, cells, lanes, at, aim)
        put(lanes.pressure, at, pressure)
        mean = cell_mean(lanes.incidence, cell)
        cumulative += cells.width * mean
        ceiling, unsettled = larger(mean, ceiling), larger(excess, unsettled)
        store(lanes.cumulative, (cell + 1) * LANES, cumulative)
        store(lanes.ceilings, cell * LANES, ceiling)
    return unsettled

"""Error control for a batch: each member goes on to narrower cells until two widths agree."""

from typing import NamedTuple

import numpy as np

from kermack.numerics.arrays import Floats, Integers
from kermack.numerics.cell import FROM_MOMENTS, INTEGRATE, MATRIX, OVERLAP
from kermack.numerics.functions import MOMENTS, Functions, at_nodes, moments
from kermack.numerics.jit import compiled, inner, outlined
from kermack.numerics.legendre import TERMS
from kermack.numerics.simd import LANES, apply, load, splat, spread, store
from kermack.solve.batch_march import SCRATCH, Cells, Kernels, Lanes, march
from kermack.solve.batch_summary import (
    ATTACK,
    ERROR,
    FIGURES,
    HALFWAY,
    PEAK,
    PEAK_TIME,
    Outputs,
    summarize,
    trace,
    trace_removed,
)

MOST_REFINEMENTS = 6
LOCAL_SHARE = 1e-3
"""The relative error allowed in one cell's history and iteration, as a share of the tolerance."""
RELATIVE_SLACK = 100.0
"""However small an epidemic, two widths must agree to this many tolerances in its attack rate and
peak, relatively, and in its times, as a share of the generation time."""
ROUNDING = 1e-15


class Batch(NamedTuple):
    """Members that differ only in amounts. Arrays have a row per member."""

    functions: Functions
    """The generation times; the schedules; then the illnesses, or else a seed, if there are any."""
    aged: bool
    """Whether there is such a seed. Otherwise the generation times are their own seeds."""
    susceptible: Floats
    infected: Floats
    schedules: Floats
    """What multiplies each schedule: r0 and contact, and last the external force."""
    blends: Floats
    """[member, 2, kernel]. Successive widths take the two in turn, so their error shows too."""
    memory: Floats
    """The mean generation time."""
    first: Integers
    """The first of the widths to try."""


@outlined
def _weigh(batch: Batch, first: int, width: float, kernels: Kernels, cells: Cells, both: Floats) -> None:
    """Fill in the weights of the functions from `first` on. Those from 0 on are seeds, too."""
    count, functions, tails = batch.blends.shape[2], cells.nodal.shape[1], kernels.tails
    for kernel in range(count):
        beyond = 0.0
        for lag in range(len(cells.nodal) - 1, -2, -1):  # `both` holds [lag + 1, lag] in turn
            store(both, 0, load(both, TERMS))
            store(both, LANES, load(both, TERMS + LANES))
            moments(batch.functions, first + kernel, lag * width, width, count, both, TERMS + 0 * lag)
            if lag >= 0:
                beyond += width * abs(both[TERMS])
                tails[lag] = max(tails[lag], beyond) if kernel else beyond
            if lag >= 0 and first == 0:
                seed = apply(FROM_MOMENTS, 0, load(both, TERMS))
                store(cells.nodal, (lag * functions + kernel) * LANES, seed)
            for column in range(0, MATRIX if lag + 1 < len(cells.nodal) else 0, LANES):
                this = below = splat(0.0)
                for k in range(TERMS):
                    this += spread(both, k) * load(OVERLAP, k * MATRIX + column)
                    below += spread(both, TERMS + k) * load(OVERLAP, (TERMS + k) * MATRIX + column)
                at = ((lag + 1) * count + kernel) * MATRIX + column
                store(kernels.weights, at, width * (this + below))


@outlined
def _lay_out(batch: Batch, cells: Cells, scratch: Floats) -> None:
    width, kernels, functions = cells.width, batch.blends.shape[2], cells.nodal.shape[1]
    _weigh(batch, kernels - kernels, width, cells.generation, cells, scratch)
    if len(cells.illness.tails):
        _weigh(batch, functions, width, cells.illness, cells, scratch)
    for cell in range(len(cells.nodal)):
        for f in range(kernels, functions + batch.aged):
            values = at_nodes(batch.functions, f, cell * width, width, scratch)
            store(cells.nodal, (cell * functions + f % functions) * LANES, values)
    for at in range(0, MATRIX, LANES):
        store(cells.depletion, at, -width * load(INTEGRATE, at))


@inner
def _enter(batch: Batch, member: int, turn: int, lanes: Lanes, lane: int) -> None:
    kernels = len(lanes.blend)
    lanes.susceptible[lane] = batch.susceptible[member]
    for kernel in range(kernels):
        lanes.blend[kernel, lane] = batch.blends[member, turn, kernel]
        lanes.factors[kernel, lane] = batch.blends[member, turn, kernel] * batch.infected[member]
    for f in range(batch.schedules.shape[1]):
        lanes.factors[kernels + f, lane] = batch.schedules[member, f]


@inner
def _record(found: Floats, lane: int, row: Floats, memory: float, tolerance: float) -> bool:
    """Replace a member's results by finer ones, and say whether the two agree. NaN never does."""
    attack, peak = found[ATTACK, lane], found[PEAK, lane]
    attack_moved, peak_moved = abs(attack - row[ATTACK]), abs(peak - row[PEAK])
    half_moved = abs(found[HALFWAY, lane] - row[HALFWAY])
    late = half_moved + abs(found[PEAK_TIME, lane] - row[PEAK_TIME])
    relative = late / memory + attack_moved / abs(attack) + peak_moved / abs(peak)
    error = max(attack_moved, half_moved * abs(peak), peak_moved, ROUNDING)
    for column in range(FIGURES, len(row)):
        moved = abs(found[column, lane] - row[column])
        error = moved if moved > error or moved != moved else error
    for column in range(len(row)):
        row[column] = found[column, lane]
    row[ERROR] = error
    return bool(error <= tolerance and relative <= RELATIVE_SLACK * tolerance)


@compiled
def refine_batch(
    batch: Batch,
    widths: Floats,
    until: float,
    outputs: Outputs,
    tolerance: float,
    own: Floats | None,
    results: Floats,
    solved: np.ndarray,
) -> None:
    """Fill in `results`, which start as NaN, and mark the members that meet the tolerance."""
    members, kernels = len(batch.first), batch.blends.shape[2]
    functions, accuracy = kernels + batch.schedules.shape[1], max(LOCAL_SHARE * tolerance, ROUNDING)
    queue, found = np.empty(members, np.int64), np.empty((results.shape[1], LANES))
    scratch, depletion = _aligned(max(SCRATCH, TERMS + MOMENTS)), np.empty(MATRIX)
    for level in range(len(widths)):
        waiting = 0
        for member in range(members):
            if not solved[member] and 0 <= level - batch.first[member] <= MOST_REFINEMENTS:
                queue[waiting] = member
                waiting += 1
        if not waiting:
            continue
        count = int(np.ceil(until / widths[level] - 1e-9))
        ill = count if len(outputs.ended) else 0
        cells = Cells(
            widths[level],
            Kernels(np.empty(count * kernels * MATRIX), np.empty(count)),
            Kernels(np.empty(ill * kernels * MATRIX), np.empty(ill)),
            np.empty((count, functions, LANES)),
            depletion,
        )
        lanes = Lanes(
            np.empty(LANES),
            np.empty((kernels, LANES)),
            np.empty((functions, LANES)),
            _aligned(count * MATRIX),
            _aligned(count * MATRIX),
            np.empty((count + 1, LANES)),
            np.empty((count, LANES)),
            scratch,
        )
        tops = np.empty((count, LANES))
        _lay_out(batch, cells, scratch)
        for start in range(0, waiting, LANES):
            for lane in range(LANES):
                _enter(batch, queue[min(start + lane, waiting - 1)], level & 1, lanes, lane)
            unsettled = march(cells, own, lanes, accuracy)
            summarize(cells, lanes, until, tops, found)
            trace(cells, lanes, outputs, found)
            if ill:
                trace_removed(cells, own, lanes, outputs, accuracy, found)
            for lane in range(min(LANES, waiting - start)):
                member = queue[start + lane]
                found[ATTACK, lane] = np.nan if unsettled[lane] else found[ATTACK, lane]
                memory = batch.memory[member]
                solved[member] = _record(found, lane, results[member], memory, tolerance)


@compiled
def _aligned(size: int) -> Floats:
    """Room in which no vector straddles two cache lines."""
    room = np.empty(size + LANES)
    start = (-np.int64(room.ctypes.data) >> 3) & (LANES - 1)
    return room[start : start + size]

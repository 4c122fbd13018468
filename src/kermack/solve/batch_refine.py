"""Error control for a batch: each member goes on to narrower cells until two widths agree."""

import math
from typing import NamedTuple

import numpy as np

from kermack.numerics.arrays import Floats, Integers
from kermack.numerics.functions import Functions
from kermack.numerics.jit import compiled, inner
from kermack.numerics.simd import LANES
from kermack.solve.batch_cells import lay_out, room_for
from kermack.solve.batch_march import Cells, Lanes, march
from kermack.solve.batch_summary import (
    ATTACK,
    ERROR,
    FIGURES,
    HALFWAY,
    PEAK,
    PEAK_TIME,
    RIVAL,
    Outputs,
    summarize,
    trace,
    trace_removed,
)

NARROWING = 1.5
MOST_REFINEMENTS = 6
LOCAL_SHARE = 1e-3
"""The relative error allowed in one cell's history and iteration, as a share of the tolerance."""
RELATIVE_SLACK = 50.0
"""However small an epidemic, two widths must agree to this many tolerances in its attack rate and
peak, relatively, and in its times, as a share of the generation time."""
ROUNDING = 1e-15


class Batch(NamedTuple):
    """Families of members. Those of a family differ only in amounts, and are consecutive."""

    functions: Functions
    """For each family: generation times, schedules, then any illnesses or seed."""
    aged: bool
    """Whether there is such a seed. Otherwise the generation times are their own seeds."""
    starts: Integers
    divisors: Floats
    """[family]: what every width must divide."""
    extra: Integers
    """[family]: 1 if a schedule jumps at `until`, so that the cell after it is needed too."""
    narrowest: Floats
    """[family]: the width below which the single solver would be faster."""
    tolerances: Floats
    """[family]: how closely two widths must agree."""
    susceptible: Floats
    infected: Floats
    schedules: Floats
    """[member, schedule]: what multiplies it."""
    blends: Floats
    """[member, 2, kernel]. Successive widths take the two in turn, so their error shows too."""
    memory: Floats
    """[member]: the mean generation time."""
    widest: Floats
    """[member]: the widest cell that is worth trying."""


@inner
def _enter(batch: Batch, member: int, turn: int, lanes: Lanes, lane: int) -> None:
    lanes.susceptible[lane] = batch.susceptible[member]
    for kernel in range(lanes.kernels):
        share = lanes.blend[kernel * LANES + lane] = batch.blends[member, turn, kernel]
        lanes.factors[kernel * LANES + lane] = share * batch.infected[member]
    for f in range(lanes.kernels, lanes.functions):
        lanes.factors[f * LANES + lane] = batch.schedules[member, f - lanes.kernels]


@inner
def _record(found: Floats, lane: int, row: Floats, memory: float, tolerance: float) -> bool:
    """Replace a member's results by finer ones, and say whether the two agree. NaN never does."""
    attack, peak = found[ATTACK, lane], found[PEAK, lane]
    attack_moved, peak_moved = abs(attack - row[ATTACK]), abs(peak - row[PEAK])
    half_moved = abs(found[HALFWAY, lane] - row[HALFWAY])
    late = half_moved + abs(found[PEAK_TIME, lane] - row[PEAK_TIME])
    relative = late / memory + attack_moved / abs(attack) + peak_moved / abs(peak)
    rival = found[RIVAL, lane]  # which may yet overtake the peak
    if rival and row[RIVAL] and 10 * abs(rival - row[RIVAL]) > peak - rival:
        relative += abs(rival - row[RIVAL]) / peak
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
    outputs: Outputs,
    own: Floats | None,
    results: Floats,
    solved: np.ndarray,
) -> None:
    """Fill in `results`, which start as NaN, and mark the members that meet the tolerance."""
    kernels, (table, atoms, rows) = batch.blends.shape[2], batch.functions
    each, ill = (len(rows) - 1) // len(batch.divisors), outputs.ended.size > 0
    queue, found = np.empty(len(solved), np.int64), np.empty((results.shape[1], LANES))
    for family in range(len(batch.divisors)):
        functions = Functions(table, atoms, rows[family * each :])
        members, widest = range(batch.starts[family], batch.starts[family + 1]), 0.0
        for member in members:
            widest = max(widest, batch.widest[member])
        divisor, tolerance, turn = batch.divisors[family], batch.tolerances[family], 0
        accuracy = max(LOCAL_SHARE * tolerance, ROUNDING)
        parts = max(math.ceil(divisor / widest), 1)
        while divisor / parts >= batch.narrowest[family]:
            width, waiting = divisor / parts, 0
            for member in members:
                room = min(batch.widest[member], divisor) / width
                if not solved[member] and 1 - 1e-9 < room < NARROWING ** (MOST_REFINEMENTS + 1):
                    queue[waiting] = member
                    waiting += 1
            parts, turn = math.ceil(NARROWING * parts), 1 - turn
            if not waiting:
                continue
            count = math.ceil(outputs.until / width - 1e-9) + batch.extra[family]
            cells, lanes = room_for(width, count, kernels, kernels + batch.schedules.shape[1])
            lay_out(functions, batch.aged, ill, cells, lanes)
            for start in range(0, waiting, LANES):
                for lane in range(LANES):
                    _enter(batch, queue[min(start + lane, waiting - 1)], turn, lanes, lane)
                _solve(cells, own, lanes, outputs, family, accuracy, found)
                for lane in range(min(LANES, waiting - start)):
                    member = queue[start + lane]
                    row, memory = results[member], batch.memory[member]
                    solved[member] = _record(found, lane, row, memory, tolerance)


@inner
def _solve(
    cells: Cells,
    own: Floats | None,
    lanes: Lanes,
    outputs: Outputs,
    family: int,
    accuracy: float,
    found: Floats,
) -> None:
    unsettled = march(cells, own, lanes, accuracy)
    summarize(cells, lanes, outputs.until, found)
    trace(cells, lanes, outputs, family, found)
    if outputs.ended.size:
        trace_removed(cells, own, lanes, outputs, family, accuracy, found)
    for lane in range(LANES):
        if unsettled[lane]:
            found[ATTACK, lane] = np.nan

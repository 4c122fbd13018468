"""The marching loop: cells in the order of time, each halved until it is accurate."""

import math
from typing import NamedTuple

import numpy as np

from kermack.numerics.aligned import aligned
from kermack.numerics.arrays import Floats
from kermack.numerics.functions import MOMENTS
from kermack.numerics.history import (
    SPLIT,
    History,
    add_children,
    enter,
    join,
    measure,
    past,
    restart,
)
from kermack.numerics.jit import compiled, outlined
from kermack.numerics.references import keep, refer
from kermack.numerics.simd import LANES
from kermack.numerics.weights import LEVELS, SLOT, WIDTHS, Weights, clear
from kermack.solve.cohorts import Cohorts, add_cohort, merge
from kermack.solve.instants import begin, happen
from kermack.solve.problem import INFECTED, TIME, Control, Problem
from kermack.solve.step import (
    CUMULATIVE,
    NODAL,
    OUTPUTS,
    STATES,
    TINY,
    Cell,
    add_given,
    advance,
    crest,
    guess,
    keep_guess,
    solve_cell,
    unresolved,
    write,
)
from kermack.solve.summary import (
    ATTACK,
    BEFORE,
    BEGIN,
    CELLS,
    ERROR,
    FIGURES,
    LEAF,
    NODE,
    RECENT,
    WIDTH,
    summarize,
)

DEEPEST = LEVELS - 2
BETWEEN_OUTPUTS = 12
"""How many levels a cell without an output time is halved for the sake of its absolute error."""
SHORT = 5
"""A run of at most 2 to this power of the widest cells has a short past."""
CANCELLATION = 1e-9
"""Where several terms of both signs transmit, less than this share of the peak is noise."""
CREST = 1e-4
"""A cell that may hold the peak is allowed this roughness, as a share of its height."""
SINGULAR, CAUTION = 5, 3.0
"""Cells so many levels down show a singularity, where halving may gain less than a factor of two.
The error estimate is then multiplied by CAUTION."""
EASY = 1 / 30
"""After a cell that used less than this share of its allowance, a wider one is tried."""

NO_ROOM, NO_WEIGHTS, STOPPED, DIVERGED = -1, -2, -3, -4
"""Why a march failed; otherwise it returns its number of cells."""
DONE, STOP = 0, 1
"""Entries of `signals`: the share of the work done, and a request to stop."""


class _Results(NamedTuple):
    first_leaves: Floats
    guesses: Floats
    first_series: Floats
    leaves: Floats
    series: Floats
    figures: Floats
    signals: Floats


@outlined
def _march(
    problem: Problem,
    control: Control,
    cell: Cell,
    history: History,
    weights: Weights,
    cohorts: Cohorts | None,
    results: _Results,
    guides: int,
) -> int:
    """Solve on cells of its own choice, or on the halves of the first march's `guides` cells."""
    guide, signals = results.first_leaves, results.signals
    leaves, out = (results.leaves, results.series) if guides else (guide, results.first_series)
    restart(history)
    begin(problem, cell, cohorts)
    times, end, groups = problem.times, problem.times[len(problem.times) - 1], len(cell.state)
    level = index = count = event = edge = output = guided = 0
    oldest, wanted, recent = problem.initial_forcings, control.coarsest, 0.0
    floor = highest = 0.0
    for k in range(groups):
        recent += problem.amounts[INFECTED, k]
    while True:
        width = WIDTHS[level]
        start, step, node = index * width, width * problem.unit, history.path[level]
        while event < len(problem.events) and problem.events[event, TIME] <= start:
            recent += happen(problem, cell, cohorts, event)
            event += 1
        while problem.edges[edge] <= start:
            edge += 1
        narrow = level >= wanted
        if guides:
            while guided + 1 < guides and guide[guided + 1, BEGIN] <= start:
                guided += 1
            narrow = width < guide[guided, WIDTH]
        load = infections = np.inf
        if narrow and problem.edges[edge] >= start + width:
            past(history, weights, level, control.accuracy, cell.sums)
            oldest = add_given(problem, cell, start, width, oldest)
            half = index & 1 if guides and 2 * width == guide[guided, WIDTH] else -1
            guess(cell, results.guesses, guided, half)
            precision = max(0.01 * control.accuracy, 2e-15)
            if solve_cell(problem, cell, weights, cohorts, level, start, width, precision):
                infections, rough, error = unresolved(problem, cell, step)
                load = rough / (
                    control.relative * (max(recent, floor) + abs(infections)) + 1e10 * TINY
                )
                if level < control.coarsest + BETWEEN_OUTPUTS or 0 < times[output] < start + width:
                    load = max(load, error / control.absolute)
                height, rough = crest(cell)
                if height > 0.5 * highest and level < control.coarsest + BETWEEN_OUTPUTS:
                    load = max(
                        load,
                        rough
                        / (
                            min(CREST, control.relative)
                            * max(height, 0.01 * recent / problem.memory)
                        ),
                    )
                if guides or level >= DEEPEST:
                    load = min(load, 1.0)
            elif level >= DEEPEST:
                return DIVERGED
        side = 0
        if not load <= 1:
            add_children(history, node)
            history.nodes[node, SPLIT] = 1
            level, index = level + 1, 2 * index
        else:
            while output < len(times) and times[output] < start + width:
                write(problem, cell, (times[output] - start) / width, step, out, output)
                output += 1
            recent = recent * math.exp(-2 * step / problem.memory) + max(infections, 0.0)
            highest = max(highest, infections / step)
            if len(problem.contacts) > 1:
                floor = max(floor, CANCELLATION * recent)
            leaves[count, BEGIN], leaves[count, WIDTH], leaves[count, NODE] = start, width, node
            leaves[count, BEFORE], leaves[count, RECENT] = 0.0, recent
            for k in range(groups):
                leaves[count, BEFORE] += cell.state[k, CUMULATIVE]
            if not guides:
                keep_guess(cell, results.guesses, count)
            count += 1
            advance(problem, cell, cohorts, step, history.values, node)
            measure(history, node)
            if cohorts is not None:
                add_cohort(cohorts, start, start + width)
                merge(cohorts, problem.functions, start + width, control.merging)
                history.used[1] |= cohorts.used[1]
            wanted = max(level - (load < EASY), control.coarsest)
            while index & 1:
                level, index = level - 1, index >> 1
                join(history, history.path[level])
            index, side = index + 1, 1
            signals[DONE] = (1 + 2 * start / end if guides else start / end) / 3
        if history.used[1] or count == len(leaves):
            return NO_ROOM
        if weights.used[0] >= len(weights.keys):
            return NO_WEIGHTS
        if signals[STOP]:
            return STOPPED
        if output == len(times):
            return count
        enter(history, weights, level, side, control.accuracy)


@outlined
def _compare(
    problem: Problem,
    cell: Cell,
    history: History,
    weights: Weights,
    cohorts: Cohorts | None,
    control: Control,
    marks: tuple[bool, float],
    results: _Results,
) -> None:
    clear(weights)
    figures, series, count = results.figures, results.series, 0
    for _ in range(2):
        count = _march(problem, control, cell, history, weights, cohorts, results, count)
        figures[CELLS] = count
        if count < 0:
            return
        coarsest, absolute, relative, accuracy, merging = control
        control = Control(coarsest, absolute, relative, accuracy / 10, merging / 2)
    error = attack = 0.0
    for k in range(len(cell.state)):
        attack += series[5, len(problem.times) - 1, k]
        for row in (0, 1, 2, 3, 5):
            for time in range(0 if problem.times[0] else 1, len(problem.times)):  # 0 is known
                error = max(error, abs(series[row, time, k] - results.first_series[row, time, k]))
    for leaf in range(count):
        if results.leaves[leaf, WIDTH] < WIDTHS[min(control.coarsest + SINGULAR, LEVELS)]:
            error *= CAUTION
            break
    figures[ERROR], figures[ATTACK] = error, attack
    summarize(problem, history.values, results.leaves, count, marks, figures)


@compiled
def march_twice(
    problem: Problem,
    control: Control,
    cohorts: Cohorts | None,
    marks: tuple[bool, float],
    cells: int,
    pairs: int,
    signals: Floats,
) -> tuple[Floats, Floats]:
    """Solve, then solve again on the halves of all cells. Returns the second, and its `figures`.

    The difference between the two estimates the error of the first, and so bounds that of the
    second as long as halving gains a factor of two. There is room for `cells` cells, and for
    `pairs` sets of weights, a power of two. On failure, `figures[CELLS]` says why.
    """
    groups, kernels, times = len(problem.mixing), problem.kernels, len(problem.times)
    span, stack = groups * LANES, (LEVELS + 1) * kernels
    weights = Weights(
        problem.functions,
        problem.unit,
        aligned(pairs * SLOT),
        np.empty(pairs, np.int64),
        np.empty(2 * pairs, np.int64),
        np.empty(1, np.int64),
    )
    history = History(
        groups,
        kernels,
        control.coarsest - 1 if control.coarsest <= SHORT else 0,
        np.empty((3 * cells, 2), np.int64),
        np.empty(3 * cells),
        aligned(3 * cells * span),
        np.empty(LEVELS + 1, np.int64),
        np.empty((4 * pairs, 3), np.int64),
        np.empty(stack + 1, np.int64),
        aligned(stack * span),
        np.empty(stack),
        np.empty((LEVELS + 1, 3), np.int64),
        aligned((LEVELS + 2) * span),
        np.empty(2, np.int64),
    )
    cell = Cell(
        np.empty((groups, STATES)),
        aligned(NODAL * span),
        aligned(kernels * span),
        np.empty(kernels, np.int64),
        aligned((len(problem.contacts) + 2) * LANES),
        aligned(MOMENTS),
    )
    results = _Results(
        np.empty((cells // 2, LEAF)),
        aligned(cells * span),
        np.empty((OUTPUTS, times, groups)),
        np.empty((cells, LEAF)),
        np.empty((OUTPUTS, times, groups)),
        np.empty(FIGURES),
        signals,
    )
    state = refer(problem), refer(cell), refer(history), refer(weights)
    if cohorts is None:
        _compare(*state, None, control, marks, refer(results))
    else:
        _compare(*state, refer(cohorts), control, marks, refer(results))
    keep((cell, history, weights))
    return results.series, results.figures

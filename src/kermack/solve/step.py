"""One cell: the nonlinear equations at its nodes, and the classes within it."""

from typing import NamedTuple

import numpy as np

from kermack.numerics.arrays import Floats, Integers
from kermack.numerics.cell import (
    MATRIX,
    PROLONG,
    basis,
    integral_basis,
    integrated,
    mean,
    roughness,
)
from kermack.numerics.functions import at_nodes, exceeds
from kermack.numerics.jit import inner, outlined
from kermack.numerics.legendre import RIGHT
from kermack.numerics.simd import (
    LANES,
    Vec,
    apply,
    larger,
    largest,
    load,
    magnitude,
    pair_sums,
    splat,
    store,
    total,
)
from kermack.numerics.weights import Weights, find_pair, matrix_of
from kermack.solve.cohorts import Cohorts, deplete, improve, prepare
from kermack.solve.problem import ABSENT, FUNCTION, KERNEL, ROW, SIZES, START, Problem

MOST_ITERATIONS = 50
TINY = 1e-300
UNFELT = 1e-15
"""A forcing below this share of the sum that it would join is left out."""

# Columns of `state`. OUT counts the living who are not in S: the infected and the recovered.
S, POOL, OUT, DEAD, CUMULATIVE, STRIKING, STATES = range(7)
# Rows of `nodal`. The first five are the rates of change of those classes.
INCIDENCE = CUMULATIVE
FORCE, SENT, S_NOW, POOL_NOW, EXPOSED, ILL, NODAL = range(5, 12)
# Rows of the output; `solve.run.SERIES` names them.
OUTPUTS = 7


class Cell(NamedTuple):
    """The working arrays of the current cell."""

    state: Floats
    """[group, class] at its start."""
    nodal: Floats
    """[row, group, node]"""
    sums: Floats
    """[kernel, group, node]: the convolutions, without the cell's own incidence."""
    own: Integers
    """[kernel]: where the weights of the cell on itself start."""
    schedules: Floats
    """[function, node]: contact for each transmitting kernel, then external force and births."""
    scratch: Floats


@inner
def _get(cell: Cell, row: int, k: int) -> Vec:
    return load(cell.nodal, (row * len(cell.state) + k) * LANES)


@inner
def _set(cell: Cell, row: int, k: int, values: Vec) -> None:
    store(cell.nodal, (row * len(cell.state) + k) * LANES, values)


@inner
def _convolved(cell: Cell, slots: Floats, kernel: int, k: int, incidence: Vec) -> Vec:
    if kernel == ABSENT:
        return splat(0.0)
    earlier = load(cell.sums, (kernel * len(cell.state) + k) * LANES)
    return earlier + apply(slots, cell.own[kernel], incidence)


@outlined
def add_given(problem: Problem, cell: Cell, start: float, width: float, oldest: int) -> int:
    """Add the forcings to the sums, and evaluate the schedules.

    The forcings of pulses before `oldest` are over; its new value is returned.
    """
    functions, forcings, groups = problem.functions, problem.forcings, len(cell.state)
    index = 0
    while True:
        index = oldest if index == problem.initial_forcings else index
        if index == len(forcings) or forcings[index, START] > start:
            break
        f, since = int(forcings[index, FUNCTION]), start - forcings[index, START]
        first, row = int(forcings[index, KERNEL]) * groups * LANES, int(forcings[index, ROW])
        felt = np.inf
        for k in range(groups):
            if problem.amounts[row, k]:
                felt = min(felt, UNFELT * cell.sums[first + k * LANES] / problem.amounts[row, k])
        if exceeds(functions, f, since, width, felt):
            values = at_nodes(functions, f, since, width, cell.scratch)
            for k in range(groups):
                at = first + k * LANES
                store(cell.sums, at, load(cell.sums, at) + problem.amounts[row, k] * values)
        elif index == oldest and since >= functions.table[functions.rows[f + 1, 0] - 1, RIGHT]:
            oldest += 1
        index += 1
    count = len(problem.contacts)
    for row in range(count + 2):
        f = (
            problem.contacts[row]
            if row < count
            else problem.external
            if row == count
            else problem.births
        )
        values = splat(1.0 if row < count else 0.0)
        if f != ABSENT:
            values = at_nodes(functions, f, start, width, cell.scratch)
        store(cell.schedules, row * LANES, values)
    return oldest


@inner
def guess(cell: Cell, guesses: Floats, leaf: int, side: int) -> None:
    """Start the iteration from half of a cell of the first march, or afresh if `side` < 0."""
    groups = len(cell.state)
    for k in range(groups):
        incidence, susceptible = splat(0.0), splat(cell.state[k, S])
        if side >= 0:
            at = 2 * (leaf * groups + k) * LANES
            incidence = apply(PROLONG, side * MATRIX, load(guesses, at))
            susceptible = apply(PROLONG, side * MATRIX, load(guesses, at + LANES))
        _set(cell, INCIDENCE, k, incidence)
        _set(cell, S_NOW, k, susceptible)
        _set(cell, POOL_NOW, k, splat(cell.state[k, POOL]))


@inner
def keep_guess(cell: Cell, guesses: Floats, leaf: int) -> None:
    """Keep a solved cell for `guess`."""
    for k in range(len(cell.state)):
        at = 2 * (leaf * len(cell.state) + k) * LANES
        store(guesses, at, _get(cell, INCIDENCE, k))
        store(guesses, at + LANES, _get(cell, S_NOW, k))


@outlined
def solve_cell(
    problem: Problem,
    cell: Cell,
    weights: Weights,
    cohorts: Cohorts | None,
    level: int,
    start: float,
    width: float,
    accuracy: float,
) -> bool:
    """Find the incidence at the nodes by fixed-point iteration, and say whether that converged.

    The classes are integrated by Gauss collocation. Newton's method would allow wider cells only
    where they are too wide to be accurate, so a cell that does not converge is halved.
    """
    groups, transmitting, slots = len(cell.state), len(problem.contacts), weights.slots
    step, death_rate, pool_level = width * problem.unit, problem.death_rate, problem.pool_level
    for kernel in range(problem.kernels):
        cell.own[kernel] = matrix_of(weights, find_pair(weights, kernel, level, 0), level)
    if cohorts is not None:
        prepare(cohorts, problem.functions, start, width, cell.scratch)
    external = load(cell.schedules, transmitting * LANES)
    births = load(cell.schedules, (transmitting + 1) * LANES)
    for _ in range(MOST_ITERATIONS):
        for k in range(groups):
            sent = splat(0.0)
            for kernel in range(transmitting):
                contact = load(cell.schedules, kernel * LANES)
                sent += contact * _convolved(cell, slots, kernel, k, _get(cell, INCIDENCE, k))
            _set(cell, SENT, k, sent)
        change = drift = size = people = splat(0.0)
        for k in range(groups):
            force, incidence = external, _get(cell, INCIDENCE, k)
            for other in range(groups):
                force += problem.mixing[k, other] * _get(cell, SENT, other)
            back = _convolved(cell, slots, problem.back, k, incidence)
            before = _get(cell, S_NOW, k)
            rate = problem.amounts[SIZES, k] * births - (force + death_rate) * before
            if pool_level < 0:
                rate += back
            exposed = susceptible = cell.state[k, S] + step * integrated(rate)
            drift = larger(drift, magnitude(susceptible - before))
            _set(cell, S, k, rate)
            _set(cell, S_NOW, k, susceptible)
            if pool_level >= 0:
                before = _get(cell, POOL_NOW, k)
                rate = back - (pool_level * force + death_rate) * before
                pool = cell.state[k, POOL] + step * integrated(rate)
                drift = larger(drift, magnitude(pool - before))
                _set(cell, POOL, k, rate)
                _set(cell, POOL_NOW, k, pool)
                exposed += pool_level * pool
            if cohorts is not None:
                recovery = _convolved(cell, slots, problem.recovery, k, incidence)
                exposed += improve(cohorts, k, force, recovery, death_rate, step)
                drift = larger(drift, magnitude(exposed - _get(cell, EXPOSED, k)))
            change += magnitude(force * exposed - incidence)
            size, people = size + magnitude(force * exposed), people + magnitude(exposed)
            _set(cell, FORCE, k, force)
            _set(cell, EXPOSED, k, exposed)
            _set(cell, INCIDENCE, k, force * exposed)
        if not total(size) < 1e100:
            return False
        if largest(change) <= accuracy * largest(size) + TINY and largest(drift) <= accuracy * (
            largest(people) + 1e-3
        ):
            _finish(problem, cell, slots, step)
            return True
    return False


@inner
def _finish(problem: Problem, cell: Cell, slots: Floats, step: float) -> None:
    """The rates of all classes, from one and the same incidence, so that nobody gets lost."""
    births = load(cell.schedules, (len(problem.contacts) + 1) * LANES)
    for k in range(len(cell.state)):
        incidence, susceptible = _get(cell, INCIDENCE, k), _get(cell, S_NOW, k)
        leaving = _get(cell, FORCE, k) * susceptible
        if problem.pool_level < 0:
            leaving -= _convolved(cell, slots, problem.back, k, incidence)
            _set(cell, POOL, k, splat(0.0))
        dying = _convolved(cell, slots, problem.death, k, incidence)
        rate = leaving - dying
        if problem.death_rate:
            for _ in range(MOST_ITERATIONS):
                out = cell.state[k, OUT] + step * integrated(rate)
                before, rate = rate, leaving - dying - problem.death_rate * out
                if step * largest(magnitude(rate - before)) < 1e-16:
                    break
        born = problem.amounts[SIZES, k] * births
        _set(cell, S, k, born - problem.death_rate * susceptible - leaving)
        _set(cell, OUT, k, rate)
        _set(cell, DEAD, k, dying)
        _set(cell, ILL, k, _convolved(cell, slots, problem.ill, k, incidence))


@inner
def unresolved(problem: Problem, cell: Cell, step: float) -> tuple[float, float, float]:
    """The cell's infections, their unresolved part, and the likely error of a class within it."""
    infections = rough = error = 0.0
    for k in range(len(cell.state)):
        incidence = _get(cell, INCIDENCE, k)
        infections += step * mean(incidence)
        rough += step * roughness(incidence)
        flows = roughness(_get(cell, S, k)) + roughness(_get(cell, DEAD, k))
        if problem.recovery != ABSENT:  # the reproduction number needs it, even with no force
            error = max(error, 0.01 * roughness(_get(cell, EXPOSED, k) - _get(cell, S_NOW, k)))
        error = max(error, 0.01 * step * flows + 0.2 * roughness(_get(cell, ILL, k)))
    return infections, rough, max(error, 0.01 * rough)


@inner
def crest(cell: Cell) -> tuple[float, float]:
    """The height of the incidence where it turns within the cell, else 0; and its roughness."""
    incidence = splat(0.0)
    for k in range(len(cell.state)):
        incidence += _get(cell, INCIDENCE, k)
    height = largest(incidence)
    return height if height > max(incidence[0], incidence[LANES - 1]) else 0.0, roughness(incidence)


@inner
def write(problem: Problem, cell: Cell, x: float, step: float, out: Floats, index: int) -> None:
    """The series at the place x of the cell, into `out[:, index]`.

    What can only rise, or only fall, is kept from doing the opposite by rounding.
    """
    here, so_far, state = basis(x), step * integral_basis(x), cell.state
    for k in range(len(state)):
        sums = _totals(
            so_far * _get(cell, S, k),
            here * _get(cell, ILL, k),
            so_far * _get(cell, OUT, k),
            so_far * _get(cell, DEAD, k),
            here * _get(cell, INCIDENCE, k),
            so_far * _get(cell, INCIDENCE, k),
            here * (_get(cell, EXPOSED, k) - _get(cell, S_NOW, k)),
        )
        susceptible, ill = max(state[k, S] + sums[0], 0.0), max(sums[1], 0.0)
        if index and problem.back == ABSENT and problem.births == ABSENT:
            susceptible = min(susceptible, out[0, index - 1, k])
        out[0, index, k], out[1, index, k] = susceptible, ill
        out[2, index, k] = max(state[k, OUT] + sums[2] - ill, 0.0)
        out[3, index, k] = max(state[k, DEAD] + sums[3], out[3, index - 1, k] if index else 0.0)
        out[4, index, k] = max(sums[4], 0.0)
        cumulative = state[k, CUMULATIVE] + sums[5]
        out[5, index, k] = max(cumulative, out[5, index - 1, k] if index else 0.0)
        out[6, index, k] = max(susceptible + sums[6], 0.0)


@inner
def _totals(a: Vec, b: Vec, c: Vec, d: Vec, e: Vec, f: Vec, g: Vec) -> Vec:
    low = pair_sums(pair_sums(a, b), pair_sums(c, d))
    return pair_sums(low, pair_sums(pair_sums(e, f), pair_sums(g, g)))


@inner
def advance(
    problem: Problem, cell: Cell, cohorts: Cohorts | None, step: float, values: Floats, node: int
) -> None:
    """Move the classes to the end of the cell, and keep its incidence as `values[node]`."""
    groups = len(cell.state)
    for k in range(groups):
        for row in range(CUMULATIVE + 1):
            cell.state[k, row] += step * mean(_get(cell, row, k))
        store(values, (node * groups + k) * LANES, _get(cell, INCIDENCE, k))
        if cohorts is not None:
            deplete(cohorts, k, _get(cell, FORCE, k), problem.death_rate, step)

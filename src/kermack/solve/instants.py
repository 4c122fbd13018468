"""What happens in an instant: the start, pulses of infection, and the ends of fixed durations."""

import math

from kermack.numerics.cell import WEIGHTS
from kermack.numerics.jit import inner, outlined
from kermack.numerics.simd import LANES, load, store
from kermack.solve.cohorts import Cohorts, add_cohort, strike
from kermack.solve.problem import (
    DEATH,
    FORCE,
    INFECTED,
    KIND,
    MASS,
    PULSE,
    RECOVERED,
    RECOVERY,
    RETURN,
    ROW,
    SUSCEPTIBLE,
    TIME,
    Problem,
)
from kermack.solve.step import CUMULATIVE, DEAD, OUT, POOL, STATES, STRIKING, Cell, S


@inner
def begin(problem: Problem, cell: Cell, cohorts: Cohorts | None) -> None:
    """Set the initial state."""
    amounts, groups = problem.amounts, len(cell.state)
    for k in range(groups):
        for column in range(STATES):
            cell.state[k, column] = 0.0
        cell.state[k, S] = amounts[SUSCEPTIBLE, k]
        cell.state[k, OUT] = amounts[INFECTED, k] + amounts[RECOVERED, k]
    if cohorts is not None:
        cohorts.used[0] = 0
        for first in range(len(cohorts.first_spans)):
            c = add_cohort(cohorts, cohorts.first_spans[first, 0], cohorts.first_spans[first, 1])
            for k in range(groups):
                people = amounts[cohorts.first_rows[first], k]
                masses = people * load(cohorts.first_masses, first * LANES)
                store(cohorts.masses, (c * groups + k) * LANES, masses)


@outlined
def happen(problem: Problem, cell: Cell, cohorts: Cohorts | None, event: int) -> float:
    """Carry out one event, and return how many it infects."""
    now, kind = problem.events[event, TIME], int(problem.events[event, KIND])
    row, state, groups = int(problem.events[event, ROW]), cell.state, len(cell.state)
    c, everyone = 0, 0.0
    if cohorts is not None and kind == RECOVERY:
        c = add_cohort(cohorts, now, now)
    for k in range(groups):
        moved = problem.events[event, MASS] * problem.amounts[row, k]
        if kind == RETURN and problem.pool_level >= 0:
            state[k, POOL] += moved
        elif kind in (RETURN, DEATH):
            state[k, S if kind == RETURN else DEAD] += moved
            state[k, OUT] -= moved
        elif kind == FORCE:
            for other in range(groups):
                state[other, STRIKING] += problem.mixing[other, k] * moved
        elif kind == PULSE:
            force, state[k, STRIKING] = state[k, STRIKING], 0.0
            first = -math.expm1(-force) * state[k, S]
            again = -math.expm1(-force * max(problem.pool_level, 0.0)) * state[k, POOL]
            state[k, S] *= math.exp(-force)
            state[k, OUT] += first
            state[k, POOL] -= again
            if cohorts is not None:
                again += strike(cohorts, problem.functions, k, now, force)
            problem.amounts[row, k] = first + again
            state[k, CUMULATIVE] += first + again
            everyone += first + again
        elif cohorts is not None:
            store(cohorts.masses, (c * groups + k) * LANES, moved * load(WEIGHTS, 0))
    return everyone

"""The recursion of a model in discrete time (Lauwerier 8.13, 14.9 and 15.6), compiled.

Everything is a share of the whole population. The susceptible follow from sums of terms that
are not negative, not from the total less the others, so that they too keep their digits.
"""

import math
from typing import NamedTuple

from kermack.numerics.arrays import Floats
from kermack.numerics.jit import compiled, inner
from kermack.numerics.running_sums import NODES, History, Kernel, lagged_sum, record
from kermack.numerics.simd import LANES
from kermack.solve.discrete_cohorts import Cohorts, Forces, regroup, reinfect

ROUNDING = 1e-12
"""How far below 0 rounding may take the susceptible under the linear rule."""


class Terms(NamedTuple):
    """What is known beforehand. Step n leads from time n to time n + 1."""

    linear: bool
    survival: float
    """The chance of no natural death in one step."""
    mixing: Floats
    transmission: Floats
    """r0 times contact."""
    external: Floats
    """The force from outside, times the step."""
    generation: Kernel
    release: Kernel
    seed_force: Floats
    """[group, n]: the initial cases' part of the sum over the generation time."""
    births: Floats
    """[group, n]: those who join the susceptible at time n, released cases apart."""
    seed_release: Floats


class State(NamedTuple):
    """What the march finds, as [group, n]."""

    infections: History
    susceptible: Floats
    recovered: Floats
    """Where immunity wanes; and so is the next."""
    exposed: Floats
    """The recovered, weighted by their susceptibility."""


@compiled
def march(terms: Terms, cohorts: Cohorts, state: State, first: int, last: int) -> int:
    """Take the steps from `first` on. Return `last`, or the step that leaves the valid range."""
    groups, infections, susceptible = len(terms.mixing), state.infections, state.susceptible
    pressure = terms.mixing[0].copy()
    for n in range(first, last):
        for group in range(groups):
            spread = lagged_sum(infections, group, terms.generation, n + 1)
            pressure[group] = spread + terms.seed_force[group, n + 1]
        outside = -math.expm1(-terms.external[n])
        for group in range(groups):
            force = 0.0
            for other in range(groups):
                force += terms.mixing[group, other] * pressure[other]
            force *= terms.transmission[n]
            if terms.linear:
                chance, escape = force + outside * (1 - force), (1 - force) * (1 - outside)
            else:
                chance = -math.expm1(-force - terms.external[n])
                escape = 1 - chance if chance < 0.5 else math.exp(-force - terms.external[n])
            new = susceptible[group, n] * chance
            left = terms.survival * susceptible[group, n] * escape + terms.births[group, n + 1]
            if cohorts.people.size:
                if terms.linear and force * max(cohorts.highest, 1.0) > 1:
                    return n
                new += _reinfect(terms, cohorts, state, group, n, force)
            record(infections, group, n + 1, new)
            released = terms.survival * lagged_sum(infections, group, terms.release, n + 1)
            released = max(released, 0.0) + terms.seed_release[group, n + 1]
            if cohorts.people.size:
                cohorts.people[group, cohorts.earliest + n + 1] = released
                state.recovered[group, n + 1] += released
                state.exposed[group, n + 1] += released * cohorts.susceptibility[-1 - LANES]
            else:
                left += released
            if not left >= -ROUNDING:
                return n
            susceptible[group, n + 1] = max(left, 0.0)
    return last


@inner
def _reinfect(
    terms: Terms, cohorts: Cohorts, state: State, group: int, n: int, force: float
) -> float:
    """Move the recovered one step on, and return those of them who are infected."""
    newest, external = cohorts.earliest + n, terms.external[n]
    if (newest + 1) % NODES == 0:
        regroup(cohorts, state.infections, group, newest, state.exposed[group, n])
    linear, exponential = (force, external) if terms.linear else (0.0, force + external)
    forces = Forces(linear, exponential, terms.survival)
    infected, recovered, exposed = reinfect(cohorts, state.infections, group, newest, forces)
    state.recovered[group, n + 1], state.exposed[group, n + 1] = recovered, exposed
    return infected

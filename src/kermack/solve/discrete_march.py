"""The recursion of a model in discrete time (Lauwerier 8.13, 14.9 and 15.6), compiled.

Everything is a share of the whole population. The susceptible follow from sums of terms that
are not negative, not from the total less the others, so that they too keep their digits.
"""

import math
from typing import NamedTuple

from kermack.numerics.arrays import Floats, Integers
from kermack.numerics.jit import compiled, inner
from kermack.numerics.running_sums import History, Kernel, lagged_sum, record
from kermack.numerics.simd import LANES, Vec, load, splat, store, total

ROUNDING = 1e-12
"""How far below 0 rounding may take the susceptible under the linear rule."""
SETTLED = 1e-17
"""The relative change in infections below which a cohort joins the pool of the oldest."""
SMALL_FORCE = 0.1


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


class Cohorts(NamedTuple):
    """The recovered by the step of their recovery, where immunity wanes; else empty."""

    people: Floats
    """[group, earliest + step of recovery]."""
    earliest: int
    susceptibility: Floats
    """By age, from the highest down to 0, and then `LANES` zeros."""
    unsettled: Floats
    """How far susceptibility may still be from that of the highest age, in the same order."""
    highest: float
    oldest: Integers
    """The cohort of each group that all older ones have joined."""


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
    people, susceptibility = cohorts.people, cohorts.susceptibility
    row, newest = group * people.shape[1], cohorts.earliest + n
    shift = len(susceptibility) - LANES - 1 - newest  # from a cohort to its age
    oldest = cohorts.oldest[group]
    while oldest < newest:
        pool = people[group, oldest]
        if pool * cohorts.unsettled[oldest + 1 + shift] > SETTLED * state.exposed[group, n]:
            break
        oldest += 1
        people[group, oldest] += pool
    cohorts.oldest[group] = oldest

    external = terms.external[n]
    halvings = max(math.frexp((force + external) * cohorts.highest / SMALL_FORCE)[1], 0)
    infected, recovered, exposed = splat(0.0), splat(0.0), splat(0.0)
    for cohort in range(oldest, newest + 1, LANES):
        level = load(susceptibility, cohort + shift)
        if terms.linear:
            chance = level * force + _chance(level * external, halvings) * (1.0 - level * force)
        else:
            chance = _chance(level * (force + external), halvings)
        present = load(people, row + cohort)
        left = terms.survival * (present - present * chance)
        store(people, row + cohort, left)
        infected += present * chance
        recovered += left
        exposed += left * load(susceptibility, cohort + shift - 1)
    state.recovered[group, n + 1] = total(recovered)
    state.exposed[group, n + 1] = total(exposed)
    return float(total(infected))


@inner
def _chance(force: Vec, halvings: int) -> Vec:
    """1 − exp(−force), from its series at a force that is halved until it is small."""
    x = force * (-1.0 / (1 << min(halvings, 62)))
    series = 1 / 362880 + x * (1 / 3628800)
    for factor in (1 / 40320, 1 / 5040, 1 / 720, 1 / 120, 1 / 24, 1 / 6, 1 / 2, 1.0):
        series = factor + x * series
    chance = 0.0 - x * series
    for _ in range(halvings):
        chance = chance * (2.0 - chance)
    return chance

"""The recovered in discrete time, where their susceptibility depends on the time since recovery.

Those who recover in one step are a cohort. Where susceptibility is smooth across an aligned block
of cohorts, 16 weights stand in for them, as in `numerics.running_sums`, and only the share that
each weight's cohort keeps is followed. A block is opened again, by interpolating those shares,
before they drift apart or it reaches an age that is not smooth. So sums keep their digits.
"""

import math
from typing import NamedTuple

import numpy as np

from kermack.numerics.arrays import Floats, Integers
from kermack.numerics.jit import inner, outlined
from kermack.numerics.running_sums import NODES, History, as_kernel
from kermack.numerics.simd import LANES, Vec, larger, largest, load, splat, spread, store, total

SETTLED = 1e-17
"""The relative change in infections below which cohorts join the pool of the oldest."""
DRIFT = 0.1
"""How far the logarithms of the shares kept may differ within a block."""
SMALL_FORCE = 0.1


class Cohorts(NamedTuple):
    """A place is `NODES` cohorts, and a block of some level is 2^level places."""

    people: Floats
    """[group, earliest + step of recovery]; within a block, as they were when it was condensed."""
    earliest: int
    susceptibility: Floats
    """By age, from the highest down to 0, and then `LANES` zeros."""
    unsettled: Floats
    """How far susceptibility may still be from that of the highest age, in the same order."""
    highest: float
    widest: Integers
    """The highest level of block whose youngest has each `NODES`-th age."""
    oldest: Integers
    """The cohort of each group that all older ones have joined."""
    level: Integers
    """[group, place]: that of the block which holds it."""
    drift: Floats
    """[group, first place of a block]"""
    blocks: Floats
    """Like `people`. A block starts with its weights, and then the shares that they have kept."""
    scratch: Floats


def new_cohorts(people: Floats, earliest: int, susceptibility: Floats) -> Cohorts:
    """From whole places of people, none of them condensed, and the susceptibility by age."""
    falling = np.append(susceptibility[::-1], np.zeros(LANES))
    smooth = as_kernel(susceptibility).level
    places = len(people), people.shape[1] // NODES
    return Cohorts(
        people=people,
        earliest=earliest,
        susceptibility=falling,
        unsettled=np.maximum.accumulate(falling) - np.minimum.accumulate(falling),
        highest=float(falling.max()),
        # Susceptibility may start from 0, so no block is much wider than it is old.
        widest=np.minimum(smooth, np.log2(1 + np.arange(len(smooth))).astype(np.int64)),
        oldest=np.zeros(len(people), np.int64),
        level=np.zeros(places, np.int64),
        drift=np.zeros(places),
        blocks=np.zeros(people.shape),
        scratch=np.zeros(2 * NODES),
    )


@outlined
def regroup(cohorts: Cohorts, tables: History, group: int, newest: int, exposed: float) -> None:
    """Pool the oldest, and lay out the blocks for the next `NODES` steps. `newest` ends a place."""
    people, blocks, levels = cohorts.people, cohorts.blocks, cohorts.level
    shift = len(cohorts.susceptibility) - LANES - 1 - newest  # from a cohort to its age
    oldest = cohorts.oldest[group]
    while True:
        level, pool = levels[group, oldest // NODES], 0.0
        beyond = oldest + (NODES << level)
        for at in range(oldest, oldest + NODES):
            pool += blocks[group, at] * blocks[group, at + NODES] if level else people[group, at]
        if beyond > newest or pool * cohorts.unsettled[beyond + shift] > SETTLED * exposed:
            break
        oldest = beyond
        _open(cohorts, tables, group, oldest // NODES)
        people[group, oldest] += pool
    cohorts.oldest[group] = oldest

    end = places = (newest + 1) // NODES
    while end > oldest // NODES:
        level = 0
        while (
            level < cohorts.widest[places - end]
            and (end >> level) & 1 == 0
            and end - (2 << level) >= oldest // NODES
        ):
            level += 1
        end -= 1 << level
        # Renewing a block now is cheaper than having it open between two calls.
        if levels[group, end] != level or cohorts.drift[group, end] > 0.8 * DRIFT:
            for place in range(end, end + (1 << level)):
                _open(cohorts, tables, group, place)
            _condense(cohorts, tables, group, end, level)


@inner
def _condense(cohorts: Cohorts, tables: History, group: int, place: int, level: int) -> None:
    blocks, width = cohorts.blocks, NODES << level
    first = group * blocks.shape[1] + NODES * place
    for at in range(first, first + width, LANES):
        store(blocks, at, load(cohorts.people, at))
    for high in range(1, level + 1):
        half = NODES << (high - 1)
        for at in range(first, first + width, 2 * half):
            early, late = splat(0.0), splat(0.0)
            for point in range(2 * NODES):
                weight = spread(blocks, at + point // NODES * half + point % NODES)
                basis = (2 * NODES * high + point) * NODES
                early += weight * load(tables.transfer, basis)
                late += weight * load(tables.transfer, basis + LANES)
            store(blocks, at, early)
            store(blocks, at + LANES, late)
    if level:
        store(blocks, first + NODES, splat(1.0))
        store(blocks, first + NODES + LANES, splat(1.0))
    for within in range(place, place + (1 << level)):
        cohorts.level[group, within] = level
    cohorts.drift[group, place] = 0.0


@outlined
def _open(cohorts: Cohorts, tables: History, group: int, place: int) -> None:
    """Bring the people of the block that holds this place up to date, and dissolve it."""
    blocks, level = cohorts.blocks, cohorts.level[group, place]
    if level == 0:
        return
    place = place >> level << level
    row, first, width = group * blocks.shape[1], NODES * place, NODES << level
    for at in range(first, first + NODES):
        blocks[group, at] = blocks[group, at + NODES]
    for high in range(level, 0, -1):
        half = NODES << (high - 1)
        for at in range(first, first + width, 2 * half):
            base = blocks[group, at]  # taken out, so that equal shares stay exactly equal
            early, late = load(blocks, row + at) - base, load(blocks, row + at + LANES) - base
            for point in range(2 * NODES):
                basis = (2 * NODES * high + point) * NODES
                kept = early * load(tables.transfer, basis)
                kept += late * load(tables.transfer, basis + LANES)
                blocks[group, at + point // NODES * half + point % NODES] = base + total(kept)
    for at in range(first, first + width):
        cohorts.people[group, at] *= max(blocks[group, at], 0.0)
        cohorts.level[group, at // NODES] = 0


class Forces(NamedTuple):
    """What one step does to someone whose susceptibility is 1."""

    linear: float
    """The part of the force that infects by the linear rule."""
    exponential: float
    survival: float


@inner
def reinfect(
    cohorts: Cohorts, tables: History, group: int, newest: int, forces: Forces
) -> tuple[float, float, float]:
    """Take one step. Return the infected, those left, and those weighted by susceptibility."""
    people, blocks, scratch = cohorts.people, cohorts.blocks, cohorts.scratch
    susceptibility, row = cohorts.susceptibility, group * people.shape[1]
    shift = len(susceptibility) - LANES - 1 - newest
    halvings = max(math.frexp(forces.exponential * cohorts.highest / SMALL_FORCE)[1], 0)
    infected, recovered, exposed = splat(0.0), splat(0.0), splat(0.0)
    cohort = cohorts.oldest[group]
    while cohort <= newest:
        place = cohort // NODES
        level = cohorts.level[group, place]
        if level:
            for node in range(NODES):
                age = cohort + tables.nodes[level, node] + shift
                scratch[node], scratch[NODES + node] = susceptibility[age], susceptibility[age - 1]
            early = _chance(load(scratch, 0), forces, halvings)
            late = _chance(load(scratch, LANES), forces, halvings)
            most, least = largest(larger(early, late)), -largest(larger(0.0 - early, 0.0 - late))
            cohorts.drift[group, place] += (most - least) / (1 - most) if most < 1 else 1.0
            if cohorts.drift[group, place] > DRIFT:
                _open(cohorts, tables, group, place)
                continue
            for lane in range(0, NODES, LANES):
                at, chance = row + cohort + lane, late if lane else early
                weight, present = load(blocks, at), load(blocks, at + NODES)
                left = forces.survival * (present - present * chance)
                store(blocks, at + NODES, left)
                infected += weight * present * chance
                recovered += weight * left
                exposed += weight * left * load(scratch, NODES + lane)
            cohort += NODES << level
        else:
            chance = _chance(load(susceptibility, cohort + shift), forces, halvings)
            present = load(people, row + cohort)
            left = forces.survival * (present - present * chance)
            store(people, row + cohort, left)
            infected += present * chance
            recovered += left
            exposed += left * load(susceptibility, cohort + shift - 1)
            cohort += LANES
    return max(total(infected), 0.0), max(total(recovered), 0.0), max(total(exposed), 0.0)


@inner
def _chance(susceptibility: Vec, forces: Forces, halvings: int) -> Vec:
    """Of infection; 1 − exp(−force) from its series at a force that is halved until it is small."""
    x = susceptibility * (-forces.exponential / (1 << min(halvings, 62)))
    series = 1 / 362880 + x * (1 / 3628800)
    for factor in (1 / 40320, 1 / 5040, 1 / 720, 1 / 120, 1 / 24, 1 / 6, 1 / 2, 1.0):
        series = factor + x * series
    chance = 0.0 - x * series
    for _ in range(halvings):
        chance = chance * (2.0 - chance)
    return chance + susceptibility * forces.linear * (1.0 - chance)

"""The recovered, where their susceptibility depends on the time since recovery (Inaba 2.2).

Those who recovered during one span of time are a cohort: eight masses at the span's Gauss nodes,
each of which is depleted at its own rate. Neighbours are merged, keeping eight moments, once the
susceptibility is smooth at their width. So old cohorts are wide, and their number stays small.
"""

from typing import NamedTuple

import numpy as np

from kermack.numerics.arrays import Floats, Integers
from kermack.numerics.cell import (
    FROM_MOMENTS,
    INTEGRATE,
    MATRIX,
    NODES,
    WEIGHTS,
    basis,
    integrated,
    mean,
)
from kermack.numerics.functions import Functions, moments
from kermack.numerics.jit import inner, outlined
from kermack.numerics.legendre import LEFT, RIGHT, first_piece_after, piece_values, value_at
from kermack.numerics.simd import LANES, Vec, apply, exp, load, magnitude, splat, store, total

MANY = 0.1
"""The share of everyone for which `widest` holds."""
FEW = 1e-9
"""Cohorts that hold less than this share of everyone are merged at any age."""


class Cohorts(NamedTuple):
    """Oldest first. `used[0]` are in use; the one after them is the current cell's."""

    function: int
    """The susceptibility by time since recovery."""
    at_zero: float
    widest: Floats
    """For each piece of the susceptibility: how wide a cohort of at least that age may be."""
    first_rows: Integers
    first_spans: Floats
    first_masses: Floats
    """The cohorts at time 0, per person in their row of `Problem.amounts`."""
    spans: Floats
    """[cohort]: from, to."""
    masses: Floats
    """[cohort, group, node]"""
    levels: Floats
    """[cohort, node, time]: susceptibility at the nodes of the current cell."""
    left: Floats
    """[cohort, group, node, time]: the masses at the nodes of the current cell."""
    used: Integers


@inner
def add_cohort(cohorts: Cohorts, begin: float, end: float) -> int:
    """Append a cohort. If there is no room, `used[1]` is set and the last one is overwritten."""
    index = int(cohorts.used[0])
    if index + 2 > len(cohorts.spans):
        cohorts.used[1], index = 1, index - 1
    cohorts.used[0] = index + 1
    cohorts.spans[index, 0], cohorts.spans[index, 1] = begin, end
    return index


@outlined
def prepare(
    cohorts: Cohorts, functions: Functions, start: float, width: float, scratch: Floats
) -> None:
    """Find the susceptibility of every cohort, the cell's own included, over a cell."""
    table, f, groups = functions.table, cohorts.function, cohorts.masses.shape[1]
    first, stop, newest = functions.rows[f, 0], functions.rows[f + 1, 0], cohorts.used[0]
    cohorts.spans[newest, 0], cohorts.spans[newest, 1] = start, start + width
    for c in range(newest + 1):
        begin, end = cohorts.spans[c, 0], cohorts.spans[c, 1]
        row = first_piece_after(table, first, stop, start - end)
        if (
            row < stop
            and table[row, LEFT] <= start - end
            and start + width - begin <= table[row, RIGHT]
        ):
            scale = 2 / (table[row, RIGHT] - table[row, LEFT])
            for node in range(LANES):
                age = start - begin - (end - begin) * NODES[node] + width * load(NODES, 0)
                level = piece_values(table, row, (age - table[row, LEFT]) * scale - 1.0)
                store(cohorts.levels, c * MATRIX + node * LANES, level)
        else:  # a break may lie within the cohort: project over its span
            for time in range(LANES):
                age = start - end + width * NODES[time]
                if end > begin:
                    moments(functions, f, age, end - begin, False, scratch, 0)
                    level = apply(FROM_MOMENTS, 0, load(scratch, 0))
                else:
                    level = splat(value_at(table, first, stop, age))
                for node in range(LANES):
                    cohorts.levels[c, node, time] = level[LANES - 1 - node]
        for k in range(groups):
            for node in range(LANES):
                mass = cohorts.masses[c, k, node] if c < newest else 0.0
                store(cohorts.left, (c * groups + k) * MATRIX + node * LANES, splat(mass))


@inner
def _loss(cohorts: Cohorts, c: int, node: int, force: Vec, death_rate: float) -> Vec:
    """The rate at which a mass is depleted.

    The cell's own cohort is followed from the start of the cell, as if it had the susceptibility
    at age 0 before it recovers. That keeps it smooth, and so keeps the order of the method.
    """
    level = load(cohorts.levels, c * MATRIX + node * LANES)
    if c == cohorts.used[0]:
        level += cohorts.at_zero * (1.0 - load(INTEGRATE, node * LANES) / WEIGHTS[node])
    return force * level + death_rate


@inner
def improve(
    cohorts: Cohorts, k: int, force: Vec, recovery: Vec, death_rate: float, step: float
) -> Vec:
    """One fixed-point step for group k. Returns the recovered, weighted by susceptibility."""
    groups, newest = cohorts.masses.shape[1], cohorts.used[0]
    head_start = exp(step * integrated(cohorts.at_zero * force + death_rate))
    store(
        cohorts.masses,
        (newest * groups + k) * LANES,
        step * load(WEIGHTS, 0) * recovery * head_start,
    )
    exposed = splat(0.0)
    for c in range(newest + 1):
        for node in range(LANES):
            at = (c * groups + k) * MATRIX + node * LANES
            lost = integrated(_loss(cohorts, c, node, force, death_rate) * load(cohorts.left, at))
            left = cohorts.masses[c, k, node] - step * lost
            store(cohorts.left, at, left)
            exposed += load(cohorts.levels, c * MATRIX + node * LANES) * left
    return exposed


@inner
def deplete(cohorts: Cohorts, k: int, force: Vec, death_rate: float, step: float) -> None:
    """Move the masses of group k to the end of the cell."""
    for c in range(cohorts.used[0] + 1):
        for node in range(LANES):
            left = load(cohorts.left, (c * cohorts.masses.shape[1] + k) * MATRIX + node * LANES)
            cohorts.masses[c, k, node] -= step * mean(
                _loss(cohorts, c, node, force, death_rate) * left
            )


@outlined
def merge(cohorts: Cohorts, functions: Functions, now: float, factor: float) -> None:
    """Merge the neighbours that are old enough for it."""
    spans, masses, groups = cohorts.spans, cohorts.masses, cohorts.masses.shape[1]
    first, stop = functions.rows[cohorts.function, 0], functions.rows[cohorts.function + 1, 0]
    kept = 0
    for c in range(1, cohorts.used[0]):
        begin, end = min(spans[kept, 0], spans[c, 0]), max(spans[kept, 1], spans[c, 1])
        row = min(first_piece_after(functions.table, first, stop, now - end), stop - 1)
        people = splat(0.0)
        for k in range(0, groups * LANES, LANES):
            people += magnitude(load(masses, kept * groups * LANES + k))
            people += magnitude(load(masses, c * groups * LANES + k))
        # The error of merging goes as the people times the eighth power of the width.
        widest = cohorts.widest[row - first] * max(MANY / (total(people) + FEW), 1.0) ** 0.125
        widest = min(widest, now - end) if widest < np.inf else widest
        if end > begin and (end - begin <= factor * widest or total(people) < FEW * factor**4):
            for k in range(groups):
                merged = splat(0.0)
                for part in (kept, c):
                    for node in range(LANES):
                        place = spans[part, 0] + (spans[part, 1] - spans[part, 0]) * NODES[node]
                        merged += masses[part, k, node] * basis((place - begin) / (end - begin))
                store(masses, (kept * groups + k) * LANES, merged)
            spans[kept, 0], spans[kept, 1] = begin, end
        else:
            kept += 1
            spans[kept, 0], spans[kept, 1] = spans[c, 0], spans[c, 1]
            for k in range(groups):
                store(masses, (kept * groups + k) * LANES, load(masses, (c * groups + k) * LANES))
    cohorts.used[0] = kept + 1


@inner
def strike(cohorts: Cohorts, functions: Functions, k: int, now: float, force: float) -> float:
    """A pulse of force on group k. Returns how many it infects."""
    first, stop = functions.rows[cohorts.function, 0], functions.rows[cohorts.function + 1, 0]
    infected = 0.0
    for c in range(cohorts.used[0]):
        for node in range(LANES):
            age = (
                now
                - cohorts.spans[c, 0]
                - (cohorts.spans[c, 1] - cohorts.spans[c, 0]) * NODES[node]
            )
            spared = exp(splat(-force * value_at(functions.table, first, stop, age)))[0]
            infected += cohorts.masses[c, k, node] * (1 - spared)
            cohorts.masses[c, k, node] *= spared
    return infected

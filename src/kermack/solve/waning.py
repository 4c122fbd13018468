"""Susceptibility by time since recovery, laid out for `solve.cohorts`."""

import math

import numpy as np

from kermack.model.course import oldest
from kermack.model.model import Model
from kermack.model.parts import Waning
from kermack.numerics.algebra import damp, multiply
from kermack.numerics.approximate import approximate
from kermack.numerics.arrays import Floats
from kermack.numerics.cell import NODES, WEIGHTS, lagrange
from kermack.numerics.legendre import LEFT, RIGHT, SERIES, TERMS
from kermack.numerics.piecewise import Piecewise
from kermack.numerics.simd import LANES
from kermack.solve.cohorts import Cohorts
from kermack.solve.problem import INFECTED, RECOVERED

SMOOTH = 1e-7
"""How closely a polynomial must follow the susceptibility across a merged cohort."""
ACROSS_BREAKS = 1e-4
"""The same at a break, which a cohort passes only once."""
SETTLED = 1e-13


def fading_of(model: Model, limit: float) -> Piecewise:
    """The susceptibility, at all ages that occur."""
    immunity, highest = model.immunity, max(oldest(ages) for _, ages in _first_recovered(model))
    limit = 1.25 * (limit + highest)  # the oldest cohort reaches beyond the highest age
    if not isinstance(immunity, Waning):
        edges = np.append(0.0, limit * 2.0 ** np.arange(-24.0, 0.1, 0.25))
        return approximate(immunity, edges, finest=1e-12 * limit, suspect=True)
    survival = immunity.time.survival(limit)
    edges = survival.edges[survival.edges < min(immunity.time.reach(SETTLED), limit)]
    breaks = [place for place in survival.breaks if place < limit]
    edges = np.unique([*edges, *breaks, min(immunity.time.reach(SETTLED), limit), limit])
    return approximate(immunity, edges, breaks, finest=1e-12 * limit)


def _widest(fading: Piecewise) -> Floats:
    """For each piece, the widest cohort across which the function is smooth from there on."""
    series = abs(fading.table[:, SERIES:])
    degrees = np.arange(LANES, TERMS)
    stretch = (SMOOTH / np.maximum(series[:, LANES:], 1e-16)) ** (1 / degrees)
    widest = fading.widths * stretch.min(axis=1)
    change = series[:, 1:].sum(axis=1) + abs(fading.table[:, SERIES] - fading.table[-1, SERIES])
    widest[change < 100 * SETTLED] = np.inf
    for place in fading.breaks:
        before = fading.table[:, LEFT] < place * (1 - 1e-11)
        widest[before] = np.minimum(widest[before], _widest_across(fading, place))
    return np.minimum.accumulate(widest[::-1])[::-1]


def _widest_across(fading: Piecewise, place: float) -> float:
    """The widest cohort that may pass a break: 0 at a jump, and more the milder the break."""
    widths = min(place, fading.edges[-1] - place) * 0.5 ** np.arange(0.0, 12.0, 0.5)
    probes = np.linspace(0.0, 1.0, 41)
    fitted = fading(place + widths[:, None] * (NODES - 0.45)) @ lagrange(probes).T
    misfits = abs(fitted - fading(place + widths[:, None] * (probes - 0.45))).max(axis=1)
    return float(widths[misfits < ACROSS_BREAKS].max(initial=0.0))


def _first_recovered(model: Model) -> list[tuple[int, Piecewise]]:
    """Who has recovered by time 0: their row of `amounts`, and their times since recovery."""
    course = model.course
    groups = [(RECOVERED, course.recovered_ages or Piecewise.atom(0.0))]
    if course.illness is None and course.case_ages is not None:  # they recovered when infected
        groups.append((INFECTED, course.case_ages.scaled(1 - model.fatality)))
    return [(row, damp(ages, model.death_rate)) for row, ages in groups]


def _cut(ages: Piecewise, fading: Piecewise, widest: Floats, width: float) -> tuple[Floats, Floats]:
    """The spans and masses of the cohorts that hold people of these ages."""
    cuts = [0.0]
    while cuts[-1] < oldest(ages):
        row = int(np.searchsorted(fading.table[:-1, RIGHT], cuts[-1], "right"))
        cuts.append(cuts[-1] + max(width / 8, min(widest[row], cuts[-1]) / 4))
    edges = np.array(cuts + [math.inf] * (len(cuts) == 1))
    places, shares = multiply(Piecewise(ages.table), np.ones_like, cuts).quadrature()
    cohort = np.searchsorted(edges, places) - 1
    masses = np.zeros((len(cuts) - 1, LANES))
    within = (edges[cohort + 1] - places) / np.diff(edges)[cohort]
    np.add.at(masses, cohort, shares[:, None] * lagrange(within))
    used = masses.any(axis=1)
    spans = np.concatenate([np.column_stack([cuts[1:], cuts[:-1]])[used], ages.atoms[:, [0, 0]]])
    return -spans, np.concatenate([masses[used], ages.atoms[:, 1:] * WEIGHTS])


def cohorts_of(
    model: Model, fading: Piecewise, function: int, unit: float, width: float
) -> Cohorts:
    """The cohorts at time 0, with no room yet to work in."""
    widest = _widest(fading)
    parts = [(row, *_cut(ages, fading, widest, width)) for row, ages in _first_recovered(model)]
    rows = np.concatenate([np.full(len(spans), row, np.int64) for row, spans, _ in parts])
    spans = np.concatenate([spans for _, spans, _ in parts])
    masses = np.concatenate([masses for _, _, masses in parts])
    order, nothing = np.argsort(spans[:, 1]), np.empty(0)
    return Cohorts(
        function,
        float(fading(0.0)),
        widest / unit,
        rows[order],
        spans[order] / unit,
        masses[order],
        nothing,
        nothing,
        nothing,
        nothing,
        np.zeros(2, np.int64),
    )


def with_room(cohorts: Cohorts, groups: int, room: int) -> Cohorts:
    """The same cohorts, with working arrays for `room` more."""
    room += len(cohorts.first_spans)
    return cohorts._replace(
        spans=np.empty((room, 2)),
        masses=np.empty((room, groups, LANES)),
        levels=np.empty((room, LANES, LANES)),
        left=np.empty((room, groups, LANES, LANES)),
        used=np.zeros(2, np.int64),
    )

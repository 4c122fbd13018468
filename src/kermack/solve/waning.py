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

SMOOTH = 1e-7
"""How closely a polynomial must follow the susceptibility across a merged cohort."""
ACROSS_BREAKS = 1e-4
"""The same at a break, which a cohort passes only once."""
SETTLED = 1e-13


def fading_of(model: Model, limit: float) -> Piecewise:
    """The susceptibility, at all ages that occur."""
    course, immunity = model.course, model.immunity
    limit = 1.25 * (limit + oldest(course.recovered_ages))  # the oldest cohort reaches beyond them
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


def cohorts_of(
    model: Model, fading: Piecewise, function: int, unit: float, width: float
) -> Cohorts:
    """The cohorts at time 0, with no room yet to work in."""
    widest, ages = _widest(fading), model.course.recovered_ages
    spans, masses = np.zeros((1, 2)), WEIGHTS[None, :].copy()
    if ages is not None:
        ages, cuts = damp(ages, model.death_rate), [0.0]
        while cuts[-1] < oldest(ages):
            row = int(np.searchsorted(fading.table[:-1, RIGHT], cuts[-1], "right"))
            cuts.append(cuts[-1] + max(width / 8, min(widest[row], cuts[-1]) / 4))
        edges = np.array(cuts + [math.inf] * (len(cuts) == 1))
        places, shares = multiply(Piecewise(ages.table), np.ones_like, cuts).quadrature()
        cohort = np.searchsorted(edges, places) - 1
        masses = np.zeros((len(cuts) - 1, LANES))
        within = (edges[cohort + 1] - places) / np.diff(edges)[cohort]
        np.add.at(masses, cohort, shares[:, None] * lagrange(within))
        spans = np.column_stack([cuts[1:], cuts[:-1]])[masses.any(axis=1)]
        spans = -np.concatenate([spans, ages.atoms[:, [0, 0]]])
        masses = np.concatenate([masses[masses.any(axis=1)], ages.atoms[:, 1:] * WEIGHTS])
        order = np.argsort(spans[:, 1])
        spans, masses = spans[order], masses[order]
    nothing = np.empty(0)
    at_zero = float(fading(0.0))
    return Cohorts(
        function,
        at_zero,
        widest / unit,
        spans / unit,
        masses,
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

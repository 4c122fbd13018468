"""From a model to the plain arrays of a `Problem`."""

import math
from typing import NamedTuple

import numpy as np

from kermack.errors import InputError
from kermack.model.model import Model
from kermack.model.parts import Susceptibility, Waning
from kermack.numerics.arrays import Floats
from kermack.numerics.functions import pack
from kermack.numerics.piecewise import Piecewise
from kermack.numerics.weights import MOST_KERNELS
from kermack.solve import kernels
from kermack.solve.cohorts import Cohorts
from kermack.solve.grid import GRAIN, common_width, on_grain
from kermack.solve.problem import ABSENT, DEATH, FORCE, RECOVERY, RETURN, Problem
from kermack.solve.timetable import FEW_BREAKS, Timetable, echoes, timetable

MOST_GENERATIONS = 1_000_000
"""The longest run, in mean generation times."""
WIDEST = 1.75
"""The widest cell, in mean generation times."""

_ONE_GROUP = np.ones((1, 1))
_NO_EVENTS = np.empty((0, 4))
_ONE_SEED = np.zeros((1, 4))
_NO_CONTACT = np.array([ABSENT])
_NO_EDGES = np.array([np.inf])


class Translation(NamedTuple):
    """A problem, and what the driver needs beside it."""

    problem: Problem
    coarsest: int
    cohorts: Cohorts | None
    transmission: list[kernels.Kernel]
    pulses: list[float]
    forgiving: bool
    """Whether wide cells do no harm: nothing has a break, and no trough can amplify an error."""


def translate(model: Model, times: Floats) -> Translation:
    """Lay a model out for the solver, for output at the given times."""
    until, memory = float(times[-1]), model.course.generation.moments()[0]
    if until > MOST_GENERATIONS * memory:
        raise InputError(
            f"until = {until:g}: a run may last at most {MOST_GENERATIONS:,} mean generation "
            f"times, here {MOST_GENERATIONS * memory:.4g}. Shorten it, or check the unit of time."
        )
    target = min(WIDEST * memory, until or memory)
    limit = until + 1.5 * target
    transmission = kernels.transmission(model, limit, target)
    if _plain(model, transmission):
        return _translate_plain(model, transmission, times, target, memory)
    chosen = [(FORCE, kernel) for kernel in transmission]
    assert len(chosen) + 4 <= MOST_KERNELS

    def choose(kind: int, kernel: kernels.Kernel | None) -> int:
        if kernel is None:
            return ABSENT
        chosen.append((kind, kernel))
        return len(chosen) - 1

    fading = isinstance(model.immunity, Waning | Susceptibility)
    by_cohort = fading and kernels.waiting(model) is None
    ill = choose(ABSENT, kernels.illness(model, limit))
    back = choose(RETURN, kernels.comeback(model, limit))
    death = choose(DEATH, kernels.death(model, limit))
    recovery = choose(RECOVERY, kernels.recovery(model, limit) if by_cohort else None)
    parts, factors = [k.fresh for _, k in chosen], [k.factor for _, k in chosen]

    def register(part: Piecewise | None, factor: float = 1.0) -> int:
        if part is None:
            return ABSENT
        for index, known in enumerate(parts):
            if known is part and factors[index] == factor:
                return index
        parts.append(part)
        factors.append(factor)
        return len(parts) - 1

    table = timetable(chosen, register, until)
    outside = (
        model.schedule("external_force").pieces(limit, target) if model.external_force else None
    )
    born = (
        model.schedule("births").pieces(limit, target) if model.births or model.death_rate else None
    )
    schedules = [kernel.schedule for kernel in transmission] + [outside, born]
    *contacts, external = [register(schedule) for schedule in schedules[:-1]]
    births = register(born, 1 / model.population)
    edges = [t for part in schedules if part for t in part.breaks if 0 < t <= until * (1 + GRAIN)]
    edges += table.breaks
    if len(transmission[0].fresh.atoms) and len(transmission[0].seed.table):
        edges += echoes(edges, transmission[0].fresh.atoms[:, 0].tolist(), until)
    edges += [event[0] for event in table.events]
    lags = [
        t for _, k in chosen for t in (*k.fresh.atoms[:, 0].tolist(), *k.fresh.breaks) if t < until
    ]
    fade = None
    if by_cohort:
        from kermack.solve.waning import fading_of

        fade = fading_of(model, limit)
        lags += [lag for lag in fade.breaks if lag < until]
    width = common_width(lags + edges + table.kinks[:FEW_BREAKS], target)
    coarsest, unit = _root(until, width)
    cohorts = None
    if fade is not None:
        from kermack.solve.waning import cohorts_of

        cohorts = cohorts_of(model, fade, register(fade), unit, width)
    start = model.start
    amounts = [start.infected, start.recovered, start.susceptible, start.size]
    problem = Problem(
        pack(parts, factors, unit),
        unit,
        len(chosen),
        np.array(contacts),
        ill,
        back,
        death,
        recovery,
        external,
        births,
        model.death_rate,
        model.immunity.level if fading and not by_cohort else -1.0,
        memory,
        model.groups.mixing if model.groups else _ONE_GROUP,
        np.array(amounts + [start.size] * len(table.pulses)),
        *_placed(table, edges, times, unit),
    )
    return Translation(
        problem,
        coarsest,
        cohorts,
        transmission,
        table.pulses,
        model.closed and not (any(lags) or edges or table.kinks),
    )


def _root(until: float, width: float) -> tuple[int, float]:
    """The level of cells of this width, and the length of the root cell, which covers the run."""
    coarsest = max(math.frexp(until / width + 0.5)[1], 1)
    return coarsest, width * 2.0**coarsest


def _plain(model: Model, transmission: list[kernels.Kernel]) -> bool:
    """Whether the model is nothing but one smooth kernel and new cases."""
    fresh, seed, _, _, schedule = transmission[0]
    smooth = seed is fresh and not (schedule or fresh.breaks or len(fresh.atoms))
    return (
        smooth
        and model.closed
        and not (model.course.illness or model.fatality or model.external_force)
    )


def _translate_plain(
    model: Model, transmission: list[kernels.Kernel], times: Floats, width: float, memory: float
) -> Translation:
    """What `translate` gives for a plain model, which is solved in about the time that takes."""
    (coarsest, unit), start = _root(times[-1], width), model.start
    problem = Problem(
        pack([transmission[0].fresh], [transmission[0].factor], unit),
        unit,
        1,
        _NO_CONTACT,
        ABSENT,
        ABSENT,
        ABSENT,
        ABSENT,
        ABSENT,
        ABSENT,
        0.0,
        -1.0,
        memory,
        model.groups.mixing if model.groups else _ONE_GROUP,
        np.array((start.infected, start.recovered, start.susceptible, start.size)),
        _ONE_SEED,
        1,
        _NO_EVENTS,
        _NO_EDGES,
        times / unit,
    )
    return Translation(problem, coarsest, None, transmission, [], True)


def _placed(
    table: Timetable, edges: list[float], times: Floats, unit: float
) -> tuple[Floats, int, Floats, Floats, Floats]:
    """The last five fields of a problem: all that has a place in time, in units."""
    forcings = np.array(table.forcings, float) if table.forcings else _NO_EVENTS
    times = times / unit
    if not (edges or table.kinks):
        return forcings, table.initial_forcings, _NO_EVENTS, _NO_EDGES, times
    kinks = np.array(table.kinks) / unit  # these get an edge only where there is output
    kinks = kinks[abs(_nearest(times, kinks) - kinks) < 4 * GRAIN]
    places = on_grain(np.concatenate([np.array(edges) / unit, kinks]))
    # Rounding must not part what is one instant: an output at a jump shows the state after it.
    places = np.append(places[np.diff(places, append=2.0) > 2 * GRAIN], np.inf)
    nearest = _nearest(places, times)
    times = np.maximum.accumulate(np.where(abs(nearest - times) < 5 * GRAIN, nearest, times))
    events = _NO_EVENTS
    if table.events:
        listed = np.array(table.events)
        listed[:, 0] = _nearest(places, listed[:, 0] / unit)
        events = np.ascontiguousarray(listed[np.lexsort(listed[:, 1::-1].T)][:, [0, 2, 3, 4]])
    if table.pulses:
        later = forcings[table.initial_forcings :, 0]
        later[:] = _nearest(places, later / unit)
    return forcings, table.initial_forcings, events, places, times


def _nearest(ordered: Floats, places: Floats) -> Floats:
    return ordered[np.searchsorted((ordered[1:] + ordered[:-1]) / 2, places)]

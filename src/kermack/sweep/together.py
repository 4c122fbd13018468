"""Solving the members of a chunk as a batch, with a family for each combination of costly keys."""

from contextlib import suppress
from typing import Any

import numpy as np

from kermack.model.model import Model
from kermack.model.schedules import as_schedule
from kermack.numerics.arrays import Floats, Integers
from kermack.numerics.piecewise import NO_PIECES, Piecewise
from kermack.solve import batch
from kermack.solve.batch import Amounts, Family, Schedules
from kermack.sweep.job import Job, Rows
from kermack.sweep.members import Columns, changes
from kermack.sweep.tuning import Tuning

_PLACES = np.linspace(0.0, 1.0, 17)


def solve_together(job: Job, values: Columns, rows: Rows) -> np.ndarray:
    """Fill in the rows that a batch can, and say which those are. The rest stay NaN."""
    solved, tuning = np.zeros(rows.count, bool), job.tuning
    if tuning is None or job.until is None:
        return solved
    with np.errstate(all="ignore"):
        amounts, usable = _amounts(job.model, tuning, values, rows.count)
        if tuning.blend is not None:
            usable &= tuning.blend.covers(values)
        families, chosen = _families(job, tuning, job.until, values, np.flatnonzero(usable))
        if not families:
            return solved
        amounts = Amounts(*(column[chosen] for column in amounts))
        if tuning.blend is not None:
            own = {key: values[key][chosen] for key in tuning.blend.ranges}
            amounts = amounts._replace(blends=tuning.blend.shares(own))
        done, columns = batch.simulate_batch(
            families, amounts, job.until, job.times, job.series, job.tolerance
        )
    solved[chosen] = done
    for name, column in columns.items():
        rows.put(chosen, name, column, column.shape[1:])
    return solved


def _amounts(
    model: Model, tuning: Tuning, values: Columns, count: int
) -> tuple[Amounts, np.ndarray]:
    """The members' amounts, and which of them are certainly valid and make an epidemic."""

    def amount(name: str, default: Any) -> Floats:
        return values[tuning.amounts[name]] if name in tuning.amounts else np.full(count, default)

    initial, population = model.initial, amount("population", model.population)
    infected = amount("initial.infected", initial.infected) / population
    recovered = amount("initial.recovered", initial.recovered) / population
    rest = susceptible = 1.0 - infected - recovered
    if initial.susceptible is not None or "initial.susceptible" in tuning.amounts:
        susceptible = amount("initial.susceptible", initial.susceptible) / population
    r0, fatality = amount("r0", model.r0), amount("fatality", model.fatality)
    outside = amount("external_force", 1.0)
    factors, levels = ([values[key] for key in keys] for keys in (tuning.factors, tuning.levels))
    scale = r0 * np.prod(factors, axis=0)
    shares = [1.0 - np.sum(levels, axis=0), *levels]
    schedules = np.column_stack([*(scale * share for share in shares), outside])
    bounded = [1.0 - values[key] for key in tuning.levels if key.endswith("amplitude")]
    bounded += [rest, 1.0 - susceptible, 1.0 - fatality]
    checked = np.array([r0, infected, recovered, fatality, outside, *factors, *levels, *bounded])
    usable = (np.isfinite(checked) & (checked >= 0)).all(axis=0) & (susceptible > 0)
    usable &= (population > 0) & np.isfinite(population + schedules.sum(axis=1))
    usable &= (
        (scale * infected > 0) | (model.external_force != 0) | ("external_force" in tuning.amounts)
    )
    blends = np.ones((count, 2, 1))
    return Amounts(
        population, susceptible, infected, recovered, fatality, schedules, blends
    ), usable


def _families(
    job: Job, tuning: Tuning, until: float, values: Columns, rows: Integers
) -> tuple[list[Family], Integers]:
    """A family for each run of rows that agree in the costly keys, and the rows that have one."""
    families, chosen, times = [], [rows[:0]], job.times
    classes = any(name in batch.CLASSES for name in job.series)
    known: dict[Any, Schedules] = {}
    starts = np.flatnonzero(changes([values[key] for key in tuning.others], rows))
    for run in np.split(rows, starts) if len(rows) else ():
        with suppress(Exception):  # whatever is wrong with these, their single runs will say
            shared = {key: float(values[key][run[0]]) for key in tuning.others}
            model = job.model.replace(shared) if shared else job.model
            if tuning.blend is not None:
                courses = tuning.blend.courses
            elif batch.can_batch(model) and (own := batch.course_of(model, until, times, classes)):
                courses = [own]
            else:
                continue
            which = model.contact, model.external_force
            if which not in known:
                known[which] = _schedules(model, tuning, until, times)
            families.append(Family(courses, known[which], len(run)))
            chosen.append(run)
    return families, np.concatenate(chosen)


def _schedules(model: Model, tuning: Tuning, until: float, times: Floats) -> Schedules:
    """Contact with all levels at 0, then with each in turn at 1; last, the external force."""
    ones = dict.fromkeys(tuning.factors, 1.0)
    settings = [
        ones | {key: float(key == raised) for key in tuning.levels}
        for raised in (None, *tuning.levels)
    ]
    given = [(model.replace(keys) if keys else model).contact for keys in settings]
    given.append(1.0 if "external_force" in tuning.amounts else model.external_force)
    limit, memory = 2 * until, model.course.generation.moments()[0]
    pieces = [
        _constant(item, limit)
        if isinstance(item, float)
        else as_schedule(item).pieces(limit, memory)
        for item in given
    ]
    places = np.append(until * _PLACES, [time for time in pieces[0].breaks if time < until])
    both = np.append(times, places)
    at = np.array(
        [np.full(len(both), x) if isinstance(x, float) else as_schedule(x)(both) for x in given]
    )
    return Schedules(pieces, at[:, : len(times)], at[:-1, len(times) :])


def _constant(value: float, limit: float) -> Piecewise:
    return Piecewise.lines([0.0, limit], value, value) if value else Piecewise(NO_PIECES)

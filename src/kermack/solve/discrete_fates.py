"""What becomes of cases, and of the initial classes, step by step."""

from typing import NamedTuple

import numpy as np

from kermack.model.course import remaining
from kermack.model.derived import Sum
from kermack.model.distribution import Distribution
from kermack.model.grid import (
    LATE,
    ages_on_grid,
    as_atoms,
    instants,
    leaving,
    staying,
    steps_within,
)
from kermack.model.model import Model
from kermack.numerics.algebra import convolve
from kermack.numerics.arrays import Floats
from kermack.numerics.running_sums import convolved


class Fate(NamedTuple):
    """Shares of a cohort 0, 1, 2… steps on, natural deaths allowed for."""

    infected: Floats
    recovered: Floats
    """Where immunity wanes, without regard to reinfection."""
    dead: Floats
    released: Floats
    """Those who at this step become susceptible, or recover if immunity wanes."""


def wanes(model: Model) -> bool:
    """Whether the recovered have a susceptibility of their own."""
    return not isinstance(model.immunity, str | Distribution)


def alive(model: Model, step: float, count: int) -> Floats:
    """The chance of escaping natural death for 0, 1, 2… steps."""
    return np.asarray(np.exp(-model.death_rate * step * np.arange(count)))


def case_fate(model: Model, step: float, count: int) -> Fate:
    """The fate of those just infected."""
    course, lives = model.course, 1 - model.fatality
    recovering = lives * staying(course.recovery, step, count)
    dying = model.fatality * staying(course.death, step, count) if lives < 1 else np.zeros(count)
    out = lives * (staying(course.time_out, step, count) if course.time_out else np.ones(count))
    release = course.recovery if wanes(model) else course.time_out
    released = lives * _leaving(release, step, count) if release else np.zeros(count)
    return _fate(model, step, recovering, dying, out, model.fatality, released)


def aged_case_fate(model: Model, step: float, count: int, ages: Distribution) -> Fate:
    """The fate of initial cases that have these ages, and are all still ill."""
    course, lives = model.course, 1 - model.fatality
    weights = ages_on_grid(ages, course.illness, step)
    recovering = lives * _still(weights, course.recovery, step, count)
    dying = model.fatality * _still(weights, course.death, step, count)
    spared, doomed = (recovering[0], dying[0]) if course.illness else (lives, model.fatality)
    if course.time_out is None:
        out = np.full(count, spared)
    elif course.illness and isinstance(model.immunity, Distribution):
        out = recovering + lives * _immune_later(model, weights, step, count)
    else:
        out = lives * _still(weights, course.time_out, step, count)
    released = _falls(recovering if wanes(model) else out, spared)
    return _fate(model, step, recovering, dying, out, doomed, released)


def immune_fate(model: Model, step: float, count: int) -> Fate:
    """The fate of those who start as recovered."""
    ages, none = model.initial.recovered_age, np.zeros(count)
    out = np.ones(count)
    if isinstance(model.immunity, Distribution):
        weights = ages_on_grid(ages, model.immunity, step) if ages else np.ones(1)
        out = _still(weights, model.immunity, step, count)
    return _fate(model, step, none, none, out, 0.0, _falls(out, 1.0))


def later(weights: Floats, values: Floats) -> Floats:
    """Σ weights[age]·values[age + n], for each n that the values reach."""
    at = np.arange(len(weights) - 1, len(values))
    return convolved(weights[None, ::-1], values, at)[:, 0]


def _leaving(time: Distribution, step: float, count: int) -> Floats:
    """Like `leaving`. For a sum of two times, the later chances too come from its density.

    Its survival has seams between pieces. Differences would make spikes of them, which cost
    digits and keep running sums from using wide blocks.
    """
    chances = leaving(time, step, count)
    if isinstance(time, Sum):
        times = instants(step, min(count, steps_within(time, step)))
        half = int(np.searchsorted(np.cumsum(chances), 0.5))
        left = time.pieces(times[-1] + step).above(times[half:])
        chances[half + 1 : len(times)] = np.maximum(-np.diff(left), 0.0)
    return chances


def _still(weights: Floats, time: Distribution, step: float, count: int) -> Floats:
    return later(weights, staying(time, step, len(weights) - 1 + count))


def _immune_later(model: Model, weights: Floats, step: float, count: int) -> Floats:
    """The share immune. Illness and immunity add up before the steps round their sum."""
    limit = step * count
    recovery = model.course.recovery.pieces(limit + step * len(weights))
    recoveries = remaining(recovery, as_atoms(weights, step * LATE), limit)
    immune = convolve(recoveries, model.immunity.survival(limit), limit)
    return immune(instants(step, count))


def _falls(left: Floats, start: float) -> Floats:
    return np.maximum(-np.diff(left, prepend=start), 0.0)


def _fate(
    model: Model,
    step: float,
    recovering: Floats,
    dying: Floats,
    out: Floats,
    doomed: float,
    released: Floats,
) -> Fate:
    """From the shares that are still to recover, to die, and to be susceptible again."""
    living = alive(model, step, len(out))
    return Fate(
        infected=living * (recovering + dying),
        recovered=living * np.maximum(out - recovering, 0.0),
        dead=np.cumsum(living * _falls(dying, doomed)),
        released=living * released,
    )

"""The end of a closed epidemic in discrete time, where no relation gives it."""

import math

import numpy as np

from kermack.errors import ConvergenceError
from kermack.model.model import Model
from kermack.numerics.arrays import Floats
from kermack.solve.discrete import crossing, out_of_range
from kermack.solve.discrete_steps import Steps, discrete_part
from kermack.theory.future import foresight_of, outside_exposure

OVER = 1e-12
"""An epidemic is over when the second half of a run adds no more than this share of it."""
MOST_STEPS = 4_000_000
VANISHING_SEED = 1e-30


def discrete_end(model: Model) -> tuple[Floats, Floats]:
    """The susceptible and cumulative infections of each group at infinity, as shares of all."""
    outside = outside_exposure(model, 0.0, foresight_of(model))
    if outside == math.inf:
        return np.zeros(len(model.start.size)), np.array(model.start.susceptible)
    if not (outside or any(model.start.infected)):
        model = model.replace({"initial.infected": VANISHING_SEED * model.population})
    left, new = _followed(model, math.inf)
    return left, new.sum(axis=1)


def discrete_halfway_time(model: Model, total: float) -> float:
    """When half of the `total` share has been infected, interpolated between two steps."""
    cumulative = _followed(model, total / 2)[1].sum(axis=0).cumsum()
    return discrete_part(model).step * crossing(cumulative, total / 2)


def _followed(model: Model, enough: float) -> tuple[Floats, Floats]:
    """The last susceptible, and infections by [group, step] until they end or are `enough`."""
    step, generation = discrete_part(model).step, model.course.generation
    span = 64 * generation.moments()[0] + (2 * generation.reach(OVER) if enough == math.inf else 0)
    for schedule in (model.schedule("contact"), model.schedule("external_force")):
        if not schedule.constant:
            span = max(span, foresight_of(model), *np.multiply(4, schedule.breaks))
            span = max(span, 16 * (schedule.cycle or 0.0))
    count = 4 * math.ceil(span / step / 4)
    while count * len(model.start.size) <= MOST_STEPS:
        steps = Steps(model, count)
        state, reached = steps.solve()
        if reached < count - 1:
            raise out_of_range(reached + 1, step)
        new = steps.infections(state)
        before, last = new.reshape(len(new), 4, -1).sum(axis=2).T[2:]
        over = (last <= before).all() and (before + last).sum() <= OVER * new.sum()
        if new.sum() > enough * (1 + OVER) or (over and enough == math.inf):
            return state.susceptible[:, -1], new
        count *= 3
    raise ConvergenceError(f"The epidemic would have to be followed for over {MOST_STEPS:,} steps.")

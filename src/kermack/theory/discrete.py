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


def discrete_final_susceptible(model: Model) -> Floats:
    """The susceptible of each group at infinity, as shares of everyone."""
    outside = outside_exposure(model, 0.0, foresight_of(model))
    if outside == math.inf:
        return np.zeros(len(model.start.size))
    if not (outside or any(model.start.infected)):
        model = model.replace({"initial.infected": VANISHING_SEED * model.population})
    return _followed(model, math.inf)[0]


def discrete_halfway_time(model: Model) -> float:
    """When half of all infections have happened, interpolated between two steps."""
    endless = outside_exposure(model, 0.0, foresight_of(model)) == math.inf
    half = sum(model.start.susceptible) / 2 if endless else math.inf
    cumulative = _followed(model, half)[1]
    return discrete_part(model).step * crossing(cumulative, half if endless else cumulative[-1] / 2)


def _followed(model: Model, enough: float) -> tuple[Floats, Floats]:
    """The last susceptible, and cumulative infections up to their end or to `enough`."""
    step, generation = discrete_part(model).step, model.course.generation
    span = 64 * generation.moments()[0] + 2 * generation.reach(OVER)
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
        cumulative = np.cumsum(new.sum(axis=0))
        before, last = new.reshape(len(new), 4, -1).sum(axis=2).T[2:]
        over = (last <= before).all() and (before + last).sum() <= OVER * cumulative[-1]
        if cumulative[-1] >= enough or (over and enough == math.inf):
            return state.susceptible[:, -1], cumulative
        count *= 3
    raise ConvergenceError(f"The epidemic would have to be followed for over {MOST_STEPS:,} steps.")

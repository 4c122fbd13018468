"""How long to simulate, and how often to give output, where the caller does not say."""

import math

import numpy as np

from kermack.errors import hushed
from kermack.model.distribution import Distribution
from kermack.model.model import Model
from kermack.model.parts import Waning
from kermack.model.schedules import SCHEDULED_KEYS
from kermack.solve.run import Run

OVER = 1e-4
"""An epidemic is over when no more than this share of its infections is still to come."""
TRICKLE = 0.01
MOST_GENERATIONS = 100_000
DAILY = 5, 1_000_000
"""Runs of such lengths have output once per unit of time, unless a generation is shorter."""
MOST_ROWS = 5_000
"""Other runs have a few hundred rows, and at most twice this many."""


def round_up(value: float, mantissas: tuple[float, ...]) -> float:
    """The next number up that is one of the mantissas times a power of ten."""
    power = math.floor(math.log10(value))
    candidates = (float(f"{mantissa}e{power}") for mantissa in (*mantissas, 10))
    return next(candidate for candidate in candidates if candidate >= value * (1 - 1e-12))


def default_spacing(model: Model, until: float) -> float:
    """A round interval between outputs."""
    if model.space:
        from kermack.solve.space import default_spacing as between_frames

        return between_frames(model, until)
    if model.discrete:
        return model.discrete.step
    if model.course.generation.moments()[0] >= 1 and DAILY[0] <= until <= DAILY[1]:
        return 1.0
    fine = min(until / 200, model.course.generation.moments()[0] / 2)
    return round_up(max(fine, until / MOST_ROWS) / 2, (1, 2, 5))


def default_end(model: Model, every: float | None) -> float:
    """A round time by which a closed epidemic is over, or a recurrent one has shown its pattern."""
    if model.space:
        from kermack.solve.space import default_end as crossing_time

        return crossing_time(model)
    generation = model.course.generation.moments()[0]
    schedules = [model.schedule(key) for key in SCHEDULED_KEYS]
    last_change = max((time for schedule in schedules for time in schedule.breaks), default=0.0)
    longest = MOST_GENERATIONS * generation
    end = max(_first_wave(model, generation, min(last_change, longest / 4)), 1.1 * last_change)
    if not model.closed:
        lasting = model.immunity.time if isinstance(model.immunity, Waning) else model.immunity
        immune = lasting.moments()[0] if isinstance(lasting, Distribution) else 0.0
        cycle = max(schedule.cycle or 0.0 for schedule in schedules)
        lifetime = 1 / model.death_rate if model.death_rate else 0.0
        end = max(2 * end, 10 * immune, 10 * cycle, lifetime if model.immunity != "none" else 0.0)
    end = round_up(min(end, longest), (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8))
    step = every or (model.discrete.step if model.discrete else None)
    return math.ceil(end / step - 1e-9) * step if step and step < end else end


def _first_wave(model: Model, generation: float, last_change: float) -> float:
    """When the epidemic would be over if nobody became susceptible again, by trial runs."""
    from kermack.solve.simulate import simulate

    with hushed():
        closed = model.replace(immunity="lifelong", births=0.0, run=None)
    if model.discrete:  # without immunity running out, the linear rule might leave its range
        closed = closed.replace({"discrete.rule": "exponential"})
    illness = model.course.illness.reach(0.01) if model.course.illness else 0.0
    span = 32 * generation + 2 * last_change
    while True:
        times = np.linspace(0.0, span, 513)
        if model.discrete:
            times = np.unique(np.round(times / model.discrete.step)) * model.discrete.step
        with hushed():
            run = simulate(closed, times=times, tolerance=1e-4)
        cumulative = run.cumulative.reshape(len(times), -1).sum(axis=1)
        over = float(times[np.argmax(cumulative >= (1 - OVER) * cumulative[-1])])
        if model.external_force:  # the wave is over long before the trickle from outside
            rates = np.diff(cumulative)
            over = min(over, float(times[1:][rates >= TRICKLE * rates.max()][-1]))
        if (over < 0.7 * span and not _smouldering(run)) or span > MOST_GENERATIONS * generation:
            return max(over + illness, 5 * generation)
        span *= 3


def _smouldering(run: Run) -> bool:
    """Whether the few cases that are left are set to multiply."""
    recent = run.reproduction_number[-len(run.time) // 4 :]
    return bool(run.model.groups is None and recent.mean() > 1 and run.incidence[-1] > 0)

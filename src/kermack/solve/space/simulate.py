"""The driver: check that the grid fits, march until the tolerance is met, and sum up."""

import numpy as np

from kermack.errors import warn
from kermack.model.model import Model
from kermack.numerics.arrays import Floats
from kermack.numerics.fields import Bands
from kermack.progress import Progress
from kermack.solve.continuous import missed_tolerance, remarks
from kermack.solve.space.frames import series_of
from kermack.solve.space.front import front_of
from kermack.solve.space.lattice import grid_of, lattice_of
from kermack.solve.space.march import March
from kermack.solve.space.memory import FIELD, require_memory
from kermack.solve.space.plan import Plan, checked_space
from kermack.solve.space.population import Population, population_of
from kermack.solve.space.remarks import about_cells, about_front
from kermack.solve.space.result import SpatialRun
from kermack.solve.space.step import WORKING_FIELDS, Stepper
from kermack.solve.space.totals import summarize

FINEST = 1e-13
"""The best accuracy that is aimed at."""
MOST_RUNS = 3
DISPERSAL = 0.3
"""The share of the accuracy, over all generations, that each weight of dispersal may be off."""
PLAIN_ARRAYS = 20
"""About so many single values per cell are held beside the fields and the frames."""


def simulate_space(model: Model, times: Floats, tolerance: float) -> SpatialRun:
    """Solve a model with `space`, at checked output times."""
    space = checked_space(model)
    plan, accuracy = Plan(model, space, times), min(max(tolerance, FINEST), 1e-3)
    remembered = 2 * plan.steps_remembered(accuracy)
    working = FIELD * (WORKING_FIELDS + remembered) + 8 * PLAIN_ARRAYS
    room = remembered + require_memory(space, working, len(times), 8 * len(series_of(plan)))

    population = population_of(model, space)
    lattice = lattice_of(
        space,
        max(DISPERSAL * accuracy / (30 + plan.generations), 1e-14),
        plan.wave.decay_rate if plan.wave and space.even_density else np.inf,
        plan.growth_rate * plan.horizon,
    )
    notes = [*model.notes, *space.notes, *population.notes, *about_cells(plan, lattice)]
    with Bands(*grid_of(space)) as bands, Progress("Simulating") as progress:
        stepper = Stepper(lattice.stencil, bands, bool(model.course.time_out))
        for _ in range(MOST_RUNS):
            march = March(plan, population, stepper, room, accuracy)
            march.run(progress)
            if march.error <= tolerance or accuracy <= FINEST:
                break
            accuracy = max(accuracy * min(0.3, 0.5 * tolerance / march.error) ** 0.8, FINEST)
        singular = _singular_time(plan, population)
        if singular is not None:
            reached = stepper.spread(population.infected) * population.susceptible
            march.frames.mark_infinite(singular, reached)
    if not march.error <= tolerance:
        notes.append(warn(missed_tolerance(march.error, tolerance)))
    return _result(plan, population, march, singular, tolerance, notes)


def _singular_time(plan: Plan, population: Population) -> float | None:
    """When the initial cases transmit at an infinite rate."""
    generation = plan.model.course.generation
    time = generation.shift
    infinite = np.isinf(generation.pdf(time)) and time <= plan.horizon and plan.contact(time) > 0
    return time if infinite and population.infected.any() and not plan.model.initial.age else None


def _result(
    plan: Plan,
    population: Population,
    march: March,
    singular: float | None,
    tolerance: float,
    notes: list[str],
) -> SpatialRun:
    model, space, times = plan.model, plan.space, plan.times
    shape = (len(times), *space.shape)
    series = {name: values.reshape(shape) for name, values in march.frames.series.items()}
    front = front_of(
        model, space, times, series["cumulative"], population.people.reshape(space.shape)
    )
    attack_rate = series["cumulative"][-1].sum() / population.people.sum() / model.population
    peak_time, peak, halfway = (
        summarize(march.totals, singular) if attack_rate else (None, 0.0, None)
    )
    pulsed = any(width == 0 and amounts.any() for _, width, amounts in march.totals)
    notes += remarks(model, singular, pulsed, peak is None)
    return SpatialRun(
        model=model,
        time=times,
        susceptible=series["susceptible"],
        infected=series.get("infected"),
        recovered=series["recovered"],
        dead=series.get("dead", np.broadcast_to(0.0, shape)),
        incidence=series["incidence"],
        cumulative=series["cumulative"],
        reproduction_number=series["reproduction_number"],
        attack_rate=float(attack_rate),
        peak_time=peak_time,
        peak_incidence=peak and peak * model.population * space.cell**space.dimensions,
        halfway_time=halfway,
        error_estimate=march.error,
        tolerance=tolerance,
        notes=(*notes, *about_front(plan, front)),
        front_position=front.position,
        front_speed=front.speed,
    )

"""What becomes of one case over time, as the kernels that incidence is convolved with."""

from collections.abc import Callable
from typing import NamedTuple

from kermack.model.course import AT_ONCE, oldest, remaining
from kermack.model.distribution import Distribution
from kermack.model.families import Fixed
from kermack.model.model import Model
from kermack.model.parts import Waning
from kermack.numerics.algebra import add, convolve, damp, multiply
from kermack.numerics.piecewise import Piecewise


class Kernel(NamedTuple):
    """The effect of one person by the time since they entered a class, each times `factor`."""

    fresh: Piecewise
    """Of a new case."""
    seed: Piecewise
    """Of an initial case."""
    factor: float = 1.0
    recovered: Piecewise | None = None
    """Of someone initially recovered; `factor` does not apply."""
    schedule: Piecewise | None = None
    """What multiplies the convolution."""


def transmission(model: Model, limit: float, width: float) -> list[Kernel]:
    """The force of infection is the sum of these."""
    constant = isinstance(model.contact, float)
    contact = None if constant else model.schedule("contact").pieces(limit, width)
    factor = model.contact if isinstance(model.contact, float) else 1.0
    ages = model.course.case_ages
    if model.infectivity is None:
        fresh = model.course.generation.pieces(limit + oldest(ages))
        return [Kernel(fresh, remaining(fresh, ages, limit), model.r0 * factor, None, contact)]
    from kermack.solve.infectivity import separate

    return [
        Kernel(fresh, remaining(fresh, ages, limit), factor, None, schedule)
        for fresh, schedule in separate(model, contact, limit, width)
    ]


def _among_the_living(
    model: Model, pieces: Callable[[float], Piecewise], limit: float, factor: float = 1.0
) -> Kernel:
    ages = model.course.case_ages
    fresh = damp(pieces(limit + oldest(ages)), model.death_rate)
    return Kernel(fresh, remaining(fresh, ages, limit), factor)


def illness(model: Model, limit: float) -> Kernel | None:
    """The chance of being alive and ill."""
    time = model.course.illness
    return None if time is None else _among_the_living(model, time.survival, limit)


def death(model: Model, limit: float) -> Kernel | None:
    """The rate of dying of the disease."""
    if not model.fatality:
        return None
    if model.course.illness is None:  # whatever their age, the initial cases die at time 0
        return Kernel(Piecewise.atom(0.0), Piecewise.atom(0.0), model.fatality)
    return _among_the_living(model, model.course.death.pieces, limit, model.fatality)


def recovery(model: Model, limit: float) -> Kernel:
    """The rate of recovering."""
    return _among_the_living(model, model.course.recovery.pieces, limit, 1 - model.fatality)


def waiting(model: Model) -> Distribution | None:
    """How long the recovered are fully immune, where they then all have the same susceptibility."""
    immunity = model.immunity
    if isinstance(immunity, str):
        return AT_ONCE if immunity == "none" else None
    if isinstance(immunity, Waning):
        return immunity.time if isinstance(immunity.time, Fixed) else None
    return immunity if isinstance(immunity, Distribution) else None


def comeback(model: Model, limit: float) -> Kernel | None:
    """The rate of becoming susceptible again."""
    wait = waiting(model)
    if wait is None:
        return None
    course = model.course
    older = max(oldest(course.case_ages), oldest(course.recovered_ages))
    immune = damp(wait.pieces(limit + older), model.death_rate)
    if course.illness is None:
        kernel = Kernel(
            immune, _overdue(model, immune, course.case_ages, limit), 1 - model.fatality
        )
    else:
        fresh, seed, factor, *_ = recovery(model, limit)
        after = convolve(fresh, immune, limit)
        kernel = Kernel(after, after if seed is fresh else convolve(seed, immune, limit), factor)
    if any(model.start.recovered):
        return kernel._replace(recovered=_overdue(model, immune, course.recovered_ages, limit))
    return kernel


def _overdue(model: Model, immune: Piecewise, ages: Piecewise | None, limit: float) -> Piecewise:
    """When people of the given ages come back. Those whose time is already up do so at once."""
    if ages is None:
        return immune
    wait = waiting(model) or AT_ONCE
    later = remaining(immune, ages, limit)
    if ages is model.course.recovered_ages and isinstance(model.immunity, Distribution):
        return later  # these are known to be still immune
    breaks = [*immune.breaks, *immune.atoms[:, 0]]
    over = multiply(damp(ages, model.death_rate), wait.cdf, breaks).mass
    return add([later, Piecewise.atom(0.0, over)])

"""How fast an epidemic spreads, and how much of it is certain (Diekmann 2.5 and 3.1)."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from kermack.errors import InputError
from kermack.model.arguments import checked_model
from kermack.model.model import Model
from kermack.model.space import Space
from kermack.model.spreading import LeastWave, least_wave
from kermack.theory.nonlinearity import Nonlinearity, epidemic, general


class Ahead(NamedTuple):
    """The even population that a wave runs into."""

    susceptible: float
    """As a share of `population`."""
    reproduction_number: float


def wave_speed(model: Model, *, nonlinearity: Callable[..., Any] | None = None) -> float:
    """The least speed c₀ of a travelling wave, which the front from any bounded seed approaches.

    It holds for the contact at which the schedule settles, and where a varying density map is 1.
    `nonlinearity` is Diekmann's g, which then stands for r0, contact and the susceptible alike;
    by default g(y) = r0·(1 − exp(−y)). Raises `InputError` below the threshold, and for a
    dispersal kernel so heavy-tailed that the front speeds up for ever.
    """
    return slowest(model, nonlinearity).speed


def wave_decay_rate(model: Model, *, nonlinearity: Callable[..., Any] | None = None) -> float:
    """The rate per unit distance at which infection falls ahead of the slowest wave."""
    return slowest(model, nonlinearity).decay_rate


def hair_trigger_bound(model: Model) -> float:
    """The share of the susceptible that any seed infects at least, at every place.

    It is 1 − exp(−p) with the p of Diekmann's theorem 2.5, and 0 below the threshold. It holds
    in an even population away from the edges.
    """
    space = space_of(model, "the hair-trigger bound")
    require_closed(model, "The hair-trigger bound")
    if space.even_density is None:
        raise InputError("The hair-trigger bound is for an even population; leave density out.")
    number = ahead(model).reproduction_number
    return -math.expm1(-epidemic(number).level) if number > 1 else 0.0


def space_of(model: Model, what: str) -> Space:
    """The space of a model whose spatial theory is asked for."""
    space = checked_model(model).space
    if space is None:
        raise InputError(
            f"The model has no space, which {what} needs. Add, for instance, space = "
            '{ size = [200], cell = 0.5, dispersal = { type = "gaussian", sd = 1 } }.'
        )
    for key in ("discrete", "infectivity", "external_force"):
        if getattr(model, key):
            raise InputError(f"{key} does not combine with {what}; leave it out.")
    return space


def require_closed(model: Model, what: str) -> None:
    """Refuse a model in which people become susceptible again."""
    if not model.closed:
        raise InputError(
            f"{what} is for lifelong immunity, without births or natural deaths. "
            "Use simulate for this model."
        )


def ahead(model: Model) -> Ahead:
    """Who is susceptible far from the seed, in the long run."""
    contact, births = model.schedule("contact").final, model.schedule("births").final
    if contact is None or births is None or (births and not model.death_rate):
        key = "contact" if contact is None else "births"
        raise InputError(
            f"There is no one wave speed: with these {key} values transmission does not settle. "
            "Simulate the model and read its front_position."
        )
    (susceptible,), (recovered,) = model.start.susceptible, model.start.recovered
    if model.initial.susceptible is None:
        susceptible = 1 - recovered
    if model.death_rate:
        susceptible = births / (model.death_rate * model.population)
    elif recovered and model.course.time_out is not None:
        susceptible += recovered
    elif recovered and model.immunity != "lifelong":
        susceptible += recovered * float(model.immunity(1e12))
    if model.space is not None:
        susceptible *= model.space.even_density or 1.0
    return Ahead(susceptible, model.r0 * contact * susceptible)


def nonlinearity_of(model: Model, function: Callable[..., Any] | None) -> Nonlinearity:
    """Diekmann's g, for a model above its threshold."""
    return epidemic(_above_threshold(model)) if function is None else general(function)


def _above_threshold(model: Model) -> float:
    number = ahead(model).reproduction_number
    if number <= 1:
        raise InputError(
            f"There is no wave: one case causes {number:.4g} others, and it takes more than 1."
        )
    return number


def slowest(model: Model, function: Callable[..., Any] | None) -> LeastWave:
    """Speed and decay rate of the slowest wave."""
    space = space_of(model, "a wave speed")
    slope = _above_threshold(model) if function is None else general(function).slope
    if not space.dispersal.tail.rate:
        raise InputError(
            "There is no finite wave speed: the dispersal kernel's tail is too heavy (it falls "
            "more slowly than any exponential), so the front speeds up for ever."
        )
    tilt = partial(space.dispersal.tilt, dimensions=space.dimensions)
    return least_wave(slope, model.course.generation, tilt, space.dispersal.tail.rate)

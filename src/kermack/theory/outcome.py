"""How a closed epidemic ends, and when it is half over."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from kermack.errors import ConvergenceError, InputError, warn
from kermack.model.model import Model
from kermack.numerics.arrays import Floats
from kermack.theory.final_state import total_exposure
from kermack.theory.future import foresight_of, outside_exposure, simulated_end
from kermack.theory.groups import mixing, spectral_radius
from kermack.theory.growth import growth_rate
from kermack.theory.probe import first_time

TOLERANCE = 1e-9
SMALLEST_SEED = 1e-250
LONGEST = 100_000
"""Generations beyond which an epidemic at threshold is better described by its expansion."""


class Outcome(NamedTuple):
    """The state at infinity by group, in shares of everyone."""

    susceptible: Floats
    cumulative: Floats
    halfway_time: float | None


class _Endless(Exception):
    """Why a model has no final size. Unlike bad input, this is only worth a note."""


def outcome(model: Model, notes: list[str]) -> Outcome | None:
    """The end of an epidemic; or None, with the reason added to the notes."""
    try:
        return _outcome(model, notes)
    except _Endless as reason:
        notes.append(str(reason))
    except ConvergenceError as error:
        notes.append(warn(f"The final size was not found. {error}"))
    return None


def _outcome(model: Model, notes: list[str]) -> Outcome:
    if not (model.closed or (model.fatality == 1 and not (model.births or model.death_rate))):
        return _burnt_out(model, notes)
    steady = model.schedule("contact").constant and model.infectivity is None
    if model.space is not None:
        return _behind_the_wave(model, steady, notes)
    outside = outside_exposure(model, 0.0, foresight_of(model))
    seeded = bool(outside or any(model.start.infected))
    if not (seeded or steady):
        raise _Endless(
            "There is no final size, as nobody is infected at first and transmission changes "
            "with time. Give initial.infected."
        )
    start, span = np.array(model.start.susceptible), None
    if model.discrete and (outside or not steady or model.discrete.rule == "linear"):
        from kermack.theory.discrete import discrete_end

        left, cumulative = discrete_end(model)
    elif steady or outside == math.inf:
        left, cumulative = _by_relation(model, start, np.array(model.start.infected), outside)
    else:
        left, cumulative, span = simulated_end(model, notes)
    if not seeded:
        notes.append(
            "Nobody is infected at first: the final size is that of a vanishing seed, and there "
            "is no half-way time. Give initial.infected."
        )
    elif not cumulative.any():
        notes.append("There is no half-way time, as nobody is newly infected.")
    else:
        return Outcome(left, cumulative, _halfway(model, float(cumulative.sum()), span, notes))
    return Outcome(left, cumulative, None)


def _burnt_out(model: Model, notes: list[str]) -> Outcome:
    """A deadly disease without immunity ends when too few are left (Lauwerier 12.16)."""
    start, seed = model.start.susceptible[0], model.start.infected[0]
    if model.immunity == "none" and model.fatality and seed and _force(model)[0, 0] * start > 1:
        from kermack.theory.sis import sis_final_susceptible

        with suppress(InputError):
            left = sis_final_susceptible(model) / model.population
            total = (start + seed - left) / model.fatality - seed
            span = (16 + 1 / model.fatality) * model.course.generation.moments()[0]
            return Outcome(np.array([left]), np.array([total]), _halfway(model, total, span, notes))
    raise _Endless(
        "There is no final size or half-way time, as people are born, die of other causes or "
        "become susceptible again."
    )


def _force(model: Model) -> Floats:
    """The exposure of each group (row) to the cases of each (column), at the first contact."""
    return model.r0 * float(model.schedule("contact")(0.0)) * mixing(model)


def _by_relation(
    model: Model, start: Floats, seed: Floats, outside: float
) -> tuple[Floats, Floats]:
    """The susceptible and cumulative shares at infinity, for constant contact."""
    force = _force(model)
    exposure = force @ seed * model.course.seed_potential() + outside
    if outside < math.inf and (exposure.any() or not seed.any()):
        exposure = total_exposure(force * start, exposure)
    return start * np.exp(-exposure), -start * np.expm1(-exposure)


def _behind_the_wave(model: Model, steady: bool, notes: list[str]) -> Outcome:
    if not steady or model.external_force or getattr(model.space, "density", None) is not None:
        raise _Endless(
            "There is no one final size in space with a density map or changing conditions. "
            "Simulate the model, or see theory.final_map."
        )
    notes.append(
        "In space, the final size is the level far from the seed and the edges, and the half-way "
        "time depends on the place. theory.final_map gives the final size of every cell."
    )
    start = model.start.susceptible[0]
    if model.initial.susceptible is None:
        start += model.start.infected[0]
    return Outcome(*_by_relation(model, np.array([start]), np.zeros(1), 0.0), None)


def _halfway(model: Model, total: float, span: float | None, notes: list[str]) -> float | None:
    if not model.external_force and sum(model.start.infected) < SMALLEST_SEED:
        notes.append(f"There is no half-way time for a seed below {SMALLEST_SEED:g}; raise it.")
        return None
    try:
        if model.discrete:
            from kermack.theory.discrete import discrete_halfway_time

            return discrete_halfway_time(model, total)
        mean = model.course.generation.moments()[0]
        if span is None:
            span = _likely_span(model, total)
            if span > LONGEST * mean and model.groups is None:
                return _at_threshold(model, notes)
        return first_time(model, total / 2, span, TOLERANCE)
    except (ConvergenceError, InputError) as error:
        notes.append(warn(f"The half-way time was not found. {error}"))
        return None


def _likely_span(model: Model, total: float) -> float:
    """A time that is, as a rule, a little past half-way."""
    time, seed = model.course.generation, sum(model.start.infected)
    mean = time.moments()[0]
    if model.external_force:
        return 16 * mean
    reproduction = spectral_radius(_force(model) * model.start.susceptible)
    if reproduction > 1.1:
        rate = growth_rate(reproduction, time) or math.inf
        return (math.log1p(total / seed) + 2) / rate + mean
    return mean * (2 + 1.5 * _generations(reproduction, seed * model.course.seed_potential()))


def _generations(reproduction: float, seed: float) -> float:
    """The half-way time of u′ = ε + (γ − 1)·u − u²/2, which every model obeys near threshold."""
    excess = abs(reproduction - 1)
    width = math.sqrt(excess**2 + 2 * seed)
    near, far = 2 * seed / (width + excess), width + excess
    return math.log(2 + (far / near if reproduction > 1 else near / far)) / width


def _at_threshold(model: Model, notes: list[str]) -> float:
    (susceptible,), (infected,) = model.start.susceptible, model.start.infected
    seed = infected * model.course.seed_potential() / susceptible
    notes.append(
        "So near threshold the epidemic takes thousands of generations. The half-way time is from "
        "the expansion about it, good to about 0.01% if the generation time has no long tail."
    )
    generations = _generations(float(_force(model)[0, 0]) * susceptible, seed)
    return generations * model.course.generation.moments()[0]

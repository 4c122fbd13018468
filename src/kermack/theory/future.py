"""The end of a closed epidemic under changing conditions, which only simulation can tell.

From any time on, the final-size relation with the least and with the greatest contact to come
bounds the rest of the epidemic. The simulation is lengthened until the two bounds meet.
"""

import math

import numpy as np

from kermack.errors import warn
from kermack.model.model import Model
from kermack.model.schedules import Schedule
from kermack.model.spec import vectorised
from kermack.numerics.arrays import Floats
from kermack.result import number
from kermack.theory.final_state import total_exposure
from kermack.theory.groups import mixing, spectral_radius
from kermack.theory.probe import State, state_at

TOLERANCE = 1e-9
FIRST_GENERATIONS = 24
FORESIGHT = 64
"""A function, of which nothing is known, is examined this many times as far as the first run."""
POINTS = 513
SAMPLES = 2048
ROUNDING = 1e-16


def outside_exposure(model: Model, start: float, foresight: float) -> float:
    """The integral of the external force from `start` on; infinite if it does not die away."""
    outside = model.schedule("external_force")
    if outside.constant or outside.final:
        return math.inf if outside.final else 0.0
    end = 2 * max([start, foresight, *outside.breaks, outside.cycle or 0.0])
    for _ in range(8 if outside.final is None else 60):
        later, rest = outside.pieces(end).above([end / 2, start])
        if later <= ROUNDING * rest:
            return float(rest)
        if outside.cycle or rest > 800:
            break
        end *= 4
    return float(rest) if later <= TOLERANCE * rest else math.inf


def foresight_of(model: Model) -> float:
    """How far ahead schedules are examined."""
    contact = model.schedule("contact")
    generation = model.course.generation.moments()[0]
    return max(FORESIGHT * FIRST_GENERATIONS * generation, 2 * max([0.0, *contact.breaks]))


def simulated_end(model: Model, notes: list[str]) -> tuple[Floats, Floats, float]:
    """The susceptible and cumulative shares at infinity, and a time by which to look for half."""
    contact, foresight = model.schedule("contact"), foresight_of(model)
    end = FIRST_GENERATIONS * model.course.generation.moments()[0]
    while True:
        times = np.linspace(0.0, end, POINTS)
        state = state_at(model, times, TOLERANCE)
        left, so_far = state.susceptible[-1], state.cumulative[-1]
        least, most = _rest(model, times, state, max(foresight, 4 * end))
        gained = [-left * np.expm1(-exposure) for exposure in (least, most)]
        if (gained[1] - gained[0]).sum() <= TOLERANCE * (so_far + gained[0]).sum():
            break
        if _nothing_new(model, end, float(so_far.sum())) and _fading(state):
            if not state.incidence[-1].any() and _sustains(model, left):
                notes.append(warn(_EXTINCT))
            least, gained[0] = np.zeros_like(least), np.zeros_like(least)
            break
        end *= 2
    if model.infectivity or (contact.final is None and not contact.cycle):
        notes.append(
            "The final size assumes that transmission does not rise again after time "
            f"{number(max(foresight, end), 2)}."
        )
    return left * np.exp(-least), so_far + gained[0], end


_EXTINCT = (
    "Infection dies out, or falls below what numbers can hold, although later contact would "
    "sustain it. The final size counts no later wave."
)


def _sustains(model: Model, left: Floats) -> bool:
    contact = model.schedule("contact").final or 0.0
    return contact * model.r0 * spectral_radius(mixing(model) * left) > 1


def _nothing_new(model: Model, time: float, so_far: float) -> bool:
    """Whether the conditions after a time can only repeat those that have been seen."""
    contact, foresight = model.schedule("contact"), foresight_of(model)
    seen = foresight
    if contact.cycle and model.infectivity is None:
        seen = 2 * max([0.0, *contact.breaks]) + 8 * contact.cycle
    return time >= seen and outside_exposure(model, time, foresight) <= ROUNDING * so_far


def _fading(state: State) -> bool:
    """Whether the second half of a run saw next to no infections, and ever fewer."""
    cumulative, quarter = state.cumulative.sum(axis=1), POINTS // 4
    incidence = np.nan_to_num(state.incidence, posinf=0.0).sum(axis=1)
    quiet = cumulative[-1] - cumulative[2 * quarter] <= 0.1 * TOLERANCE * cumulative[-1]
    return bool(
        quiet and incidence[-quarter:].max() <= incidence[-2 * quarter : -quarter].max() / 2
    )


def _rest(model: Model, times: Floats, state: State, foresight: float) -> tuple[Floats, Floats]:
    """Bounds on the exposure that is still to come after the last of the times."""
    end, ages = times[-1], model.course.case_ages
    seed_ages, seed_weights = (np.zeros(1), np.ones(1)) if ages is None else ages.quadrature()
    low, high = _still_to_transmit(model, np.append(end - times, end + seed_ages), end, foresight)
    cases = np.maximum(np.diff(state.cumulative, axis=0), 0.0)
    seed = np.array(model.start.infected)
    pending_low = low[: POINTS - 1] @ cases + seed * (low[POINTS:] @ seed_weights)
    pending_high = high[1:POINTS] @ cases + seed * (high[POINTS:] @ seed_weights)
    pending_high += ROUNDING * (state.cumulative[-1] + seed)  # what the differences cannot show
    outside, matrix = outside_exposure(model, end, foresight), mixing(model)
    bounds = []
    for whole, pending in ((low[POINTS - 1], pending_low), (high[POINTS - 1], pending_high)):
        imposed = matrix @ pending + outside
        transmission = whole * matrix * state.susceptible[-1]
        bounds.append(total_exposure(transmission, imposed) if imposed.any() else imposed)
    return bounds[0], bounds[1]


def _still_to_transmit(
    model: Model, ages: Floats, start: float, foresight: float
) -> tuple[Floats, Floats]:
    """The least and the most that a case of each age can transmit after `start`."""
    contacts = model.schedule("contact")
    levels = contacts(_samples(contacts, start, foresight, SAMPLES))
    levels = np.append(levels, [] if contacts.final is None else contacts.final)
    if model.infectivity is None:
        rest = model.r0 * model.course.generation.sf(ages)
        return levels.min() * rest, levels.max() * rest
    first = model.course.generation
    edges = np.append(0.0, np.geomspace(1e-4 * first.moments()[0], 8 * first.reach(), 500))
    evaluate = vectorised(model.infectivity, "The infectivity")
    grid = np.meshgrid((edges[1:] + edges[:-1]) / 2, _samples(contacts, start, foresight, 24))
    with np.errstate(all="ignore"):
        masses = evaluate(*grid).max(axis=0) * np.diff(edges)
    envelope = np.append(np.cumsum(masses[::-1])[::-1], 0.0)
    rest = envelope[np.searchsorted(edges, ages, "right") - 1]
    return np.zeros_like(rest), 1.02 * levels.max() * rest  # the midpoint rule may fall short


def _samples(schedule: Schedule, start: float, end: float, count: int) -> Floats:
    """Times from `start` on at which a schedule shows its range."""
    cycle = start + (schedule.cycle or 0.0) * np.linspace(0, 1, count)
    breaks = [time for time in schedule.breaks if time >= start]
    return np.unique(np.concatenate([np.geomspace(start, end, count), cycle, breaks]))

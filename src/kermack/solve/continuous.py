"""Simulation in continuous time, of one population or of groups."""

import math

import numpy as np

from kermack.errors import warn
from kermack.model.model import Model
from kermack.numerics.arrays import Floats
from kermack.result import number
from kermack.solve.problem import FIRST_PULSE
from kermack.solve.refine import refine
from kermack.solve.run import Run
from kermack.solve.summary import ATTACK, ERROR, HALFWAY
from kermack.solve.timetable import SAME_TIME
from kermack.solve.translate import Translation, translate
from kermack.solve.troughs import trough_notes


def simulate_continuous(model: Model, times: Floats, tolerance: float) -> Run:
    """Solve a model without `discrete` or `space`, at checked output times."""
    translation = translate(model, times)
    singular = _singular_times(model, translation, times[-1])
    series, figures = refine(translation, tolerance, bool(singular), math.nan)
    error, attack_rate, peak_time, peak, halfway, *trough, _ = figures.tolist()
    notes = list(model.notes)
    reproduction = _reproduction_number(model, translation, times, series[6])
    if times[0] == 0:
        _set_start(model, series[:, 0])
    if model.immunity == "none":
        series[2] = 0.0
    peak_incidence: float | None = peak * model.population
    sizes = translation.problem.amounts[FIRST_PULSE:].sum(axis=1) if translation.pulses else None
    pulsed = sizes is not None and bool(sizes.any())
    if sizes is not None and pulsed:
        _mark_infinite(series[4], times, np.array(translation.pulses)[sizes > 0])
        if sizes.sum() > attack_rate / 2:
            peak_time, peak_incidence = translation.pulses[sizes.argmax()], None
    if singular and attack_rate:
        _mark_infinite(series[4], times, np.array(singular))
        if peak_incidence == 0:
            peak_time, peak_incidence = singular[0], None
    notes += remarks(model, singular[0] if singular else None, pulsed, peak_incidence is None)
    notes += trough_notes(model, times, reproduction, *trough)
    if not figures[ERROR] <= tolerance:
        notes.append(warn(missed_tolerance(error, tolerance)))
    if model.population != 1:
        series *= model.population
    if model.groups is None:
        series, reproduction = series[:, :, 0], reproduction[:, 0]
    happened = attack_rate > 0
    return Run(
        model,
        times,
        series[0],
        series[1] if model.course.illness else None,
        series[2],
        series[3],
        series[4],
        series[5],
        reproduction,
        attack_rate,
        peak_time if happened else None,
        peak_incidence if happened else 0.0,
        halfway if happened else None,
        error,
        tolerance,
        tuple(notes),
    )


def time_of_cumulative(model: Model, share: float, until: float, tolerance: float) -> float | None:
    """When `cumulative` first reaches a share of the population; None if not by `until`."""
    translation = translate(model, np.linspace(0.0, until, 33))
    _, figures = refine(translation, tolerance, False, share)
    if not figures[ERROR] <= tolerance:
        warn(missed_tolerance(figures[ERROR], tolerance))
    return float(figures[HALFWAY]) if figures[ATTACK] >= share else None


def remarks(model: Model, singular: float | None, pulsed: bool, endless_peak: bool) -> list[str]:
    """Notes on incidence that is infinite, at the time `singular` or in pulses, or is absent."""
    notes = []
    if pulsed:
        notes.append(
            "A fixed generation time makes infections come in pulses, during which incidence is "
            f"infinite. The peak {'is the largest pulse' if endless_peak else 'leaves them out'}; "
            "cumulative shows their sizes."
        )
    if singular is not None:
        notes.append(
            f"Incidence is infinite at time {number(singular)}, as the density of the generation "
            f"time is. {'It falls from there' if endless_peak else 'The peak leaves that out'}."
        )
    if not (any(model.start.infected) or model.external_force):
        notes.append("Nobody is infected at the start; set initial.infected.")
    return notes


def missed_tolerance(error: float, tolerance: float) -> str:
    """The warning for a result that is less accurate than was asked."""
    cause = (
        "Rounding allows little better."
        if error < 1e-12
        else "The course may be chaotic, or very sensitive; a shorter run would be more accurate."
    )
    return f"The tolerance {tolerance:g} was not met: the estimated error is {error:.1e}. {cause}"


def _set_start(model: Model, first: Floats) -> None:
    """What is known exactly at time 0 need not carry the error of a polynomial."""
    others = model.initial.age or model.infectivity or model.external_force
    if not (others or model.course.generation.at_zero()):
        first[4] = 0.0  # it may rise like a root of the time, which no polynomial follows
    illness = model.course.illness
    if illness is not None:
        ill = np.multiply(model.start.infected, 1.0 if model.initial.age else illness.sf(0.0))
        first[1], first[2] = ill, np.maximum(first[1] + first[2] - ill, 0.0)
        if not (any(model.start.recovered) or (ill < model.start.infected).any()):
            first[2] = 0.0


def _singular_times(model: Model, translation: Translation, until: float) -> list[float]:
    """When the initial cases transmit at an infinite rate."""
    if not (model.r0 and any(model.start.infected)):
        return []
    generation, seed = model.course.generation, translation.transmission[0].seed
    ages = model.course.case_ages
    found = [0.0] if ages is None and generation.at_zero() == math.inf else []
    if not (found or seed.breaks):
        return []
    later = np.array([place for place in seed.breaks if 0 < place <= until])
    if len(later) and len(seed.table) and seed.widths.min() < 1e-6 * translation.problem.memory:
        for age in [0.0] if ages is None else ages.atoms[:, 0]:
            found += later[generation.unbounded_at(later + age)].tolist()
    return [time for time in sorted(found) if model.schedule("contact")(time) > 0]


def _mark_infinite(incidence: Floats, times: Floats, instants: Floats) -> None:
    after = np.searchsorted(instants, times * (1 - SAME_TIME))
    incidence[np.append(instants, np.inf)[after] <= times * (1 + SAME_TIME)] = np.inf


def _reproduction_number(
    model: Model, translation: Translation, times: Floats, exposed: Floats
) -> Floats:
    if model.groups:
        exposed = exposed / model.start.size * (model.groups.susceptibility or 1.0)
    if model.infectivity is not None:
        each = [
            k.factor * k.fresh.mass * k.schedule(times * (1 + SAME_TIME))
            for k in translation.transmission
            if k.schedule
        ]
        return np.asarray(np.sum(each, axis=0)[:, None] * exposed)
    if isinstance(model.contact, float):
        return model.r0 * model.contact * exposed
    return model.r0 * model.schedule("contact")(times * (1 + SAME_TIME))[:, None] * exposed

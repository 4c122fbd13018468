"""The endemic state in discrete time, and its stability (Lauwerier 14 and 15)."""

from collections.abc import Sequence

import numpy as np

from kermack.errors import ConvergenceError, InputError
from kermack.model.grid import leaving
from kermack.model.model import Model
from kermack.numerics.arrays import Complexes, Floats
from kermack.numerics.series_roots import SeriesFunction, rightmost_zeros
from kermack.result import number
from kermack.solve.discrete_fates import wanes
from kermack.theory.discrete_response import (
    Fading,
    Lasting,
    Response,
    Turnover,
    length_for,
    reach_of,
)
from kermack.theory.endemic_result import DiesOut
from kermack.theory.groups import mixing
from kermack.theory.stability import Stability

MOST_STEPS = 500
NO_FORCE = 1e-13


def discrete_equilibrium(model: Model) -> tuple[Turnover, Floats, list[Response]]:
    """The state with the most infection: the people, who infects whom, and each group's state."""
    people = Fading(model) if wanes(model) else Lasting(model)
    _check_balance(people)
    start, sizes = model.start, np.array(model.start.size)
    totals = np.sum([start.susceptible, start.infected, start.recovered], axis=0) / sizes
    spread = model.r0 * (model.schedule("contact").final or 0.0) * mixing(model) * sizes
    return people, spread, _steady(people, spread, totals)


def discrete_steady_state(model: Model) -> tuple[dict[str, Floats], Stability]:
    """Each group's amounts in that state, and the roots."""
    people, spread, responses = discrete_equilibrium(model)
    roots = _roots(people, spread, responses)
    step, counts = people.step, model.population * np.array(model.start.size)
    infections = counts * [response.infections for response in responses]
    deadly = model.fatality * people.survival * people.series(leaving, model.course.death).sum()
    amounts = {
        "susceptible": counts * [response.susceptible for response in responses],
        "infected": infections * people.steps_ill,
        "recovered": counts * [response.recovered for response in responses],
        "incidence": infections / step,
        "deaths": infections * deadly / step,
    }
    if model.course.illness is None:
        del amounts["infected"]
    if np.isinf(amounts["recovered"]).any():
        del amounts["recovered"]
    return amounts, roots


def _check_balance(people: Turnover) -> None:
    """Refuse a population that does not settle."""
    model = people.model
    returning = people.levels[-1] > 0 if isinstance(people, Fading) else model.course.time_out
    if not people.born and (model.death_rate or model.fatality):
        reason = "people die and nobody is born"
    elif model.death_rate:
        return
    elif people.born and not (model.fatality and returning) and model.immunity != "lifelong":
        reason = "with births and no death_rate the population grows without end"
    elif not people.born and not returning:
        reason = "in the end everyone is immune"
    else:
        return
    raise InputError(f"There is no endemic state: {reason}.")


def _steady(people: Turnover, spread: Floats, totals: Floats) -> list[Response]:
    """Newton's method on the forces, from above, where the highest solution lies."""

    def respond(forces: Floats) -> list[Response]:
        pairs = zip(np.maximum(forces, 1e-100).tolist(), totals.tolist(), strict=True)
        return [people.respond(force, total) for force, total in pairs]

    def infections(forces: Floats) -> Floats:
        return np.array([response.infections for response in respond(forces)])

    highest = np.full(len(totals), people.highest_force)
    forces = spread @ infections(highest)
    if people.linear:
        forces = np.minimum(forces, highest)
    for _ in range(MOST_STEPS):
        cases = infections(forces)
        if not (cases.max() > 1e-90 and (people.external or forces.max() > NO_FORCE)):
            raise DiesOut("There is no endemic state: transmission is below its threshold.")
        excess = forces - spread @ cases
        if (excess[forces == highest] < 0).any():
            raise InputError(
                "There is no endemic state within the valid range of discrete.rule = 'linear'; "
                "try 'exponential'."
            )
        nudge = 1e-5 * forces + 1e-200
        slopes = (infections(forces + nudge) - infections(forces - nudge)) / (2 * nudge)
        move = np.linalg.lstsq(np.eye(len(forces)) - spread * slopes, excess, rcond=1e-300)[0]
        if abs(excess).max() <= 1e-15 * forces.max() and abs(move).max() <= 1e-4 * forces.max():
            return respond(forces)
        if abs(move).max() <= 1e-13 * forces.max():
            return respond(forces - move)
        if move @ excess < 0:  # where the response is convex, Newton would lead away
            move = np.maximum(excess, 0.02 * forces)
        forces = np.minimum(np.maximum(forces - move, forces / 4), highest)
    raise ConvergenceError("The endemic state was not found: the search did not converge.")


def _roots(people: Turnover, spread: Floats, responses: list[Response]) -> Stability:
    """The count of growing roots; the rightmost, or one beyond the abscissa; and notes."""
    model, step, time = people.model, people.step, people.model.course.generation
    generation = time.on_grid(step, length_for(time, step))
    each = [response.series() for response in responses]
    series, count = [generation, *(terms for group in each for terms in group)], len(each[0])

    def characteristic(w: Complexes, values: Sequence[Complexes]) -> Complexes:
        matrix = np.zeros((len(w), *spread.shape), complex)
        for row, response in enumerate(responses):
            own, driven = response.sides(w, values[1 + row * count : 1 + (row + 1) * count])
            matrix[:, row] = -(driven * values[0])[:, None] * spread[row]
            matrix[:, row, row] += own
        return matrix[:, 0, 0] if len(spread) == 1 else np.asarray(np.linalg.det(matrix))

    degree = len(responses) * (len(generation) + sum(map(len, each[0])) + 3)
    limit = max(step * time.abscissa, *map(reach_of, series))
    unstable, zeros = rightmost_zeros(SeriesFunction(series, characteristic, degree), limit)
    found = [zero / step for zero in zeros]
    abscissa = max(people.abscissa - model.death_rate, limit / step)
    roots = [root for root in found if root.real > abscissa]
    known = roots[-1].real if roots else abscissa
    if model.immunity == "lifelong" and 0 < model.fatality < 1 and known < -model.death_rate < 0:
        # The recovered affect nobody, and a surplus of them just dies off.
        roots = sorted([*roots, complex(-model.death_rate)], key=lambda root: -root.real)
    if roots:
        return Stability(unstable, tuple(roots))
    note = (
        f"No root lies right of {number(abscissa)}, as far as the series in the waiting times "
        "can be summed, so there is no rightmost root."
    )
    return Stability(unstable, (), found[0] if found else None, (note,))

"""The force of infection that sustains itself."""

import math
from typing import NamedTuple

import numpy as np

from kermack.errors import ConvergenceError, InputError
from kermack.model.model import Model
from kermack.numerics.arrays import Floats
from kermack.result import number
from kermack.theory.endemic_result import DiesOut
from kermack.theory.groups import next_generation, spectral_radius
from kermack.theory.turnover import Turnover, settled

WIDEST = 1e15
"""Forces are sought within this factor of one per generation."""
SCAN = 700
MOST_STEPS = 2000
NEARLY_LINEAR = 1e-7
"""A force, per generation, below which few are ever infected."""


class Equilibrium(NamedTuple):
    """force = transmission @ incidence + external, with incidence per head of each group."""

    turnover: Turnover
    transmission: Floats
    external: float
    forces: Floats
    notes: tuple[str, ...]


def transmission_of(model: Model) -> Floats:
    """The force on each group (row) from unit incidence per head of each (column), at contact 1."""
    sizes = np.array(model.start.size)
    return np.asarray(model.r0 * next_generation(model) * sizes / sizes[:, None])


def invasion_number(turnover: Turnover, transmission: Floats) -> float:
    """Cases per case in the population as it ends up without the disease (Inaba 3.6)."""
    if not transmission.any():
        return 0.0
    if np.isinf(turnover.totals).any():
        return math.inf
    return turnover.exposed * spectral_radius(transmission * turnover.totals)


def equilibrium(model: Model) -> Equilibrium:
    """The steady state with the highest force."""
    transmission = settled(model, "contact") * transmission_of(model)
    external, turnover = settled(model, "external_force"), Turnover(model)
    cases = invasion_number(turnover, transmission)
    invades, pace = cases > 1 + 1e-12 or external > 0, 1 / model.course.generation.moments()[0]
    states: list[Floats] = []
    if (invades or not turnover.saturates) and turnover.totals.any():
        solve = _one_group if len(transmission) == 1 else _several_groups
        states = solve(turnover, transmission, external, pace)
    if not states:
        raise DiesOut(
            f"There is no endemic state: in the long run one case causes {number(cases)} cases, "
            "which is not above 1, so the disease dies out."
        )
    notes = []
    if not invades:
        notes.append(
            f"One case causes only {number(cases)} cases where the disease is absent, so a small "
            "outbreak dies out. This state is reached only once many have been infected."
        )
    if len(states) > 1:
        others = ", ".join(number(turnover.incidence(f[0]) * model.population) for f in states[1:])
        notes.append(f"This is the highest steady state; there are others at incidence {others}.")
    if turnover.fading:
        turnover.fading.check(states[0][states[0] > 0].min())
    return Equilibrium(turnover, transmission, external, states[0], tuple(notes))


def _unbounded() -> InputError:
    return InputError(
        "There is no endemic state: people can be infected again at once, so incidence grows "
        "without bound. Give an illness, or an infectious_period, during which they cannot be."
    )


def _one_group(
    turnover: Turnover, transmission: Floats, external: float, pace: float
) -> list[Floats]:
    """All solutions, highest first."""
    from scipy.optimize import brentq

    factor = float(transmission[0, 0])
    if not factor:
        return [np.array([external])] if external else []

    def excess(log_force: float) -> float:
        force = math.exp(log_force)
        return math.log((factor * turnover.incidence(force) + external) / force)

    ends = math.log(external / 2 if external else pace / WIDEST**2), math.log(pace * WIDEST)
    places = np.linspace(*ends, 2 if turnover.saturates else SCAN).tolist()
    above = np.array([excess(place) > -1e-14 * (place == places[-1]) for place in places])
    if above[-1]:
        raise _unbounded()
    rows = np.flatnonzero(above[1:] != above[:-1])[::-1]
    return [np.exp([brentq(excess, places[i], places[i + 1], xtol=1e-15)]) for i in rows]


def _several_groups(
    turnover: Turnover, transmission: Floats, external: float, pace: float
) -> list[Floats]:
    """Newton's method from above, which for a saturating response never passes the solution."""

    def incidences(forces: Floats) -> Floats:
        return np.array([f and turnover.incidence(f, g) for g, f in enumerate(forces.tolist())])

    forces = transmission @ incidences(np.full(len(transmission), pace * WIDEST)) + external
    if forces.max() > pace * WIDEST * (1 - 1e-14):
        raise _unbounded()
    for _ in range(MOST_STEPS):
        now = incidences(forces)
        # Just above threshold the response is all but linear, and a short chord would be noise.
        chord = 1e-7 if forces.max() > NEARLY_LINEAR * pace or external else 1e-1
        slopes = (incidences(forces * (1 + chord)) - now) / np.where(forces, chord * forces, 1.0)
        jacobian, following = transmission * slopes, transmission @ now + external
        if (abs(following - forces) <= 4e-15 * forces).all():
            return [forces] if forces.any() else []
        if spectral_radius(jacobian) < 1:
            step = np.linalg.solve(np.eye(len(forces)) - jacobian, following - forces)
            least = following * (0.01 if turnover.saturates else 0.7)
            following = np.where(following > 0, np.maximum(forces + step, least), 0.0)
        forces = np.where(following > min(pace / WIDEST**2, external or math.inf) / 2, following, 0)
    raise ConvergenceError("The search for the endemic state of the groups did not converge.")

"""The endemic state of a model, and its stability."""

from typing import Any

import numpy as np

from kermack.errors import ConvergenceError, InputError
from kermack.model.arguments import checked_model
from kermack.model.model import Model
from kermack.model.schedules import SCHEDULED_KEYS
from kermack.numerics.arrays import Floats
from kermack.theory.endemic_result import AMOUNTS, Endemic
from kermack.theory.equilibrium import equilibrium, invasion_number
from kermack.theory.stability import Stability, stability
from kermack.theory.turnover import settled

AT_THRESHOLD = 1e-9
"""Nearer than this, rounding among several groups hides the root that is all but 0."""


def endemic_state(model: Model) -> Endemic:
    """The steady state in which the disease persists, with the roots that decide its stability.

    Schedules count with the values at which they end up. A model that has no such state is
    refused with the reason.
    """
    check_recurrent(model)
    for key in SCHEDULED_KEYS:
        settled(model, key)
    if model.discrete:
        from kermack.theory.discrete_endemic import discrete_steady_state

        people, roots = discrete_steady_state(model)
        notes: list[str] = []
    else:
        people, roots, notes = _steady_state(model)
    if "recovered" not in people:
        notes.append("Nobody dies of other causes, so the recovered grow without bound.")
    if any(model.start.susceptible) and not people["susceptible"].any():
        notes.append(
            "Nobody is born, so in the end nobody is left who was never infected. Getting there "
            "can take far longer than a small disturbance takes to fade."
        )
    if changing := [key for key in SCHEDULED_KEYS if not model.schedule(key).constant]:
        notes.append(f"The endemic state is for the last value of {' and '.join(changing)}.")
    if model.population > 1 and 0 < people.get("infected", np.ones(1)).sum() < 1:
        notes.append("Fewer than one person is ill in this state, so chance would end it.")
    figures: dict[str, Any] = dict.fromkeys(AMOUNTS)
    for name, amounts in people.items():
        figures[name] = float(amounts.sum())
        if groups := model.groups:
            figures[f"{name}_by_group"] = dict(zip(groups.names, amounts.tolist(), strict=True))
    return Endemic(model, **figures, **roots._replace(notes=(*notes, *roots.notes))._asdict())


def _steady_state(model: Model) -> tuple[dict[str, Floats], Stability, list[str]]:
    """In continuous time: each group's amounts that apply and are finite, the roots, and notes."""
    state = equilibrium(model)
    if model.groups and not state.external:
        cases = invasion_number(state.turnover, state.transmission)
        if 1 < cases < 1 + AT_THRESHOLD:
            raise ConvergenceError(
                f"One case causes {cases:.12f} cases, too near 1 to tell the endemic state from "
                "none. Move r0 away from the threshold."
            )
    roots = stability(state)
    rows = [state.turnover.amounts(force, i) for i, force in enumerate(state.forces.tolist())]
    sizes = model.population * np.array(model.start.size)
    people = {
        name: sizes * column
        for name, column in zip(AMOUNTS, zip(*rows, strict=True), strict=True)
        if None not in column
    }
    return people, roots, list(state.notes)


def check_recurrent(model: Model) -> None:
    """Refuse a model to which the theory of epidemics that come back does not apply."""
    if checked_model(model).closed:
        reason = "immunity is lifelong and nobody is born. Set immunity or death_rate"
    elif model.space:
        reason = "it is not worked out in space. Leave space out for the state far from any edge"
    elif model.infectivity is not None:
        reason = "an infectivity A(τ, t) is not known to settle. Give r0 and generation_time"
    else:
        return
    raise InputError(f"There is no endemic state: {reason}.")

"""`analyze`: the main figures of a model's theory."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from kermack.errors import ConvergenceError, InputError, warn
from kermack.model.arguments import checked_model, checked_number
from kermack.model.model import Model
from kermack.model.spec import refuse
from kermack.numerics.arrays import Floats
from kermack.result import number
from kermack.theory.figures import Analysis
from kermack.theory.groups import basic_number, early_cases
from kermack.theory.growth import growth_rate
from kermack.theory.outcome import outcome

if TYPE_CHECKING:
    from kermack.theory.critical import Critical
    from kermack.theory.endemic_result import Endemic

T = TypeVar("T")


def analyze(model: Model, *, critical: Sequence[Any] | None = None) -> Analysis:
    """Growth, threshold, final size, half-way time, wave speed and endemic state of a model.

    What does not apply is None, with the reason in `notes`. With `critical=(key, low, high)`
    it also finds the value of that key at which the endemic state loses or gains stability.
    """
    model = checked_model(model)
    crossing = None if critical is None else _critical(model, critical)
    notes, basic = list(model.notes), basic_number(model)
    rate = _growth(model, basic, notes)
    end = outcome(model, notes)
    names, people = model.groups.names if model.groups else None, model.population

    def by_group(values: Floats | None) -> dict[str, float] | None:
        return (
            None if values is None or not names else dict(zip(names, values.tolist(), strict=True))
        )

    return Analysis(
        model=model,
        growth_rate=rate,
        doubling_time=math.log(2) / rate if rate and rate > 0 else None,
        herd_immunity_threshold=(basic - 1) / basic if basic > 1 else 0.0,
        final_susceptible=float(end.susceptible.sum()) * people if end else None,
        attack_rate=float(end.cumulative.sum()) if end else None,
        halfway_time=end.halfway_time if end else None,
        wave_speed=_if_it_applies(_wave_speed, model, notes) if model.space else None,
        endemic=None if model.closed else _if_it_applies(_endemic, model, notes),
        critical=crossing,
        final_susceptible_by_group=by_group(end.susceptible * people if end else None),
        attack_rate_by_group=by_group(end.cumulative / np.array(model.start.size) if end else None),
        early_cases_by_group=by_group(early_cases(model) if names else None),
        notes=tuple(dict.fromkeys([*notes, *(crossing.notes if crossing else ())])),
    )


def _growth(model: Model, basic: float, notes: list[str]) -> float | None:
    """The growth rate, with a note on what it leaves out or why there is none."""
    rate = growth_rate(basic, model.course.generation) if basic else None
    if rate is None:
        reason = (
            "below threshold, cases fade only as slowly as the generation time's heavy tail"
            if basic
            else "nobody transmits"
        )
        notes.append(f"There is no growth rate: {reason}.")
    elif rate < 0:
        notes.append(f"Cases do not double; they halve in {number(-math.log(2) / rate)}.")
    elif rate == 0:
        notes.append("Exactly at threshold, cases neither double nor halve.")
    if basic != model.r0:
        notes.append(f"With the groups' susceptibility, one case causes {number(basic)} cases.")
    contact = model.schedule("contact")
    immune = (
        sum(model.start.recovered) or sum(model.start.susceptible + model.start.infected) < 0.999
    )
    if model.infectivity is not None:
        notes.append("The growth rate and the threshold are for the infectivity of time 0.")
    if immune or not (contact.constant and contact.final == 1):
        notes.append("The growth rate and the threshold are for contact 1 with nobody immune.")
    return rate


def _if_it_applies(
    figure: Callable[[Model, list[str]], T], model: Model, notes: list[str]
) -> T | None:
    """A part of the theory refuses the models it does not cover; its reason becomes a note."""
    try:
        return figure(model, notes)
    except InputError as error:
        notes.append(str(error))
    except ConvergenceError as error:
        notes.append(warn(str(error)))
    return None


def _wave_speed(model: Model, notes: list[str]) -> float:
    from kermack.theory.waves import wave_speed

    return wave_speed(model)


def _endemic(model: Model, notes: list[str]) -> Endemic:
    from kermack.theory.endemic import endemic_state

    state = endemic_state(model)
    notes += state.notes
    return state


def _critical(model: Model, search: Any) -> Critical:
    if not (isinstance(search, tuple | list) and len(search) == 3 and isinstance(search[0], str)):
        refuse("critical", search, 'give a key and two ends, such as ("r0", 1.5, 5).')
    from kermack.theory.critical import critical_value

    low, high = (checked_number("critical", end, -math.inf) for end in search[1:])
    return critical_value(model, search[0], low, high)

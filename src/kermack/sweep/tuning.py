"""Sorting the keys of a sweep by what it costs to vary them."""

import re
from dataclasses import dataclass, replace

import numpy as np

from kermack.model.model import Model
from kermack.numerics.arrays import Floats
from kermack.solve.batch import CLASSES, TIGHTEST, can_batch
from kermack.sweep.blend import Blend, fit_blend
from kermack.sweep.members import Members, dotted

AMOUNTS = (
    "r0",
    "population",
    "initial.infected",
    "initial.susceptible",
    "initial.recovered",
    "fatality",
    "external_force",
)
_FACTOR = re.compile(r"contact(\.\d+)?")
_LEVEL = re.compile(r"(contact(?:\.\d+)?)\.(values\.\d+|before|amplitude|initial)")
_COURSE = ("generation_time.", "latent_period.", "infectious_period.", "illness.")


@dataclass(frozen=True, eq=False)
class Tuning:
    """The keys, as the caller spelled them, by how members that differ in them share work."""

    amounts: dict[str, str]
    """Those among `AMOUNTS`, by the name they have there."""
    factors: tuple[str, ...]
    """Numbers that multiply contact."""
    levels: tuple[str, ...]
    """Keys of one contact schedule, which is a linear function of them plus a constant."""
    others: tuple[str, ...]
    """Each combination of these takes a model of its own."""
    blend: Blend | None = None
    """The course of a case as a function of its keys, which are then not among the others."""


def tuning_of(
    model: Model, members: Members, until: float, times: Floats, series: tuple[str, ...], aim: float
) -> Tuning | None:
    """How to batch the members, or None if none can be."""
    keys = members.keys
    opened = {key: 0.0 for key in ("death_rate", "births") if key in map(dotted, keys)}
    if aim < TIGHTEST or not can_batch(model.replace(opened) if opened else model):
        return None
    amounts = {dotted(key): key for key in keys if dotted(key) in AMOUNTS}
    factors = tuple(key for key in keys if _FACTOR.fullmatch(dotted(key)))
    owners = {key: match[1] for key in keys if (match := _LEVEL.fullmatch(dotted(key)))}
    levels = tuple(key for key, owner in owners.items() if owner == next(iter(owners.values())))
    others = tuple(key for key in keys if key not in (*amounts.values(), *factors, *levels))
    tuning = Tuning(amounts, factors, levels, others)
    course = [key for key in others if dotted(key).startswith(_COURSE)]
    if course and not opened:
        columns = {k: c for axis in members.axes.values() for k, c in axis.items() if k in course}
        kernels = int(np.prod([_distinct(axis, course) for axis in members.axes.values()]))
        classes = any(name in CLASSES for name in series)
        blend = fit_blend(model, columns, kernels, members.count, until, times, classes, aim)
        if blend is not None:
            return replace(tuning, others=tuple(k for k in others if k not in course), blend=blend)
    return tuning


def _distinct(axis: dict[str, Floats], keys: list[str]) -> int:
    """How many combinations of the keys an axis has, at least."""
    return max((len(np.unique(axis[key])) for key in keys if key in axis), default=1)

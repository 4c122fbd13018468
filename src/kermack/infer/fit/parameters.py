"""The free keys, each on a scale that suits its bounds.

The search works on positions along these scales. A change of 1 in any position is a large one.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, get_args

from kermack.errors import InputError, suggest
from kermack.model.keys import number_at, path_of
from kermack.model.model import Model
from kermack.model.spec import Spec

REPORTING = "reporting"
SEED = "initial.infected"

_SPANNING = (SEED, REPORTING, "fatality", "population", "groups.sizes")
"""Keys that are seldom known to a power of ten."""
_SPANNING_WIDTH = 3.0
_FARTHEST = 10.0
"""How far from its start a position may go where the key has no bound."""
_NOT_OF_THE_DISEASE = ("run.", "discrete.")


@dataclass(frozen=True)
class Parameter:
    """A value is `exp(width·position) − offset`, or without an offset `width·position`."""

    key: str
    start: float
    least: float
    most: float
    width: float
    offset: float | None

    def position(self, value: float) -> float:
        if self.offset is None:
            return value / self.width
        return math.log(value + self.offset) / self.width if value + self.offset else -math.inf

    def value(self, position: float) -> float:
        if position <= self.position(self.least):
            return self.least
        if position >= self.position(self.most):
            return self.most
        stretched = self.width * float(position)
        value = stretched if self.offset is None else math.exp(stretched) - self.offset
        return min(max(value, self.least), self.most)

    @property
    def limits(self) -> tuple[float, float]:
        """The positions between which the search stays."""
        start = self.position(self.start)
        return (
            max(self.position(self.least), start - _FARTHEST),
            min(self.position(self.most), start + _FARTHEST),
        )


def free_keys(free: str | Iterable[str], model: Model) -> list[str]:
    """The keys to fit, checked, from a list or from text with commas."""
    given = [free] if isinstance(free, str) or not isinstance(free, Iterable) else list(free)
    if not all(isinstance(item, str) for item in given):
        raise InputError(f"free = {free!r}: give the names of keys, such as ['r0', '{SEED}'].")
    keys = [key.strip() for item in given for key in item.split(",") if key.strip()]
    if not keys:
        raise InputError(f"free names no key. Name those to fit, such as r0,{SEED},reporting.")
    seen = set()
    for key in keys:
        if (path := tuple(path_of(key))) in seen:
            raise InputError(f"free names {key} twice. Name each key once.")
        seen.add(path)
        if key != REPORTING:
            _check_key(key, model)
    return keys


def _check_key(key: str, model: Model) -> None:
    if path_of(key)[0] not in Model.model_fields:
        choices = suggest(path_of(key)[0], [*Model.model_fields, REPORTING])
        raise InputError(f"free names {key}, which is no key of a model. {choices}")
    if key.startswith(_NOT_OF_THE_DISEASE):
        raise InputError(f"free names {key}, which says how the model is solved. Leave it out.")
    if key == "population" and model.groups:
        raise InputError(
            "free names population, which the groups' sizes fix. Free groups.sizes.0 or reporting."
        )
    start_value(model, key)


def start_value(model: Model, key: str) -> float:
    """The model's number at a key, also where its default follows from other keys."""
    if key == "initial.susceptible" and model.initial.susceptible is None:
        return sum(model.start.susceptible) * model.population
    if key == "births" and model.births is None:
        return model.death_rate * model.population
    return number_at(model, key)


def parameter(key: str, start: float, model: Model, duration: float, typical: float) -> Parameter:
    """The scale of a key. The counts span `duration`, at a `typical` rate in people."""
    if key == REPORTING:
        return Parameter(key, start, 0.0, 1.0, _SPANNING_WIDTH, 0.0)
    holder, name = _place(model, key)
    bounds = dict(_bounds(type(holder).model_fields[name]))
    if bounds.keys() == {"allow_inf_nan"}:
        width = 1.0 if name == "meanlog" else getattr(holder, "period", duration) / 6
        return Parameter(key, start, -math.inf, math.inf, width, None)
    most = float(bounds.get("le", math.inf))
    if key.startswith(SEED):
        return Parameter(key, start or typical / 100, 0.0, most, _SPANNING_WIDTH, 0.0)
    if key.startswith(_SPANNING):
        return Parameter(key, start or 0.1, 0.0, most, _SPANNING_WIDTH, 0.0)
    if "gt" in bounds or key in ("r0", "contact"):
        return Parameter(key, start or 1.0, 0.0, most, 1.0, 0.0)
    # The rest may well be 0, so their scale is even near 0 and logarithmic far from it.
    start = start or _small(key, name, model, duration, typical)
    return Parameter(key, start, 0.0, most, 1.0, 0.25 if most == 1 else start / 2)


def _small(key: str, name: str, model: Model, duration: float, typical: float) -> float:
    """A small value that still matters, in the key's unit."""
    if name in ("rate", "death_rate"):
        return 0.1 / duration
    if name in ("shift", "low", "value"):
        return 0.2 * model.course.generation.moments()[0]
    if name == "amplitude":
        return 0.1
    by_table = {
        "external_force": 0.01 * typical / model.population,
        "births": 0.1 * model.population / duration,
        "initial": 0.1 * model.population,
    }
    return by_table.get(path_of(key)[0], 0.2)


def _place(model: Model, key: str) -> tuple[Spec, str]:
    """The table that holds a key, and the key's name there, without positions in a list."""
    path = path_of(key)
    while path[-1].isdecimal():
        path.pop()
    return model.value(".".join(path[:-1])) if len(path) > 1 else model, path[-1]


def _bounds(part: Any) -> Iterator[tuple[str, Any]]:
    """The constraints that a pydantic field, or each entry of its list, declares."""
    for name in ("gt", "ge", "le", "allow_inf_nan"):
        if hasattr(part, name):
            yield name, getattr(part, name)
    inner = [*getattr(part, "metadata", ()), *get_args(part)]
    for each in [*inner, part.annotation] if hasattr(part, "annotation") else inner:
        yield from _bounds(each)

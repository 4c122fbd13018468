"""The smaller tables of a model: the initial state, waning, discrete time, defaults of a run."""

from collections.abc import Callable, Mapping
from difflib import get_close_matches
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, PlainValidator, WithJsonSchema

from kermack.errors import InputError, suggest
from kermack.model.distribution import AnyDistribution, Distribution, as_distribution
from kermack.model.spec import Many, NonNegative, Number, Positive, Spec, listed, refuse, vectorised
from kermack.numerics.arrays import Floats


def _amount(value: Any) -> float | tuple[float, ...] | tuple[tuple[str, float], ...]:
    if isinstance(value, (float, int)):
        return _one_amount(value)
    if hasattr(value, "items"):
        return tuple((str(name), _one_amount(item)) for name, item in value.items())
    value = listed(value)
    if isinstance(value, list | tuple) and value:
        if all(isinstance(item, tuple) and len(item) == 2 for item in value):
            return _amount(dict(value))
        return tuple(_one_amount(item) for item in value)
    return _one_amount(value)


def _one_amount(value: Any) -> float:
    numeric = isinstance(value, (float, int, np.number)) and not isinstance(value, bool)
    if not (numeric and 0 <= value < 1e300):
        raise InputError("should be a finite number of 0 or more (with groups, or one for each)")
    return float(value)


_AMOUNT = {"type": "number", "minimum": 0}
Amount = Annotated[
    Any,
    PlainValidator(_amount),
    WithJsonSchema(
        {
            "anyOf": [
                _AMOUNT,
                {"type": "array", "items": _AMOUNT},
                {"type": "object", "additionalProperties": _AMOUNT},
            ]
        }
    ),
]
"""A number, or one per group: in order, or by name (held as pairs of name and number)."""


def as_coordinates(value: Any) -> Any:
    """On a line, one number does for a list."""
    return [value] if isinstance(value, int | float) else value


class Initial(Spec):
    """The state at time 0, in people. `susceptible` is by default the rest of the population.

    `age` is the time since infection among the `infected`, who are all still ill, and
    `recovered_age` the time since recovery among the `recovered`; both are 0 by default.
    In space, the infected are within `radius` of the place `at`.
    """

    infected: Amount = 0.0
    susceptible: Amount | None = None
    recovered: Amount = 0.0
    age: AnyDistribution | None = None
    recovered_age: AnyDistribution | None = None
    radius: NonNegative | None = None
    at: Annotated[Many[Number], BeforeValidator(as_coordinates)] | None = None


class Waning(Spec):
    """Immunity that fades: a time a after recovery, susceptibility is level·P(time ≤ a)."""

    type: ClassVar[str] = "waning"
    time: AnyDistribution
    level: NonNegative = 1.0

    def __call__(self, age: ArrayLike) -> Floats:
        """Relative susceptibility by time since recovery."""
        return self.level * self.time.cdf(age)


class Susceptibility(Spec):
    """What a plain function means as `immunity`: susceptibility by time since recovery."""

    function: Callable[..., Any]

    def __call__(self, age: ArrayLike) -> Floats:
        """Relative susceptibility by time since recovery."""
        return np.asarray(vectorised(self.function, "The susceptibility of the recovered")(age))


Immunity = Literal["lifelong", "none"] | Distribution | Waning | Susceptibility


def _immunity(value: Any) -> Immunity:
    if isinstance(value, str):
        if value == "lifelong" or value == "none":
            return "lifelong" if value == "lifelong" else "none"
        raise InputError(
            'should be "lifelong", "none", a distribution or { type = "waning", time = ... }. '
            + suggest(value, ["lifelong", "none"])
        )
    if isinstance(value, Waning | Susceptibility):
        return value
    if isinstance(value, Mapping) and value.get("type") == "waning":
        return Waning(**{key: item for key, item in value.items() if key != "type"})
    if isinstance(value, Mapping) and get_close_matches(str(value.get("type")), ["waning"]):
        refuse("type", value["type"], "unknown type. Did you mean 'waning'?")
    if callable(value) and not hasattr(value, "cdf") and not isinstance(value, type):
        return Susceptibility(function=value)
    return as_distribution(value)


AnyImmunity = Annotated[Any, PlainValidator(_immunity), WithJsonSchema({"family": "immunity"})]


class Discrete(Spec):
    """Time in steps. A force f infects the share 1 − exp(−f), or f under the linear rule."""

    step: Positive = 1.0
    rule: Literal["exponential", "linear"] = "exponential"


class RunDefaults(Spec):
    """What `simulate` uses where its own arguments are not given."""

    until: Positive | None = None
    every: Positive | None = None
    tolerance: Positive | None = None

"""From rates by time since infection to distributions (Lauwerier 4.4 and 4.9)."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from kermack.errors import InputError
from kermack.model.foreign import LONGEST, Density
from kermack.model.mixture import Mixture
from kermack.model.spec import refuse, vectorised
from kermack.numerics.approximate import approximate
from kermack.numerics.arrays import Floats
from kermack.numerics.piecewise import Piecewise

Rate = float | Callable[..., Any]
GONE = 700.0
"""The cumulative rate past which nobody is left, in floating point."""


class Outcomes(Mixture):
    """An illness whose two parts are the time to recovery and the time to death."""

    type: ClassVar[str] = ""  # a model file cannot name it


class _Flow:
    """A rate times the chance of being alive and still ill. A class, so that it pickles."""

    def __init__(self, name: str, rate: Rate, leaving: Piecewise, death_rate: float = 0.0) -> None:
        self.__name__, self.rate, self.leaving, self.death_rate = name, rate, leaving, death_rate

    def __call__(self, age: Floats) -> Floats:
        exponent = self.leaving.below(age) + self.death_rate * age
        values = np.zeros(np.shape(age))
        left = exponent < GONE
        values[left] = _evaluated(self.__name__, self.rate)(age[left]) * np.exp(-exponent[left])
        return values


def _evaluated(name: str, rate: Rate) -> Callable[[Floats], Floats]:
    if callable(rate):
        return vectorised(rate, f"The rate of {name}")
    if isinstance(rate, bool) or not (
        isinstance(rate, int | float | np.number) and 0 <= rate < np.inf
    ):
        refuse(
            name, rate, "should be a number of 0 or more, or a function of time since infection."
        )
    return lambda age: np.full(np.shape(age), float(rate))


def keys_from_rates(
    infectiousness: Rate, recovery: Rate, removal: Rate, death_rate: float
) -> dict[str, Any]:
    """`r0`, `generation_time`, and `illness` and `fatality` unless the illness never ends."""
    recovering, dying = _evaluated("recovery", recovery), _evaluated("removal", removal)
    if callable(death_rate):
        refuse("death_rate", death_rate, "should be a number.")
    _evaluated("death_rate", death_rate)
    leaving = _until_gone(lambda age: recovering(age) + dying(age))
    try:
        flow = _Flow("infectiousness", infectiousness, leaving, death_rate)
        generation = Density(function=flow, derived=True)
    except InputError as error:
        refuse("infectiousness", infectiousness, f"with these rates, {error}")
    keys = {"r0": generation.unscaled.mass, "generation_time": generation}
    if not leaving.mass:
        return keys
    if leaving.mass < 30:
        remedy = (
            f"{np.exp(-leaving.mass):.3g} of cases would stay ill for ever; raise the late rates."
        )
        refuse("recovery", recovery, remedy)
    ends = [
        Density(function=_Flow(name, rate, leaving), derived=True)
        if approximate(evaluated, leaving.edges, finest=np.inf).mass
        else None
        for name, rate, evaluated in (
            ("recovery", recovery, recovering),
            ("removal", removal, dying),
        )
    ]
    if ends[0] is None or ends[1] is None:
        return keys | {"illness": ends[0] or ends[1], "fatality": float(ends[0] is None)}
    parts = tuple(end for end in ends if end)
    shares = tuple(end.unscaled.mass for end in parts)
    return keys | {
        "illness": Outcomes(parts=parts, weights=shares),
        "fatality": shares[1] / sum(shares),
    }


def with_death_rate(generation: Any, r0: float, death_rate: float) -> dict[str, Any]:
    """`r0` and `generation_time` at another death rate; nothing unless they came from rates."""
    if not (isinstance(generation, Density) and isinstance(flow := generation.function, _Flow)):
        return {}
    changed = Density(
        function=_Flow(flow.__name__, flow.rate, flow.leaving, death_rate), derived=True
    )
    return {"r0": r0 * changed.unscaled.mass / generation.unscaled.mass, "generation_time": changed}


def _until_gone(rate: Callable[[Floats], Floats]) -> Piecewise:
    """The rate of leaving, as far as anybody is left."""
    parts = [approximate(rate, np.append(0.0, 2.0 ** np.arange(-120.0, -9.0)), suspect=True)]
    while sum(part.mass for part in parts) < GONE and parts[-1].edges[-1] < LONGEST:
        parts.append(approximate(rate, parts[-1].edges[-1] * np.linspace(1, 2, 9), suspect=True))
    return Piecewise(np.concatenate([part.table for part in parts]))

"""Where, along a path of models, the endemic state changes its stability."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from kermack.errors import ConvergenceError
from kermack.model.arguments import checked_number
from kermack.model.keys import number_at
from kermack.model.model import Model
from kermack.model.spec import refuse
from kermack.numerics.arrays import Floats
from kermack.theory.discrete_endemic import discrete_equilibrium
from kermack.theory.endemic import check_recurrent, endemic_state
from kermack.theory.endemic_result import DiesOut
from kermack.theory.equilibrium import equilibrium
from kermack.theory.stability import count_unstable

PRECISION = 1e-11
DEEPEST = 7
"""How often the values are halved around a root that comes near the axis and turns back."""


class Range(NamedTuple):
    """A key and the values between which it is varied."""

    key: str
    low: float
    high: float


class Probe(NamedTuple):
    """How one model stands."""

    margin: float
    """Above 0 if it is unstable. Its size is |Re s|/|s| of the root nearest to the axis."""
    root: complex | None = None
    persists: bool = True


def checked_range(model: Model, given: Any, name: str) -> Range:
    """A numeric key of the model, with two ends that the model accepts."""
    if not (isinstance(given, tuple | list) and len(given) == 3 and isinstance(given[0], str)):
        refuse(name, given, 'give a key and two ends, such as ("r0", 1.5, 5).')
    key = given[0]
    if model.value(key) is not None:  # one that was left out, such as births, may be varied too
        number_at(model, key)
    low, high = (checked_number(key, end, -math.inf) for end in given[1:])
    if low >= high:
        refuse(key, [low, high], "the range should run from a lower to a higher value.")
    for end in (low, high):
        model.replace({key: end})
    return Range(key, low, high)


def probe(model: Model) -> Probe:
    """The count of roots decides the sign, so a change of sign is a change of stability."""
    check_recurrent(model)
    try:
        if model.discrete:
            state = endemic_state(model)
            stable, roots = state.stable, np.array(state.roots[:1], complex)
        else:
            count = count_unstable(equilibrium(model))
            stable, roots = not count.zeros, count.nearby()
    except DiesOut:
        return Probe(-1.0, persists=False)
    margins = abs(roots.real) / np.maximum(abs(roots), 1e-300)
    size = max(float(margins.min(initial=1.0)), 1e-300)
    return Probe(
        -size if stable else size, complex(roots[margins.argmin()]) if len(roots) else None
    )


def persists(model: Model) -> bool:
    """Whether there is an endemic state. No roots are sought: at threshold one is all but 0."""
    try:
        (discrete_equilibrium if model.discrete else equilibrium)(model)
    except DiesOut:
        return False
    return True


def spread(low: float, high: float, count: int) -> Floats:
    """Values that are close together both in difference and, near a small `low`, in ratio."""
    base = low if low > 0 else 1e-3 * (high - low)
    fine = low + np.geomspace(base, base + high - low, 20 * count) - base
    lengths = np.linspace(0, 1, len(fine)) + (fine - low) / (high - low)
    values = np.interp(np.linspace(0, lengths[-1], count), lengths, fine)
    values[0], values[-1] = low, high
    return np.asarray(values)


def brackets(
    at: Callable[[float], Probe], values: Iterator[float], depth: int = 0
) -> Iterator[tuple[float, float]]:
    """Pairs of values between which stability changes, lowest first. `at` should remember."""
    seen: list[float] = []
    for value in values:
        seen.append(value)
        probes = [at(place) for place in seen[-3:]]
        if len(seen) > 1 and probes[-1].margin * math.copysign(1, probes[-2].margin) < 0:
            yield seen[-2], value
        elif len(seen) > 2 and depth < DEEPEST and _may_touch(probes, 0.15 / 2**depth):
            middles = [(low + high) / 2 for low, high in pairwise(seen[-3:])]
            yield from brackets(at, iter(sorted(seen[-3:] + middles)), depth + 1)


def _may_touch(probes: list[Probe], near: float) -> bool:
    """Whether a root heads for the axis and turns back so near that it may have crossed."""
    if len({probe.margin > 0 for probe in probes}) > 1:
        return False
    before, here, after = (abs(probe.margin) for probe in probes)
    return here < min(before, after) and here < min(near, max(before, after) - here)


def narrowed(at: Callable[[float], Probe], low: float, high: float) -> tuple[float, Probe, Probe]:
    """The value at which stability changes, and the probes on its stable and unstable sides."""
    from scipy.optimize import brentq

    sides: dict[bool, Probe] = {}

    def margin(value: float) -> float:
        found = at(value)
        sides[found.margin > 0] = found
        return found.margin

    close = 1e-4 * PRECISION * (high - low)
    value, outcome = brentq(
        margin, low, high, xtol=close, rtol=PRECISION, maxiter=300, full_output=True, disp=False
    )
    if not outcome.converged:
        raise ConvergenceError(f"The change between {low:g} and {high:g} could not be narrowed.")
    return value, sides[False], sides[True]


def onset(
    lasts: Callable[[float], bool], low: float, high: float, precision: float = PRECISION
) -> float:
    """The value at which the disease starts or stops persisting, to a share of the range."""
    below = lasts(low)
    for _ in range(math.ceil(-math.log2(precision))):
        middle = (low + high) / 2
        low, high = (middle, high) if lasts(middle) == below else (low, middle)
    return (low + high) / 2

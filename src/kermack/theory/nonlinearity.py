"""Diekmann's function g, which turns exposure into transmission, and his hypotheses on it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev

from kermack.errors import InputError
from kermack.model.spec import refuse, vectorised
from kermack.numerics.arrays import Floats
from kermack.theory.final_state import total_exposure


class Nonlinearity(NamedTuple):
    function: Callable[[Floats], Floats]
    """g, with its relative accuracy kept for small arguments."""
    slope: float
    """g′(0)."""
    level: float
    """The least p > 0 with g(p) = p."""


def epidemic(number: float) -> Nonlinearity:
    """g(y) = number·(1 − exp(−y)), for a reproduction number above 1."""
    level = float(total_exposure(np.array([[number]]), np.zeros(1))[0])
    return Nonlinearity(lambda y: -number * np.expm1(-y), number, level)


def general(function: Any) -> Nonlinearity:
    """A user's g, checked against the hypotheses of Diekmann's theorem 3.1."""
    if not callable(function):
        refuse("nonlinearity", function, "should be a function, such as lambda y: 2*y / (1 + y).")
    g = vectorised(function, "The nonlinearity")
    if g(0.0) > 1e-14:
        raise InputError(f"The nonlinearity is {g(0.0):g} at 0; give one with g(0) = 0.")
    level = _level(g)
    ratio = _ratio_near_zero(g, level)
    slope, near = float(ratio(0.0)), ratio.domain[1]
    y = np.linspace(0, level, 2001)
    values = g(y)
    if (values > slope * y * (1 + 1e-8) + 1e-14).any():
        raise InputError(
            f"The nonlinearity exceeds g′(0)·y at y = {y[(values - slope * y).argmax()]:.4g}, so "
            "its waves may be faster than Diekmann's formula says. Give one with g(y) ≤ g′(0)·y."
        )
    if (np.diff(values) < -1e-12 * level).any():
        raise InputError(
            f"The nonlinearity falls at y = {y[np.diff(values).argmin()]:.4g}; "
            f"give one that does not decrease up to its fixed point, {level:.4g}."
        )
    return Nonlinearity(
        lambda y: np.where(y < near, y * ratio(np.minimum(y, near)), g(y)), slope, level
    )


def _level(g: Callable[..., Any]) -> float:
    from scipy.optimize import brentq

    above = None
    for y in 1e-7 * 1.2 ** np.arange(240.0):
        if g(y) > y * (1 + 1e-8):
            above = y
        elif above is not None and g(y) <= y:
            return float(brentq(lambda y: g(y) - y, above, y, xtol=1e-300, rtol=1e-15))
        elif above is None and y > 1:
            raise InputError("There is no wave: the nonlinearity needs g(y) > y for small y.")
    raise InputError("The nonlinearity stays above y; give one that levels off, so that g(p) = p.")


def _ratio_near_zero(g: Callable[..., Any], level: float) -> Chebyshev:
    """g(y)/y as a polynomial. A formula such as 1 − exp(−y) has no digits left for tiny y."""
    fits = [
        Chebyshev.interpolate(lambda y: g(y) / y, 7, domain=[0, level * 0.25**power])
        for power in range(1, 10)
    ]
    return min(fits, key=lambda fit: np.abs(fit.coef[-2:]).sum() + 1e-13 * level / fit.domain[1])

"""Checks of what the formulas are given."""

import math
from numbers import Real
from typing import Any

from kermack.errors import InputError
from kermack.model.distribution import Distribution, as_distribution
from kermack.model.model import Model
from kermack.model.spec import refuse


def checked_number(name: str, value: Any, low: float = 0.0, high: float = math.inf) -> float:
    """A finite number from `low` to `high`."""
    if isinstance(value, Real) and math.isfinite(value) and low <= float(value) <= high:
        return float(value)
    if isinstance(value, Model):
        raise InputError(f"{name} should be a number. For a whole model, call kermack.analyze.")
    limits = f" from {low:g} to {high:g}" if high < math.inf else f" of {low:g} or more"
    refuse(name, value, f"should be a finite number{limits if low > -math.inf else ''}.")


def checked_generation_time(value: Any) -> Distribution:
    """Anything that `Model` takes as a generation time."""
    try:
        distribution = as_distribution(value)
    except InputError as error:
        refuse("generation_time", value, str(error))
    if not distribution.moments()[0]:
        refuse("generation_time", value, "transmission cannot be instant; give a time above 0.")
    return distribution


def checked_model(value: Any) -> Model:
    """A model, and not the name of one."""
    if not isinstance(value, Model):
        refuse("model", value, "should be a kermack.Model; kermack.load reads one from a file.")
    return value

"""Checks of what the verbs and the formulas are given."""

import math
from numbers import Real
from typing import Any

import numpy as np

from kermack.errors import InputError
from kermack.model.distribution import Distribution, as_distribution
from kermack.model.model import Model
from kermack.model.spec import refuse
from kermack.numerics.arrays import Floats


def _is_number(value: Any) -> bool:
    """Whether it is finite as a float. Built-in types come first because `Real` is slow to test."""
    if isinstance(value, bool) or not isinstance(value, (float, int, Real)):
        return False
    try:
        return math.isfinite(value)
    except OverflowError:
        return False


def checked_number(name: str, value: Any, low: float = 0.0, high: float = math.inf) -> float:
    """A finite number from `low` to `high`."""
    if isinstance(value, Model):
        raise InputError(f"{name} should be a number. For a whole model, call kermack.analyze.")
    if not (_is_number(value) and low <= value <= high):
        limits = f" from {low:g} to {high:g}" if high < math.inf else f" of {low:g} or more"
        refuse(name, value, f"should be a finite number{limits if low > -math.inf else ''}.")
    return float(value)


def checked_positive(name: str, value: Any, high: float = math.inf) -> float:
    """A finite number above 0, up to `high`."""
    if not (_is_number(value) and 0 < value <= high and float(value) < 1e300):
        limit = f", up to {high:g}" if high < math.inf else ""
        refuse(name, value, f"should be a finite number above 0{limit}.")
    return float(value)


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


def checked_count(name: str, value: Any, low: int, high: int) -> int:
    """A whole number from `low` to `high`."""
    if not (_is_number(value) and value == int(value) and low <= int(value) <= high):
        refuse(name, value, f"should be a whole number from {low} to {high:,}.")
    return int(value)


def checked_seed(value: Any) -> int:
    """A seed for random numbers, small enough to be saved with a result."""
    return checked_count("seed", value, 0, 2**63 - 1)


def checked_values(name: str, value: Any, *, signed: bool = False) -> Floats:
    """An array of finite numbers, of any shape and in any order."""
    try:
        values = np.array(value, float)
    except (TypeError, ValueError):
        refuse(name, value, "should be a number or a list of numbers.")
    wrong = ~np.isfinite(values) | ((values < 0) & (not signed))
    if wrong.any():
        remedy = "should be finite" if signed else "should be finite, and 0 or more"
        refuse(name, float(values[wrong][0]), f"every value {remedy}.")
    return values

"""Distributions of days, in the forms that the estimators take."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from kermack.errors import InputError
from kermack.model.distribution import Distribution, as_distribution
from kermack.model.file import parse_distribution
from kermack.model.table import Table


def given_distribution(given: Any, name: str) -> Distribution:
    """A distribution, its text as on the command line, or a list of chances from lag 0."""
    try:
        if isinstance(given, str | os.PathLike):
            return parse_distribution(os.fspath(given))
        if isinstance(given, Sequence) or np.ndim(given) == 1:
            return Table(values=tuple(given))
        return as_distribution(given)
    except InputError as error:
        raise InputError(f"The {name}: {error}") from None

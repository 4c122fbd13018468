"""Random values of keys."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from kermack.errors import InputError
from kermack.model.arguments import checked_count, checked_seed
from kermack.model.distribution import Distribution, as_distribution
from kermack.numerics.arrays import Floats

DEFAULT_DRAWS = 1000
MOST_DRAWS = 100_000_000
_HALVINGS = 64


def is_distribution(item: Any) -> bool:
    """Whether it is one of ours, the table of keys of one, or one of SciPy's."""
    return hasattr(item, "cdf") or (isinstance(item, Mapping) and "type" in item)


def drawn(distributions: Mapping[str, Any], draws: int | None, seed: int) -> dict[str, Floats]:
    """Independent values for each key. More draws with the same seed begin with the same ones."""
    if not distributions and draws is not None:
        raise InputError(
            f"draws = {draws!r}, but no key is given a distribution. Give one, such as "
            "uniform:low=1.5,high=3 (in Python, kermack.Uniform(low=1.5, high=3)), or no draws."
        )
    count = checked_count("draws", DEFAULT_DRAWS if draws is None else draws, 1, MOST_DRAWS)
    seed = checked_seed(seed)
    columns = {}
    for key, distribution in distributions.items():
        chances = np.random.default_rng([seed, *key.encode()]).random(count)
        try:
            columns[key] = _quantiles(distribution, chances)
        except (InputError, TypeError) as error:
            raise InputError(f"{key}: cannot draw from this distribution: {error}") from None
    return columns


def _quantiles(distribution: Any, chances: Floats) -> Floats:
    for name in ("ppf", "icdf"):  # SciPy's, which may well be negative
        if hasattr(distribution, name):
            return np.asarray(getattr(distribution, name)(chances), float)
    own: Distribution = as_distribution(distribution)
    low, high = np.zeros_like(chances), np.full_like(chances, own.reach())
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        reached = own.cdf(middle) > chances
        low, high = np.where(reached, low, middle), np.where(reached, middle, high)
    return np.where(low > 0, high, 0.0)

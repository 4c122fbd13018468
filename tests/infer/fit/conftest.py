import numpy as np
import pytest

import kermack as km
from kermack.infer.observation import draw_counts


@pytest.fixture(scope="session")
def model():
    return km.Model(
        r0=2,
        generation_time=km.Gamma(mean=5, sd=2),
        population=100_000,
        initial=km.Initial(infected=10),
    )


@pytest.fixture(scope="session")
def counts_of():
    """A model's counts, exact or with seeded noise."""

    def counts(model, days=98, interval=1, series="cumulative", reporting=1, dispersion=None):
        values = getattr(km.simulate(model, until=days, every=interval), series)
        values = values.sum(axis=1) if values.ndim > 1 else values
        mean = reporting * np.maximum(values[:-1] if series == "infected" else np.diff(values), 0)
        if dispersion is None:
            return mean
        return draw_counts(mean, dispersion, np.random.default_rng(1))

    return counts

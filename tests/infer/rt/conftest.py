import numpy as np
import pytest

import kermack as km


@pytest.fixture(scope="session")
def generation():
    return km.Gamma(mean=5, sd=2)


@pytest.fixture(scope="session")
def branching(generation):
    """Daily infections under a given Rt, after 40 days at a steady level."""
    weights = generation.on_grid(1, 30)[:0:-1]

    def simulate(rt, random, level=100):
        infections = [float(level)] * 40
        for value in rt:
            infections.append(random.poisson(value * (weights @ infections[-len(weights) :])))
        return np.array(infections[40:])

    return simulate

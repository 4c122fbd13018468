import importlib

import pytest

import kermack as km


@pytest.fixture
def flu():
    return km.Model(
        r0=2.5,
        generation_time=km.Gamma(mean=6, sd=3),
        initial=km.Initial(infected=1e-6, susceptible=1),
    )


@pytest.fixture
def single_runs(monkeypatch):
    """The members that were not solved in a batch."""
    chunk, models = importlib.import_module("kermack.sweep.chunk"), []

    def simulate(model, **options):
        models.append(model)
        return km.simulate(model, **options)

    monkeypatch.setattr(chunk, "simulate", simulate)
    return models

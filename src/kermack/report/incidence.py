"""The epidemic curve of a run, in a form that can always be drawn."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from kermack.numerics.arrays import Floats

if TYPE_CHECKING:
    from kermack.model.model import Model
    from kermack.solve.run import Run


class Curve(NamedTuple):
    time: Floats
    values: Floats
    """Infections per unit time; [time, group] where the run has groups."""
    stepped: bool
    """Whether each value holds for the interval that ends at its time."""


def curve_of(run: Run) -> Curve:
    """The incidence or, where a pulse makes that infinite, its mean between output times."""
    pulsed = run.peak_time is not None and run.peak_incidence is None
    if len(run.time) > 1 and (pulsed or not np.isfinite(run.incidence).all()):
        rates = (np.diff(run.cumulative, axis=0).T / np.diff(run.time)).T
        return Curve(run.time, np.maximum(np.concatenate([rates[:1], rates]), 0), True)
    return Curve(run.time, run.incidence, run.model.discrete is not None)


def overall(run: Run, series: Floats) -> Floats:
    """A series over the whole population."""
    if run.model.space is None:
        return series if series.ndim == 1 else np.asarray(series.sum(axis=1))
    return np.array([run._everyone(row) for row in series])


def unit_of(model: Model, *, brief: bool = False) -> str:
    """What a model's results count in."""
    if model.population != 1:
        return "people"
    return "share" if brief else "share of the population"

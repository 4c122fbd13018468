"""Saying when an epidemic goes on from less than one person."""

import math

from kermack.errors import warn
from kermack.model.model import Model
from kermack.numerics.arrays import Floats
from kermack.result import number

EVERYONE = 1e10
"""More people than there are: a share below one in this many is less than a person."""
UNDERFLOW = 1e-280


def trough_notes(
    model: Model, times: Floats, reproduction: Floats, time: float, least: float, rebound: float
) -> list[str]:
    """Notes on a trough at `time`, after which the epidemic rose to `rebound`.

    `least` and `rebound` are the infections of half a generation, as shares of everyone; `least`
    is infinite if there was no trough.
    """
    if least == math.inf or (
        model.closed and rebound < 10 * least + UNDERFLOW and least > UNDERFLOW
    ):
        return []
    if least < UNDERFLOW:
        if model.external_force or not (reproduction[times >= time] > 1).any():
            return []
        return [
            warn(
                f"By time {number(time)} the infected are below 1e-280 of the population, which "
                "numbers cannot hold. They count as none, so a later wave may be missing."
            )
        ]
    generation = model.course.generation
    share = 2 * least * (model.course.illness or generation).moments()[0] / generation.moments()[0]
    if share * (model.population if model.population > 1 else EVERYONE) >= 1:
        return []
    return [
        f"Around time {number(time)} fewer than one person is infected (roughly {share:.0e} of the "
        "population). A real epidemic would have died out; this model lets it go on."
    ]

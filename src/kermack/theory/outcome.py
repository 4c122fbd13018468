"""How a closed epidemic ends, and when it is half over."""

from typing import NamedTuple

import numpy as np

from kermack.model.model import Model
from kermack.numerics.arrays import Floats
from kermack.theory.final_state import total_exposure
from kermack.theory.groups import mixing


class Outcome(NamedTuple):
    """The state at infinity by group, in shares of everyone."""

    susceptible: Floats
    cumulative: Floats
    halfway_time: float | None


def outcome(model: Model, notes: list[str]) -> Outcome | None:
    """The end of an epidemic in a closed population."""
    start = np.array(model.start.susceptible)
    force = model.r0 * float(model.schedule("contact")(0.0)) * mixing(model)
    seed = np.array(model.start.infected) * model.course.seed_potential()
    exposure = total_exposure(force * start, force @ seed)
    return Outcome(start * np.exp(-exposure), -start * np.expm1(-exposure), None)

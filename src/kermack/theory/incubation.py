"""What an incubation period does to an epidemic (Lauwerier 9)."""

from dataclasses import dataclass

import numpy as np

from kermack.model.arguments import checked_number
from kermack.model.derived import in_turn
from kermack.model.families import Fixed
from kermack.model.model import Model
from kermack.result import number
from kermack.theory.limit import Limit
from kermack.theory.plain import Plain
from kermack.theory.record import Record

WINDOW = np.linspace(-12, 24, 1441)
"""Where the two curves are compared, in e-folding times from half-way."""


@dataclass(frozen=True, repr=False, eq=False)
class IncubationEffect(Record):
    """An epidemic whose transmission is postponed, against the same one without the delay."""

    growth_rate: float
    """With the incubation period, at the model's contact and immunity."""
    growth_rate_estimate: float
    """Lauwerier 9.9, which is of first order in the distance from threshold."""
    slowdown: float
    """How many times as long early growth takes."""
    slowdown_estimate: float
    """The ratio of the mean generation times (Lauwerier 9.5)."""
    shape_change: float
    """The largest gap between the two limiting curves once `slowdown_estimate` is undone,
    as a share of the final size."""
    notes: tuple[str, ...] = ()

    def _finding(self) -> str:
        return f"Growth is {number(self.slowdown, 3)} times as slow; the final size is the same."


def incubation_effect(model: Model, incubation: float) -> IncubationEffect:
    """The effect of postponing all of a case's transmission by a fixed time."""
    what = "effect of an incubation period"
    plain = Plain.of(model, what).in_the_limit().growing(what)
    postponed = in_turn(Fixed(value=checked_number("incubation", incubation)), plain.time)
    before, after = Limit(plain.reproduction, plain.time), Limit(plain.reproduction, postponed)
    mean = postponed.moments()[0]
    stretch = mean / plain.time.moments()[0]
    times = WINDOW / after.rate
    gap = abs(after.susceptible(times) - before.susceptible(times / stretch)).max()
    return IncubationEffect(
        growth_rate=after.rate,
        growth_rate_estimate=(plain.reproduction - 1) / (plain.reproduction * mean),
        slowdown=before.rate / after.rate,
        slowdown_estimate=stretch,
        shape_change=float(gap) / after.attack,
    )

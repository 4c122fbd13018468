"""The profile of a travelling wave (Diekmann, sections 3 and 4)."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import interpolate, optimize

from kermack.errors import InputError
from kermack.model.arguments import checked_number
from kermack.model.model import Model
from kermack.model.space import Space
from kermack.model.spreading import LeastWave
from kermack.numerics.arrays import Floats
from kermack.result import Description, Result, jsonable, number, percent
from kermack.theory.wave_equation import delays, displacements, solve_wave
from kermack.theory.waves import ahead, nonlinearity_of, require_closed, slowest, space_of

if TYPE_CHECKING:
    import pandas as pd

SAME_SPEED = 1e-9
"""A speed this near the least one, as printed with ten digits, is taken for it."""
RISE = 0.15
"""The grid's step, in decay lengths."""
FAINTEST = 1e-10
"""The profile is given from where the exposure is this share of its level."""


@dataclass(frozen=True, repr=False, eq=False)
class WaveProfile(Result):
    """A wave that moves toward higher positions, seen from its front at 0.

    The front is where half of those whom the wave will infect have been infected.
    """

    model: Model
    speed: float
    least_speed: float
    decay_rate: float
    """Ahead of the front, infection falls like exp(−decay_rate·position) (Diekmann 4.6)."""
    level: float
    """The exposure far behind the front: Diekmann's p."""
    position: Floats
    exposure: Floats
    """ln(S₀/S): Diekmann's w at ξ = −position."""
    susceptible: Floats | None
    """A density of people, like `cumulative` and `incidence`; None for a general nonlinearity."""
    cumulative: Floats | None
    incidence: Floats | None
    notes: tuple[str, ...] = ()

    def _columns(self) -> dict[str, Floats]:
        names = ("position", "exposure", "susceptible", "cumulative", "incidence")
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    def to_dict(self) -> dict[str, Any]:
        """The figures, and the profile as `series`."""
        figures = {n: getattr(self, n) for n in ("speed", "least_speed", "decay_rate", "level")}
        return {**figures, "series": jsonable(self._columns()), "notes": list(self.notes)}

    def to_frame(self) -> pd.DataFrame:
        """One row per position."""
        import pandas as pd

        return pd.DataFrame(self._columns())

    def _describe(self) -> Description:
        finding = f"A wave travels at {number(self.speed)} per unit time"
        if self.susceptible is not None:
            finding += f" and infects {percent(-math.expm1(-self.level))} of the susceptible"
        figures = [
            ("Least speed", number(self.least_speed, 6)),
            ("Decay rate ahead", f"{number(self.decay_rate, 6)} per unit distance"),
            ("Exposure behind", number(self.level, 6)),
        ]
        return Description(f"{finding}.", figures, self.model.assumptions())


def wave_profile(
    model: Model, speed: float | None = None, *, nonlinearity: Callable[..., Any] | None = None
) -> WaveProfile:
    """The travelling wave of a speed, by default the least. On a plane its front is straight.

    Raises `InputError` below the least speed, where there is no such wave (Diekmann 4.5).
    `nonlinearity` is his g, as in `wave_speed`.
    """
    space = space_of(model, "a wave's profile")
    require_closed(model, "A wave's profile")
    least, g = slowest(model, nonlinearity), nonlinearity_of(model, nonlinearity)
    speed = least.speed if speed is None else checked_number("speed", speed)
    if speed < least.speed * (1 - SAME_SPEED):
        raise InputError(
            f"speed = {speed:.10g}: there is no such wave. Give at least the least speed, "
            f"{least.speed:.10g}, or leave speed out."
        )
    speed, generation = max(speed, least.speed), model.course.generation
    rate = _decay_rate(model, space, g.slope, speed, least)
    step = min(RISE / rate, speed * generation.moments()[0] / 3)
    reach = min(generation.reach(1e-14), 1000 / rate / speed)
    kernel = delays(generation.pieces(reach), reach, step / speed).convolved(
        displacements(space.dispersal.distances(space.dimensions), space.dimensions, rate, step)
    )
    w = solve_wave(kernel, g, rate * step)

    places = step * np.arange(len(w))
    logarithm = interpolate.make_interp_spline(places, np.log(w), k=7)
    front = optimize.brentq(
        lambda place: g.function(np.exp(logarithm(place))) - g.level / 2, 0, places[-1]
    )
    first = places[np.argmax(w > FAINTEST * g.level)]
    fine = step / 8 if len(w) < 3000 else step
    position = fine * np.arange(math.ceil((front - places[-1]) / fine), (front - first) / fine)
    exposure = np.minimum.accumulate(np.exp(logarithm(front - position)).clip(max=g.level))
    susceptible = cumulative = incidence = None
    if nonlinearity is None:
        people = ahead(model).susceptible * model.population
        susceptible, cumulative = people * np.exp(-exposure), -people * np.expm1(-exposure)
        incidence = speed * susceptible * exposure * logarithm(front - position, 1).clip(0)
    series = (position, exposure, susceptible, cumulative, incidence)
    notes = model.notes
    if (gap := 1 - exposure[0] / g.level) > 1e-3:
        notes += (
            f"The wave levels off slowly: the profile starts {percent(gap, 2)} below its level.",
        )
    return WaveProfile(model, speed, least.speed, rate, g.level, *series, notes)


def _decay_rate(model: Model, space: Space, slope: float, speed: float, least: LeastWave) -> float:
    """The least positive root of Diekmann's 3.4."""

    def excess(rate: float) -> float:
        transform = max(float(model.course.generation.laplace(rate * speed).real), 1e-300)
        return math.log(slope * transform) + space.dispersal.tilt(rate, space.dimensions)[0]

    if excess(least.decay_rate) >= -1e-14:
        return least.decay_rate
    return float(optimize.brentq(excess, 0.0, least.decay_rate, xtol=1e-300, rtol=1e-14))

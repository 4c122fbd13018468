"""The exact solution for an exponential generation time (Lauwerier 2)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from kermack.model.arguments import checked_values
from kermack.model.families import Exponential, Gamma, Weibull
from kermack.model.model import Model
from kermack.model.spec import refuse
from kermack.numerics.approximate import approximate
from kermack.numerics.arrays import Floats
from kermack.result import number
from kermack.theory.plain import Plain
from kermack.theory.record import Record

OVER = 45.0
"""The phase beyond which no double tells the epidemic from its end."""
NEWTON_STEPS = 6


@dataclass(frozen=True, repr=False, eq=False)
class Peak(Record):
    """The moment at which most are infectious. The classes are in people."""

    time: float | None
    """None for a vanishing seed, whose peak never comes."""
    infected: float
    susceptible: float
    notes: tuple[str, ...] = ()

    def _finding(self) -> str:
        return f"At most {number(self.infected)} are infectious at once."


def is_sir(plain: Plain) -> bool:
    """Whether the generation time is exponential."""
    time = plain.time
    memoryless = isinstance(time, Gamma | Weibull) and time.shape == 1
    return (memoryless or isinstance(time, Exponential)) and not time.shift


def sir_solution(model: Model, times: ArrayLike) -> Floats:
    """The susceptible of an SIR model at the times, by the quadrature of Lauwerier 2.9."""
    plain, times = _sir(model), checked_values("times", times)
    if not (plain.live_seed and plain.reproduction):
        return np.full(times.shape, plain.people)
    return plain.people * np.exp(-Clock(plain).exposure(times))


def sir_peak(model: Model) -> Peak:
    """The height of an SIR model's peak (Lauwerier 2.8), and its time."""
    plain = _sir(model)
    excess, people = plain.reproduction - 1, plain.people
    if excess <= 0:
        note = "The number infectious only falls, so its peak is at the start."
        return Peak(0.0, plain.live_seed * people, people, (note,))
    exposure = math.log1p(excess)
    gain = float(special.gammainc(2, exposure))  # 1 − (1 + ln γ)/γ, which cancels near γ = 1
    height, left = (plain.live_seed + gain) * people, people / plain.reproduction
    if not plain.live_seed:
        return Peak(None, height, left, ("Nobody is infected at first: this is the limit.",))
    return Peak(Clock(plain).time(exposure), height, left)


def _sir(model: Model) -> Plain:
    plain = Plain.of(model, "exact SIR solution")
    if not is_sir(plain):
        remedy = "the SIR model has an exponential one, and no latent period; use kermack.simulate."
        refuse("generation_time", plain.time, remedy)
    return plain


class Clock:
    """Time against exposure, for an SIR epidemic with a seed.

    The integrand of Lauwerier 2.9 has a pole at each root of the final-size relation, and one
    of them is as near to the start as the seed is small. In the phase ln((u − first)/(last − u))
    both are gone: time passes at a smooth and bounded pace.
    """

    def __init__(self, plain: Plain) -> None:
        self._first, self._last = plain.first_exposure, plain.last_exposure
        self._scale = plain.time.moments()[0] / plain.reproduction
        self._start = math.log(-self._first) - math.log(self._last)
        self._edges = np.arange(max(-self._start, 0.0) + OVER + 1)
        self._paces = approximate(self._pace, self._edges, finest=np.inf)

    def _exposure(self, phase: Floats) -> Floats:
        return np.asarray(self._last * -np.expm1(-phase) * special.expit(phase + self._start))

    def _pace(self, phase: Floats) -> Floats:
        """Time per phase, from the slopes of exp(−u) toward either root."""
        now = self._exposure(phase)
        behind = np.exp(-self._first) * special.exprel(self._first - now)
        ahead = np.exp(-now) * special.exprel(now - self._last)
        return np.asarray(self._scale / (behind - ahead))

    def time(self, exposure: float) -> float:
        """When the exposure is reached."""
        phase = math.log1p(-exposure / self._first) - math.log1p(-exposure / self._last)
        return float(self._paces.below(phase))

    def exposure(self, times: Floats) -> Floats:
        """The exposure at the times."""
        phase = np.interp(times, self._paces.below(self._edges), self._edges)
        for _ in range(NEWTON_STEPS):
            step = (times - self._paces.below(phase)) / self._pace(phase)
            phase = np.clip(phase + step, 0.0, self._edges[-1])
        return self._exposure(phase)

"""How one group in discrete time responds to a steady force, and to a small change of it.

Amounts are per person of the group. With w = 1/z, a change η·zⁿ of the infections and a change
of the force obey `own(w)·η = driven(w)·(change of the force)/z`, which is Lauwerier's 14.18 and
15.17 for any durations. Both sides are cleared of their poles.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from kermack.errors import InputError
from kermack.model.distribution import VANISHING, Distribution
from kermack.model.grid import instants, leaving, staying, steps_within
from kermack.model.model import Model
from kermack.model.parts import Waning
from kermack.numerics.arrays import Complexes, Floats
from kermack.solve.discrete_fates import alive, later
from kermack.solve.discrete_steps import born_per_step, discrete_part

LENGTHS = ((VANISHING, 20_000), (1e-40, 500_000), (1e-17, 5_000_000))
"""A series is cut where the first of these shares is left that takes no more than these steps."""
TRUNCATION = 1e-12
FUNCTION_STEPS = 200_000
"""A susceptibility that is a plain function is taken to have settled by this age."""


class Response(NamedTuple):
    """The steady state at one force, and the series that describe changes of it."""

    susceptible: float
    recovered: float
    infections: float
    """Per step."""
    series: Callable[[], list[Floats]]
    sides: Callable[[Complexes, Sequence[Complexes]], tuple[Complexes, Complexes]]
    """`own` and `driven`, from w and the values of the series."""


def length_for(time: Distribution, step: float) -> int:
    """How many terms a series in this waiting time gets."""
    for share, most in LENGTHS:
        if (length := steps_within(time, step, share)) <= most:
            return length
    raise InputError(
        f"The endemic state was not sought: {time!r} reaches over more than {most:,} steps. "
        "Take a longer step or a lighter tail."
    )


def reach_of(terms: Floats) -> float:
    """The lowest Re s·step at which a series is not spoilt by where it was cut, nor overflows."""
    lowest = max(-600 / len(terms), -30.0)
    if terms[-1]:
        lowest = max(lowest, math.log(abs(terms[-1]) / TRUNCATION) / len(terms))
    return min(lowest, 0.0)


class Turnover:
    """What holds whatever the immunity: births, deaths, the illness and the rule."""

    def __init__(self, model: Model) -> None:
        discrete = discrete_part(model)
        self.model, self.step, self.linear = model, discrete.step, discrete.rule == "linear"
        self.survival = math.exp(-model.death_rate * self.step)
        self.mortality = -math.expm1(-model.death_rate * self.step)
        self.born = float(born_per_step(model, np.array(model.schedule("births").final)))
        self.external = self.step * (model.schedule("external_force").final or 0.0)
        self.lives = 1 - model.fatality
        self.recovering = self.lives * self.series(staying, model.course.recovery)
        self.dying = model.fatality * self.series(staying, model.course.death)
        self.steps_ill = self.survival * float(self.recovering.sum() + self.dying.sum())
        self.abscissa = -math.inf
        """Of the series in time since infection or recovery, natural deaths not counted."""
        self.highest_force = 1e6

    def series(
        self, chances: Callable[[Distribution, float, int], Floats], time: Distribution
    ) -> Floats:
        """Chances by step, for those who are still alive."""
        length = length_for(time, self.step)
        return chances(time, self.step, length) * alive(self.model, self.step, length)

    def chance(self, force: float, level: Floats | float = 1.0) -> tuple[Floats, Floats]:
        """The chance of infection in one step, and its derivative by the force."""
        outside = -np.expm1(-level * self.external)
        if self.linear:
            return level * force + outside * (1 - level * force), level * (1 - outside)
        exponent = -level * (force + self.external)
        return -np.expm1(exponent), level * np.exp(exponent)

    def respond(self, force: float, total: float) -> Response:
        """`total` is the number of people, which matters only if nobody is born or dies."""
        raise NotImplementedError


class Lasting(Turnover):
    """Immunity that is complete for some time, for life, or not at all."""

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        time = model.course.time_out
        self.gone = 1.0 if time is None else model.fatality
        """The share of cases that never return."""
        out = np.zeros(1) if time is None else self.lives * self.series(staying, time)
        self.steps_out = self.survival * float(out.sum())
        self.ratio, self.out = 0.0, out
        if time is not None and self.lives:
            self.abscissa = time.abscissa
            self._sum_geometric_tail(self.survival * math.exp(time.abscissa * self.step))

    def _sum_geometric_tail(self, ratio: float) -> None:
        """An exponential tail is one pole. Clearing it leaves a short series of wider reach."""
        rest = self.out - ratio * np.append(0.0, self.out[:-1])
        checked = np.count_nonzero(self.out > 1e-15)
        felt = np.flatnonzero(abs(rest[:checked]) > 1e-11 * self.out[:checked])[-1:].sum()
        length = 3 * felt // 2 + 2  # by then the rest has sunk into the noise
        if 0 < ratio < self.survival and length < checked / 2:
            self.ratio, self.out = ratio, rest[:length]

    def respond(self, force: float, total: float) -> Response:
        chance, slope = map(float, self.chance(force))
        p = self.survival
        if self.born:
            lost = p * self.gone + self.mortality * self.steps_out
            susceptible = self.born / (self.mortality + chance * lost)
        else:
            susceptible = total / (1 + chance * self.steps_out)
        infections = susceptible * chance
        steps_out = self.steps_out
        if self.model.course.time_out is None and self.lives:
            steps_out = self.lives * p / self.mortality if self.mortality else math.inf
        recovered = infections * max(steps_out - p * float(self.recovering.sum()), 0.0)

        def sides(w: Complexes, values: Sequence[Complexes]) -> tuple[Complexes, Complexes]:
            slow, tail = 1 - p * w if self.gone else np.ones_like(w), 1 - self.ratio * w
            own = slow * tail + chance * p * w * (slow * values[0] + self.gone * tail)
            return own, susceptible * slope * slow * tail

        return Response(susceptible, recovered, infections, lambda: [self.out], sides)


class Fading(Turnover):
    """A susceptibility that depends on the time since recovery."""

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        immunity = model.immunity
        self.recoveries = self.lives * self.series(leaving, model.course.recovery)
        self.abscissa = model.course.recovery.abscissa
        if isinstance(immunity, Waning):
            levels = immunity(instants(self.step, length_for(immunity.time, self.step)))
        else:
            levels = immunity(instants(self.step, FUNCTION_STEPS))
        changing = np.flatnonzero(levels != levels[-1])[-1:].sum()
        self.levels: Floats = levels[: changing + 2]
        self.highest_force = 1 / max(self.levels.max(), 1.0) if self.linear else 1e3

    def respond(self, force: float, total: float) -> Response:
        p, fatality = self.survival, self.model.fatality
        first, first_slope = map(float, self.chance(force))
        chances, slopes = self.chance(force, self.levels)
        escapes = np.maximum(1 - chances, 1e-300)
        left = np.cumprod(np.append(1.0, p * escapes[:-1]))  # of a cohort, by age
        ratio, loss = p * escapes[-1], self.mortality + p * chances[-1]
        steps_left = float(left[:-1].sum() + left[-1] / loss)
        recoveries = p * float(self.recoveries.sum())
        susceptible = self.born / (self.mortality + p * first)
        if self.born:
            # Each case either is reinfected one day, or dies first.
            dies = fatality + self.mortality * (self.recovering.sum() + recoveries * steps_left / p)
            infections = susceptible * first / float(dies)
        else:
            infections = total / (self.steps_ill + recoveries * steps_left)
        flow = recoveries * infections

        def series() -> list[Floats]:
            """`left`, and the people whom one pulse of force has taken, times 1 − ratio·w."""
            rest = np.concatenate([[1.0], p * left[:-1] * (chances[-1] - chances[:-1]), [0.0]])
            hazards = slopes / escapes
            ahead = np.append(rest[1:], np.zeros(len(hazards) - 1))
            taken = later(hazards, np.maximum(ahead, 0)) - later(hazards, np.maximum(-ahead, 0))
            taken[0] = p * (slopes[:-1] @ left[:-1] + slopes[-1] * left[-1] / loss)
            return [self.recovering, self.recoveries, rest, taken / p]

        def sides(w: Complexes, values: Sequence[Complexes]) -> tuple[Complexes, Complexes]:
            recovering, recovered, rest, taken = values
            tail = 1 - ratio * w
            fresh = 1 - p * (1 - first) * w if susceptible else np.ones_like(w)
            slow = 1 - p * w if fatality else np.ones_like(w)
            own = fatality * tail + slow * (recovering * tail + recovered * rest)
            driven = susceptible * first_slope * tail + flow * taken * fresh
            return own * fresh, driven * slow

        return Response(susceptible, flow * steps_left, infections, series, sides)

"""How one group responds to a steady force of infection, per head of its size."""

import math
from typing import NamedTuple

import numpy as np

from kermack.errors import InputError
from kermack.model.distribution import Distribution
from kermack.model.model import Model
from kermack.model.parts import Susceptibility, Waning
from kermack.theory.fading import Fading

FOR_EVER = 1e12


class Amounts(NamedTuple):
    """The steady classes and rates."""

    susceptible: float
    infected: float | None
    recovered: float | None
    incidence: float
    deaths: float


def settled(model: Model, key: str) -> float:
    """The value at which a schedule ends up."""
    schedule = model.schedule(key)
    if schedule.final is not None:
        return schedule.final
    if schedule.cycle is None:
        raise InputError(
            f"There is no endemic state: {key} is not known to settle. Give it as a number, as "
            "steps or as a line, or simulate the model."
        )
    raise InputError(
        f"There is no steady endemic state: {key} repeats every {schedule.cycle:g} and never "
        "settles. Its waves come from analyze --cycle (theory.limit_cycle), and its threshold from "
        "--critical r0=LOW:HIGH (theory.endemic_threshold)."
    )


class Turnover:
    """Births, deaths and loss of immunity. It refuses a model in which they cannot balance."""

    def __init__(self, model: Model) -> None:
        self.model, immunity = model, model.immunity
        rate, fatality = self.death_rate, self.fatality = model.death_rate, model.fatality
        self.births = settled(model, "births") / model.population
        wanes = isinstance(immunity, Waning | Susceptibility) and fatality < 1
        self.fading = Fading(immunity, rate) if wanes else None
        if self.fading and not (self.fading.final or self.fading.pieces.mass):
            self.fading = None
        self.absence = model.course.recovery if self.fading else model.course.time_out
        """From infection until one can be infected again; None if nobody can."""
        if fatality == 1:
            self.absence = None
        self._check()
        self._away = 0.0 if self.absence is None else mean_alive(self.absence, rate)
        self.recovering = (1 - fatality) * (
            float(model.course.recovery.laplace(rate).real) if rate else 1.0
        )
        """The share of cases that live to recover."""
        start = model.start
        self.totals = np.sum([start.susceptible, start.infected, start.recovered], axis=0)
        """Everyone in each group, per head of its size, once the disease has gone."""
        if self.births:
            self.totals[:] = self.births / rate if rate else math.inf
        else:
            born = model.schedule("births").pieces(FOR_EVER).mass if model.births else 0.0
            self.totals = self.totals / start.size + born / model.population

    def _check(self) -> None:
        lasting = self.absence is None or (self.fading is not None and not self.fading.final)
        if self.births and not (self.death_rate or self.fatality or self.absence is None):
            reason = "people are born and nobody dies, so the population grows without bound"
        elif self.births and (self.death_rate or self.absence is None or not lasting):
            return
        elif self.death_rate:
            reason = "people die and nobody is born, so the population dies out"
        elif lasting:
            reason = "everyone who is infected ends up immune or dead, and stays so"
        elif self.fatality:
            reason = "the disease kills and nobody is born, so it burns out"
        else:
            return
        remedy = "Give death_rate, and leave births at its default, which balances it."
        raise InputError(f"There is no endemic state: {reason}. {remedy}")

    @property
    def saturates(self) -> bool:
        """Whether incidence is known to rise ever more slowly with the force (Inaba 3.4)."""
        immunity = self.model.immunity
        return self.fading is None or (
            isinstance(immunity, Waning) and (immunity.level <= 1 or not self.births)
        )

    @property
    def exposed(self) -> float:
        """The susceptibility of people who have not met the disease for a long time."""
        return 1.0 if self.births or self.fading is None else self.fading.final

    def incidence(self, force: float, group: int = 0) -> float:
        """The steady incidence under a force above 0."""
        out, rate = self._away, self.death_rate
        if self.fading:
            out += self.recovering / (1 - self.fatality) * self.fading.stay(force)
        if not self.births:
            return float(self.totals[group]) / (out if self.fading else out + 1 / force)
        lost = 1.0 if self.absence is None else self.fatality + (1 - self.fatality) * rate * out
        if self.fading:
            return self.births * force / (rate + force) / lost
        return self.births * force / (rate + force * lost)

    def amounts(self, force: float, group: int = 0) -> Amounts:
        """Everything about a group in the steady state."""
        model, rate, course = self.model, self.death_rate, self.model.course
        incidence = self.incidence(force, group) if force else 0.0
        if not force:
            susceptible = float(self.totals[group])
        else:
            susceptible = self.births / (rate + force) if self.fading else incidence / force
        stay: float | None = 0.0
        if self.fading and force:
            stay = self.fading.stay(force)
        elif isinstance(model.immunity, Distribution):
            stay = mean_alive(model.immunity, rate)
        elif self.absence is None and self.recovering:
            stay = 1 / rate if rate else None
        dying = self.fatality and self.fatality * float(course.death.laplace(rate).real)
        return Amounts(
            susceptible,
            None if course.illness is None else incidence * mean_alive(course.illness, rate),
            None if stay is None else incidence * self.recovering * stay,
            incidence,
            incidence * dying,
        )


def mean_alive(time: Distribution, death_rate: float) -> float:
    """The mean of a waiting time that natural death may cut short."""
    return float(time.survival_laplace(death_rate).real) if death_rate else time.moments()[0]

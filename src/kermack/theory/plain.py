"""The epidemic of Lauwerier's chapter 3, to which the classical formulas apply."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from kermack.errors import InputError
from kermack.model.arguments import checked_model
from kermack.model.distribution import Distribution
from kermack.model.model import Model
from kermack.theory.final_state import total_exposure
from kermack.theory.growth import growth_rate


@dataclass(frozen=True)
class Plain:
    """One closed group at constant contact, in units of those susceptible at first.

    Its exposure u = ln(S₀/S) solves u = A∗(1 − exp(−u)) + ε·A₁ (Lauwerier 5.13).
    """

    model: Model
    susceptible: float
    """S₀, as a share of everyone."""

    @classmethod
    def of(cls, model: Model, what: str, *, steady: bool = True, steps: bool = False) -> Self:
        """Refuse a model of another kind, saying `what` was asked of it.

        `steps` admits discrete time, where the exponential rule has the same equation (8.14).
        """
        outside = checked_model(model).schedule("external_force")
        obstacles = {
            "births, natural deaths or immunity that ends": not model.closed,
            "groups": model.groups,
            "space": model.space,
            "discrete time": model.discrete and not steps,
            "the linear rule": model.discrete and model.discrete.rule == "linear",
            "an external force": not (outside.constant and outside.final == 0),
            "contact that changes": steady and not model.schedule("contact").constant,
            "an infectivity that may change with time": steady and model.infectivity,
            "nobody susceptible": not any(model.start.susceptible),
        }
        for obstacle, present in obstacles.items():
            if present:
                raise InputError(
                    f"There is no {what} for a model with {obstacle}. "
                    "Leave that out, or use kermack.simulate."
                )
        return cls(model, model.start.susceptible[0])

    def in_the_limit(self) -> Self:
        """With the initial cases counted as susceptible, as they are when the seed vanishes."""
        share = min(self.susceptible + self.model.start.infected[0], 1.0)
        return replace(self, susceptible=share)

    def growing(self, what: str) -> Self:
        """Refuse an epidemic that does not take off."""
        if self.reproduction <= 1:
            raise InputError(
                f"There is no {what} at or below threshold: one case causes "
                f"{self.reproduction:.6g}. Raise r0."
            )
        return self

    def seeded(self, what: str) -> Self:
        """Refuse an epidemic that nobody starts."""
        if not self.live_seed:
            raise InputError(
                f"There is no {what} unless an initial case still transmits. Give initial.infected."
            )
        return self

    @property
    def time(self) -> Distribution:
        """The generation time."""
        return self.model.course.generation

    @property
    def people(self) -> float:
        """S₀, in people."""
        return self.susceptible * self.model.population

    @cached_property
    def reproduction(self) -> float:
        """γ: the cases that one case causes at first."""
        return self.model.r0 * float(self.model.schedule("contact")(0.0)) * self.susceptible

    @property
    def seed(self) -> float:
        """ε: the initial cases."""
        return self.model.start.infected[0] / self.susceptible

    @cached_property
    def live_seed(self) -> float:
        """ε₀ of Lauwerier 3.19: the new cases that would transmit as much as the initial ones."""
        return self.seed * self.model.course.seed_potential()

    @cached_property
    def rate(self) -> float:
        """σ: the growth rate above threshold."""
        return growth_rate(self.reproduction, self.time) or 0.0

    @cached_property
    def mean_lag(self) -> float:
        """μ of Lauwerier 5.9: the mean time back to the infector, during growth."""
        return self.reproduction * float(self.time.laplace(self.rate, 1).real)

    @cached_property
    def amplitude(self) -> float:
        """Early on, u ≈ amplitude·exp(σt) (Lauwerier 5.17; εC of Grasman and Matkowsky 4.8)."""
        potential = self.reproduction * self.model.course.seed_potential(self.rate)
        step = self.model.discrete.step if self.model.discrete else 0.0
        summed = self.rate * float(special.exprel(-self.rate * step))  # over steps: Lauwerier 8.21
        return self.seed * potential / (summed * self.mean_lag)

    @cached_property
    def last_exposure(self) -> float:
        """The root u ≥ 0 of the final-size relation; without a seed, the limit of a small one."""
        imposed = np.array([self.reproduction * self.live_seed])
        return float(total_exposure(np.array([[self.reproduction]]), imposed)[0])

    @cached_property
    def first_exposure(self) -> float:
        """The other root, u ≤ 0: where the epidemic would have come from, had it no beginning."""
        from scipy.optimize import brentq

        reproduction, imposed = self.reproduction, self.reproduction * self.live_seed
        if not imposed and reproduction >= 1:
            return 0.0

        def residual(logarithm: float) -> float:
            depth = math.exp(logarithm)
            return float(reproduction * special.exprel(depth) - 1 - imposed / depth)

        return -math.exp(brentq(residual, -700.0, math.log(700), xtol=1e-15, maxiter=500))

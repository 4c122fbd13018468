"""The course of one case, as a model's keys imply it."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from kermack.errors import InputError
from kermack.model.derived import Infectiousness, in_turn
from kermack.model.distribution import Distribution
from kermack.model.families import Exponential, Fixed
from kermack.model.foreign import Density, explore
from kermack.model.grid import Lags, ages_on_grid, as_atoms
from kermack.model.mixture import Mixture
from kermack.model.rates import Outcomes
from kermack.model.spec import refuse, vectorised
from kermack.model.table import Table
from kermack.numerics.algebra import add, clip, convolve, multiply, multiply_growing
from kermack.numerics.arrays import Floats
from kermack.numerics.piecewise import Piecewise

if TYPE_CHECKING:
    from kermack.model.model import Model

AT_ONCE = Fixed(value=0.0)
RAREST = 1e-230
"""A chance of reaching an age that is too small to divide by."""
NEAR_END = 1e-5
"""Below this chance of staying, rounding would show in its inverse near a bounded end."""
IMPOSSIBLE = 1e-9
"""The share of the initial state that may have ages which its class cannot reach."""


class Course:
    """Waiting times from infection on. Only `generation` allows for natural deaths."""

    def __init__(self, model: Model) -> None:
        # The keys, not the model: a cycle of references would leave models to the collector.
        self._generation_time, self._infectivity = model.generation_time, model.infectivity
        self._latent, self._infectious = model.latent_period, model.infectious_period
        self._illness, self._immunity = model.illness, model.immunity
        self._initial, self._death_rate = model.initial, model.death_rate
        self._discrete = model.discrete
        # What needs no work is set at once: a cached property costs a microsecond to fill.
        if self._generation_time is not None and self._discrete is None:
            self.__dict__.update(generation=self._generation_time, illness=self._illness)
        if self._initial.age is None:
            self.__dict__["case_ages"] = None

    @cached_property
    def generation(self) -> Distribution:
        """The generation time as it is used: in discrete time, on the grid of steps."""
        time = self._continuous_generation()
        return Lags(given_time=time, step=self._discrete.step) if self._discrete else time

    def _continuous_generation(self) -> Distribution:
        """For an infectivity A(τ, t), the one at the first time at which it is not 0."""
        if self._generation_time is not None:
            return self._generation_time
        if self._infectious is None:
            return self.first_infectivity[1]
        if isinstance(self._infectious, Exponential) and not (
            self._latent or self._infectious.shift
        ):
            return Exponential(mean=1 / (1 / self._infectious.mean + self._death_rate))
        return Infectiousness(
            latent_period=self._latent or AT_ONCE,
            infectious_period=self._infectious,
            death_rate=self._death_rate,
        )

    @cached_property
    def first_infectivity(self) -> tuple[float, Density]:
        """Time 0 and A(·, 0) or, if that vanishes, a later time at which A does not."""
        for time in (0.0, *2.0 ** np.arange(-4.0, 20.0)):
            profile = vectorised(_AtTime(self._infectivity, float(time)), "The infectivity")
            if explore(profile).mass:
                return float(time), self.infectivity_at(float(time))
        raise InputError("infectivity: the function is 0 wherever it was tried.")

    def infectivity_at(self, time: float) -> Density:
        """A(·, time) of a model with an `infectivity`; `unscaled.mass` is its r0."""
        return Density(function=_AtTime(self._infectivity, time))

    @cached_property
    def illness(self) -> Distribution | None:
        """From infection to recovery or death. Without it, both count from infection."""
        return (
            self._illness if self._infectious is None else in_turn(self._latent, self._infectious)
        )

    @cached_property
    def recovery(self) -> Distribution:
        """From infection to recovery, among those who recover."""
        return (
            self.illness.parts[0] if isinstance(self.illness, Outcomes) else self.illness or AT_ONCE
        )

    @cached_property
    def death(self) -> Distribution:
        """From infection to death, among those who die of the disease."""
        return (
            self.illness.parts[1] if isinstance(self.illness, Outcomes) else self.illness or AT_ONCE
        )

    @cached_property
    def time_out(self) -> Distribution | None:
        """From infection to being back among the susceptible; None if that never happens."""
        if isinstance(self._immunity, Distribution):
            return in_turn(self.illness and self.recovery, self._immunity)
        return self.recovery if self._immunity == "none" else None

    @cached_property
    def case_ages(self) -> Piecewise | None:
        """Ages of the initial cases, divided by the chance of being alive and ill at each."""
        return self._weighted("age", self.illness)

    @cached_property
    def recovered_ages(self) -> Piecewise | None:
        """Ages of the initial recovered, divided by the chance of being alive and immune."""
        lasting = self._immunity if isinstance(self._immunity, Distribution) else None
        return self._weighted("recovered_age", lasting)

    def _weighted(self, key: str, stay: Distribution | None) -> Piecewise | None:
        ages: Distribution | None = getattr(self._initial, key)
        if ages is None:
            return None
        oldest = ages.reach()
        survival = (stay or Fixed(value=2 * oldest + 1)).survival(1.01 * oldest + 1e-9)
        edges, staying = survival.edges, (stay.sf if stay else np.ones_like)
        last = edges[1:][survival.masses > RAREST * survival.widths].max(initial=0.0)
        last = min(last, -np.log(RAREST) / self._death_rate) if self._death_rate else last

        def weight(age: Floats) -> Floats:
            return 1 / np.maximum(staying(age) * np.exp(-self._death_rate * age), 1e-40 * RAREST)

        if ages.sf(np.nextafter(last, 0)) > IMPOSSIBLE:
            what = "alive" if stay is None else "ill" if key == "age" else "immune"
            remedy = f"nobody is still {what} after {last:g}; keep the ages below that."
            refuse(f"initial.{key}", ages, remedy)
        if self._discrete:
            return self._weighted_on_grid(ages, stay, self._discrete.step)
        # Where the stay has an end, the weight has a pole. The last few ages become one.
        nearing = last * (1 - 0.5 ** np.arange(37.0))
        cut = nearing[-1] if staying(1.001 * last) else nearing[staying(nearing) > NEAR_END][-1]
        density = ages.pieces(oldest)
        weighted = multiply_growing(clip(density, 0.0, min(oldest, cut)), weight, survival.breaks)
        places, masses = clip(density, np.nextafter(cut, last), last).quadrature()
        if masses.sum() <= IMPOSSIBLE / 100:
            return weighted
        middle = places @ masses / masses.sum()
        return add([weighted, Piecewise.atom(middle, masses.sum() * float(weight(middle)))])

    def _weighted_on_grid(
        self, ages: Distribution, stay: Distribution | None, step: float
    ) -> Piecewise:
        weights = ages_on_grid(ages, stay, step)
        return as_atoms(weights * np.exp(self._death_rate * step * np.arange(len(weights))), step)

    def seed_transmission(self, limit: float) -> Piecewise:
        """What one initial case still transmits over time, A₀/r0, as far as `limit`."""
        ages = self.case_ages
        return remaining(self.generation.pieces(limit + oldest(ages)), ages, limit)

    def seed_potential(self, s: float = 0.0) -> float:
        """The Laplace transform of `seed_transmission`. At 0: the share still to be transmitted."""
        if self.case_ages is None:
            return float(self.generation.laplace(s).real) if s else 1.0
        if not s:
            ages = self.case_ages
            cuts = self.generation.survival(1.01 * oldest(ages) + 1e-9).edges
            places, masses = multiply(ages, np.ones_like, cuts.tolist()).quadrature()
            return float(masses @ self.generation.sf(places))
        from kermack.numerics.laplace import laplace

        return float(laplace(self.seed_transmission(self.generation.reach()), s).real)

    def check(self) -> None:
        """Refuse waiting times that have no meaning together."""
        for key, time in (
            ("generation_time", self._generation_time),
            ("infectious_period", self._infectious),
        ):
            if time is not None and type(time) in (Fixed, Mixture):
                instant = float(time.cdf(0.0))
                if instant == 1 or (instant and key == "generation_time" and not self._discrete):
                    refuse(key, time, "transmission cannot be instant; give a time above 0.")
        if self._initial.recovered_age is not None:
            self.recovered_ages  # noqa: B018
        if self._initial.age is not None and self.seed_potential() > 1e3:
            remedy = (
                "hardly anyone is ill that long, yet generation_time goes on; lengthen illness."
            )
            refuse("initial.age", self._initial.age, remedy)
        if self._immunity == "none" and self._illness is None and self._infectious is None:
            remedy = (
                "cases would be susceptible again at once; say how long they are ill (illness)."
            )
            refuse("immunity", "none", remedy)
        if self._immunity == "none" and self._initial.recovered:
            remedy = 'with immunity = "none" the recovered are susceptible; count them there.'
            refuse("initial.recovered", self._initial.recovered, remedy)

    def notes(self) -> tuple[str, ...]:
        """Remarks on a generation time that may not be what was meant."""
        time = self.generation if self._discrete else None
        return self._notes_as_given() + (time.notes() if isinstance(time, Lags) else ())

    def _notes_as_given(self) -> tuple[str, ...]:
        time = self._generation_time
        if type(time) is Density and abs(time.unscaled.mass - 1) > 1e-6 and not time.derived:
            return (f"The density has area {time.unscaled.mass:.6g} and was rescaled to 1.",)
        if type(time) is not Table:
            return ()
        notes, whole = [], sum(time.values)
        if time.values[0] and not time.shift and not self._discrete:
            notes.append(
                f"The generation time's table starts at lag 0, with {time.values[0] / whole:.3g} "
                f"of its mass; its mean is {time.moments()[0]:.4g}. If it was meant to start at "
                "lag 1, put a 0 in front."
            )
        if abs(whole - 1) > 0.01:
            notes.append(f"The generation time's table sums to {whole:.4g} and was rescaled to 1.")
        return tuple(notes)


class _AtTime:
    """A(τ, t) at one time t. A class, so that it pickles."""

    def __init__(self, infectivity: Any, time: float) -> None:
        self.infectivity, self.time = infectivity, time

    def __call__(self, age: Any) -> Any:
        return self.infectivity(age, self.time)


def oldest(ages: Piecewise | None) -> float:
    """The highest of the ages."""
    return 0.0 if ages is None else float(np.append(ages.edges, ages.atoms[:, 0]).max(initial=0.0))


def remaining(kernel: Piecewise, ages: Piecewise | None, limit: float) -> Piecewise:
    """What is left of a kernel for people of the given ages: ∫ ages(a)·kernel(t + a) da, t > 0."""
    if ages is None:
        return kernel
    left = convolve(ages.mirrored(), kernel, limit)
    past = left.atoms[:, 0] <= 0  # what happened at this very age is over
    return add([Piecewise(left.table, left.breaks, left.atoms[~past])])

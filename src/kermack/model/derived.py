"""Distributions that follow from others: sums of stages, and the compartmental generation time."""

import math
from functools import cached_property

import numpy as np

from kermack.model.distribution import Distribution
from kermack.model.families import Fixed
from kermack.numerics.algebra import add, convolve, damp
from kermack.numerics.arrays import Complexes, Floats
from kermack.numerics.piecewise import Piecewise


class _Computed(Distribution):
    """A distribution whose values come from its pieces, which are kept for the next call."""

    @cached_property
    def _kept(self) -> dict[str, tuple[float, Piecewise]]:
        return {}

    def _as_far_as(self, what: str, limit: float) -> Piecewise:
        if self._kept.get(what, (-1.0,))[0] < limit:
            self._kept[what] = limit, getattr(self, what)(limit)
        return self._kept[what][1]

    def _covering(self, what: str, x: Floats) -> Piecewise:
        furthest = float(np.max(x, initial=0.0, where=np.isfinite(x)))
        return self._as_far_as(what, 1.01 * max(furthest, sum(self._moments())))

    def _pieces(self, limit: float) -> Piecewise:
        return self._as_far_as("_density", limit)

    def survival(self, limit: float) -> Piecewise:
        return self._as_far_as("_survival", limit)

    def _pdf(self, x: Floats) -> Floats:
        return np.maximum(self._covering("_density", x)(x), 0.0)

    def _cdf(self, x: Floats) -> Floats:
        return self._covering("_density", x).below(x)

    def _sf(self, x: Floats) -> Floats:
        return self._covering("_survival", x)(x)


class Sum(_Computed):
    """One waiting time after another, independent one."""

    first: Distribution
    second: Distribution

    def __repr__(self) -> str:
        return f"{self.first!r} + {self.second!r}"

    def _density(self, limit: float) -> Piecewise:
        return convolve(self.first.pieces(limit), self.second.pieces(limit), limit)

    def _survival(self, limit: float) -> Piecewise:
        later = convolve(self.first.pieces(limit), self.second.survival(limit), limit)
        return add([self.first.survival(limit), later])

    def _moments(self) -> tuple[float, float]:
        (mean, sd), (other_mean, other_sd) = self.first.moments(), self.second.moments()
        return mean + other_mean, math.hypot(sd, other_sd)

    @property
    def abscissa(self) -> float:
        return max(self.first.abscissa, self.second.abscissa)

    def reach(self, share: float = 1e-17) -> float:
        return self.first.reach(share / 2) + self.second.reach(share / 2)

    def _laplace(self, s: Complexes, power: int) -> Complexes:
        terms = (
            math.comb(power, k) * self.first.laplace(s, k) * self.second.laplace(s, power - k)
            for k in range(power + 1)
        )
        return np.asarray(sum(terms))


def in_turn(first: Distribution | None, second: Distribution) -> Distribution:
    """The sum of two waiting times, of which the first may be absent."""
    if first is None:
        return second
    for fixed, other in ((first, second), (second, first)):
        if isinstance(fixed, Fixed) and not isinstance(other, _Computed):
            return other._with({"shift": other.shift + fixed.moments()[0]})
    return Sum(first=first, second=second)


class Infectiousness(_Computed):
    """The generation time that is proportional to the chance of being alive and infectious."""

    latent_period: Distribution
    infectious_period: Distribution
    death_rate: float

    def __repr__(self) -> str:
        return f"infectious for {self.infectious_period!r} after {self.latent_period!r}"

    def _unscaled(self, s: Complexes, power: int) -> Complexes:
        s = s + self.death_rate
        terms = (
            math.comb(power, k)
            * self.latent_period.laplace(s, k)
            * self.infectious_period.survival_laplace(s, power - k)
            for k in range(power + 1)
        )
        return np.asarray(sum(terms))

    @cached_property
    def _raw_moments(self) -> list[float]:
        if self.death_rate:
            return [float(self._unscaled(np.zeros((), complex), k).real) for k in range(3)]
        (latent, latent_sd), (mean, sd) = (
            self.latent_period.moments(),
            self.infectious_period.moments(),
        )
        first = (mean**2 + sd**2) / 2
        second = float(self.infectious_period.laplace(0.0, 3).real) / 3
        square = (latent**2 + latent_sd**2) * mean + 2 * latent * first + second
        return [mean, latent * mean + first, square]

    def _laplace(self, s: Complexes, power: int) -> Complexes:
        return self._unscaled(s, power) / self._raw_moments[0]

    def _moments(self) -> tuple[float, float]:
        area, first, second = self._raw_moments
        return first / area, math.sqrt(max(second / area - (first / area) ** 2, 0.0))

    @property
    def abscissa(self) -> float:
        return max(self.latent_period.abscissa, self.infectious_period.abscissa) - self.death_rate

    def reach(self, share: float = 1e-17) -> float:
        # Long infectious periods weigh more here than in their own distribution.
        longest = self.infectious_period.reach(share / 2)
        weight = self.infectious_period.moments()[0] / (10 * longest)
        return self.latent_period.reach(share / 2) + self.infectious_period.reach(share * weight)

    def _density(self, limit: float) -> Piecewise:
        chance = self.infectious_period.survival(limit)
        if isinstance(self.latent_period, Fixed):
            chance = chance.shifted(self.latent_period.moments()[0])
        else:
            chance = convolve(self.latent_period.pieces(limit), chance, limit)
        return damp(chance, self.death_rate).scaled(1 / self._raw_moments[0])

    def _sf(self, x: Floats) -> Floats:
        furthest = float(np.max(x, initial=0.0, where=np.isfinite(x)))
        return self._pieces(furthest + self.reach()).above(x)

    def survival(self, limit: float) -> Piecewise:
        return Distribution.survival(self, limit)

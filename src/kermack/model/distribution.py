"""What every distribution of a waiting time can do."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import PlainValidator, WithJsonSchema

from kermack.errors import InputError
from kermack.model.spec import NonNegative, Spec, by_type
from kermack.numerics.algebra import multiply
from kermack.numerics.approximate import approximate
from kermack.numerics.arrays import Complexes, Floats
from kermack.numerics.laplace import laplace
from kermack.numerics.legendre import POINT_WEIGHTS, POINTS, SERIES
from kermack.numerics.piecewise import Piecewise

NEGLIGIBLE = 1e-17
"""A share of the mass that no sum of doubles would notice."""
VANISHING = 1e-280
LONGEST_GRID = 10_000_000


class Distribution(Spec):
    """The distribution of a waiting time. `shift` is added to it.

    A new family gives `_pdf`, `_cdf`, `_sf`, `_moments` and `abscissa`, all before the shift,
    and may give closed forms for the rest.
    """

    shift: NonNegative = 0.0

    def pdf(self, x: ArrayLike) -> Floats:
        """The density, continuous from the right. Point masses do not show."""
        return self._on_support(self._pdf, x, 0.0)

    def cdf(self, x: ArrayLike) -> Floats:
        """The chance of a time of at most x."""
        return np.clip(self._on_support(self._cdf, x, 0.0), 0, 1)

    def sf(self, x: ArrayLike) -> Floats:
        """The chance of a time longer than x."""
        return np.clip(self._on_support(self._sf, x, 1.0), 0, 1)

    def at_zero(self) -> float:
        """The density at 0, which may be infinite."""
        return math.inf if self.unbounded_at(np.zeros(1))[0] else float(self.pdf(0.0))

    def unbounded_at(self, places: Floats) -> np.ndarray:
        """Whether the density grows without bound toward each place, from either side."""
        gaps = 1e-9 * self.moments()[0] * np.array([[[1.0], [-1.0]], [[100.0], [-100.0]]])
        near, far = self.pdf(places + gaps)
        return np.asarray(((near > 1.001 * far) & (far * self.moments()[0] > 1e-6)).any(axis=0))

    def _on_support(self, function: Any, x: ArrayLike, before: float) -> Floats:
        x = np.asarray(x, float) - self.shift
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            return np.where(x < 0, before, function(np.maximum(x, 0.0)))

    def moments(self) -> tuple[float, float]:
        """The mean, shift included, and the standard deviation."""
        mean, sd = self._moments()
        return mean + self.shift, sd

    @property
    def abscissa(self) -> float:
        """The Laplace transform converges where Re s is above this (and always at Re s = 0)."""
        raise NotImplementedError

    def laplace(self, s: ArrayLike, power: int = 0) -> Complexes:
        """E[time^power · exp(−s·time)], for Re s above `abscissa`. Always complex."""
        s = np.asarray(s, complex)
        if not self.shift:
            return np.asarray(self._laplace(s, power))
        terms = (
            math.comb(power, k) * self.shift ** (power - k) * self._laplace(s, k)
            for k in range(power + 1)
        )
        return np.asarray(np.exp(-s * self.shift) * sum(terms))

    def survival_laplace(self, s: ArrayLike, power: int = 0) -> Complexes:
        """∫ x^power·exp(−s·x)·sf(x) dx; (1 − laplace(s))/s without its cancellation near 0."""
        s = np.asarray(s, complex)
        near = abs(s) * sum(self.moments()) < 0.02
        values = np.empty(s.shape, complex)
        if near.any():
            u = (POINTS + 1) / 2
            weights = u**power * POINT_WEIGHTS / 2
            values[near] = self.laplace(s[near][:, None] * u, power + 1) @ weights
        if not near.all():
            far = s[~near]
            value = (1 - self.laplace(far)) / far
            for k in range(1, power + 1):
                value = (k * value - self.laplace(far, k)) / far
            values[~near] = value
        return values

    def reach(self, share: float = NEGLIGIBLE) -> float:
        """A time, at most a tenth too long, beyond which no more than `share` of the mass lies."""
        mean, sd = self.moments()
        for start in range(0, 4000, 100):
            times = mean + sd * (1.1 ** np.arange(start, start + 100.0) - 1)
            beyond = self.sf(times) <= share
            if beyond.any():
                break
        return float(times[beyond.argmax() if beyond.any() else -1])

    def pieces(self, limit: float) -> Piecewise:
        """The density and point masses as polynomial pieces, at least as far as `limit`."""
        return self._recalled(self._shifted_pieces, limit)

    def survival(self, limit: float) -> Piecewise:
        """`sf` as polynomial pieces, from 0 to at least `limit`."""
        return self._recalled(self._survival_pieces, limit)

    def _recalled(self, make: Callable[[float], Piecewise], limit: float) -> Piecewise:
        """A search solves many models that share a distribution, all to the same limit."""
        last: tuple[float, Piecewise] | None = self.__dict__.get(f"_last{make.__name__}")
        if last is None or last[0] != limit:
            last = self.__dict__[f"_last{make.__name__}"] = limit, make(limit)
        return last[1]

    def _shifted_pieces(self, limit: float) -> Piecewise:
        return self._pieces(max(limit - self.shift, 1e-3 * limit)).shifted(self.shift)

    def _survival_pieces(self, limit: float) -> Piecewise:
        density = self.pieces(limit)
        breaks = sorted({0.0, *density.breaks, *density.atoms[:, 0].tolist()})
        edges = np.union1d(density.edges, breaks)
        if edges[-1] < limit and self.sf(edges[-1] * (1 + 1e-12)) > VANISHING:
            edges = np.append(edges, limit)
        return approximate(self.sf, edges, breaks, finest=1e-12 * self.moments()[0])

    def on_grid(self, step: float = 1.0, length: int | None = None) -> Floats:
        """Chances of a lag of 0, 1, 2… steps, by triangular weights, which keep the mean.

        Without a `length`, as many as hold all but a negligible share.
        """
        if length is None:
            length = math.ceil(self.reach() / step - 1e-9) + 1
            if length > LONGEST_GRID:
                raise InputError(
                    f"{self!r} reaches over more than {LONGEST_GRID:,} steps of {step:g}. "
                    "Take a longer step or a lighter tail."
                )
        grid = step * np.arange(length + 1.0)
        cut = multiply(self.pieces(grid[-1]), np.ones_like, grid.tolist())
        places, masses = cut.quadrature()
        lags = np.minimum(places / step, length)
        lags = np.where(abs(lags - np.round(lags)) < 1e-13 * lags, np.round(lags), lags)
        below, beyond = np.floor(lags).astype(int), lags % 1
        weights = np.bincount(below, masses * (1 - beyond), length + 2)
        weights += np.bincount(below + 1, masses * beyond, length + 2)
        return np.maximum(weights[:length], 0.0)

    def _pdf(self, x: Floats) -> Floats:
        raise NotImplementedError

    def _cdf(self, x: Floats) -> Floats:
        raise NotImplementedError

    def _sf(self, x: Floats) -> Floats:
        raise NotImplementedError

    def _moments(self) -> tuple[float, float]:
        raise NotImplementedError

    def _laplace(self, s: Complexes, power: int) -> Complexes:
        if power not in self._weighted:
            self._weighted[power] = multiply(self._weighted[0], lambda x: x**power)
        return laplace(self._weighted[power], s)

    @cached_property
    def _weighted(self) -> dict[int, Piecewise]:
        """The whole density, times each power of the time that has been asked for."""
        whole = self._pieces(self.reach(VANISHING))
        return {0: replace(whole, table=whole.table[abs(whole.table[:, SERIES]) > VANISHING])}

    def _edges(self, limit: float) -> Floats:
        """Where to start cutting the density, so that no part of its mass is overlooked."""
        mean, sd = self._moments()
        spread = mean + min(sd, mean) * np.arange(-12.0, 13.0)
        octaves = mean * 2.0 ** np.arange(-30, max(math.log2(limit / mean), 0) + 1)
        return np.unique(np.clip(np.concatenate([[0.0, limit], spread, octaves]), 0, limit))

    def _pieces(self, limit: float) -> Piecewise:
        edges = self._edges(limit)
        if edges[0] or edges[1] > 1e-3 * self._moments()[0]:
            return approximate(self._pdf, edges)
        return self._mend(approximate(self._pdf, edges, finest=1.5 * edges[1]), [0])

    def _mend(self, density: Piecewise, rows: Any) -> Piecewise:
        """Give those of the rows that no polynomial fits, at a singularity, their exact mass."""
        table = density.table
        for row in rows:
            left, right, level, *_, misfit, _ = table[row].tolist()
            if abs(misfit) > max(1e-10 * abs(level), 1e-14 / (right - left)):
                low, high = self._cdf(table[row, :SERIES])
                table[row, SERIES:] = 0.0
                table[row, SERIES] = (high - low) / (right - left)
        return density


def as_distribution(value: Any) -> Distribution:
    """A distribution from a table of keys, a frozen SciPy distribution or a density function."""
    if isinstance(value, Distribution):
        return value
    from kermack.model import families, foreign, mixture, table  # noqa: F401  (they register)

    if isinstance(value, Mapping):
        return by_type(Distribution, value)
    if hasattr(value, "cdf"):
        return foreign.from_scipy(value)
    if callable(value) and not isinstance(value, type):
        return foreign.Density(function=value)
    raise InputError(
        'should be a distribution, such as { type = "gamma", mean = 6, sd = 3 } or '
        '{ type = "fixed", value = 6 } (in Python, kermack.Gamma(mean=6, sd=3))'
    )


AnyDistribution = Annotated[
    Distribution, PlainValidator(as_distribution), WithJsonSchema({"family": "distribution"})
]

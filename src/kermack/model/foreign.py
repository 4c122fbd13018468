"""Distributions that come from elsewhere: SciPy's, and plain density functions."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from kermack.errors import InputError
from kermack.model.distribution import NEGLIGIBLE, VANISHING, Distribution
from kermack.model.spec import vectorised
from kermack.model.table import Table, Tabulated
from kermack.numerics.approximate import approximate
from kermack.numerics.arrays import Floats
from kermack.numerics.piecewise import Piecewise

NEGATIVE_SHARE = 1e-10
"""The most mass below 0 that is passed over."""
LONGEST = 1e15


def from_scipy(frozen: Any) -> Distribution:
    """Wrap a frozen `scipy.stats` distribution. One on the whole numbers becomes a table."""
    try:
        negative, mean = float(frozen.cdf(-1e-300)), float(frozen.mean())
    except TypeError:
        raise InputError("freeze it with its parameters, as in stats.gamma(4, scale=1.5)") from None
    if negative > NEGATIVE_SHARE:
        raise InputError(
            f"{negative:.2%} of this distribution lies below 0. That suits a serial interval only: "
            "nobody infects before being infected. Use a gamma or lognormal, or truncate it at 0"
        )
    if not 0 < mean < math.inf:
        raise InputError(f"its mean is {mean:g}; check its parameters")
    if hasattr(frozen, "pdf"):
        return FromScipy(frozen=frozen)
    chances = frozen.pmf(np.arange(frozen.isf(1e-15) + 2))
    if chances.sum() < 1 - NEGATIVE_SHARE:
        raise InputError("it has mass off the whole numbers; give it as a mixture of fixed times")
    return Table(values=chances)


def _decay_rate(near: float, far: float, times: Floats) -> float:
    """The abscissa from the tail's rates of decay at two distant times, where they agree."""
    if far > 1.02 * near:
        return -math.inf
    if far < 0.98 * near:
        return 0.0
    return -float((far * times[1] - near * times[0]) / (times[1] - times[0]))


class FromScipy(Distribution):
    """A frozen continuous distribution of `scipy.stats`."""

    frozen: Any

    def __repr__(self) -> str:
        name = getattr(getattr(self.frozen, "dist", None), "name", type(self.frozen).__name__)
        return f"scipy.stats.{name}"

    def _pdf(self, x: Floats) -> Floats:
        return np.asarray(self.frozen.pdf(x), float)

    def _cdf(self, x: Floats) -> Floats:
        return np.asarray(self.frozen.cdf(x), float)

    def _sf(self, x: Floats) -> Floats:
        return np.asarray((getattr(self.frozen, "sf", None) or self.frozen.ccdf)(x), float)

    def _moments(self) -> tuple[float, float]:
        return self._mean_and_sd

    @cached_property
    def _mean_and_sd(self) -> tuple[float, float]:
        sd = (getattr(self.frozen, "std", None) or self.frozen.standard_deviation)()
        if not math.isfinite(sd):
            raise InputError(f"{self!r} has no finite sd. Truncate it, or take a lighter tail.")
        return float(self.frozen.mean()), float(sd)

    @cached_property
    def abscissa(self) -> float:
        if math.isfinite(self.frozen.support()[1]):
            return -math.inf
        times = sum(self._moments()) * np.array([1e4, 1e6])
        with np.errstate(all="ignore"):
            rates = (self.frozen.logpdf(times) - self.frozen.logpdf(2 * times)) / times
        return (
            _decay_rate(rates[0], rates[1], times)
            if np.isfinite(rates).all()
            else _tail_of(self._weighted[0])
        )

    def _pieces(self, limit: float) -> Piecewise:
        low, high = (float(end) for end in self.frozen.support())
        low, mean = max(low, 0.0), self._moments()[0]
        edges = np.unique(np.clip(self._edges(max(limit, 2 * mean)), low, high))
        with np.errstate(all="ignore"):
            density = approximate(
                lambda x: np.nan_to_num(self._pdf(x), posinf=0.0),
                edges,
                [end for end in (low, high) if end <= edges[-1]],
                finest=1e-24 * mean,
                suspect=True,
            )
        return self._mend(density, np.flatnonzero(density.widths < 1e-8 * mean))


def _tail_of(density: Piecewise) -> float:
    """The abscissa, judged from how a density falls before it vanishes."""
    times = density.edges[np.flatnonzero(density.masses > 0)]
    heights = density(times)
    if heights[-1] > 1e-200 * heights.max() and times[-1] < LONGEST / 100:
        return -math.inf  # it stops short
    times = times[heights > 1e-250][-1] * np.array([0.45, 0.5, 0.9, 1.0])
    slopes = -np.diff(np.log(np.maximum(density(times), 1e-300)))[::2] / np.diff(times)[::2]
    return _decay_rate(slopes[0], slopes[1], times[::2])


class Density(Tabulated):
    """A function of time that is proportional to a density."""

    function: Callable[..., Any]
    derived: bool = False
    """Whether its area has been put to use elsewhere, so that rescaling needs no remark."""

    def __repr__(self) -> str:
        return f"the density {getattr(self.function, '__name__', 'function')}"

    @model_validator(mode="after")
    def _integrable(self) -> Self:
        self._whole  # noqa: B018  (a bad function is refused where it is given)
        return self

    @cached_property
    def unscaled(self) -> Piecewise:
        """The function itself, as far as it is above 0."""
        return explore(vectorised(self.function, "The density"))

    @cached_property
    def _whole(self) -> Piecewise:
        masses = self.unscaled.masses
        if not masses.sum() > 0:
            raise InputError("the function is 0 wherever it was tried; it should be a density")
        weighted = masses * self.unscaled.edges[1:]
        if weighted[-1] > 1e-9 * weighted.sum() and self.unscaled.edges[-1] >= LONGEST:
            raise InputError("the function falls too slowly to have a finite area and mean")
        return self.unscaled.scaled(1 / masses.sum())

    @cached_property
    def abscissa(self) -> float:
        return _tail_of(self._whole)


def explore(function: Callable[[Floats], Floats]) -> Piecewise:
    """Cut up a function on the positive axis of which nothing is known, until it has vanished."""
    parts = [approximate(function, np.append(0.0, 2.0 ** np.arange(-120.0, -9.0)), suspect=True)]
    mass, quiet = parts[0].mass, 0
    while quiet < 4 and parts[-1].edges[-1] < LONGEST:
        edges = parts[-1].edges[-1] * np.linspace(1, 2, 17)
        try:
            parts.append(approximate(function, edges, suspect=True))
        except (OverflowError, InputError):
            if not mass or parts[-1].masses[-1] > NEGLIGIBLE * mass:
                raise
            break  # the formula overflows, but only where nothing is left of it
        mass += parts[-1].mass
        quiet = quiet + 1 if mass and parts[-1].mass <= VANISHING * mass else 0
    table = np.concatenate([part.table for part in parts])
    whole = Piecewise(table)
    used = np.flatnonzero(whole.masses > VANISHING * mass)
    joints = [
        float(part.edges[0])
        for part in parts[1:]
        if not np.isclose(whole(part.edges[0] * (1 - 1e-12)), whole(part.edges[0]), 1e-6, VANISHING)
    ]
    breaks = sorted({*joints, *(place for part in parts for place in part.breaks)})
    return Piecewise(table[used[0] : used[-1] + 1], tuple(breaks)) if len(used) else whole

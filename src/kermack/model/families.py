"""The named families of waiting times."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import model_validator
from scipy import special

from kermack.model.distribution import Distribution
from kermack.model.spec import NonNegative, Number, Positive, missing, refuse
from kermack.numerics.arrays import Complexes, Floats
from kermack.numerics.piecewise import Piecewise

E_FOLDS = 4.0
"""How far an exponential tail may fall within one piece."""
_HALVES = 0.5 ** np.arange(200.0, 0.0, -1.0)
_LADDER = np.concatenate([_HALVES / 2, np.arange(0.5, 3.0, 0.5), np.arange(3.0, 400.0)])
"""The edges of a gamma density, in steps: halving toward 0, then narrow, then even."""


def _halvings(shape: float) -> int:
    """How often the pieces must halve toward an origin like x^(shape − 1)."""
    if shape == round(shape) or shape > 12:
        return 0
    # The innermost piece misplaces its mass by its width: their product must be negligible.
    return min(math.ceil(max(46 / (shape + 1), 17 / shape)), len(_HALVES) - 1)


class _GammaLike(Distribution):
    """The formulas of the gamma family, in terms of `_shape_and_scale`."""

    def _shape_and_scale(self) -> tuple[float, float]:
        raise NotImplementedError

    def _pdf(self, x: Floats) -> Floats:
        shape, scale = self._shape_and_scale()
        if shape == 1:
            return np.exp(x * (-1 / scale)) / scale
        if shape < 100:
            exponent = np.log(x)
            exponent *= shape - 1
            exponent -= x * (1 / scale)
            exponent -= math.lgamma(shape) + shape * math.log(scale)
            return np.exp(exponent)
        # In units of the mean, and with Stirling's series, a large shape cancels nothing.
        level = -math.log(2 * math.pi * shape) / 2 - (1 - 1 / (30 * shape**2)) / (12 * shape)
        y = x * (1 / (shape * scale))
        return np.exp((shape - 1) * np.log(y) - shape * (y - 1) + level) / scale

    def at_zero(self) -> float:
        shape, scale = self._shape_and_scale()
        return 0.0 if self.shift or shape > 1 else 1 / scale if shape == 1 else math.inf

    def _cdf(self, x: Floats) -> Floats:
        shape, scale = self._shape_and_scale()
        return np.asarray(special.gammainc(shape, x / scale))

    def _sf(self, x: Floats) -> Floats:
        shape, scale = self._shape_and_scale()
        return np.asarray(special.gammaincc(shape, x / scale))

    def _moments(self) -> tuple[float, float]:
        shape, scale = self._shape_and_scale()
        return shape * scale, math.sqrt(shape) * scale

    @property
    def abscissa(self) -> float:
        return -1 / self._shape_and_scale()[1]

    def _laplace(self, s: Complexes, power: int) -> Complexes:
        shape, scale = self._shape_and_scale()
        rising = math.prod(shape + k for k in range(power)) * scale**power
        return np.asarray(rising * np.exp(-(shape + power) * special.log1p(s * scale)))

    def _edges(self, limit: float) -> Floats:
        shape, scale = self._shape_and_scale()
        mean, sd = shape * scale, math.sqrt(shape) * scale
        step = max(E_FOLDS * scale, sd / 2)
        start = max(mean - 14 * sd, 0.0)
        stop = min(max(limit, start + step), mean + 38 * sd + 700 * scale)
        if start or shape == 1:
            return np.arange(start, stop + step, step)
        # The power of the time takes terms too, so the first pieces are narrower.
        first = len(_HALVES) - _halvings(shape)
        edges = step * _LADDER[first - 1 : len(_HALVES) + 4 + int(stop / step)]
        edges[0] = 0.0
        return edges


class Exponential(_GammaLike):
    """The waiting time of compartmental models: a constant rate of 1/`mean`."""

    type: ClassVar[str] = "exponential"
    mean: Positive

    def _shape_and_scale(self) -> tuple[float, float]:
        return 1.0, self.mean


class _TwoWays(Distribution):
    """A family given by `mean` and `sd`, or by its own two parameters. The others are filled in."""

    own: ClassVar[tuple[str, str]]
    mean: Positive = None  # type: ignore[assignment]
    sd: Positive = None  # type: ignore[assignment]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        values, (first, second) = self.__dict__, self.own
        by_moments = values["mean"] is not None or values["sd"] is not None
        given, other = (("mean", "sd"), self.own) if by_moments else (self.own, ("mean", "sd"))
        for key in other:
            if values[key] is not None:
                refuse(key, values[key], f"give mean and sd, or {first} and {second}; not a mix.")
        for key in given:
            if values[key] is None:
                missing(key, f"give mean and sd, or {first} and {second}.")
        try:
            found = self._from_moments() if by_moments else self._to_moments()
        except (OverflowError, ZeroDivisionError, ValueError):
            found = math.inf, math.inf
        values[other[0]], values[other[1]] = found
        if not (math.isfinite(sum(found)) and 1e-5 < self.sd / self.mean < 1e5):
            remedy = "sd/mean must lie between 1e-5 and 1e5. For no spread use the type fixed."
            refuse(given[1], values[given[1]], remedy)
        return self

    def _from_moments(self) -> tuple[float, float]:
        raise NotImplementedError

    def _to_moments(self) -> tuple[float, float]:
        raise NotImplementedError

    def _moments(self) -> tuple[float, float]:
        return self.mean, self.sd

    def _with(self, changes: Mapping[str, Any]) -> Self:
        """Changing one parameter keeps its partner, whichever way the family was given."""
        for pair in (("mean", "sd"), self.own):
            if not changes.keys().isdisjoint(pair):
                kept = {key: getattr(self, key) for key in pair}
                return self.__class__(
                    **kept | ({"shift": self.shift} if self.shift else {}) | dict(changes)
                )
        return super()._with(changes)


class Gamma(_TwoWays, _GammaLike):
    """A gamma distribution, by `mean` and `sd` or by `shape` and `scale`."""

    type: ClassVar[str] = "gamma"
    own: ClassVar[tuple[str, str]] = ("shape", "scale")
    shape: Positive = None  # type: ignore[assignment]
    scale: Positive = None  # type: ignore[assignment]

    def _from_moments(self) -> tuple[float, float]:
        return (self.mean / self.sd) ** 2, self.sd**2 / self.mean

    def _to_moments(self) -> tuple[float, float]:
        return _GammaLike._moments(self)

    def _shape_and_scale(self) -> tuple[float, float]:
        return self.shape, self.scale


class Lognormal(_TwoWays):
    """A lognormal distribution, by its own `mean` and `sd` or by those of its logarithm."""

    type: ClassVar[str] = "lognormal"
    own: ClassVar[tuple[str, str]] = ("meanlog", "sdlog")
    meanlog: Number = None  # type: ignore[assignment]
    sdlog: Positive = None  # type: ignore[assignment]

    def _from_moments(self) -> tuple[float, float]:
        variance = math.log1p((self.sd / self.mean) ** 2)
        return math.log(self.mean) - variance / 2, math.sqrt(variance)

    def _to_moments(self) -> tuple[float, float]:
        mean = math.exp(self.meanlog + self.sdlog**2 / 2)
        return mean, mean * math.sqrt(math.expm1(self.sdlog**2))

    def at_zero(self) -> float:
        return 0.0

    def _score(self, x: Floats) -> Floats:
        return (np.log(np.maximum(x, 1e-300)) - self.meanlog) / self.sdlog

    def _pdf(self, x: Floats) -> Floats:
        score = self._score(x)
        exponent = -score * (score / 2 + self.sdlog) - self.meanlog
        return np.exp(exponent) / (self.sdlog * math.sqrt(2 * math.pi))

    def _cdf(self, x: Floats) -> Floats:
        return np.asarray(special.ndtr(self._score(x)))

    def _sf(self, x: Floats) -> Floats:
        return np.asarray(special.ndtr(-self._score(x)))

    @property
    def abscissa(self) -> float:
        return 0.0

    def _edges(self, limit: float) -> Floats:
        step = min(0.5, 0.5 / self.sdlog)
        last = min(max((math.log(limit) - self.meanlog) / self.sdlog, -9.0), 37.0)
        return np.exp(self.meanlog + self.sdlog * np.arange(-10.0, last + step, step))


class Weibull(_TwoWays):
    """A Weibull distribution, by `mean` and `sd` or by `shape` and `scale`."""

    type: ClassVar[str] = "weibull"
    own: ClassVar[tuple[str, str]] = ("shape", "scale")
    shape: Positive = None  # type: ignore[assignment]
    scale: Positive = None  # type: ignore[assignment]

    @staticmethod
    def _spread(shape: float) -> float:
        """sd/mean."""
        return math.sqrt(math.expm1(math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape)))

    def _from_moments(self) -> tuple[float, float]:
        low, high = 0.01, 1e6  # plain bisection spares `kermack run` the import of scipy.optimize
        for _ in range(60):
            shape = math.sqrt(low * high)
            low, high = (shape, high) if self._spread(shape) > self.sd / self.mean else (low, shape)
        shape = round(shape) if abs(shape - round(shape)) < 1e-13 else shape
        return float(shape), self.mean / math.gamma(1 + 1 / shape)

    def _to_moments(self) -> tuple[float, float]:
        mean = self.scale * math.gamma(1 + 1 / self.shape)
        return mean, mean * self._spread(self.shape)

    def _pdf(self, x: Floats) -> Floats:
        y = x / self.scale
        power = special.xlogy(self.shape - 1, y)
        return np.asarray(self.shape / self.scale * np.exp(power - y**self.shape))

    def _cdf(self, x: Floats) -> Floats:
        return -np.expm1(-((x / self.scale) ** self.shape))

    def _sf(self, x: Floats) -> Floats:
        return np.exp(-((x / self.scale) ** self.shape))

    @property
    def abscissa(self) -> float:
        if self.shape == 1:
            return -1 / self.scale
        return 0.0 if self.shape < 1 else -math.inf

    def _edges(self, limit: float) -> Floats:
        rise = np.exp(np.arange(-40.0, 0.0, 2.0)) if self.shape > 12 else []
        fall = self.scale * np.append(rise, np.arange(1.0, 700.0, 3.0)) ** (1 / self.shape)
        fall = fall[: np.searchsorted(fall, limit) + 1]
        return np.concatenate(
            [[0.0], fall[0] * _HALVES[len(_HALVES) - _halvings(self.shape) :], fall]
        )


class Uniform(Distribution):
    """Any time between `low` and `high` is as likely: the papers' block function."""

    type: ClassVar[str] = "uniform"
    low: NonNegative
    high: Positive

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.high <= self.low:
            remedy = f"should be above low = {self.low:g}. For no spread use the type fixed."
            refuse("high", self.high, remedy)
        return self

    def at_zero(self) -> float:
        return 0.0 if self.low or self.shift else 1 / self.high

    def _pdf(self, x: Floats) -> Floats:
        return ((x >= self.low) & (x < self.high)) / (self.high - self.low)

    def _cdf(self, x: Floats) -> Floats:
        return np.clip((x - self.low) / (self.high - self.low), 0, 1)

    def _sf(self, x: Floats) -> Floats:
        return np.clip((self.high - x) / (self.high - self.low), 0, 1)

    def _moments(self) -> tuple[float, float]:
        return (self.low + self.high) / 2, (self.high - self.low) / math.sqrt(12)

    @property
    def abscissa(self) -> float:
        return -math.inf

    def _pieces(self, limit: float) -> Piecewise:
        height = 1 / (self.high - self.low)
        return Piecewise.lines([self.low, self.high], height, height)


class Fixed(Distribution):
    """Always the same time."""

    type: ClassVar[str] = "fixed"
    value: NonNegative

    def _pdf(self, x: Floats) -> Floats:
        return np.zeros_like(x)

    def cdf(self, x: Any) -> Floats:
        return np.asarray(np.asarray(x) >= self.value + self.shift, float)

    def sf(self, x: Any) -> Floats:
        return 1 - self.cdf(x)

    def _moments(self) -> tuple[float, float]:
        return self.value, 0.0

    @property
    def abscissa(self) -> float:
        return -math.inf

    def _laplace(self, s: Complexes, power: int) -> Complexes:
        return np.asarray(self.value**power * np.exp(-s * self.value))

    def _pieces(self, limit: float) -> Piecewise:
        return Piecewise.atom(self.value)

"""How far infection is carried: kernels that depend on the distance alone."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np
from pydantic import PlainValidator, WithJsonSchema, model_validator
from scipy import special

from kermack.errors import InputError
from kermack.model.spec import Positive, Spec, by_type, vectorised
from kermack.numerics.algebra import multiply
from kermack.numerics.approximate import approximate
from kermack.numerics.arrays import Floats
from kermack.numerics.piecewise import Piecewise

VANISHING = 1e-270
NEAREST, FARTHEST = 1e-12, 1e30
"""The distances between which a function is looked at."""


class Tail(NamedTuple):
    """How a kernel ends."""

    end: float
    """The distance beyond which it is 0, or too small for a double."""
    rate: float
    """It falls like exp(−rate·distance): 0 if more slowly than any such, infinite if faster."""
    bounded: bool = False
    """Whether it is truly 0 beyond `end`."""


class Dispersal(Spec):
    """A density of displacements. A new kernel gives `shape` and `tail`, and may give `tilt`."""

    def shape(self, distance: Floats) -> Floats:
        """The density at a distance, up to a factor."""
        raise NotImplementedError

    @property
    def tail(self) -> Tail:
        """How the kernel ends."""
        raise NotImplementedError

    def tilt(self, rate: float, dimensions: int) -> tuple[float, float]:
        """ln E[exp(rate·x)] for the displacement x along one axis, and its derivative."""
        distance, masses = self.distances(dimensions).quadrature()
        distance, masses = distance[masses > 0], masses[masses > 0]
        z = rate * distance
        exponents = np.log(masses) + z
        masses = np.exp(exponents - exponents.max())
        if dimensions == 1:
            even, odd = (1 + np.exp(-2 * z)) / 2, -np.expm1(-2 * z) / 2
        else:
            even, odd = special.i0e(z), special.i1e(z)
        whole = masses @ even
        return float(exponents.max() + math.log(whole)), float(masses @ (distance * odd) / whole)

    def density(self, distance: Floats, dimensions: int) -> Floats:
        """The density per unit length or area."""
        return self.shape(distance) / self._rings[dimensions].mass

    def distances(self, dimensions: int) -> Piecewise:
        """The distribution of the distance travelled."""
        return self._rings[dimensions].scaled(1 / self._rings[dimensions].mass)

    def width(self, dimensions: int) -> float:
        """The standard deviation along an axis or, if that is less, twice the median distance."""
        distance, masses = self.distances(dimensions).quadrature()
        median = distance[np.searchsorted(np.cumsum(masses), 0.5)]
        return min(math.sqrt(distance**2 @ masses / dimensions), 2 * float(median))

    @cached_property
    def _rings(self) -> dict[int, Piecewise]:
        """The mass by distance, before rescaling, on a line and on a plane."""
        line = self._pieces().scaled(2.0)
        return {1: line, 2: multiply(line, lambda distance: np.pi * distance)}

    def _pieces(self) -> Piecewise:
        return approximate(self.shape, self.tail.end * np.linspace(0, 1, 33))


class Gaussian(Dispersal):
    """Normal displacements, with the standard deviation `sd` along each axis."""

    type: ClassVar[str] = "gaussian"
    sd: Positive

    def shape(self, distance: Floats) -> Floats:
        return np.exp(-0.5 * (distance / self.sd) ** 2)

    @property
    def tail(self) -> Tail:
        return Tail(self.sd * math.sqrt(-2 * math.log(VANISHING)), math.inf)

    def tilt(self, rate: float, dimensions: int) -> tuple[float, float]:
        return (rate * self.sd) ** 2 / 2, rate * self.sd**2


class Laplace(Dispersal):
    """A density proportional to exp(−distance/scale)."""

    type: ClassVar[str] = "laplace"
    scale: Positive

    def shape(self, distance: Floats) -> Floats:
        return np.exp(-distance / self.scale)

    @property
    def tail(self) -> Tail:
        return Tail(-self.scale * math.log(VANISHING), 1 / self.scale)

    def tilt(self, rate: float, dimensions: int) -> tuple[float, float]:
        power, square = (dimensions + 1) / 2, (rate * self.scale) ** 2
        return -power * math.log1p(-square), 2 * power * rate * self.scale**2 / (1 - square)


class Disc(Dispersal):
    """Even within `radius`: an interval on a line, a disc on a plane."""

    type: ClassVar[str] = "disc"
    radius: Positive

    def shape(self, distance: Floats) -> Floats:
        return (distance <= self.radius).astype(float)

    @property
    def tail(self) -> Tail:
        return Tail(self.radius, math.inf, bounded=True)


class Radial(Dispersal):
    """What a plain function means: the density at a distance, which is rescaled to mass 1."""

    function: Callable[..., Any]

    @model_validator(mode="after")
    def _has_mass(self) -> Self:
        self.tail  # noqa: B018
        return self

    def shape(self, distance: Floats) -> Floats:
        def guarded(distance: Any) -> Any:
            try:
                return self.function(distance)
            except OverflowError:  # of a denominator, far out
                return 0.0

        return np.asarray(vectorised(guarded, "The dispersal function")(distance))

    @cached_property
    def _scan(self) -> tuple[Floats, Floats]:
        """Rising distances, until the function has long been 0, and its values there."""
        distances, values = np.empty(0), np.empty(0)
        for start in 10.0 ** np.arange(math.log10(NEAREST), math.log10(FARTHEST)):
            distances = np.append(distances, start * 10 ** (np.arange(64) / 64))
            values = np.append(values, self.shape(distances[-64:]))
            if (values > VANISHING).any() and not (values[-128:] > VANISHING).any():
                break
        if not (values > VANISHING).any():
            raise InputError("is 0 at every distance; give a function with some mass")
        return distances, values

    @cached_property
    def tail(self) -> Tail:
        distances, values = self._scan
        last = np.flatnonzero(values > VANISHING)[-1]
        if last == len(values) - 1:
            return Tail(FARTHEST, 0.0)
        inside, outside = distances[last : last + 2]
        for _ in range(52):
            middle = (inside + outside) / 2
            within = self.shape(np.array(middle)) > VANISHING
            inside, outside = (middle, outside) if within else (inside, middle)
        places = inside * 0.8 ** np.arange(4.0, 0.0, -1.0)
        heights = self.shape(places)
        if not 0 < heights[-1] < 1e-60 * values.max() or not heights.all():
            return Tail(float(f"{inside:.14g}"), math.inf, bounded=True)
        # If −ln shape = a·r^power + b·ln r + c, second differences leave the first term alone.
        before, after = np.diff(-np.log(heights), 2)
        rate = after / np.diff(places, 2)[-1]
        if rate * inside < 1 or after < 0.8**-0.99 * before:
            return Tail(inside, 0.0)
        return Tail(inside, math.inf if after > 0.8**-1.01 * before else rate)

    def _pieces(self) -> Piecewise:
        distances, values = self._scan
        masses = np.cumsum(values * distances)
        start = max(np.searchsorted(masses, 1e-14 * masses[-1]) - 1, 0)
        edges = distances[start::8]
        edges = np.concatenate([[0.0], edges[edges < self.tail.end], [self.tail.end]])
        finest = 1e-15 * distances[np.searchsorted(masses, masses[-1] / 2)]
        return approximate(
            lambda distance: self.shape(np.maximum(distance, 1e-3 * finest)),
            edges,
            finest=finest,
            suspect=True,
        )


def _as_dispersal(value: Any) -> Dispersal:
    if isinstance(value, Dispersal):
        return value
    if isinstance(value, Mapping):
        return by_type(Dispersal, value)
    if callable(value) and not isinstance(value, type):
        return Radial(function=value)
    raise InputError(
        'should be a kernel, such as { type = "gaussian", sd = 2 } '
        "(in Python, kermack.Gaussian(sd=2) or a function of the distance)"
    )


AnyDispersal = Annotated[
    Dispersal, PlainValidator(_as_dispersal), WithJsonSchema({"family": "dispersal"})
]

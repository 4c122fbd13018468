"""Bounds on Laplace transforms, which confine the roots of a characteristic equation."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from kermack.model.derived import Infectiousness, Sum
from kermack.model.distribution import VANISHING, Distribution
from kermack.model.families import Exponential, Fixed, Gamma, Uniform
from kermack.model.mixture import Mixture
from kermack.numerics.arrays import Floats
from kermack.numerics.legendre import LEFT, POINTS, RIGHT, SERIES, TERMS
from kermack.numerics.piecewise import Piecewise

E_FOLDS = 560.0
"""How much exp(−s·time) may grow over a tail that was cut where it vanished."""
_LOCAL = np.concatenate([[-1.0], POINTS, [1.0]])
_SERIES_TO_SAMPLES = legendre.legvander(_LOCAL, TERMS - 1).T


class Outline(NamedTuple):
    """What a root search must know of a transform beside its values."""

    echo: float = 0.0
    """The latest jump or point mass, which makes the transform oscillate at all frequencies."""
    sharpness: float = 0.0
    """One over the smallest spread of any part. Smooth parts oscillate up to about there."""
    pulses: float = 0.0
    """The share that lies in point masses."""
    poles: tuple[float, ...] = ()
    """Where the continuation to the left may have poles."""
    limit: float = -math.inf
    """How far to the left the formula continues the transform."""


class Envelope:
    """`envelope(left, heights)` bounds |transform| where Re s ≥ left and |Im s| ≥ height."""

    outline = Outline()

    def __call__(self, left: float, heights: Floats) -> Floats:
        raise NotImplementedError


class Variation(Envelope):
    """By parts, a transform is at most the variation of its function divided by the frequency."""

    def __init__(self, part: Piecewise) -> None:
        self._places = part.table[:, LEFT, None] + part.widths[:, None] * (_LOCAL + 1) / 2
        self._values = part.table[:, SERIES:] @ _SERIES_TO_SAMPLES
        self._part = part

    def __call__(self, left: float, heights: Floats) -> Floats:
        places, weights = self._part.atoms.T
        pulses = abs(weights) @ np.exp(-left * places)
        if not len(self._values):
            return np.full(heights.shape, pulses)
        with np.errstate(divide="ignore", over="ignore"):
            values = np.exp(np.log(abs(self._values)) - left * self._places)
        masses = values.max(axis=1) * self._part.widths
        rises = abs(np.diff(values, axis=1)).sum(axis=1)
        joined = self._part.table[1:, LEFT] == self._part.table[:-1, RIGHT]
        starts, ends = values[:, 0], values[:, -1]
        rises[:-1] += np.where(joined, abs(starts[1:] - ends[:-1]), starts[1:] + ends[:-1])
        rises[-1:] += ends[-1:]
        # The first pieces are bounded by their mass instead, which serves a singular origin.
        later = np.append(starts + np.cumsum(rises[::-1])[::-1], 0.0)
        earlier = np.append(0.0, np.cumsum(masses))
        return np.asarray((earlier + 1.05 * later / heights[:, None]).min(axis=1) + pulses)


class Family(Envelope):
    """The envelope of a distribution, in closed form as far as it is built from known parts."""

    def __init__(self, time: Distribution) -> None:
        self._time: Any = time
        self._parts = [Family(part) for part in _parts_of(time)]
        self._gamma = _as_gamma(time)
        self._variation: Variation | None = None
        self.outline = self._unshifted_outline()
        self.outline = self.outline._replace(echo=self.outline.echo + time.shift)

    def _unshifted_outline(self) -> Outline:
        time = self._time
        if isinstance(time, Fixed):
            return Outline(echo=time.value, pulses=1.0)
        if self._parts:
            echoes, sharpness, pulses, poles, limits = zip(*(part.outline for part in self._parts))  # noqa: B905
            move = time.death_rate if isinstance(time, Infectiousness) else 0.0
            if isinstance(time, Mixture):
                echo, share = max(echoes), self._average(pulses)
            else:
                echo, share = sum(echoes), math.prod(pulses) * isinstance(time, Sum)
            places = tuple(pole - move for some in poles for pole in some)
            return Outline(echo, max(sharpness), share, places, max(limits) - move)
        smooth = Outline(sharpness=1 / time.moments()[1], limit=time.abscissa)
        if self._gamma:
            shape, scale = self._gamma
            whole = abs(shape - round(shape)) < 1e-12
            return smooth._replace(poles=(-1 / scale,), limit=-math.inf) if whole else smooth
        if isinstance(time, Uniform):
            return Outline(echo=time.high)
        end = time.reach(VANISHING)
        density = time.pieces(end).shifted(-time.shift)
        self._variation = Variation(density)
        echo = min(max(density.breaks, default=0.0), time.reach(1e-9))
        return smooth._replace(echo=echo, limit=max(time.abscissa, -E_FOLDS / end))

    def _average(self, values: Any) -> Any:
        weights = [weight for weight in self._time.weights if weight]
        return np.average(values, axis=0, weights=weights)

    def __call__(self, left: float, heights: Floats) -> Floats:
        return np.asarray(self._unshifted(left, heights) * np.exp(-left * self._time.shift))

    def _unshifted(self, left: float, heights: Floats) -> Any:
        time = self._time
        if self._variation:
            return self._variation(left, heights)
        if self._gamma:
            shape, scale = self._gamma
            return np.hypot(max(1 + left * scale, 0.0), heights * scale) ** -shape
        if isinstance(time, Fixed):
            return np.full(heights.shape, np.exp(-left * time.value))
        if isinstance(time, Uniform):
            ends = np.exp(-left * np.array([time.low, time.high]))
            return np.minimum(ends.max(), ends.sum() / (time.high - time.low) / size(left, heights))
        if isinstance(time, Mixture):
            return self._average([part(left, heights) for part in self._parts])
        first, second = self._parts
        if isinstance(time, Sum):
            return first(left, heights) * second(left, heights)
        rate = time.death_rate
        area = time.latent_period.laplace(rate) * time.infectious_period.survival_laplace(rate)
        return first(left + rate, heights) * second.survival(left + rate, heights) / area.real

    def survival(self, left: float, heights: Floats) -> Floats:
        """The same bound for the transform of the survival function."""
        return (1 + self(left, heights)) / size(left, heights)


def size(left: float, heights: Floats) -> Floats:
    """The least |s| where Re s ≥ left and |Im s| ≥ height."""
    return np.hypot(max(left, 0.0), heights)


def _parts_of(time: Distribution) -> list[Distribution]:
    if isinstance(time, Mixture):
        return [part for part, weight in zip(time.parts, time.weights, strict=True) if weight]
    if isinstance(time, Infectiousness):
        return [time.latent_period, time.infectious_period]
    return [time.first, time.second] if isinstance(time, Sum) else []


def _as_gamma(time: Distribution) -> tuple[float, float] | None:
    if isinstance(time, Exponential):
        return 1.0, time.mean
    return (time.shape, time.scale) if isinstance(time, Gamma) else None

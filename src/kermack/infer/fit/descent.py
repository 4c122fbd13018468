"""Downhill to the nearest minimum: Gauss-Newton steps within a trust region and bounds.

Not `scipy.optimize.least_squares`, which cannot re-estimate the dispersion as it goes or move
`reporting` without a simulation, and takes about twice the simulations.
"""

from typing import Generic, NamedTuple, TypeVar

import numpy as np

from kermack.infer.fit.losses import Loss
from kermack.infer.fit.surface import Point, Surface
from kermack.numerics.arrays import Floats

_WIDEST, _NARROWEST = 1.0, 1e-7
_FLAT = 1e-12
"""A curvature, relative to the largest, that finite differences cannot tell from none."""

L = TypeVar("L", bound=Loss)


class Minimum(NamedTuple, Generic[L]):
    point: Point
    loss: L
    value: float
    slopes: Floats
    """The Jacobian at most one short step before `point`."""
    shortfall: float
    """What a smooth loss would still gain: 0 at a regular minimum, infinite if steps ran out."""


def descend(
    surface: Surface,
    loss: L,
    point: Point,
    *,
    enough: float,
    steps: int,
    held: int | None = None,
    slopes: Floats | None = None,
) -> Minimum[L]:
    """Step until less than `enough` is to be gained, without moving the key that is `held`.

    Where the loss is below 1 a row, as for counts without noise, `enough` shrinks with it.
    `slopes` from close by save the first Jacobian.
    """
    radius, stale = _WIDEST, slopes is not None
    for _ in range(steps):
        loss = loss.adapted(point.log_mean)
        if slopes is None or not stale:
            slopes = surface.slopes(point, held)
        local = Quadratic(surface, loss, point, slopes, [] if held is None else [held])
        aim = enough * (1 if held is not None else min(4 * local.value / len(point.log_mean), 1))
        step, gain = local.step(_WIDEST)
        if gain <= aim or abs(step).max() < _NARROWEST:
            if stale:
                stale = False
                continue
            last = surface.at(point.position + step) if held is None else None
            if last is not None and (value := loss(last.log_mean)) < local.value:
                return Minimum(last, loss, value, slopes, 0.0)
            return Minimum(point, loss, local.value, slopes, 0.0)
        better, radius = local.improve(radius, aim, once=stale)
        if better is None and not stale:
            better, radius = local.improve_without_one(aim), _WIDEST / 4
            if better is None:
                return Minimum(point, loss, local.value, slopes, gain)
        point, radius, stale = better or point, _WIDEST if stale else radius, False
    assert slopes is not None
    return Minimum(point, loss, loss(point.log_mean), slopes, np.inf)


class Quadratic:
    """The loss near a point, if the logarithms of the expected counts were linear."""

    def __init__(
        self, surface: Surface, loss: Loss, point: Point, slopes: Floats, held: list[int]
    ) -> None:
        self.surface, self.loss, self.point, self.slopes = surface, loss, point, slopes
        self.held, self.value = held, loss(point.log_mean)
        falls, curvatures = loss.derivatives(point.log_mean)
        self.downhill, self.curvature = falls @ slopes, (slopes.T * curvatures) @ slopes

    def step(self, radius: float) -> tuple[Floats, float]:
        """The best step of about that length at most, and what it should gain."""
        position = self.point.position
        least, most = self.surface.lower - position, self.surface.upper - position
        moving = np.where(self.downhill > 0, most > 0, least < 0)
        moving[self.held] = False
        step = np.zeros(len(position))
        while moving.any():
            pull = (self.downhill - self.curvature @ (step * ~moving))[moving]
            aim = step.copy()
            aim[moving] = _within(self.curvature[moving][:, moving], pull, radius)
            allowed = np.minimum(np.maximum(aim, least), most)
            if (allowed == aim).all():
                step = aim
                break
            # Go as far as the first bound, and leave that key there.
            out = np.flatnonzero(allowed != aim)
            shares = (allowed - step)[out] / (aim - step)[out]
            first = out[shares.argmin()]
            step += shares.min() * (aim - step)
            step[first], moving[first] = allowed[first], False
        return step, float(step @ (self.downhill - self.curvature @ step / 2))

    def improve(self, radius: float, aim: float, once: bool = False) -> tuple[Point | None, float]:
        """A lower point if there is one to be found, and the radius for the next step."""
        while True:
            step, gain = self.step(radius)
            length = float(np.sqrt(step @ step))
            if length < _NARROWEST or gain < aim / 100:
                return None, radius
            point, value = self._tried(self.point.position + step)
            if point is not None and self.value - value < gain / 2:
                # In a curved valley, one more step with the same slopes returns to its floor.
                again = Quadratic(self.surface, self.loss, point, self.slopes, self.held)
                back, promise = again.step(length / 2)
                if value - promise < self.value - gain / 4:
                    other, lower = self._tried(point.position + back)
                    point, value = (other, lower) if lower < value else (point, value)
            success = (self.value - value) / gain
            if success < 0.25:
                radius = length / 3
            elif success > 0.6:
                radius = min(max(radius, 2 * length), _WIDEST)
            if success > 1e-3 or once:
                return point if success > 1e-3 else None, radius

    def improve_without_one(self, aim: float) -> Point | None:
        """A key at a kink, or at the edge of the valid models, must not hold up the others."""
        for index in set(range(len(self.downhill))) - set(self.held):
            held = [*self.held, index]
            rest = Quadratic(self.surface, self.loss, self.point, self.slopes, held)
            point, _ = rest.improve(_WIDEST / 4, aim)
            if point is not None and self.value - self.loss(point.log_mean) > aim / 10:
                return point
        return None

    def _tried(self, position: Floats) -> tuple[Point | None, float]:
        point = self.surface.at(position)
        if point is None:
            return None, np.inf
        if self.surface.scale in self.held:
            return point, self.loss(point.log_mean)
        return best_scaled(self.surface, self.loss, point)


def best_scaled(surface: Surface, loss: Loss, point: Point) -> tuple[Point, float]:
    """The point and its loss, after one Newton step in `reporting` if that is free and helps."""
    value = loss(point.log_mean)
    if surface.scale is None:
        return point, value
    falls, curvatures = loss.derivatives(point.log_mean)
    scaled = surface.rescaled(point, falls.sum() / curvatures.sum())
    lower = loss(scaled.log_mean)
    return (scaled, lower) if lower < value else (point, value)


def _within(curvature: Floats, pull: Floats, radius: float) -> Floats:
    """Newton's step, damped to about the radius (Moré and Sorensen 1983)."""
    sizes, axes = np.linalg.eigh(curvature)
    sizes, along = np.maximum(sizes, _FLAT * sizes[-1] + 1e-30), pull @ axes
    for _ in range(20):
        step = along / sizes
        square = step @ step
        if square <= (1.1 * radius) ** 2:
            break
        sizes = sizes + (np.sqrt(square) / radius - 1) * square / (step @ (step / sizes))
    return np.asarray(axes @ step)

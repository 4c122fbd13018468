"""Distributions given point by point."""

import math
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import model_validator

from kermack.model.distribution import LONGEST_GRID, Distribution
from kermack.model.spec import Many, NonNegative, Positive, columns_of, refuse
from kermack.numerics.arrays import Floats
from kermack.numerics.piecewise import NO_PIECES, Piecewise


class Tabulated(Distribution):
    """A distribution that is held whole as polynomial pieces."""

    @cached_property
    def _whole(self) -> Piecewise:
        raise NotImplementedError

    def _pieces(self, limit: float) -> Piecewise:
        return self._whole

    def _pdf(self, x: Floats) -> Floats:
        return np.maximum(self._whole(x), 0.0)

    def _cdf(self, x: Floats) -> Floats:
        return self._whole.below(x)

    def _sf(self, x: Floats) -> Floats:
        return self._whole.above(x)

    def _moments(self) -> tuple[float, float]:
        return self._mean_and_sd

    @cached_property
    def _mean_and_sd(self) -> tuple[float, float]:
        places, masses = self._whole.quadrature()
        mean = float(places @ masses)
        return mean, math.sqrt(max(float((places - mean) ** 2 @ masses), 0.0))

    @property
    def abscissa(self) -> float:
        return -math.inf


class _Points(Tabulated):
    """Point masses at even steps."""

    values: tuple[float, ...]
    step: float

    @cached_property
    def _whole(self) -> Piecewise:
        places = self.step * np.arange(len(self.values))
        masses = np.array(self.values) / sum(self.values)
        return Piecewise(NO_PIECES, (), np.column_stack([places, masses])[masses > 0])


class Table(Tabulated):
    """`values[k]` is the chance of a lag of k steps, from lag 0; or a `file` of lag, probability.

    In continuous time the density is the broken line through these points, down to 0 one step
    after the last, rescaled to area 1.
    """

    type: ClassVar[str] = "table"
    values: Many[NonNegative]
    step: Positive = 1.0

    @model_validator(mode="before")
    @classmethod
    def _read(cls, keys: Any) -> Any:
        if "file" not in keys:
            return keys
        file, keys = keys["file"], dict(keys)
        lags, chances = columns_of(keys, ["values"], ["lag", "probability"])
        return {**keys, "values": _by_lag(file, lags, chances)}

    @classmethod
    def _keys(cls) -> list[str]:
        return [*super()._keys(), "file"]

    @model_validator(mode="after")
    def _has_mass(self) -> Self:
        if not any(self.values):
            refuse("values", self.values, "at least one chance must be above 0.")
        return self

    @cached_property
    def _whole(self) -> Piecewise:
        heights = np.append(self.values, 0.0)
        heights /= self.step * (heights.sum() - heights[0] / 2)
        return Piecewise.lines(self.step * np.arange(len(heights)), heights[:-1], heights[1:])

    def on_grid(self, step: float = 1.0, length: int | None = None) -> Floats:
        """The table's own chances, rescaled to sum to 1; shared out if the steps differ."""
        return _Points(values=self.values, step=self.step, shift=self.shift).on_grid(step, length)


def _by_lag(file: Any, lags: Floats, chances: Floats) -> list[float]:
    """The chances in a file by lag; lags that it leaves out have none."""
    for lag, chance in zip(lags.tolist(), chances.tolist(), strict=True):
        if not (0 <= lag < LONGEST_GRID and lag == int(lag)):
            refuse(
                "file", file, f"lag {lag:g} should be a whole number of steps, from 0; see step."
            )
        if not chance >= 0:
            refuse("file", file, f"the probability {chance:g} at lag {lag:g} should be 0 or more.")
    distinct, counts = np.unique(lags, return_counts=True)
    if (counts > 1).any():
        refuse("file", file, f"lag {distinct[counts.argmax()]:g} stands twice; keep one row.")
    return list(np.bincount(lags.astype(int), chances).tolist())

"""A choice between distributions."""

import math
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import model_validator

from kermack.model.distribution import AnyDistribution, Distribution
from kermack.model.spec import Many, NonNegative, refuse
from kermack.numerics.algebra import add
from kermack.numerics.arrays import Complexes, Floats
from kermack.numerics.piecewise import Piecewise


class Mixture(Distribution):
    """One of the `parts`, with chances in proportion to the `weights`."""

    type: ClassVar[str] = "mixture"
    parts: Many[AnyDistribution]
    weights: Many[NonNegative]

    @model_validator(mode="after")
    def _matched(self) -> Self:
        if len(self.weights) != len(self.parts):
            refuse("weights", self.weights, f"give one for each of the {len(self.parts)} parts.")
        if not any(self.weights):
            refuse("weights", self.weights, "at least one must be above 0.")
        return self

    def _shares(self) -> list[tuple[float, Distribution]]:
        pairs = zip(self.weights, self.parts, strict=True)
        return [(weight / sum(self.weights), part) for weight, part in pairs if weight]

    def _average(self, method: str, *arguments: Any) -> Any:
        return sum(share * getattr(part, method)(*arguments) for share, part in self._shares())

    def _pdf(self, x: Floats) -> Floats:
        return np.asarray(self._average("pdf", x))

    def _cdf(self, x: Floats) -> Floats:
        return np.asarray(self._average("cdf", x))

    def _sf(self, x: Floats) -> Floats:
        return np.asarray(self._average("sf", x))

    def _laplace(self, s: Complexes, power: int) -> Complexes:
        return np.asarray(self._average("laplace", s, power))

    def _moments(self) -> tuple[float, float]:
        rows = [(share, *part.moments()) for share, part in self._shares()]
        mean = sum(share * centre for share, centre, _ in rows)
        variance = sum(share * (sd**2 + (centre - mean) ** 2) for share, centre, sd in rows)
        return mean, math.sqrt(variance)

    @property
    def abscissa(self) -> float:
        return max(part.abscissa for _, part in self._shares())

    def _pieces(self, limit: float) -> Piecewise:
        return add([part.pieces(limit).scaled(share) for share, part in self._shares()])

    def on_grid(self, step: float = 1.0, length: int | None = None) -> Floats:
        """Each part goes onto the grid in its own way."""
        grids = [
            share * part._with({"shift": part.shift + self.shift}).on_grid(step, length)
            for share, part in self._shares()
        ]
        longest = max(len(grid) for grid in grids)
        return np.sum([np.pad(grid, (0, longest - len(grid))) for grid in grids], axis=0)  # type: ignore[no-any-return]

"""The result of a simulation in space."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from kermack.model.space import Space
from kermack.numerics.arrays import Floats
from kermack.result import Description, jsonable, number, percent
from kermack.solve.run import Run

if TYPE_CHECKING:
    import xarray as xr


def axes_of(space: Space) -> dict[str, Floats]:
    """The cells' centres by the name of their axis, in the order of the arrays."""
    names = ["position"] if space.dimensions == 1 else ["y", "x"]
    return dict(zip(names, space.centres(), strict=True))


@dataclass(frozen=True, repr=False, eq=False)
class SpatialRun(Run):
    """An epidemic in space. Each series is a density, as [time, position] or [time, y, x].

    The summary is of everyone: `peak_incidence` counts people per unit time in all of space.
    """

    front_position: Floats = field(kw_only=True)
    """By time, the distance from the seed's centre to the front; 0 while there is none.

    The front is the farthest place where infections per person have reached half of their highest
    value at the end of the run, or 1/2 if that is less.
    """
    front_speed: float | None = field(kw_only=True)
    """The front's speed over the last quarter of the time before it reaches the farthest edge."""

    @property
    def _space(self) -> Space:
        assert self.model.space is not None
        return self.model.space

    @property
    def position(self) -> Floats:
        """The cells' centres: [position] on a line, and [y, x, 2] with x first on a plane."""
        if self._space.dimensions == 1:
            return self.x
        return np.stack(np.meshgrid(*self._space.centres()[::-1]), axis=-1)

    @property
    def x(self) -> Floats:
        """The cells' centres along the last axis."""
        return self._space.centres()[-1]

    @property
    def y(self) -> Floats | None:
        """The cells' centres along the middle axis of a plane."""
        return self._space.centres()[0] if self._space.dimensions == 2 else None

    @property
    def summary(self) -> dict[str, float | None]:
        """`attack_rate`, `peak_time`, `peak_incidence`, `halfway_time` and `front_speed`."""
        return super().summary | {"front_speed": self.front_speed}

    def _coordinates(self) -> dict[str, Any]:
        return {"time": self.time} | axes_of(self._space)

    def _everyone(self, values: Floats) -> float:
        return float(np.sum(values) * self._space.cell**self._space.dimensions)

    def to_dict(self) -> dict[str, Any]:
        """The result as `kermack run --json` prints it."""
        return super().to_dict() | {"front_position": jsonable(self.front_position)}

    def to_xarray(self) -> xr.Dataset:
        """The series and the front's position on labelled axes, with the summary as attributes."""
        return super().to_xarray().assign(front_position=("time", self.front_position))

    def _describe(self) -> Description:
        model, space, finding = self.model, self._space, self._outcome()
        if self.front_speed is not None:
            finding += f"; the front moves at {number(self.front_speed)} per unit time"
        mean, sd = model.course.generation.moments()
        cells = " × ".join(f"{count:,}" for count in space.shape[::-1])
        figures = [
            ("r0", number(model.r0)),
            ("Generation time", f"mean {number(mean)}, sd {number(sd)}"),
            ("Grid", f"{cells} cells of {number(space.cell)}, {len(self.time):,} frames"),
            ("Attack rate", percent(self.attack_rate, 4)),
            ("Infections", number(self._everyone(self.cumulative[-1]))),
        ]
        if self.peak_time is not None:
            height = self.peak_incidence
            rate = "in a pulse" if height is None else f"{number(height)} per unit time"
            figures.append(("Peak incidence", f"{rate}, at time {number(self.peak_time)}"))
            figures.append(("Half-way time", number(self.halfway_time)))
        if model.fatality:
            figures.append(("Dead at the end", number(self._everyone(self.dead[-1]))))
        if self.front_position[-1]:
            figures.append(("Front at the end", f"{number(self.front_position[-1])} from the seed"))
        error = f"{self.error_estimate:.1e} of the population (tolerance {self.tolerance:g})"
        figures.append(("Error of time stepping", error))
        return Description(f"{finding}.", figures, model.assumptions())

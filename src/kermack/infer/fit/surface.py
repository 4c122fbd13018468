"""The logarithms of the expected counts, as a function of the free keys' positions."""

from collections.abc import Mapping, Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from kermack.errors import ConvergenceError, InputError
from kermack.infer.fit.counting import Counting
from kermack.infer.fit.parameters import REPORTING, Parameter
from kermack.model.course import Course
from kermack.model.model import Model
from kermack.numerics.arrays import Floats, Integers

_NUDGE = 2e-5
"""The step of a finite difference: about the root of the solver's relative error."""
_STRIDE = 0.1
"""The step for a key that acts in jumps, as a date does in discrete time."""
_SHORTEST, _WIDEST = 0.03, 2.5
"""Limits of the generation time: its mean over a row or its start, and its sd over its mean."""
_BESIDE_THE_COURSE = (
    *(REPORTING, "r0", "population", "groups", "contact", "external_force", "births", "fatality"),
    *("initial.infected", "initial.susceptible"),
)
"""Keys that leave the course of one case as it is, so that its kernels are worked out once."""


class Point(NamedTuple):
    position: Floats
    log_mean: Floats


class Surface:
    """`shares` names the keys that keep their ratio to a free population."""

    def __init__(
        self,
        model: Model,
        parameters: Sequence[Parameter],
        counting: Counting,
        rows: Integers,
        floor: float,
        reporting: float,
        shares: Mapping[str, float],
    ) -> None:
        self.model, self.parameters, self.counting, self.rows = model, parameters, counting, rows
        self.floor, self.reporting, self.shares = floor, reporting, shares
        self.keys = [each.key for each in parameters]
        self.lower, self.upper = np.array([each.limits for each in parameters]).T
        self.start = np.array([each.position(each.start) for each in parameters])
        self.scale = self.keys.index(REPORTING) if REPORTING in self.keys else None
        """Where `reporting` is. It moves all counts alike, so that it needs no simulation."""
        same_course = all(key.startswith(_BESIDE_THE_COURSE) for key in self.keys)
        self._course = Course(model) if same_course else None

    def on_all_rows(self, counting: Counting) -> "Surface":
        """The same keys for every row of a way of counting, with a count or without."""
        whole = copy(self)
        whole.counting, whole.rows = (
            counting,
            np.arange((len(counting.times) - 1) // counting.steps),
        )
        return whole

    def settings(self, position: Floats) -> tuple[Model, float]:
        """The model and the share reported."""
        values = {
            each.key: each.value(place)
            for each, place in zip(self.parameters, position.tolist(), strict=True)
        }
        reporting = values.pop(REPORTING, self.reporting)
        kept = {key: share * values["population"] for key, share in self.shares.items()}
        return self.model.replace(kept | values), reporting

    def solved(self, position: Floats) -> Point:
        """The point at a position, with any complaint of the model or the solver."""
        return self._point(position, *self.settings(position))

    def _point(self, position: Floats, model: Model, reporting: float) -> Point:
        if self._course is not None:
            model.__dict__["course"] = self._course
        mean = reporting * self.counting.expected(self.counting.run(model))[self.rows]
        return Point(position, np.log(np.maximum(mean, self.floor)))

    def at(self, position: Floats) -> Point | None:
        """The point nearest to a position within the limits; None where that is no valid model."""
        position = np.minimum(np.maximum(position, self.lower), self.upper)
        try:
            model, reporting = self.settings(position)
            if self._course is None and not self._within_reason(model):
                return None
            point = self._point(position, model, reporting)
        except (InputError, ConvergenceError):
            return None
        return point if np.isfinite(point.log_mean.sum()) else None

    def at_margin(self, point: Point) -> bool:
        """Whether the generation time is about as short, or as spread, as the search allows."""
        return not self._within_reason(self.settings(point.position)[0], 1.05)

    def _within_reason(self, model: Model, margin: float = 1.0) -> bool:
        """No disease has a generation time far beyond these, and solving one takes minutes."""
        mean, sd = model.course.generation.moments()
        first_mean, first_sd = self.model.course.generation.moments()
        shortest = _SHORTEST * min(first_mean, self.counting.times[self.counting.steps])
        widest = max(_WIDEST, 1.5 * first_sd / first_mean)
        return bool(mean > margin * shortest and margin * sd / mean < widest)

    def possible(self, point: Point) -> Floats:
        """1 for the rows in which the model expects anything, and 0 for the others."""
        return np.where(point.log_mean > np.log(self.floor) + 1e-9, 1.0, 0.0)

    def rescaled(self, point: Point, shift: float) -> Point:
        """The point with the logarithm of a free `reporting` shifted, as far as it can be."""
        assert self.scale is not None
        index, position = self.scale, point.position.copy()
        width = self.parameters[index].width
        moved = position[index] + shift / width
        position[index] = min(max(moved, self.lower[index]), self.upper[index])
        shifts = width * (position[index] - point.position[index]) * self.possible(point)
        return Point(position, np.maximum(point.log_mean + shifts, np.log(self.floor)))

    def slopes(self, point: Point, held: int | None = None) -> Floats:
        """The Jacobian, [row, key]. The column of a key that is held is left at 0."""
        slopes = np.zeros((len(point.log_mean), len(self.keys)))
        for index in range(len(self.keys)):
            if index == self.scale:
                slopes[:, index] = self.parameters[index].width * self.possible(point)
            elif index != held:
                slopes[:, index] = self._slope(point, index)
        return slopes

    def _slope(self, point: Point, index: int) -> Floats | float:
        for step in (_NUDGE, -_NUDGE, _STRIDE, -_STRIDE):
            position = point.position.copy()
            position[index] += step
            within = self.lower[index] <= position[index] <= self.upper[index]
            near = self.at(position) if within else None
            if near is not None and (change := near.log_mean - point.log_mean).any():
                return change / step
        return 0.0

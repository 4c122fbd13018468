"""Where nearly every member has its own kernel: all of them as blends of a few.

A smooth kernel is a smooth function of its parameters. It is computed exactly on a Chebyshev grid
over their range, and a pivoted QR factorization picks the few kernels of that grid which span the
rest. A member's shares of these are polynomials in its parameters. There are two sets of shares,
one cruder; the solver uses them in turn, so its error estimate covers the blending.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from kermack.model.model import Model
from kermack.numerics.arrays import Floats
from kermack.numerics.cell import NODES, WEIGHTS
from kermack.numerics.piecewise import Piecewise
from kermack.solve.batch import Course, course_of
from kermack.sweep.members import Columns

SHARED_ENOUGH = 12
"""With so many members to a kernel, computing each kernel is cheaper."""
OUTLIERS = 0.002
"""This share of the values at either end may be left out of the range."""
FIRST_DEGREE, SPARE_DEGREES = 9, 2
CRUDE, FINE = 1e-2, 1e-4
"""The error allowed in the two blends, summed over time, as shares of the tolerance."""
MOST_ANCHORS, MOST_KERNELS = 8000, 120
_ROWS_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class Blend:
    """Courses of a case, and how to blend them for any values of the keys within a range."""

    ranges: dict[str, tuple[float, float]]
    courses: list[Course]
    series: Floats
    """[a degree for each key..., 2, course]: Chebyshev series in the keys' logarithms."""

    def covers(self, values: Columns) -> np.ndarray:
        """Which members lie within the range."""
        within = [(a <= values[key]) & (values[key] <= b) for key, (a, b) in self.ranges.items()]
        return np.asarray(np.all(within, axis=0))

    def shares(self, values: Columns) -> Floats:
        """[member, 2, course], for members that it covers."""
        places = [
            np.log(values[k] / a) * (2 / math.log(b / a)) - 1 for k, (a, b) in self.ranges.items()
        ]
        sizes = self.series.shape[:-2]
        terms = [chebyshev.chebvander(x, size - 1) for x, size in zip(places, sizes, strict=True)]
        series, blocks = self.series.reshape(math.prod(sizes), -1), []
        for start in range(0, len(places[0]), _ROWS_AT_ONCE):
            product, *rest = (term[start : start + _ROWS_AT_ONCE] for term in terms)
            for term in rest:
                product = (product[:, :, None] * term[:, None, :]).reshape(len(term), -1)
            blocks.append(product @ series)
        return np.concatenate(blocks).reshape(-1, *self.series.shape[-2:])


def fit_blend(
    model: Model,
    columns: Columns,
    kernels: int,
    members: int,
    until: float,
    times: Floats,
    classes: bool,
    tolerance: float,
) -> Blend | None:
    """A blend for these values of the course's keys; None where it cannot be had, or is no gain."""
    ranges = {key: _range(column) for key, column in columns.items()}
    if members >= SHARED_ENOUGH * kernels or not all(0 < a < b for a, b in ranges.values()):
        return None
    degrees, budget = [FIRST_DEGREE] * len(ranges), min(0.7 * kernels, MOST_ANCHORS)
    try:
        while (count := math.prod(degree + 1 for degree in degrees)) <= budget:
            budget -= count
            anchors = _anchors(model, ranges, degrees)
            found = (course_of(anchor, until, times, classes) for anchor in anchors)
            courses = [course for course in itertools.takewhile(_smooth, found) if course]
            if len(courses) < count:
                return None
            masses = _masses(courses, until)
            needed = _needed_degrees(_series(masses, degrees), CRUDE * tolerance)
            if needed == degrees:
                return _spanned(ranges, courses, masses, degrees, tolerance)
            degrees = needed
    except Exception:  # the range holds values that make no model; their members will say why
        pass
    return None


def _range(column: Floats) -> tuple[float, float]:
    ordered = np.sort(column[np.isfinite(column) & (column > 0)])
    skipped = int(OUTLIERS * len(ordered))
    return (float(ordered[skipped]), float(ordered[-1 - skipped])) if len(ordered) else (0.0, 0.0)


def _anchors(
    model: Model, ranges: dict[str, tuple[float, float]], degrees: list[int]
) -> list[Model]:
    grids = [
        (low * (high / low) ** ((chebyshev.chebpts2(degree + 1) + 1) / 2)).tolist()
        for (low, high), degree in zip(ranges.values(), degrees, strict=True)
    ]
    return [model.replace(dict(zip(ranges, row, strict=True))) for row in itertools.product(*grids)]


def _kernels(course: Course) -> list[Piecewise]:
    return [course.generation, course.illness] if course.illness else [course.generation]


def _smooth(course: Course | None) -> bool:
    if course is None or course.seed:
        return False
    return not any(len(part.atoms) or any(part.breaks) for part in _kernels(course))


def _masses(courses: list[Course], until: float) -> Floats:
    """[anchor, place]: the kernels' masses around places that are even in the logarithm of time."""
    shortest = min(until, *(course.moments[0] for course in courses))
    early = np.geomspace(1e-9 * shortest, 0.1 * shortest, 12, endpoint=False)
    edges = np.append(early, np.geomspace(0.1 * shortest, until, 25))
    widths = np.diff(edges)[:, None]
    places, weights = (edges[:-1, None] + widths * NODES).ravel(), (widths * WEIGHTS).ravel()
    return np.array([np.hstack([part(places) * weights for part in _kernels(c)]) for c in courses])


def _series(values: Floats, degrees: list[int]) -> Floats:
    """From values at the anchors to Chebyshev coefficients, with an axis for each key."""
    series = values.reshape(*(degree + 1 for degree in degrees), -1)
    for axis, degree in enumerate(degrees):
        transform = np.linalg.inv(chebyshev.chebvander(chebyshev.chebpts2(degree + 1), degree))
        series = np.moveaxis(np.tensordot(transform, series, (1, axis)), 0, axis)
    return series


def _needed_degrees(series: Floats, error: float) -> list[int]:
    """The degrees at which the last terms would be negligible, if they go on falling as they do."""
    sizes, needed = abs(series).sum(axis=-1) + 1e-300, []
    for axis, count in enumerate(sizes.shape):
        terms = np.moveaxis(sizes, axis, 0).reshape(count, -1).max(axis=1)
        last, earlier = terms[-SPARE_DEGREES:].max(), terms[-SPARE_DEGREES - 4 : -4].max()
        fall = max(math.log(earlier / last) / 4, 0.05)
        needed.append(count - 1 + (math.ceil(math.log(last / error) / fall) + 1) * (last > error))
    return needed


def _spanned(
    ranges: dict[str, tuple[float, float]],
    courses: list[Course],
    masses: Floats,
    degrees: list[int],
    tolerance: float,
) -> Blend | None:
    from scipy import linalg

    triangle, order = linalg.qr(masses.T, mode="r", pivoting=True)
    spread = math.sqrt(masses.shape[1]) / 4  # from a root of squares to a sum, roughly
    errors = [max(share * tolerance / spread, 1e-15) for share in (FINE, CRUDE)]
    ranks = [max(int((abs(triangle.diagonal()) > error).sum()), 1) for error in errors]
    if not 1 < ranks[0] <= MOST_KERNELS:
        return None
    shares = np.zeros((len(masses), 2, ranks[0]))
    for turn, rank in enumerate(ranks):
        shares[order, turn, :rank] = linalg.solve_triangular(
            triangle[:rank, :rank], triangle[:rank]
        ).T
    series = _series(shares, degrees).reshape(*(degree + 1 for degree in degrees), 2, -1).copy()
    for axis in range(len(degrees)):
        np.moveaxis(series, axis, 0)[-SPARE_DEGREES:, ..., 1, :] = 0.0
    return Blend(ranges, [courses[index] for index in order[: ranks[0]]], series)

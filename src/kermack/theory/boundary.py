"""Where the endemic state is unstable, in the plane of two keys (Lauwerier's figure 13.1)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from kermack.errors import InputError
from kermack.model.arguments import checked_count, checked_model
from kermack.model.model import Model
from kermack.model.spec import refuse
from kermack.numerics.arrays import Floats, Integers
from kermack.progress import Progress
from kermack.result import Description, Result, jsonable, number
from kermack.theory.crossing import Probe, checked_range, narrowed, onset, probe, spread
from kermack.theory.endemic_result import period_of

if TYPE_CHECKING:
    import pandas as pd

STATES = ("dies out", "stable", "unstable", "does not apply")
DIES_OUT, STABLE, UNSTABLE, UNDEFINED = range(4)
DRAWN = 1e-3
"""The share of a cell to which the threshold of persistence is found."""
Point = tuple[float, float]


@dataclass(frozen=True, repr=False, eq=False)
class Boundary(Result):
    """Points of the line between stable and unstable, where it crosses the lines of a grid."""

    model: Model
    keys: tuple[str, str]
    x: Floats
    """The first key at each point; `y` is the second."""
    y: Floats
    period: Floats
    """Of the oscillation that sets in there; infinite if the root that crosses is real."""
    grid_x: Floats
    grid_y: Floats
    states: Integers
    """[x, y] on the grid: 0 dies out, 1 stable, 2 unstable, 3 the theory does not apply."""
    threshold: Floats
    """Points (x, y) of the line beyond which the disease dies out, near enough to draw it."""
    notes: tuple[str, ...] = ()

    def _columns(self) -> dict[str, Floats]:
        return {self.keys[0]: self.x, self.keys[1]: self.y, "period": self.period}

    def to_dict(self) -> dict[str, Any]:
        """The result as `kermack analyze --boundary --json` prints it."""
        grid = dict(zip(self.keys, (self.grid_x, self.grid_y), strict=True))
        return {
            "boundary": jsonable(self._columns()),
            "grid": jsonable(grid | {"state": np.array(STATES)[self.states]}),
            "notes": list(self.notes),
        }

    def to_frame(self) -> pd.DataFrame:
        """One row per point of the line."""
        import pandas as pd

        return pd.DataFrame(self._columns())

    def _describe(self) -> Description:
        counts = np.bincount(self.states.ravel())
        figures = [
            (f"Grid points: {name}", str(count))
            for name, count in zip(STATES, counts.tolist(), strict=False)
            if count
        ]
        plane = f"this range of {self.keys[0]} and {self.keys[1]}"
        if not len(self.x):
            return Description(f"No change of stability was found in {plane}.", figures)
        for name, values in self._columns().items():
            span = f"{number(values.min())} to {number(values.max())}"
            figures.append((f"{name} on the boundary", span))
        finding = f"The endemic state is unstable in part of {plane}."
        return Description(finding, figures, self.model.assumptions())


def stability_boundary(
    model: Model, x: Sequence[Any], y: Sequence[Any], *, points: int = 25
) -> Boundary:
    """The line on which stability changes, for two ranges, each given as (key, low, high).

    It is sought on a grid of `points` by `points`; an island smaller than one cell can be missed.
    """
    first, second = checked_range(checked_model(model), x, "x"), checked_range(model, y, "y")
    if first.key == second.key:
        refuse("y", y, "both ranges are of the same key; name two different ones.")
    points = checked_count("points", points, 2, 1000)
    xs, ys = (spread(low, high, points) for _, low, high in (first, second))

    @cache
    def at(across: float, up: float) -> Probe:
        return probe(model.replace({first.key: across, second.key: up}))

    states, refusals = np.full((points, points), UNDEFINED), []
    found: list[tuple[float, ...]] = []
    onsets: list[Point] = []

    def trace(start: Point, end: Point, one: int, other: int) -> None:
        """Find what changes on a side of a cell."""

        def place(share: float) -> Point:
            return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])

        if UNDEFINED not in (one, other) and (one == UNSTABLE) != (other == UNSTABLE):
            share, _, side = narrowed(lambda share: at(*place(share)), 0.0, 1.0)
            found.append((*place(share), period_of(side.root) or np.inf))
        if UNDEFINED not in (one, other) and (one == DIES_OUT) != (other == DIES_OUT):
            onsets.append(place(onset(lambda share: at(*place(share)).persists, 0.0, 1.0, DRAWN)))

    with Progress("Tracing the boundary") as progress:
        for i, j in product(range(points), repeat=2):
            progress.update((i * points + j) / points**2)
            try:
                here = at(xs[i], ys[j])
            except InputError as error:
                refusals.append(error)
                continue
            states[i, j] = UNSTABLE if here.margin > 0 else STABLE if here.persists else DIES_OUT
            for a, b in ((i - 1, j), (i, j - 1)):
                if min(a, b) >= 0:
                    trace((xs[a], ys[b]), (xs[i], ys[j]), states[a, b], states[i, j])
    if len(refusals) == states.size:
        raise refusals[0]
    notes = [f"{len(refusals)} grid points were left out. {error}" for error in refusals[:1]]
    x_values, y_values, periods = np.array(sorted(found)).reshape(-1, 3).T
    keys, threshold = (first.key, second.key), np.reshape(onsets, (-1, 2))
    return Boundary(model, keys, x_values, y_values, periods, xs, ys, states, threshold, (*notes,))

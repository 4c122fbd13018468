"""Where the endemic state is unstable, in the plane of two keys (Lauwerier's figure 13.1)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from kermack.errors import InputError
from kermack.model.model import Model
from kermack.model.spec import refuse
from kermack.numerics.arrays import Floats, Integers
from kermack.progress import Progress
from kermack.result import Description, Result, jsonable, number
from kermack.theory.arguments import checked_model
from kermack.theory.crossing import Probe, checked_range, narrowed, probe, spread
from kermack.theory.endemic_result import period_of

if TYPE_CHECKING:
    import pandas as pd

STATES = ("dies out", "stable", "unstable", "does not apply")
DIES_OUT, STABLE, UNSTABLE, UNDEFINED = range(4)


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
    if not (isinstance(points, int | np.integer) and 2 <= points <= 1000):
        refuse("points", points, "should be a whole number from 2 to 1000.")
    xs, ys = (spread(low, high, points) for _, low, high in (first, second))

    @cache
    def at(across: float, up: float) -> Probe:
        return probe(model.replace({first.key: across, second.key: up}))

    states, refusals, found = np.full((points, points), UNDEFINED), [], []
    with Progress("Tracing the boundary") as progress:
        for i, j in np.ndindex(points, points):
            progress.update((i * points + j) / points**2)
            across, up = float(xs[i]), float(ys[j])
            try:
                here = at(across, up)
            except InputError as error:
                refusals.append(error)
                continue
            states[i, j] = UNSTABLE if here.margin > 0 else STABLE if here.persists else DIES_OUT
            if i and _differ(states[i - 1, j], states[i, j]):
                value, _, side = narrowed(lambda v, up=up: at(v, up), xs[i - 1], across)  # type: ignore[misc]
                found.append((value, up, period_of(side.root) or np.inf))
            if j and _differ(states[i, j - 1], states[i, j]):
                value, _, side = narrowed(lambda v, x=across: at(x, v), ys[j - 1], up)  # type: ignore[misc]
                found.append((across, value, period_of(side.root) or np.inf))
    if len(refusals) == states.size:
        raise refusals[0]
    notes = [f"{len(refusals)} grid points were left out. {error}" for error in refusals[:1]]
    across, up, periods = np.array(sorted(found)).reshape(-1, 3).T
    return Boundary(model, (first.key, second.key), across, up, periods, xs, ys, states, (*notes,))


def _differ(one: int, other: int) -> bool:
    return UNDEFINED not in (one, other) and (one == UNSTABLE) != (other == UNSTABLE)

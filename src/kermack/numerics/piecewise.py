"""Functions as piecewise polynomials, with point masses: what compiled code sees of them."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from kermack.numerics.arrays import Floats
from kermack.numerics.jit import compiled
from kermack.numerics.legendre import (
    COLUMNS,
    LEFT,
    POINT_WEIGHTS,
    POINTS,
    RIGHT,
    SERIES,
    TERMS,
    value_at,
)

NO_PIECES = np.empty((0, COLUMNS))
NO_ATOMS = np.empty((0, 2))
_SERIES_TO_VALUES = legendre.legvander(POINTS, TERMS - 1).T


@dataclass(frozen=True, eq=False)
class Piecewise:
    """A function that is a polynomial on each piece and 0 elsewhere, plus point masses."""

    table: Floats
    """One row per piece, in order and not overlapping; see `legendre.COLUMNS`."""
    breaks: tuple[float, ...] = ()
    """Where the function is known not to be smooth. Other ends of pieces mean nothing."""
    atoms: Floats = field(default_factory=lambda: NO_ATOMS)
    """One row per point mass, in order: place and mass."""

    @classmethod
    def lines(cls, edges: ArrayLike, starts: ArrayLike, ends: ArrayLike) -> Self:
        """Straight pieces between the edges, each from its start value to its end value."""
        edges, starts, ends = (np.asarray(item, float) for item in (edges, starts, ends))
        table = np.zeros((len(edges) - 1, COLUMNS))
        table[:, LEFT], table[:, RIGHT] = edges[:-1], edges[1:]
        table[:, SERIES], table[:, SERIES + 1] = (starts + ends) / 2, (ends - starts) / 2
        return cls(table[edges[1:] > edges[:-1]], tuple(edges.tolist()))

    @classmethod
    def atom(cls, place: float, mass: float = 1.0) -> Self:
        """One point mass."""
        return cls(NO_PIECES, (), np.array([[place, mass]], float))

    def __call__(self, x: ArrayLike) -> Floats:
        """Values, continuous from the right. Point masses do not show."""
        x = np.asarray(x, float)
        return _values(self.table, np.array(x).ravel()).reshape(x.shape)

    @cached_property
    def edges(self) -> Floats:
        """All ends of pieces."""
        return np.unique(self.table[:, :SERIES])

    @cached_property
    def widths(self) -> Floats:
        """The width of each piece."""
        return self.table[:, RIGHT] - self.table[:, LEFT]

    @cached_property
    def masses(self) -> Floats:
        """The integral of each piece."""
        return self.table[:, SERIES] * self.widths

    @property
    def mass(self) -> float:
        """The whole integral, point masses included."""
        return float(self.masses.sum() + self.atoms[:, 1].sum())

    def quadrature(self) -> tuple[Floats, Floats]:
        """Places and masses that integrate a smooth function against this one."""
        half = self.widths[:, None] / 2
        places = self.table[:, LEFT, None] + half * (POINTS + 1)
        masses = self.table[:, SERIES:] @ _SERIES_TO_VALUES * POINT_WEIGHTS * half
        return np.append(places, self.atoms[:, 0]), np.append(masses, self.atoms[:, 1])

    def below(self, x: ArrayLike) -> Floats:
        """The mass at or below x."""
        x = np.asarray(x, float)
        row, within = self._split(x, -1.0)
        pieces = np.append(0.0, np.cumsum(self.masses))[row] + within
        atoms = np.append(0.0, np.cumsum(self.atoms[:, 1]))
        return np.asarray(pieces + atoms[np.searchsorted(self.atoms[:, 0], x, "right")])

    def above(self, x: ArrayLike) -> Floats:
        """The mass above x, summed from the far end so that small tails keep their digits."""
        x = np.asarray(x, float)
        row, within = self._split(x, 1.0)
        pieces = np.append(np.cumsum(self.masses[::-1])[::-1], [0.0, 0.0])[row + 1] - within
        atoms = np.append(np.cumsum(self.atoms[::-1, 1])[::-1], 0.0)
        return np.asarray(pieces + atoms[np.searchsorted(self.atoms[:, 0], x, "right")])

    def _split(self, x: Floats, end: float) -> tuple[np.ndarray, Floats]:
        """The piece that holds each x, and the integral from that piece's `end` (±1) to x."""
        if not len(self.table):
            return np.zeros(x.shape, int), np.zeros(x.shape)
        row = np.minimum(np.searchsorted(self.table[:, RIGHT], x, "right"), len(self.table) - 1)
        local = np.clip(2 * (x - self.table[row, LEFT]) / self.widths[row] - 1, -1, 1)
        series = legendre.legint(self.table[:, SERIES:].T, lbnd=end)
        within = legendre.legval(local, series[:, row], tensor=False) * self.widths[row] / 2
        return row, np.where(local == end, 0.0, within)

    def scaled(self, factor: float) -> Self:
        """This function times a number."""
        table = self.table.copy()
        table[:, SERIES:] *= factor
        return replace(self, table=table, atoms=self.atoms * [1.0, factor])

    def shifted(self, distance: float) -> Self:
        """This function moved to the right."""
        if distance == 0:
            return self
        table = self.table.copy()
        table[:, :SERIES] += distance
        # Rounding changes the width of a tiny piece, or closes it; its mass must stay.
        widths = table[:, RIGHT] - table[:, LEFT]
        kept = np.flatnonzero(widths > 0)
        table = table[kept]
        table[:, SERIES:] *= (self.widths[kept] / widths[kept])[:, None]
        if 0 < len(kept) < len(widths):
            closed = np.flatnonzero(widths <= 0)
            heirs = np.minimum(np.searchsorted(kept, closed), len(kept) - 1)
            np.add.at(table[:, SERIES], heirs, self.masses[closed] / widths[kept][heirs])
        start = [0.0] if len(self.table) and self.table[0, LEFT] == 0 else []
        breaks = tuple(place + distance for place in sorted({*start, *self.breaks}))
        return type(self)(table, breaks, self.atoms + np.array([distance, 0.0]))

    def mirrored(self) -> Self:
        """The function of −x."""
        table = self.table[::-1] * np.append([-1.0, -1.0], (-1.0) ** np.arange(TERMS))
        table[:, [LEFT, RIGHT]] = table[:, [RIGHT, LEFT]]
        breaks = tuple(-place for place in reversed(self.breaks))
        return type(self)(np.ascontiguousarray(table), breaks, self.atoms[::-1] * [-1.0, 1.0])


def gather_atoms(atoms: Iterable[Floats]) -> Floats:
    """Point masses in order, those at one place joined and those without mass left out."""
    rows = np.concatenate([NO_ATOMS, *atoms])
    rows = rows[rows[:, 1] != 0]
    places, index = np.unique(rows[:, 0], return_inverse=True)
    return np.column_stack([places, np.bincount(index, rows[:, 1], len(places))])


@compiled
def _values(table: Floats, x: Floats) -> Floats:
    for i in range(len(x)):
        x[i] = value_at(table, 0, len(table), x[i])
    return x

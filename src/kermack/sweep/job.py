"""What is asked of every member, and what a chunk of members gives back."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from kermack.model.model import Model
from kermack.numerics.arrays import Floats

if TYPE_CHECKING:
    from kermack.sweep.tuning import Tuning


@dataclass(frozen=True, eq=False)
class Job:
    """All that a worker needs besides the values of the keys."""

    model: Model
    until: float | None
    """None lets each member run until its own epidemic is over."""
    tolerance: float
    series: tuple[str, ...]
    coordinates: dict[str, Any]
    """The axes of one member's series: time, then groups or cells. Empty without series."""
    analyze: bool
    tuning: Tuning | None
    """How members are solved eight at a time; None if they are solved one by one."""
    version: str

    @property
    def times(self) -> Floats:
        """The times of the series, if there are any."""
        return np.asarray(self.coordinates.get("time", ()), float)

    @property
    def series_shape(self) -> tuple[int, ...]:
        return tuple(len(axis) for axis in self.coordinates.values())


@dataclass(eq=False)
class Rows:
    """Results, a row per member. What a member does not have is NaN."""

    count: int
    columns: dict[str, Floats] = field(default_factory=dict)
    failures: dict[int, str] = field(default_factory=dict)
    remarks: list[tuple[int, str, bool]] = field(default_factory=list)
    """Row, note, and whether the note is a warning."""

    def put(self, rows: Any, name: str, values: Any, shape: tuple[int, ...] = ()) -> None:
        """Set some rows of a column, of which each row has this shape."""
        if name not in self.columns:
            self.columns[name] = np.full((self.count, *shape), np.nan)
        self.columns[name][rows] = values

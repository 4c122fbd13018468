"""What an estimate of Rt and its forecast share: columns over dated or numbered rows."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from kermack.numerics.arrays import Floats, Records
from kermack.result import Result, jsonable

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Rows(Result):
    """A table with a row for each day or longer interval."""

    date: NDArray[np.datetime64] | None
    """The first day of each row, or None if the rows are only numbered."""
    day: Floats
    """Its number: the source's own, or else from 0."""
    interval_days: int
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.day)

    @abstractmethod
    def _columns(self) -> dict[str, Records]: ...

    def _label(self, row: int) -> str:
        return f"day {self.day[row]:.10g}" if self.date is None else str(self.date[row])

    def _table(self) -> dict[str, Any]:
        """The columns for JSON. `date` is always there, as nulls if the rows have none."""
        when = {"date": [None] * len(self) if self.date is None else self.date, "day": self.day}
        return dict(jsonable(when | self._columns()))

    def to_dict(self) -> dict[str, Any]:
        return self._table()

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        when = {"day": self.day} if self.date is None else {"date": self.date}
        return pd.DataFrame({**when, **self._columns()})

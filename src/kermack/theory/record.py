"""Results that are a handful of named figures."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np

from kermack.result import Description, Result, jsonable, number

if TYPE_CHECKING:
    import pandas as pd


class Record(Result):
    """A result whose fields, all numbers or all series, are shown and converted as they are."""

    @abstractmethod
    def _finding(self) -> str: ...

    def _figures(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "notes"}

    def _describe(self) -> Description:
        single = {name: value for name, value in self._figures().items() if not np.ndim(value)}
        return Description(self._finding(), [(name, number(single[name], 6)) for name in single])

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain numbers and lists."""
        return {**jsonable(self._figures()), "notes": list(self.notes)}

    def to_frame(self) -> pd.DataFrame:
        """A column for each field."""
        import pandas as pd

        return pd.DataFrame({name: np.ravel(value) for name, value in self._figures().items()})

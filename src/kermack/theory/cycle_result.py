"""The result of `limit_cycle`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from kermack.model.model import Model
from kermack.numerics.arrays import Floats
from kermack.result import Description, Result, jsonable, number
from kermack.theory.endemic_result import amount

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, eq=False)
class Cycle(Result):
    """The waves into which an epidemic settles, in people and over all groups."""

    model: Model
    period: float
    """After this time the orbit repeats. In discrete time it need not: the mean time per wave."""
    minimum: Mapping[str, float]
    """Of `susceptible`, `infected`, `recovered` and `incidence`, as far as they apply."""
    maximum: Mapping[str, float]
    time: Floats
    """One period, from 0; several in discrete time. 0 is also the start of any forcing period."""
    series: Mapping[str, Floats]
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for values in (self.time, *self.series.values()):
            values.setflags(write=False)

    def to_dict(self) -> dict[str, Any]:
        """The result as `kermack analyze --cycle --json` prints it."""
        figures = {name: getattr(self, name) for name in ("period", "minimum", "maximum")}
        figures |= {"series": {"time": self.time, **self.series}, "notes": self.notes}
        return dict(jsonable(figures))

    def to_frame(self) -> pd.DataFrame:
        """One row per time."""
        import pandas as pd

        return pd.DataFrame({"time": self.time, **self.series})

    def _describe(self) -> Description:
        figures = [("Period", number(self.period, 6))]
        for name, least in self.minimum.items():
            ends = amount(self.model, "", least), amount(self.model, name, self.maximum[name])
            figures.append((name.capitalize(), " to ".join(ends)))
        finding = f"The epidemic settles into a cycle of period {number(self.period)}."
        return Description(finding, figures, self.model.assumptions())

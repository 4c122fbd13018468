"""An estimate of Rt over time, as a table and in words."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from kermack.errors import InputError
from kermack.infer.rt.findings import FEW, MISSING, OUTLIER, GammaMixture, LogNormal
from kermack.infer.rt.forecast import Forecast
from kermack.infer.rt.rows import Rows
from kermack.numerics.arrays import Floats, Records
from kermack.result import Description, jsonable, percent

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = (
    *("mean", "low", "high", "sd", "chance_above_one"),
    *("growth_rate", "growth_rate_low", "growth_rate_high", "doubling_time", "halving_time"),
    *("cases", "infections", "infections_low", "infections_high"),
    *("susceptible", "r0", "r0_low", "r0_high", "flag"),
)
_CAVEATS = {
    OUTLIER: ", but the last count was set aside as out of line",
    MISSING: ", but the last count is missing",
    FEW: ", but it rests on few cases",
}
_VERDICTS = (
    (0.05, "Cases are falling"),
    (0.25, "Cases are probably falling"),
    (0.75, "Cases may be growing or falling"),
    (0.95, "Cases are probably growing"),
    (1.0, "Cases are growing"),
)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class RtEstimate(Rows):
    """The effective reproduction number for each row of a series. Bands hold 95%.

    A row about which the data say nothing is NaN, and its `flag` says why.
    """

    mean: Floats
    low: Floats
    high: Floats
    sd: Floats
    chance_above_one: Floats
    growth_rate: Floats
    """The daily rate of growth to which that Rt leads."""
    growth_rate_low: Floats
    growth_rate_high: Floats
    cases: Floats
    infections: Floats
    """Local infections in each row's interval."""
    infections_low: Floats | None = None
    infections_high: Floats | None = None
    susceptible: Floats | None = None
    """The susceptible share, given a population or an immune share."""
    r0: Floats | None = None
    """What Rt would be if nobody were immune."""
    r0_low: Floats | None = None
    r0_high: Floats | None = None
    flag: Records
    """Why a row needs care, or an empty text."""
    method: str
    reporting: float
    """The share of infections that was taken to be reported."""
    weekday_effects: dict[str, float] | None
    """Reports on each day of the last week, as a multiple of the average day's."""
    forecast: Forecast | None
    _belief: LogNormal | GammaMixture
    _tells_now: bool
    _imports: bool
    _inputs: tuple[tuple[str, str], ...]
    """The method and the distributions, in words."""
    _arguments: dict[str, Any]

    @property
    def doubling_time(self) -> Floats:
        """In days; NaN where cases do not grow."""
        return math.log(2) / np.where(self.growth_rate > 0, self.growth_rate, np.nan)

    @property
    def halving_time(self) -> Floats:
        """In days; NaN where cases do not fall."""
        return math.log(2) / np.where(self.growth_rate < 0, -self.growth_rate, np.nan)

    def quantile(self, level: float) -> Floats:
        """Any quantile of each row's Rt, such as 0.5 for the median."""
        if not 0 < level < 1:
            raise InputError(f"The level is {level!r}. Give a number between 0 and 1.")
        return self._belief.quantile(level)

    def _columns(self) -> dict[str, Records]:
        return {name: column for name in _COLUMNS if (column := getattr(self, name)) is not None}

    def to_dict(self) -> dict[str, Any]:
        return {
            "finding": self._finding(),
            "method": self.method,
            "interval_days": self.interval_days,
            "series": self._table(),
            "forecast": None if self.forecast is None else self.forecast.to_dict(),
            "weekday_effects": jsonable(self.weekday_effects),
            "notes": list(self.notes),
        }

    def to_frame(self) -> pd.DataFrame:
        """A row for each input row, and then those of any forecast, flagged as such."""
        import pandas as pd

        table = super().to_frame()
        if self.forecast is None:
            return table
        names = {"mean": "forecast", "rt": "mean", "rt_low": "low", "rt_high": "high"}
        names |= {name: f"forecast_{name}" for name in ("low", "high", "median")}
        ahead = self.forecast.to_frame().rename(columns=names).assign(flag="forecast")
        return pd.concat([table, ahead], ignore_index=True)

    def _settings(self) -> dict[str, Any]:
        return self._arguments

    def _in_brief(self) -> str:
        if not self._tells_now:
            return "too few recent cases"
        rt = _band("{:.2f}", self.mean[-1], self.low[-1], self.high[-1])
        return f"Rt {rt}, chance of growth {_chance(self.chance_above_one[-1])}"

    def _finding(self) -> str:
        when = self._label(-1)
        when = f"on {when}" if self.interval_days == 1 else f"in the interval from {when}"
        if not self._tells_now:
            return f"There are too few recent cases to tell whether they are growing {when}."
        chance = self.chance_above_one[-1]
        verdict = next(words for limit, words in _VERDICTS if chance <= limit)
        caveat = next((words for flag, words in _CAVEATS.items() if flag in self.flag[-1]), "")
        when += ", new imports aside" * self._imports
        return f"{verdict} {when}: the chance of growth is {_chance(chance)}{caveat}."

    def _describe(self) -> Description:
        figures = []
        if self._tells_now:
            rates = self.growth_rate[-1], self.growth_rate_low[-1], self.growth_rate_high[-1]
            figures += [
                ("Rt", _band("{:.2f}", self.mean[-1], self.low[-1], self.high[-1])),
                ("Growth a day", _band("{:z.3f}", *rates)),
                ("Pace", pace(*rates)),
            ]
            if self.susceptible is not None:
                share = self.susceptible[-1]
                values = (column[-1] / share for column in (self.mean, self.low, self.high))
                figures += [
                    ("Susceptible", percent(share)),
                    ("r0, if none were immune", _band("{:.2f}", *values)),
                ]
        if self.forecast is not None:
            figures.append(("Forecast", self.forecast._in_words()))
        factors = self.weekday_effects or {}
        if any(abs(factor - 1) > 0.05 for factor in factors.values()):
            listed = ", ".join(f"{day[:3]} {factor:.2f}" for day, factor in factors.items())
            numbered = ", ".join(f"{factor:.2f}" for factor in factors.values())
            undated = f"{numbered} on the last seven days"
            figures.append(("Weekday effects", undated if self.date is None else listed))
        assumptions = [
            "Bands in brackets hold 95%.",
            "Apart from short swings, a constant share of infections is reported.",
        ]
        return Description(self._finding(), [*figures, *self._inputs], assumptions)


def pace(rate: float, low: float, high: float) -> str:
    """Growth as doubling or halving times. A band across 0 runs from one to the other."""

    def words(rate: float) -> str:
        if abs(rate) < math.log(2) / 1000:
            return "level"
        days = math.log(2) / abs(rate)
        return f"{'doubling' if rate > 0 else 'halving'} in {days:.{int(days < 10)}f} days"

    return f"{words(rate)} (from {words(high)} to {words(low)})"


def _chance(chance: float) -> str:
    return "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{chance:.0%}"


def _band(style: str, *values: float) -> str:
    return "{} ({} to {})".format(*(style.format(value) for value in values))

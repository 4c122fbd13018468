"""The result of a fit."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kermack.data.counts import Cases, amount
from kermack.infer.fit.bands import count_range
from kermack.infer.fit.counting import Observed
from kermack.model.distribution import Distribution
from kermack.model.model import Model
from kermack.numerics.arrays import Floats
from kermack.result import Description, Result, jsonable, number, percent

if TYPE_CHECKING:
    import pandas as pd


class Estimate(NamedTuple):
    """The likeliest value and its 95% interval. Where the counts set no limit, the key's bound."""

    estimate: float
    low: float
    high: float

    def __str__(self) -> str:
        high = "no limit" if math.isinf(self.high) else number(self.high)
        low = "no limit" if math.isinf(self.low) else number(self.low)
        return f"{number(self.estimate)} ({low} to {high})"


@dataclass(frozen=True, repr=False, eq=False)
class Curve(Result):
    """The fitted model's counts, row by row, with 95% intervals."""

    time: Floats
    """The start of each row's interval, in the model's time."""
    date: NDArray[np.datetime64] | None
    expected: Floats
    expected_low: Floats
    expected_high: Floats
    """These two allow for the uncertainty of the keys; `low` and `high` also for noise."""
    dispersion: float
    notes: tuple[str, ...] = ()

    @cached_property
    def _count_range(self) -> Floats:
        ends = count_range(self.expected, self.expected_low, self.expected_high, self.dispersion)
        both = np.array(ends)
        both.setflags(write=False)
        return both

    @property
    def low(self) -> Floats:
        """The lower end of the interval for the count itself."""
        return np.asarray(self._count_range[0])

    @property
    def high(self) -> Floats:
        """The upper end of the interval for the count itself."""
        return np.asarray(self._count_range[1])

    def _columns(self) -> dict[str, Any]:
        names = ("time", "date", "expected", "expected_low", "expected_high", "low", "high")
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    def _row(self, row: int) -> tuple[str, str]:
        when = f"time {self.time[row]:g}" if self.date is None else str(self.date[row])
        ends = f"{amount(self.low[row])} to {amount(self.high[row])}"
        return when, f"{number(self.expected[row], 3)} ({ends})"

    def to_dict(self) -> dict[str, Any]:
        return {name: jsonable(values) for name, values in self._columns().items()}

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(self._columns())

    def _describe(self) -> Description:
        rows = np.unique(np.linspace(0, len(self.time) - 1, 8).round().astype(int))
        finding = f"Expected counts in {len(self.time):,} rows, with 95% intervals."
        return Description(finding, [self._row(row) for row in rows])


@dataclass(frozen=True, repr=False, eq=False)
class Fit(Result):
    """A model fitted to counts. Time 0 is the start of the first row's interval."""

    model: Model
    """With the estimates in place. It counts all infections, reported or not."""
    _estimates: dict[str, Estimate]
    reporting: float
    dispersion: float | None
    """A count's variance is mean + dispersion·mean². None for Poisson noise."""
    log_likelihood: float
    correlation: Floats
    """Between the estimates, in the order of `parameters`."""
    cases: Cases
    series: Curve
    projection: Curve | None
    observe: Observed
    delay: Distribution | None
    describes_counts: bool
    """False if even the best values leave most of the counts' course unexplained."""
    notes: tuple[str, ...] = ()

    @property
    def parameters(self) -> Mapping[str, Estimate]:
        """Each free key's `estimate`, `low` and `high`."""
        return MappingProxyType(self._estimates)

    @property
    def noise(self) -> str:
        return "poisson" if self.dispersion is None else "negative-binomial"

    @property
    def aic(self) -> float:
        """Akaike's criterion: of two fits to the same counts, the lower is the better."""
        return 2 * (len(self._estimates) + (self.dispersion is not None) - self.log_likelihood)

    def to_dict(self) -> dict[str, Any]:
        """The result as `kermack fit --json` prints it."""
        names = ("reporting", "dispersion", "log_likelihood", "aic", "correlation", "observe")
        return {
            "parameters": {key: jsonable(each._asdict()) for key, each in self._estimates.items()},
            **{name: jsonable(getattr(self, name)) for name in names},
            "noise": self.noise,
            "describes_counts": self.describes_counts,
            "interval_days": self.cases.interval_days,
            "series": self.series.to_dict() | {"observed": jsonable(self.cases.cases)},
            "projection": self.projection and self.projection.to_dict(),
            "notes": list(self.notes),
        }

    def to_frame(self) -> pd.DataFrame:
        """One row for each of the data's, then for each of the projection's."""
        import pandas as pd

        frame = self.series.to_frame().assign(observed=self.cases.cases, projected=False)
        if self.projection is None:
            return frame
        later = self.projection.to_frame().assign(observed=np.nan, projected=True)
        return pd.concat([frame, later], ignore_index=True)

    def _settings(self) -> dict[str, Any]:
        rows = 0 if self.projection is None else len(self.projection.time)
        return {
            "free": list(self._estimates),
            "observe": self.observe,
            "noise": self.noise,
            "delay": self.delay,
            "reporting": self.reporting,
            "project": rows * self.cases.interval_days,
        }

    def _describe(self) -> Description:
        cases, (key, first) = self.cases, next(iter(self._estimates.items()))
        rows = int(np.isfinite(cases.cases).sum())
        data = f"{rows:,} counts of {self.observe}, one every {cases.interval_name}"
        finding = f"Fitted to {data}, {key} is {first}; intervals are 95%."
        if not self.describes_counts:
            finding = f"The model does not describe these {data}; its best values follow."
        noise = "Poisson"
        if self.dispersion is not None:
            noise = f"negative binomial, dispersion {number(self.dispersion, 3)}"
        figures = [
            *((key, str(each)) for key, each in self._estimates.items()),
            ("Noise", noise),
            ("Log-likelihood", f"{self.log_likelihood:,.2f} (AIC {self.aic:,.1f})"),
            ("Time 0", cases.label(0)),
        ]
        if self.projection is not None:
            peak, last = int(self.projection.expected.argmax()), len(self.projection.time) - 1
            for row in sorted({0, peak, last}):
                when, count = self.projection._row(row)
                figures.append((f"Projected, {when}", count))
        return Description(finding, figures, (*self._assumptions(), *self.model.assumptions()))

    def _assumptions(self) -> tuple[str, ...]:
        what = {
            "cases": "the new infections in its interval",
            "prevalence": "those infected at the start of its interval",
            "deaths": "the deaths in its interval",
        }[self.observe]
        share = "" if self.reporting == 1 else f"{percent(self.reporting)} of "
        late = (
            f", reported {number(self.delay.moments()[0])} days late on average"
            if self.delay
            else ""
        )
        return (
            f"Each row counts {share}{what}{late}. The model's time is in days.",
            "The epidemic itself follows the model exactly, and each count errs independently.",
            "The keys that were not freed are taken as known.",
        )

"""An evenly spaced series of case counts, and its preparation for an estimator."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from kermack.errors import InputError, suggest
from kermack.numerics.arrays import Floats, Integers
from kermack.result import Description, Result, jsonable

if TYPE_CHECKING:
    import pandas as pd

Negatives = Literal["missing", "zero", "spread"]
"""The remedies for a negative count: see `Cases.corrected`."""

_LISTED = 6


@dataclass(frozen=True, repr=False, eq=False)
class Cases(Result):
    """Counts in consecutive intervals of equal length, as `read_cases` understood them."""

    cases: Floats
    """New cases in each interval; NaN where missing. Negative corrections are kept."""
    dates: NDArray[np.datetime64] | None = None
    """The first day of each interval, or None if the rows are only numbered."""
    interval_days: float = 1
    first_day: float = 0
    """The source's own number for the first day, where it has no dates."""
    column: str = "cases"
    from_cumulative: bool = False
    """Whether these are differences of running totals, so that a count after a gap includes it."""
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.cases)

    @property
    def time(self) -> Floats:
        """The start of each interval, in days from the start of the first."""
        return np.arange(len(self), dtype=np.float64) * self.interval_days

    @property
    def total(self) -> float:
        """The sum of the counts that are not missing."""
        return float(np.nansum(self.cases))

    @property
    def interval_name(self) -> str:
        """The interval in words: `day`, `week` or `14 days`."""
        return {1.0: "day", 7.0: "week"}.get(self.interval_days, f"{self.interval_days:.4g} days")

    def label(self, row: int) -> str:
        """A row as messages name it: `2020-03-01`, `week 3` or `day 12`."""
        if self.dates is not None:
            return str(self.dates[row])
        day = self.first_day + row % len(self) * self.interval_days
        if self.interval_days == 7 and day % 7 == 0:
            return f"week {day / 7:.10g}"
        return f"day {day:.10g}"

    def listing(self, rows: Integers) -> str:
        """The first few of some rows in words, with neighbours joined into spans."""
        cuts = np.flatnonzero(np.diff(rows) != 1)
        firsts, lasts = rows[np.r_[0, cuts + 1]], rows[np.r_[cuts, -1]]
        spans = [
            self.label(first) + (f" to {self.label(last)}" if last > first else "")
            for first, last in zip(firsts[:_LISTED], lasts[:_LISTED], strict=True)
        ]
        if len(firsts) > _LISTED:
            spans.append(f"and {np.sum(rows >= firsts[_LISTED]):,} more")
        return ", ".join(spans)

    def corrected(self, negatives: Negatives = "missing") -> Cases:
        """These counts as an estimator needs them, with a note of each change.

        A negative count becomes `"missing"` or `"zero"`, or with `"spread"` it is taken off all
        earlier counts in proportion, which keeps the total. What a running total gained across
        a gap is shared evenly over that gap. Other missing counts stay missing.
        """
        if negatives not in get_args(Negatives):
            choices = suggest(str(negatives), get_args(Negatives))
            raise InputError(f"negatives = {negatives!r} is not a remedy. {choices}")
        cases, notes = self.cases.copy(), list(self.notes)
        known = np.flatnonzero(~np.isnan(cases))
        if self.from_cumulative and (np.diff(known) > 1).any():
            spans = np.diff(known)
            cases[known[0] + 1 : known[-1] + 1] = np.repeat(cases[known[1:]] / spans, spans)
            notes.append("What the running total gained across each gap was shared evenly over it.")
        rows = np.flatnonzero(cases < 0)
        if len(rows):
            if negatives == "spread":
                for row in rows:
                    before = np.nansum(cases[:row])
                    cases[:row] *= max(1 + cases[row] / before, 0) if before else 0
                    cases[row] = 0
            cases[rows] = np.nan if negatives == "missing" else 0
            done = {
                "missing": "treated as missing",
                "zero": "set to zero",
                "spread": "taken off the earlier counts in proportion",
            }
            others = " or ".join(name for name in done if name != negatives)
            notes.append(
                f"Negative counts ({self.listing(rows)}) were {done[negatives]}. "
                f"--negatives also takes {others}."
            )
        return replace(self, cases=cases, from_cumulative=False, notes=tuple(notes))

    def _describe(self) -> Description:
        peak = int(np.argmax(np.nan_to_num(self.cases, nan=-np.inf)))
        finding = (
            f"{amount(self.total)} in all, counted every {self.interval_name} "
            f"from {self.label(0)} to {self.label(-1)}."
        )
        figures = [
            ("Column", self.column + (", as differences" if self.from_cumulative else "")),
            ("Intervals", f"{len(self):,}"),
            ("Peak", f"{amount(self.cases[peak])} ({self.label(peak)})"),
            ("Missing", f"{np.isnan(self.cases).sum():,}"),
            ("Negative", f"{(self.cases < 0).sum():,}"),
        ]
        return Description(finding, figures)

    def to_dict(self) -> dict[str, Any]:
        return {
            "dates": jsonable(self.dates),
            "days": jsonable(self.first_day + self.time) if self.dates is None else None,
            "cases": jsonable(self.cases),
            "interval_days": self.interval_days,
            "column": self.column,
            "total": self.total,
            "notes": list(self.notes),
        }

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        when = {"day": self.first_day + self.time} if self.dates is None else {"date": self.dates}
        return pd.DataFrame({**when, "cases": self.cases})


def amount(count: float) -> str:
    """A count for people: whole if it is whole."""
    return f"{count:,.0f}" if abs(count) >= 1000 else f"{count:.4g}"

"""Counts and what is known about their reporting, as plain arrays for both methods."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kermack.infer.observation import delayed
from kermack.numerics.arrays import Floats, Records

WEEK = 7
FEW_CASES = 12
"""Fewer leave Rt uncertain by over 30% (Cori and others 2013)."""
_BUSY = 15
"""Daily cases among which a zero means that nobody reported."""
_UNEXPLAINED = 20
"""The ratio of cases to infectiousness that is not put down to transmission."""


@dataclass(frozen=True)
class Series:
    """Each array has an entry for each row, and a row covers `interval` days."""

    counts: Floats
    """Local cases; NaN where missing."""
    imported: Floats
    """Cases infected elsewhere, which `counts` leaves out."""
    completeness: Floats
    """The share of each row's cases that has been reported so far."""
    interval: int
    delay: Floats
    """The chance of each lag in days, from 0, between infection and report."""
    immune: float = 0
    population: float = math.inf
    """In units of reported cases: the people, times the share of infections that is reported."""

    @property
    def days(self) -> int:
        return len(self.counts) * self.interval

    @property
    def first_case(self) -> int:
        """The first row with a case of any kind."""
        return int(np.argmax((self.counts > 0) | (self.imported > 0)))

    def since(self, row: int) -> "Series":
        """The series without the rows before this one."""
        return replace(
            self,
            counts=self.counts[row:],
            imported=self.imported[row:],
            completeness=self.completeness[row:],
        )

    @cached_property
    def unreported(self) -> Records:
        """Days on which nobody reported: a short run of zeros between busy weeks."""
        found = np.zeros(len(self.counts), dtype=bool)
        edges = np.flatnonzero(np.diff(np.r_[False, self.counts == 0, False]))
        for first, end in edges.reshape(-1, 2) if self.interval == 1 else ():
            before, after = self.counts[max(first - WEEK, 0) : first], self.counts[end : end + WEEK]
            busy = np.nansum(before) >= WEEK * _BUSY and np.nansum(after) >= len(after) * _BUSY
            found[first:end] = busy and end - first < (3 * WEEK if len(after) else WEEK)
        return found

    @cached_property
    def daily(self) -> Floats:
        """Local cases on each day, with gaps filled and incomplete rows scaled up."""
        totals, rows = self.counts / self.completeness, np.arange(len(self.counts))
        known = ~np.isnan(totals)
        return _spread(np.interp(rows, rows[known], totals[known]), self.interval)

    @cached_property
    def daily_imported(self) -> Floats:
        return _spread(self.imported / self.completeness, self.interval)

    @property
    def import_rate(self) -> float:
        """Imported cases a day, as they are assumed to go on."""
        return float(self.daily_imported[-2 * WEEK :].mean())

    def infectiousness(self, generation: Floats) -> Floats:
        """The cases that the days before would cause on each day, if Rt were 1."""
        return delayed(self.daily + self.daily_imported, generation)

    def unexplained(self, generation: Floats) -> Records:
        """Days after the first case with local cases that almost nobody could have caused."""
        start = self.first_case * self.interval
        cases = self.daily + self.daily_imported
        before = np.r_[np.full(len(generation) + WEEK, cases[start]), cases[start:]]
        # Last week's count tells a weekly backlog from a new introduction.
        sources = np.maximum(delayed(before, generation)[WEEK:], before[:-WEEK])[len(generation) :]
        found = (self.daily[start:] > _UNEXPLAINED * sources) & (sources < 2)
        return np.pad(found, (start, 0))

    def susceptible(self, beyond: int = 0) -> Floats:
        """The susceptible share as each day begins, with the last week's pace kept `beyond`."""
        cases = np.r_[0, self.daily, np.full(beyond, self.daily[-WEEK:].mean())]
        return np.asarray(np.maximum(1 - self.immune - cases.cumsum()[:-1] / self.population, 1e-6))


def moving_sums(values: Floats, back: int, ahead: int = 0) -> Floats:
    """The sum of each value with so many before and after it, as far as there are any."""
    return np.convolve(values, np.ones(back + ahead + 1))[ahead : ahead + len(values)]


def _spread(totals: Floats, days: int) -> Floats:
    """Daily values that keep each total: the steps of a monotone curve through their sums."""
    if days == 1:
        return totals
    from scipy.interpolate import PchipInterpolator

    edges = np.arange(len(totals) + 1) * days
    curve = PchipInterpolator(edges, np.r_[0, np.cumsum(totals)])
    return np.asarray(np.maximum(np.diff(curve(np.arange(edges[-1] + 1))), 0))

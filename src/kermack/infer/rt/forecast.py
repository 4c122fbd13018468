"""Counts to come, by simulating the renewal process onward from draws of its present state."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from kermack.data.counts import amount
from kermack.infer.observation import draw_counts, interval_sums
from kermack.infer.rt.noise import JUMPS, TURNS
from kermack.infer.rt.renewal import PERSISTENCE, SWING_PERSISTENCE
from kermack.infer.rt.rows import Rows
from kermack.infer.rt.series import WEEK, Series
from kermack.numerics.arrays import Floats
from kermack.result import Description

if TYPE_CHECKING:
    from kermack.numerics.arrays import Records

_HIGHEST_RT = 50.0
_MOST_INFECTIONS = 1e15
_LONG_RUN_VARIANCE, _FASTEST_REVERSION = 0.5**2, 0.25


class Dynamics(NamedTuple):
    """The variances ahead. By default Rt stays as it is, and each Poisson infection is counted."""

    infections: tuple[float, float] = (1, 0)
    """Factors of the mean and of its square."""
    counts: tuple[float, float] = (0, 0)
    slope: float = 0
    level: float = 0
    swing: float = 0
    weekday_drift: float = 0
    jump_rate: float = 0
    turn_rate: float = 0
    faults: Floats = np.ones(1)
    """For each past row, the factor by which it was an outlier, or 1."""

    @property
    def reversion(self) -> float:
        """The daily pull on log Rt that keeps its spread bounded in the long run.

        A steady Rt hardly feels it. One that has swung widely would wander to absurd values.
        """
        wandering = self.level + self.slope / (1 - PERSISTENCE) ** 2
        return min(wandering / (2 * _LONG_RUN_VARIANCE), _FASTEST_REVERSION)


class Outlook(NamedTuple):
    """Draws of the state on the last day, a path in each line."""

    generation: Floats
    level: Floats
    infections: Floats
    susceptible: float
    imported: Floats = np.zeros(1)
    """Up to the last day, so far as `infections` leaves them out."""
    delay: Floats = np.ones(1)
    slope: Floats | float = 0
    swing: Floats | float = 0
    week: Floats = np.zeros((1, WEEK))
    dynamics: Dynamics = Dynamics()


def simulate_counts(
    now: Outlook, series: Series, rows: int, contact: float, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """The counts of the rows ahead and their Rt, on each path."""
    noise, paths, days = now.dynamics, len(now.level), max(rows * series.interval, WEEK)
    past = max(len(now.generation), len(now.delay))
    infections = np.zeros((paths, past + days))
    infections[:, :past] = np.pad(now.infections, ((0, 0), (past, 0)))[:, -past:]
    imported = np.r_[np.pad(now.imported, (past, 0))[-past:], np.full(days, series.import_rate)]
    generation, delay = now.generation[::-1], now.delay[::-1]

    def shock(variance: float, sizes: Floats = JUMPS, rate: float = 0) -> Floats:
        rare = (random.random(paths) < rate) * random.choice(sizes, paths)
        return np.asarray(np.sqrt(variance + rare) * random.standard_normal(paths))

    slope, level, swing, week = now.slope, now.level, now.swing, now.week * np.ones((paths, 1))
    susceptible = np.full(paths, now.susceptible)
    resting = min(level.mean(), -np.log(now.susceptible))  # no outbreak is made to revive
    rt, reports = np.zeros((paths, days)), np.zeros((paths, days))
    for day, end in enumerate(range(past + 1, past + days + 1)):
        slope = PERSISTENCE * slope + shock(noise.slope, TURNS, noise.turn_rate)
        level = level - noise.reversion * (level - resting)
        level = level + slope + shock(noise.level, JUMPS, noise.jump_rate)
        swing = SWING_PERSISTENCE * swing + shock(noise.swing)
        week[:, day % WEEK] += shock(noise.weekday_drift)
        rt[:, day] = contact * susceptible * np.minimum(np.exp(level), _HIGHEST_RT)
        sources = slice(end - len(generation), end)
        mean = rt[:, day] * ((infections[:, sources] + imported[sources]) @ generation)
        new = _draw(np.minimum(mean, _MOST_INFECTIONS), *noise.infections, random)
        if np.isfinite(series.population):
            new = np.minimum(new, susceptible * series.population)
            susceptible = np.maximum(susceptible - new / series.population, 0)
        infections[:, end - 1] = new
        seen = np.exp(week[:, day % WEEK] + swing) / np.exp(week).mean(axis=1)
        reports[:, day] = seen * (infections[:, end - len(delay) : end] @ delay)
    _hold_back(reports, series)
    reports, rt = reports[:, : rows * series.interval], rt[:, : rows * series.interval]
    expected = interval_sums(reports, series.interval) * random.choice(noise.faults, (paths, rows))
    counts = np.round(_draw(expected, *noise.counts, random))
    return counts, interval_sums(rt, series.interval) / series.interval


def _hold_back(reports: Floats, series: Series) -> None:
    """Pass the cases of weekdays that had no report in either of the last two weeks to the next."""
    silent = np.r_[np.zeros(2 * WEEK, dtype=bool), series.unreported][-2 * WEEK :]
    usually = silent[:WEEK] & silent[WEEK:]
    backlog = reports[:, WEEK - np.argmin(silent[::-1]) : WEEK].sum(axis=1)  # as a week on
    for day in range(reports.shape[1]):
        backlog += reports[:, day]
        reports[:, day] = 0 if usually[day % WEEK] else backlog
        backlog -= reports[:, day]


def _draw(mean: Floats, linear: float, square: float, random: np.random.Generator) -> Floats:
    """Draws with the variance `linear * mean + square * mean**2`, even one below Poisson's."""
    if linear == 0:
        return mean
    unit = min(linear, 1)
    dispersion = square + (linear - unit) / np.maximum(mean, 1e-9)
    return unit * draw_counts(mean / unit, dispersion, random)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Forecast(Rows):
    """Counts in the rows after the last, with 95% predictive bands."""

    mean: Floats
    """With paths outside the band moved to its edge, as a few runaway ones would swamp it."""
    median: Floats
    low: Floats
    high: Floats
    rt: Floats
    rt_low: Floats
    rt_high: Floats
    paths: Floats
    """The simulated counts, a path in each line: for totals and other quantiles."""
    contact: float
    """The factor by which transmission was changed from the first day on."""

    @classmethod
    def _of(cls, counts: Floats, rt: Floats, **rest: Any) -> Forecast:
        """Summarise simulated paths."""
        low, median, high = np.quantile(counts, [0.025, 0.5, 0.975], axis=0)
        rt_low, rt, rt_high = np.quantile(rt, [0.025, 0.5, 0.975], axis=0)
        mean = counts.clip(low, high).mean(axis=0)
        bands = {"low": low, "high": high, "rt_low": rt_low, "rt_high": rt_high}
        return cls(mean=mean, median=median, rt=rt, paths=counts, **bands, **rest)

    def _columns(self) -> dict[str, Records]:
        names = ("mean", "low", "high", "median", "rt", "rt_low", "rt_high")
        return {name: getattr(self, name) for name in names}

    def _in_words(self) -> str:
        low, median, high = np.quantile(self.paths.sum(axis=1), [0.025, 0.5, 0.975])
        change = f", with transmission times {self.contact:g}" if self.contact != 1 else ""
        return (
            f"{amount(round(median))} cases ({amount(round(low))} to {amount(round(high))}) "
            f"in the next {len(self) * self.interval_days} days{change}"
        )

    def _describe(self) -> Description:
        figures = [
            (self._label(row), f"{median:,.0f} ({low:,.0f} to {high:,.0f})")
            for row, (median, low, high) in enumerate(
                zip(self.median, self.low, self.high, strict=True)
            )
        ]
        return Description(f"The forecast is {self._in_words()}.", figures)

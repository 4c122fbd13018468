"""The renewal process and its reports, linearised as a chain for the Kalman smoother.

On each day, with `s` the susceptible share and `g` the generation time:

    slope      = PERSISTENCE * slope + noise
    level      = level + slope + noise                            (log Rt = level + log s)
    infections = Rt * sum(g[k] * (infections + imported)[k days ago]) + noise
    weekday    = weekday[7 days ago] + noise
    swing      = SWING_PERSISTENCE * swing + noise
    count      = completeness * exp(weekday + swing) * sum(delay[k] * infections[k days ago])
                 + noise

Infections are in units of reported cases. They stay on their own scale, not a logarithmic one:
given Rt the process is then linear, and the estimate is unbiased even among zeros.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from kermack.errors import InputError
from kermack.infer.observation import delayed
from kermack.infer.rt.generation import growth_rates, mean_lag
from kermack.infer.rt.series import WEEK, Series
from kermack.numerics.arrays import Floats, Integers
from kermack.numerics.kalman import OBSERVE, blank_weights

PERSISTENCE = 0.9
"""The share of the trend in log Rt that is left after a day."""
SWING_PERSISTENCE = 0.75
"""Likewise for a swing in reporting, such as a holiday brings."""
_LARGEST = 4_000_000
"""Days times slots, which take about 150 bytes each."""
_SLOPE, _LEVEL, _SIZE, _BEND, _SWING, _WEEKDAYS = range(6)
_INFECTIONS = _WEEKDAYS + WEEK


class Steps(NamedTuple):
    """Where in the chain each unknown is stored."""

    first_slope: int
    first_level: int
    size: int
    """The logarithm of infections just before the first day."""
    bend: int
    """By how much their growth differed from what the first Rt implies."""
    first_swing: int
    first_week: Integers
    history: Integers
    slope: Integers
    level: Integers
    infections: Integers
    weekday: Integers
    swing: Integers
    report: Integers


class Chain(NamedTuple):
    """The model linearised about a path, and the means on which its noise depends."""

    weights: Floats
    offsets: Floats
    expected_infections: Floats
    """For the history and then each day, given the days before."""
    expected_counts: Floats
    caused: Floats
    """The part of each day's expected infections that is in proportion to Rt."""


class Renewal:
    """The model of one series. Its days begin `lead` days before the first row."""

    def __init__(self, series: Series, generations: list[Floats]) -> None:
        self.series, self.lead = series, round(mean_lag(series.delay))
        self.days = days = self.lead + series.days
        self.rows = np.flatnonzero(~series.unreported)
        """The rows that are observed. Each takes in the unreported ones just before it."""
        self.counts, self.completeness = series.counts[self.rows], series.completeness[self.rows]
        self._ends = self.lead + (self.rows + 1) * series.interval - 1
        self.spans = np.diff(self._ends, prepend=self.lead - 1)
        reach = len(series.delay) + int(self.spans.max())
        self.memory = memory = max(reach, *map(len, generations)) - 1
        self.susceptible = series.susceptible(beyond=self.lead)
        self.imported = self._before_report(series.daily_imported, series.import_rate)
        self.seeds = self._before_report(series.daily * series.unexplained(generations[0]), 0)
        """Local cases that nobody in the series could have caused."""

        if days * (_INFECTIONS + memory) > _LARGEST:
            raise InputError(
                f"{days:,} days with lags of up to {memory} days are too many for the smooth "
                "method. Estimate the series in parts, or use --method window."
            )
        start = _INFECTIONS + memory
        first, daily = np.arange(start), start + np.arange(6 * days).reshape(days, 6).T
        self.steps = Steps._make(
            [*range(_WEEKDAYS), first[_WEEKDAYS:_INFECTIONS], first[_INFECTIONS:], *daily]
        )
        day = np.arange(days)
        self.slots = np.r_[first, np.full(6 * days, OBSERVE)]
        self.slots[self.steps.slope], self.slots[self.steps.level] = _SLOPE, _LEVEL
        self.slots[self.steps.infections] = _INFECTIONS + day % memory
        self.slots[self.steps.weekday] = _WEEKDAYS + day % WEEK
        self.slots[self.steps.swing] = _SWING
        self.observed = self.steps.report[self._ends]
        self.all_infections = np.r_[self.steps.history, self.steps.infections]
        self._weights = blank_weights(len(self.slots), start)
        self._ring = slice(_INFECTIONS, start)
        self._weights[self.steps.slope, _SLOPE] = PERSISTENCE
        self._weights[self.steps.swing, _SWING] = SWING_PERSISTENCE
        self._weights[self.steps.level, _SLOPE] = self._weights[self.steps.level, _LEVEL] = 1
        self._weights[self.steps.weekday, self.slots[self.steps.weekday]] = 1

    def _before_report(self, reported: Floats, later: float) -> Floats:
        """Daily cases moved back to when they were infected, with `later` yet to be reported."""
        delay = self.series.delay
        padded = np.r_[np.zeros(self.lead), reported, np.full(len(delay) - 1, later)]
        return np.correlate(padded, delay)

    def first_guess(self, generation: Floats) -> Floats:
        """A path from a moving average of the counts."""
        width = max(WEEK, round(mean_lag(generation)))
        kernel = np.bartlett(2 * width + 1) / width
        padded = np.pad(self.series.daily, (width, width + self.lead), "symmetric")
        infections = np.convolve(padded, kernel, "valid") + 0.1
        path = np.zeros(len(self.slots))
        path[self.steps.size] = np.log(infections[0])
        path[self.steps.history], path[self.steps.infections] = infections[0], infections
        ratio = infections / self.infectiousness(path, generation)
        path[self.steps.level] = np.clip(np.log(ratio), -1, 1) - np.log(self.susceptible)
        return path

    def infectiousness(self, path: Floats, generation: Floats) -> Floats:
        """The infections that the days before would cause on each day, if Rt were 1."""
        local = delayed(path[self.all_infections], generation)[self.memory :]
        return np.maximum(local, 0) + delayed(self.imported, generation)

    def weekday_factors(self, path: Floats) -> Floats:
        """For each day, the factors of the week that ends on it. They average 1."""
        effects = path[np.r_[self.steps.first_week[1:], self.steps.weekday]]
        weeks = sliding_window_view(np.exp(effects), WEEK)
        return np.asarray(weeks / weeks.mean(axis=1, keepdims=True))

    def last_steps(self) -> Integers:
        """The steps that store the last slope, level, swing, week and run of infections."""
        steps = self.steps
        trend = [steps.slope[-1], steps.level[-1], steps.swing[-1]]
        return np.concatenate([trend, steps.weekday[-WEEK:], self.all_infections[-self.memory :]])

    def _by_slot(self, by_lag: Floats, days: Integers) -> Floats:
        """Weights by lag, rearranged for the ring of slots as it stands on each of these days."""
        ring = np.arange(self.memory)
        padded = np.bincount(np.arange(len(by_lag)) % self.memory, by_lag, self.memory)
        return np.asarray(padded[(ring[:, None] - ring) % self.memory][days % self.memory])

    def linearise(self, path: Floats, generation: Floats, first_size: float) -> Chain:
        """The chain that agrees with the model to first order about `path`."""
        steps, weights, offsets = self.steps, self._weights, np.zeros(len(self.slots))
        offsets[steps.size], offsets[steps.first_level] = first_size, -np.log(self.susceptible[0])

        level, size, bend = path[steps.first_level], path[steps.size], path[steps.bend]
        rate, duration = growth_rates(level + np.log(self.susceptible[:1]), generation)
        ages = np.arange(self.memory, 0, -1)
        history = np.exp(np.minimum(size - (rate + bend / mean_lag(generation)) * ages, size + 30))
        tangent = np.zeros((self.memory, _WEEKDAYS))
        tangent[:, _SIZE] = history
        tangent[:, _LEVEL] = -history * ages / duration
        tangent[:, _BEND] = -history * ages / mean_lag(generation)
        weights[steps.history, :_WEEKDAYS] = tangent
        offsets[steps.history] = history - tangent @ path[:_WEEKDAYS]

        rt = np.exp(path[steps.level]) * self.susceptible
        caused = rt * self.infectiousness(path, generation)
        by_slot = self._by_slot(generation, np.arange(self.days))
        weights[steps.infections, self._ring] = rt[:, None] * by_slot
        weights[steps.infections, _LEVEL] = caused
        outside = self.seeds + rt * delayed(self.imported, generation)
        offsets[steps.infections] = outside - caused * path[steps.level]
        expected = np.r_[history, caused + self.seeds]

        counts = self._linearise_counts(path, expected, offsets)
        return Chain(weights, offsets, expected, counts, caused)

    def _linearise_counts(self, path: Floats, expected: Floats, offsets: Floats) -> Floats:
        """Fill in the steps that observe, and return the counts that `expected` would give."""
        steps, weights, ends, delay = self.steps, self._weights, self._ends, self.series.delay
        days, firsts = np.arange(self.lead, ends[-1] + 1), np.cumsum(self.spans) - self.spans
        row = np.repeat(np.arange(len(ends)), self.spans)
        factors, swing = self.weekday_factors(path)[ends], path[steps.swing[ends]]
        place = (days - ends[row] - 1) % WEEK
        seen = factors[row, place] * (self.completeness * np.exp(swing))[row]
        by_day = seen[:, None] * self._by_slot(delay, days)
        weights[self.observed, self._ring] = (
            np.add.reduceat(by_day, firsts) if len(days) > len(ends) else by_day
        )

        reports = (
            seen * np.maximum(delayed(path[self.all_infections], delay), 0)[self.memory + days]
        )
        by_weekday = np.bincount(row * WEEK + place, reports, factors.size).reshape(-1, WEEK)
        fitted = by_weekday.sum(axis=1)
        contrast = by_weekday - fitted[:, None] * factors / WEEK
        week = ends[:, None] + np.arange(1 - WEEK, 1)
        weights[self.observed[:, None], _WEEKDAYS + week % WEEK] = contrast
        weights[self.observed, _SWING] = fitted
        effects = path[np.r_[steps.weekday, steps.first_week][week]]
        tangent = (contrast * effects).sum(axis=1) + fitted * swing
        offsets[self.observed] = -np.nan_to_num(self.counts) - tangent
        # Were the noise to follow the swing, low counts would gain weight and feed it.
        return np.bincount(row, seen * delayed(expected, delay)[self.memory + days]) / np.exp(swing)

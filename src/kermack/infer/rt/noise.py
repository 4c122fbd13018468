"""How large each kind of noise in the renewal model is."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from kermack.infer.rt.renewal import PERSISTENCE, Chain, Renewal
from kermack.infer.rt.series import WEEK
from kermack.infer.rt.shocks import matched_variances, outlier_variances
from kermack.numerics.arrays import Floats, Integers


class Scales(NamedTuple):
    """Variances that hold for the whole series, as logarithms or, for shares, log odds."""

    excess: float
    """Variance in proportion to the mean, beyond Poisson's."""
    counted: float
    """The share of all variance in proportion to the mean that feeds later infections."""
    dispersion: float
    """Variance in proportion to the square of the mean, for a day's count."""
    transmitted: float
    """The share of that which feeds later infections."""
    slope: float
    level: float
    weekday: float
    weekday_drift: float
    swing: float


# Where the data cannot tell, noise is put down to transmission: the wider band is the safer one.
PRIOR_MEAN, PRIOR_SD, FIRST_SCALES, HIGHEST_SCALES = np.array(
    [
        (-2.0, 2.0, -1.0, 9.0),  # excess
        (1.0, 1.5, 1.0, 3.5),  # counted
        (-5.0, 2.5, -4.0, 1.5),  # dispersion
        (1.5, 2.0, 1.5, 3.5),  # transmitted
        (-9.0, 2.0, -8.0, -4.0),  # slope
        (-8.0, 2.0, -7.5, -3.0),  # level
        (-6.0, 3.0, -3.5, 1.5),  # weekday
        (-11.0, 3.0, -8.0, -2.0),  # weekday_drift
        (-11.0, 2.0, -9.0, -5.0),  # swing
    ]
).T

JUMPS = np.array([0.15, 0.5]) ** 2
"""Variances of the rare steps in log Rt."""
TURNS = np.array([0.015, 0.05]) ** 2
"""Variances of the rare changes in its slope."""
_BENDS, _BEND_CHANCE = np.array([0.5, 1.5]) ** 2, 0.3
"""Likewise for a series that did not grow before its first row as it did after."""
_FIRST_VARIANCES = np.array([0.02, 1.0, 2.0, 0.1]) ** 2
"""Of the first slope, level, size and bend."""
_PRIOR_SHOCKS, _PRIOR_DAYS = 0.5, 150
_SHOCK_PACE = 0.4
"""Neighbouring days compete for a shock, so all of them must not take it at once."""
_OUTLIER_PACE = 0.7
_UNCONFIRMED = 2
_LEAST_MEAN = 1e-3
_LEAST_DISPERSION = 1e-6
_COMPLETENESS_ERROR = 0.1
"""The relative error of a row's completeness, as a multiple of the share still to come."""


class Noise:
    """The variance of every step of one model's chain, as it is learnt."""

    def __init__(self, model: Renewal, weekday_effects: bool) -> None:
        series = model.series
        self._model, self._daily = model, series.interval == 1
        self._weekday_effects = weekday_effects and self._daily
        self.scales = FIRST_SCALES.copy()
        self.shocks = np.zeros(len(model.slots))
        """What sudden changes and outlying counts add to single steps."""
        if self._daily:
            # The last counts have no later ones to tell a fault from a jump. Faults are commoner,
            # so these counts start as outliers, and gain weight if the others bear them out.
            self.shocks[model.observed[-_UNCONFIRMED:]] = np.max(series.daily[-WEEK:]) ** 2
        self.jump_rate = self.turn_rate = _PRIOR_SHOCKS / _PRIOR_DAYS
        self.outlying = np.zeros(len(model.observed))
        # The chance that two infections of one day are reported in one row. That much of the
        # noise in transmission shows in the row already, and must not be counted twice.
        reporting = np.convolve(series.delay, np.ones(series.interval))
        self._overlap = reporting @ reporting / series.interval
        # Blurred by a delay or by weekly totals, daily swings in transmission look like changes
        # of Rt, and would hide real ones if they were free to.
        self._sharpness = series.delay @ series.delay / series.interval

    def _dispersion(self, scales: Scales) -> float:
        return float(np.exp(scales.dispersion) / self._model.series.interval)

    def of_infections(self, scales: Scales) -> tuple[float, float]:
        """The variance of infections, as factors of their mean and of its square."""
        return (
            (1 + np.exp(scales.excess)) * expit(scales.counted),
            self._dispersion(scales) * expit(scales.transmitted) * self._sharpness,
        )

    def of_counts(self, scales: Scales, completeness: Floats) -> tuple[Floats, Floats]:
        """The variance of counts given infections, likewise."""
        linear, square = self.of_infections(scales)
        doubt = (_COMPLETENESS_ERROR * (1 - completeness)) ** 2 + _LEAST_DISPERSION
        return (
            1 + np.exp(scales.excess) - linear * self._overlap * completeness,
            self._dispersion(scales) - square + doubt,
        )

    def of_reporting(self, scales: Scales) -> Floats:
        """The variances of the weekday effects, of their drift and of the swing."""
        present = [self._weekday_effects, self._weekday_effects, self._daily]
        return np.asarray(np.exp([scales.weekday, scales.weekday_drift, scales.swing]) * present)

    def variances(self, chain: Chain, values: Floats) -> Floats:
        """The variances that the scales `values` give, without shocks."""
        model, steps, scales = self._model, self._model.steps, Scales(*values)
        found = np.zeros(len(model.slots))
        found[: steps.bend + 1] = _FIRST_VARIANCES
        found[steps.slope], found[steps.level] = np.exp(scales.slope), np.exp(scales.level)
        found[steps.first_slope] += np.exp(scales.slope) / (1 - PERSISTENCE**2)
        found[steps.first_week], found[steps.weekday], swing = self.of_reporting(scales)
        found[steps.swing] = found[steps.first_swing] = swing
        for at, mean, (linear, square) in (
            (model.all_infections, chain.expected_infections, self.of_infections(scales)),
            (model.observed, chain.expected_counts, self.of_counts(scales, model.completeness)),
        ):
            found[at] = (mean + _LEAST_MEAN) * (linear + square * mean)
        return found

    def seek_shocks(self, scores: Floats, information: Floats) -> None:
        """Move each step's shock toward what the rest of the chain says about it."""
        model, steps, target = self._model, self._model.steps, np.zeros(len(scores))
        release = 1 / np.maximum(1 - self.shocks * information, 1e-9)
        scores, information = scores * release, np.maximum(information, 0) * release

        def seek(at: Integers | list[int], sizes: Floats, rate: float) -> float:
            target[at], chances = matched_variances(scores[at], information[at], sizes, rate)
            return float(chances.sum() + _PRIOR_SHOCKS) / (len(chances) + _PRIOR_DAYS)

        self.jump_rate = seek(steps.level, JUMPS, self.jump_rate)
        self.turn_rate = seek(steps.slope, TURNS, self.turn_rate)
        seek([steps.bend], _BENDS, _BEND_CHANCE)
        at = model.observed
        target[at], self.outlying = outlier_variances(scores[at], information[at], model.counts)
        if not self._daily:  # too much can happen in a week to doubt the last one's total
            target[at[-1]] = self.outlying[-1] = 0
        sizes, pace = np.sqrt(self.shocks), np.full(len(target), _SHOCK_PACE)
        pace[at] = _OUTLIER_PACE
        self.shocks = (sizes + pace * (np.sqrt(target) - sizes)) ** 2

"""The posterior of the renewal model, by a Laplace approximation.

Each round takes a Gauss-Newton step for the path, with variances held at their present means
(quasi-likelihood), and a step for the scales of the noise on the linearised model's marginal
likelihood, with the average information of Gilmour, Thompson and Cullis (1995).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from kermack.errors import ConvergenceError
from kermack.infer.rt.noise import HIGHEST_SCALES, PRIOR_MEAN, PRIOR_SD, Noise
from kermack.infer.rt.renewal import Chain, Renewal
from kermack.infer.rt.shocks import doubt_in_timing
from kermack.numerics.arrays import Floats, Integers
from kermack.numerics.kalman import Smoother

_SCALES_FROM, _SHOCKS_FROM, _LEARN_AT_LEAST, _LEARN_AT_MOST, _ROUNDS = 2, 4, 10, 30, 200
"""Rounds. The path settles first, so that a poor start is not taken for noise or for a shock."""
_TOLERANCE = 0.02
"""The last change of log Rt, in its standard deviations."""
_LONGEST_MOVE, _LONGEST_SCALE_STEP, _SCALE_PACE = 1.0, 1.5, 0.8
_NUDGE = 1e-5


class Posterior(NamedTuple):
    """What each step of the chain stores. Variances are those of levels and infections only."""

    mode: Floats
    mean: Floats
    variance: Floats
    final_covariance: Floats
    expected_counts: Floats
    change: float
    """By how many standard deviations log Rt was still moving, if it did not settle; else 0."""


class _Round:
    """The exact posterior of the model as linearised about one path."""

    def __init__(self, model: Renewal, noise: Noise, chain: Chain, watched: Integers) -> None:
        self.chain, self._noise = chain, noise
        self._usual = noise.variances(chain, noise.scales)
        variances = self._usual + noise.shocks
        known = model.observed[~np.isnan(model.counts)]
        variances[model.steps.report], variances[known] = np.inf, variances[known]
        self.smoother = Smoother(model.slots, chain.weights, variances)
        values, scores = self.smoother.means(chain.offsets[:, None])
        self.values, self.scores = values[:, 0], scores[:, 0]
        self.variance, self.information = self.smoother.variances(watched)
        if not np.isfinite(self.values + self.information).all():
            raise ConvergenceError(
                "The renewal model could not be fitted to these counts. Check that they are new "
                "cases and not running totals, or use --method window."
            )

    def _by_scales(self) -> tuple[Floats, Floats, Floats]:
        """The slope and curvature of the scales' log posterior, and how they move the path."""
        scales = self._noise.scales
        nudged = scales + _NUDGE * np.eye(len(scales))
        slopes = np.array([self._noise.variances(self.chain, each) for each in nudged])
        slopes = (slopes - self._usual).T / _NUDGE
        gradient = 0.5 * (self.scores**2 - self.information) @ slopes
        shifts = slopes * self.scores[:, None]
        moves, answers = self.smoother.means(shifts)
        curvature = np.diag(PRIOR_SD**-2.0) - 0.5 * shifts.T @ answers
        return gradient - (scales - PRIOR_MEAN) / PRIOR_SD**2, curvature, moves

    def scale_step(self) -> Floats:
        """A Newton step for the scales, held back where the slope is steep."""
        gradient, curvature, _ = self._by_scales()
        brake = np.diag(np.abs(gradient)) / _LONGEST_SCALE_STEP
        step = np.linalg.solve(curvature + brake, gradient)
        return np.asarray(_SCALE_PACE * step.clip(-_LONGEST_SCALE_STEP, _LONGEST_SCALE_STEP))

    def doubt_in_scales(self) -> Floats:
        """The variance that uncertain scales add to the path (Kass and Steffey 1989)."""
        _, curvature, moves = self._by_scales()
        return np.asarray((moves @ np.linalg.inv(curvature) * moves).sum(axis=1))


def find_posterior(
    model: Renewal,
    noise: Noise,
    generation: Floats,
    start: Floats | None,
    tell: Callable[[float], None],
) -> Posterior:
    """Learn the path and `noise` or, from the `start` of an earlier fit, the path alone.

    `tell` hears which share of the work is done.
    """
    steps, guess = model.steps, model.first_guess(generation)
    path, learning = (guess, True) if start is None else (start, False)
    logarithms = np.setdiff1d(np.arange(len(path)), np.r_[model.all_infections, steps.report])
    watched = steps.level[::-3]  # a variance costs as much as the rest of a day's work
    pace, last_move = 1.0, np.zeros(len(logarithms))
    for turn in range(_ROUNDS):
        fit = _Round(model, noise, model.linearise(path, generation, guess[steps.size]), watched)
        tell(min(turn / _LEARN_AT_MOST, 1))
        move = fit.values - path
        change = float(np.max(np.abs(move[watched]) / np.sqrt(fit.variance[watched] + 1e-6)))
        if change < _TOLERANCE and not learning:
            change = 0
            break
        if learning and turn >= _SCALES_FROM:
            noise.scales = np.minimum(noise.scales + fit.scale_step(), HIGHEST_SCALES)
            if turn >= _SHOCKS_FROM:
                noise.seek_shocks(fit.scores, fit.information)
            learning = turn < (_LEARN_AT_MOST if change > _TOLERANCE else _LEARN_AT_LEAST)
        move[logarithms] = move[logarithms].clip(-_LONGEST_MOVE, _LONGEST_MOVE)
        turned_back = move[logarithms] @ last_move < 0
        pace, last_move = np.clip(pace * (0.7 if turned_back else 1.2), 0.1, 1), move[logarithms]
        path = path + pace * move

    variance, _ = fit.smoother.variances(np.r_[steps.level, steps.infections])
    variance += fit.doubt_in_scales()
    jumps = (noise.shocks * fit.scores)[steps.level]
    shift, timing = doubt_in_timing(jumps, fit.information[steps.infections] * fit.chain.caused**2)
    mean = fit.values.copy()
    mean[steps.level] += shift
    variance[steps.level] += timing
    return Posterior(
        fit.values, mean, variance, fit.smoother.final_covariance, fit.chain.expected_counts, change
    )

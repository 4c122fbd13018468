"""The infectivity by lag, from Lauwerier 10.33: exposures = infectivity ∗ cases.

Noise in the counts stands on both sides of that equation, so plain regression would blur the
answer. This is a Gauss-Helmert fit: it estimates the true counts along with the infectivity.
A smooth prior regularises the infectivity, which cannot be negative; with exact counts the prior
has no say.
"""

import math

import numpy as np
from scipy import linalg, optimize

from kermack.errors import ConvergenceError
from kermack.infer.invert.between import Between
from kermack.infer.invert.curve import Curve, Origin
from kermack.infer.invert.noise import Noise
from kermack.numerics.arrays import Floats

ROUNDS = 40
SETTLED = 0.05
"""The change of twice the log likelihood at which the rounds stop."""
SMOOTH_OVER = 0.7
"""The prior's length of correlation, in mean generations."""
ROUGHNESS = 0.05
"""The share of the prior that allows kinks."""


class Deconvolution:
    """One fit, for one origin and one grid of `lags` steps, of which `per_row` make a row.

    `r0` and `mean`, in rows, are rough values that set the scale of the prior.
    """

    def __init__(
        self, curve: Curve, origin: Origin, per_row: int, lags: int, r0: float, mean: float
    ) -> None:
        self.curve, self.origin, self.per_row = curve, origin, per_row
        self.lags, self._first = np.arange(lags) / per_row, int(origin == "discrete")
        self._times = np.arange(len(curve.counts) + 1.0)[:, None] - self.lags
        sizes = 1.5 * r0 * np.exp(-self.lags / (1.5 * mean)) / (mean * per_row)
        sizes[0] /= 2
        self._prior = _prior(self.lags[self._first :] / mean, sizes[self._first :])
        if curve.seed is None:
            self._prior = linalg.block_diag(self._prior, 1 / curve.counts.sum())

        shape = self.lags * np.exp(-2 * self.lags / mean)
        self.weights = r0 * shape / shape.sum()
        """The cases that one case causes at each lag."""
        self.truth = self.fitted = curve.counts
        """The counts without their errors of observation; and as the earlier ones predict them."""
        self._most_seed = (
            0.9 * curve.left(curve.counts, 0.0)[-1] if curve.susceptible is None else 1
        )
        begun = self.truth[: max(math.ceil(mean), int(np.argmax(curve.counts > 0)) + 1)].sum()
        self.seed = curve.seed or float(min(begun * min(mean, 1.0), self._most_seed / 2))
        self.rate = 1 / mean
        """Of growth before the first row, if the epidemic was under way."""
        # Lags in discrete time may be spikes, which the prior would put down to noise if it could.
        self._noise = Noise(curve, mean, 1e-8 if origin == "discrete" else 1.0)
        self._luck = np.zeros(len(curve.counts))
        """The part of each count that is chance in transmission; no predictor may contain it."""
        self.misfit = math.inf
        """Minus twice the log of the marginal likelihood, but for a constant."""
        for turn in range(ROUNDS):
            before = self.misfit
            self._improve()
            if turn > 4 and abs(self.misfit - before) < SETTLED:
                break

    def recent(self) -> Floats:
        """The cases in the last steps of the grid, latest first."""
        totals = self._totals()[-1] + self.seed * self._seeded()[-1]
        return np.asarray(np.maximum(-np.diff(totals), 0.0))

    def draws(self, count: int, rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
        """Weights, seeds and errors of the exposures, from refitting disturbed data and priors."""
        errors, of_grid = self._noise.draws(count, rng)
        priors = rng.standard_normal((count, len(self._prior)))
        targets = self._target + np.hstack([(errors + of_grid) @ self._noise.whiten.T, priors])
        basis, triangle = np.linalg.qr(self._system)
        found = np.array([_solved(triangle, target) for target in targets @ basis])
        weights = np.pad(found[:, : len(self.lags) - self._first], ((0, 0), (self._first, 0)))
        seeds = found[:, -1] if self.curve.seed is None else np.full(count, self.seed)
        return weights, seeds, errors

    def _totals(self, degree: int = 5) -> Floats:
        """[edge, lag]: the cases of the rows up to that long before that edge."""
        times = np.maximum(self._times, 0.0)
        if self.per_row == 1:
            return np.asarray(np.append(0.0, self.truth.cumsum())[times.astype(int)])
        return Between(self.truth, self.seed, degree)(times)

    def _seeded(self) -> Floats:
        """[edge, lag]: the share of the seed that had been infected by then."""
        if self.origin == "under way":
            return np.exp(self.rate * np.minimum(self._times, 0.0))
        steps = np.round(self._times * self.per_row)
        if self.origin == "discrete":
            seeded = (steps >= 0) * 1.0
        else:  # the trapezoid rule, with Euler and Maclaurin's correction at its end
            seeded = np.interp(steps, range(-2, 3), [0, -1 / 24, 1 / 2, 25 / 24, 1])
        seeded[0] = 0.0
        return np.asarray(seeded, float)

    def _by_counts(self, left: Floats) -> Floats:
        """The derivative of exposures − infectivity ∗ cases by each count."""
        count = len(self.truth)
        depletion = (self.truth - self._luck) / (left[:-1] * left[1:])
        own = np.tri(count, k=-1) * depletion[:, None] + np.diag(1 / left[1:])
        if self.per_row == 1:
            column = np.pad(self.weights, (0, count))[:count]
            return np.asarray(own - linalg.toeplitz(column, np.zeros(count)))
        between = Between(self.truth, self.seed)
        return own - np.diff(between.by_counts(np.maximum(self._times, 0.0), self.weights), axis=0)

    def _improve(self) -> None:
        """Linearise at the present estimates, and renew each of them."""
        curve, count = self.curve, len(self.truth)
        left = curve.left(self.truth, self.seed)
        by_rows, by_seed = np.diff(self._totals(), axis=0), np.diff(self._seeded(), axis=0)
        design, by_counts = by_rows + self.seed * by_seed, self._by_counts(left)
        target = curve.exposures(self.truth, self.seed) + by_counts @ (curve.counts - self.truth)
        own = np.outer(self._luck, np.maximum(1 - self.lags, 0.0))
        design, target = design - own, target - own @ self.weights
        self.fitted = -left[:-1] * np.expm1(-np.maximum(design @ self.weights, 0.0))
        design = design[:, self._first :]
        if curve.seed is None:
            column = by_seed @ self.weights - np.diff(1 / left) * (curve.susceptible is None)
            design, target = np.column_stack([design, column]), target + self.seed * column

        of_seed = self.seed * self.weights.max() * (by_seed.sum(axis=1) > 1e-3)
        of_spline = abs((by_rows - np.diff(self._totals(3), axis=0)) @ self.weights)
        of_spline = np.convolve(of_spline, [0.25, 0.5, 0.25], "same")
        whiten = self._noise.weigh(self.fitted, left[1:], by_counts, np.array([of_seed, of_spline]))
        self._system = np.vstack([whiten @ design, self._prior])
        self._target = np.append(whiten @ target, np.zeros(len(self._prior)))
        found = _solved(self._system, self._target)
        residual = self._target - self._system @ found

        free, triangle = np.linalg.qr(self._system[:, found > 0])
        prior = np.linalg.qr(self._prior[:, found > 0], mode="r")
        volumes = (np.log(abs(np.diag(part))).sum() for part in (triangle, prior, whiten))
        self.misfit = residual @ residual + 2 * (next(volumes) - sum(volumes))
        observed, transmitted = self._noise.learn(residual[:count], free[:count])
        truth = curve.counts - observed
        self._luck = transmitted / np.maximum(np.diag(by_counts), 0.3 / left[1:])
        self.weights[self._first :] = found[: len(self.lags) - self._first]
        if curve.seed is None:
            self.seed = min(max(found[-1], self.seed / 5), self.seed * 5, self._most_seed)
        self.truth = np.maximum(truth, 0.2 * self.truth)
        if curve.left(self.truth, self.seed)[-1] <= 0:
            self.truth = curve.counts
        if self.origin == "under way":
            self.rate = self._growth_rate(left[0])

    def _growth_rate(self, susceptible: float) -> float:
        def excess(rate: float) -> float:
            return float(susceptible * self.weights @ np.exp(-rate * self.lags) - 1)

        slowest, fastest = 2 / len(self.truth), 2.0 * self.per_row
        if excess(slowest) <= 0 or excess(fastest) >= 0:
            return slowest if excess(slowest) <= 0 else fastest
        return float(optimize.brentq(excess, slowest, fastest))


def _prior(lags: Floats, sizes: Floats) -> Floats:
    """The matrix that whitens a Matérn process of these sizes, at lags in mean generations."""
    apart = abs(lags[:, None] - lags) * math.sqrt(3) / SMOOTH_OVER
    correlation = (1 + (1 - ROUGHNESS) * apart) * np.exp(-apart)
    return np.asarray(np.linalg.inv(np.linalg.cholesky(correlation)) / sizes)


def _solved(system: Floats, target: Floats) -> Floats:
    """Least squares without negative values."""
    scales = np.linalg.norm(system, axis=0)
    try:
        found = optimize.nnls(system / scales, target, maxiter=50 * len(scales))[0]
    except RuntimeError:
        raise ConvergenceError("The profile of the generation time was not found.") from None
    return np.asarray(found / scales)

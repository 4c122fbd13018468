"""What disturbs the equation exposures = infectivity ∗ cases, and how much.

The counts may be observed with a variance like that of Poisson counts, one in proportion to their
square, and a constant one. Transmission itself may be random. The grid of lags has errors of its
own. The size of each kind comes from restricted maximum likelihood.
"""

import numpy as np
from scipy import linalg, ndimage

from kermack.infer.invert.curve import Curve
from kermack.numerics.arrays import Floats

OBSERVED, OF_TRANSMISSION, OF_GRID = slice(0, 3), slice(3, 5), slice(5, 7)
DIRECT = slice(3, 7)
LEAST, MOST = 1e-22, 1e4
FILLED = 0.1
"""The relative variance of a count that was interpolated."""


class Noise:
    """`weigh` sets up one round of a fit, and `learn` takes in its residuals."""

    def __init__(self, curve: Curve, mean: float, scale: float) -> None:
        """`mean` is that of the generation time, and `scale` multiplies the first sizes."""
        self._smoothing = mean / 3
        self._filled, self._top = curve.filled, curve.counts.max()
        self._sizes = scale * np.array([1e-3, 1e-3, 1e-7, 1e-3, 1e-11, 1e-2, 1.0])
        self._strides, self._trends = np.ones_like(self._sizes), np.zeros_like(self._sizes)

    def weigh(self, fitted: Floats, left: Floats, by_counts: Floats, of_grid: Floats) -> Floats:
        """The matrix that whitens the equation's errors. `by_counts` is its derivative."""
        top, self._by_counts = self._top, by_counts
        # A variance that followed each count's own error would bias the fit toward low counts.
        fitted = ndimage.gaussian_filter1d(fitted, self._smoothing, mode="nearest")
        cases, level = fitted + 1e-9 * top, np.full(len(fitted), top**2)
        of_counts = np.array([top * cases, cases**2, level])
        self._kinds = np.vstack([of_counts, of_counts[::2] / left**2, of_grid**2])
        self._parts = self._sizes[:, None] * self._kinds
        self._observed = self._parts[OBSERVED].sum(axis=0) + FILLED * self._filled * cases**2
        # Two square roots side by side keep the digits that their sum of squares would lose.
        direct = np.diag(np.sqrt(self._parts[DIRECT].sum(axis=0)))
        both = np.hstack([by_counts * np.sqrt(self._observed), direct])
        root = np.asarray(np.linalg.qr(both.T, mode="r"))
        self.whiten: Floats = linalg.solve_triangular(root.T, np.eye(len(root)), lower=True)
        return np.asarray(self.whiten)

    def learn(self, residual: Floats, free: Floats) -> tuple[Floats, Floats]:
        """Renew the sizes, and return the errors of observation and of transmission.

        `free` is an orthonormal basis of what the fit could remove from the whitened residual.
        """
        pulls, trends = [], np.zeros_like(self._sizes)
        for kinds, side in ((OBSERVED, self.whiten @ self._by_counts), (DIRECT, self.whiten)):
            pulls.append(side.T @ residual)
            room = (side**2).sum(axis=0) - ((free.T @ side) ** 2).sum(axis=0)
            seen, expected = self._kinds[kinds] @ pulls[-1] ** 2, self._kinds[kinds] @ room
            trends[kinds] = np.log(np.clip(seen / np.maximum(expected, 1e-280), 1e-3, 1e3))
        # Kinds that look alike trade places slowly, so a small steady change is hurried.
        steady = (trends * self._trends > 0) & (abs(trends) < 0.3)
        self._strides, self._trends = (
            np.where(steady, np.minimum(1.6 * self._strides, 5), 1),
            trends,
        )
        self._sizes = np.clip(self._sizes * np.exp(self._strides * trends), LEAST, MOST)
        return self._observed * pulls[0], self._parts[OF_TRANSMISSION].sum(axis=0) * pulls[1]

    def draws(self, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """[draw, row]: errors of the equation that come from the counts, and from the grid."""
        variances = (
            self._observed,
            *(self._parts[k].sum(axis=0) for k in (OF_TRANSMISSION, OF_GRID)),
        )
        observed, transmitted, of_grid = (
            rng.standard_normal((count, len(variance))) * np.sqrt(variance)
            for variance in variances
        )
        return observed @ self._by_counts.T + transmitted, of_grid

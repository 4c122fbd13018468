"""The running total of cases between the edges of the rows, where lags are shorter than a row."""

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline

from kermack.numerics.arrays import Floats


class Between:
    """A spline in the logarithm, as growth is nearly exponential. `seed` keeps that finite."""

    def __init__(self, counts: Floats, seed: float, degree: int = 5) -> None:
        totals = np.append(0.0, counts.cumsum())
        self._offset = max(seed, totals[1] / 2, 1e-12 * totals[-1])
        self._totals = totals + self._offset
        edges = np.arange(len(totals))
        self._basis = make_interp_spline(edges, np.eye(len(edges)), k=degree)
        self._spline = BSpline(self._basis.t, self._basis.c @ np.log(self._totals), degree)

    def __call__(self, times: Floats) -> Floats:
        return np.asarray(np.exp(self._spline(times)) - self._offset)

    def by_counts(self, times: Floats, weights: Floats) -> Floats:
        """[edge, row]: the derivative of Σ weights[lag]·total(times[edge, lag]) by each count."""
        design = BSpline.design_matrix(times.ravel(), self._spline.t, self._spline.k).tocoo()
        scales = (weights * np.exp(self._spline(times))).ravel()
        summed = np.zeros((len(times), len(self._totals)))
        np.add.at(
            summed, (design.row // len(weights), design.col), design.data * scales[design.row]
        )
        by_totals = summed @ self._basis.c / self._totals
        return np.asarray(by_totals[:, :0:-1].cumsum(axis=1)[:, ::-1])

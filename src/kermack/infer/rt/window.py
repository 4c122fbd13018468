"""Rt over sliding windows: the estimator of Cori and others (2013).

With a gamma prior of shape a and scale b, and Poisson cases I of mean Rt times the
infectiousness Λ, a window's Rt is gamma with shape a + Σ I and rate 1/b + Σ Λ.
"""

import numpy as np

from kermack.infer.observation import interval_sums
from kermack.infer.rt.findings import EARLY, FEW, UNEXPLAINED, Findings, GammaMixture
from kermack.infer.rt.forecast import Outlook
from kermack.infer.rt.generation import at_same_growth, reach
from kermack.infer.rt.series import FEW_CASES, Series, moving_sums
from kermack.numerics.arrays import Floats


def estimate_window(
    series: Series, generations: list[Floats], window: int, prior_mean: float, prior_sd: float
) -> Findings:
    """Each row gets the window that ends on its last day. The first day is in no window."""
    ends = np.arange(series.interval - 1, series.days, series.interval)
    seen = np.repeat(np.where(np.isnan(series.counts), 0, series.completeness), series.interval)

    def over_windows(daily: Floats) -> Floats:
        return moving_sums(seen * daily, window - 1)[ends]

    cases = over_windows(series.daily)
    exposure = np.array([over_windows(series.infectiousness(each)) for each in generations])
    typical = generations[0]
    blank = (ends < window) | (ends + 1 <= np.arange(len(typical)) @ typical)
    early = blank.copy()
    blank |= over_windows(np.ones(series.days)) == 0
    shapes = np.where(blank, np.nan, (prior_mean / prior_sd) ** 2 + cases)
    rates = prior_mean / prior_sd**2 + exposure
    susceptible = series.susceptible()

    def outlook(paths: int, random: np.random.Generator) -> list[Outlook]:
        history, each = series.daily + series.daily_imported, -(-paths // len(generations))
        return [
            Outlook(
                generation,
                level=np.log(random.gamma(shapes[-1], 1 / rate, each) / susceptible[-1] + 1e-300),
                infections=np.tile(history[-len(generation) :], (each, 1)),
                susceptible=susceptible[-1],
            )
            for generation, rate in zip(generations, rates[:, -1], strict=True)
        ]

    since_first = ends + 1 - window - series.first_case * series.interval
    flags = {
        FEW: cases < FEW_CASES,
        UNEXPLAINED: over_windows(series.unexplained(typical)) > 0,
        EARLY: early | ((since_first < reach(typical)) & (since_first > -window)),
    }
    return Findings(
        GammaMixture(shapes, rates),
        GammaMixture(shapes, shapes / np.exp(at_same_growth(np.log(shapes / rates), generations))),
        moving_sums(susceptible, window - 1)[ends] / np.minimum(ends + 1, window),
        interval_sums(series.daily, series.interval)[None],
        flags,
        not (blank[-1] or flags[FEW][-1] or flags[UNEXPLAINED][-1]),
        outlook,
    )

"""The fitted curve and its projection, on the rows of the counts."""

import numpy as np

from kermack.data.counts import Cases
from kermack.infer.fit.bands import fitted_range, projected_range
from kermack.infer.fit.counting import Counting
from kermack.infer.fit.descent import Minimum
from kermack.infer.fit.losses import Deviance
from kermack.infer.fit.region import Region
from kermack.infer.fit.result import Curve
from kermack.infer.fit.surface import Point, Surface
from kermack.numerics.arrays import Floats, Integers


def fitted_curve(surface: Surface, cases: Cases, best: Minimum[Deviance], region: Region) -> Curve:
    """All rows of the data, those without a count too."""
    point, slopes = best.point, best.slopes
    if len(surface.rows) < len(cases):
        whole = surface.on_all_rows(surface.counting)
        point = whole.solved(point.position)
        slopes = whole.slopes(point)
    means = np.exp(point.log_mean), *fitted_range(point.log_mean, slopes, region)
    return _curve(cases, np.arange(len(cases)), np.array(means), surface.floor, region)


def projected_curve(
    surface: Surface,
    counting: Counting,
    cases: Cases,
    best: Minimum[Deviance],
    region: Region,
    plausible: list[Point],
) -> Curve:
    """The rows that `counting` has beyond the data."""
    ahead = surface.on_all_rows(counting)
    centre = ahead.solved(best.point.position)
    ends = projected_range(ahead, surface.rows, centre, region, plausible)
    rows = np.arange(len(cases), len(centre.log_mean))
    means = np.array([np.exp(centre.log_mean), *ends])[:, rows]
    return _curve(cases, rows, means, surface.floor, region)


def _curve(cases: Cases, rows: Integers, means: Floats, floor: float, region: Region) -> Curve:
    time, date = rows.astype(np.float64) * cases.interval_days, None
    if cases.dates is not None:
        beyond = np.round((rows - (len(cases) - 1)).clip(0) * cases.interval_days)
        date = cases.dates[rows.clip(0, len(cases) - 1)] + beyond.astype("timedelta64[D]")
    expected, low, high = np.where(means > 1.001 * floor, means, 0.0)
    return Curve(time, date, expected, low, high, region.dispersion)

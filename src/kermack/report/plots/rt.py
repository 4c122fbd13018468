"""Plots of the reproduction number over time."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kermack.numerics.arrays import Floats
from kermack.report.plots import frame
from kermack.report.plots.frame import draws
from kermack.result import printable

if TYPE_CHECKING:
    from kermack.infer.rt.regions import RtByRegion
    from kermack.infer.rt.result import RtEstimate
    from kermack.infer.rt.rows import Rows

_MOST_REGIONS = 60


@draws("RtEstimate", "rt")
def over_time(figure: Figure, estimate: RtEstimate, *, log: bool = False) -> None:
    """Cases and any forecast, above the reproduction number, with 95% bands."""
    figure.set_size_inches(7.5, 6.2)
    above, below = figure.subplots(2, sharex=True)
    time, ahead = _time(estimate), estimate.forecast
    size = 6 if len(time) < 50 else 4 if len(time) < 200 else 2
    above.plot(time, estimate.cases, ".", markersize=size, color=frame.GREY, label="Reported")
    top = np.nanmax(estimate.cases)
    if estimate.infections_low is not None and estimate.infections_high is not None:
        # In reported cases, so that the curve lies among the counts whatever share is reported.
        share = estimate.reporting
        band = np.array([estimate.infections, estimate.infections_low, estimate.infections_high])
        label = "Infections" if share == 1 else f"Infections × {share:.3g}"
        _curve(above, time, share * band, frame.GREEN, label)
        top = max(top, share * np.nanmax(estimate.infections))
    _draw_rt(below, estimate)
    if ahead is not None:
        later = _time(ahead)
        _curve(above, later, [ahead.median, ahead.low, ahead.high], frame.VERMILION, "Forecast")
        _curve(below, later, [ahead.rt, ahead.rt_low, ahead.rt_high], frame.VERMILION, "Forecast")
        top = max(top, ahead.median.max())
    if log:
        above.set_yscale("symlog", linthresh=1)
    above.set_ylim(0, None if log else min(above.get_ylim()[1], 2 * top))
    interval = {1: "day", 7: "week"}.get(estimate.interval_days, f"{estimate.interval_days} days")
    above.set_ylabel(f"Cases (per {interval})")
    frame.thousands(above.yaxis)
    below.set(ylabel="Rt (cases per case)", xlabel=_time_label(estimate))
    frame.legend_above(above)
    frame.legend_above(below)


@draws("RtByRegion", "rt")
def latest(figure: Figure, regions: RtByRegion) -> None:
    """Each region's last reproduction number with its 95% band, the highest first."""
    known = [(name, each) for name, each in regions.estimates.items() if each._tells_now]
    shown = sorted(known, key=lambda pair: -pair[1].mean[-1])[:_MOST_REGIONS]
    figure.set_size_inches(7.5, 1.4 + 0.22 * len(shown))
    axes = figure.subplots()
    for place, (_, each) in enumerate(shown):
        axes.plot([each.low[-1], each.high[-1]], [place, place], "-", color=frame.SKY)
        axes.plot(each.mean[-1], place, "o", color=frame.BLUE)
    axes.axvline(1, color=frame.BLACK, linewidth=0.8)
    axes.set_yticks(range(len(shown)), [frame.short(printable(name)) for name, _ in shown])
    axes.set(xlabel="Rt in the last row (cases per case)", ylim=(len(shown) - 0.4, -0.6))
    total = len(regions.estimates) + len(regions.failed)
    axes.set_title(f"{len(shown)} of {total} regions")


def _draw_rt(axes: Axes, estimate: RtEstimate) -> None:
    """Rows that rest on little are drawn faintly, and do not set the scale."""
    time, band = _time(estimate), np.array([estimate.mean, estimate.low, estimate.high])
    doubts = ("few cases", "unexplained cases", "early", "partly reported")
    weak = np.array([any(doubt in flag for doubt in doubts) for flag in estimate.flag])
    firm = np.where(weak, np.nan, band)
    axes.axhline(1, color=frame.BLACK, linewidth=0.8)
    _curve(axes, time, firm, frame.BLUE, "Rt")
    if np.isfinite(estimate.mean[weak]).any():
        joined = np.where(np.convolve(weak, np.ones(3))[1:-1] > 0, band, np.nan)
        _curve(axes, time, joined, frame.GREY, "Rt on little evidence", ":")
    if estimate.r0 is not None:
        axes.plot(time, estimate.r0, "--", color=frame.PURPLE, label="r0, if none were immune")
    scale = firm if np.isfinite(firm).any() else band
    tops = [1.1, np.nanmax(scale[0]), np.nanquantile(scale[2], 0.95), np.nanmedian(band[2])]
    ahead = estimate.forecast
    tops += [] if ahead is None else [ahead.rt.max(), min(ahead.rt_high.max(), 1.5 * max(tops))]
    tops += [] if estimate.r0 is None else [np.nanmax(estimate.r0)]
    bottom = min(0.9, np.nanmin(band[1]), *([] if ahead is None else ahead.rt_low))
    axes.set_ylim(max(1.1 * bottom - 0.1 * max(tops), 0), 1.2 * max(tops) - 0.2 * bottom)


def _curve(
    axes: Axes, time: Any, band: Floats | list[Floats], colour: str, label: str, style: str = "-"
) -> None:
    middle, low, high = band
    if len(time) == 1:
        axes.vlines(time, low, high, color=colour, alpha=0.4, linewidth=4)
        style = "o"
    axes.fill_between(time, low, high, color=colour, alpha=0.22, linewidth=0)
    axes.plot(time, middle, style, color=colour, label=label, linewidth=1.4)


def _time(rows: Rows) -> Any:
    return rows.day if rows.date is None else rows.date


def _time_label(rows: Rows) -> str:
    return "Time (days)" if rows.date is None else "Date"

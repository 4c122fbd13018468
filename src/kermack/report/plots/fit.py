"""Plots of a fit."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kermack.infer.observation import deviance_residuals
from kermack.report.plots import frame
from kermack.report.plots.frame import draws

if TYPE_CHECKING:
    from kermack.infer.fit.result import Curve, Fit


@draws("Fit", "fit")
def counts(figure: Figure, fit: Fit, *, log: bool = False) -> None:
    """The counts and the fitted curve, with 95% bands for the curve (dark) and a count (light)."""
    axes, observed = figure.subplots(), fit.cases.cases
    time = _time(fit.series)
    axes.plot(
        time, observed, ".", markersize=_size(fit), color=frame.BLACK, label="Reported", zorder=3
    )
    _draw(axes, _rows(fit.series), frame.BLUE, "Fit")
    top = max(np.nanmax(observed), fit.series.expected.max())
    if fit.projection is not None:
        pairs = zip(_rows(fit.series), _rows(fit.projection), strict=True)
        joined = [np.concatenate([fitted[-1:], later]) for fitted, later in pairs]
        _draw(axes, joined, frame.VERMILION, "Projection")
        top = max(top, fit.projection.expected.max())
    if log:
        axes.set_yscale("symlog", linthresh=1)
    axes.set_ylim(0, None if log else min(axes.get_ylim()[1], 2.5 * top))
    frame.thousands(axes.yaxis)
    per = f"{fit.observe.capitalize()} (per {fit.cases.interval_name})"
    axes.set(xlabel=_time_label(fit), ylabel="Ill (people)" if fit.observe == "prevalence" else per)
    axes.set_title("95% bands: curve (dark), count (light)", fontsize="small", color=frame.GREY)
    frame.legend_above(axes)


@draws("Fit", "residuals")
def residuals(figure: Figure, fit: Fit) -> None:
    """How far each count is from the curve. About 95% should lie in the band, in no pattern."""
    figure.set_size_inches(7.5, 3)
    axes, observed = figure.subplots(), fit.cases.cases
    values = deviance_residuals(observed, fit.series.expected, fit.dispersion or 0.0)
    values[np.isnan(observed)] = np.nan
    axes.axhspan(-1.96, 1.96, color=frame.BLUE, alpha=0.12, linewidth=0)
    axes.axhline(0, color=frame.BLUE, linewidth=1)
    axes.plot(_time(fit.series), values, ".", markersize=_size(fit), color=frame.BLACK)
    axes.set(xlabel=_time_label(fit), ylabel="Deviance residual (sd)")


def _draw(axes: Axes, rows: list[Any], colour: str, label: str) -> None:
    time, expected, expected_low, expected_high, low, high = rows
    axes.fill_between(time, low, high, color=colour, alpha=0.14, linewidth=0)
    axes.fill_between(time, expected_low, expected_high, color=colour, alpha=0.3, linewidth=0)
    axes.plot(time, expected, color=colour, label=label)


def _rows(curve: Curve) -> list[Any]:
    bands = curve.expected_low, curve.expected_high, curve.low, curve.high
    return [_time(curve), curve.expected, *bands]


def _size(fit: Fit) -> float:
    return float(np.clip(45 / np.sqrt(len(fit.cases)), 2, 8))


def _time(curve: Curve) -> Any:
    return curve.time if curve.date is None else curve.date


def _time_label(fit: Fit) -> str:
    return "Time (days from the first row)" if fit.cases.dates is None else "Date"

"""The plot of case counts as they were read."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from kermack.report.plots import frame
from kermack.report.plots.frame import draws
from kermack.result import printable

if TYPE_CHECKING:
    from kermack.data.counts import Cases


@draws("Cases", "counts")
def counts(figure: Figure, found: Cases, *, log: bool = False) -> None:
    """The counts in each interval, with missing and negative ones marked."""
    axes = figure.subplots()
    days = np.arange(len(found) + 1) * found.interval_days
    if found.dates is None:
        edges = found.first_day + days
        axes.set_xlabel("Time (days)")
    else:
        edges = found.dates[0] + days.astype("timedelta64[D]")
        axes.set_xlabel("Date")
    heights = np.repeat(np.nan_to_num(found.cases), 2)
    axes.fill_between(np.repeat(edges, 2)[1:-1], heights, color=frame.BLUE, linewidth=0.3)

    half = np.timedelta64(round(found.interval_days * 12), "h")
    middles = edges[:-1] + (found.interval_days / 2 if found.dates is None else half)
    for label, rows, marker, colour in (
        ("Missing", np.isnan(found.cases), "x", frame.BLACK),
        ("Negative", found.cases < 0, "v", frame.VERMILION),
    ):
        if rows.any():
            level = np.nan_to_num(found.cases[rows])
            axes.plot(middles[rows], level, marker, color=colour, label=label, clip_on=False)
    if axes.lines:
        frame.legend_above(axes)

    name = printable(found.column)[:40]
    name = f"Increase in {name}" if found.from_cumulative else name[:1].upper() + name[1:]
    axes.set_ylabel(f"{name} (per {found.interval_name})")
    if log:
        axes.set_yscale("symlog", linthresh=1)
    frame.thousands(axes.yaxis)
    axes.set_xlim(edges[0], edges[-1])
    if not (found.cases < 0).any():
        axes.set_ylim(bottom=0)

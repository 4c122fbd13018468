"""The generation time behind an epidemic curve."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from kermack.report.plots.frame import BLUE, GREY, VERMILION, draws, legend_above, thousands

if TYPE_CHECKING:
    from kermack.infer.invert.result import Inversion


@draws("Inversion", "profile")
def profile(figure: Figure, found: Inversion) -> None:
    """The counts, and the generation time that they imply, with its 95% band."""
    figure.set_size_inches(7.5, 6.5)
    curve, axes = figure.subplots(2)
    cases = found.cases
    curve.plot(cases.time, cases.cases, "o", color=GREY, ms=3, label="counted")
    curve.plot(cases.time, found.expected, color=BLUE, label="from the profile")
    curve.set(
        xlabel=f"Days from the first row ({cases.label(0)})",
        ylabel=f"Cases per {cases.interval_name}",
    )
    curve.set_title("Epidemic curve")
    thousands(curve.yaxis)
    legend_above(curve)

    lag = found.lag
    widths = np.full(len(lag), lag[1])
    widths[0] /= 2  # lag 0 stands for half a step
    low, high = found.profile_low / widths, found.profile_high / widths
    axes.fill_between(lag, low, high, color=BLUE, alpha=0.2, lw=0)
    axes.plot(
        lag,
        found.profile / widths,
        "o-" if found.discrete else "-",
        color=BLUE,
        ms=4,
        label="profile",
    )
    axes.plot([], [], color=BLUE, alpha=0.2, lw=8, label="95% band")
    if found.block:
        length = found.block.length
        axes.plot(
            [0, length, length],
            [1 / length] * 2 + [0],
            "--",
            color=VERMILION,
            label="logistic block",
        )
    axes.set(xlabel="Days since infection", ylabel="Share of transmission per day")
    axes.set(xlim=(0, lag[-1]), ylim=(0, None))
    axes.set_title("Generation time" + ("" if found.determined["profile"] else " (poorly known)"))
    legend_above(axes)

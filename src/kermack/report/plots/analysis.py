"""Plots of an analysis."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from kermack.report.plots import frame
from kermack.report.plots.frame import draws
from kermack.result import number, percent

if TYPE_CHECKING:
    from kermack.model.model import Model
    from kermack.theory.figures import Analysis


@draws("Analysis", "overview")
def overview(figure: Figure, analysis: Analysis) -> None:
    """Where the epidemic is heading, and the generation time that sets its pace."""
    figure.set_size_inches(7.5, 6.6)
    top, bottom = figure.subplots(2, height_ratios=(3, 2))
    if analysis.endemic is not None:
        _endemic(top, analysis)
    else:
        _final_size(top, analysis)
    _generation_time(bottom, analysis.model)


@draws("Analysis", "groups", when=lambda analysis: analysis.attack_rate_by_group is not None)
def groups(figure: Figure, analysis: Analysis) -> None:
    """The share of each group that is infected in the end."""
    rates = analysis.attack_rate_by_group or {}
    figure.set_size_inches(7.5, 1 + frame.bars_height(len(rates)))
    axes = figure.subplots()
    frame.share_bars(axes, rates, frame.colours_for(len(rates)))
    axes.set(title="Attack rate", xlabel="Share infected in the end")


@draws("Analysis", "generation_time", in_report=False)
def generation_time(figure: Figure, analysis: Analysis) -> None:
    """The generation time."""
    _generation_time(figure.subplots(), analysis.model)


def _final_size(axes: Axes, analysis: Analysis) -> None:
    from kermack.theory.final_state import final_size

    r0, colour = analysis.model.r0, frame.VERMILION
    widest = max(4.0, 1.3 * r0)
    values = np.concatenate([[0], np.geomspace(1, widest, 150)])
    sizes = [final_size(value) for value in values]
    axes.plot(values, sizes, label="attack rate")
    axes.plot(values, 1 - 1 / np.maximum(values, 1), "--", color=frame.GREEN, label="herd immunity")
    if analysis.attack_rate is None:
        axes.axvline(r0, color=colour, linewidth=1, label=f"r0 = {number(r0)}")
    else:
        label = f"this model: {percent(analysis.attack_rate)}"
        axes.plot(r0, analysis.attack_rate, "o", color=colour, label=label, clip_on=False, zorder=5)
    axes.set(
        xlabel="r0 (lines: one closed group, all susceptible, contact 1)",
        ylabel="Share of the population",
        xlim=(0, widest),
        ylim=(0, 1.03 * max(analysis.attack_rate or 0, 1)),
    )
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    frame.legend_above(axes)


def _endemic(axes: Axes, analysis: Analysis) -> None:
    state, shares = analysis.endemic, {}
    assert state is not None
    for name in frame.CLASS_COLOURS:
        amount = getattr(state, name, None)
        if amount is not None:
            shares[name] = float(np.sum(amount)) / analysis.model.population
    frame.share_bars(axes, shares, [frame.CLASS_COLOURS[name] for name in shares])
    stability = "" if state.stable is None else " (stable)" if state.stable else " (unstable)"
    axes.set(title=f"Equilibrium{stability}", xlabel="Share of the population")


def _generation_time(axes: Axes, model: Model) -> None:
    generation = model.course.generation
    mean, sd = model.course.generation.moments()
    end = min(1.1 * generation.reach(2e-3), mean + 6 * sd) if sd else 2 * mean
    if model.discrete or not sd:
        step = model.discrete.step if model.discrete else mean
        lags = step * np.arange(1, int(end / step) + 2)
        chances = generation.cdf(lags + step / 2) - generation.cdf(lags - step / 2)
        axes.vlines(lags, 0, chances, linewidth=min(5, 200 / len(lags)))
        axes.set_ylabel("Chance")
    else:
        # Differences of the distribution function stay finite where the density does not.
        edges = np.linspace(0, end, 600)
        ages, density = (edges[1:] + edges[:-1]) / 2, np.diff(generation.cdf(edges)) / edges[1]
        axes.plot(ages, density)
        axes.fill_between(ages, density, alpha=0.15, linewidth=0)
        axes.set_ylabel("Density (per unit time)")
    axes.set_title(f"Generation time: mean {number(mean, 3)}, sd {number(sd, 3)}")
    axes.set(xlabel="Time since infection (in the model's unit)", xlim=(0, end))
    axes.set_ylim(bottom=0)

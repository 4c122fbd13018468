"""Plots of a simulation."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from kermack.numerics.arrays import Floats
from kermack.report.incidence import curve_of, overall, unit_of
from kermack.report.plots import frame
from kermack.report.plots.frame import TIME, draws
from kermack.result import number

if TYPE_CHECKING:
    from kermack.solve.run import Run

_DASHES = {"recovered": "--", "dead": ":"}
_DEEP = 1e-3
"""A trough below this share of the waves around it cannot be seen on a linear scale."""


@draws("Run", "overview")
def overview(figure: Figure, run: Run, *, log: bool = False) -> None:
    """Incidence, the classes and the reproduction number over time."""
    figure.set_size_inches(7.5, 7.2)
    top, middle, bottom = figure.subplots(3, sharex=True, height_ratios=(3, 3, 2))
    _incidence(top, run, log)
    _classes(middle, run, log)
    _reproduction(bottom, run)
    _time_axis(bottom, run)
    figure.align_ylabels()


@draws("Run", "incidence", in_report=False)
def incidence(figure: Figure, run: Run, *, log: bool = False) -> None:
    """Incidence over time."""
    axes = figure.subplots()
    _incidence(axes, run, log)
    _time_axis(axes, run)


@draws("Run", "classes", in_report=False)
def classes(figure: Figure, run: Run, *, log: bool = False) -> None:
    """The classes over time."""
    axes = figure.subplots()
    _classes(axes, run, log)
    _time_axis(axes, run)


@draws("Run", "reproduction_number", in_report=False)
def reproduction_number(figure: Figure, run: Run) -> None:
    """The reproduction number over time."""
    axes = figure.subplots()
    _reproduction(axes, run)
    _time_axis(axes, run)


def _has_deep_trough(run: Run) -> bool:
    values = overall(run, curve_of(run).values)
    before, after = np.maximum.accumulate(values), np.maximum.accumulate(values[::-1])[::-1]
    return bool(((values > 0) & (values < _DEEP * np.minimum(before, after))).any())


@draws("Run", "troughs", when=_has_deep_trough)
def troughs(figure: Figure, run: Run) -> None:
    """Incidence on a logarithmic scale, which shows how low it falls between waves."""
    incidence(figure, run, log=True)


@draws("Run", "groups", when=lambda run: run.group is not None)
def groups(figure: Figure, run: Run) -> None:
    """Each group's incidence and attack rate, as shares of its own size."""
    assert run.model.groups is not None
    names, sizes = run.model.groups.names, np.array(run.model.groups.sizes)
    bars_height = frame.bars_height(len(names))
    figure.set_size_inches(7.5, 4 + bars_height)
    top, bottom = figure.subplots(2, height_ratios=(3, bars_height))
    time, values, stepped = curve_of(run)
    colours = frame.colours_for(len(names))
    for share, colour in zip((values / sizes).T, colours, strict=True):
        top.plot(time, share, "-", color=colour, **_line(time, stepped))
    top.set(title="Incidence within each group", ylabel="Share per unit time")
    top.set_ylim(bottom=0)
    top.yaxis.set_major_formatter(PercentFormatter(1))
    _time_axis(top, run)
    frame.share_bars(bottom, run._group_attack_rates(), colours)
    bottom.set(title="Attack rate", xlabel=f"Share infected by time {number(time[-1], 6)}")


@draws("Run", "phase", in_report=False)
def phase(figure: Figure, run: Run, *, log: bool = False) -> None:
    """The infected, or else the incidence, against the susceptible."""
    axes, unit = figure.subplots(), unit_of(run.model)
    if run.infected is None:
        up, label = curve_of(run).values, f"Incidence ({unit} per unit time)"
    else:
        up, label = run.infected, f"Infected ({unit})"
    x, y = overall(run, run.susceptible), overall(run, up)
    axes.plot(x, y, linewidth=1.2)
    for index, marker, colour in ((0, "o", frame.GREEN), (-1, "s", frame.VERMILION)):
        when = f"time {number(run.time[index], 6)}"
        axes.plot(x[index], y[index], marker, color=colour, label=when, clip_on=False)
    axes.set(xlabel=f"Susceptible ({unit})", ylabel=label)
    frame.thousands(axes.xaxis)
    axes.locator_params(axis="x", nbins=6)
    _amounts(axes, log)
    frame.legend_above(axes)


def _incidence(axes: Axes, run: Run, log: bool) -> None:
    time, values, stepped = curve_of(run)
    style, total = _line(time, stepped), overall(run, values)
    names = run.group if run.group and 1 < len(run.group) < len(frame.COLOURS) else ()
    colour = frame.BLACK if names else frame.VERMILION
    axes.plot(time, total, color=colour, label="everyone", **style)
    for index, name in enumerate(names):
        axes.plot(
            time, values[:, index], color=frame.COLOURS[index], label=frame.short(name), **style
        )
    if names:
        frame.legend_above(axes)
    elif not log:
        step = "pre" if stepped else None
        axes.fill_between(time, total, color=colour, alpha=0.15, linewidth=0, step=step)  # type: ignore[arg-type]
    axes.set_ylabel(f"Incidence\n({unit_of(run.model, brief=True)} per unit time)")
    _amounts(axes, log)


def _classes(axes: Axes, run: Run, log: bool) -> None:
    style = _line(run.time, stepped=False)
    if curve_of(run).stepped and np.isfinite(run.incidence[0]).all():
        style["drawstyle"] = "steps-post"
    for name, colour in frame.CLASS_COLOURS.items():
        series = getattr(run, name)
        if series is not None and (name == "susceptible" or series.any()):
            # Without a length of illness, `recovered` holds all who have been infected.
            label = "infected or immune" if name == "recovered" and run.infected is None else name
            values, dashes = overall(run, series), _DASHES.get(name, "-")
            axes.plot(run.time, values, color=colour, linestyle=dashes, label=label, **style)
    axes.set_ylabel(f"Classes\n({unit_of(run.model, brief=True)})")
    _amounts(axes, log)
    frame.legend_above(axes)


def _reproduction(axes: Axes, run: Run) -> None:
    values = run.reproduction_number.reshape(len(run.time), -1)
    colours = frame.colours_for(len(run.group)) if run.group else [frame.PURPLE]
    for series, colour in zip(values.T, colours, strict=True):
        axes.plot(run.time, series, "-", color=colour, **_line(run.time, stepped=False))
    axes.axhline(1, color=frame.GREY, linewidth=1, linestyle="--")
    axes.set_ylabel("Reproduction\nnumber" + (", by group" if run.group else ""))
    axes.set_ylim(0, 1.1 * max(values.max(), 1))


def _line(time: Floats, stepped: bool) -> dict[str, Any]:
    """Steps where values hold over intervals, and dots where there are too few for a curve."""
    return {"drawstyle": "steps-pre"} if stepped else {"marker": "o"} if len(time) < 12 else {}


def _amounts(axes: Axes, log: bool) -> None:
    highest = axes.dataLim.y1
    if log and highest > 0:
        axes.set_yscale("log", nonpositive="mask")
    else:
        axes.set_ylim(0, 1.05 * highest if highest > 0 else 1)
        frame.thousands(axes.yaxis)


def _time_axis(axes: Axes, run: Run) -> None:
    axes.set_xlabel(TIME)
    if len(run.time) > 1:
        axes.set_xlim(run.time[0], run.time[-1])

"""Epidemics in space: profiles, a space-time map, snapshots, an animation, waves, final maps."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kermack.errors import InputError, suggest
from kermack.model.space import Space
from kermack.numerics.arrays import Floats
from kermack.report.incidence import curve_of, overall
from kermack.report.plots.frame import (
    BLUE,
    GREY,
    TIME,
    VERMILION,
    animates,
    colours_for,
    draws,
    legend_above,
)
from kermack.result import number

if TYPE_CHECKING:
    from kermack.solve.space.result import SpatialRun
    from kermack.theory.final_places import FinalMap
    from kermack.theory.wave_shape import WaveProfile

UNIT = "in the model's unit"
POSITION = f"Position ({UNIT})"
PANELS = 6
MOST_FRAMES = 60
EMPTY = "#D9D9D9"


def _space(result: SpatialRun | FinalMap) -> Space:
    assert result.model.space is not None
    return result.model.space


def _on_line(run: SpatialRun) -> bool:
    return _space(run).dimensions == 1


def _label(result: SpatialRun | FinalMap | WaveProfile, series: str, gap: str = " ") -> str:
    """The name of a series with its unit."""
    name = series.replace("_", " ").capitalize()
    if series == "reproduction_number":
        return name
    unit = "share"
    if result.model.population != 1 and result.model.space:
        unit = f"people per unit {'length' if result.model.space.dimensions == 1 else 'area'}"
    if series == "incidence":
        unit += " and time" if result.model.population != 1 else " per unit time"
    return f"{name}{gap}({unit})"


def _values(run: SpatialRun, series: str) -> Floats:
    if series not in run._series():
        raise InputError(f"series = {series!r}: the run has none. {suggest(series, run._series())}")
    if series != "incidence":
        return run._series()[series]
    return curve_of(run).values


def _spaced(run: SpatialRun, count: int) -> list[int]:
    """Frames at about even times, the first left out if there are enough."""
    wanted = np.linspace(run.time[0], run.time[-1], count + 1)[1:]
    if len(run.time) <= count:
        return list(range(len(run.time)))
    return sorted({int(abs(run.time - time).argmin()) for time in wanted})


def _top(values: Floats) -> float:
    return float(values.max(initial=0.0, where=np.isfinite(values))) or 1.0


def _map(axes: Axes, space: Space, values: Floats, top: float) -> Any:
    """Draw a plane, with the places where nobody lives in grey."""
    height, width = (count * space.cell / 2 for count in space.shape)
    axes.grid(visible=False)
    return axes.imshow(
        np.ma.masked_where(space.people() == 0, values),
        cmap=mpl.colormaps["viridis"].with_extremes(bad=EMPTY),
        vmin=0,
        vmax=top,
        origin="lower",
        extent=(-width, width, -height, height),
        aspect="equal" if 0.1 < height / width < 10 else "auto",
    )


def _single_map(figure: Figure, result: Any, values: Floats, top: float, series: str) -> Any:
    axes = figure.subplots()
    figure.set_size_inches(7.5, 1.2 + 5 * np.clip(values.shape[0] / values.shape[1], 0.5, 1))
    image = _map(axes, _space(result), values, top)
    axes.set(xlabel=f"x ({UNIT})", ylabel=f"y ({UNIT})")
    figure.colorbar(image, ax=axes, label=_label(result, series), shrink=0.85)
    return image


@draws("SpatialRun", "profiles", when=_on_line)
def profiles(figure: Figure, run: SpatialRun, *, series: str = "incidence") -> None:
    """The epidemic along the line at several times."""
    figure.set_size_inches(7.5, 6)
    upper, lower = figure.subplots(2, sharex=True)
    frames, values = _spaced(run, PANELS), _values(run, series)
    colours = mpl.colormaps["viridis"](np.linspace(0, 0.85, len(frames)))
    for frame, colour in zip(frames, colours, strict=True):
        upper.plot(
            run.x, run.susceptible[frame], color=colour, label=f"t = {number(run.time[frame])}"
        )
        lower.plot(run.x, values[frame], color=colour)
    legend_above(upper, PANELS // 2)
    upper.set(ylabel=_label(run, "susceptible", "\n"), ylim=(0, None))
    lower.set(xlabel=POSITION, ylabel=_label(run, series, "\n"), ylim=(0, None))
    lower.margins(x=0)


@draws("SpatialRun", "snapshots", when=lambda run: not _on_line(run))
def snapshots(figure: Figure, run: SpatialRun, *, series: str = "incidence") -> None:
    """The plane at several times. Nobody lives where it is grey."""
    space, frames = _space(run), _spaced(run, PANELS)
    values = _values(run, series)[frames]
    ratio = float(np.clip(space.shape[0] / space.shape[1], 0.25, 1.5))
    columns = min(len(frames), 3 if ratio > 0.6 else 2)
    rows = -(-len(frames) // columns)
    figure.set_size_inches(7.5, max(0.6 + rows * (0.35 + min(5.6 / columns * ratio, 4.5)), 3.8))
    panels = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for axes, frame, shown in zip(panels, frames, values, strict=False):
        image = _map(axes, space, shown, _top(values))
        axes.set_title(f"t = {number(run.time[frame])}")
    for axes in panels[len(frames) :]:
        axes.set_visible(False)
    figure.supxlabel(f"x ({UNIT})", fontsize="medium")
    figure.supylabel(f"y ({UNIT})", fontsize="medium")
    figure.colorbar(image, ax=panels, label=_label(run, series), shrink=0.9, aspect=30)


@draws("SpatialRun", "map", when=lambda run: len(run.time) > 1)
def space_time(figure: Figure, run: SpatialRun, *, series: str = "incidence") -> None:
    """The epidemic over space and time; on a plane, along the row through the seed."""
    axes, values, label = figure.subplots(), _values(run, series), POSITION
    if run.y is not None:
        row = abs(run.y - (run.model.initial.at or (0.0, 0.0))[1]).argmin()
        values, label = values[:, row], f"x ({UNIT}) at y = {number(run.y[row])}"
    axes.grid(visible=False)
    mesh = axes.pcolormesh(run.x, run.time, values, vmin=0, vmax=_top(values), rasterized=True)
    axes.set(xlabel=label, ylabel=TIME, ylim=run.time[[0, -1]])
    figure.colorbar(mesh, ax=axes, label=_label(run, series))


@draws("SpatialRun", "front", when=lambda run: bool(run.front_position.any()))
def front(figure: Figure, run: SpatialRun) -> None:
    """How far the front is from the seed."""
    axes, there = figure.subplots(), run.front_position > 0
    axes.plot(run.time[there], run.front_position[there], marker="." if there.sum() < 40 else "")
    axes.set(xlabel=TIME, ylabel=f"Distance from the seed ({UNIT})", xlim=(0, None), ylim=(0, None))
    if run.front_speed is not None:
        axes.set_title(f"The front reaches a speed of {number(run.front_speed)}")


@draws("SpatialRun", "incidence")
def incidence(figure: Figure, run: SpatialRun) -> None:
    """New infections in all of space."""
    axes, (time, values, stepped) = figure.subplots(), curve_of(run)
    style = "steps-pre" if stepped else "default"
    axes.plot(time, overall(run, values), color=VERMILION, drawstyle=style)
    axes.set(xlabel=TIME, ylabel="Infections per unit time, in all of space", ylim=(0, None))


@animates("SpatialRun")
def animation(figure: Figure, run: SpatialRun, path: Path) -> None:
    """The incidence, frame by frame."""
    from matplotlib.animation import PillowWriter

    frames, values = _spaced(run, MOST_FRAMES), _values(run, "incidence")
    if _on_line(run):
        upper, lower = figure.subplots(2, sharex=True)
        figure.set_size_inches(7.5, 6)
        (left,) = upper.plot(run.x, run.susceptible[0], color=BLUE)
        (new,) = lower.plot(run.x, values[0], color=VERMILION)
        upper.set(ylabel=_label(run, "susceptible", "\n"), ylim=(0, 1.05 * _top(run.susceptible)))
        lower.set(ylabel=_label(run, "incidence", "\n"), ylim=(0, 1.05 * _top(values[frames])))
        lower.set_xlabel(POSITION)
    else:
        image = _single_map(figure, run, values[0], _top(values[frames]), "incidence")
        upper, empty = image.axes, _space(run).people() == 0
    writer = PillowWriter(fps=max(len(frames) // 5, 2))
    with writer.saving(figure, path, dpi=80):
        for frame in frames:
            upper.set_title(f"t = {number(run.time[frame])}")
            if _on_line(run):
                left.set_ydata(run.susceptible[frame])
                new.set_ydata(values[frame])
            else:
                image.set_data(np.ma.masked_where(empty, values[frame]))
            writer.grab_frame()
            figure.set_layout_engine("none")  # so that the axes keep still


@draws("WaveProfile", "profile")
def wave(figure: Figure, profile: WaveProfile) -> None:
    """The shape of the travelling wave, which moves to the right."""
    share = profile.exposure / profile.level
    shown = np.convolve((share > 1e-4) & (share < 0.999), np.ones(9), "same") > 0
    names = ["exposure"] if profile.incidence is None else ["susceptible", "incidence"]
    figure.set_size_inches(7.5, 3 + 1.5 * len(names))
    panels = figure.subplots(len(names), sharex=True, squeeze=False).ravel()
    for axes, name, colour in zip(panels, names, colours_for(len(names)), strict=True):
        axes.plot(profile.position[shown], getattr(profile, name)[shown], color=colour)
        axes.axvline(0, color=GREY, linewidth=0.8)
        label = "Exposure w" if name == "exposure" else _label(profile, name, "\n")
        axes.set(ylabel=label, ylim=(0, None))
    panels[0].set_title(f"The wave of speed {number(profile.speed)}")
    panels[-1].set_xlabel(f"Distance ahead of the front ({UNIT})")


@draws("FinalMap", "map")
def final(figure: Figure, result: FinalMap) -> None:
    """All infections by place, once the epidemic is over."""
    if _space(result).dimensions == 2:
        _single_map(figure, result, result.cumulative, _top(result.cumulative), "cumulative")
        return
    axes = figure.subplots()
    axes.plot(_space(result).centres()[0], result.cumulative)
    axes.set(xlabel=POSITION, ylabel=_label(result, "cumulative"), ylim=(0, None))

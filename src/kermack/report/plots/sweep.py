"""Plots of a sweep."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from kermack.errors import InputError, suggest
from kermack.numerics.arrays import Floats
from kermack.report.plots import frame
from kermack.report.plots.frame import TIME, draws
from kermack.result import number

if TYPE_CHECKING:
    import xarray as xr

    from kermack.sweep.result import Sweep

_PANELS = ("attack_rate", "peak_incidence", "peak_time")
_MOST_LINES, _MOST_FANS, _MOST_DOTS, _MOST_COURSES, _MOST_TICKS = 5, 3, 4000, 40, 6
_ABOVE: dict[str, Any] = {
    "loc": "lower left",
    "bbox_to_anchor": (0, 1),
    "alignment": "left",
    "handlelength": 1.2,
    "handletextpad": 0.5,
    "columnspacing": 0.9,
    "borderpad": 0,
}
_BANDS = ((0.05, 0.95, 0.18), (0.25, 0.75, 0.3))


def _grid(sweep: Sweep) -> list[str]:
    """The keys that are dimensions, with more than one value."""
    keys = [key for key in sweep.axes if key in sweep.keys]
    return [key for key in keys if _in_order(sweep.dataset[key], key).size > 1]


def _samples(sweep: Sweep) -> list[str]:
    """The dimensions of tables and draws."""
    return [axis for axis in sweep.axes if axis not in sweep.keys]


def _one_key(sweep: Sweep) -> bool:
    return bool(sweep.series) and len(_grid(sweep)) == 1 and not _samples(sweep)


@draws("Sweep", "trajectories", when=_one_key)
def trajectories(
    figure: Figure, sweep: Sweep, *, variable: str | None = None, log: bool = False
) -> None:
    """The course of the epidemic for each value of the key."""
    (key,), axes = _grid(sweep), figure.subplots()
    values = _spread_out(_over_time(sweep, variable), key, _MOST_COURSES)
    places, time = values[key].values, values["time"].values
    scale = (LogNorm if _geometric(places) else Normalize)(places.min(), places.max())
    colours = mpl.cm.ScalarMappable(scale, mpl.colors.ListedColormap(_ordered_colours(256)))
    for place, line in zip(places, values.transpose(key, ...).values, strict=True):
        axes.plot(
            time, line.reshape(-1, len(time))[0], "-", color=colours.to_rgba(place), linewidth=1.3
        )
    figure.colorbar(colours, ax=axes, label=key)
    _finish_over_time(axes, sweep, values, log)


def _ordered_colours(count: int) -> Any:
    """Ordered colours, without the yellow that is too pale for a line."""
    return mpl.colormaps["viridis"](np.linspace(0, 0.88, count))


@draws("Sweep", "fan", when=lambda sweep: bool(sweep.series))
def fan(figure: Figure, sweep: Sweep, *, variable: str | None = None, log: bool = False) -> None:
    """The members' median at each time, with bands that hold 50% and 90% of them."""
    axes, values, grid = figure.subplots(), _over_time(sweep, variable), _grid(sweep)
    fans, title = [("median", values)], None
    if grid and _samples(sweep):
        values, fixed = _at_middle(_spread_out(values, grid[0], _MOST_FANS), grid[1:])
        fans = [(number(float(part[grid[0]])), part) for part in values.transpose(grid[0], ...)]
        title = f"{grid[0]}{f' ({fixed})' * bool(fixed)}: median, 50% and 90%"
    for (label, part), colour in zip(fans, frame.COLOURS, strict=False):
        time = part["time"].values
        rows = part.transpose(..., "time").values.reshape(-1, len(time))
        for low, high, shade in _BANDS:
            name = f"{high - low:.0%} band" if len(fans) == 1 else None
            band = _quantiles(rows, [low, high])
            axes.fill_between(time, *band, color=colour, alpha=shade, linewidth=0, label=name)
        axes.plot(time, _quantiles(rows, [0.5])[0], color=colour, label=label)
    axes.legend(**_ABOVE, ncols=3, title=title)
    _finish_over_time(axes, sweep, values, log)


@draws("Sweep", "heatmap", when=lambda sweep: len(_grid(sweep)) > 1 and bool(sweep.figures))
def heatmap(
    figure: Figure,
    sweep: Sweep,
    *,
    variable: str | None = None,
    x: str | None = None,
    y: str | None = None,
) -> None:
    """The outcome over two of the keys. Grey marks members that have none."""
    grid, axes = _grid(sweep), figure.subplots()
    x = _chosen("x", x, [key for key in grid if key != y])
    y = _chosen("y", y, [key for key in grid if key != x])
    name = _chosen("variable", variable, sweep.figures)
    values, fixed = _at_middle(sweep.dataset[name], [key for key in grid if key not in (x, y)])
    if _samples(sweep):
        values, fixed = values.median(_samples(sweep)), f"Median over the sets. {fixed}"
    values = values.isel({axis: 0 for axis in values.dims if axis not in (x, y)})
    values = _in_order(_in_order(values, x), y).transpose(y, x)
    heights, places = np.ma.masked_invalid(values.values), [values[key].values for key in (x, y)]
    axes.set(facecolor="#D0D0D0", xlabel=x, ylabel=y, title=fixed)
    axes.set(**{f"{k}scale": "log" for k, at in zip("xy", places, strict=True) if _geometric(at)})
    mesh = axes.pcolormesh(*map(_edges, places), heights, rasterized=True)
    bar = figure.colorbar(mesh, ax=axes, label=_label(sweep, name, " "))
    _format(bar.ax.yaxis, name)
    if min(heights.shape) >= 8 and heights.count() and heights.max() > heights.min():
        levels = [x for x in bar.get_ticks() if heights.min() < x < heights.max()]
        axes.contour(*places, heights, levels, colors="white", linewidths=0.6, alpha=0.7)
    for axis, at in zip((axes.xaxis, axes.yaxis), places, strict=True):
        if len(at) <= _MOST_TICKS:
            axis.set_ticks(at, [number(place, 3) for place in at])
            axis.minorticks_off()
    axes.grid(visible=False)


@draws("Sweep", "curve", when=lambda sweep: bool(sweep.keys and sweep.figures))
def curve(
    figure: Figure, sweep: Sweep, *, variable: str | None = None, x: str | None = None
) -> None:
    """The outcome against a key."""
    grid = _grid(sweep)
    x = _chosen("x", x, list(dict.fromkeys([*grid, *sweep.keys])))
    names = [name for name in _PANELS if name in sweep.figures]
    names = [_chosen("variable", variable, sweep.figures)] if variable or not names else names
    figure.set_size_inches(7.5, 2.9 + 1.4 * len(names))
    panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    for axes, name in zip(panels, names, strict=True):
        if x in grid:
            _lines(axes, sweep, name, x, titled=axes is panels[0])
        else:
            step = -(-sweep.count // _MOST_DOTS)
            size, shade = (5.0, 1.0) if sweep.count < 100 else (2.5, 0.4)
            points = sweep._flat(x)[::step], sweep._flat(name)[::step]
            axes.plot(*points, "o", markersize=size, alpha=shade, markeredgewidth=0)
        axes.set_ylabel(_label(sweep, name, "\n"))
        _format(axes.yaxis, name)
    panels[-1].set_xlabel(x)
    if _geometric(sweep.dataset[x].values.ravel()):
        panels[-1].set_xscale("log")
    figure.align_ylabels()


def _lines(axes: Axes, sweep: Sweep, name: str, x: str, *, titled: bool) -> None:
    """A line for each of a few values of the next key, with a band where there are draws."""
    others = [key for key in _grid(sweep) if key != x]
    values, fixed = _at_middle(_in_order(sweep.dataset[name], x), others[1:])
    parts = (
        list(_spread_out(values, others[0], _MOST_LINES).transpose(others[0], ...))
        if others
        else [values]
    )
    places = values[x].values
    for part, colour in zip(
        parts, _ordered_colours(len(parts)) if others else [frame.BLUE], strict=True
    ):
        low, middle, high = _quantiles(
            part.transpose(..., x).values.reshape(-1, len(places)), [0.05, 0.5, 0.95]
        )
        label = number(float(part[others[0]])) if others else "median, and 90% of the sets"
        axes.plot(places, middle, color=colour, marker="o" * (len(places) < 12), label=label)
        if _samples(sweep):
            axes.fill_between(places, low, high, color=colour, alpha=0.18, linewidth=0)
    if titled and (others or _samples(sweep)):
        title = f"{others[0]}{f' ({fixed})' * bool(fixed)}" if others else None
        axes.legend(**_ABOVE, ncols=_MOST_LINES, title=title)


def _chosen(option: str, given: str | None, choices: list[str]) -> str:
    if given is not None and given not in choices:
        raise InputError(
            f"{option} = {given!r} cannot be drawn here. {suggest(str(given), choices)}"
        )
    return given or choices[0]


def _over_time(sweep: Sweep, variable: str | None) -> xr.DataArray:
    """A series of the whole population."""
    name = _chosen("variable", variable, sorted(sweep.series, key=lambda name: name != "incidence"))
    values = sweep.dataset[name]
    parts = [axis for axis in values.dims if axis not in (*sweep.axes, "time")]
    if name == "reproduction_number":
        return values.mean(parts, skipna=False)
    space = sweep.model.space if sweep.model else None
    return values.sum(parts, skipna=False) * (space.cell ** len(space.size) if space else 1)


def _finish_over_time(axes: Axes, sweep: Sweep, values: xr.DataArray, log: bool) -> None:
    axes.set(xlabel=TIME, ylabel=_label(sweep, str(values.name), " "))
    axes.margins(x=0)
    if log and (values > 0).any():
        axes.set_yscale("log", nonpositive="mask")
    else:
        axes.set_ylim(bottom=0)
        frame.thousands(axes.yaxis)


def _quantiles(rows: Floats, levels: list[float]) -> Floats:
    """Over the members that have a value."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "All-NaN slice")
        return np.asarray(np.nanquantile(np.where(np.isinf(rows), np.nan, rows), levels, axis=0))


def _in_order(values: xr.DataArray, key: str) -> xr.DataArray:
    places, first = np.unique(values[key].values, return_index=True)
    return values.isel({key: first[np.isfinite(places)]})


def _spread_out(values: xr.DataArray, key: str, most: int) -> xr.DataArray:
    values = _in_order(values, key)
    count = values.sizes[key]
    return values.isel({key: np.linspace(0, count - 1, min(count, most)).round().astype(int)})


def _at_middle(values: xr.DataArray, keys: list[str]) -> tuple[xr.DataArray, str]:
    """The values with these keys fixed, and the words for that."""
    values = values.isel({key: values.sizes[key] // 2 for key in keys})
    return values, ", ".join(_setting(values, key) for key in keys)


def _setting(values: xr.DataArray, key: str) -> str:
    return f"{key} = {number(float(values[key]))}"


def _geometric(places: Floats) -> bool:
    """Whether a logarithmic axis suits the values."""
    low, high = places.min(), places.max()
    return bool(low > 0 and high >= 30 * low and np.median(places) < 0.2 * high)


def _edges(places: Floats) -> Floats:
    if _geometric(places):
        return np.exp(_between(np.log(places)))
    return _between(places)


def _between(places: Floats) -> Floats:
    padded = np.pad(places, 1, "reflect", reflect_type="odd")
    return np.asarray((padded[1:] + padded[:-1]) / 2)


def _label(sweep: Sweep, name: str, gap: str) -> str:
    from kermack.sweep.dataset import label_of

    people = "population" in sweep.keys or not sweep.model or sweep.model.population != 1
    amount = "people" if people else "share"
    if name.endswith("incidence"):
        return f"{label_of(name)}{gap}({amount} per unit time)"
    if name.endswith(("susceptible", "infected", "recovered", "dead", "cumulative")):
        return f"{label_of(name)}{gap}({amount})"
    if name.endswith("_time"):
        return f"{label_of(name)}{gap}(in the model's unit)"
    if name.startswith(("growth", "rightmost")):
        return f"{label_of(name)}{gap}(per unit time)"
    return label_of(name)


def _format(axis: Axis, name: str) -> None:
    from kermack.sweep.dataset import SHARES

    axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    if name in SHARES:
        axis.set_major_formatter(PercentFormatter(1))
    else:
        frame.thousands(axis)

"""Plots of epidemics that come back: roots, the stability boundary and limit cycles."""

from __future__ import annotations

from itertools import product
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from kermack.report.incidence import unit_of
from kermack.report.plots import frame
from kermack.report.plots.frame import draws
from kermack.result import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from kermack.theory.boundary import Boundary, Point
    from kermack.theory.cycle_result import Cycle
    from kermack.theory.endemic_result import Endemic

_SHADES = ("#DDDDDD", "#CFE6F5", "#F3B98C", "white")


@draws("Endemic", "roots")
def roots(figure: Figure, state: Endemic) -> None:
    """The rightmost roots: those right of the line belong to disturbances that grow."""
    axes = figure.subplots()
    found = np.array(state.roots or [state.continued_root] * (state.continued_root is not None))
    found = np.append(found, found.conj())
    for chosen, marker, colour, label in (
        (found.real < 0, "o", frame.BLUE, "dies away"),
        (found.real >= 0, "^", frame.VERMILION, "grows"),
    ):
        if chosen.any():
            axes.plot(found.real[chosen], found.imag[chosen], marker, color=colour, label=label)
    axes.axvline(0, color=frame.BLACK, linewidth=1)
    axes.margins(0.15)
    axes.set(
        title=f"The endemic state is {'stable' if state.stable else 'unstable'}",
        xlabel="Rate of growth (per unit time)",
        ylabel="Frequency (radians per unit time)",
    )
    if len(found):
        frame.legend_above(axes)
    else:
        axes.text(0.25, 0.5, "No rightmost root", ha="center", transform=axes.transAxes)


@draws("Boundary", "boundary")
def boundary(figure: Figure, result: Boundary) -> None:
    """Where the endemic state is stable, and where waves grow."""
    from kermack.theory.boundary import DIES_OUT, STABLE, STATES, UNDEFINED, UNSTABLE

    figure.set_size_inches(7.5, 5.2)
    axes, xs, ys = figure.subplots(), result.grid_x, result.grid_y
    background = np.where(result.states == UNDEFINED, UNDEFINED, STABLE)
    colours = ListedColormap(_SHADES)
    axes.pcolormesh(xs, ys, background.T, shading="nearest", cmap=colours, vmin=-0.5, vmax=3.5)
    for state, points, colour in (
        (DIES_OUT, result.threshold, frame.GREY),
        (UNSTABLE, np.column_stack([result.x, result.y]), frame.BLACK),
    ):
        regions, lines = _cells(result, result.states == state, points)
        axes.add_collection(PolyCollection(regions, color=_SHADES[state], linewidth=0.4))
        axes.add_collection(LineCollection(lines, color=colour, capstyle="round"))
    axes.set(xlabel=result.keys[0], ylabel=result.keys[1], xlim=xs[[0, -1]], ylim=ys[[0, -1]])
    axes.set_title("Endemic state")
    axes.grid(visible=False)
    patches = [
        Patch(facecolor=_SHADES[state], edgecolor=frame.GREY, label=STATES[state])
        for state in np.unique(result.states)
    ]
    axes.legend(handles=patches, loc="lower right", bbox_to_anchor=(1, 1), ncols=4, borderpad=0)


def _cells(
    result: Boundary, inside: np.ndarray, points: np.ndarray
) -> tuple[list[list[Point]], list[list[Point]]]:
    """The part of each cell that is inside, and the chords through the points that bound it."""
    regions, lines = [], []
    for i, j in product(range(len(result.grid_x) - 1), range(len(result.grid_y) - 1)):
        corners = [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1), (i, j)]
        places = [(result.grid_x[a], result.grid_y[b]) for a, b in corners]
        outline: list[tuple[Point, bool]] = []
        for k in range(4):
            if inside[corners[k]]:
                outline.append((places[k], False))
            if inside[corners[k]] != inside[corners[k + 1]]:
                low, high = np.sort(places[k : k + 2], axis=0)
                on_side = points[((points >= low) & (points <= high)).all(axis=1)]
                outline += [((x, y), True) for x, y in on_side[:1]]
        if len(outline) > 2:
            regions.append([place for place, _ in outline])
            pairs = zip(outline, outline[1:] + outline[:1], strict=True)
            lines += [[one, other] for (one, first), (other, second) in pairs if first and second]
    return regions, lines


@draws("Cycle", "cycle")
def cycle(figure: Figure, result: Cycle) -> None:
    """One turn of the cycle, over time and in the phase plane."""
    figure.set_size_inches(7.5, 7.2)
    course, plane = figure.subplots(2, height_ratios=(2, 3))
    course.plot(result.time, result.series["incidence"], color=frame.VERMILION)
    course.set(
        title=f"A cycle of period {number(result.period)}",
        xlabel=frame.TIME,
        ylabel=f"Incidence\n({unit_of(result.model, brief=True)} per unit time)",
        xlim=result.time[[0, -1]],
    )
    course.set_ylim(bottom=0)
    _phase(plane, result)


@draws("Cycle", "phase", in_report=False)
def phase(figure: Figure, result: Cycle) -> None:
    """The cycle in the phase plane."""
    _phase(figure.subplots(), result)


def _phase(axes: Axes, result: Cycle) -> None:
    # Where immunity wanes and nobody is born, nobody is left who was never infected.
    name = max(("susceptible", "recovered"), key=lambda key: _swing(result, key))
    x, y = result.series[name], result.series["incidence"]
    axes.plot(x, y, "." if result.model.discrete else "-", color=frame.BLUE)
    if not result.model.discrete:
        row = int(abs(np.diff(y)).argmax())
        arrow = {"arrowstyle": "-|>", "color": frame.BLUE, "mutation_scale": 20}
        axes.annotate("", (x[row + 1], y[row + 1]), (x[row], y[row]), arrowprops=arrow)
    axes.set(
        xlabel=f"{name.capitalize()} ({unit_of(result.model, brief=True)})",
        ylabel=f"Incidence\n({unit_of(result.model, brief=True)} per unit time)",
    )
    frame.thousands(axes.xaxis)


def _swing(result: Cycle, name: str) -> float:
    """How well a class shows the cycle; the susceptible are preferred while they vary at all."""
    return (result.maximum[name] - result.minimum[name]) * (100 if name == "susceptible" else 1)

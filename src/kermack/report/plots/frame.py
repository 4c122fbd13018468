"""What all plots share: the register of kinds, the style and the colours."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, PercentFormatter

from kermack.result import percent

# Okabe and Ito's colours, which stay apart under colour blindness.
BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY, BLACK, GREY = "#E69F00", "#56B4E9", "#222222", "#777777"
COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, BLACK)
CLASS_COLOURS = {"susceptible": BLUE, "infected": VERMILION, "recovered": GREEN, "dead": BLACK}

TIME = "Time (in the model's unit)"

_MOST_LABELS = 50

STYLE: dict[Any, Any] = {
    "figure.figsize": (7.5, 4.5),
    "figure.dpi": 130,
    "figure.constrained_layout.use": True,
    "figure.constrained_layout.hspace": 0.05,
    "font.size": 10.5,
    "text.usetex": False,
    "axes.prop_cycle": cycler(linestyle=["-", "--", ":"]) * cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlelocation": "left",
    "axes.titlesize": 11.5,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": False,
    "axes.formatter.limits": (-5, 8),
    "grid.color": "#E6E6E6",
    "lines.linewidth": 1.8,
    "legend.frameon": False,
    "image.cmap": "viridis",
    "date.converter": "concise",
}


class Kind(NamedTuple):
    draw: Callable[..., None]
    applies: Callable[[Any], bool]
    in_report: bool


KINDS: dict[str, dict[str, Kind]] = {}
"""By the name of a result's class, so that drawing one result imports no other."""

ANIMATIONS: dict[str, Callable[..., None]] = {}

F = TypeVar("F", bound=Callable[..., None])


def draws(
    result: str, kind: str, *, when: Callable[[Any], bool] = lambda _: True, in_report: bool = True
) -> Callable[[F], F]:
    """Register `draw(figure, result, **options)`. The first kind that applies is the default.

    The first line of its docstring is its caption in the report.
    """

    def register(draw: F) -> F:
        KINDS.setdefault(result, {})[kind] = Kind(draw, when, in_report)
        return draw

    return register


def animates(result: str) -> Callable[[F], F]:
    """Register `write(figure, result, path)`, which draws on the figure and saves a GIF."""

    def register(write: F) -> F:
        ANIMATIONS[result] = write
        return write

    return register


def thousands(axis: Axis) -> None:
    """Write the ticks of a linear axis of counts as 250,000."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.12g}"))


def legend_above(axes: Axes, columns: int = 4) -> None:
    """Put the legend of the labelled lines over the axes, where it hides nothing."""
    lines = [line for line in axes.lines if not str(line.get_label()).startswith("_child")]
    legend = axes.legend(
        lines,
        ["-"] * len(lines),
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=columns,
        borderaxespad=0.2,
        borderpad=0,
        columnspacing=1.2,
        handlelength=1.5,
        handletextpad=0.5,
    )
    for text, line in zip(legend.get_texts(), lines, strict=True):
        text.set_text(str(line.get_label()))  # given directly, a name like _old would be dropped


def colours_for(count: int) -> list[Any]:
    """Distinct colours for a few groups, and an ordered scale for many."""
    if count < len(COLOURS):
        return list(COLOURS[:count])
    return list(mpl.colormaps["viridis"](np.linspace(0, 0.92, count)))


def short(name: str) -> str:
    """A name that leaves room for the plot."""
    return name if len(name) <= 20 else f"{name[:19]}…"


def bars_height(count: int) -> float:
    """The inches that `share_bars` needs."""
    return 0.6 + 0.2 * min(count, _MOST_LABELS)


def share_bars(axes: Axes, shares: Mapping[str, float], colours: Sequence[Any]) -> None:
    """A labelled bar for each share, from the top down."""
    names, values, places = list(shares), list(shares.values()), np.arange(len(shares))
    bars = axes.barh(places, values, color=colours)
    skip = -(-len(names) // _MOST_LABELS)
    axes.set_yticks(places[::skip], [short(name) for name in names[::skip]])
    if skip == 1:
        axes.bar_label(bars, [percent(value) for value in values], padding=3, fontsize="small")
    axes.set(xlim=(0, 1.18 * max(values) or 1), ylim=(len(names) - 0.4, -0.6))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(visible=False, axis="y")

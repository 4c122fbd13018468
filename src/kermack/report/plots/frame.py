"""What all plots share: the register of kinds, the style and the colours."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter

# Okabe and Ito's colours, which stay apart under colour blindness.
BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY, BLACK, GREY = "#E69F00", "#56B4E9", "#222222", "#777777"
COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, BLACK)

TIME = "Time (in the model's unit)"

STYLE: dict[Any, Any] = {
    "figure.figsize": (7.5, 4.5),
    "figure.dpi": 130,
    "figure.constrained_layout.use": True,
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
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns,
        borderaxespad=0.2,
        borderpad=0,
        columnspacing=1.2,
        handlelength=1.5,
        handletextpad=0.5,
    )
    for text, line in zip(legend.get_texts(), lines, strict=True):
        text.set_text(str(line.get_label()))  # given directly, a name like _old would be dropped

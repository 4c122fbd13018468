"""Drawing any result."""

import inspect
import io
import pkgutil
import warnings
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import IO, Any, TypeVar

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.text import Text

from kermack.errors import InputError, suggest
from kermack.report import plots
from kermack.report.plots.frame import ANIMATIONS, KINDS, STYLE, Kind
from kermack.report.results import as_result
from kermack.report.text import visible
from kermack.result import Result

T = TypeVar("T")


class _Picture(Figure):
    """A figure that pyplot does not hold on to, and that a notebook still shows."""

    def _repr_png_(self) -> bytes:
        content = io.BytesIO()
        save(self, content, "png")
        return content.getvalue()

    def show(self, warn: bool = True) -> None:
        """Open the figure in a window, as `pyplot.show` does."""
        from matplotlib import pyplot

        if self.canvas.manager is None:
            pyplot.figure(FigureClass=lambda **settings: self)  # type: ignore[arg-type]
        pyplot.show()


def plot(result: object, *, kind: str | None = None, **options: Any) -> Figure:
    """Draw a result, and return the Matplotlib figure. It needs no screen.

    A notebook shows the figure; elsewhere call its `savefig` or `show`.

    Args:
        result: What `simulate`, `analyze`, `read_cases`, `invert`, `fit`, `estimate_rt` or
            `sweep` returned.
        kind: Which of the result's plots; by default its first.
        options: What that kind takes, such as `log=True` for a run.
    """
    drawn = as_result(result, "plot")
    kinds = kinds_of(drawn)
    if not kinds:
        raise InputError("This result has no plot. Write it as a table instead.")
    kind = next(iter(kinds)) if kind is None else kind
    if kind not in kinds:
        raise InputError(f"kind = {kind!r}: this result has no such plot. {suggest(kind, kinds)}")
    draw = kinds[kind].draw
    known = list(inspect.signature(draw).parameters)[2:]
    for name in options.keys() - known:
        remedy = suggest(name, known) if known else "It takes none."
        raise InputError(f"{name!r} is not an option of the plot {kind!r}. {remedy}")
    with mpl.rc_context(STYLE):
        figure = _Picture()
        draw(figure, drawn, **options)
        _keep_text_literal(figure)
    return figure


def kinds_of(result: Result) -> dict[str, Kind]:
    """The plots that a result has."""
    kinds = _registered(KINDS, result) or {}
    return {name: kind for name, kind in kinds.items() if kind.applies(result)}


def animate(result: Result, path: Path) -> None:
    """Write a result as a GIF."""
    write = _registered(ANIMATIONS, result)
    if write is None:
        raise InputError("Only a run in space can be written as a GIF. Use .png or .svg.")
    with mpl.rc_context(STYLE):
        write(_Picture(), result, path)


def save(figure: Figure, target: Path | IO[bytes], format: str, **options: Any) -> None:
    """Write a figure, with the same bytes each time."""
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(format)
    with mpl.rc_context({"svg.hashsalt": "kermack"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # one per letter of a name
        figure.savefig(target, format=format, metadata=undated, **options)


def _registered(register: dict[str, T], result: Result) -> T | None:
    """The entry of the nearest class that has one."""
    _load_plots()
    names = (base.__name__ for base in type(result).__mro__)
    return next((register[name] for name in names if name in register), None)


@cache
def _load_plots() -> None:
    for module in pkgutil.iter_modules(plots.__path__):
        import_module(f"{plots.__name__}.{module.name}")


def _keep_text_literal(figure: Figure) -> None:
    """Names come from users' files, where `$` is no formula. Only log ticks are formulas."""
    powers: set[Text] = set()
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            labels = axis.get_ticklabels(which="both")
            names = [label.get_text() for label in axis.get_ticklabels()]
            if any(name != visible(name) for name in names):
                axis.set_ticks(axis.get_ticklocs(), [visible(name) for name in names])
            if axis.get_scale() != "linear":
                powers.update(tick.label1 for tick in (*axis.majorTicks, *axis.minorTicks))
                powers.update(labels)
    for text in figure.findobj(Text):
        if text not in powers:
            text.set_parse_math(False)
            text.set_text(visible(text.get_text()))

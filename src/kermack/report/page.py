"""A result as one HTML page that works offline."""

import base64
import inspect
import io
import os
from pathlib import Path
from typing import NamedTuple

import jinja2
from matplotlib.figure import Figure

from kermack import __version__
from kermack.errors import InputError
from kermack.files import replacing
from kermack.report.plot import kinds_of, plot, save
from kermack.report.repeat import model_text, settings_of
from kermack.report.results import as_result
from kermack.report.text import visible
from kermack.result import Result

_PHONE_INCHES = 4.8


class _Plate(NamedTuple):
    caption: str
    wide: str
    narrow: str | None
    """The same plot laid out for a phone, where shrinking it would make its text too small."""


def report(result: object, path: str | os.PathLike[str] | None = None) -> str:
    """Return a result as one self-contained HTML page, and write it to `path` if that is given.

    The page has the finding in a sentence, the plots, the figures, the warnings and assumptions,
    and the model file and version needed to repeat it. It has no scripts and loads nothing.
    """
    if path is not None and not isinstance(path, str | os.PathLike):
        raise InputError(f"path = {path!r}: give the name of the file to write, as 'report.html'.")
    page = render(as_result(result, "report"))
    if path is not None:
        with replacing(os.path.expanduser(path)) as scratch:
            scratch.write_text(page, encoding="utf-8")
    return page


def render(result: Result, *, command: str | None = None) -> str:
    """The page, with the command line that gave the result if there was one."""
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: visible(str(value)),
        trim_blocks=True,
        lstrip_blocks=True,
    )
    template = environment.from_string(Path(__file__).with_name("page.html").read_text("utf-8"))
    finding, figures, assumptions = result._describe()
    return template.render(
        finding=finding,
        figures=figures,
        assumptions=assumptions,
        notes=list(dict.fromkeys(result.notes)),
        plates=[
            _plate(plot(result, kind=name), inspect.getdoc(kind.draw) or name)
            for name, kind in kinds_of(result).items()
            if kind.in_report
        ],
        command=command,
        settings=settings_of(result),
        model=model_text(result),
        version=__version__,
    )


def _plate(figure: Figure, description: str) -> _Plate:
    caption, wide = description.split("\n")[0], _embedded(figure, 200)
    places = (axes.get_subplotspec() for axes in figure.axes)
    if any(place and place.get_gridspec().ncols > 1 for place in places):
        return _Plate(caption, wide, None)
    figure.set_size_inches(_PHONE_INCHES, 0.85 * figure.get_figheight())
    for axes in figure.axes:
        if axes.get_legend() and (title := axes.get_title("left")):  # no room side by side
            axes.set_title(title, loc="left", pad=24, fontsize="medium")
    return _Plate(caption, wide, _embedded(figure, 180))


def _embedded(figure: Figure, dpi: int) -> str:
    content = io.BytesIO()
    save(figure, content, "png", dpi=dpi, bbox_inches="tight")
    return f"data:image/png;base64,{base64.b64encode(content.getvalue()).decode()}"

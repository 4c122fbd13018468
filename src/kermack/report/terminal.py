"""A small curve in plain text."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from kermack.numerics.arrays import Floats
from kermack.report.incidence import curve_of, overall, unit_of
from kermack.result import number

if TYPE_CHECKING:
    from kermack.solve.run import Run

_ROWS = 8
_NARROWEST, _WIDEST = 30, 80
# Fills from empty to full, then the axes: upright, its tick, corner, baseline, its tick.
_BLOCKS = (" ▁▂▃▄▅▆▇█", "│┤└─┬")
_ASCII = (" .:#", "|++-+")


def epidemic_curve(run: Run, columns: int, encoding: str | None) -> str:
    """The incidence of a run; nothing if nobody is infected."""
    time, values, _ = curve_of(run)
    title = f"Incidence ({unit_of(run.model)} per unit time)"
    return chart(time, overall(run, values), title, columns, encoding)


def chart(x: Floats, y: Floats, title: str, columns: int, encoding: str | None) -> str:
    """Bars from 0 up to y over increasing x, in characters that the encoding has.

    Values that are not finite are left out. It is empty where there is no curve to show.
    """
    known = np.isfinite(y)
    if known.sum() < 2 or not y[known].max() > 0:
        return ""
    top = float(y[known].max())
    fills, strokes = _characters(encoding)
    upright, side_tick, corner, baseline, tick = list(strokes)
    label = number(top, 3)
    width = min(max(columns, _NARROWEST), _WIDEST) - len(label) - 4
    steps = len(fills) - 1
    heights = np.rint(_columns(x, np.where(known, y, 0), width) / top * _ROWS * steps).astype(int)
    lines = [title]
    for row in reversed(range(_ROWS)):
        bars = "".join(fills[level] for level in np.clip(heights - row * steps, 0, steps))
        margin = f"{label} {side_tick}" if row == _ROWS - 1 else f"{' ' * len(label)} {upright}"
        lines.append(f" {margin}{bars}".rstrip())
    axis, marks = [baseline] * width, ""
    for value in _round_values(x[0], x[-1], width // 10):
        place, text = round((value - x[0]) / (x[-1] - x[0]) * (width - 1)), number(value, 6)
        start = place + len(label) + 3 - len(text) // 2
        if len(marks) < start <= width + len(label) + 4 - len(text):
            axis[place], marks = tick, marks.ljust(start) + text
    return "\n".join([*lines, f" {'0':>{len(label)}} {corner}{''.join(axis)}", marks])


def _characters(encoding: str | None) -> tuple[str, str]:
    try:
        "".join(_BLOCKS).encode(encoding or "ascii")
    except UnicodeEncodeError:
        return _ASCII
    return _BLOCKS


def _columns(x: Floats, y: Floats, width: int) -> Floats:
    """The height of each column, such that no peak falls between two of them."""
    heights = np.interp(np.linspace(x[0], x[-1], width), x, y)
    np.maximum.at(heights, np.rint((x - x[0]) / (x[-1] - x[0]) * (width - 1)).astype(int), y)
    return heights


def _round_values(low: float, high: float, most: int) -> list[float]:
    """Multiples of 1, 2 or 5 times a power of ten, at most `most` intervals apart."""
    least = (high - low) / max(most, 1)
    power = 10.0 ** np.floor(np.log10(least))
    step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)
    return [k * step for k in range(int(np.ceil(low / step)), int(high / step + 1e-9) + 1)]

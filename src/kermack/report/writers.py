"""A result as a file, in the format that the file's suffix names."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Collection
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from kermack.errors import InputError
from kermack.files import replacing
from kermack.result import Result, jsonable

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

FORMAT = 1
"""The version of the layout of saved NetCDF files, in their attribute `format`."""


def to_json(result: Result) -> str:
    """Strict JSON on one line, with `null` for what is not finite."""
    content = result.to_dict()
    try:
        return json.dumps(content, allow_nan=False)
    except (ValueError, TypeError):  # walking a long series costs more than writing it
        return json.dumps(jsonable(content), allow_nan=False)


def _json(result: Result, path: Path) -> None:
    path.write_text(to_json(result) + "\n", encoding="utf-8")


def _csv(result: Result, path: Path) -> None:
    import pandas as pd

    from kermack.data.text import spreadsheet_safe

    def safe(cell: object) -> object:
        return spreadsheet_safe(cell) if isinstance(cell, str) else cell

    frame = result.to_frame()
    if any(frame.index.names):
        frame = frame.reset_index()
    for name, kind in frame.dtypes.items():
        if kind.kind == "O":
            frame[name] = pd.Series(map(safe, frame[name]), frame.index, dtype=object)
    frame = frame.replace([float("inf"), -float("inf")], float("nan"))
    frame.rename(columns=safe).to_csv(path, index=False, encoding="utf-8")


def _netcdf(result: Any, path: Path) -> None:
    from kermack import __version__

    dataset = result.to_xarray() if hasattr(result, "to_xarray") else _dataset(result.to_frame())
    about = {"format": FORMAT, "source": f"kermack {__version__}"}
    if result.notes:
        about["notes"] = "\n".join(result.notes)
    dataset.assign_attrs(about | dataset.attrs).to_netcdf(path, engine="h5netcdf")


def _dataset(frame: pd.DataFrame) -> xr.Dataset:
    """A table in the types that NetCDF has: a column holds numbers, or else text."""
    for name in frame.columns[[kind.kind == "O" for kind in frame.dtypes]]:
        cells = frame[name].astype(object).where(frame[name].notna(), None).tolist()
        if all(cell is None or isinstance(cell, Real) for cell in cells):
            frame[name] = np.array(cells, float)
        else:
            frame[name] = np.array(["" if cell is None else str(cell) for cell in cells], object)
    dataset: xr.Dataset = frame.rename(columns=lambda name: str(name).replace("/", "_")).to_xarray()
    return dataset


def _picture(result: Result, path: Path) -> None:
    from kermack.report.plot import plot, save

    save(plot(result), path, path.suffix[1:].lower())


def _animation(result: Result, path: Path) -> None:
    from kermack.report.plot import animate

    animate(result, path)


def _model_file(result: Any, path: Path) -> None:
    from kermack.model.file import to_toml

    path.write_text(to_toml(result.model), encoding="utf-8")


_WRITERS: dict[str, Callable[[Result, Path], None]] = {
    ".csv": _csv,
    ".json": _json,
    ".nc": _netcdf,
    ".png": _picture,
    ".svg": _picture,
    ".pdf": _picture,
    ".gif": _animation,
    ".toml": _model_file,
}
_PAGES = (".html", ".htm")
_SPECIAL = (".gif", ".toml")


def check_target(path: str, also: Collection[str] = ()) -> None:
    """Refuse a file that could not be written. `also` admits ".gif" or ".toml"."""
    suffixes = [suffix for suffix in _WRITERS if suffix not in _SPECIAL or suffix in also]
    suffix = Path(path).suffix.lower()
    if suffix not in (*suffixes, *_PAGES):
        problem = f"this result cannot be written as {suffix}" if suffix else "it has no suffix"
        raise InputError(
            f"--out {path}: {problem}. End the name in {', '.join(suffixes)} or .html."
        )
    check_place(path)


def check_place(path: str) -> None:
    """Refuse a file whose folder is missing or closed to us, or that is not ours to replace."""
    target = os.path.realpath(os.path.expanduser(path))
    folder = os.path.dirname(target)
    if os.path.exists(target) and not os.path.isfile(target):
        problem = "that is a folder or a device. Name a file"
    elif not os.path.isdir(folder):
        problem = f"there is no folder {folder}. Make it first, or name another"
    elif not os.access(folder, os.W_OK):
        problem = f"the folder {folder} is not writable. Name another"
    elif os.path.exists(target) and not os.access(target, os.W_OK):
        problem = "that file is read-only. Name another"
    else:
        return
    raise InputError(f"--out {path}: {problem}.")


def write(result: Result, path: str, *, command: str) -> None:
    """Write a file that `check_target` has passed. A failure leaves an older one whole."""
    target = Path(os.path.expanduser(path))
    suffix = target.suffix.lower()
    with replacing(target) as scratch:
        if suffix in _PAGES:
            from kermack.report.page import render

            scratch.write_text(render(result, command=command), encoding="utf-8")
        else:
            _WRITERS[suffix](result, scratch)

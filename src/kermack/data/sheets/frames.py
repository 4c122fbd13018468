"""Arrays and pandas objects as sheets, so that they are read by the same rules as files."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from kermack.data.sheets import names
from kermack.data.sheets.grid import TypedGrid, as_text
from kermack.data.sheets.layout import column_kinds
from kermack.data.sheets.sheet import Sheet
from kermack.errors import InputError

_INDEX_NOTE = (
    "The index was read as day numbers. If it only names the rows, pass the values without it."
)


def to_sheet(source: Any) -> Sheet:
    """A data frame, a series, a mapping of columns or an array, with its rows counted from 0."""
    if hasattr(source, "to_series") and not hasattr(source, "iloc"):  # an index, or from xarray
        source = source.to_series() if hasattr(source, "dims") else np.asarray(source)
    if hasattr(source, "iloc") or isinstance(source, Mapping):
        return _from_pandas(source)
    if np.ma.isMaskedArray(source):
        source = np.ma.filled(source.astype(float), np.nan)
    array = np.asarray(source, dtype=None if hasattr(source, "dtype") else object)
    if array.ndim == 2 or array.dtype.names:
        return _from_pandas(array)
    if array.ndim != 1:
        raise InputError(
            f"Cannot read counts from {type(source).__name__} with {array.ndim} dimensions. "
            "Give a file's path, a pandas Series or DataFrame, or a list of counts."
        )
    values = [as_text(value) or "NA" for value in array]
    header = ["date" if array.dtype.kind == "M" else "cases"]
    return _sheet("The array", header, values, np.arange(len(array))[:, None], [])


def _from_pandas(source: Any) -> Sheet:
    import pandas as pd

    if isinstance(source, Mapping) and all(np.ndim(value) == 0 for value in source.values()):
        source = pd.Series(source)
    is_series = isinstance(source, pd.Series)
    try:
        frame = pd.DataFrame(source)
    except ValueError as error:
        raise InputError(f"Cannot make a table of these columns: {error}.") from None
    header = [as_text(_start(name)) for name in frame.columns]
    if is_series and (source.name is None or names.is_attribute(header[0])):
        header = ["date" if source.dtype.kind == "M" else "cases"]
    elif isinstance(frame.columns, pd.RangeIndex):
        header = [""] * len(header)
    columns = [frame.iloc[:, index] for index in range(len(header))]

    index, notes = frame.index, []
    numbered = index.names == [None] and index.dtype.kind in "iuf"
    is_default = numbered and np.array_equal(index, np.arange(len(index)))
    if not numbered or (is_series and source.dtype.kind != "M" and not is_default):
        if numbered and (np.diff(index) != 1).any():
            notes.append(_INDEX_NOTE)
        for level, name in reversed(list(enumerate(index.names))):
            title = as_text(name) or ("day" if numbered else "")
            if not title or title not in header:
                header.insert(0, title)
                columns.insert(0, index.get_level_values(level).to_series())

    values: list[Any] = []
    codes = np.empty((len(frame), len(columns)), dtype=np.int64)
    for place, column in enumerate(columns):
        if column.dtype.kind == "M":
            column = column.dt.tz_localize(None).dt.floor("D")
        found, distinct = pd.factorize(column.astype(str) if _holds_lists(column) else column)
        codes[:, place] = len(values) + 1 + found
        values += ["NA" if column.dtype.kind in "iuf" else "", *map(_start, distinct)]
    return _sheet("The series" if is_series else "The table", header, values, codes, notes)


def _holds_lists(column: Any) -> bool:
    return column.dtype == object and any(isinstance(cell, list | dict) for cell in column[:50])


def _start(value: Any) -> Any:
    """A pandas period as its first moment, and a span of time as days."""
    if hasattr(value, "total_seconds"):
        return value.total_seconds() / 86400
    return getattr(value, "start_time", value)


def _sheet(name: str, header: list[str], values: list[Any], codes: Any, notes: list[str]) -> Sheet:
    grid = TypedGrid(name, values, codes, first_line=0)
    return Sheet(grid, header, column_kinds(grid), np.arange(len(grid.lines)), notes)

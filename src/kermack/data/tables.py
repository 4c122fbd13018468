"""Tables of numbers that a model or a sweep names: distributions, schedules, matrices, maps."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kermack.data.sheets import names as vocabulary
from kermack.data.sheets.numbers import is_number
from kermack.data.sheets.sheet import Sheet, open_sheet
from kermack.data.text import FilePath, fold
from kermack.errors import InputError
from kermack.numerics.arrays import Floats, Integers


class Matrix(NamedTuple):
    values: Floats
    row_labels: list[str] | None
    column_labels: list[str] | None


def read_columns(path: FilePath, names: Sequence[str]) -> list[Floats]:
    """Columns of numbers by name or, if the file has just that many, by position."""
    sheet = _open(path)
    found = [sheet.matching(name) for name in names]
    taken = {index for matches in found for index in matches}
    spare = [index for index in _used(sheet) if index not in taken]
    if len(spare) != found.count([]):
        columns = [sheet.find(name) for name in names]
    else:
        columns = [
            sheet.find(name) if matches else spare.pop(0)
            for name, matches in zip(names, found, strict=True)
        ]
    return [_column(sheet, column) for column in columns]


def read_labelled(path: FilePath, column: Sequence[str]) -> tuple[list[str] | None, Floats]:
    """The rows' labels, if any, and the column with one of these names or else the only one."""
    sheet = _open(path)
    used = _used(sheet)
    named = [sheet.find(name) for name in column if sheet.matching(name)]
    choices = named[:1] or (used[1:] if len(used) > 1 else used)
    if len(choices) > 1:
        choices = [index for index in choices if sheet.kinds[index] == "number"]
    if len(choices) != 1:
        raise InputError(
            f"{sheet.grid.name} has the columns {', '.join(sheet.names)}. "
            f"Name the one to use {column[0]!r}."
        )
    others = [index for index in [*sheet.of_kind("text"), *used[:1]] if index != choices[0]]
    labels = _labels(sheet, sheet.rows, others[0]) if others else None
    return labels, _column(sheet, choices[0])


def read_matrix(path: FilePath) -> Matrix:
    """A block of numbers, labelled or bare. Columns labelled like the rows take their order."""
    sheet = _open(path)
    rows, columns, header = sheet.rows, _used(sheet), sheet.header
    first_row = sheet.grid.texts(rows[:1], len(sheet.kinds))[0]
    corner, *top = ((header or first_row)[index] for index in columns)
    side = _labels(sheet, rows[header is None :], columns[0])
    # Labels may be numbers, such as ages. Then they repeat, or count up from an empty corner.
    numbered = bool(top) and not is_number(corner)
    numbered &= top == side or (not corner and (header is not None or _counts_up(top)))
    if header is None and (numbered or (len(rows) == len(top) + 2 and _counts_up(first_row))):
        header, rows = first_row, rows[1:]
    worded = [
        index
        for index in sheet.of_kind("text", "date")
        if not all(map(is_number, _labels(sheet, rows, index)))
    ]
    if numbered:
        worded = sorted({columns[0], *worded})
    elif len(columns) - len(worded) != len(rows):
        worded = columns[:1] * (bool(top) and not any(map(is_number, side or [corner])))
    columns = [index for index in columns if index not in worded] or columns
    row_labels = _labels(sheet, rows, worded[0]) if worded else None
    if header and row_labels:
        place = {fold(label): index for index, label in enumerate(row_labels)}
        if sorted(place) == sorted(fold(header[index]) for index in columns):
            columns.sort(key=lambda index: place[fold(header[index])])
    column_labels = [header[index] for index in columns] if header else None
    return Matrix(sheet.numbers(rows, columns), row_labels, column_labels)


def read_table(path: FilePath) -> dict[str, Floats]:
    """Every column by its name; all must hold numbers."""
    sheet = _open(path)
    if sheet.header is None:
        raise InputError(f"{sheet.grid.name} has no header. Name each column in a first row.")
    columns = [index for index in _used(sheet) if index or sheet.header[0]]  # 0 may number the rows
    return {sheet.names[i]: _column(sheet, sheet.find(sheet.names[i])) for i in columns}


def _open(path: FilePath) -> Sheet:
    """The table without a last row of totals."""
    sheet = open_sheet(path)
    last = sheet.grid.texts(sheet.rows[-1:], len(sheet.kinds))[0]
    if len(sheet.rows) > 1 and any(map(vocabulary.is_total, last)):
        sheet.rows = sheet.rows[:-1]
    return sheet


def _used(sheet: Sheet) -> list[int]:
    """The columns that have a name or any content."""
    return [
        index
        for index, kind in enumerate(sheet.kinds)
        if kind != "empty"
        or (sheet.header and sheet.header[index])
        or any(sheet.grid.cells(sheet.rows, index).texts)
    ]


def _column(sheet: Sheet, column: int) -> Floats:
    return sheet.numbers(sheet.rows, [column])[:, 0]


def _labels(sheet: Sheet, rows: Integers, column: int) -> list[str]:
    texts, codes = sheet.grid.cells(rows, column)
    return [texts[code] for code in codes]


def _counts_up(row: list[str]) -> bool:
    """Whether a row is 0, 1, 2..., the header that pandas gives an array."""
    return len(row) > 1 and row == np.arange(len(row)).astype(str).tolist()

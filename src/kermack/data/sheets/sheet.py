"""A table with named columns, and the one way from a file to it."""

import os
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kermack.data.sheets import numbers, plain
from kermack.data.sheets.delimited import DelimitedGrid
from kermack.data.sheets.grid import Grid
from kermack.data.sheets.layout import Kind, find_layout
from kermack.data.text import FilePath, fold, read_bytes, tidy, to_utf8
from kermack.errors import InputError, suggest
from kermack.numerics.arrays import Floats, Integers
from kermack.result import printable

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass
class Sheet:
    """The body of a grid under its header."""

    grid: Grid
    header: list[str] | None
    kinds: list[Kind]
    rows: Integers
    notes: list[str]

    @cached_property
    def names(self) -> list[str]:
        """The header, with a name made up for each column that has none."""
        header = self.header or [""] * len(self.kinds)
        return [name or f"column {index}" for index, name in enumerate(header, 1)]

    def of_kind(self, *kinds: Kind) -> list[int]:
        return [index for index, kind in enumerate(self.kinds) if kind in kinds]

    def matching(self, name: str) -> list[int]:
        """The columns of this name; case, accents and spaces count only to tell two apart."""
        for key in (str, fold, lambda text: fold(text).replace(" ", "")):
            wanted = key(tidy(name))
            if found := [index for index, own in enumerate(self.names) if key(own) == wanted]:
                return found
        return []

    def find(self, name: str) -> int:
        """The one column of this name or, failing that, of this number from 1."""
        found = self.matching(name)
        if len(found) > 1:
            places = " or ".join(str(index + 1) for index in found)
            raise InputError(
                f"{self.grid.name} has several columns named {name!r}. Give its number: {places}."
            )
        if not found and name.isdecimal() and 1 <= int(name) <= len(self.names):
            return int(name) - 1
        if not found:
            choices = printable(suggest(name, self.names[:60]))
            raise InputError(f"{self.grid.name} has no column {name!r}. {choices}")
        return found[0]

    def place(self, row: int, column: int | None = None) -> str:
        """A row or a cell, as messages name it."""
        line = f"{self.grid.name}, {self.grid.line_word} {self.grid.lines[row]}"
        if column is None:
            return line
        named = self.header and self.header[column]
        return f"{line}, column {self.names[column]!r}" if named else f"{line}, column {column + 1}"

    def check_widths(self) -> None:
        """Refuse a row with more cells than the table has columns, for it may be shifted."""
        width = len(self.kinds)
        if self.grid.widths.max() <= width:
            return
        rows = self.rows[self.grid.widths[self.rows] > width]
        for column in range(width, int(self.grid.widths[rows].max(initial=0))):
            cells = self.grid.cells(rows, column)
            for index in np.flatnonzero(cells.mask([bool(text) for text in cells.texts]))[:1]:
                raise InputError(
                    f"{self.place(rows[index])} has {self.grid.widths[rows[index]]} cells where "
                    f"the table has {width} columns; one too many is {cells.text(index)!r}. "
                    f"Remove it, or put quotes around a cell that contains {self.grid.separator!r}."
                )

    def numbers(
        self,
        rows: Integers,
        columns: list[int],
        decimal: str | None = None,
        missing: Collection[str] | None = None,
    ) -> Floats:
        """A block of values. `missing` lists more marks for NaN; with None, none may be missing."""
        if len(columns) == 1 and not missing:
            values = self.grid.plain(rows, columns[0], plain.whole_numbers)
            rest = np.flatnonzero(np.isnan(values))
            if 2 * len(rest) < len(rows):
                marks = "".join(self.grid.cells(rows[rest], columns[0]).texts)
                if "." not in marks and "," not in marks:
                    values[rest] = self._numbers(rows[rest], columns, ".", missing)[:, 0]
                    return values[:, None]
        return self._numbers(rows, columns, decimal, missing)

    def _numbers(
        self,
        rows: Integers,
        columns: list[int],
        decimal: str | None,
        missing: Collection[str] | None,
    ) -> Floats:
        block = (rows, columns[0]) if len(columns) == 1 else (rows[:, None], np.array(columns))
        cells = self.grid.cells(*block)

        def place(index: int) -> str:
            row, column = divmod(index, len(columns))
            return f"{self.place(rows[row], columns[column])}: {cells.text(index)!r}"

        if decimal is None:
            decimal = self._decimal_mark(cells.texts, columns, counts=missing is not None)
        if decimal is None:
            index = int(cells.mask([*map(numbers.reads_either_way, cells.texts)]).argmax())
            remedy = "Write it without a thousands mark, or with a fourth decimal."
            if missing is not None:
                remedy = "Name the decimal mark with --decimal . or --decimal ,"
            raise InputError(
                f"{place(index)} is ambiguous: its mark may be a decimal "
                f"or a thousands mark. {remedy}"
            )
        values = numbers.parse_numbers(cells.texts, decimal)
        if missing:
            values[[text in missing for text in cells.texts]] = np.nan
        faulty = np.isnan(values)
        if missing is not None:
            for code in np.flatnonzero(faulty):
                faulty[code] = not numbers.is_missing(cells.texts[code], missing)
        if faulty.any():
            index = int(cells.mask(faulty).argmax())
            if not cells.text(index):
                raise InputError(f"{place(index)[:-4]} is empty. Every cell needs a number.")
            written = f" with {decimal!r} as its decimal mark" * numbers.is_number(
                cells.text(index)
            )
            remedy = "" if missing is None else ", or name it with --missing if it marks a gap"
            raise InputError(f"{place(index)} is not a finite number{written}. Correct it{remedy}.")
        return values[cells.codes].reshape(len(rows), len(columns))

    def _decimal_mark(self, texts: list[str], columns: list[int], counts: bool) -> str | None:
        """From these cells if they show it, else from the rest of the table; None if in doubt."""
        joined = "".join(texts)
        if "." not in joined and "," not in joined:
            return "."
        if shown := numbers.decimal_mark_shown(texts):
            return shown
        doubtful = [text for text in texts if numbers.reads_either_way(text)]
        if not doubtful:
            return "."
        others = np.array(self.of_kind("number") or columns)
        rows = self.rows[:: 1 + len(self.rows) * len(others) // 200_000]
        mark, other = (".", ",") if "." in doubtful[0] else (",", ".")
        whole = [float(text) for text in texts if text.isdecimal()]
        # Among whole counts that rise to the hundreds, 1.234 is the next step up.
        among_whole = counts and 100 <= max(whole, default=0) < 1000
        shown = numbers.decimal_mark_shown(self.grid.cells(rows[:, None], others).texts)
        if shown and not (shown == mark and among_whole):
            return shown
        if self.grid.separator != ";" and mark == "," and (counts or self.grid.separator == ","):
            return "."
        plain = not whole or max(whole) >= 1000 or (not counts and max(whole) < 100)
        if among_whole and not shown:
            decimal = other
        elif self.grid.separator != ";" and mark == "." and plain:
            decimal = mark
        else:
            return None
        value = numbers.parse_numbers(doubtful[:1], decimal)[0]
        note = f"{doubtful[0]} and its like were read as {value:g}; --decimal overrides that."
        self.notes += [note] * (note not in self.notes)
        return decimal


def open_sheet(path: FilePath, sheet: str | None = None, encoding: str | None = None) -> Sheet:
    """The table in a text file, or in a workbook's sheet: by default the first that has one."""
    data, name = read_bytes(path), os.fspath(path)
    if data.startswith(_WORKBOOK_MARKS):
        return _open_workbook(data, name, sheet)
    if name.lower().endswith((".toml", ".json", ".html")):
        raise InputError(f"{name} is not a table. Name a CSV, TSV or xlsx file here.")
    if sheet is not None:
        raise InputError(f"{name} is not a workbook and has no sheet {sheet!r}. Leave out --sheet.")
    data, guessed = to_utf8(data, name, encoding)
    grid = DelimitedGrid(name, data)
    found = Sheet(grid, *find_layout(grid))
    if guessed:
        found.notes.append(f"The text was read as {guessed}; if names look wrong, give --encoding.")
    found.check_widths()
    return found


def _open_workbook(data: bytes, name: str, sheet: str | None) -> Sheet:
    from kermack.data.sheets.workbook import read_sheets

    tables, errors, titles = [], [], list[str]()
    for grid, titles in read_sheets(data, name, sheet):  # noqa: B007
        try:
            tables.append(Sheet(grid, *find_layout(grid)))
        except InputError as error:
            errors.append(error)
            continue
        # A sheet of notes may hold a date or a number too, but not many.
        if len(tables[-1].rows) * len(tables[-1].of_kind("number", "date")) > 5:
            break
    if not tables:
        raise errors[0] if errors else InputError(f"{name} has no worksheet. Add one with data.")
    found = max(tables, key=lambda each: len(each.rows) * len(each.of_kind("number", "date")))
    if sheet is None and len(titles) > 1:
        title = found.grid.name.removeprefix(f"{name}, ")
        found.notes.append(f"Read {title}. --sheet chooses among: {', '.join(titles)}.")
    return found

"""The sheets of an Excel workbook."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from kermack.data.sheets.grid import Grid, TypedGrid
from kermack.data.text import SIZE_LIMIT, fold
from kermack.errors import InputError, suggest

CELL_LIMIT = 20_000_000
"""The most cells that a sheet may span, the empty ones included."""

# Real sheets pack to a fifth or, if mostly zeros, to a twentieth.
_PACKING_LIMIT = 100
_SMALL = 10_000_000


def read_sheets(data: bytes, name: str, sheet: str | None) -> Iterator[tuple[Grid, list[str]]]:
    """The sheet asked for, or else each in turn, beside the names of all."""
    try:
        if data.startswith(b"PK"):
            _check_size(data, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        titles = [each.name for each in sheets]
        shown = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
        for title in shown if sheet is None else [_find(str(sheet), titles, name)]:
            label = f"{name}, sheet {title!r}" if len(titles) > 1 else name
            yield _grid(label, book.get_sheet_by_name(title)), titles
    except (InputError, GeneratorExit, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic of the Rust reader is not an Exception
        raise InputError(
            f"{name} is not a workbook that can be read ({error}). Save it again as xlsx or CSV."
        ) from error


def _find(sheet: str, titles: list[str], name: str) -> str:
    for title in titles:
        if fold(title) == fold(sheet):
            return title
    if sheet.isdecimal() and 1 <= int(sheet) <= len(titles):
        return titles[int(sheet) - 1]
    raise InputError(f"{name} has no sheet {sheet!r}. {suggest(sheet, titles)}")


def _grid(name: str, sheet: CalamineSheet) -> Grid:
    rows, (top, left) = sheet.to_python(), sheet.start or (0, 0)
    for (first, column), (last, _) in sheet.merged_cell_ranges or []:
        # A label or a date that is merged down holds for each of its rows; a count does not.
        span = rows[first - top : last - top + 1] if first >= top else []
        if span and 0 <= column - left < len(span[0]):
            for row in span[1:] * (not isinstance(span[0][column - left], float | int)):
                row[column - left] = span[0][column - left]
    distinct: dict[Any, int] = {}
    codes = [
        # True and 1 are one key to a dict, but not one cell.
        distinct.setdefault(str(value) if value is True or value is False else value, len(distinct))
        for row in rows
        for value in row
    ]
    shape = len(rows), len(rows[0]) if rows else 0
    return TypedGrid(name, list(distinct), np.array(codes, np.int64).reshape(shape), top + 1)


def _check_size(data: bytes, name: str) -> None:
    """Refuse a workbook that would fill the memory, before the reader is given it."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        size = sum(part.file_size for part in parts)
        if size > min(SIZE_LIMIT, max(_SMALL, _PACKING_LIMIT * len(data))):
            raise InputError(
                f"{name} is too large: it unpacks to {size / 1e6:,.0f} MB, and the size limit is "
                f"{SIZE_LIMIT // 10**6} MB and {_PACKING_LIMIT} times the file's own size. "
                "Save the sheet that you need as CSV."
            )
        if not any(part.filename.lower().endswith("workbook.xml") for part in parts):
            raise InputError(
                f"{name} is not an xlsx workbook. Unpack it, or save it as xlsx or CSV."
            )
        for part in parts:
            # One byte more than declared makes a part that understates its size fail its checksum.
            part.file_size += 1
            with archive.open(part) as content:
                cells = _cells_spanned(content)
                if content.tell() >= part.file_size:
                    raise zlib.error("a part is larger than it declares")
            if cells > CELL_LIMIT:
                raise InputError(
                    f"{name} is too large: a sheet spans {cells:,} cells, and the limit is "
                    f"{CELL_LIMIT:,}. Delete stray cells far from the table, or save it as CSV."
                )


def _cells_spanned(content: Any) -> int:
    """The area from A1 to a sheet's farthest cell, all of which the reader would allocate."""
    height, width, tail = 0, 0, b""
    while chunk := content.read(1 << 22):
        places = b" ".join(re.findall(rb"""r=["']([A-Za-z]{1,7}\d{1,10})["']""", tail + chunk))
        tail = chunk[-32:]
        rows = set(places.upper().translate(None, bytes(range(65, 91))).split())
        height = max([height, *map(int, rows)])
        for letters in set(places.upper().translate(None, b"0123456789").split()):
            width = max(width, sum((n - 64) * 26**place for place, n in enumerate(letters[::-1])))
    return height * width

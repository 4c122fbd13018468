"""The one reader of case counts."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from kermack.data.catalog import locate
from kermack.data.counts import Cases
from kermack.data.options import Reading, Weeks, Where, check
from kermack.data.series import columns
from kermack.data.series.case_table import CaseTable
from kermack.data.series.selection import labels, select
from kermack.data.sheets.frames import to_sheet
from kermack.data.sheets.sheet import open_sheet
from kermack.errors import InputError
from kermack.numerics.arrays import Integers

__all__ = ["Cases", "Reading", "read_beside", "read_cases", "read_regions"]

BY_COLUMNS = "columns"


def read_cases(
    source: Any,
    *,
    column: str | None = None,
    where: Where | None = None,
    cumulative: bool = False,
    date_column: str | None = None,
    date_format: str | None = None,
    weeks: Weeks | None = None,
    interval: float | None = None,
    decimal: str | None = None,
    missing: Sequence[str] | str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Cases:
    """Read case counts from a file, a built-in example, a pandas object or an array.

    The result is evenly spaced, with gaps and negative corrections as they are, and its `notes`
    say what was assumed. Where the source can be read in two ways, the `InputError` names the
    option that settles it.

    Args:
        source: A CSV, TSV or xlsx file: a long table, a wide one or a line list.
        column: The counts or, in a line list, the dates to count by.
        where: The rows to keep, as `{"state": "Texas"}`. A list of values, or `"*"`, sums them.
        cumulative: Whether the counts are running totals.
        date_column: The dates, day numbers or week numbers.
        date_format: `"dmy"`, `"mdy"`, `"ymd"` or a `strptime` pattern.
        weeks: Whether numbered weeks are `"iso"` (from Monday) or `"mmwr"` (from Sunday).
        interval: The days that each count covers. Shorter rows are summed to that length.
        decimal: The decimal mark, `"."` or `","`.
        missing: Further marks for a missing count, such as `"<5"` or `"-999"`.
        sheet: The sheet of a workbook, by name or by number from 1.
        encoding: The encoding of a text file.
    """
    reading = Reading(
        column=column,
        where=where,
        cumulative=cumulative,
        date_column=date_column,
        date_format=date_format,
        weeks=weeks,
        interval=interval,
        decimal=decimal,
        missing=missing,
        sheet=sheet,
        encoding=encoding,
    )
    if isinstance(source, Cases) and not any(reading.values()):
        return source
    table, chosen, asked = _open(source, reading)
    notes: list[str] = []
    return table.series(chosen, table.count_column(chosen, notes), asked, notes)


def read_regions(source: Any, by: str, **reading: Unpack[Reading]) -> dict[str, Cases | InputError]:
    """One series, or the reason why there is none, for each value of the column `by`.

    With `by="columns"` each column of counts is a region.
    """
    table, chosen, asked = _open(source, reading)
    sheet, notes = table.sheet, list[str]()
    parts: dict[str, tuple[Integers, int | None]]
    if by == BY_COLUMNS and not sheet.matching(by) and not table.spread:
        counts = columns.count_candidates(sheet, table.time)
        parts = {sheet.names[column]: (chosen, column) for column in counts}
    else:
        asked = [*asked, sheet.find(by)]
        column = table.count_column(chosen, notes)
        texts, codes = labels(sheet, chosen, asked[-1])
        groups = np.split(chosen[np.argsort(codes, kind="stable")], np.bincount(codes).cumsum())
        parts = {texts[code]: (groups[code], column) for code in np.argsort(texts)}
        if not table.spread:  # a footnote or a row of totals is no region
            days = table.timeline.days
            parts = {key: part for key, part in parts.items() if np.isfinite(days[part[0]]).any()}
    if not parts:
        raise InputError(f"{sheet.grid.name} has no series by {by!r}. Name a column of labels.")
    regions: dict[str, Cases | InputError] = {}
    for name, (rows, column) in parts.items():
        try:
            regions[name] = table.series(rows, column, asked, notes)
        except InputError as error:
            regions[name] = error
    return regions


def read_beside(source: Any, other_column: str, **reading: Unpack[Reading]) -> tuple[Cases, Cases]:
    """The counts, and those of another column on the same rows, such as imported cases."""
    table, chosen, asked = _open(source, reading)
    other, notes = table.sheet.find(other_column), list[str]()
    column = table.count_column(chosen, notes, beside=other)
    if column is None or column == other:
        raise InputError(
            f"{table.sheet.grid.name} has no column of counts beside {other_column!r}. "
            "Name one with --column."
        )
    main, second = (table.series(chosen, each, asked, notes) for each in (column, other))
    return main, replace(second, notes=tuple(n for n in second.notes if n not in main.notes))


def _open(source: Any, reading: Reading) -> tuple[CaseTable, Integers, list[int]]:
    """The table, the rows that `where` chooses, and the columns by which it does."""
    options = check(reading)
    if isinstance(source, Cases):
        raise InputError(
            "These cases have been read already. Give the options for reading to read_cases, "
            "with the file or table that they came from."
        )
    if isinstance(source, str | os.PathLike):
        sheet = open_sheet(locate(source, "cases"), options.sheet, options.encoding)
    else:
        sheet = to_sheet(source)
    table = CaseTable(sheet, options)
    return table, select(table.sheet, table.where), [*map(table.sheet.find, table.where)]

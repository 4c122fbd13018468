"""Which columns of a table hold the time, the counts and the labels."""

import re
from dataclasses import replace

import numpy as np

from kermack.data.options import Options
from kermack.data.series.spacing import CALENDAR_MONTHS
from kermack.data.series.timeline import numbered
from kermack.data.sheets import names
from kermack.data.sheets.dates import is_date
from kermack.data.sheets.sheet import Sheet
from kermack.errors import InputError


def with_numbered_header(sheet: Sheet) -> Sheet:
    """The sheet with its first row as the header, if that is a label and then rising days."""
    top = sheet.grid.texts(sheet.rows[:1], len(sheet.kinds))[0]
    if sheet.header or len(sheet.rows) < 2 or sheet.kinds[0] == "date" or top[0].isdecimal():
        return sheet
    run = [int(text) for text in top if text.isdecimal() and len(text) < 10]
    even = len(run) > 2 and set(np.diff(run)) in ({1}, {7})
    return replace(sheet, header=top, rows=sheet.rows[1:]) if even else sheet


def spread_columns(sheet: Sheet) -> list[int]:
    """The columns that each stand for a date or a numbered day, if the table is of that shape."""
    header = sheet.header or []
    valued = sheet.of_kind("number", "empty")
    dated = [index for index in valued if header and is_date(header[index])]
    if len(dated) > 1:
        # A faulty date among the others is to be refused, not passed over.
        return [index for index in valued if dated[0] <= index <= dated[-1] and header[index]]
    if sheet.of_kind("date") or any(_is_time(name) for name in header):
        return []
    run = [index for index in valued if header and numbered(header[index]) is not None]
    return run if len(run) > 2 else []


def _is_time(name: str) -> bool:
    return names.says(name, names.TIME) and names.is_attribute(name) and numbered(name) is None


def time_columns(sheet: Sheet, options: Options, notes: list[str]) -> list[int]:
    """One column, or those of year and week, or of year, month and day, or none."""

    def named(vocabulary: frozenset[str]) -> list[int]:
        return [
            index
            for index, name in enumerate(sheet.names)
            if names.says(name, vocabulary)
            and (names.is_attribute(name) or (index == 0 and not names.says(name, names.COUNT)))
            and (sheet.kinds[index] != "empty" or index == 0)
            and (index != counted or names.is_attribute(name))
        ]

    counted = None if options.column is None else sheet.find(options.column)
    year, month, week, day = map(named, (names.YEAR, names.MONTH, names.WEEK, names.DAY))
    year = [index for index in year if index not in week + day]
    if options.date_column is not None:
        chosen = sheet.find(options.date_column)
        paired = chosen in week and sheet.kinds[chosen] == "number"
        return [*year[:paired], chosen]
    if counted is not None and (sheet.kinds[counted] == "date" or counted in named(names.DATE)):
        return [counted]
    if dated := sheet.of_kind("date"):
        return [_date_column(sheet, dated, notes)]
    if year and month and day:
        return [year[0], month[0], day[0]]
    if by_date := named(names.DATE):
        return [_date_column(sheet, by_date, notes)]
    if year and week:
        return [year[0], week[0]]
    if year and month:
        raise InputError(f"{sheet.grid.name}: {CALENDAR_MONTHS}")
    if found := _numbers_first(sheet, [*day, *week, *named(names.TIME), *named(names.STEP)]):
        return found[:1]
    if len(sheet.kinds) > 1 and counted != 0 and not names.says(sheet.names[0], names.COUNT):
        first = [row[0] for row in sheet.grid.texts(sheet.rows[:50], 1)]
        unnamed = sheet.header is None or not sheet.header[0]
        if sheet.kinds[0] == "text":
            return [0] * (sum(bool(re.search(r"\d", text)) for text in set(first)) > len(first) / 2)
        steps = np.diff([numbered(text) or 0 for text in first])
        if (unnamed and len(set(first)) == len(first)) or set(steps) in ({1}, {7}):
            return [0]
    return []


def _numbers_first(sheet: Sheet, columns: list[int]) -> list[int]:
    return sorted(columns, key=lambda index: sheet.kinds[index] != "number")


def _date_column(sheet: Sheet, dated: list[int], notes: list[str]) -> int:
    if len(dated) == 1:
        return dated[0]
    rows = sheet.rows[:: 1 + len(sheet.rows) // 500]
    left = [index for index in dated if len(set(sheet.grid.cells(rows, index).texts)) > 1] or dated
    for vocabulary in (names.ONSET, names.START):
        left = [index for index in left if names.says(sheet.names[index], vocabulary)] or left
    left = [index for index in left if names.words(sheet.names[index]) <= names.DATE] or left
    if len(left) > 1:
        raise InputError(
            f"{sheet.grid.name} has several columns of dates: {_listed(sheet, dated)}. "
            "Choose one with --date-column."
        )
    others = _listed(sheet, [index for index in dated if index != left[0]])
    notes.append(f"Dates are from {sheet.names[left[0]]!r}; --date-column also takes {others}.")
    return left[0]


def count_candidates(sheet: Sheet, time: list[int]) -> list[int]:
    """The columns that may hold counts."""
    return [
        index
        for index, (name, kind) in enumerate(zip(sheet.names, sheet.kinds, strict=True))
        if index not in time
        and not names.is_attribute(name)
        and (kind == "number" or (kind != "date" and names.words(name) <= _PLAIN_COUNT))
        and not (index == 0 and time and sheet.header and not sheet.header[0])
    ]


_PLAIN_COUNT = names.COUNT - {"case", "confirmed", "death", "onset"} | names.NEW


def count_column(sheet: Sheet, candidates: list[int], options: Options, notes: list[str]) -> int:
    """The only candidate, or the one whose name says most plainly that it holds the cases."""

    def score(index: int) -> int:
        name = sheet.names[index]
        running = names.says(name, names.CUMULATIVE | names.TOTAL) - names.says(name, names.NEW)
        if names.says(name, names.DERIVED | names.PARTIAL):
            return 0
        if names.says(name, names.CASES):
            return 10 + (2 if options.cumulative else -2) * running + (len(names.words(name)) == 1)
        return int(names.words(name) <= names.COUNT - names.DEATHS)

    if not candidates:
        raise InputError(
            f"{sheet.grid.name} has no column of counts among {names.listed(sheet.names, 20)}. "
            "Name it with --column or, if each row is one case, name the dates with --column."
        )
    if len(candidates) == 1:
        return candidates[0]
    best, second = sorted(candidates, key=score, reverse=True)[:2]
    if score(best) == score(second):
        raise InputError(
            f"{sheet.grid.name} has several columns that may hold the counts: "
            f"{_listed(sheet, candidates)}. Choose one with --column."
        )
    others = _listed(sheet, [index for index in candidates if index != best], 6)
    notes.append(f"Counts are from {sheet.names[best]!r}; --column also takes {others}.")
    return best


def label_columns(sheet: Sheet, taken: list[int]) -> list[int]:
    """The columns that may tell one series from another, such as a place or an age group."""
    skipped = set(taken)
    return [
        index
        for index, (name, kind) in enumerate(zip(sheet.names, sheet.kinds, strict=True))
        if index not in skipped
        and (kind in ("text", "date") or (names.is_attribute(name) and not _is_time(name)))
    ]


def _listed(sheet: Sheet, columns: list[int], most: int = 40) -> str:
    return names.listed([sheet.names[index] for index in columns], most)

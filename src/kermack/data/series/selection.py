"""Choosing rows by their labels, and deciding which may be added up."""

import shlex
from collections.abc import Collection

import numpy as np

from kermack.data.sheets import names
from kermack.data.sheets.grid import Cells, factorize
from kermack.data.sheets.sheet import Sheet
from kermack.data.text import fold
from kermack.errors import InputError, suggest
from kermack.numerics.arrays import Integers
from kermack.result import printable

EVERY = "*"


def labels(sheet: Sheet, chosen: Integers, column: int) -> Cells:
    """A column's cells in the chosen rows, with one spelling for all that differ only in case."""
    texts, codes = sheet.grid.cells(sheet.rows[chosen], column)
    merged: dict[str, int] = {}
    recoded = np.array([merged.setdefault(_key(text), len(merged)) for text in texts], np.int64)
    if len(merged) == len(texts):
        return Cells(texts, codes)
    ranked = np.argsort(2 * np.bincount(codes) - np.array([text.islower() for text in texts]))
    commonest = {recoded[code]: texts[code] for code in ranked}
    return Cells([commonest[code] for code in sorted(commonest)], recoded[codes])


def _key(text: str) -> str:
    key = fold(text).removesuffix(".0") or text
    return (key.lstrip("0") or "0") if key.isdecimal() else key


def select(sheet: Sheet, where: dict[str, list[str]]) -> Integers:
    """The places in `sheet.rows` of the rows that have one of the values in each named column."""
    chosen = np.arange(len(sheet.rows))
    for name, values in where.items():
        if not sheet.matching(name) and values and sheet.matching(values[0]):
            raise InputError(
                f"{sheet.grid.name} has no column {name!r}, but one named {values[0]!r}. "
                f"Give --column {shlex.quote(values[0])} instead of --where."
            )
        column = sheet.find(name)
        if EVERY in values:
            continue
        cells = sheet.grid.cells(sheet.rows[chosen], column)
        keys = [_key(text) for text in cells.texts]
        for value in values or [EVERY]:
            if _key(value) not in keys:
                among = " among those chosen" * (len(chosen) < len(sheet.rows))
                choices = printable(suggest(value, sorted(set(cells.texts))))
                raise InputError(
                    f"{sheet.grid.name} has no row{among} with {value!r} "
                    f"in {sheet.names[column]!r}. "
                    + (choices if len(choices) < 600 else f"{choices[:600]}...")
                )
        wanted = {_key(value) for value in values}
        chosen = chosen[cells.mask([key in wanted for key in keys])]
    return chosen


def split_series(
    sheet: Sheet,
    chosen: Integers,
    moments: Integers,
    columns: list[int],
    asked: Collection[int],
    notes: list[str],
) -> Integers:
    """A code for the series of each chosen row, if those series may be added up.

    `moments` has a code for each row's time; `asked` are the columns that the user chose by.
    """
    times = int(moments.max()) + 1
    shared = times < len(moments)
    varying: dict[int, Cells] = {}
    for column in columns:
        is_place = names.says(sheet.names[column], names.PLACE)
        if shared or is_place:
            cells = labels(sheet, chosen, column)
            names_rows = times > 1 and len(cells.texts) == len(chosen) and not is_place
            apart = is_place or _distinct(moments, cells) > times
            if len(cells.texts) > 1 and apart and not names_rows:
                varying[column] = cells
    if shared and times > 1 and not varying:
        varying = _numbered_series(sheet, chosen, moments)
    if not varying:
        return np.zeros(len(chosen), dtype=np.int64)
    further = [column for column in varying if column not in asked]
    if further and len(further) < len(varying):
        chosen_by = _combined([cells for column, cells in varying.items() if column in asked])
        further = [c for c in further if _distinct(chosen_by, varying[c]) > chosen_by.max() + 1]
    if refused := [column for column in further if not _may_sum(sheet, column, asked)]:
        raise _ask_where(sheet, {column: varying[column] for column in refused})
    for column, cells in varying.items():
        if totals := [text for text in cells.texts if names.is_total(text)]:
            raise _ask_where(sheet, {column: cells}, totals[0])
    main = max(varying, key=lambda c: (sheet.kinds[c] == "text", len(varying[c].texts)))
    # A population or a latitude that is revised on the way does not start a new series.
    naming = [c for c in varying if c == main or not names.says(sheet.names[c], names.MEASURED)]
    series = _combined([varying[column] for column in naming])
    parts = names.listed(sorted(varying[main].texts), 8)
    notes.append(
        f"The rows of {series.max() + 1:,} series were summed ({sheet.names[main]}: {parts})."
    )
    return series


def _numbered_series(sheet: Sheet, chosen: Integers, moments: Integers) -> dict[int, Cells]:
    """A column of numbers that, whatever its name, only tells the rows of each date apart."""
    most = np.bincount(moments).max()
    for column in sheet.of_kind("number"):
        if not names.says(sheet.names[column], names.COUNT):
            cells = labels(sheet, chosen, column)
            if len(cells.texts) == most and _distinct(moments, cells) == len(chosen):
                return {column: cells}
    return {}


def _combined(columns: list[Cells]) -> Integers:
    codes = columns[0].codes
    for cells in columns[1:]:
        codes = factorize(codes * len(cells.texts) + cells.codes)[0]
    return codes


def _distinct(codes: Integers, cells: Cells) -> int:
    return len(factorize(codes * len(cells.texts) + cells.codes)[1])


def _may_sum(sheet: Sheet, column: int, asked: Collection[int]) -> bool:
    """Ages and sexes are parts of a whole; places are so only within a place that was chosen."""
    name = sheet.names[column]
    if names.says(name, names.BREAKDOWN):
        return True
    if names.says(name, names.MEASURE) or sheet.kinds[column] == "date":
        return False
    no_place = names.BREAKDOWN | names.MEASURE | names.TIME
    return any(not names.says(sheet.names[index], no_place) for index in asked)


def _ask_where(sheet: Sheet, columns: dict[int, Cells], total: str | None = None) -> InputError:
    def plainness(column: int) -> tuple[bool, bool, bool, int]:
        texts, is_code = columns[column].texts, names.says(sheet.names[column], names.NOT_COUNT)
        return sheet.kinds[column] == "text", "" not in texts, not is_code, len(texts)

    best, *others = sorted(columns, key=plainness, reverse=True)
    name, texts = sheet.names[best], sorted(columns[best].texts)
    also = names.listed([sheet.names[c] for c in others if sheet.kinds[c] == "text"], 4)
    one, every = (
        shlex.quote(printable(f"{name}={value}"))
        for value in (total or next(filter(None, texts)), EVERY)
    )
    return InputError(
        f"{sheet.grid.name} holds several series, by {name!r}: {names.listed(texts, 60)}. "
        + f"They also differ in {also}. " * bool(also)
        + f"Choose one, as with --where {one}"
        + ("." if total else f", or sum all with --where {every}.")
    )

"""Tables in which each row is one case."""

from dataclasses import replace

import numpy as np

from kermack.data.counts import Cases
from kermack.data.options import Options
from kermack.data.series.columns import label_columns
from kermack.data.series.selection import labels
from kermack.data.series.spacing import space_events
from kermack.data.series.timeline import Place, Timeline
from kermack.data.sheets import names
from kermack.data.sheets.grid import factorize
from kermack.data.sheets.sheet import Sheet
from kermack.errors import InputError
from kermack.numerics.arrays import Floats, Integers


def is_line_list(
    sheet: Sheet, chosen: Integers, days: Floats, time: list[int], candidates: list[int]
) -> bool:
    """Whether the chosen rows, with these days, are cases although `candidates` hold numbers."""
    serial = [column for column in candidates if _counts_the_rows(sheet, column)]
    counted = [sheet.names[column] for column in candidates if column not in serial]
    if any(names.says(name, names.COUNT - names.DEATHS) for name in counted):
        return False
    repeats = _repeats(days[:1000]) or _repeats(days)
    ids = [name for name in sheet.names if names.is_identifier(name)]
    if not candidates or any(names.says(name, names.PERSON) for name in ids):
        return repeats or bool(ids)
    if not repeats or ids or serial:
        return repeats
    if any(names.says(name, names.DEATHS) for name in counted):
        return False
    # In a table of counts the labels tell apart all the rows of a date.
    chosen, keys = chosen[np.isfinite(days)], factorize(days[np.isfinite(days)])[0]
    for column in label_columns(sheet, time + candidates):
        cells = labels(sheet, chosen, column)
        if len(cells.texts) < len(chosen) or names.says(sheet.names[column], names.PLACE):
            keys = factorize(keys * len(cells.texts) + cells.codes)[0]
    if keys.max() + 1 < 0.95 * len(chosen):
        raise InputError(
            f"{sheet.grid.name} repeats its dates and may list single cases. If so, give "
            f"--column {sheet.names[time[-1]]!r}; if not, name the counts with --column."
        )
    return False


def _repeats(days: Floats) -> bool:
    return bool((np.diff(np.sort(days)) == 0).any())


def _counts_the_rows(sheet: Sheet, column: int) -> bool:
    """Whether a column is 1, 2, 3... and is not plainly named as counts."""
    if names.says(sheet.names[column], names.COUNT - {"case", "number", "n"}):
        return False
    texts, codes = sheet.grid.cells(sheet.rows[:50], column)
    return len(codes) > 2 and all(texts[code] == str(n) for n, code in enumerate(codes, 1))


def count_rows(
    timeline: Timeline, name: str, options: Options, place: Place, notes: list[str]
) -> Cases:
    """The number of rows in each interval, by the column of this name."""
    if options.cumulative:
        raise InputError(
            f"{place(0)}: the rows are single cases, counted by {name!r}, not running totals. "
            "Leave out --cumulative, or name the totals with --column."
        )
    spacing = space_events(timeline, options.interval, place)
    series = spacing.holding(np.bincount(spacing.slots).astype(np.float64), "cases")
    notes.append(
        f"Each of {len(spacing.slots):,} rows is one case; they were summed by {name!r}, "
        "and an interval without any is zero."
    )
    busy = np.flatnonzero(series.cases)
    if np.diff(busy).max(initial=0) * spacing.interval > 365:
        before = int(np.diff(busy).argmax())
        first, last = series.label(busy[before]), series.label(busy[before + 1])
        notes.append(f"There is no case between {first} and {last}. Check these dates.")
    if options.interval and (timeline.days.max() - spacing.first + 1) % spacing.interval:
        notes.append("The list ends within the last interval, which may be incomplete.")
    return replace(series, notes=tuple(notes))

"""A table of counts or of cases, read once, from which any of its series can be drawn."""

from dataclasses import replace

import numpy as np

from kermack.data.counts import Cases
from kermack.data.options import Options
from kermack.data.series import columns
from kermack.data.series.line_list import count_rows, is_line_list
from kermack.data.series.remarks import hidden_total, remarks
from kermack.data.series.selection import split_series
from kermack.data.series.spacing import space_counts
from kermack.data.series.tally import coarsen, repeated_slots, tally
from kermack.data.series.timeline import Place, Timeline, count_of_days, read_timeline
from kermack.data.sheets import names, plain
from kermack.data.sheets.grid import Cells
from kermack.data.sheets.numbers import is_missing
from kermack.data.sheets.sheet import Sheet
from kermack.errors import InputError
from kermack.numerics.arrays import Floats, Integers


class CaseTable:
    """Rows are addressed by their places in `sheet.rows`, called `chosen`."""

    def __init__(self, sheet: Sheet, options: Options) -> None:
        sheet = columns.with_numbered_header(sheet)
        self.sheet, self.options, self.notes = sheet, options, list[str]()
        self.spread = [] if options.date_column else columns.spread_columns(sheet)
        self.time = [] if self.spread else columns.time_columns(sheet, options, self.notes)
        self.timeline = self._read_timeline()
        self.notes += self.timeline.notes
        self.where = dict(options.where)
        if self.spread and options.column is not None:  # turned on its side, a column is a row
            self.where[sheet.names[0]] = [options.column]

    def _read_timeline(self) -> Timeline:
        sheet, grid = self.sheet, self.sheet.grid
        if self.spread:
            header = Cells([sheet.names[i] for i in self.spread], np.arange(len(self.spread)))
            name = next((n for n in sheet.names[:1] if names.says(n, names.TIME)), "The header")
            return read_timeline([header], name, self._header_place, self.options)
        if not self.time:
            return self._consecutive()
        if len(self.time) == 1 and not self.options.date_format and (found := self._plain()):
            return found
        return read_timeline(
            [grid.cells(sheet.rows, column) for column in self.time],
            " ".join(sheet.names[column] for column in self.time),
            lambda index: sheet.place(sheet.rows[index], self.time[-1]),
            self.options,
        )

    def _plain(self) -> Timeline | None:
        """The short cut for a column of ISO dates, or of rising day numbers."""
        sheet, [column] = self.sheet, self.time
        if sheet.kinds[column] == "number":
            values = sheet.grid.plain(sheet.rows, column, plain.whole_numbers)
            if not (values[0] < 1000 and (values[1:] > values[:-1]).all()):
                return None
            found = count_of_days(values, values, sheet.names[column], self.options)
            return found if np.isfinite(found.days).all() else None
        days = sheet.grid.plain(sheet.rows, column, plain.iso_dates)
        rest = sheet.rows[np.isnan(days)]
        if 2 * len(rest) > len(days):
            return None
        texts = sheet.grid.cells(rest, column).texts
        skipped = all(is_missing(text) or names.is_total(text) for text in texts)
        return Timeline(days, True, None, []) if skipped else None

    def _header_place(self, index: int) -> str:
        return f"{self.sheet.grid.name}, header of column {self.spread[index] + 1}"

    def _consecutive(self) -> Timeline:
        sheet, interval = self.sheet, self.options.interval
        skips = np.diff(sheet.grid.lines[sheet.rows]) > 1
        if skips.any() and not skips.all():
            raise InputError(
                f"{sheet.place(sheet.rows[int(skips.argmax())])} is followed by an empty row, "
                "which without dates may be a missing count. Write NA there, or delete the row."
            )
        note = "There are no dates, so each row was read as a day; --interval 7 makes them weeks."
        days = np.arange(len(sheet.rows), dtype=np.float64) * (interval or 1)
        return Timeline(days, False, interval, [] if interval else [note])

    def count_column(
        self, chosen: Integers, notes: list[str], beside: int | None = None
    ) -> int | None:
        """The column of counts; None if the dates are across the top or each row is a case."""
        sheet, options = self.sheet, self.options
        if self.spread:
            return None
        if options.column is not None:
            column = sheet.find(options.column)
            return None if column in self.time or sheet.kinds[column] == "date" else column
        candidates = [c for c in columns.count_candidates(sheet, self.time) if c != beside]
        if self.time and is_line_list(
            sheet, chosen, self.timeline.days[chosen], self.time, candidates
        ):
            return None
        return columns.count_column(sheet, candidates, options, notes)

    def series(
        self, chosen: Integers, column: int | None, asked: list[int], notes: list[str]
    ) -> Cases:
        """The counts in the chosen rows; `asked` are the columns by which they were chosen."""
        sheet, notes = self.sheet, [*self.notes, *notes]
        if self.spread:
            return self._from_spread(chosen, asked, notes)
        chosen = self._dated(chosen, column, notes)
        timeline = self.timeline
        if len(chosen) < len(sheet.rows):
            days = timeline.days[chosen] if self.time else timeline.days[: len(chosen)]
            timeline = replace(timeline, days=days)

        def place(index: int) -> str:
            return sheet.place(sheet.rows[chosen[index]])

        if column is None:
            return count_rows(
                timeline, sheet.names[self.time[-1]], self.options, place, [*sheet.notes, *notes]
            )
        values = self._numbers(chosen, [column])[:, 0]
        others = columns.label_columns(sheet, [*self.time, column])
        series = split_series(sheet, chosen, timeline.moments[0], others, asked, notes)
        notes += self._unrecorded(chosen, values)
        return self._from_counts(timeline, values, series, sheet.names[column], place, notes)

    def _numbers(self, chosen: Integers, which: list[int]) -> Floats:
        options = self.options
        return self.sheet.numbers(self.sheet.rows[chosen], which, options.decimal, options.missing)

    def _dated(self, chosen: Integers, column: int | None, notes: list[str]) -> Integers:
        sheet, undated = self.sheet, np.isnan(self.timeline.days[chosen])
        if undated.all():
            raise InputError(
                f"{sheet.grid.name} has no dates in {sheet.names[self.time[-1]]!r}. "
                "Name the column that has them with --date-column."
            )
        if undated.any():
            rows = sheet.rows[chosen[undated]]
            shown = sheet.grid.texts(rows[:100], len(sheet.kinds))
            for row, texts in zip(rows, shown, strict=False):
                if texts[self.time[0]] == sheet.names[self.time[0]] and texts != sheet.header:
                    raise InputError(
                        f"{sheet.place(row)} starts a second table. Save each in a file of its own."
                    )
            lines = [
                f"{sheet.grid.line_word} {sheet.grid.lines[row]}"
                + (f" with {texts[column]!r}" if column is not None and texts[column] else "")
                for row, texts in zip(rows[:3], shown, strict=False)
            ]
            more = f" and {len(rows) - 3:,} more" * (len(rows) > 3)
            notes.append(f"Left out, having no date: {', '.join(lines)}{more}.")
            return chosen[~undated]
        return chosen

    def _unrecorded(self, chosen: Integers, values: Floats) -> list[str]:
        """A note if a column marks zeros as days on which nothing was recorded."""
        for column in self.sheet.of_kind("text"):
            name = self.sheet.names[column]
            if names.words(name) <= names.RECORDED:
                cells = self.sheet.grid.cells(self.sheet.rows[chosen], column)
                off = cells.mask([text.lower() in ("false", "no") for text in cells.texts])
                if off.any() and not values[off].any():
                    kept = cells.text(int(off.argmin()))
                    return [
                        f"{off.sum():,} zeros are in rows that {name!r} marks as not recorded. "
                        f"--where {name}={kept} makes them missing."
                    ]
        return []

    def _from_spread(self, chosen: Integers, asked: list[int], notes: list[str]) -> Cases:
        sheet = self.sheet
        others = columns.label_columns(sheet, self.spread)
        told = len(notes)
        split_series(sheet, chosen, np.zeros(len(chosen), dtype=np.int64), others, asked, notes)
        if len(chosen) > 1 and len(notes) == told:
            notes.append(f"{len(chosen):,} rows were summed.")
        known = np.flatnonzero(np.isfinite(self.timeline.days))
        values = self._numbers(chosen, [self.spread[index] for index in known]).ravel()
        timeline = replace(self.timeline, days=np.tile(self.timeline.days[known], len(chosen)))
        series, width = np.repeat(np.arange(len(chosen)), len(known)), len(known)
        return self._from_counts(
            timeline, values, series, "cases", lambda i: self._header_place(known[i % width]), notes
        )

    def _from_counts(
        self,
        timeline: Timeline,
        values: Floats,
        series: Integers,
        name: str,
        place: Place,
        notes: list[str],
    ) -> Cases:
        cumulative, interval = self.options.cumulative, self.options.interval
        if np.isnan(values).all():
            raise InputError(
                f"{self.sheet.grid.name} has no counts in {name!r}: all are missing. "
                "Choose other counts with --column or --where."
            )
        spacing = space_counts(timeline, interval, place)
        repeats = repeated_slots(values, spacing.slots, series, cumulative, place)
        cases = tally(values, spacing.slots, series, cumulative)
        absent = np.bincount(spacing.slots) == 0
        notes += hidden_total(values, series)
        if timeline.dated and spacing.interval > 1 and timeline.unit is None:
            if any(names.says(self.sheet.names[column], names.END) for column in self.time):
                spacing = spacing._replace(first=spacing.first - spacing.interval + 1)
                notes.append("The dates given end their intervals; those shown begin them.")
            else:
                notes.append(
                    f"The rows are {spacing.interval:g} days apart, so each is the sum over an "
                    "interval that begins on its date. For single days, give --interval 1."
                )
        if len(repeats):
            listing = spacing.holding(cases, name, cumulative).listing(repeats)
            notes.append(f"Rows with the same date were summed ({listing}).")
        if interval and (factor := round(interval / spacing.interval)) > 1:
            cases, spacing = coarsen(cases, factor, cumulative), spacing._replace(interval=interval)
            absent = np.zeros(len(cases), dtype=bool)
            notes.append(f"Rows were summed {factor} at a time; an incomplete sum is missing.")
        if np.isnan(cases).all():
            raise InputError(
                f"{self.sheet.grid.name}: every sum of {name!r} lacks a count. "
                "Choose fewer rows with --where, or a shorter --interval."
            )
        found = spacing.holding(cases, name, cumulative)
        return replace(found, notes=(*self.sheet.notes, *notes, *remarks(found, absent)))

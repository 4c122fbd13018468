"""A table of counts or of cases, read once, from which any of its series can be drawn."""

from dataclasses import replace

import numpy as np

from kermack.data import columns, names
from kermack.data.counts import Cases
from kermack.data.grid import Cells, factorize
from kermack.data.options import Options
from kermack.data.remarks import remarks
from kermack.data.selection import labels, split_series
from kermack.data.sheet import Sheet
from kermack.data.spacing import Spacing, space_counts, space_events
from kermack.data.tally import coarsen, repeated_slots, tally
from kermack.data.timeline import Place, Timeline, read_timeline
from kermack.errors import InputError
from kermack.numerics.arrays import Floats, Integers


class CaseTable:
    """Rows are addressed by their places in `sheet.rows`, called `chosen`."""

    def __init__(self, sheet: Sheet, options: Options) -> None:
        self.sheet, self.options, self.notes = sheet, options, list[str]()
        self.spread = [] if options.date_column else columns.spread_columns(sheet)
        self.time = [] if self.spread else columns.time_columns(sheet, options, self.notes)
        self.timeline = self._read_timeline()
        self.notes += self.timeline.notes

    def _read_timeline(self) -> Timeline:
        sheet, grid = self.sheet, self.sheet.grid
        if self.spread:
            header = Cells([sheet.names[i] for i in self.spread], np.arange(len(self.spread)))
            name = next((n for n in sheet.names[:1] if names.says(n, names.TIME)), "The header")
            return read_timeline([header], name, self._header_place, self.options)
        if not self.time:
            return self._consecutive()
        first = grid.texts(sheet.rows[:1], self.time[0] + 1)[0][-1]
        stamped = len(self.time) == 1 and first[4:11:3] in ("--T", "-- ")
        name = " ".join(sheet.names[column] for column in self.time)

        def read(prefix: int | None) -> Timeline:
            parts = [grid.cells(sheet.rows, column, prefix) for column in self.time]
            return read_timeline(
                parts, name, lambda i: sheet.place(sheet.rows[i], self.time[-1]), self.options
            )

        if stamped and not self.options.date_format:  # a million moments are only a few days
            try:
                return read(10)
            except InputError:
                pass
        return read(None)

    def _header_place(self, index: int) -> str:
        return f"{self.sheet.grid.name}, header of column {self.spread[index] + 1}"

    def _consecutive(self) -> Timeline:
        sheet, interval = self.sheet, self.options.interval
        skips = np.diff(sheet.grid.lines[sheet.rows]) > 1
        if skips.any() and not skips.all():
            raise InputError(
                f"{sheet.place(sheet.rows[int(skips.argmax())])} is followed by an empty row, which "
                "without dates may be a missing count. Write NA there, or delete the row."
            )
        note = "There are no dates, so each row was read as a day; --interval 7 makes them weeks."
        days = np.arange(len(sheet.rows)) * (interval or 1.0)
        return Timeline(days, False, interval, [] if interval else [note])

    def count_column(
        self, chosen: Integers, notes: list[str], beside: int | None = None
    ) -> int | None:
        """The column of counts; None if the dates are across the top or each row is a case."""
        sheet, options = self.sheet, self.options
        if options.column is not None:
            if self.spread:
                raise InputError(
                    f"{sheet.grid.name} has a column for each date, so --column {options.column!r} "
                    "does not apply. Choose rows with --where."
                )
            column = sheet.find(options.column)
            return None if column in self.time or sheet.kinds[column] == "date" else column
        if self.spread:
            return None
        candidates = [c for c in columns.count_candidates(sheet, self.time) if c != beside]
        if self.time and not any(names.says(sheet.names[c], names.COUNT) for c in candidates):
            days = self.timeline.days[chosen]
            days = days[np.isfinite(days)]
            repeats = len(factorize(days)[1]) < len(days)
            has_id = any(map(names.is_identifier, sheet.names))
            if (repeats or has_id) if not candidates else (repeats and has_id):
                return None
            if repeats and not self._one_row_each(chosen, candidates):
                raise InputError(
                    f"{sheet.grid.name} repeats its dates and may list single cases. If so, give "
                    f"--column {sheet.names[self.time[-1]]!r}; if not, name the counts with --column."
                )
        if not candidates:
            raise InputError(
                f"{sheet.grid.name} has no column of counts among {names.listed(sheet.names, 20)}. "
                "Name it with --column or, if each row is one case, name the dates with --column."
            )
        return columns.count_column(sheet, candidates, options, notes)

    def _one_row_each(self, chosen: Integers, candidates: list[int]) -> bool:
        """Whether the labels tell apart all the rows of a date, as in a table of counts."""
        keys = factorize(self.timeline.days[chosen])[0]
        for column in columns.label_columns(self.sheet, self.time + candidates):
            cells = labels(self.sheet, chosen, column)
            if len(cells.texts) < len(chosen):
                keys = factorize(keys * len(cells.texts) + cells.codes)[0]
        return bool(keys.max() + 1 >= 0.95 * len(chosen))

    def series(
        self, chosen: Integers, column: int | None, asked: list[int], notes: list[str]
    ) -> Cases:
        """The counts in the chosen rows; `asked` are the columns by which they were chosen."""
        sheet, notes = self.sheet, [*self.notes, *notes]
        if self.spread:
            return self._from_spread(chosen, asked, notes)
        chosen = self._dated(chosen, column, notes)
        timeline = self.timeline._replace(days=self.timeline.days[chosen])
        if not self.time:
            timeline = timeline._replace(days=self.timeline.days[: len(chosen)])

        def place(index: int) -> str:
            return sheet.place(sheet.rows[chosen[index]])

        if column is None:
            return self._from_line_list(timeline, place, notes)
        values = self._numbers(chosen, [column])[:, 0]
        others = columns.label_columns(sheet, [*self.time, column])
        series = split_series(sheet, chosen, factorize(timeline.days)[0], others, asked, notes)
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
            shown = sheet.grid.texts(rows[:3], len(sheet.kinds))
            lines = [
                f"{sheet.grid.line_word} {sheet.grid.lines[row]}"
                + (f" with {texts[column]!r}" if column is not None and texts[column] else "")
                for row, texts in zip(rows, shown, strict=False)
            ]
            more = f" and {len(rows) - 3:,} more" * (len(rows) > 3)
            notes.append(f"Left out, having no date: {', '.join(lines)}{more}.")
        return chosen[~undated]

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
        timeline = self.timeline._replace(days=np.tile(self.timeline.days[known], len(chosen)))
        series, width = np.repeat(np.arange(len(chosen)), len(known)), len(known)
        return self._from_counts(
            timeline, values, series, "cases", lambda i: self._header_place(known[i % width]), notes
        )

    def _from_line_list(self, timeline: Timeline, place: Place, notes: list[str]) -> Cases:
        name = self.sheet.names[self.time[-1]]
        if self.options.cumulative:
            raise InputError(
                f"{self.sheet.grid.name} lists single cases by {name!r}, so it has no running "
                "totals. Leave out --cumulative, or name the totals with --column."
            )
        spacing = space_events(timeline, self.options.interval, place)
        cases = np.bincount(spacing.slots).astype(np.float64)
        notes.append(
            f"Each of {len(spacing.slots):,} rows is one case; they were summed by {name!r}, "
            "and an interval without any is zero."
        )
        series = self._cases(cases, spacing, "cases")
        busy = np.flatnonzero(cases)
        if len(busy) > 1 and np.diff(busy).max() * spacing.interval > 365:
            before = int(np.diff(busy).argmax())
            ends = series.label(busy[before]), series.label(busy[before + 1])
            notes.append("There is no case between {} and {}. Check these dates.".format(*ends))
        if (timeline.days.max() - spacing.first + 1) % spacing.interval and self.options.interval:
            notes.append("The list ends within the last interval, which may be incomplete.")
        return replace(series, notes=(*self.sheet.notes, *notes))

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
            listing = self._cases(cases, spacing, name).listing(repeats)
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
        found = self._cases(cases, spacing, name)
        return replace(found, notes=(*self.sheet.notes, *notes, *remarks(found, absent)))

    def _cases(self, cases: Floats, spacing: Spacing, name: str) -> Cases:
        first, step = spacing.first, spacing.interval
        step = int(step) if step == int(step) else step
        if not self.timeline.dated:
            return Cases(cases, None, step, first, name, self.options.cumulative)
        dates = (int(first) + step * np.arange(len(cases))).astype("datetime64[D]")
        return Cases(cases, dates, step, 0, name, self.options.cumulative)

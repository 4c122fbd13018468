"""From the cells that say when, to a day for each."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kermack.data.options import Options
from kermack.data.sheets import dates, names
from kermack.data.sheets.grid import Cells, factorize
from kermack.data.sheets.numbers import decimal_mark_shown, is_missing, parse_numbers
from kermack.errors import InputError
from kermack.numerics.arrays import Floats, Integers

Place = Callable[[int], str]
"""Names the cell with this index, for a message."""

_SERIAL_OF_1970 = 25569
_COMMENT = re.compile(r"#(?!\S+[!?]$)")  # but not a spreadsheet's error
_FOOTNOTE = re.compile(r"(?!\d.*\d$).*?[^\W\d]{3}")  # but not a misspelled 1 Janury 2020
_BARE_WEEK = re.compile(r"^(\d{4})[-_/ ](\d\d?)$|^(\d\d?)[-_/ ](\d{4})$")
_DOTTED_WEEK = re.compile(r"^(\d{4})\.(\d\d)$|^(\d\d?)\.(\d{4})$")
_DECIMAL_YEAR = re.compile(r"\d{4}\.\d{3}")
_NUMBERED = re.compile(r"([^\W\d_]*)[ _]?(-?\d{1,9})")


@dataclass(frozen=True)
class Timeline:
    days: Floats
    """For each cell; NaN where it is empty or belongs to a total or a remark."""
    dated: bool
    """Whether the days count from 1970 rather than from the source's own zero."""
    unit: float | None
    """The days that each cell stands for, where the source says so."""
    notes: list[str]

    @cached_property
    def moments(self) -> tuple[Integers, Floats]:
        """A code for each cell's day, and the days of those codes in rising order."""
        if (self.days[1:] > self.days[:-1]).all():
            return np.arange(len(self.days)), self.days
        whole = self.days.astype(np.int64) if self.dated else self.days
        codes, examples = factorize(whole)
        distinct = self.days[examples]
        if (np.diff(distinct) > 0).all():
            return codes, distinct
        order = np.argsort(distinct)
        return np.argsort(order).take(codes), distinct[order]


def numbered(text: str) -> int | None:
    """The number in a cell such as `12`, `day 12` or `W12`."""
    found = _NUMBERED.fullmatch(text.lower())
    known = found and (found[1] in ("", "d", "w", "x") or found[1] in names.TIME)
    return int(found[2]) if found and known else None


def read_timeline(parts: list[Cells], name: str, place: Place, options: Options) -> Timeline:
    """Read one column of this name, or those of year and week, or of year, month and day."""
    cells = parts[0] if len(parts) == 1 else _joined(parts)
    if names.says(name, names.WEEK):
        cells = cells._replace(texts=_as_weeks(cells.texts))
    texts = cells.texts
    sample = [text for text in texts[:: 1 + len(texts) // 200] if not is_missing(text)]
    weeks = sum(dates.week_of(text) is not None for text in sample)
    if "%" in (options.date_format or ""):
        found = _from_dates(cells, place, options)
    elif 2 * weeks > len(sample):
        found = _from_weeks([*map(dates.week_of, texts)], name, options)
    elif 2 * sum(map(dates.is_date, sample)) >= len(sample) or len(parts) == 3:
        found = _from_dates(cells, place, options)
    else:
        found = _from_numbers(cells, name, options)

    last = len(cells.codes) - 1 - int(np.isfinite(found.days)[cells.codes][::-1].argmax())
    faulty, below = np.zeros(len(texts), dtype=bool), set(cells.codes[last + 1 :].tolist())
    for code in np.flatnonzero(np.isnan(found.days)):
        text = texts[code]
        remark = _COMMENT.match(text) or (code in below and _FOOTNOTE.match(text))
        skipped = is_missing(text, options.missing) or names.is_total(text) or text == name
        faulty[code] = not skipped and (dates.is_date(text) or not remark)
    if faulty.any():
        index = int(cells.mask(faulty).argmax())
        kind = "a week of its year" if found.unit == 7 else "a date"
        raise InputError(
            f"{place(index)}: {cells.text(index)!r} is not {kind} like the rest of its column. "
            "Correct it, or say how dates are written with --date-format or --weeks."
            if np.isfinite(found.days).any()
            else f"{place(index)}: {cells.text(index)!r} is not a date with day, month and year, "
            "nor a day number. Correct it, or give --date-format or --date-column."
        )
    return replace(found, days=found.days[cells.codes])


def _as_weeks(texts: list[str]) -> list[str]:
    """2020-05, 5/2020 and 2020.05 as 2020-W05. 2020.1 stays, as it may have been week 1 or 10."""
    texts = [_BARE_WEEK.sub(_with_w, text) for text in texts]
    if any(map(_DECIMAL_YEAR.match, texts)):
        return texts
    return [_DOTTED_WEEK.sub(_with_w, text) for text in texts]


def _with_w(week: re.Match[str]) -> str:
    return f"{week[1] or week[4]}-W{week[2] or week[3]}"


def _joined(parts: list[Cells]) -> Cells:
    """Year and week as 2020-W5, or year, month and day as 2020-1-31."""
    keys = np.ravel_multi_index([part.codes for part in parts], [len(part.texts) for part in parts])
    codes, examples = factorize(keys)
    texts = []
    for index in examples:
        fields = [part.text(index).removesuffix(".0") for part in parts]
        if not fields[0].isdecimal() and (is_missing(fields[0]) or names.is_total(fields[0])):
            texts.append(fields[0])
        elif len(parts) == 2:
            texts.append(f"{fields[0].zfill(4)}-W{numbered(fields[1]) or fields[1]}")
        else:
            texts.append("-".join(fields))
    return Cells(texts, codes)


def _from_dates(cells: Cells, place: Place, options: Options) -> Timeline:
    texts, spelling = cells.texts, options.date_format
    found = {spelling: dates.parse_dates(texts, spelling)} if spelling else dates.readings(texts)
    days, *others = found.values()
    if others and np.isfinite(days).sum() == sum(map(dates.is_date, texts)):
        index = int(cells.mask(np.abs(days - others[0]) > 0).argmax())
        choices = [
            f"--date-format {order} for {dates.spell(days[cells.codes[index]])}"
            for order, days in found.items()
        ]
        raise InputError(
            f"{place(index)}: {cells.text(index)!r} is ambiguous, for the whole column can be read "
            f"day first or month first. Give {' or '.join(choices)}."
        )
    notes, first = [], int(np.isfinite(days).argmax())
    if np.isfinite(days[first]) and dates.has_short_year(texts[first]):
        notes.append(
            f"Years have two digits: {texts[first]} was read as {dates.spell(days[first])}."
        )
    return Timeline(days, True, None, notes)


def _from_weeks(weeks: list[tuple[int, int] | None], name: str, options: Options) -> Timeline:
    known = [week for week in weeks if week]
    if max(year for year, _ in known) < 100:
        days = [
            7.0 * (52 * (w[0] - min(known)[0]) + w[1]) if w and w[1] < 53 else np.nan for w in weeks
        ]
        note = (
            "Years have two digits, so the weeks are numbered on, 52 to a year, and have no dates."
        )
        return Timeline(np.array(days), False, 7, [note])
    found = {
        system: np.array([dates.week_start(*week, system) if week else np.nan for week in weeks])
        for system in ("iso", "mmwr")
    }
    # The systems put week 53 in different years: the wrong one lacks it, or leaves a hole for it.
    flaws = {
        system: (np.isnan(days).sum(), np.nanmax(days, initial=0) - np.nanmin(days, initial=1e9))
        for system, days in found.items()
    }
    said = (
        "iso" if names.says(name, names.ISO) else "mmwr" if names.says(name, names.MMWR) else None
    )
    if system := options.weeks or said:
        return Timeline(found[system], True, 7, [])
    system = min(flaws, key=flaws.__getitem__)
    first = "ISO weeks, from Monday" if system == "iso" else "MMWR weeks, from Sunday"
    if flaws["iso"] != flaws["mmwr"]:
        note = (
            f"Weeks were read as {first}, as the years with a week 53 show; --weeks overrides that."
        )
    else:
        note = f"Weeks were read as {first}. For MMWR weeks, from Sunday, give --weeks mmwr."
    return Timeline(found[system], True, 7, [note])


def _from_numbers(cells: Cells, name: str, options: Options) -> Timeline:
    texts = cells.texts
    values = parse_numbers(texts, options.decimal or decimal_mark_shown(texts) or _unshown(texts))
    unit = None
    for code in np.flatnonzero(np.isnan(values)):
        if (number := numbered(texts[code])) is not None:
            values[code] = number
            unit = {"w": 7.0, "d": 1.0}.get(texts[code][0].lower())
    known, notes = np.unique(values[np.isfinite(values)]), []
    if not len(known):
        return Timeline(values, False, None, [])
    if (unit == 7 or names.says(name, names.WEEK)) and known[0] <= 3 and 50 <= known[-1] <= 53:
        order = values[cells.codes]
        order = order[np.isfinite(order)]
        if np.diff(order).min() < -45 and order[-1] < order[0]:
            values = np.where(values < order[0], values + max(known[-1], 52), values)
            notes.append(f"Week {known[0]:g} was taken to follow week {known[-1]:g}, a year on.")
    found = count_of_days(values, known, name, options, unit)
    return replace(found, notes=notes + found.notes)


def count_of_days(
    values: Floats, known: Floats, name: str, options: Options, unit: float | None = None
) -> Timeline:
    """Numbers in the unit that their column's name gives; `known` are the distinct ones, rising."""
    unit = next((days for days, words in names.DAYS_IN.items() if names.says(name, words)), unit)
    if known[0] > 1500 and known[-1] < 2200 and (known % 1).any():
        unit = 365.25
    if coded := _from_codes(values, known, name, unit, options):
        return coded
    notes, by_one = [], bool(np.diff(known).min(initial=np.inf) == 1)
    if unit is None and options.interval is None:
        notes.append(f"{name!r} was read as days{'; for weeks, give --interval 7' * by_one}.")
    if unit is not None and unit > 14:
        notes.append(f"Each unit of {name!r} was taken as {unit:.5g} days.")
    scale = unit or (options.interval if options.interval and by_one else 1)
    return Timeline(values * scale, False, unit, notes)


def _from_codes(
    values: Floats, known: Floats, name: str, unit: float | None, options: Options
) -> Timeline | None:
    """Numbers that stand for dates: 20200131, 202005 for a week, Unix times, serial numbers."""
    low, high, says_date = known[0], known[-1], names.says(name, names.DATE)
    if low >= 1000_01_01 and high <= 2999_12_31:
        return Timeline(dates.parse_dates([f"{n:.0f}" for n in values], "%Y%m%d"), True, None, [])
    if unit == 7 and low >= 1900_01 and high <= 2999_53:
        weeks = [divmod(int(value), 100) if np.isfinite(value) else None for value in values]
        return _from_weeks(weeks, name, options)
    if low >= 1e8 and high < 1e13:
        note = "Dates were read as Unix times, in UTC."
        return Timeline(values // (86_400_000 if low > 1e11 else 86_400), True, None, [note])
    if low > (366 if says_date else 20_000) and high < 80_000 and unit in (None, 1, 7):
        first = dates.spell(low - _SERIAL_OF_1970)
        note = f"Dates were read as a spreadsheet's serial numbers: {low:g} is {first}."
        return Timeline(np.floor(values) - _SERIAL_OF_1970, True, None, [note])
    if says_date and unit is None and (low > 366 or (known % 1).any()):  # such as 24.01 or 200124
        return Timeline(np.full(len(values), np.nan), True, None, [])
    return None


def _unshown(texts: list[str]) -> str:
    """The decimal mark by which day 1,000 or 1.000 follows day 999."""
    return "," if "999" in texts and "1.000" in texts else "."

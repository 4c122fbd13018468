"""Putting the days of a table on an even grid."""

from typing import NamedTuple

import numpy as np

from kermack.data.counts import Cases
from kermack.data.series.timeline import Place, Timeline
from kermack.data.sheets.dates import spell
from kermack.errors import InputError
from kermack.numerics.arrays import Floats, Integers

INTERVAL_LIMIT = 10_000_000
CALENDAR_MONTHS = (
    "the rows are calendar months or years, which differ in length. To read them as equal, "
    "number them 1, 2, 3 in one column named 'month' or 'year'."
)


class Spacing(NamedTuple):
    first: float
    interval: float
    slots: Integers
    """The interval in which each day falls."""
    dated: bool

    def holding(self, cases: Floats, column: str, cumulative: bool = False) -> Cases:
        step = int(self.interval) if self.interval % 1 == 0 else self.interval
        if not self.dated:
            return Cases(cases, None, step, self.first, column, cumulative)
        dates = (int(self.first) + step * np.arange(len(cases))).astype("datetime64[D]")
        return Cases(cases, dates, step, 0, column, cumulative)


def space_counts(timeline: Timeline, interval: float | None, place: Place) -> Spacing:
    """The grid on which counts lie: their own spacing, or one that also fits `interval`."""
    distinct = timeline.moments[1]
    steps = np.diff(distinct)
    own = float(f"{steps.min():.9g}") if len(steps) else timeline.unit or interval or 1
    if timeline.dated and own >= 28 and not interval and _are_months(distinct):
        raise InputError(f"{place(0)}: {CALENDAR_MONTHS}")
    if own != round(own) and len(steps):
        # Rounded fractions, such as thirds, add up to more than any one of them shows.
        own = float(f"{steps.sum() / np.round(steps / own).sum():.9g}")
    step = min(own, interval or own)
    if interval and abs(interval / step - round(interval / step)) > 1e-6:
        raise InputError(
            f"{place(0)}: rows that are {own:g} days apart cannot be summed to {interval:g} days. "
            f"Give an --interval that is a multiple of {own:g}."
        )
    position = (distinct - distinct[0]) / step
    uneven = np.abs(position - np.round(position)).max() > (0.02 if step % 1 else 1e-6)
    # A stray row among weekly ones must not turn them all into single days.
    stray = step < 7 and (steps == 7).sum() > max(2, len(steps) / 2) and (steps == 1).sum() < 3
    if uneven or (stray and not interval):
        sizes, counts = np.unique(steps, return_counts=True)
        usual = interval or sizes[counts.argmax()]
        day = distinct[1 + np.argmax(np.abs(steps / usual - np.round(steps / usual)) > 0.02)]
        raise InputError(
            f"{place(int(np.argmax(timeline.days == day)))}: "
            f"{spell(day) if timeline.dated else f'day {day:g}'} breaks the even spacing of "
            f"{usual:g} days. Correct it, or give --interval 1 if each row is a single day."
        )
    return _checked(distinct[0], step, np.round(position), timeline, place)


def _are_months(days: Floats) -> bool:
    """Whether all are the same day of a month, or the last, and so not evenly spaced."""
    dates = days.astype(np.int64).astype("datetime64[D]")
    alike = (len(set(each - each.astype("datetime64[M]"))) == 1 for each in (dates, dates + 1))
    return len(days) > 2 and any(alike)


def space_events(timeline: Timeline, interval: float | None, place: Place) -> Spacing:
    """The grid on which the cases of a line list are counted."""
    distinct = timeline.moments[1]
    weekly = timeline.dated and len(distinct) > 3 and not (np.diff(distinct) % 7).any()
    step = interval or timeline.unit or (7 if weekly else 1)
    first = distinct[0] if step < 1 else np.floor(distinct[0])
    return _checked(first, step, (distinct - first) // step, timeline, place)


def _checked(first: float, step: float, slots: Floats, timeline: Timeline, place: Place) -> Spacing:
    """`slots` are those of the timeline's distinct days."""
    if slots[-1] >= INTERVAL_LIMIT:
        raise InputError(
            f"{place(int(timeline.days.argmax()))}: the rows span {slots[-1]:,.0f} intervals, and "
            f"the limit is {INTERVAL_LIMIT:,}. Correct this row's time, or give --date-column."
        )
    if timeline.dated and step % 1:
        raise InputError(f"--interval is {step:g}, but dates need a whole number of days.")
    each = slots.astype(np.int64).take(timeline.moments[0])
    return Spacing(float(first), step, each, timeline.dated)

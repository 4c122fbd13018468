"""Putting the days of a table on an even grid."""

from typing import NamedTuple

import numpy as np

from kermack.data.dates import spell
from kermack.data.timeline import Place, Timeline
from kermack.errors import InputError
from kermack.numerics.arrays import Floats, Integers

INTERVAL_LIMIT = 10_000_000


class Spacing(NamedTuple):
    first: float
    interval: float
    slots: Integers
    """The interval in which each day falls."""


def space_counts(timeline: Timeline, interval: float | None, place: Place) -> Spacing:
    """The grid on which counts lie: their own spacing, or `interval` if that is finer."""
    distinct = np.unique(timeline.days)
    steps = np.diff(distinct)
    own = float(f"{steps.min():.9g}") if len(steps) else interval or timeline.unit or 1
    if (
        timeline.dated
        and len(steps) > 1
        and own >= 28
        and steps.max() - own <= 3
        and steps.max() > own
    ):
        raise InputError(
            f"{place(0)}: the rows are calendar months or years, which differ in length. "
            "Number them 1, 2, 3 in a column named 'month' or 'year' to read them as equal."
        )
    if not timeline.dated and own != round(own) and len(steps):
        # Rounded fractions, such as thirds, add up to more than any one of them shows.
        own = float(f"{steps.sum() / np.round(steps / own).sum():.9g}")
    step = min(own, interval or own)
    if interval and abs(interval / step - round(interval / step)) > 1e-6:
        step = 1 if own == round(own) and interval == round(interval) else interval
    position = (timeline.days - distinct[0]) / step
    slack = 1e-6 if step == round(step) else 0.02
    off = np.abs(position - np.round(position)) > slack
    usual = float(np.median(steps)) if len(steps) else step
    if interval is None and not off.any() and usual == 7 and (steps == 7).sum() > 3 and step < 7:
        weekday = timeline.days % 7
        off = weekday != np.median(weekday)
        off &= (steps == 1).sum() < 3
    if off.any():
        index = int(np.argmin(np.where(off, timeline.days, np.inf)))
        if usual != step and interval is None:
            index = int(np.argmax(timeline.days == distinct[1:][steps % usual != 0][0]))
        day = spell(timeline.days[index]) if timeline.dated else f"day {timeline.days[index]:g}"
        raise InputError(
            f"{place(index)}: {day} breaks the even spacing of the rows, which are mostly "
            f"{usual:g} days apart. Correct it, or give --interval 1 if each row is a single day."
        )
    return _checked(distinct[0], step, np.round(position), timeline, place)


def space_events(timeline: Timeline, interval: float | None, place: Place) -> Spacing:
    """The grid on which the cases of a line list are counted."""
    first = timeline.days.min()
    step = interval or timeline.unit or 1
    if not interval and timeline.dated and not ((timeline.days - first) % 7).any():
        step = 7 if len(np.unique(timeline.days)) > 3 else step
    first = first if timeline.dated or step < 1 else np.floor(first)
    return _checked(first, step, (timeline.days - first) // step, timeline, place)


def _checked(first: float, step: float, slots: Floats, timeline: Timeline, place: Place) -> Spacing:
    if slots.max() >= INTERVAL_LIMIT:
        raise InputError(
            f"{place(int(slots.argmax()))}: the rows span {slots.max():,.0f} intervals, and the "
            f"limit is {INTERVAL_LIMIT:,}. Correct the time in this row, or give --date-column."
        )
    if timeline.dated and step != round(step):
        raise InputError(f"--interval is {step:g}, but dates need a whole number of days.")
    return Spacing(float(first), step, slots.astype(np.int64))

"""The counts and numbers that the caller gives, checked and gathered into a series."""

from typing import Any

import numpy as np

from kermack.data.cases import Cases, Reading, read_beside, read_cases
from kermack.data.counts import Negatives, amount
from kermack.errors import InputError
from kermack.infer.rt.lags import daily_delay
from kermack.infer.rt.series import FEW_CASES, WEEK, Series
from kermack.model.arguments import checked_positive
from kermack.numerics.arrays import Floats

_FEWEST_ROWS = 3


def read_counts(
    source: Any, imported: Any, negatives: Negatives, reading: Reading
) -> tuple[Cases, Floats]:
    """The local cases, and the imported ones on the same rows."""
    if isinstance(imported, str):
        cases, beside = read_beside(source, imported, **reading)
    else:
        cases = read_cases(source, **reading)
        beside = Cases(np.zeros(len(cases))) if imported is None else read_cases(imported)
    dated = cases.dates is not None and beside.dates is not None
    if len(beside) != len(cases) or (dated and beside.label(0) != cases.label(0)):
        raise InputError(
            f"The imported cases have {len(beside)} rows from {beside.label(0)}, but the local "
            f"ones have {len(cases)} from {cases.label(0)}. Give both on the same rows."
        )
    if cases.interval_days % 1:
        raise InputError(
            f"The rows are {cases.interval_days:g} days apart, but Rt needs whole days. "
            "Sum them with --interval."
        )
    return cases.corrected(negatives), np.nan_to_num(beside.corrected(negatives).cases)


def gather(
    cases: Cases, imported: Floats, completeness: Any, delay: Any, population: float, immune: float
) -> Series:
    """The series, if it is enough to estimate from. `population` is in units of reported cases."""
    total = cases.total + imported.sum()
    if total < FEW_CASES or not cases.total:
        held = f"only {amount(total)} in all" if cases.total else "no local case at all"
        raise InputError(
            f"Too few cases to estimate Rt: {held}, where at least {FEW_CASES} are needed. "
            "Give a longer series or a larger region, as counts and not as rates."
        )
    interval = int(cases.interval_days)
    first = int(np.argmax((cases.cases > 0) | (imported > 0)))
    known = int(np.isfinite(cases.cases[first:]).sum())
    needed = max(WEEK + 1 if interval == 1 else 0, _FEWEST_ROWS)
    if known < needed:
        rows = "days" if interval == 1 else "rows"
        raise InputError(
            f"Too few {rows} to estimate Rt: {known} with a count from the first case "
            f"({cases.label(first)}) on, where at least {needed} are needed. Give a longer series."
        )
    lags = daily_delay(delay, (len(cases) - first) * interval)
    shares = _completeness(completeness, len(cases))
    series = Series(cases.cases, imported, shares, interval, lags, immune, population)
    if series.daily.sum() >= (1 - immune) * population:
        raise InputError(
            f"The series holds {amount(series.daily.sum())} cases, but the population, the immune "
            f"share and the share reported leave room for {amount((1 - immune) * population)}. "
            "Correct one of them, or leave the population out if people are infected twice."
        )
    return series


def _completeness(given: Any, rows: int) -> Floats:
    values = [] if given is None else np.ravel(given).tolist()
    if len(values) > rows:
        raise InputError(
            f"completeness has {len(values)} values for {rows} rows. Give one for each of the "
            "last rows, oldest first."
        )
    shares = [checked_positive("A share in completeness", value, 1) for value in values]
    return np.concatenate([np.ones(rows - len(shares)), shares])

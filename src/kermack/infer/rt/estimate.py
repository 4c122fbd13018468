"""`estimate_rt`: from case counts to a dated estimate and a forecast."""

import math
from textwrap import shorten
from typing import Any, Literal, Unpack, get_args

import numpy as np

from kermack.data.cases import Cases, Reading
from kermack.data.counts import Negatives
from kermack.errors import InputError, suggest, warn
from kermack.infer.rt.findings import Findings
from kermack.infer.rt.forecast import Forecast, simulate_counts
from kermack.infer.rt.generation import growth_rates, shortened
from kermack.infer.rt.inputs import gather, read_counts
from kermack.infer.rt.lags import daily_generations, moments
from kermack.infer.rt.remarks import flag_texts, notes_on
from kermack.infer.rt.result import RtEstimate
from kermack.infer.rt.series import WEEK, Series
from kermack.infer.rt.smooth import estimate_smooth
from kermack.infer.rt.window import estimate_window
from kermack.model.arguments import checked_count, checked_number, checked_positive, checked_seed
from kermack.numerics.arrays import Floats

Method = Literal["smooth", "window"]

_PATHS = 4000
_EVERYONE = 1e10
_LONGEST_FORECAST = 365
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def estimate_rt(
    cases: Any,
    generation_time: Any,
    *,
    method: Method = "smooth",
    delay: Any = None,
    imported: Any = None,
    completeness: Any = None,
    generation_time_error: tuple[float, float] | None = None,
    population: float | None = None,
    immune: float = 0,
    reporting: float = 1,
    weekday_effects: bool = True,
    window: int = 7,
    prior_mean: float = 5,
    prior_sd: float = 5,
    forecast: int = 0,
    forecast_contact: float = 1,
    seed: int = 0,
    negatives: Negatives = "missing",
    **reading: Unpack[Reading],
) -> RtEstimate:
    """Estimate the effective reproduction number for each row of a series of new cases.

    Args:
        cases: Whatever `read_cases` takes or returns. Its keywords may be given here too.
        generation_time: A distribution in days, chances by lag from 0, or a list of equally
            likely distributions.
        method: `"smooth"` fits a renewal process with noise in transmission and in reporting.
            `"window"` is the estimator of Cori and others (2013), as in EpiEstim.
        delay: The distribution of days from infection to report.
        imported: Cases infected elsewhere, which `cases` leaves out: counts or a column's name.
        completeness: The shares of the last rows that have been reported so far, oldest first.
        generation_time_error: The standard errors of the generation time's mean and sd.
        population: The number of people, for the loss of susceptibles.
        immune: The share of them that is immune at the first row.
        reporting: The share of infections that is reported.
        weekday_effects: Whether `"smooth"` looks for a weekly pattern in daily counts.
        window: The days in each window of `"window"`.
        prior_mean: The mean of its gamma prior.
        prior_sd: The standard deviation of that prior.
        forecast: The days to forecast.
        forecast_contact: A factor on transmission from the forecast's first day on.
        seed: For the forecast's random numbers. The estimate itself uses none.
        negatives: What becomes of negative counts: `"missing"`, `"zero"` or `"spread"`.
    """
    arguments = _changed(locals()) | dict(reading)
    _check_names(method, arguments)
    ahead = checked_count("forecast", forecast, 0, _LONGEST_FORECAST)
    contact = checked_number("forecast_contact", forecast_contact, 0, 100)
    if contact != 1 and not ahead:
        raise InputError("forecast_contact changes only a forecast. Ask for one with --forecast.")
    random = np.random.default_rng(checked_seed(seed))
    reporting = checked_positive("reporting", reporting, 1)
    immune = checked_number("immune", immune, 0, 1)
    people = math.inf if population is None else checked_positive("population", population)
    if immune == 1:
        raise InputError("immune is 1, which leaves nobody to infect. Give a share below 1.")

    counts, arrivals = read_counts(cases, imported, negatives, reading)
    series = gather(counts, arrivals, completeness, delay, people * reporting, immune)
    notes = list(counts.notes)
    days = series.since(series.first_case).days
    generations = daily_generations(generation_time, generation_time_error, days, notes)
    if method == "smooth":
        found = estimate_smooth(series, generations, weekday_effects)
    else:
        found = estimate_window(
            series,
            generations,
            checked_count("window", window, 1, series.days - 1),
            checked_positive("prior_mean", prior_mean),
            checked_positive("prior_sd", prior_sd),
        )
    if np.isnan(found.rt.mean).all():
        raise InputError(
            "Too few cases to estimate Rt: in no part of the series do they say anything about "
            "it. Give a longer series or a larger region."
        )
    notes += notes_on(found, series, counts, smooth=method == "smooth")
    described = "smooth" if method == "smooth" else f"window of {window} days"
    return RtEstimate(
        **_rows(counts, np.arange(len(counts))),
        **_columns(found, generations, reporting, population is not None or immune > 0),
        cases=counts.cases.copy(),
        flag=flag_texts(found, series),
        method=method,
        reporting=reporting,
        weekday_effects=_weekdays(found.weekday_factors, counts),
        forecast=_forecast(found, series, counts, ahead, contact, random, notes) if ahead else None,
        notes=tuple(dict.fromkeys(notes)),
        _belief=found.rt,
        _imports=series.import_rate > 0,
        _tells_now=found.tells_now,
        _arguments=arguments,
        _inputs=(("Method", described), *_lags_in_words(generations, series.delay)),
    )


def _changed(arguments: dict[str, Any]) -> dict[str, Any]:
    """The options that differ from their defaults, for a report. Only plain ones are kept whole."""
    defaults = {"generation_time": None, **(estimate_rt.__kwdefaults__ or {})}
    changed = {}
    for name, default in defaults.items():
        value = arguments[name]
        plain = value is None or isinstance(value, str | int | float)
        if not (plain and value == default):
            changed[name] = value if plain else shorten(repr(value), 200)
    return changed


def _check_names(method: str, arguments: dict[str, Any]) -> None:
    if method not in get_args(Method):
        raise InputError(f"{method!r} is not a method. {suggest(str(method), get_args(Method))}")
    known = ["generation_time", *(estimate_rt.__kwdefaults__ or {}), *Reading.__annotations__]
    for name in arguments:
        if name not in known:
            raise InputError(f"{name!r} is not an option of estimate_rt. {suggest(name, known)}")
        if method == "smooth" and name in ("window", "prior_mean", "prior_sd"):
            raise InputError(f"{name} belongs to --method window. Add that, or leave {name} out.")


def _rows(cases: Cases, rows: Any) -> dict[str, Any]:
    interval = int(cases.interval_days)
    first = None if cases.dates is None else cases.dates[0].astype("datetime64[D]")
    date = None if first is None else first + rows * interval
    return {"date": date, "day": cases.first_day + rows * interval, "interval_days": interval}


def _columns(
    found: Findings, generations: list[Floats], reporting: float, immunity: bool
) -> dict[str, Any]:
    band, for_growth = (
        np.array([belief.mean, belief.quantile(0.025), belief.quantile(0.975)])
        for belief in (found.rt, found.for_growth)
    )
    rates, _ = growth_rates(np.log(for_growth + 1e-300), shortened(generations[0]))
    columns = {"sd": found.rt.sd, "chance_above_one": found.rt.chance_above_one()}
    columns |= dict(zip(("mean", "low", "high"), band, strict=True))
    banded = {"growth_rate": rates, "infections": found.infections / reporting}
    if immunity:
        columns["susceptible"], banded["r0"] = found.susceptible, band / found.susceptible
    for name, values in banded.items():
        columns |= dict(zip((name, f"{name}_low", f"{name}_high"), values, strict=False))
    return columns


def _weekdays(factors: Floats | None, cases: Cases) -> dict[str, float] | None:
    if factors is None:
        return None
    if cases.dates is None:
        return {cases.label(row): float(factors[row]) for row in range(-WEEK, 0)}
    monday_first = np.roll(factors, cases.dates[-1].astype("datetime64[D]").item().weekday() + 1)
    return dict(zip(_WEEKDAYS, monday_first.tolist(), strict=True))


def _forecast(
    found: Findings,
    series: Series,
    cases: Cases,
    days: int,
    contact: float,
    random: np.random.Generator,
    notes: list[str],
) -> Forecast | None:
    if not (found.tells_now or found.over):
        notes.append(warn("There is no forecast: the last rows have too few cases to start from."))
        return None
    rows = -(-days // series.interval)
    outlooks = found.outlook(_PATHS, random)
    paths = [simulate_counts(now, series, rows, contact, random) for now in outlooks]
    counts, rt = np.concatenate(paths, axis=1)
    if not found.tells_now:
        rt = np.full_like(rt, np.nan)  # it would be little but the prior
    ahead = Forecast._of(counts, rt, contact=contact, **_rows(cases, len(cases) + np.arange(rows)))
    beyond = ahead.high > _EVERYONE
    if beyond.any() and math.isinf(series.population):
        notes.append(
            warn(
                f"From {ahead._label(int(beyond.argmax()))} on, the forecast's band passes "
                "everyone on Earth and means nothing. Give --population, or forecast fewer days."
            )
        )
    return ahead


def _lags_in_words(generations: list[Floats], delay: Floats) -> list[tuple[str, str]]:
    words = "mean {:.3g} days, sd {:.3g}"
    generation = words.format(*np.mean([moments(each) for each in generations], axis=0))
    return [
        ("Generation time", generation + ", uncertain" * (len(generations) > 1)),
        ("Delay", words.format(*moments(delay)) if len(delay) > 1 else "none"),
    ]

"""`kermack rt`."""

from typing import Annotated, Any

import typer

import kermack as km
from kermack.cli.case_options import CaseFile, NegativesOption, reads_cases
from kermack.cli.options import Json, Out
from kermack.cli.output import Output
from kermack.errors import InputError


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


@reads_cases
def rt(
    file: CaseFile,
    generation_time: Annotated[
        str, _option("DIST", "In days: gamma:mean=6,sd=3, or a table file of lag and probability.")
    ],
    reading: dict[str, Any],
    method: Annotated[
        str, _option("smooth|window", "A renewal model with reporting, or EpiEstim's windows.")
    ] = "smooth",
    delay: Annotated[str | None, _option("DIST", "The days from infection to report.")] = None,
    forecast: Annotated[int, _option("DAYS", "Forecast the counts this far ahead.")] = 0,
    forecast_contact: Annotated[
        float, _option("FACTOR", "Multiply transmission by this throughout the forecast.")
    ] = 1,
    seed: Annotated[int, _option("N", "For the forecast's random numbers.")] = 0,
    by: Annotated[
        str | None,
        _option("COLUMN", "Run every region named in this column; 'columns' if each has its own."),
    ] = None,
    imported: Annotated[
        str | None, _option("COLUMN", "Cases infected elsewhere, which the counts leave out.")
    ] = None,
    completeness: Annotated[
        str | None, _option("SHARES", "How complete the last rows are, as in 0.9,0.6,0.3.")
    ] = None,
    generation_time_error: Annotated[
        str | None, _option("MEAN,SD", "The standard errors of its mean and of its sd.")
    ] = None,
    population: Annotated[float | None, _option("N", "Allow for the loss of susceptibles.")] = None,
    immune: Annotated[float, _option("SHARE", "The share immune at the first row.")] = 0,
    reporting: Annotated[float, _option("SHARE", "The share of infections that is reported.")] = 1,
    weekday_effects: Annotated[bool, typer.Option(help="Look for a weekly pattern.")] = True,
    window: Annotated[int, _option("DAYS", "The length of the window method's windows.")] = 7,
    prior_mean: Annotated[float, _option("R", "The mean of the window method's prior.")] = 5,
    prior_sd: Annotated[float, _option("R", "The standard deviation of that prior.")] = 5,
    negatives: NegativesOption = "missing",
    json: Json = False,
    out: Out = None,
) -> None:
    """Estimate the reproduction number, and forecast."""
    output = Output(json, out)
    options: dict[str, Any] = {
        "generation_time": generation_time,
        "method": method,
        "delay": delay,
        "imported": imported,
        "completeness": _numbers("--completeness", completeness),
        "generation_time_error": _numbers("--generation-time-error", generation_time_error),
        "population": population,
        "immune": immune,
        "reporting": reporting,
        "weekday_effects": weekday_effects,
        "window": window,
        "prior_mean": prior_mean,
        "prior_sd": prior_sd,
        "forecast": forecast,
        "forecast_contact": forecast_contact,
        "seed": seed,
        "negatives": negatives,
    }
    if by is None:
        output.emit(km.estimate_rt(file, **options, **reading))
    else:
        from kermack.infer.rt.regions import estimate_regions

        output.emit(estimate_regions(file, by, **options, **reading))


def _numbers(flag: str, text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"{flag} is {text!r}. Give numbers with commas between them.") from None

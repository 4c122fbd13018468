"""`kermack invert`."""

from typing import Annotated, Any

import typer

import kermack as km
from kermack.cli.case_options import CaseFile, NegativesOption, reads_cases
from kermack.cli.options import Json, Out
from kermack.cli.output import Output


@reads_cases
def invert(
    file: CaseFile,
    reading: dict[str, Any],
    population: Annotated[float, typer.Option(metavar="N", help="The number of people.")],
    initial: Annotated[
        float | None,
        typer.Option(metavar="I0", help="Those infected at the start; else it is estimated."),
    ] = None,
    susceptible: Annotated[
        float | None,
        typer.Option(metavar="S0", help="Those susceptible at the start; else everyone else."),
    ] = None,
    discrete: Annotated[
        bool | None,
        typer.Option(
            "--discrete/--continuous",
            help="Whether each row is one step in discrete time; else the counts decide.",
        ),
    ] = None,
    negatives: NegativesOption = "missing",
    json: Json = False,
    out: Out = None,
) -> None:
    """Find r0 and the generation time from a whole curve."""
    output = Output(json, out)
    start = {"initial": initial, "susceptible": susceptible, "discrete": discrete}
    options: dict[str, Any] = {**start, "negatives": negatives, **reading}
    output.emit(km.invert(file, population, **options))

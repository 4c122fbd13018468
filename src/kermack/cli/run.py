"""`kermack run`."""

import sys
from typing import Annotated

import typer

import kermack as km
from kermack.cli.options import Json, ModelName, Out, Set, Tolerance, load_model
from kermack.cli.output import Output


def run(
    model: ModelName,
    until: Annotated[
        float | None,
        typer.Option(metavar="T", help="The last time. By default, when the epidemic is over."),
    ] = None,
    every: Annotated[
        float | None, typer.Option(metavar="DT", help="The time between rows of output.")
    ] = None,
    tolerance: Tolerance = None,
    settings: Set = None,
    json: Json = False,
    out: Out = None,
) -> None:
    """Simulate an epidemic.

    A run in space can also be written as a .gif file.
    """
    from kermack.report.terminal import epidemic_curve

    loaded = load_model(model, settings)
    output = Output(json, out, also=[".gif"] if loaded.space else [])
    result = km.simulate(loaded, until=until, every=every, tolerance=tolerance)
    columns = typer.get_terminal_size().columns
    output.emit(result, "" if json else epidemic_curve(result, columns, sys.stdout.encoding))

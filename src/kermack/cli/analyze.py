"""`kermack analyze`."""

from typing import Annotated

import typer

import kermack as km
from kermack.cli.options import Json, ModelName, Out, Set, load_model, split_key
from kermack.cli.output import Output
from kermack.errors import InputError


def analyze(
    model: ModelName,
    critical: Annotated[
        str | None,
        typer.Option(
            metavar="KEY=LOW:HIGH",
            help="Find the value of a key at which the endemic state changes stability.",
        ),
    ] = None,
    cycle: Annotated[
        bool, typer.Option("--cycle", help="Give the period and range of lasting waves instead.")
    ] = False,
    boundary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=LOW:HIGH",
            help="Give this twice to map stability over two keys instead.",
        ),
    ] = None,
    settings: Set = None,
    json: Json = False,
    out: Out = None,
) -> None:
    """Work out growth, final size and the endemic state."""
    output = Output(json, out)
    if (critical is not None) + cycle + bool(boundary) > 1:
        raise InputError("--critical, --cycle and --boundary are separate analyses. Give one.")
    if boundary:
        if len(boundary) != 2:
            raise InputError(
                f"--boundary is {', '.join(boundary)}. Give it exactly twice, once for each key."
            )
        x, y = (_search("--boundary", text) for text in boundary)
        output.emit(km.theory.stability_boundary(load_model(model, settings), x, y))
    elif cycle:
        output.emit(km.theory.limit_cycle(load_model(model, settings)))
    else:
        search = None if critical is None else _search("--critical", critical)
        output.emit(km.analyze(load_model(model, settings), critical=search))


def _search(flag: str, text: str) -> tuple[str, float, float]:
    form = "KEY=LOW:HIGH, as in r0=1.5:10"
    key, ends = split_key(flag, text, form)
    try:
        low, high = map(float, ends.split(":"))
    except ValueError:
        raise InputError(f"{flag} is {text!r}. Write {form}.") from None
    return key, low, high

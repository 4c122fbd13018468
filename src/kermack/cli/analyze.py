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
    settings: Set = None,
    json: Json = False,
    out: Out = None,
) -> None:
    """Work out growth, final size and the endemic state."""
    output = Output(json, out)
    search = None if critical is None else _search(critical)
    output.emit(km.analyze(load_model(model, settings), critical=search))


def _search(text: str) -> tuple[str, float, float]:
    form = "KEY=LOW:HIGH, as in r0=1.5:10"
    key, ends = split_key("--critical", text, form)
    try:
        low, high = map(float, ends.split(":"))
    except ValueError:
        raise InputError(f"--critical is {text!r}. Write {form}.") from None
    return key, low, high

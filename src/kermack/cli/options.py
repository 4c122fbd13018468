"""Arguments and options that several commands share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from kermack.errors import InputError

if TYPE_CHECKING:
    from kermack.model.model import Model

_DISTRIBUTIONS = ("generation_time", "_period", "illness", "age", "immunity.time")

ModelName = Annotated[
    str, typer.Argument(metavar="MODEL", help="A model file, or the name of a built-in example.")
]
Set = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a key of the model, as in r0=3 or generation_time.mean=5. Repeatable.",
    ),
]
Tolerance = Annotated[
    float | None,
    typer.Option(metavar="E", help="The largest error allowed, as a share of the population."),
]
Json = Annotated[bool, typer.Option("--json", help="Print the whole result as JSON.")]
Out = Annotated[
    list[str] | None,
    typer.Option(
        "--out",
        metavar="FILE",
        help="Write a .csv, .json, .nc, .png, .svg, .pdf or .html file. Repeatable.",
    ),
]


def load_model(name: str, settings: list[str] | None) -> Model:
    """The model of MODEL, with the changes of `--set`."""
    from kermack.model.file import load

    changes = {}
    for setting in settings or ():
        key, value = split_key("--set", setting, "KEY=VALUE, as in r0=2.5")
        changes[key] = _value(key, value)
    model = load(name)
    try:
        return model.replace(changes) if changes else model
    except InputError as error:
        raise InputError(f"--set: {error}") from None


def _value(key: str, text: str) -> Any:
    """`none` removes a key. Where a distribution belongs, other plain text names a table file."""
    from kermack.model.file import parse_distribution, parse_value

    if text.strip() == "none" and key != "immunity":  # where it is a value
        return None
    value = parse_value(text)
    if not (isinstance(value, str) and key.endswith(_DISTRIBUTIONS)):
        return value
    try:
        return parse_distribution(value)
    except InputError as error:
        raise InputError(f"--set {key}: {error}") from None


def split_key(flag: str, text: str, form: str) -> tuple[str, str]:
    """The two sides of the `=` in an option's value, which should look like `form`."""
    key, _, value = text.partition("=")
    if not (key.strip() and value.strip()):
        raise InputError(f"{flag} is {text!r}. Write {form}.")
    return key.strip(), value

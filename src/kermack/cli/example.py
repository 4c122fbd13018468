"""`kermack example`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from kermack.cli import messages
from kermack.cli.options import Json
from kermack.errors import InputError, suggest

if TYPE_CHECKING:
    from kermack.data.catalog import Example

_HEADINGS = {
    "model": "Models, for run, analyze, fit and sweep:",
    "cases": "Case counts, for cases, invert, fit and rt:",
    "distribution": "Distributions, as for --generation-time:",
}


def example(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The example to print.")
    ] = None,
    json: Json = False,
    out: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write the example to this file.")
    ] = None,
) -> None:
    """List the built-in examples, or write one out to edit."""
    from json import dumps

    from kermack.data.catalog import examples, find

    if name is None:
        if out is not None:
            raise InputError(f"--out {out} needs the name of an example. See: kermack example")
        listed = examples()
        messages.show(dumps([_entry(each) for each in listed]) if json else _listing(listed))
        return
    found = find(name)
    if found is None:
        names = [each.name for each in examples()]
        raise InputError(f"There is no example {name!r}. {suggest(name, names)}")
    text = found.path.read_text(encoding="utf-8")
    if out is not None:
        _write(text, found.path.suffix, out)
    if json:
        messages.show(dumps(_entry(found) | {"text": text}))
    elif out is None:
        messages.show(text.rstrip("\n"))


def _write(text: str, suffix: str, out: str) -> None:
    """Unlike a result, a copy that has been edited cannot be made again, so it is kept."""
    from pathlib import Path

    from kermack.files import replacing
    from kermack.report.writers import check_place

    check_place(out)
    path = Path(out).expanduser()
    if path.suffix.lower() not in (suffix, ".txt", ""):
        raise InputError(f"--out {out}: an example is copied as it is. End the name in {suffix}.")
    if path.exists() and path.read_text("utf-8", errors="replace") not in ("", text):
        raise InputError(f"--out {out}: that file exists. Name another, or delete it first.")
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
    messages.say("Wrote", out)


def _entry(example: Example) -> dict[str, str]:
    return {"name": example.name, "kind": example.kind, "description": example.description}


def _listing(examples: list[Example]) -> str:
    from textwrap import fill

    width = max(len(example.name) for example in examples) + 4
    columns = min(max(typer.get_terminal_size().columns, 60), 120)
    lines = []
    for kind, heading in _HEADINGS.items():
        lines.append(heading)
        for example in examples:
            if example.kind == kind:
                start = f"  {example.name}".ljust(width)
                text = example.description
                lines.append(
                    fill(text, columns, initial_indent=start, subsequent_indent=" " * width)
                )
        lines.append("")
    return "\n".join([*lines, "To edit one: kermack example sir --out sir.toml"])

"""The built-in examples: the files in `examples/`, each described by its first comment line."""

import os
from pathlib import Path
from typing import Literal, NamedTuple

from kermack.errors import InputError, suggest

Kind = Literal["model", "cases", "distribution"]

_FOLDER = Path(__file__).with_name("examples")


class Example(NamedTuple):
    name: str
    kind: Kind
    description: str
    path: Path


def examples() -> list[Example]:
    """All built-in examples, models first."""
    found = []
    for pattern in ("*.toml", "*.csv"):
        for path in sorted(_FOLDER.glob(pattern), key=lambda path: path.stem):
            lines = path.read_text(encoding="utf-8").splitlines()
            table: Kind = "distribution" if "lag,probability" in lines else "cases"
            kind: Kind = "model" if path.suffix == ".toml" else table
            found.append(Example(path.stem, kind, lines[0].removeprefix("#").strip(), path))
    return found


def find(name: str, kind: Kind | None = None) -> Example | None:
    """The example of that name, or the only one of its kind whose name starts with those words."""
    choices = [example for example in examples() if kind in (None, example.kind)]
    exact = [example for example in choices if name in (example.name, example.path.name)]
    found = exact or [example for example in choices if example.name.startswith(f"{name}-")]
    return found[0] if exact or len(found) == 1 else None


def locate(name_or_path: str | os.PathLike[str], kind: Kind) -> str:
    """The path to read: an existing file, or else the built-in example of that name.

    Only a bare name can mean an example, so that a missing `sir.toml` is never replaced by ours.
    """
    name = os.fspath(name_or_path)
    path = os.path.expanduser(name)
    if os.path.exists(path) and not os.path.isdir(path):
        return name
    if Path(name).name != name or Path(name).suffix:
        return name  # whoever reads it says what is wrong
    if example := find(name, kind):
        return str(example.path)
    if os.path.isdir(path):
        raise InputError(f"Cannot read {name}: it is a folder. Name a file in it.")
    if other := find(name):
        remedy = f"The example {other.name} holds {_HOLDS[other.kind]}, not {_HOLDS[kind]}."
    else:
        remedy = suggest(name, [example.name for example in examples() if example.kind == kind])
    raise InputError(f"Cannot read {name!r}: there is no such file or built-in example. {remedy}")


_HOLDS = {"model": "a model", "cases": "case counts", "distribution": "a distribution"}

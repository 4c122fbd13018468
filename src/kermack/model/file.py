"""The model file: TOML with the keys of `Model`. It holds data only, and never runs code."""

import os
import tomllib
from pathlib import Path
from typing import Any

import numpy as np

from kermack.data.catalog import find, locate
from kermack.data.text import read_text
from kermack.errors import InputError
from kermack.files import replacing
from kermack.model.distribution import Distribution, as_distribution
from kermack.model.model import Model
from kermack.model.rates import Outcomes
from kermack.model.spec import FOLDER, Spec

FORMAT = 1
"""The version that `save` writes as the key `format`. A file without the key has version 1."""


def load(path: str | os.PathLike[str]) -> Model:
    """Read a model file, or the built-in example of that name."""
    found = Path(locate(path, "model"))
    text = read_text(found)
    token = FOLDER.set(found.parent)
    try:
        return from_toml(text)
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}") from None
    finally:
        FOLDER.reset(token)


def from_toml(text: str) -> Model:
    """The model in the text of a model file."""
    try:
        keys = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"this is not valid TOML: {error}. Lines look like r0 = 2.5, with a decimal point, "
            'and text stands in quotes, as in type = "gamma".'
        ) from None
    version = keys.pop("format", FORMAT)
    if version != FORMAT:
        raise InputError(f"format = {version!r}: this kermack reads format {FORMAT}; upgrade it.")
    return Model(**keys)


def save(model: Model, path: str | os.PathLike[str]) -> None:
    """Write a model file that `load` and `kermack run` accept. Tables are written into it."""
    text = to_toml(model)
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def to_toml(model: Model) -> str:
    """The text of a model's file. Raises `InputError` if the model holds Python objects."""
    import tomli_w

    return tomli_w.dumps({"format": FORMAT, **_plain(model, "")})


def _plain(value: Any, key: str) -> Any:
    if isinstance(value, Spec) and not isinstance(value, Outcomes):
        keys = {name: _plain(item, f"{key}{name}.") for name, item in value.given().items()}
        return {"type": value.type, **keys} if value.type else keys
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, tuple):
        if all(isinstance(item, tuple) and isinstance(item[0], str) for item in value):
            return dict(value)
        return [_plain(item, key) for item in value]
    if isinstance(value, str | int | float):
        return value
    raise InputError(
        f"{key.split('.')[0]} holds a Python object, which a model file cannot. "
        "Give it as a named type or a table, or pickle the model."
    )


def parse_value(text: str) -> Any:
    """The value in `--set KEY=VALUE`: TOML, a distribution's short form, or else plain text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError):
        pass
    try:
        return float(text)
    except ValueError:
        pass
    name, colon, rest = text.partition(":")
    pairs = [part.partition("=") for part in rest.split(",")]
    if colon and all(equals for _, equals, _ in pairs):
        return {"type": name.strip()} | {key.strip(): parse_value(item) for key, _, item in pairs}
    return text.strip()


def parse_distribution(text: str) -> Distribution:
    """A distribution on the command line: `gamma:mean=6,sd=3`, or the name of a table file."""
    keys = text if os.path.isfile(text) else parse_value(text)
    if isinstance(keys, str) and os.path.isfile(keys):
        keys = {"type": "table", "file": keys}
    elif isinstance(keys, str) and (example := find(keys, "distribution")):
        keys = {"type": "table", "file": example.path}
    if not isinstance(keys, dict):
        raise InputError(
            f"{text!r} is neither a distribution such as gamma:mean=6,sd=3 nor an existing file "
            "with the columns lag and probability."
        )
    try:
        return as_distribution(keys)
    except InputError as error:
        raise InputError(f"{text}: {error}") from None

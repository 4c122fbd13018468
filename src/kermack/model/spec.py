"""The base of everything that describes a model: checked, immutable, and clear when it refuses."""

import os
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import Annotated, Any, ClassVar, NoReturn, Self, TypeVar

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from kermack.errors import InputError, suggest

FOLDER: ContextVar[Path] = ContextVar("folder", default=Path())
"""What the paths in a description are relative to."""


def _not_boolean(value: Any) -> Any:
    if value is True or value is False:
        raise InputError("should be a number, not true or false")
    return value


def listed(value: Any) -> Any:
    """Arrays and pandas objects as lists; anything else as it is."""
    return np.asarray(value).tolist() if hasattr(value, "__array__") else value


_NUMERIC = BeforeValidator(_not_boolean)
Number = Annotated[float, Field(allow_inf_nan=False), _NUMERIC]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False), _NUMERIC]
NonNegative = Annotated[float, Field(ge=0, allow_inf_nan=False), _NUMERIC]
Share = Annotated[float, Field(ge=0, le=1, allow_inf_nan=False), _NUMERIC]
T = TypeVar("T")
Many = Annotated[tuple[T, ...], Field(min_length=1), BeforeValidator(listed)]


class KeyedError(InputError):
    """Bad input at a key, which each enclosing table prefixes with its own."""

    def __init__(self, key: str, rest: str) -> None:
        super().__init__(key, rest)

    def __str__(self) -> str:
        return "".join(self.args)


def refuse(key: str, value: Any, remedy: str) -> NoReturn:
    """Raise the usual message: key, value and remedy."""
    raise KeyedError(key, f" = {_brief(value)}: {remedy}")


def missing(key: str, remedy: str) -> NoReturn:
    """Raise the message for a key that is needed."""
    raise KeyedError(key, f" is missing: {remedy}")


def _brief(value: Any) -> str:
    text = repr(list(value) if isinstance(value, tuple) else value)
    return text if len(text) <= 80 else text[:77] + "..."


def locate(file: Any) -> Path:
    """The path of a file that a description names."""
    if not isinstance(file, str | os.PathLike):
        refuse("file", file, "give the file's name, in quotes.")
    return FOLDER.get() / file


def columns_of(keys: dict[str, Any], replaced: list[str], names: list[str]) -> list[Any]:
    """Take `file` out of the keys, and read the columns that stand for the `replaced` keys."""
    from kermack.data.tables import read_columns

    file = keys.pop("file")
    if not keys.keys().isdisjoint(replaced):
        refuse("file", file, f"give {' and '.join(replaced)} or a file, not both.")
    path = locate(file)
    try:
        return read_columns(path, names)
    except InputError as error:
        refuse("file", file, str(error))


class Spec(BaseModel):
    """A table of a model file, and the Python class with the same keys."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", arbitrary_types_allowed=True, defer_build=True
    )
    type: ClassVar[str] = ""
    """What `type` says in a model file, where the table has one."""

    def __init__(self, /, *positional: Any, **keys: Any) -> None:
        if positional:
            raise TypeError(
                f"{self.__class__.__name__} takes its parameters by keyword, so that they cannot "
                f"be mistaken for each other: {', '.join(self._keys())}."
            )
        try:
            self.__pydantic_validator__.validate_python(keys, self_instance=self)
        except ValidationError as error:
            explained = self._explain(error)
        else:
            return
        raise explained  # out here it drags no copy of the input along, which might not pickle

    @classmethod
    def _keys(cls) -> list[str]:
        return sorted(cls.model_fields, key=lambda key: key == "shift")

    @classmethod
    def _explain(cls, error: ValidationError) -> InputError:
        # A misspelt key also leaves one missing; the spelling is the news.
        first = min(error.errors(), key=lambda item: item["type"] != "extra_forbidden")
        key = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in first["loc"])[1:]
        cause = first.get("ctx", {}).get("error")
        if isinstance(cause, KeyedError):
            inner, rest = cause.args
            return KeyedError(f"{key}{'.' if key and inner[:1].isalpha() else ''}{inner}", rest)
        if first["type"] == "missing":
            return KeyedError(key, f" is missing. The keys here are: {', '.join(cls._keys())}.")
        if first["type"] == "extra_forbidden":
            remedy = f"unknown key. {suggest(key, cls._keys())}"
        elif cause is not None:
            remedy = str(cause)
        else:
            remedy = _REMEDIES.get(first["type"], first["msg"].replace("Input should", "should"))
        remedy += "" if remedy.endswith((".", "?")) else "."
        if not key:
            return KeyedError("", f": {remedy}") if cls.type else InputError(remedy)
        return KeyedError(key, f" = {_brief(first['input'])}: {remedy}")

    def given(self) -> dict[str, Any]:
        """The keys that were given, with their values."""
        chosen = self.__pydantic_fields_set__
        values = {key: self.__dict__[key] for key in self._keys() if key in chosen}
        return {key: value for key, value in values.items() if value is not None}

    def _with(self, changes: Mapping[str, Any]) -> Self:
        """A copy with some of its own keys changed."""
        return self.__class__(**{**self.given(), **changes})

    def __repr__(self) -> str:
        keys = ", ".join(f"{key}={value!r}" for key, value in self.given().items())
        return f"{self.__class__.__name__}({keys})"

    __str__ = __repr__

    def __getstate__(self) -> dict[Any, Any]:
        """The keys alone, without what has been computed from them."""
        fields = {key: self.__dict__[key] for key in self.__class__.model_fields}
        return {**super().__getstate__(), "__dict__": fields}

    def __eq__(self, other: object) -> bool:
        return other.__class__ is self.__class__ and self._values() == other._values()

    def __hash__(self) -> int:
        return hash(self._values())

    def _values(self) -> tuple[Any, ...]:
        values = (self.__dict__[key] for key in self.__class__.model_fields)
        return tuple((v.shape, v.tobytes()) if isinstance(v, np.ndarray) else v for v in values)


_REMEDIES = {
    "float_parsing": "should be a number",
    "float_type": "should be a number",
    "tuple_type": "should be a list, such as [1, 2]",
    "too_short": "should have at least one entry",
    "model_type": "should be a table of keys, such as { key = value }",
}

S = TypeVar("S", bound=Spec)


def by_type(family: type[S], table: Mapping[str, Any]) -> S:
    """Build the member of a family that a table's `type` names."""
    kinds = members(family)
    keys = dict(table)
    name = keys.pop("type", None)
    if name is None:
        missing("type", f"choose from {', '.join(kinds)}.")
    if not isinstance(name, str) or name not in kinds:
        refuse("type", name, f"unknown type. {suggest(str(name), kinds)}")
    return kinds[name](**keys)


def members(family: type[S]) -> dict[str, type[S]]:
    """The classes below a base that a model file can name, by their `type`."""
    found = {family.type: family} if vars(family).get("type") else {}
    for child in family.__subclasses__():
        found |= members(child)
    return found


def vectorised(function: Callable[..., Any], what: str) -> Callable[..., Any]:
    """A user's function of numbers as one of arrays, refusing values that are not amounts."""

    def evaluate(*arguments: Any) -> Any:
        arrays = np.broadcast_arrays(*(np.asarray(argument, float) for argument in arguments))
        flat = [array.flatten() for array in arrays]
        with np.errstate(all="ignore"):
            try:
                values = np.asarray(function(*(array.copy() for array in flat)), float)
            except Exception:  # written for one number at a time; a real fault comes up again
                values = None
            if values is None or values.shape != flat[0].shape:
                rows = zip(*(array.tolist() for array in flat), strict=True)
                values = np.array([function(*row) for row in rows], float)
        bad = np.flatnonzero(~(np.isfinite(values) & (values >= 0)))
        if len(bad):
            place = ", ".join(f"{array[bad[0]]:.6g}" for array in flat)
            raise InputError(
                f"{what} is {values[bad[0]]:g} at {place}; it must be finite and not negative."
            )
        return values.reshape(arrays[0].shape)

    return evaluate

"""The options that say how to read case counts."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, Literal, NamedTuple, TypedDict

from kermack.data.sheets.dates import ORDERS
from kermack.data.sheets.grid import as_text
from kermack.data.text import fold
from kermack.errors import InputError, suggest

Where = Mapping[str, Any] | Sequence[str] | str
Weeks = Literal["iso", "mmwr"]


class Reading(TypedDict, total=False):
    """The keywords of `read_cases`, for functions that pass them on."""

    column: str | None
    where: Where | None
    cumulative: bool
    date_column: str | None
    date_format: str | None
    weeks: Weeks | None
    interval: float | None
    decimal: str | None
    missing: Sequence[str] | str | None
    sheet: str | None
    encoding: str | None


class Options(NamedTuple):
    """Those keywords, checked and in one form."""

    where: dict[str, list[str]]
    missing: frozenset[str]
    cumulative: bool = False
    interval: float | None = None
    column: str | None = None
    date_column: str | None = None
    date_format: str | None = None
    weeks: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    encoding: str | None = None


def check(reading: Reading) -> Options:
    for key in set(reading) - set(Options._fields):
        raise InputError(f"{key!r} is not an option for reading. {suggest(key, Options._fields)}")
    given: dict[str, Any] = {key: value for key, value in reading.items() if value is not None}
    where, missing = _conditions(given.pop("where", {})), _texts(given.pop("missing", ()))
    cumulative, interval = bool(given.pop("cumulative", False)), given.pop("interval", None)
    if interval is not None and not (isinstance(interval, Real) and 1e-3 <= float(interval) <= 1e4):
        raise InputError(f"--interval is {interval!r}. Give days from 0.001 to 10,000, such as 7.")
    days = None if interval is None else float(interval)
    texts = {key: str(value) for key, value in given.items()}
    for key, choices in (
        ("weeks", ("iso", "mmwr")),
        ("decimal", (".", ",")),
        ("date_format", ORDERS),
    ):
        if key in texts and not (key == "date_format" and "%" in texts[key]):
            texts[key] = texts[key].lower()
            if texts[key] not in choices:
                more = ", or a pattern such as %d/%m/%Y" * (key == "date_format")
                raise InputError(
                    f"--{key.replace('_', '-')} is {given[key]!r}. "
                    f"Give {' or '.join(map(repr, choices))}{more}."
                )
    pattern = texts.get("date_format", "")
    if "%" in pattern and not any(f"%{year}" in pattern for year in "YyGcx"):
        raise InputError(
            f"--date-format is {pattern!r}, which has no year. Add %Y or %y; if the dates lack "
            "their year, save the file again with it."
        )
    return Options(where, frozenset(missing), cumulative, days, **texts)


def _texts(value: Any) -> list[str]:
    many = isinstance(value, Iterable) and not isinstance(value, str)
    return [as_text(each) for each in (value if many else [value])]


def _conditions(where: Where) -> dict[str, list[str]]:
    if isinstance(where, Mapping):
        return {str(column): _texts(values) for column, values in where.items()}
    conditions: dict[str, list[str]] = {}
    for condition in _texts(where):
        column, equals, value = condition.partition("=")
        if not equals or not fold(column):
            raise InputError(f"--where is {condition!r}. Write COLUMN=VALUE, as in state=Texas.")
        conditions.setdefault(column.strip(), []).append(value.strip())
    return conditions

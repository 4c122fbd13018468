"""What all results share: they are immutable, describe themselves and convert."""

from __future__ import annotations

import math
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

import numpy as np

if TYPE_CHECKING:
    import pandas as pd


class Description(NamedTuple):
    """A result in words, for the terminal, the notebook and the report alike."""

    finding: str
    """One sentence: what was found."""
    figures: Sequence[tuple[str, str]]
    """Rows of label and formatted value."""
    assumptions: Sequence[str] = ()


class _FrozenDict(dict[Any, Any]):
    """Unlike a mapping proxy, it pickles and is a dict to JSON and pandas."""

    def _refuse(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise TypeError("A result cannot be changed; make a copy with dict(...).")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return _FrozenDict, (dict(self),)


class Result(ABC):
    """Base of results. Subclasses are `@dataclass(frozen=True, repr=False, eq=False)`."""

    notes: tuple[str, ...]
    """What the reader should know, warnings included."""

    def __post_init__(self) -> None:
        for name, value in self.__dict__.items():
            if isinstance(value, np.ndarray):
                value.setflags(False)  # type: ignore[call-arg]  # `write=` is slower
            elif type(value) is dict:
                self.__dict__[name] = _FrozenDict(value)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        Result.__post_init__(self)

    @abstractmethod
    def _describe(self) -> Description: ...

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The result as `--json` prints it."""

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """The result as a table."""

    def __repr__(self) -> str:
        finding, figures, _ = self._describe()
        width = max((len(label) for label, _ in figures), default=0)
        rows = [f"  {label:<{width}}  {value}" for label, value in figures]
        lines = [finding, *rows, *(f"Note: {note}" for note in self.notes)]
        return "\n".join(printable(line) for line in lines)

    def _repr_html_(self) -> str:
        finding, figures, _ = self._describe()
        cell = '<td style="text-align:left">{}</td>'
        rows = "".join(
            f"<tr>{''.join(cell.format(escape(text)) for text in row)}</tr>" for row in figures
        )
        notes = "".join(f"<p><em>{escape(note)}</em></p>" for note in self.notes)
        return f"<p><strong>{escape(finding)}</strong></p><table>{rows}</table>{notes}"


def jsonable(value: Any) -> Any:
    """Plain lists, dicts and numbers; what is not finite becomes None, and z becomes [re, im]."""
    if isinstance(value, np.ndarray):
        if value.dtype.kind == "M":
            return np.datetime_as_string(value, unit="D").tolist()
        if value.dtype.kind == "f" and np.isfinite(value).all():
            return value.tolist()
        return jsonable(value.tolist())
    if isinstance(value, np.generic):
        return jsonable(np.asarray(value))
    if isinstance(value, dict):
        return {key: jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if isinstance(value, complex):
        return [value.real, value.imag]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def number(value: float | None, digits: int = 4) -> str:
    """A figure for people: a few significant digits, with thousands marks."""
    if value is None:
        return "none"
    if 10 ** (digits - 1) <= abs(value) < 1e15:
        return f"{value:,.0f}"
    return f"{value:.{digits}g}"


def percent(share: float, digits: int = 3) -> str:
    """A share as a percentage."""
    return f"{number(100 * share, digits)}%"


def printable(text: str) -> str:
    """Text in which control characters are spelled out, so that a terminal cannot obey them."""
    if text.isprintable():
        return text
    return "".join(
        ascii(char)[1:-1] if unicodedata.category(char) in ("Cc", "Cf", "Cs") else char
        for char in text
    )

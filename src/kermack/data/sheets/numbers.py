"""Numbers as people write them."""

import re
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress

import numpy as np

from kermack.numerics.arrays import Floats

_MISSING = re.compile(
    r"|#?n[/.]?[adrv]\.?|nan|nat|<na>|\\n|null|none|missing|unknown|not available|not reported"
    r"|no data|k\.a\.|s/d|[x?*:]|\.{1,3}|[-–—−]{1,3}",
    re.IGNORECASE,
)
_DIGITS = r"""(?:
    \d+ (?:[.,]\d*)? | [.,]\d+
    | [1-9]\d{0,2} (?:,\d{3})+ (?:\.\d*)? | [1-9]\d? (?:,\d\d)+ ,\d{3} (?:\.\d*)?
    | [1-9]\d{0,2} (?:\.\d{3})+ (?:,\d*)?
    | [1-9]\d{0,2} (?:[ '’]\d{3})+ (?:[.,]\d*)?
) (?:[eE][-+−]?\d+)?"""
_NUMBER = re.compile(
    rf"'? (?: [-+−–]?[ ]?{_DIGITS} | \({_DIGITS}\) | {_DIGITS}[-−] ) [ ]?[*†‡]*", re.VERBOSE
)
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_DECORATION = " '’()*†‡+-−–"
_OTHER = {".": ",", ",": "."}


def is_missing(text: str, marks: Collection[str] = ()) -> bool:
    """Whether a cell is one of the usual marks for a missing value, or one of `marks`."""
    return _MISSING.fullmatch(text) is not None or text in marks


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def reads_either_way(text: str) -> bool:
    """Whether the mark in a number, as in 1.234, may be a decimal or a thousands mark."""
    return _EITHER_WAY.fullmatch(text.strip(_DECORATION)) is not None and is_number(text)


def decimal_mark_shown(texts: Iterable[str]) -> str | None:
    """The decimal mark that most of these numbers prove, as 0,5 and 1.234.567 prove the comma."""
    votes = {".": 0, ",": 0}
    for text in texts:
        if ("." in text or "," in text) and is_number(text) and not reads_either_way(text):
            last = max(votes, key=text.rfind)
            votes[_OTHER[last] if text.count(last) > 1 else last] += 1
            if max(votes.values()) > 100:
                break
    return max(votes, key=lambda mark: votes[mark]) if any(votes.values()) else None


def parse_numbers(texts: Sequence[str], decimal: str) -> Floats:
    """The values of cells; NaN for all that is not a finite number with this decimal mark."""
    values = None
    if not "".join(texts).encode().translate(None, b"0123456789eE+-" + b"." * (decimal == ".")):
        with suppress(ValueError):
            values = np.array([text or "nan" for text in texts] if "" in texts else texts, float)
    if values is None:
        values = np.array([_parse(text, decimal) for text in texts], dtype=np.float64)
    return np.where(np.abs(values) < 1e200, values, np.nan)  # larger ones overflow in sums


def _parse(text: str, decimal: str) -> float:
    if text.isdecimal():
        return float(text)
    if not is_number(text):
        return np.nan
    digits = text.strip(_DECORATION).replace("−", "-")
    whole, _, fraction = digits.partition(decimal)
    grouped = re.fullmatch(r"[1-9]\d{0,2}(?:[.,]\d{2,3})*[.,]\d{3}", whole)
    if re.search("[.,]", fraction) or (_OTHER[decimal] in whole and not grouped):
        return np.nan
    value = float(re.sub("[ '’]", "", digits.replace(_OTHER[decimal], "")).replace(",", "."))
    return -value if re.search(r"^'?[-−–(]|\d[-−][ *†‡]*$", text) else value

"""Dates and surveillance weeks as people write them. A date is a count of days since 1970."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime
from functools import lru_cache

import numpy as np

from kermack.data.text import fold
from kermack.numerics.arrays import Floats

ORDERS = ("dmy", "mdy", "ymd")

_EPOCH = date(1970, 1, 1).toordinal()
# English, German, French, Spanish, Italian, Portuguese, Dutch and Swedish.
_MONTHS = (
    "january januar janvier enero gennaio janeiro januari janner",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mars marzo marco maart mrt mrz",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTH_OF = {
    name[:length]: month
    for month, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_CLOCK = re.compile(
    r"(?:t|,? (?:at )?)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\.?)?"
    r"(?: ?(?:z|utc|gmt|[a-z]{1,3}[sd]?t))?(?: ?[-+]\d\d(?::?\d\d)?)?|(?<=\d)z$"
)
_WEEKDAY = re.compile(
    r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|^[a-z]{2,}(?:-feira)?\.?,"
    r"|^[a-z]{2,3}\.? (?=\d+[-/.]\d+[-/.]\d)|\([^\W\d]+\.?\)$"
)
_FILLER = re.compile(r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de|del)\b|^['x](?=\d)")
_ISO = re.compile(r"(\d{4})-(\d\d)-(\d\d)(?:[T ]\d\d:[\d:.]+Z?)?")
_RANGE = re.compile(r" (?:to|bis|-|–) |(?<=\d{4}-\d\d-\d\d)/")
_NUMERIC = re.compile(r"(\d{1,4}) ?([-/. –年년]) ?(\d\d?) ?(?:\2|[月월]) ?(\d{1,4}) ?[日일]?")
_WEEK = re.compile(
    r"(?P<y>\d{4})[-_/ ]?(?:w|kw|ew|se?|wk|week)[- ]?(?P<w>\d\d?)(?:-1)?"
    r"|(?:w|kw|ew|se?|wk|week) ?(?P<w2>\d\d?)[-/, ]+(?P<y2>\d{4})"
)


@lru_cache(maxsize=1 << 16)
def _fields(text: str) -> tuple[str, int, int, int] | None:
    """A date's three numbers as written, after their order, which is "" if that is open."""
    if not 5 < len(text) < 60:
        return None
    if iso := _ISO.fullmatch(text):
        return "ymd", int(iso[1]), int(iso[2]), int(iso[3])
    ends = _RANGE.split(text, maxsplit=1)
    if len(ends) == 2 and _fields(ends[1]):
        return _fields(ends[0])
    text = _FILLER.sub("", _WEEKDAY.sub("", _CLOCK.sub("", fold(text)))).strip(" ,.")
    if numeric := _NUMERIC.fullmatch(text):
        first, second, third = numeric[1], numeric[3], numeric[4]
        if (len(first), len(third) < 3) == (4, True):
            return "ymd", int(first), int(second), int(third)
        if len(first) < 3 and len(third) in (2, 4):
            return "", int(first), int(second), int(third)
        return None
    words = re.findall(r"\d+|[^\W\d]+", text)
    months = [word for word in words if word in _MONTH_OF]
    numbers = [word for word in words if word.isdecimal()]
    if (len(words), len(months), len(numbers)) != (3, 1, 2):
        return None
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    if len(day) > 2 or len(year) not in (2, 4):
        return None
    return "ymd", int(year), _MONTH_OF[months[0]], int(day)


def is_date(text: str) -> bool:
    """Whether a cell is spelled like a date or a week of a year, valid or not."""
    return _fields(text) is not None or week_of(text) is not None


def has_short_year(text: str) -> bool:
    return _fields(text) is not None and not re.search(r"\d{4}", text)


def week_of(text: str) -> tuple[int, int] | None:
    """The year and week of a cell such as 2020-W05."""
    found = _WEEK.fullmatch(text.lower())
    return (int(found["y"] or found["y2"]), int(found["w"] or found["w2"])) if found else None


def day_number(year: int, month: int, day: int) -> float:
    """NaN if there is no such date. Two-digit years are from 1969 to 2068, as in POSIX."""
    if year < 100:
        year += 1900 if year > 68 else 2000
    try:
        return date(year, month, day).toordinal() - _EPOCH
    except (ValueError, OverflowError):
        return np.nan


def week_start(year: int, week: int, system: str) -> float:
    """The Monday of an ISO week or the Sunday of an MMWR week; NaN if there is no such week."""
    from epiweeks import Week

    try:
        first = Week(year, week, "iso" if system == "iso" else "cdc").startdate()
    except (ValueError, OverflowError):
        return np.nan
    return float(first.toordinal() - _EPOCH)


def parse_dates(texts: Sequence[str], spelling: str) -> Floats:
    """Dates in one of `ORDERS` or in a `strptime` format; NaN for what is none."""
    if "%" not in spelling and re.fullmatch(r"(?:\d{4}-\d\d-\d\d\n)*+", "\n".join([*texts, ""])):
        with suppress(ValueError):
            return np.array(texts, "datetime64[D]").astype(np.float64)
    return np.array([_parse(text, spelling) for text in texts], dtype=np.float64)


def _parse(text: str, spelling: str) -> float:
    if "%" in spelling:
        with suppress(ValueError, re.error):
            return datetime.strptime(text, spelling).toordinal() - _EPOCH
        return np.nan
    fields = _fields(text)
    if fields is None:
        return np.nan
    order, numbers = fields[0] or spelling, fields[1:]
    return day_number(*(numbers[order.index(part)] for part in "ymd"))


def readings(texts: Sequence[str]) -> dict[str, Floats]:
    """The different ways to read a column with one order throughout that explain most of it."""
    first = parse_dates(texts, "dmy")
    if not re.search(r"(?<![\d:])(?<!\d[-/.])\d\d? ?[-/. –] ?\d", "\n".join(texts[:100_000])):
        return {"dmy": first}
    found = {"dmy": first} | {order: parse_dates(texts, order) for order in ORDERS[1:]}
    most = max(np.isfinite(days).sum() for days in found.values())
    found = {order: days for order, days in found.items() if np.isfinite(days).sum() == most}
    if most and "ymd" in found and len(found) > 1:
        # 24/01/20, 25/01/20 are not a year apart, and neither are 20-01-24, 20-01-25.
        spans = {order: np.nanmax(days) - np.nanmin(days) for order, days in found.items()}
        keep_year_first = spans["ymd"] < min(spans[order] for order in found if order != "ymd")
        found = {
            order: days for order, days in found.items() if (order == "ymd") == keep_year_first
        }
    dotted = any(re.match(r"\d\d?\. ?\d\d?\.", text) for text in texts)
    alike = all(np.array_equal(days, first, equal_nan=True) for days in found.values())
    return {"dmy": first} if alike or (dotted and "dmy" in found) else found


def spell(day: float) -> str:
    """A date in ISO form."""
    return str(np.datetime64(int(day), "D"))

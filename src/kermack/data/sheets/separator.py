"""Which character separates the cells of a text file."""

import csv
import re
from collections import Counter

from kermack.data.sheets.dates import is_date
from kermack.data.sheets.numbers import is_number
from kermack.data.text import tidy

_SEPARATORS = "\t;|,"


def find_separator(text: str) -> str:
    """The separator that leaves most of the first lines as numbers and dates; "" for none."""
    head = text.replace("\r", "").split("\n")[:120]
    lines = [line[:2000] for line in head if line.strip() and not line.startswith(("#", "```"))]
    if not lines or _is_one_column(lines):
        return ""
    choices = {mark: _split(lines, mark) for mark in _SEPARATORS if mark in "".join(lines)}
    choices[""] = [[line.strip('" ')] for line in lines]
    spaced = [line.split() for line in lines]
    [(width, count)] = Counter(map(len, spaced)).most_common(1)
    marked = sum(any(mark in line for mark in _SEPARATORS) for line in lines)
    if width > 1 and count > len(lines) * 0.8 > marked:
        choices[" "] = spaced
    scores = {mark: _score(rows) for mark, rows in choices.items()}
    if "," in lines[0] and scores.get(",", 0) >= scores[""] > 0:
        del scores[""]
    elif any(_is_headed_table(choices[mark]) for mark in _SEPARATORS if mark in choices):
        del scores[""]  # or 30-Dec,10 would be one date in 2010
    return max(scores, key=lambda mark: scores[mark])


def _is_one_column(lines: list[str]) -> bool:
    """Whether one word stands above numbers, so that any commas belong to the numbers."""
    return bool(re.fullmatch(r"[^\W\d]\w*", lines[0].strip('" '))) and all(
        is_number(tidy(line)) for line in lines[1:] if re.search(r"\d", line)
    )


def _is_headed_table(rows: list[list[str]]) -> bool:
    """Whether several names stand above rows with as many cells."""
    header = rows[0]
    named = len(header) > 1 and not re.search(r"\d", "".join(header))
    return named and 2 * sum(len(row) == len(header) for row in rows[1:]) >= len(rows)


def _split(lines: list[str], separator: str) -> list[list[str]]:
    return [next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines]


def _score(rows: list[list[str]]) -> int:
    cells = (tidy(cell) for row in [*rows[:10], *rows[10::4]] for cell in row[:40])
    return sum(sum(map(str.isdigit, cell)) for cell in cells if is_number(cell) or is_date(cell))

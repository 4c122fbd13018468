"""Finding the table among the rows of a file: its header, its body and what each column holds."""

import re
from collections import Counter
from typing import Literal, NamedTuple

import numpy as np

from kermack.data.sheets import names
from kermack.data.sheets.dates import is_date
from kermack.data.sheets.grid import Grid
from kermack.data.sheets.numbers import is_missing, is_number
from kermack.errors import InputError
from kermack.numerics.arrays import Integers

Kind = Literal["number", "date", "text", "empty"]

WIDTH_LIMIT = 50_000
_HEAD_ROWS = 120
_SAMPLE_CELLS = 10_000
_FAULTY_VALUE = re.compile(r"(?:[^\s:]+ )?\S*\d\S*(?: \S+)?|[-+]?inf\w*|#\S+[!?]", re.IGNORECASE)


class Layout(NamedTuple):
    header: list[str] | None
    kinds: list[Kind]
    rows: Integers
    """The rows of the grid that hold data."""
    notes: list[str]


def kind_of(text: str) -> Kind:
    if is_missing(text):
        return "empty"
    return "number" if is_number(text) else "date" if is_date(text) else "text"


def column_kinds(grid: Grid) -> list[Kind]:
    """What each column holds, in a grid that is all data."""
    return _column_kinds(_sample(grid)[1])


def _sample(grid: Grid) -> tuple[list[list[str]], list[list[Kind]]]:
    """The first rows, and the kinds of cell in those and in others from all over the grid."""
    count = len(grid.lines)
    if not count:
        raise InputError(f"{grid.name} is empty. It needs rows of data.")
    width = int(grid.widths.max())
    if width > WIDTH_LIMIT:
        raise InputError(f"{grid.name} has more than {WIDTH_LIMIT:,} columns. Put dates in rows.")
    size = min(max(_SAMPLE_CELLS // width, 12), _HEAD_ROWS)
    head = grid.texts(np.arange(min(count, size)), width)
    spread = np.unique(
        np.linspace(len(head), count - 1, size // 2 * (count > size)).astype(np.int64)
    )
    return head, [[*map(kind_of, row)] for row in [*head, *grid.texts(spread, width)]]


def find_layout(grid: Grid) -> Layout:
    """Tell the table from titles, units and footnotes, by which cells fit their column."""
    head, sample = _sample(grid)
    kinds = _column_kinds(sample)
    top = _header_row(head, sample, kinds, grid.widths)
    count, size, width = len(grid.lines), len(head), len(kinds)
    first, notes = 0 if top is None else top + 1, []
    while first < len(head) and _is_prose(sample[first], kinds, head[first]):
        first += 1
    last = count
    while last > first:
        tail = grid.texts(np.arange(max(first, last - size), last), width)
        data = [not _is_prose([*map(kind_of, row)], kinds, row) for row in tail]
        last -= data[::-1].index(True) if any(data) else len(tail)
        if any(data):
            break
    if first >= last:
        raise InputError(f"{grid.name} has no rows of numbers or dates. Add data below the header.")
    for start, stop, place in (
        (0 if top is None else top + 1, first, "above"),
        (last, count, "below"),
    ):
        if stop > start:
            notes.append(f"Text {place} the data was left out ({_span(grid, start, stop)}).")

    rows = np.arange(first, last)
    if top is None:
        [(usual, _)] = Counter(grid.widths[rows[:_HEAD_ROWS]].tolist()).most_common(1)
        return Layout(None, kinds[:usual], rows, notes)
    header = head[top][: grid.widths[top]]
    if (grid.widths[rows] == len(header) + 1).all() and _has_row_names(head[first:], kinds):
        header = ["", *header]
    header = _with_groups(header, head[top - 1]) if top else header
    return Layout(header, kinds[: len(header)], rows, notes)


def _span(grid: Grid, start: int, stop: int) -> str:
    first, last = grid.lines[start], grid.lines[stop - 1]
    return f"{grid.line_word} {first}" if first == last else f"{grid.line_word}s {first}-{last}"


def _column_kinds(sample: list[list[Kind]]) -> list[Kind]:
    """What most cells of each column hold, in the later rows that hold any value."""
    rows = [row for row in sample if "number" in row or "date" in row] or sample
    kinds: list[Kind] = []
    for column in zip(*rows, strict=True):
        # The first row may be a header with dates or numbers in it.
        votes = Counter(kind for kind in column[len(rows) > 1 :] if kind != "empty")
        votes = votes or Counter(kind for kind in column if kind == "number")
        order: tuple[Kind, ...] = ("number", "date", "text")
        kinds.append(max(order, key=votes.__getitem__) if votes else "empty")
    return kinds


def _agreement(row: list[Kind], kinds: list[Kind]) -> tuple[int, int]:
    """How many cells in the columns of numbers and dates hold such, and how many something else."""
    cells = [(a, b) for a, b in zip(row, kinds, strict=True) if b in ("number", "date")]
    fits = sum(a == b for a, b in cells)
    return fits, sum(a != "empty" for a, _ in cells) - fits


def _is_prose(row: list[Kind], kinds: list[Kind], texts: list[str]) -> bool:
    fits, misfits = _agreement(row, kinds)
    if fits or "date" in row[:1]:
        return False
    if len(kinds) == 1:  # a lone cell that looks like a value is a faulty value
        return misfits > 0 and not _FAULTY_VALUE.fullmatch(texts[0])
    if "text" in kinds and all(text or k == "empty" for text, k in zip(texts, kinds, strict=True)):
        return _are_units(texts)  # else it is a label beside a faulty value
    return misfits > 0 or sum(map(bool, texts)) == 1 or set(texts) <= {"", "-"}


def _header_row(
    head: list[list[str]], sample: list[list[Kind]], kinds: list[Kind], widths: Integers
) -> int | None:
    valued = sum(kind in ("number", "date") for kind in kinds)
    filled = sum(kind != "empty" for kind in kinds)
    if not valued:
        return int(np.argmax(widths[: len(head)]))
    best, best_score = None, (0, 0)
    for index, (texts, row) in enumerate(zip(head, sample, strict=False)):
        fits, misfits = _agreement(row, kinds)
        cells = [text for text in texts if text]
        if fits and not misfits and 2 * len(cells) > filled and 2 * fits > valued:
            break
        # A column may well be called X or NA.
        named = sum(bool(text) for text, k in zip(texts, kinds, strict=True) if k != "text") - fits
        is_value = len(kinds) == 1 and (row == ["empty"] or texts[0][:1].isdigit())
        is_title = len(cells) == 1 and filled > min(widths[index], 2)
        if named <= fits or not misfits or is_value or is_title:
            continue
        score = (min(len(set(cells)), filled), sum(map(names.is_known, cells)))
        below_header = best == index - 1 and best_score[0] >= score[0] and best_score[1] > 0
        if score >= best_score and not (below_header and _are_units(cells)):
            best, best_score = index, score
    return best


def _are_units(texts: list[str]) -> bool:
    cells = [text for text in texts if text]
    return 2 * sum(map(names.is_unit, cells)) >= len(cells)


def _has_row_names(body: list[list[str]], kinds: list[Kind]) -> bool:
    """Whether the first column names the rows and the header leaves it out, as R's does."""
    numbered = all(row[0] == str(index) for index, row in enumerate(body, 1))
    return kinds[-1] != "empty" and (kinds[0] == "text" or (numbered and kinds[1] == "date"))


def _with_groups(header: list[str], above: list[str]) -> list[str]:
    """Names that repeat, told apart by the group names in the row above."""
    repeats, group, full = Counter(header), "", []
    for name, title in zip(header, above, strict=False):
        group = title or group
        full.append(f"{group} {name}".strip() if name and repeats[name] > 1 else name or title)
    return full if sum(map(bool, above)) > 1 else header

"""Which models a sweep holds: a product of axes, each of which sets one or more keys."""

import math
import os
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from kermack.errors import InputError
from kermack.model.keys import number_at
from kermack.model.model import Model
from kermack.numerics.arrays import Floats, Integers
from kermack.solve.run import SERIES, SUMMARY
from kermack.sweep.draws import drawn, is_distribution

TABLE_AXIS, DRAW_AXIS = "member", "draw"
_TAKEN = (DRAW_AXIS, "time", "group", "failure", *SUMMARY, *SERIES)

Columns = dict[str, Floats]
"""Values by key, all of one length."""


@dataclass(frozen=True, eq=False)
class Members:
    """All combinations of the axes' rows, numbered with the last axis running fastest."""

    axes: dict[str, Columns]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(next(iter(columns.values()))) for columns in self.axes.values())

    @property
    def count(self) -> int:
        return math.prod(self.shape)

    @property
    def keys(self) -> list[str]:
        return [key for columns in self.axes.values() for key in columns]

    def values(self, numbers: Integers, keys: Collection[str] | None = None) -> Columns:
        """Some or all of the keys of the members with these numbers."""
        rows = np.unravel_index(numbers, self.shape)
        return {
            key: column[row]
            for columns, row in zip(self.axes.values(), rows, strict=True)
            for key, column in columns.items()
            if keys is None or key in keys
        }


def changes(columns: list[Floats], rows: Integers) -> np.ndarray:
    """For each of the rows, whether any column differs from the row before it."""
    changed = np.zeros(len(rows), bool)
    for column in columns:
        changed[1:] |= column[rows[1:]] != column[rows[:-1]]
    return changed


def dotted(key: str) -> str:
    """One spelling for "a.b[0]" and "a.b.0"."""
    return re.sub(r"\[(\d+)\]", r".\1", key.strip())


def members_of(model: Model, vary: Any, draws: int | None, seed: int) -> Members:
    """Check what is to be varied. A value that the model refuses fails only its own members."""
    if _is_table(vary):
        vary = {TABLE_AXIS: vary}
    if not (isinstance(vary, Mapping) and vary and all(isinstance(key, str) for key in vary)):
        raise InputError(
            f"vary = {vary!r:.60}: give keys with their values, such as "
            '{"r0": [1.5, 2, 2.5]}, or a table with one column per key.'
        )
    distributions = {key: item for key, item in vary.items() if is_distribution(item)}
    random = drawn(distributions, draws, seed)
    axes: dict[str, Columns] = {}
    for key, item in vary.items():
        if key in random:
            axes[DRAW_AXIS] = random
        elif _is_table(item):
            _check_table_name(key, model)
            axes[key] = _table(item)
        else:
            axes[key] = {key: _numbers(key, item)}
    seen = set()
    for columns in axes.values():
        for key, column in columns.items():
            if dotted(key) in seen:
                raise InputError(f"{key} is varied twice. Keep one of the two.")
            seen.add(dotted(key))
            _check_key(model, key, column)
    return Members(axes)


def _is_table(item: Any) -> bool:
    records = isinstance(item, list | tuple) and bool(item) and isinstance(item[0], Mapping)
    return records or isinstance(item, str | os.PathLike) or hasattr(item, "columns")


def _check_table_name(name: str, model: Model) -> None:
    if name.split(".")[0] in type(model).model_fields or name in _TAKEN:
        raise InputError(
            f"{name} was given text or a table. Give it numbers, such as [1, 2, 3], or give the "
            f"table a name that is not taken, such as {TABLE_AXIS!r}."
        )


def _table(table: Any) -> Columns:
    if isinstance(table, str | os.PathLike):
        from kermack.data.tables import read_table

        return {key: _numbers(key, column) for key, column in read_table(table).items()}
    if hasattr(table, "columns"):
        columns = {key: table[key] for key in table.columns}
    else:
        for row, record in enumerate(table):
            if not isinstance(record, Mapping) or record.keys() != table[0].keys():
                raise InputError(
                    f"Row {row} of the table is {record!r:.60}. Give every row the keys of the "
                    f"first: {', '.join(map(str, table[0]))}."
                )
        columns = {key: [record[key] for record in table] for key in table[0]}
    if not columns:
        raise InputError("The table has no columns. Give it one for each key, such as r0.")
    return {str(key): _numbers(str(key), column) for key, column in columns.items()}


def _numbers(key: str, values: Any) -> Floats:
    with suppress(TypeError, ValueError):
        array = np.atleast_1d(list(values) if hasattr(values, "__next__") else values)
        if array.ndim == 1 and len(array) and array.dtype.kind in "iufO" and values is not None:
            return array.astype(float)
    raise InputError(f"{key} = {values!r:.60}: give a flat list of one or more numbers.")


def _check_key(model: Model, key: str, column: Floats) -> None:
    if dotted(key).split(".")[0] == "run":
        raise InputError(f"{key} is a setting that all members share. Vary a key of the model.")
    if model.value(key) is None:  # a number that was left out, such as initial.susceptible
        for value in (column[0], column[-1]):
            with suppress(InputError):
                model = model.replace({key: float(value)})
    number_at(model, key)

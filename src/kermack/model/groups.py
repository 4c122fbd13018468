"""Groups that meet each other as a contact matrix says."""

import os
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from kermack.errors import InputError, suggest, warn
from kermack.model.spec import Many, NonNegative, Positive, Spec, listed, locate, refuse
from kermack.numerics.arrays import Floats

UNRECIPROCAL = 0.1
"""The share of contacts between groups that may lack a counterpart without a warning."""


class Groups(Spec):
    """Row i of `contacts` is what one person of group i meets, of each group.

    `sizes`, `contacts` and `susceptibility` may be files or carry labels; labels are matched by
    name. The matrix is scaled to spectral radius 1 before `susceptibility` applies.
    """

    names: Many[str] = None  # type: ignore[assignment]
    sizes: Many[Positive]
    contacts: Many[Many[float]]
    susceptibility: Many[NonNegative] | None = None

    @model_validator(mode="before")
    @classmethod
    def _read(cls, keys: Any) -> Any:
        keys = dict(keys)
        labels: dict[str, list[str] | None] = {}
        for key in ("sizes", "susceptibility"):
            if keys.get(key) is not None:
                labels[key], keys[key] = _column(key, keys[key])
        columns = None
        if "contacts" in keys:
            labels["contacts"], columns, keys["contacts"] = _matrix(keys["contacts"])
        names = listed(keys.get("names")) or labels.get("contacts") or labels.get("sizes")
        if not isinstance(names, list | tuple):
            return keys
        keys["names"] = names = [str(name) for name in names]
        for key, found in labels.items():
            if found:
                keys[key] = [keys[key][index] for index in match(key, found, names)]
        if columns:
            order = match("contacts", columns, names, "column")
            keys["contacts"] = [[row[index] for index in order] for row in keys["contacts"]]
        return keys

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        count = len(self.sizes)
        if self.names is None:
            self.__dict__["names"] = tuple(str(index + 1) for index in range(count))
        for key in ("names", "contacts", "susceptibility"):
            value = getattr(self, key)
            if value is not None and len(value) != count:
                entries = "rows" if key == "contacts" else "entries"
                refuse(
                    key, value, f"has {len(value)} {entries}; give one for each of {count} sizes."
                )
        if len(set(self.names)) < count:
            refuse("names", self.names, "a name stands twice; give each group its own.")
        for index, (name, row) in enumerate(zip(self.names, self.contacts, strict=True)):
            where = f"row {index + 1} (group {name})"
            if len(row) != count:
                refuse(f"contacts[{index}]", row, f"{where} has {len(row)} entries; give {count}.")
            for entry in row:
                if not 0 <= entry < np.inf:
                    remedy = f"{where} has {entry:g}; contacts must be finite and not negative."
                    refuse(f"contacts[{index}]", row, remedy)
        if not self._radius > 0:
            refuse("contacts", self.contacts, "no chain of contacts leads back to its group.")
        for note in self.notes:
            warn(note)
        return self

    @cached_property
    def _radius(self) -> float:
        return float(abs(np.linalg.eigvals(np.array(self.contacts))).max())

    @cached_property
    def mixing(self) -> Floats:
        """M such that the force on group i is Σ M[i, j]·(A∗v_j), with v in shares of everyone."""
        sizes = np.array(self.sizes)
        susceptibility = np.array(self.susceptibility or [1.0] * len(sizes))
        scaled = np.array(self.contacts) / self._radius
        return np.asarray(susceptibility[:, None] * scaled * (sizes.sum() / sizes))

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """A warning if the contacts that two groups report of each other disagree."""
        contacts = np.array(self.contacts)
        totals = np.array(self.sizes)[:, None] * contacts
        gaps = abs(totals - totals.T)
        if gaps.sum() <= UNRECIPROCAL * 2 * (totals.sum() - totals.trace()):
            return ()
        i, j = np.unravel_index(gaps.argmax(), gaps.shape)
        hint = (
            "A symmetric matrix is often already divided by group size; if so, multiply each "
            "column by its group's size."
            if np.allclose(contacts, contacts.T, rtol=1e-6, atol=0)
            else "Row i should be what one person of group i meets; is the matrix transposed?"
        )
        return (
            f"Total contacts are not reciprocal: group {self.names[i]} has {totals[i, j]:.4g} with "
            f"group {self.names[j]}, which has {totals[j, i]:.4g} with it. {hint}",
        )


def match(key: str, labels: Sequence[str], names: Sequence[str], what: str = "row") -> list[int]:
    """Where each of the names stands among the labels, ignoring case and outer spaces."""
    plain = [label.strip().casefold() for label in labels]
    wanted = [name.strip().casefold() for name in names]
    for index, label in enumerate(plain):
        where = f"{what} {index + 1}"
        if label not in wanted:
            refuse(
                key, labels[index], f"{where} is no group's name. {suggest(labels[index], names)}"
            )
        if label in plain[:index]:
            refuse(key, labels[index], f"{where} repeats a name; give each group one {what}.")
    for name, sought in zip(names, wanted, strict=True):
        if sought not in plain:
            refuse(key, list(labels), f"the group {name!r} has no {what}; add one.")
    return [plain.index(name) for name in wanted]


def _column(key: str, value: Any) -> tuple[list[str] | None, Any]:
    """Labels, if there are any, and one number per group."""
    if isinstance(value, dict) and set(value) == {"file"}:
        value = value["file"]
    if isinstance(value, str | os.PathLike):
        from kermack.data.tables import read_labelled

        headers = ["population", "size", "sizes"] if key == "sizes" else [key]
        try:
            return read_labelled(locate(value), headers)
        except InputError as error:
            refuse(key, value, str(error))
    if hasattr(value, "items") and all(isinstance(name, str) for name, _ in value.items()):
        return [name for name, _ in value.items()], [item for _, item in value.items()]
    return None, listed(value)


def _matrix(value: Any) -> tuple[list[str] | None, list[str] | None, Any]:
    """Labels of rows and of columns, if there are any, and the rows."""
    if isinstance(value, dict) and set(value) == {"file"}:
        value = value["file"]
    if isinstance(value, str | os.PathLike):
        from kermack.data.tables import read_matrix

        try:
            values, rows, columns = read_matrix(locate(value))
        except InputError as error:
            refuse("contacts", value, str(error))
        return rows or columns, columns or rows, values.tolist()
    if hasattr(value, "columns") and all(isinstance(name, str) for name in value.columns):
        labelled = all(isinstance(name, str) for name in value.index)
        return list(value.index if labelled else value.columns), list(value.columns), listed(value)
    return None, None, listed(value)

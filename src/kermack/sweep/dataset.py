"""Gathering chunks into one labelled Dataset."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from kermack.errors import InputError, warn
from kermack.model.file import to_toml
from kermack.numerics.arrays import Integers
from kermack.solve.run import SUMMARY
from kermack.sweep.job import Job, Rows
from kermack.sweep.members import Members

if TYPE_CHECKING:
    import xarray as xr

FORMAT = 1
"""The version of the Dataset's layout, in its attribute `format`."""
FAILURE = "failure"
FIGURES = (*SUMMARY, "error_estimate")
SHARES = ("attack_rate", "final_attack_rate", "herd_immunity_threshold")
MOST_NOTES = 8

_LABELS = {
    "halfway_time": "Half-way time",
    "final_halfway_time": "Final half-way time",
    "error_estimate": "Estimated error",
    "rightmost_root_real": "Rightmost root, real part",
    "rightmost_root_imag": "Rightmost root, imaginary part",
}


def label_of(name: str) -> str:
    """A variable's name for people."""
    return _LABELS.get(name, name.replace("_", " ").capitalize())


@dataclass
class _Remark:
    """Notes that differ only in their numbers, with that of the first member as the example."""

    member: int
    text: str
    is_warning: bool
    count: int = 0


class Gathered:
    """The results so far. The outcome does not depend on the order in which chunks arrive."""

    def __init__(self, job: Job, members: Members) -> None:
        self._job, self._members = job, members
        self._rows = Rows(members.count)
        for name in (*FIGURES, *job.series):
            self._rows.put([], name, np.nan, job.series_shape if name in job.series else ())
        self._remarks: dict[str, _Remark] = {}

    def add(self, numbers: Integers, rows: Rows) -> None:
        """Take in the chunk of the members with these numbers."""
        for name, values in rows.columns.items():
            self._rows.put(numbers, name, values, values.shape[1:])
        self._rows.failures |= {int(numbers[row]): why for row, why in rows.failures.items()}
        for row, text, is_warning in rows.remarks:
            fresh = _Remark(int(numbers[row]), text, is_warning)
            kind = re.sub(r"[-+]?\d[\d.,]*(e[-+]?\d+)?", "", text)
            remark = self._remarks.setdefault(kind, fresh)
            remark.count += 1
            if fresh.member < remark.member:
                remark.member, remark.text = fresh.member, text

    def dataset(self, attributes: dict[str, Any]) -> xr.Dataset:
        """The finished sweep. It warns once of failures, and once of each kind of warning."""
        import xarray as xr

        job, members, columns = self._job, self._members, self._rows.columns
        axes, shape = tuple(members.axes), members.shape
        failure = np.full(members.count, "", object)
        failure[list(self._rows.failures)] = list(self._rows.failures.values())
        first = [*FIGURES, *job.series]
        variables = {
            name: (
                (*axes, *job.coordinates) if name in job.series else axes,
                columns[name].reshape(*shape, *columns[name].shape[1:]),
                {"long_name": label_of(name)},
            )
            for name in [*first, *sorted(columns.keys() - first)]
        }
        variables[FAILURE] = (axes, failure.reshape(shape), {"long_name": "Why a member failed"})
        coordinates: dict[str, Any] = {}
        for (axis, keys), size in zip(members.axes.items(), shape, strict=True):
            coordinates[axis] = np.arange(size)
            coordinates |= {key: (axis, values) for key, values in keys.items()}
        return xr.Dataset(variables, coordinates | job.coordinates, self._about() | attributes)

    def _about(self) -> dict[str, Any]:
        """Only numbers and text, so that the Dataset can be saved as it is."""
        job, keys = self._job, self._members.keys
        varied = f"These keys vary, in place of the model's own values: {', '.join(keys)}."
        about = {
            "format": FORMAT,
            "source": f"kermack {job.version}",
            "keys": "\n".join(keys),
            "until": job.until,
            "tolerance": job.tolerance,
            "assumptions": "\n".join([varied, *job.model.assumptions()]),
            "notes": "\n".join(self._notes()),
        }
        with suppress(InputError):
            about["model"] = to_toml(job.model)
        return {name: value for name, value in about.items() if value}

    def _notes(self) -> list[str]:
        notes, failures = list(self._job.model.notes), self._rows.failures
        if failures:
            some = self._some(len(failures), min(failures))
            reason = failures[min(failures)]
            notes.append(warn(f"{some} failed: {reason} Each reason is in `{FAILURE}`."))
        remarks = sorted(self._remarks.values(), key=lambda r: (not r.is_warning, r.member, r.text))
        for remark in remarks[:MOST_NOTES]:
            text = f"{self._some(remark.count, remark.member)}: {remark.text}"
            notes.append(warn(text) if remark.is_warning else text)
        if len(remarks) > MOST_NOTES:
            notes.append(f"There are {len(remarks) - MOST_NOTES} more kinds of note on members.")
        return notes

    def _some(self, count: int, first: int) -> str:
        values = self._members.values(np.array([first]))
        which = ", ".join(f"{key} = {column[0]:.6g}" for key, column in values.items())
        return f"{count:,} of {self._members.count:,} members ({'such as ' * (count > 1)}{which})"

"""The Dataset of a sweep as a result that can be printed, written, plotted and reported."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from kermack.errors import InputError
from kermack.model.file import from_toml
from kermack.model.model import Model
from kermack.result import Description, Result, jsonable, number, percent
from kermack.solve.run import SERIES
from kermack.sweep.dataset import FAILURE, FORMAT, SHARES, label_of

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


@dataclass(frozen=True, repr=False, eq=False)
class Sweep(Result):
    """What `sweep` returned or saved, or a selection from it."""

    dataset: xr.Dataset

    def __post_init__(self) -> None:
        attributes = self.dataset.attrs
        if "keys" not in attributes or not self.dataset.data_vars:
            raise InputError(
                "This Dataset is not a sweep, or has lost its attributes. Give what kermack.sweep "
                "returned, or a selection from it."
            )
        if attributes.get("format") != FORMAT:
            raise InputError(
                f"This sweep was saved in format {attributes.get('format')}, and this kermack "
                f"reads format {FORMAT}. Upgrade it."
            )
        if not self.count:
            raise InputError("This selection from a sweep has no members. Select some.")

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        return self._lines("notes")

    @property
    def model(self) -> Model | None:
        """The model before any key was varied; None if it held Python objects."""
        text = self.dataset.attrs.get("model")
        return from_toml(text) if text else None

    @property
    def keys(self) -> list[str]:
        """The keys that were varied."""
        return [key for key in self._lines("keys") if key in self.dataset.coords]

    @property
    def axes(self) -> list[str]:
        """The dimensions along which members differ, in order."""
        mine = {self.dataset[key].dims for key in self.keys}
        first = next(iter(self.dataset.data_vars.values()))
        return [str(axis) for axis in first.dims if (axis,) in mine]

    @property
    def count(self) -> int:
        return math.prod(self.dataset.sizes[axis] for axis in self.axes)

    @property
    def series(self) -> list[str]:
        """The names of the trajectories."""
        return [name for name in SERIES if name in self.dataset and "time" in self.dataset.dims]

    @property
    def figures(self) -> list[str]:
        """The names of what each member has one number of."""
        return [
            str(name)
            for name, values in self.dataset.data_vars.items()
            if name != FAILURE and set(values.dims) <= set(self.axes)
        ]

    def _lines(self, name: str) -> tuple[str, ...]:
        return tuple(str(self.dataset.attrs.get(name, "")).splitlines())

    def _flat(self, name: str) -> np.ndarray:
        """A variable or key, with a row per member."""
        values: Any = self.dataset[name].variable
        sizes = {axis: self.dataset.sizes[axis] for axis in self.axes} | dict(values.sizes)
        full: np.ndarray = values.set_dims(sizes).transpose(*sizes).values
        return full.reshape(self.count, *full.shape[len(self.axes) :])

    def to_xarray(self) -> xr.Dataset:
        return self.dataset

    def to_frame(self) -> pd.DataFrame:
        """One row per member, or per member and time if there are trajectories."""
        rest = [axis for axis in self.dataset.dims if axis not in self.axes]
        if not self.dataset.dims:
            return self.dataset.expand_dims("member").to_dataframe().reset_index(drop=True)
        frame = self.dataset.to_dataframe([*self.axes, *rest]).reset_index()
        first = list(dict.fromkeys([*self.axes, *self.keys]))
        return frame[[*first, *(name for name in frame if name not in first)]]

    def to_dict(self) -> dict[str, Any]:
        """The result as `kermack sweep --json` prints it: one summary per member."""
        names = [*self.keys, *self.figures]
        columns = {name: jsonable(self._flat(name)) for name in names}
        if "stable" in columns:
            columns["stable"] = [None if x is None else bool(x) for x in columns["stable"]]
        if FAILURE in self.dataset:
            columns[FAILURE] = [reason or None for reason in self._flat(FAILURE).tolist()]
        shared = {}
        if self.series:
            rows = zip(*(jsonable(self._flat(name)) for name in self.series), strict=True)
            columns["series"] = [dict(zip(self.series, row, strict=True)) for row in rows]
            rest = [axis for axis in self.dataset[self.series[0]].dims if axis not in self.axes]
            shared = {str(axis): jsonable(self.dataset[axis].values) for axis in rest}
        members = zip(*columns.values(), strict=True)
        return {
            "keys": self.keys,
            "shape": [self.dataset.sizes[axis] for axis in self.axes],
            "members": [dict(zip(columns, row, strict=True)) for row in members],
            **shared,
            **{name: jsonable(self.dataset.attrs.get(name)) for name in ("until", "tolerance")},
            "notes": list(self.notes),
        }

    def _settings(self) -> dict[str, Any]:
        varied = {key: _listing(self.dataset[key].values.ravel()) for key in self.keys}
        names = ("until", "tolerance", "seed")
        return varied | {name: jsonable(self.dataset.attrs.get(name)) for name in names}

    def _describe(self) -> Description:
        failed = int((self.dataset[FAILURE] != "").sum()) if FAILURE in self.dataset else 0
        figures = [
            ("Members", f"{self.count:,}" + (f", of which {failed:,} failed" * (failed > 0)))
        ]
        figures += [(key, self._range(key)) for key in self.keys]
        for name in self.figures:
            known = self._known(name)
            if name == "stable" and len(known):
                figures.append((label_of(name), f"{known.sum():,.0f} of {len(known):,}"))
            elif name == "error_estimate" and len(known):
                bound = f"at most {known.max():.1e} of the population"
                tolerance = self.dataset.attrs.get("tolerance", math.nan)
                figures.append((label_of(name), f"{bound} (tolerance {tolerance:g})"))
            elif len(known):
                figures.append((label_of(name), self._range(name)))
        return Description(self._finding(), figures, self._lines("assumptions"))

    def _known(self, name: str) -> np.ndarray:
        values = self.dataset[name].values
        return np.asarray(values[np.isfinite(values)])

    def _range(self, name: str) -> str:
        known, show = self._known(name), percent if name in SHARES else number
        if not len(known) or known.min() == known.max():
            return show(known[0]) if len(known) else "none"
        if "draw" in self.dataset[name].dims:
            low, middle, high = np.quantile(known, [0.05, 0.5, 0.95])
            return f"{show(low)} to {show(high)} in 90% of the draws (median {show(middle)})"
        return f"{show(known.min())} to {show(known.max())}"

    def _finding(self) -> str:
        models = f"{self.count:,} model{'s' * (self.count != 1)}"
        if "attack_rate" not in self.figures:
            return f"A sweep of {models}."
        if not len(self._known("attack_rate")):
            return f"None of the {models} could be solved."
        until = self.dataset.attrs.get("until")
        when = f" by time {number(until, 6)}" if until else ""
        return f"Across {models}, the attack rate{when} is {self._range('attack_rate')}."


def _listing(values: np.ndarray) -> str:
    """Values in a few words that let a reader make them again, where that can be done."""
    if len(values) > 3:
        ends = f"{len(values):,} values from {values[0]:.12g} to {values[-1]:.12g}"
        for spacing, scale in (("evenly", values), ("geometrically", np.log(abs(values) + 1e-300))):
            if np.allclose(scale, np.linspace(scale[0], scale[-1], len(scale)), 1e-11, 1e-300):
                return f"{ends}, spaced {spacing}"
    if len(values) <= 50:
        return ", ".join(f"{value:.12g}" for value in values)
    return f"{len(values):,} values; a .csv or .nc file of the sweep lists them"

"""The result of a simulation."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from kermack.model.model import Model
from kermack.numerics.arrays import Floats
from kermack.result import Description, Result, jsonable, number, percent

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

SERIES = (
    "susceptible",
    "infected",
    "recovered",
    "dead",
    "incidence",
    "cumulative",
    "reproduction_number",
)
SUMMARY = ("attack_rate", "peak_time", "peak_incidence", "halfway_time")


@dataclass(frozen=True, repr=False, eq=False)
class Run(Result):
    """An epidemic over time, in people. With groups each series is [time, group].

    The summary is of the whole population, and does not depend on the output times.
    """

    model: Model
    time: Floats
    susceptible: Floats
    infected: Floats | None
    """Between infection and recovery; None unless the model says how long that is."""
    recovered: Floats
    dead: Floats
    """Deaths from the disease so far."""
    incidence: Floats
    """The rate of infection at that instant; infinite in a pulse or at a singular start."""
    cumulative: Floats
    """Infections since time 0, without the initial cases."""
    reproduction_number: Floats
    attack_rate: float
    peak_time: float | None
    peak_incidence: float | None
    halfway_time: float | None
    error_estimate: float
    """The estimated largest error of any class at any output time, as a share of everyone."""
    tolerance: float
    notes: tuple[str, ...] = ()

    @property
    def summary(self) -> dict[str, float | None]:
        """`attack_rate`, `peak_time`, `peak_incidence` and `halfway_time`."""
        return {name: getattr(self, name) for name in SUMMARY}

    @property
    def group(self) -> tuple[str, ...] | None:
        """The names of the groups."""
        return self.model.groups.names if self.model.groups else None

    def _series(self) -> dict[str, Floats]:
        series = {name: getattr(self, name) for name in SERIES}
        return {name: values for name, values in series.items() if values is not None}

    def _coordinates(self) -> dict[str, Any]:
        """The axes of each series, in order."""
        return {"time": self.time} | ({"group": list(self.group)} if self.group else {})

    def _group_attack_rates(self) -> dict[str, float]:
        if self.model.groups is None:
            return {}
        rates = self.cumulative[-1] / self.model.groups.sizes
        return dict(zip(self.model.groups.names, rates.tolist(), strict=True))

    def to_dict(self) -> dict[str, Any]:
        """The result as `kermack run --json` prints it."""
        summary: dict[str, Any] = self.summary
        if self.group:
            summary["attack_rate_by_group"] = self._group_attack_rates()
        return {
            "series": jsonable(self._coordinates() | self._series()),
            "summary": jsonable(summary),
            "generation_time": dict(
                zip(("mean", "sd"), self.model.course.generation.moments(), strict=True)
            ),
            "error_estimate": jsonable(self.error_estimate),
            "tolerance": self.tolerance,
            "notes": list(self.notes),
        }

    def to_frame(self) -> pd.DataFrame:
        """One row per time, or per time and group or cell."""
        import pandas as pd

        axes = self._coordinates()
        grids = np.meshgrid(*axes.values(), indexing="ij")
        columns = dict(zip(axes, grids, strict=True)) | self._series()
        return pd.DataFrame({name: values.flatten() for name, values in columns.items()})

    def to_xarray(self) -> xr.Dataset:
        """The series on labelled axes, with the summary as attributes."""
        import xarray as xr

        axes = self._coordinates()
        figures = self.summary | {"error_estimate": self.error_estimate}
        return xr.Dataset(
            {name: (tuple(axes), values) for name, values in self._series().items()},
            coords=axes,
            attrs={name: value for name, value in figures.items() if value is not None},
        )

    def _outcome(self, count: str = "") -> str:
        """How many have been infected, as the start of a sentence."""
        end = number(self.time[-1], 6)
        if self.peak_time is None:
            return f"Nobody is newly infected by time {end}"
        if self.model.closed:
            return f"By time {end}, {percent(self.attack_rate)} have been infected{count}"
        return f"By time {end} there are {number(self.attack_rate, 3)} infections per person"

    def _describe(self) -> Description:
        model = self.model
        people = model.population != 1
        count = f" ({number(self.attack_rate * model.population)} people)" if people else ""
        finding = self._outcome(count)
        if self.peak_time is not None:
            rising = self.peak_time >= self.time[-1]
            peak = f"incidence peaks at time {number(self.peak_time)}"
            finding += f"; {'incidence is still rising' if rising else peak}"
        finding += "."

        def amount(share: float) -> str:
            return number(share * model.population) if people else percent(share)

        mean, sd = model.course.generation.moments()
        figures = [
            ("r0", number(model.r0)),
            ("Generation time", f"mean {number(mean)}, sd {number(sd)}"),
            ("Attack rate", percent(self.attack_rate, 4)),
            *((f"  {name}", percent(rate, 4)) for name, rate in self._group_attack_rates().items()),
        ]
        if self.peak_time is not None:
            height = self.peak_incidence
            rate = (
                "in a pulse"
                if height is None
                else f"{amount(height / model.population)} per unit time"
            )
            figures.append(("Peak incidence", f"{rate}, at time {number(self.peak_time)}"))
            figures.append(("Half-way time", number(self.halfway_time)))
        for name in ("susceptible", "infected", "dead"):
            series = getattr(self, name)
            if series is not None and (name != "dead" or model.fatality):
                left = amount(self._everyone(series[-1]) / model.population)
                figures.append((f"{name.capitalize()} at the end", left))
        error = f"{self.error_estimate:.1e} of the population (tolerance {self.tolerance:g})"
        return Description(finding, [*figures, ("Estimated error", error)], model.assumptions())

    def _everyone(self, values: Floats) -> float:
        """The values of one time, over the whole population."""
        return float(np.sum(values))

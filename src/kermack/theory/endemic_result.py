"""The result of `endemic_state`."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from kermack.errors import InputError
from kermack.model.model import Model
from kermack.result import Description, Result, jsonable, number, percent

if TYPE_CHECKING:
    import pandas as pd

AMOUNTS = ("susceptible", "infected", "recovered", "incidence", "deaths")


class DiesOut(InputError):
    """There is no endemic state because transmission is below its threshold."""


@dataclass(frozen=True, repr=False, eq=False)
class Endemic(Result):
    """The steady state in which the disease persists, in people, and its stability.

    A small disturbance goes as exp(root·time). In discrete time a root is ln(z)/step.
    """

    model: Model
    susceptible: float
    """With waning immunity: the never infected."""
    infected: float | None
    recovered: float | None
    """None if they grow without bound, because nobody dies."""
    incidence: float
    """Per unit time, reinfections included."""
    deaths: float
    """From the disease, per unit time."""
    unstable_roots: int
    """How many roots have a real part of 0 or more; a complex pair counts as two."""
    roots: tuple[complex, ...]
    """The rightmost roots in order, one of each pair. None further right has been left out."""
    continued_root: complex | None = None
    """Where `roots` is empty: the rightmost root of the transforms' analytic continuation."""
    susceptible_by_group: dict[str, float] | None = None
    infected_by_group: dict[str, float] | None = None
    recovered_by_group: dict[str, float] | None = None
    incidence_by_group: dict[str, float] | None = None
    deaths_by_group: dict[str, float] | None = None
    notes: tuple[str, ...] = ()

    @property
    def stable(self) -> bool:
        """Whether small disturbances die away."""
        return not self.unstable_roots

    @property
    def rightmost_root(self) -> complex | None:
        """The root with the largest real part, among those where the transforms converge."""
        return self.roots[0] if self.roots else None

    @property
    def period(self) -> float | None:
        """The period of the disturbance that lasts longest; None if it does not oscillate."""
        return period_of(self._leading)

    @property
    def damping_time(self) -> float | None:
        """The time in which that disturbance shrinks by a factor e; None if it does not."""
        return -1 / self._leading.real if self._leading and self._leading.real < 0 else None

    @property
    def _leading(self) -> complex | None:
        return self.roots[0] if self.roots else self.continued_root

    def _by_group(self) -> dict[str, dict[str, float]]:
        return {name: each for name in AMOUNTS if (each := getattr(self, f"{name}_by_group"))}

    def to_dict(self) -> dict[str, Any]:
        """The result as `kermack analyze --json` prints it under `endemic`."""
        names = [*AMOUNTS, "stable", "rightmost_root", "period", "damping_time"]
        names += ["unstable_roots", "roots", "continued_root"]
        names += [f"{name}_by_group" for name in self._by_group()]
        return {name: jsonable(getattr(self, name)) for name in [*names, "notes"]}

    def to_frame(self) -> pd.DataFrame:
        """One row, or one for each group."""
        import pandas as pd

        if self.model.groups:
            frame = pd.DataFrame(self._by_group()).rename_axis("group").reset_index()
        else:
            frame = pd.DataFrame([{name: getattr(self, name) for name in AMOUNTS}])
        return frame.assign(stable=self.stable, period=self.period, damping_time=self.damping_time)

    def _describe(self) -> Description:
        figures = [
            (f"Endemic {name}", amount(self.model, name, getattr(self, name)))
            for name in AMOUNTS
            if getattr(self, name) is not None and (name != "deaths" or self.deaths)
        ]
        for group, value in (self.incidence_by_group or {}).items():
            figures.append((f"Endemic incidence, {group}", amount(self.model, "incidence", value)))
        if self._leading is not None:
            label = "Rightmost root" if self.roots else "Root by continuation"
            figures.append((label, written(self._leading)))
        if self.period:
            figures.append(("Period of disturbances", number(self.period)))
        elif waving := [root for root in self.roots if root.imag]:
            figures.append(("Period of shorter-lived waves", number(period_of(waving[0]))))
        if self.damping_time:
            figures.append(("Damping time", number(self.damping_time)))
        if self.stable:
            waves = f", approached in waves {number(self.period, 3)} apart" if self.period else ""
            finding = f"The endemic state is stable{waves}."
        else:
            waves = f" in waves {number(self.period, 3)} apart" if self.period else ""
            finding = f"The endemic state is unstable: disturbances grow{waves}."
            figures.append(("Roots that grow", str(self.unstable_roots)))
        return Description(finding, figures, self.model.assumptions())


def period_of(root: complex | None) -> float | None:
    """The period of exp(root·time), if it oscillates."""
    return 2 * math.pi / abs(root.imag) if root and root.imag else None


def written(root: complex) -> str:
    """A root with its conjugate, for people."""
    return number(root.real) + (f" ± {number(root.imag)}i" if root.imag else "")


def amount(model: Model, name: str, value: float) -> str:
    """A class or a rate: in people, or as a percentage where the population is 1."""
    text = percent(value, 4) if model.population == 1 else number(value)
    return f"{text} per unit time" if name in ("incidence", "deaths") else text

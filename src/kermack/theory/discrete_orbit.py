"""Where a model in discrete time ends up as one key varies: its orbit diagram."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from kermack.errors import InputError, warn
from kermack.model.arguments import checked_count, checked_model, checked_number, checked_values
from kermack.model.distribution import Distribution
from kermack.model.keys import number_at
from kermack.model.model import Model
from kermack.model.parts import Waning
from kermack.model.schedules import SCHEDULED_KEYS
from kermack.model.spec import refuse
from kermack.numerics.arrays import Floats
from kermack.progress import Progress
from kermack.result import Description, Result, jsonable, number
from kermack.solve.discrete import MOST_STEPS, underflow
from kermack.solve.discrete_steps import Steps, discrete_part

if TYPE_CHECKING:
    import pandas as pd

REPEATS = 1e-6
"""Values that agree to this share of the largest are the same."""
DISTURBANCE = 1e-12
DIVERGED = 1e-3
"""An orbit that does not repeat is chaotic if a disturbed one comes this far away from it."""
MOST_ROWS = 12


@dataclass(frozen=True, repr=False, eq=False)
class OrbitDiagram(Result):
    """The late course of a model for each value of one key, in people, summed over groups."""

    model: Model
    key: str
    values: Floats
    """Those at which the model could be followed."""
    incidence: Floats
    """[value, sample]: at each step, or once in each period of a periodic schedule."""
    susceptible: Floats
    behaviour: tuple[str, ...]
    """One of: dies out, steady, periodic, chaotic, aperiodic (neither repeating nor chaotic)."""
    period: tuple[float | None, ...]
    """The time after which a periodic orbit repeats."""
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain numbers and lists."""
        return {name: jsonable(value) for name, value in vars(self).items() if name != "model"}

    def to_frame(self) -> pd.DataFrame:
        """One row for each sample of each value."""
        import pandas as pd

        each = {self.key: self.values, "behaviour": np.array(self.behaviour)}
        columns = {name: np.repeat(row, self.incidence.shape[1]) for name, row in each.items()}
        series = {"incidence": self.incidence.flatten(), "susceptible": self.susceptible.flatten()}
        return pd.DataFrame(columns | series)

    def _describe(self) -> Description:
        names = [
            f"period {number(period)}" if period else behaviour
            for behaviour, period in zip(self.behaviour, self.period, strict=True)
        ]
        rows = []
        for name, run in groupby(zip(names, self.values, strict=True), lambda pair: pair[0]):
            first, *rest = (number(value) for _, value in run)
            rows.append((f"{self.key} = {first}" + (f" to {rest[-1]}" if rest else ""), name))
        if len(rows) > MOST_ROWS:
            rows[MOST_ROWS:] = [("…", f"{len(rows) - MOST_ROWS} more changes; see to_frame()")]
        chaotic = self.values[np.array(self.behaviour) == "chaotic"]
        finding = (
            f"The orbit is chaotic at {len(chaotic)} of {len(self.values)} values of {self.key}, "
            f"the lowest being {number(chaotic.min())}."
            if len(chaotic)
            else f"No orbit is chaotic at these {len(self.values)} values of {self.key}."
        )
        return Description(finding, rows, self.model.assumptions())


class _Orbit(NamedTuple):
    incidence: Floats
    susceptible: Floats
    behaviour: str
    period: float | None


def orbit_diagram(
    model: Model, key: str, values: ArrayLike, *, transient: float | None = None, samples: int = 256
) -> OrbitDiagram:
    """Follow a model in discrete time past a `transient`, for each of the values of one key.

    Each run starts from the model's initial state. By default the transient lasts 4,000 steps,
    or longer where immunity, a lifetime or a season does.
    """
    discrete_part(checked_model(model))
    number_at(model, key)
    values, samples = (
        checked_values("values", values, signed=True),
        checked_count("samples", samples, 8, 100_000),
    )
    if values.ndim != 1 or not len(values):
        refuse("values", values.tolist(), "should be a list, such as numpy.linspace(2, 4, 400).")
    transient = None if transient is None else checked_number("transient", transient)
    orbits: list[_Orbit] = []
    kept: list[float] = []
    failed: dict[str, list[float]] = {}
    with Progress("Following orbits") as progress:
        for index, value in enumerate(values.tolist()):
            orbit = _orbit(model.replace({key: value}), transient, samples)
            if isinstance(orbit, str):
                failed.setdefault(orbit, []).append(value)
            else:
                orbits.append(orbit)
                kept.append(value)
            progress.update((index + 1) / len(values))
    gaps = [
        f"At {len(lost)} of the values of {key}, from {min(lost):g} to {max(lost):g}, {reason}."
        for reason, lost in failed.items()
    ]
    if not orbits:
        raise InputError(" ".join(gaps))
    incidence, susceptible, behaviour, period = zip(*orbits, strict=True)
    notes = (*model.notes, *(warn(f"{gap} They are left out.") for gap in gaps))
    series = np.array(incidence), np.array(susceptible)
    return OrbitDiagram(model, key, np.array(kept), *series, behaviour, period, notes)


def _orbit(model: Model, transient: float | None, samples: int) -> _Orbit | str:
    """The late course, or the reason why there is none."""
    step = discrete_part(model).step
    cycles = [model.schedule(key).cycle for key in SCHEDULED_KEYS]
    spacing = max(step, *(cycle or 0.0 for cycle in cycles))
    transient = _transient(model, spacing) if transient is None else transient
    first = math.ceil(transient / spacing)
    # The orbit is watched for as long again, so that slow divergence shows too.
    last = first + max(samples, first // 2)
    if last * spacing / step * len(model.start.size) > MOST_STEPS:
        raise InputError(
            f"An orbit would take over {MOST_STEPS:,} steps. Lower transient or samples."
        )
    at = np.round(np.arange(last - samples + 1, last + 1) * spacing / step).astype(np.int64)
    steps = Steps(model, int(at[-1]) + 1)
    state, reached = steps.solve()
    if reached < at[-1]:
        return "the linear rule leaves the valid range; the exponential rule does not"
    if underflow(steps, state):
        return "incidence falls below what floating point can hold; an external_force would help"
    everyone = steps.infections(state).sum(axis=0)
    new, scale = everyone[at], everyone[at].max()
    series = new * model.population / step, state.susceptible.sum(axis=0)[at] * model.population
    early, late = (half.max() for half in np.array_split(everyone[at[0] :], 2))
    if late <= early < DISTURBANCE * everyone.max() or not scale:
        return _Orbit(*series, "dies out", None)
    for lag in np.flatnonzero(abs(new[1 : samples // 2] - new[0]) <= REPEATS * scale) + 1:
        if abs(new[lag:] - new[:-lag]).max() <= REPEATS * scale:
            if lag * spacing == step:
                return _Orbit(*series, "steady", None)
            return _Orbit(*series, "periodic", float(lag * spacing))
    twin, _ = steps.solve(1 + DISTURBANCE * (np.arange(steps.count) * step >= first * spacing))
    gap = abs(steps.infections(twin).sum(axis=0)[at] - new).max()
    return _Orbit(*series, "chaotic" if gap > DIVERGED * scale else "aperiodic", None)


def _transient(model: Model, spacing: float) -> float:
    lasting = model.immunity.time if isinstance(model.immunity, Waning) else model.immunity
    immune = lasting.moments()[0] if isinstance(lasting, Distribution) else 0.0
    lifetime = 1 / model.death_rate if model.death_rate else 0.0
    turns = 200 * max(spacing, model.course.generation.moments()[0])
    return max(4000 * discrete_part(model).step, turns, 50 * immune, 5 * lifetime)

"""The value of a key at which the endemic state changes its stability."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from kermack.errors import InputError
from kermack.model.arguments import checked_model
from kermack.model.model import Model
from kermack.progress import Progress
from kermack.result import Description, Result, jsonable, number
from kermack.theory.crossing import (
    Probe,
    brackets,
    checked_range,
    narrowed,
    onset,
    persists,
    probe,
    spread,
)
from kermack.theory.endemic_result import period_of
from kermack.theory.threshold import endemic_threshold

if TYPE_CHECKING:
    import pandas as pd

VALUES = 25
_FINDINGS = {
    "loses stability": "The endemic state loses stability",
    "gains stability": "The endemic state becomes stable",
    "starts to persist": "The disease starts to persist",
    "stops persisting": "The disease stops persisting",
}


@dataclass(frozen=True, repr=False, eq=False)
class Critical(Result):
    """The lowest value of a key, within a range, at which stability changes."""

    model: Model
    key: str
    low: float
    high: float
    value: float | None
    """None if nothing changes within the range."""
    period: float | None
    """Of the oscillation that sets in there, if one does."""
    change: str | None
    """What happens as the key rises: "loses stability", "gains stability", or, where the range
    holds neither, "starts to persist" or "stops persisting"."""
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The result as `kermack analyze --critical --json` prints it under `critical`."""
        names = ("key", "low", "high", "value", "period", "change", "notes")
        return {name: jsonable(getattr(self, name)) for name in names}

    def to_frame(self) -> pd.DataFrame:
        """One row."""
        import pandas as pd

        return pd.DataFrame([self.to_dict()]).drop(columns="notes")

    def _describe(self) -> Description:
        if self.change is None:
            return Description(f"No critical value of {self.key} lies in the range.", [])
        figures = [(f"Critical {self.key}", number(self.value, 7))]
        if self.period:
            figures.append(("Period there", number(self.period, 5)))
        finding = f"{_FINDINGS[self.change]} as {self.key} passes {number(self.value)}."
        return Description(finding, figures, self.model.assumptions())


def critical_value(model: Model, key: str, low: float, high: float) -> Critical:
    """The lowest value of a numeric key, from `low` to `high`, at which stability changes.

    If the endemic state keeps its stability wherever it exists, or contact is periodic, it is the
    threshold at which the disease starts or stops persisting, if the range holds one.
    """
    searched = checked_range(checked_model(model), (key, low, high), "key")
    _, low, high = searched
    periodic = model.replace({key: (low + high) / 2}).schedule("contact").cycle is not None
    notes, tried = [], []

    @cache
    def at(value: float) -> Probe:
        changed = model.replace({key: value})
        if not periodic:
            return probe(changed)
        cases = endemic_threshold(changed).reproduction_number
        return Probe(math.tanh(cases - 1) or -1e-300, persists=cases > 1)

    def lasts(value: float) -> bool:
        return at(value).persists if periodic else persists(model.replace({key: value}))

    def values(progress: Progress) -> Iterator[float]:
        """Those at which the theory applies. It may fail to at an end, as at death_rate 0."""
        for index, value in enumerate(spread(low, high, VALUES).tolist()):
            progress.update(index / VALUES)
            try:
                at(value)
            except InputError as error:
                if index not in (0, VALUES - 1):
                    raise
                notes.append(f"{key} = {value:g} was left out. {error}")
                value += 1e-6 * (high - low) * (-1 if index else 1)
            tried.append(value)
            yield value

    with Progress(f"Searching {key}") as progress:
        pair = next(brackets(at, values(progress)), None)
    if periodic:
        notes.append(
            "Contact is periodic, so there is no steady state. The search was for the threshold "
            "of persistence; whether the waves repeat every period is not covered."
        )
    if pair is not None:
        value, stable, unstable = narrowed(at, *pair)
        rising = at(pair[1]).margin > 0
        if stable.persists:
            change = "loses stability" if rising else "gains stability"
            return Critical(model, *searched, value, period_of(unstable.root), change, tuple(notes))
    elif pair := next((p for p in pairwise(tried) if at(p[0]).persists != at(p[1]).persists), None):
        value, rising = onset(lasts, *pair), at(pair[1]).persists
        notes.append("Wherever the range has an endemic state, it is stable.")
    else:
        state = "is unstable" if at(tried[0]).margin > 0 else "is stable"
        found = "The disease persists" if periodic else f"The endemic state {state}"
        found = found if at(tried[0]).persists else "The disease dies out"
        notes.append(f"{found} for all {key} from {low:g} to {high:g}; try a wider range.")
        return Critical(model, *searched, None, None, None, tuple(notes))
    change = "starts to persist" if rising else "stops persisting"
    return Critical(model, *searched, value, None, change, tuple(notes))

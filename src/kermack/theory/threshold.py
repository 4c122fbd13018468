"""Whether a disease can persist, under steady or periodic contact."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from kermack.errors import InputError
from kermack.model.model import Model
from kermack.result import Description, Result, jsonable, number
from kermack.theory.endemic import check_recurrent
from kermack.theory.equilibrium import invasion_number, transmission_of
from kermack.theory.turnover import Turnover, settled

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, eq=False)
class Threshold(Result):
    """How far a disease is from the threshold of persistence."""

    model: Model
    reproduction_number: float
    """Cases per case in the long run, while cases are few."""
    notes: tuple[str, ...] = ()

    @property
    def persists(self) -> bool:
        """Whether transmission alone keeps the disease from dying out."""
        return self.reproduction_number > 1

    @property
    def critical_r0(self) -> float | None:
        """The r0 above which it does."""
        return self.model.r0 / self.reproduction_number if self.reproduction_number else None

    def to_dict(self) -> dict[str, Any]:
        """The figures and the notes."""
        names = ("reproduction_number", "persists", "critical_r0", "notes")
        return {name: jsonable(getattr(self, name)) for name in names}

    def to_frame(self) -> pd.DataFrame:
        """One row."""
        import pandas as pd

        return pd.DataFrame([self.to_dict()]).drop(columns="notes")

    def _describe(self) -> Description:
        figures = [
            ("Cases per case in the long run", number(self.reproduction_number, 6)),
            ("r0 at the threshold", number(self.critical_r0, 6)),
        ]
        finding = f"Transmission {'keeps' if self.persists else 'cannot keep'} the disease going."
        return Description(finding, figures, self.model.assumptions())


def endemic_threshold(model: Model) -> Threshold:
    """The reproduction number that must exceed 1 for the disease to persist.

    With steady contact it is Inaba's R0 (3.6). With periodic contact it is the number by which
    transmission must be divided for a few cases to stay level from period to period. That is r0
    times mean contact for an exponential generation time (Hethcote, section 2), but not for others.
    """
    check_recurrent(model)
    cases, contact = (
        invasion_number(Turnover(model), transmission_of(model)),
        model.schedule("contact"),
    )
    if math.isinf(cases):
        raise InputError(
            "There is no threshold: people are born and only the disease kills, so the susceptible "
            "pile up until any transmission will do. Give death_rate."
        )
    notes = ["The external force brings cases whatever this says."] * (
        model.schedule("external_force").final != 0
    )
    if contact.cycle is None:
        return Threshold(model, cases * settled(model, "contact"), tuple(notes))
    from kermack.theory.periodic import effective_contact

    return Threshold(model, cases * effective_contact(model, notes), tuple(notes))

"""The steps and pulses that still matter, for the solution and for the check beside it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kermack.errors import InputError
from kermack.numerics.arrays import Floats
from kermack.numerics.cell import WEIGHTS
from kermack.numerics.fields import empty_field
from kermack.solve.space.lags import Lags

SOLUTION, CHECK = 0, 1


@dataclass(eq=False)
class Record:
    """People counted during a step, or in a pulse if its width is 0."""

    start: float
    width: float
    lags: Lags
    fields: list[Floats]
    """For the solution and for the check."""
    peak: float
    """The most in one cell."""
    transmits: bool = True

    def transmission_left(self, time: float) -> float:
        """At least the share of its transmission that is still to come."""
        return self.lags.transmission_left(time - self.start - self.width)


class History:
    """Records, oldest first. The fields of those that are forgotten are used again."""

    def __init__(self, cells: int, room: int) -> None:
        self.records: list[Record] = []
        self._cells, self._room = cells, room
        self._spare: list[Floats] = []
        self._lasts: dict[Lags, float] = {}

    def new_field(self) -> Floats:
        """A field with any contents."""
        if self._spare:
            return self._spare.pop()
        self._room -= 1
        if self._room < 0:
            raise InputError(
                f"The model needs more than {len(self.records)} time steps in memory at once, "
                "and there is no room for them. Raise space.cell or tolerance, or lower space.size."
            )
        return empty_field(self._cells)

    def release(self, fields: Sequence[Floats]) -> None:
        """Take back fields that are no longer needed."""
        self._spare += fields

    def add_pulse(self, time: float, lags: Lags, amounts: Sequence[Floats]) -> None:
        """Count people at one instant, in the solution and in the check."""
        if amounts[SOLUTION].any():
            fields = [self.new_field() for _ in amounts]
            for field, amount in zip(fields, amounts, strict=True):
                field[:] = amount[:, None]
            self.records.append(Record(time, 0.0, lags, fields, float(amounts[SOLUTION].max())))

    def active(self, time: float) -> float:
        """A bound on the cases in one cell who are still to transmit."""
        return sum(record.peak * record.transmission_left(time) for record in self.records)

    def forget(self, time: float, share: float, faintest: float, recent: Floats | None) -> None:
        """Drop the records of which no more than a `share` is still to act.

        Where infection may flare up again, from as little as `faintest`, what an old record has
        yet to transmit must also be that small beside the `recent` transmission in every cell.
        """
        kept = []
        for record in self.records:
            left = record.transmission_left(time)
            if record.transmits and left <= share:
                record.transmits = (
                    recent is not None
                    and left > share * faintest
                    and bool((left * (record.fields[SOLUTION] @ WEIGHTS) > share * recent).any())
                )
            if record.lags not in self._lasts:
                self._lasts[record.lags] = record.lags.lasts(share)
            if record.transmits or time - record.start - record.width <= self._lasts[record.lags]:
                kept.append(record)
            else:
                self.release(record.fields)
        self.records = kept

    def pulsed(self, kind: str, time: float, slack: float, which: int) -> Floats | None:
        """What earlier pulses cause at this instant through the point masses of a kernel."""
        total = None
        for record in self.records:
            atoms = getattr(record.lags, kind).atoms
            if len(atoms) and not record.width:
                mass = atoms[np.abs(record.start + atoms[:, 0] - time) <= slack, 1].sum()
                if mass:
                    total = mass * record.fields[which][:, 0] + (0.0 if total is None else total)
        return total

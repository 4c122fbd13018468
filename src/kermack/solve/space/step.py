"""One implicit Galerkin step over the whole grid, by fixed-point iteration.

Dispersal is linear and the same at all times, so the history is summed first and spread once.
"""

from typing import NamedTuple

import numpy as np

from kermack.numerics.arrays import Floats
from kermack.numerics.cell import WEIGHTS
from kermack.numerics.fields import Bands, add_product, empty_field
from kermack.numerics.simd import LANES
from kermack.numerics.stencil import Stencil
from kermack.solve.space.history import CHECK, Record
from kermack.solve.space.plan import Plan
from kermack.solve.space.reaction import VANISHED, conclude, infect, transmit
from kermack.solve.space.weights import averages, projector, transfer

WORKING_FIELDS = 5
MOST_ITERATIONS = 30
FAINT = 1e-4
"""The iteration is judged by relative changes, down to this share of the largest source."""
CHECK_ORDER = 6
_LOWER = projector(CHECK_ORDER)
_NO_FIELD = np.empty((0, LANES))


class Step(NamedTuple):
    """The weights of a step."""

    start: float
    width: float
    schedules: Floats
    """r0 times contact, then the external force, at the nodes."""
    own: Floats
    """The matrices by which the step's infections transmit and return within it."""
    transmission: list[tuple[Record, Floats]]
    returns: list[tuple[Record, Floats]]
    faintest: float
    """See `Plan.faintest`."""


def step_of(plan: Plan, records: list[Record], start: float, width: float) -> Step:
    """Weigh a step against itself and against the past."""
    contact, outside = (
        averages(schedule, np.array([start]), width)[0] / WEIGHTS
        for schedule in (plan.contact, plan.outside)
    )
    case = plan.lags[0]
    own = [transfer(kernel, 0.0, width, width) for kernel in (case.transmission, case.returns)]

    def weighed(kind: str, sources: list[Record]) -> list[tuple[Record, Floats]]:
        pairs = (
            (
                record,
                transfer(getattr(record.lags, kind), start - record.start, record.width, width),
            )
            for record in sources
        )
        return [(record, matrix) for record, matrix in pairs if matrix.any()]

    return Step(
        start,
        width,
        np.append(contact, outside * width),
        np.array(own),
        weighed("transmission", [record for record in records if record.transmits]),
        weighed("returns", records if plan.model.course.time_out else []),
        plan.faintest(start),
    )


class Stepper:
    """The working fields. After a step, `pressure` and `returns` describe it."""

    def __init__(self, stencil: Stencil, bands: Bands, returning: bool) -> None:
        self.stencil, self.bands = stencil, bands
        self.pressure, self._past = empty_field(bands.cells), empty_field(bands.cells)
        self._sources = [empty_field(bands.cells), empty_field(bands.cells)]
        self.returns = empty_field(bands.cells) if returning else _NO_FIELD

    def spread(self, amounts: Floats) -> Floats:
        """One value per cell, after dispersal."""
        self._past[:] = amounts[:, None]
        self.bands.map(lambda *band: self.stencil.apply(self.pressure, self._past, *band))
        return self.pressure[:, 0].copy()

    def advance(
        self,
        step: Step,
        which: int,
        infections: Floats,
        starts: Floats,
        ends: Floats,
        change: float,
    ) -> Floats | None:
        """Turn a guess of the `infections` into the solution, to a relative `change`.

        Writes the state to `ends` and returns the rows of `conclude`; None if it does not settle.
        """

        def seen(matrix: Floats) -> Floats:
            return _LOWER @ matrix @ _LOWER if which == CHECK else matrix

        own = seen(step.own)
        coefficients = np.concatenate([step.schedules, own.ravel()])
        sums = [
            (out, [(record.fields[which], seen(matrix)) for record, matrix in pairs])
            for out, pairs in ((self._past, step.transmission), (self.returns, step.returns))
        ]

        def begin(low: int, high: int) -> float:
            for out, terms in sums:
                out[low:high] = 0.0
                for field, matrix in terms:
                    add_product(out, field, matrix, low, high)
            source = self._sources[0]
            source[low:high] = self._past[low:high]
            add_product(source, infections, own[0], low, high)
            return float(source[low:high].max())

        def iterate(low: int, high: int) -> tuple[float, float]:
            last, source = self._sources
            self.stencil.apply(self.pressure, last, low, high)
            infect(infections, self.pressure, self.returns, starts[0], coefficients, low, high)
            floors = (FAINT * abs(top) + VANISHED, FAINT * abs(top) * step.faintest + VANISHED)
            known = (self._past, infections, coefficients, floors, self.stencil.columns)
            return transmit(source, last, *known, low, high)

        top = max(self.bands.map(begin))
        for _ in range(MOST_ITERATIONS):
            changed, top = np.max(self.bands.map(iterate), axis=0).tolist()
            self._sources.reverse()
            if changed <= change or changed == np.inf:
                break
        if changed > change:
            return None
        known = (infections, self.pressure, self.returns, coefficients)
        rows = np.array(self.bands.map(lambda *band: conclude(ends, starts, *known, *band)))
        return np.vstack([rows[:, :2].max(axis=0), rows[:, 2].sum(axis=0)])

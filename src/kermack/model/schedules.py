"""Quantities that change with time: contact, births, the force from outside."""

import math
from collections.abc import Callable, Mapping
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import PlainValidator, WithJsonSchema, model_validator

from kermack.errors import InputError
from kermack.model.spec import (
    KeyedError,
    Many,
    NonNegative,
    Number,
    Positive,
    Share,
    Spec,
    by_type,
    columns_of,
    refuse,
    vectorised,
)
from kermack.numerics.approximate import approximate
from kermack.numerics.arrays import Floats
from kermack.numerics.piecewise import Piecewise

SCHEDULED_KEYS = ("contact", "external_force", "births")
FUNCTION_PIECES = 512
"""A plain function is first sampled on at least this many pieces."""


class Schedule(Spec):
    """A function of time that is never negative, and is continuous from the right."""

    def __call__(self, time: ArrayLike) -> Floats:
        return self._at(np.asarray(time, float))

    def _at(self, time: Floats) -> Floats:
        raise NotImplementedError

    @property
    def breaks(self) -> tuple[float, ...]:
        """The times at which it jumps or bends."""
        return ()

    @property
    def final(self) -> float | None:
        """The value at which it settles, or None if it is not known to."""
        return None

    @property
    def constant(self) -> bool:
        """Whether it has its final value from time 0 on."""
        return False

    @property
    def cycle(self) -> float | None:
        """The period with which it repeats in the long run, or None."""
        return None

    def pieces(self, limit: float, width: float = math.inf) -> Piecewise:
        """Polynomial pieces on [0, limit]. No feature much wider than `width`/16 is missed."""
        breaks = [time for time in self.breaks if 0 < time < limit]
        count = math.ceil(3 * limit / self.cycle) if self.cycle else 1
        return approximate(self._at, np.union1d(np.linspace(0, limit, count + 1), breaks), breaks)


class Constant(Schedule):
    """What a plain number means."""

    value: NonNegative

    def _at(self, time: Floats) -> Floats:
        return np.full(time.shape, self.value)

    @property
    def final(self) -> float:
        return self.value

    @property
    def constant(self) -> bool:
        return True


class _Listed(Schedule):
    """Values at ordered times, or a `file` with the columns time and value."""

    times: Many[Number]
    values: Many[NonNegative]

    @model_validator(mode="before")
    @classmethod
    def _read(cls, keys: Any) -> Any:
        if "file" not in keys:
            return keys
        keys = dict(keys)
        times, values = columns_of(keys, ["times", "values"], ["time", "value"])
        return {**keys, "times": times, "values": values}

    @classmethod
    def _keys(cls) -> list[str]:
        return [*super()._keys(), "file"]

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if len(self.values) != len(self.times):
            refuse("values", self.values, f"give one for each of the {len(self.times)} times.")
        for before, time in zip(self.times, self.times[1:], strict=False):
            if time <= before:
                remedy = f"{time:g} follows {before:g}; sort the times into increasing order."
                refuse("times", self.times, remedy)
        return self

    @property
    def breaks(self) -> tuple[float, ...]:
        return self.times

    @property
    def final(self) -> float:
        return self.values[-1]

    @property
    def constant(self) -> bool:
        return bool((self(np.maximum([0.0, *self.times], 0.0)) == self.final).all())


class Steps(_Listed):
    """`before` until the first time, then each value from its time on."""

    type: ClassVar[str] = "steps"
    before: NonNegative = 1.0

    def _at(self, time: Floats) -> Floats:
        return np.array([self.before, *self.values])[np.searchsorted(self.times, time, "right")]

    def pieces(self, limit: float, width: float = math.inf) -> Piecewise:
        edges = np.array([0.0, *(time for time in self.times if 0 < time < limit), limit])
        values = self._at(edges[:-1])
        return Piecewise.lines(edges, values, values)


class Linear(_Listed):
    """Straight lines between the values; level before the first and after the last."""

    type: ClassVar[str] = "linear"

    def _at(self, time: Floats) -> Floats:
        return np.asarray(np.interp(time, self.times, self.values))


class Seasonal(Schedule):
    """mean·(1 + amplitude·cos(2π(t − peak)/period))."""

    type: ClassVar[str] = "seasonal"
    amplitude: Share
    period: Positive
    peak: Number = 0.0
    mean: NonNegative = 1.0

    def _at(self, time: Floats) -> Floats:
        phase = (time - self.peak) % self.period / self.period
        return self.mean * (1 + self.amplitude * np.cos(2 * np.pi * phase))

    @property
    def constant(self) -> bool:
        return not self.amplitude * self.mean

    @property
    def final(self) -> float | None:
        return self.mean if self.constant else None

    @property
    def cycle(self) -> float | None:
        return None if self.constant else self.period


class Decay(Schedule):
    """initial·exp(−rate·t)."""

    type: ClassVar[str] = "decay"
    initial: NonNegative
    rate: NonNegative

    def _at(self, time: Floats) -> Floats:
        return self.initial * np.exp(-self.rate * time)

    @property
    def constant(self) -> bool:
        return not self.rate * self.initial

    @property
    def final(self) -> float:
        return self.initial if self.constant else 0.0

    def pieces(self, limit: float, width: float = math.inf) -> Piecewise:
        end = min(limit, 700 / self.rate) if self.rate else limit
        return approximate(self._at, np.linspace(0, end, math.ceil(end * self.rate / 4) + 2))


class Function(Schedule):
    """Any Python function of time, with the times at which it `jumps`.

    Jumps that are not listed are searched for, but a short spell between two may be missed.
    Give a `period` if it repeats, for the analyses that need one.
    """

    function: Callable[..., Any]
    jumps: tuple[Number, ...] = ()
    period: Positive | None = None

    def _at(self, time: Floats) -> Floats:
        return np.asarray(vectorised(self.function, "The schedule")(time))

    @property
    def breaks(self) -> tuple[float, ...]:
        return tuple(sorted(set(self.jumps)))

    @property
    def cycle(self) -> float | None:
        return self.period

    def pieces(self, limit: float, width: float = math.inf) -> Piecewise:
        breaks = [time for time in self.breaks if 0 < time < limit]
        even = np.linspace(0, limit, max(math.ceil(limit / width), FUNCTION_PIECES) + 1)
        return approximate(self._at, np.union1d(even, breaks), breaks, suspect=True)


class Product(Schedule):
    """What a list of schedules means."""

    factors: tuple[Schedule, ...]

    def _at(self, time: Floats) -> Floats:
        return np.asarray(math.prod(factor._at(time) for factor in self.factors))

    @property
    def breaks(self) -> tuple[float, ...]:
        return tuple(sorted({time for factor in self.factors for time in factor.breaks}))

    @property
    def final(self) -> float | None:
        finals = [factor.final for factor in self.factors]
        if 0 in finals:
            return 0.0
        return None if None in finals else math.prod(final or 0.0 for final in finals)

    @property
    def constant(self) -> bool:
        return all(factor.constant for factor in self.factors)

    @property
    def cycle(self) -> float | None:
        cycles = [factor.cycle for factor in self.factors if factor.final is None]
        if self.final is not None or None in cycles:
            return None
        periods = np.array(cycles, float)
        for multiple in range(1, 366):
            turns = multiple * periods.max() / periods
            if np.allclose(turns, np.round(turns), rtol=1e-12, atol=0):
                return float(multiple * periods.max())
        return None

    def pieces(self, limit: float, width: float = math.inf) -> Piecewise:
        parts = [factor.pieces(limit, width) for factor in self.factors]
        edges = np.unique(np.concatenate([part.edges for part in parts]))
        breaks = sorted({time for part in parts for time in part.breaks})
        return approximate(lambda x: np.prod([part(x) for part in parts], axis=0), edges, breaks)


Scheduled = float | Schedule | tuple["float | Schedule", ...]
"""A schedule as a model holds it: a number, one schedule, or several to multiply."""


def checked_schedule(value: Any, before: float | None = None) -> Scheduled:
    """Check what was given for a schedule. `before` replaces the default of `Steps`."""
    if isinstance(value, list | tuple) and value:
        factors: list[Any] = []
        for index, item in enumerate(value):
            try:
                factor = checked_schedule(item, before)
            except KeyedError as error:
                raise KeyedError(f"[{index}].{error.args[0]}", error.args[1]) from None
            factors += factor if isinstance(factor, tuple) else [factor]
        return tuple(factors)
    if isinstance(value, Mapping):
        value = by_type(Schedule, value)
    if isinstance(value, Steps) and before is not None and "before" not in value.model_fields_set:
        return value._with({"before": before})
    if isinstance(value, Schedule):
        return value
    if callable(value) and not isinstance(value, type):
        return Function(function=value)
    if isinstance(value, int | float | np.number) and not isinstance(value, bool):
        if 0 <= value < 1e300:
            return float(value)
        raise InputError("should be a finite number of 0 or more")
    raise InputError(
        'should be a number or a schedule, such as { type = "steps", times = [40], values = [0.5] }'
    )


def as_schedule(value: Scheduled) -> Schedule:
    """What a model holds, as one schedule."""
    if isinstance(value, tuple):
        return Product(factors=tuple(as_schedule(factor) for factor in value))
    return value if isinstance(value, Schedule) else Constant(value=value)


_SCHEMA = WithJsonSchema({"family": "schedule"})
AnySchedule = Annotated[Scheduled, PlainValidator(lambda value: checked_schedule(value)), _SCHEMA]
ScheduleFromZero = Annotated[
    Scheduled, PlainValidator(lambda value: checked_schedule(value, 0.0)), _SCHEMA
]

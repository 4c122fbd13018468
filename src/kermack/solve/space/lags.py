"""What follows an infection and when, and the times at which the solution is not smooth."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kermack.errors import InputError
from kermack.model.course import oldest, remaining
from kermack.model.distribution import Distribution
from kermack.model.model import Model
from kermack.numerics.algebra import add, convolve
from kermack.numerics.arrays import Floats
from kermack.numerics.piecewise import NO_PIECES, Piecewise
from kermack.solve.timetable import SAME_TIME

NOTHING = Piecewise(NO_PIECES)
MOST_PULSES = 20_000
DEEPEST_ECHO = 4
"""A break that has passed through this many densities is too smooth to need an edge."""


@dataclass(frozen=True, eq=False)
class Lags:
    """Kernels by the time since one kind of person was counted."""

    transmission: Piecewise = NOTHING
    """Of mass 1 for a new case."""
    returns: Piecewise = NOTHING
    """The rate of becoming susceptible again."""
    ill: Piecewise = NOTHING
    """The chance of being ill."""
    dying: Piecewise = NOTHING
    """The chance of being ill, and of dying of it."""

    def transmission_left(self, age: float) -> float:
        """At least the share of transmission that comes after an age."""
        ends, tails = self._tail
        return float(tails[np.searchsorted(ends, age, "right")])

    @cached_property
    def _tail(self) -> tuple[Floats, Floats]:
        ends = np.union1d(self.transmission.edges, self.transmission.atoms[:, 0] * (1 + 1e-9))
        ends = np.union1d(ends, np.linspace(ends[:-1], ends[1:], 9))
        return ends, np.append(self.transmission.mass, self.transmission.above(ends))

    def lasts(self, share: float) -> float:
        """The age after which no more than a share is ill or has yet to become susceptible."""
        ends = [0.0]
        for chance in (self.ill, self.dying):
            ends += chance.table[chance.masses > share * chance.widths / 10, 1].tolist()
        places = np.union1d(self.returns.edges, self.returns.atoms[:, 0])
        ends += places[self.returns.above(places) <= share][:1].tolist()
        return max(ends) * (1 + 1e-9)


def lags_of(model: Model, horizon: float) -> tuple[Lags, Lags, Lags]:
    """The kernels of new cases, of the initial cases and of the initial recovered."""
    course, fatality, limit = model.course, model.fatality, 1.01 * horizon
    ages = course.case_ages
    far = limit + oldest(ages)
    returns = seed_returns = recovered_returns = ill = dying = NOTHING
    if course.illness is not None:
        ill = course.illness.survival(far)
        dying = course.death.survival(far).scaled(fatality) if fatality else NOTHING
    if course.time_out is not None:
        returns = seed_returns = course.time_out.pieces(far)
    immunity = model.immunity if isinstance(model.immunity, Distribution) else None
    if ages is not None and course.time_out is not None:
        if course.illness is None:  # immunity counts from infection, and may already be over
            over = 1 - remaining(course.time_out.survival(far), ages, limit)(0.0)
            seed_returns = add([remaining(returns, ages, limit), Piecewise.atom(0.0, float(over))])
        else:
            seed_returns = remaining(course.recovery.pieces(far), ages, limit)
            if immunity is not None:
                seed_returns = convolve(seed_returns, immunity.pieces(limit), limit)
    if immunity is not None and model.initial.recovered:
        pieces = immunity.pieces(limit + oldest(course.recovered_ages))
        recovered_returns = remaining(pieces, course.recovered_ages, limit)
    case = Lags(course.generation.pieces(limit), returns.scaled(1 - fatality), ill, dying)
    if ages is None:
        return case, case, Lags(returns=recovered_returns)
    seed = Lags(
        course.seed_transmission(limit),
        seed_returns.scaled(1 - fatality),
        remaining(ill, ages, limit),
        remaining(dying, ages, limit),
    )
    return case, seed, Lags(returns=recovered_returns)


def edges_of(
    case: Lags, initial: tuple[Lags, Lags], breaks: list[float], horizon: float, spare: int
) -> Floats:
    """Times that no step may cross, the last being the horizon.

    They are the `breaks` of schedules, all pulses, and as many echoes of those through the
    kernels' breaks as `spare` allows. The choice of step widths has to find the others.
    """

    def merged(*parts: Floats) -> Floats:
        times = np.sort(np.concatenate([[0.0], *(part.ravel() for part in parts)]))
        times = times[times <= horizon * (1 + SAME_TIME)]
        return times[np.diff(times, prepend=-np.inf) > SAME_TIME * horizon]

    def echoed(times: Floats, lags: Floats, most: int) -> Floats | None:
        """The times with all their repeats after the lags, unless they are too many."""
        while len(times) <= most and len(times) * len(lags) < 1e7:
            more = merged(times, np.add.outer(times, lags))
            if len(more) == len(times):
                return times
            times = more
        return None

    atoms = case.transmission.atoms[:, 0]
    pulses = echoed(merged(initial[0].transmission.atoms[:, 0]), atoms, MOST_PULSES)
    if pulses is None:
        raise InputError(
            f"generation_time makes more than {MOST_PULSES:,} pulses of infection. "
            "Round its fixed values to a common step, or shorten the run."
        )
    comebacks = [lags.returns.atoms[:, 0] for lags in initial]
    comebacks.append(np.add.outer(pulses, case.returns.atoms[:, 0]))
    edges = merged(pulses, np.array(breaks), *comebacks)
    most = len(edges) + spare
    lags, fresh = _rough(case), [_rough(lags) for lags in initial]
    for _ in range(DEEPEST_ECHO + 1):
        if len(edges) * len(lags) > 1e7:
            break
        more = merged(edges, np.add.outer(edges, lags), *fresh)
        if len(more) > most:
            break
        repeated = echoed(more, atoms, most)
        edges = more if repeated is None else repeated
    return np.append(edges[1:][edges[1:] < horizon * (1 - SAME_TIME)], horizon)


def _rough(lags: Lags) -> Floats:
    kernels = (lags.transmission, lags.returns)
    return np.concatenate([[*k.breaks, *k.edges[:1], *k.atoms[:, 0]] for k in kernels]).clip(0)

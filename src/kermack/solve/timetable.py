"""When the initial state and the pulses act: the forcings and events of a problem."""

import heapq
from collections.abc import Callable
from typing import NamedTuple

from kermack.errors import InputError
from kermack.numerics.piecewise import Piecewise
from kermack.solve.kernels import Kernel
from kermack.solve.problem import FIRST_PULSE, FORCE, INFECTED, PULSE, RECOVERED

MOST_PULSES = 200_000
FEW_BREAKS = 8
MOST_ECHOES = 2_000
SAME_TIME = 1e-12
"""Times that differ by less than this share are one instant."""


class Timetable(NamedTuple):
    """In the model's unit of time."""

    forcings: list[tuple[float, int, int, int]]
    """As in `Problem`, those of the initial state first."""
    initial_forcings: int
    events: list[tuple[float, int, int, float, int]]
    """Time, rank within the instant, then kind, mass and row as in `Problem`."""
    breaks: list[float]
    """Where a forcing jumps or bends, if it does so only a few times."""
    kinks: list[float]
    """Where the others do."""
    pulses: list[float]


def timetable(
    kernels: list[tuple[int, Kernel]], register: Callable[[Piecewise, float], int], until: float
) -> Timetable:
    """`kernels` pairs each with the kind of event that its point masses cause.

    `register` gives the number of a function times a factor.
    """
    table = Timetable([], 0, [], [], [], [])
    waiting: list[tuple[float, float, int]] = []  # forces still to be gathered into pulses

    def add(index: int, function: Piecewise, factor: float, time: float, row: int) -> None:
        kind, kernel = kernels[index]
        if len(function.table):
            table.forcings.append((time, index, register(function, factor), row))
            places = table.breaks if len(function.breaks) <= FEW_BREAKS else table.kinks
            places.extend([time + lag for lag in function.breaks if time + lag <= until])
        for lag, mass in function.atoms.tolist():
            due = time + lag
            if due > until * (1 + SAME_TIME):
                break
            if kind != FORCE:
                table.events.append((due, 0 if lag else 3, kind, factor * mass, row))
            else:
                contact = float(kernel.schedule(due * (1 + SAME_TIME))) if kernel.schedule else 1.0
                heapq.heappush(waiting, (due, factor * mass * contact, row))

    for index, (_, kernel) in enumerate(kernels):
        add(index, kernel.seed, kernel.factor, 0.0, INFECTED)
        if kernel.recovered:
            add(index, kernel.recovered, 1.0, 0.0, RECOVERED)
    initial = len(table.forcings)
    while waiting:
        time, row = waiting[0][0], FIRST_PULSE + len(table.pulses)
        if len(table.pulses) == MOST_PULSES:
            raise InputError(
                f"until = {until:g}: the fixed generation times give over {MOST_PULSES:,} pulses "
                f"by time {time:.4g}. Shorten the run, or round those times to a common step."
            )
        time = float(f"{time:.14g}")  # sums of decimals must not drift
        while waiting and waiting[0][0] <= time * (1 + SAME_TIME):
            _, mass, source = heapq.heappop(waiting)
            table.events.append((time, 1, FORCE, mass, source))
        table.events.append((time, 2, PULSE, 0.0, row))
        table.pulses.append(time)
        for index, (_, kernel) in enumerate(kernels):
            add(index, kernel.fresh, kernel.factor, time, row)
    return Timetable(table.forcings, initial, *table[2:])


def echoes(places: list[float], lags: list[float], until: float) -> list[float]:
    """Where fixed generation times repeat the jumps at these places, at full height."""
    found: set[float] = set()
    while places and len(found) < MOST_ECHOES:
        later = {float(f"{place + lag:.14g}") for place in places for lag in lags}
        places = [place for place in later - found if place <= until]
        found.update(places)
    return sorted(found)

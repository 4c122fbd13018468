"""What happens within each cell of space during one step. Rates are amounts, as in `weights`."""

import numpy as np

from kermack.numerics.arrays import Floats
from kermack.numerics.cell import NODES, integrated, mean
from kermack.numerics.jit import compiled, inner
from kermack.numerics.simd import (
    LANES,
    Vec,
    apply,
    exp,
    larger,
    largest,
    load,
    magnitude,
    splat,
    store,
    total,
)
from kermack.solve.space.weights import TO_SERIES

VANISHED = 1e-250
"""Amounts below this become 0, since subnormal numbers are slow."""
MOST_SWEEPS = 60
CONTACT, OUTSIDE, TRANSMITS, RETURNS = 0, 8, 16, 80
"""Offsets into a step's coefficients: two vectors, then the step's two matrices on itself."""


@inner
def _force(pressure: Floats, coefficients: Floats, i: int) -> Vec:
    return load(pressure, i * LANES) * load(coefficients, CONTACT) + load(coefficients, OUTSIDE)


@compiled
def extrapolate(infections: Floats, before: Floats, ratio: float, low: int, high: int) -> None:
    """Guess a step `ratio` times as wide as the one `before`, by going on at the same growth."""
    ahead = (load(NODES, 0) * ratio + (1 - NODES[7])) / (NODES[7] - NODES[6])
    for i in range(low, high):
        last = load(before, i * LANES)
        late, early = abs(last[7]), abs(last[6])
        exponent = ahead * (2 * (late - early) / (late + early + VANISHED))
        store(
            infections, i * LANES, exp(0.0 - larger(0.0 - exponent, splat(-4.0))) * (late * ratio)
        )


@inner
def _escape(force: Vec) -> Vec:
    """The chance of not being infected between the step's start and each node."""
    exposure = integrated(force)
    if abs(exposure[7]) + abs(exposure[3]) < 1e-5:  # most cells, and exact to rounding
        return 1.0 - exposure * (1.0 - 0.5 * exposure)
    return exp(0.0 - exposure)


@inner
def _flushed(amounts: Vec) -> Vec:
    return splat(0.0) if abs(amounts[0]) + abs(amounts[4]) + abs(amounts[7]) < VANISHED else amounts


@compiled
def infect(
    infections: Floats,
    pressure: Floats,
    past_returns: Floats,
    susceptible: Floats,
    coefficients: Floats,
    low: int,
    high: int,
) -> None:
    """Write the infections under a pressure. They are infinite if they do not settle."""
    if not len(past_returns):
        for i in range(low, high):
            force = _force(pressure, coefficients, i)
            store(
                infections, i * LANES, _flushed(force * _escape(force) * susceptible[np.uintp(i)])
            )
        return
    for i in range(low, high):
        force, new = _force(pressure, coefficients, i), load(infections, i * LANES)
        escape = _escape(force)
        for _ in range(MOST_SWEEPS):
            back = load(past_returns, i * LANES) + apply(coefficients, RETURNS, new)
            old, new = new, force * escape * (susceptible[np.uintp(i)] + integrated(back / escape))
            if largest(magnitude(new - old)) <= 1e-13 * largest(magnitude(new)) + VANISHED:
                break
        else:
            new = splat(np.inf)
        store(infections, i * LANES, _flushed(new))


@inner
def _highest(field: Floats, i: int, columns: int) -> bool:
    """Whether a cell's last value is above 0, and no neighbour's is higher."""
    here = field[i, LANES - 1]
    for other in (i - columns, i + columns, i - 1, i + 1):
        if 0 <= other < len(field) and field[other, LANES - 1] > here:
            return False
    return bool(here > 0)


@compiled
def transmit(
    source: Floats,
    last_source: Floats,
    past_source: Floats,
    infections: Floats,
    coefficients: Floats,
    floors: tuple[float, float],
    columns: int,
    low: int,
    high: int,
) -> tuple[float, float]:
    """Write the source of transmission that the infections imply.

    Returns its largest change, relative to its size plus a floor, and its top. The second floor
    is for local maxima: however faint, they may be new outbreaks, as on the far side of a lake.
    """
    change, top, checksum = splat(0.0), splat(0.0), splat(0.0)
    for i in range(low, high):
        new = infections[np.uintp(i)]
        implied = load(past_source, i * LANES)
        for lane in range(LANES):
            implied += load(coefficients, TRANSMITS + lane * LANES) * new[lane]
        store(source, i * LANES, implied)
        size, floor = magnitude(implied), floors[0]
        if floors[1] < floor and _highest(last_source, i, columns):
            floor = floors[1]
        change = larger(magnitude(implied - load(last_source, i * LANES)) / (size + floor), change)
        top, checksum = larger(size, top), checksum + size
    return (largest(change), largest(top)) if total(checksum) < np.inf else (np.inf, 0.0)


@compiled
def conclude(
    ends: Floats,
    starts: Floats,
    infections: Floats,
    pressure: Floats,
    returns: Floats,
    coefficients: Floats,
    low: int,
    high: int,
) -> Floats:
    """Write [susceptible, cumulative, returned] at the step's end, and complete `returns`.

    The result's rows are the largest size of each Legendre term of the infections, the same for
    the returns, and the infections summed over the cells.
    """
    terms, back_terms, summed = splat(0.0), splat(0.0), splat(0.0)
    for i in range(low, high):
        new, cell = load(infections, i * LANES), np.uintp(i)
        series = apply(TO_SERIES, 0, new)
        terms, summed = larger(magnitude(series), terms), summed + new
        ends[1, cell] = starts[1, cell] + series[0]
        if len(returns):
            back = load(returns, i * LANES) + apply(coefficients, RETURNS, new)
            store(returns, i * LANES, back)
            back = apply(TO_SERIES, 0, back)
            back_terms = larger(magnitude(back), back_terms)
            ends[0, cell] = starts[0, cell] - series[0] + back[0]
            ends[2, cell] = starts[2, cell] + back[0]
        elif series[0] < 0.5 * starts[0, cell]:
            ends[0, cell] = starts[0, cell] - series[0]
        else:  # the difference would lose the digits of the few who are left
            exposure = mean(_force(pressure, coefficients, i))
            ends[0, cell] = starts[0, cell] * exp(splat(-exposure))[0]
    out = np.empty((3, LANES))
    store(out, 0, terms)
    store(out, LANES, back_terms)
    store(out, 2 * LANES, summed)
    return out

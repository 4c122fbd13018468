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


@compiled
def react(
    infections: Floats,
    source: Floats,
    last_source: Floats,
    pressure: Floats,
    past_source: Floats,
    past_returns: Floats,
    susceptible: Floats,
    coefficients: Floats,
    floor: float,
    low: int,
    high: int,
) -> tuple[float, float]:
    """Write the infections under a pressure, and the source of transmission that they imply.

    Returns the largest change of that source, relative to its size plus `floor`, and its top.
    """
    change, top, checksum = splat(0.0), splat(0.0), splat(0.0)
    for i in range(low, high):
        force, start = _force(pressure, coefficients, i), susceptible[np.uintp(i)]
        escape = exp(0.0 - integrated(force))
        new = force * escape * start
        if len(past_returns):
            new = load(infections, i * LANES)
            for sweep in range(MOST_SWEEPS + 1):
                back = load(past_returns, i * LANES) + apply(coefficients, RETURNS, new)
                old, new = new, force * escape * (start + integrated(back / escape))
                if largest(magnitude(new - old)) <= 1e-12 * largest(magnitude(new)) + VANISHED:
                    break
                if sweep == MOST_SWEEPS:
                    return np.inf, 0.0
        if abs(new[0]) + abs(new[4]) + abs(new[7]) < VANISHED:
            new = splat(0.0)
        store(infections, i * LANES, new)
        implied = load(past_source, i * LANES) + apply(coefficients, TRANSMITS, new)
        store(source, i * LANES, implied)
        size = magnitude(implied)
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

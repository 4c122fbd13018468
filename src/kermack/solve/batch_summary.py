"""Figures and series of eight members, from their polynomials."""

from typing import NamedTuple

import numpy as np

from kermack.numerics.arrays import Floats
from kermack.numerics.cell import MATRIX, basis, integral_basis
from kermack.numerics.jit import inner, outlined
from kermack.numerics.simd import LANES, Vec, larger, load, splat, spread, store, total
from kermack.solve.batch_march import Cells, Lanes, cell_mean, convolve, filled, put
from kermack.solve.summary import _crossing, _summit

ATTACK, PEAK_TIME, PEAK, HALFWAY, ERROR, FIGURES = range(6)
"""The first results of a member. Then come its cumulative, incidence and removed at each time."""

NEAR_PEAK = 0.95
"""A cell is searched for the peak if a node has this share of the highest node's incidence."""
EDGE_DISCOUNT = 1e-7
"""Polynomials do not quite meet, so an edge must not beat a true summit just beside it."""


class Outputs(NamedTuple):
    """The times of the series, and the exact values of the shared functions at them."""

    times: Floats
    samples: Floats
    """[time, function], for the functions of `Cells.nodal`."""
    ended: Floats
    """[time, kernel]: the chance that an illness is over. Empty if that is not asked for."""


@inner
def _place(time: float, cells: Cells) -> tuple[int, float]:
    cell = min(int(time / cells.width + 1e-9), len(cells.nodal) - 1)
    return cell, time / cells.width - cell


@inner
def _at(values: Floats, cell: int, weights: Vec) -> Vec:
    value = splat(0.0)
    for node in range(LANES):
        value += weights[node] * load(values, cell * MATRIX + node * LANES)
    return value


@inner
def _integral(rates: Floats, edges: Floats, width: float, cell: int, x: float) -> Vec:
    return load(edges, cell * LANES) + width * _at(rates, cell, integral_basis(x))


@inner
def _one_member(lanes: Lanes, cell: int, lane: int) -> Vec:
    for node in range(LANES):
        lanes.scratch[node] = lanes.incidence[cell * MATRIX + node * LANES + lane]
    return load(lanes.scratch, 0)


@outlined
def summarize(cells: Cells, lanes: Lanes, until: float, tops: Floats, found: Floats) -> None:
    """Write the figures into `found[figure, lane]`. `tops` is room for a vector per cell."""
    last, end = _place(until, cells)
    highest, width = splat(0.0), cells.width
    for cell in range(last + 1):
        top = splat(0.0)
        for node in range(LANES):
            top = larger(load(lanes.incidence, cell * MATRIX + node * LANES), top)
        store(tops, cell * LANES, top)
        highest = larger(top, highest) if cell < last else highest
    store(found, ATTACK * LANES, _integral(lanes.incidence, lanes.cumulative, width, last, end))
    for lane in range(LANES):
        half, middle, best = found[ATTACK, lane] / 2, 0, 0.0
        found[PEAK, lane] = found[PEAK_TIME, lane] = np.nan
        for cell in range(last + 1):
            middle = cell if lanes.cumulative[cell, lane] < half else middle
            if tops[cell, lane] > NEAR_PEAK * highest[lane]:
                high = end if cell == last else 1.0
                x, height = _summit(_one_member(lanes, cell, lane), high)
                merit = height * (1.0 if 1e-12 < x < high - 1e-12 else 1.0 - EDGE_DISCOUNT)
                if merit > best:
                    best, found[PEAK, lane] = merit, height
                    found[PEAK_TIME, lane] = min((cell + x) * width, until)
        needed = (half - lanes.cumulative[middle, lane]) / width
        found[HALFWAY, lane] = (middle + _crossing(_one_member(lanes, middle, lane), needed)) * width


@outlined
def trace(cells: Cells, lanes: Lanes, outputs: Outputs, found: Floats) -> None:
    """Write cumulative and incidence at the output times.

    Incidence takes the schedules and the initial cases' term exactly, since they need not be smooth.
    """
    count, kernels, functions = len(outputs.times), len(lanes.blend), len(lanes.factors)
    for row in range(count):
        cell, x = _place(outputs.times[row], cells)
        weights, exact = basis(x), row * functions
        pressure, contact = _at(lanes.pressure, cell, weights), splat(0.0)
        for f in range(kernels):
            projected = total(weights * load(cells.nodal, (cell * functions + f) * LANES))
            pressure += (spread(outputs.samples, exact + f) - projected) * load(lanes.factors, f * LANES)
        for f in range(kernels, functions - 1):
            contact += spread(outputs.samples, exact + f) * load(lanes.factors, f * LANES)
        f = functions - 1
        outside = spread(outputs.samples, exact + f) * load(lanes.factors, f * LANES)
        cumulative = _integral(lanes.incidence, lanes.cumulative, cells.width, cell, x)
        susceptible = load(lanes.susceptible, 0) - cumulative
        store(found, (FIGURES + row) * LANES, cumulative)
        store(found, (FIGURES + count + row) * LANES, susceptible * (contact * pressure + outside))


@outlined
def trace_removed(
    cells: Cells, own: Floats | None, lanes: Lanes, outputs: Outputs, accuracy: float, found: Floats
) -> None:
    """Write how many illnesses have ended. This uses up `lanes.pressure` and `lanes.cumulative`."""
    rates, edges, removed = lanes.pressure, lanes.cumulative, splat(0.0)
    depth = ready = 0
    for cell in range(len(cells.nodal)):
        zero, lags = filled(splat(0.0)), range(0, max(depth, 1))
        rate, depth, ready = convolve(zero, cells.illness, own, lanes, cell, lags, ready, accuracy)
        put(rates, cell * MATRIX, rate)
        removed += cells.width * cell_mean(rates, cell)
        store(edges, (cell + 1) * LANES, removed)
    count, kernels = len(outputs.times), len(lanes.blend)
    for row in range(count):
        cell, x = _place(outputs.times[row], cells)
        removed = _integral(rates, edges, cells.width, cell, x)
        for f in range(kernels):
            removed += spread(outputs.ended, row * kernels + f) * load(lanes.factors, f * LANES)
        store(found, (FIGURES + 2 * count + row) * LANES, removed)

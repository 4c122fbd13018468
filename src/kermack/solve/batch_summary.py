"""Figures and series of eight members, from their polynomials."""

from typing import NamedTuple

import numpy as np

from kermack.numerics.arrays import Floats
from kermack.numerics.cell import MATRIX, basis, integral_basis
from kermack.numerics.jit import inner, outlined
from kermack.numerics.simd import LANES, Vec, larger, load, splat, store, total
from kermack.solve.batch_march import Cells, Lanes, cell_mean, convolve, filled, put
from kermack.solve.summary import EDGE_DISCOUNT, crossing, summit

ATTACK, PEAK_TIME, PEAK, HALFWAY, RIVAL, ERROR, FIGURES = range(7)
CUMULATIVE, INCIDENCE, REPRODUCTION, REMOVED = range(4)
"""The results of a member are its figures, then these series one after another.

RIVAL is the height of the highest summit that is not the peak, or 0 if none comes near.
"""

NEAR_PEAK = 0.85
"""A cell is searched for the peak if a node has this share of the highest node's incidence."""


class Outputs(NamedTuple):
    """The times of the series, and the exact values of the shared functions at them."""

    until: float
    times: Floats
    samples: Floats
    """[family, function, time], for the functions of `Cells.nodal`."""
    ended: Floats
    """[family, kernel, time]: the chance that an illness is over. Empty if that is not needed."""


@inner
def _place(time: float, cells: Cells) -> tuple[int, float]:
    cell = min(int(time / cells.width + 1e-9), cells.count - 1)
    return cell, max(time / cells.width - cell, 0.0)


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
def summarize(cells: Cells, lanes: Lanes, until: float, found: Floats) -> None:
    """Write the figures into `found[figure, lane]`."""
    last, end = _place(until, cells)
    highest, width = splat(0.0), cells.width
    for cell in range(last + 1):
        top = splat(0.0)
        for node in range(LANES):
            top = larger(load(lanes.incidence, cell * MATRIX + node * LANES), top)
        store(lanes.tops, cell * LANES, top)
        highest = larger(top, highest) if cell < last else highest
    store(found, ATTACK * LANES, _integral(lanes.incidence, lanes.cumulative, width, last, end))
    for lane in range(LANES):
        half, middle = found[ATTACK, lane] / 2, 0
        best = first = second = 0.0
        found[PEAK, lane] = found[PEAK_TIME, lane] = np.nan
        for cell in range(last + 1):
            middle = cell if lanes.cumulative[cell * LANES + lane] < half else middle
            if lanes.tops[cell * LANES + lane] > NEAR_PEAK * highest[lane]:
                high = end if cell == last else 1.0
                x, height = summit(_one_member(lanes, cell, lane), high)
                merit = height * EDGE_DISCOUNT
                if 1e-12 < x < high - 1e-12:
                    merit, first, second = (
                        height,
                        max(first, height),
                        max(second, min(first, height)),
                    )
                if merit > best:
                    best, found[PEAK, lane] = merit, height
                    found[PEAK_TIME, lane] = min((cell + x) * width, until)
        found[RIVAL, lane] = second if first == best else first
        needed = (half - lanes.cumulative[middle * LANES + lane]) / width
        found[HALFWAY, lane] = (middle + crossing(_one_member(lanes, middle, lane), needed)) * width


@inner
def _exact(samples: Floats, family: int, row: int, lanes: Lanes, start: int, stop: int) -> Vec:
    """The members' sums of these functions, at an output time."""
    value = splat(0.0)
    for f in range(start, stop):
        value += samples[family, f, row] * load(lanes.factors, f * LANES)
    return value


@outlined
def trace(cells: Cells, lanes: Lanes, outputs: Outputs, family: int, found: Floats) -> None:
    """Write cumulative, incidence and the reproduction number at the output times.

    The schedules and the initial cases' term are taken exactly, since they need not be smooth.
    """
    count, samples, last = len(outputs.times), outputs.samples, lanes.functions - 1
    for row in range(count):
        cell, x = _place(outputs.times[row], cells)
        weights = basis(x)
        pressure = _at(lanes.pressure, cell, weights)
        for f in range(lanes.kernels):
            projected = total(weights * load(cells.nodal, (cell * lanes.functions + f) * LANES))
            pressure += (samples[family, f, row] - projected) * load(lanes.factors, f * LANES)
        contact = _exact(samples, family, row, lanes, lanes.kernels, last)
        force = contact * pressure + _exact(samples, family, row, lanes, last, last + 1)
        cumulative = _integral(lanes.incidence, lanes.cumulative, cells.width, cell, x)
        susceptible = load(lanes.susceptible, 0) - cumulative
        store(found, (FIGURES + CUMULATIVE * count + row) * LANES, cumulative)
        store(found, (FIGURES + INCIDENCE * count + row) * LANES, susceptible * force)
        store(found, (FIGURES + REPRODUCTION * count + row) * LANES, susceptible * contact)


@outlined
def trace_removed(
    cells: Cells,
    own: Floats | None,
    lanes: Lanes,
    outputs: Outputs,
    family: int,
    accuracy: float,
    found: Floats,
) -> None:
    """Write how many illnesses have ended. This uses up `lanes.pressure` and `lanes.cumulative`."""
    rates, edges, removed = lanes.pressure, lanes.cumulative, splat(0.0)
    depth = ready = 0
    for cell in range(cells.count):
        zero, lags = filled(splat(0.0)), range(max(depth, 1))
        rate, depth, ready = convolve(zero, cells.illness, own, lanes, cell, lags, ready, accuracy)
        put(rates, cell * MATRIX, rate)
        removed += cells.width * cell_mean(rates, cell)
        store(edges, (cell + 1) * LANES, removed)
    count = len(outputs.times)
    for row in range(count):
        cell, x = _place(outputs.times[row], cells)
        removed = _integral(rates, edges, cells.width, cell, x)
        removed += _exact(outputs.ended, family, row, lanes, 0, lanes.kernels)
        store(found, (FIGURES + REMOVED * count + row) * LANES, removed)

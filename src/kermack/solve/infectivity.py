"""A general infectivity A(τ, t), as a short sum of products a(τ)·c(t).

Each product is one convolution times one schedule, which is what the solver does anyway. The
a(τ) are A at chosen times, and the c(t) make the sum exact at chosen ages: a cross approximation
with full pivoting. A function that is a product, like Grasman and Matkowsky's, needs one term.
"""

from collections.abc import Callable

import numpy as np

from kermack.errors import InputError
from kermack.model.course import oldest
from kermack.model.foreign import explore
from kermack.model.model import Model
from kermack.model.spec import vectorised
from kermack.numerics.algebra import add
from kermack.numerics.approximate import approximate
from kermack.numerics.arrays import Floats
from kermack.numerics.legendre import POINTS
from kermack.numerics.piecewise import Piecewise

MOST_TERMS = 48
RESIDUAL = 1e-12
"""Relative to the largest infectivity at the same time, each weighted by the age it lasts."""
FIRST_TIMES = 257


def separate(
    model: Model, contact: Piecewise | None, limit: float, width: float
) -> list[tuple[Piecewise, Piecewise]]:
    """Pairs of kernel and schedule whose products add up to contact(t)·A(τ, t)."""
    assert model.infectivity is not None
    infectivity = vectorised(model.infectivity, "The infectivity A(τ, t)")
    count = int(min(max(2 * limit / width, FIRST_TIMES), 2000))
    times = limit * (np.arange(count) + (np.arange(count) * 0.618034) % 1) / count
    ages = _ages(model, limit + oldest(model.course.case_ages))
    for _ in range(6):
        rows, columns = _pivots(infectivity(ages[:, None], times) * np.sqrt(ages)[:, None])
        if len(rows) > MOST_TERMS:
            break
        # The times at which the schedules needed cutting show whether the first times were enough.
        even = np.linspace(0, limit, max(int(limit / width), FIRST_TIMES))
        traces = [
            approximate(_along(infectivity, age), even, suspect=True, finest=1e-13 * limit)
            for age in ages[rows]
        ]
        edges = np.unique(np.concatenate([even, *(trace.edges for trace in traces)]))
        checks = np.union1d(times, ((edges[1:] + edges[:-1]) / 2)[:: len(edges) // 4000 + 1])
        if len(_pivots(infectivity(ages[:, None], checks) * np.sqrt(ages)[:, None])[0]) <= len(
            rows
        ):
            return _terms(infectivity, ages[rows], times[columns], traces, edges, contact)
        times = checks
    raise InputError(
        "infectivity: its shape changes too roughly with time to be followed, as when the age at "
        "which it jumps keeps moving. Smooth that jump, or let it move in a few steps."
    )


def _ages(model: Model, limit: float) -> Floats:
    """Ages that are dense on every scale."""
    mean = model.course.generation.moments()[0]
    spread = np.geomspace(1e-4 * mean, max(limit, 2 * mean), 300)
    return np.union1d(spread, mean * (np.arange(12)[:, None] + (POINTS + 1) / 2).ravel() / 2)


def _along(infectivity: Callable[..., Floats], age: float) -> Callable[[Floats], Floats]:
    return lambda time: infectivity(age, time)


def _pivots(samples: Floats) -> tuple[list[int], list[int]]:
    """The rows and columns that Gaussian elimination with full pivoting picks."""
    residual = samples / np.maximum(samples.max(axis=0), 1e-300)
    rows: list[int] = []
    columns: list[int] = []
    while len(rows) <= MOST_TERMS:
        row, column = divmod(int(abs(residual).argmax()), residual.shape[1])
        if abs(residual[row, column]) < RESIDUAL:
            break
        residual -= np.outer(residual[:, column], residual[row] / residual[row, column])
        rows.append(row)
        columns.append(column)
    return rows, columns


def _terms(
    infectivity: Callable[..., Floats],
    ages: Floats,
    times: Floats,
    traces: list[Piecewise],
    edges: Floats,
    contact: Piecewise | None,
) -> list[tuple[Piecewise, Piecewise]]:
    """Eliminate among the functions themselves, so that every term stays well scaled."""
    kernels = [explore(lambda age, time=time: infectivity(age, time)) for time in times]  # type: ignore[misc]
    core = infectivity(ages[:, None], times)
    terms = []
    for k in range(len(ages)):
        kernel, trace = kernels[k].scaled(1 / core[k, k]), traces[k]
        for later in range(k + 1, len(ages)):
            kernels[later] = add([kernels[later], kernel.scaled(-core[k, later])])
            traces[later] = add([traces[later], trace.scaled(-core[later, k] / core[k, k])])
        core = core - np.outer(core[:, k], core[k] / core[k, k])
        if contact is not None:
            cuts = np.union1d(edges, contact.edges)
            breaks = sorted({*trace.breaks, *contact.breaks})
            trace = approximate(lambda t, c=trace: c(t) * contact(t), cuts, breaks, finest=np.inf)  # type: ignore[misc]
        terms.append((kernel, trace))
    return terms

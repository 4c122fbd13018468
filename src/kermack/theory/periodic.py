"""The steady contact that is as good for a rare disease as a periodic one.

It is the leading eigenvalue of u → contact·(g∗u) on periodic functions. Over a year u can span
many orders of magnitude, which a Fourier series cannot hold; so this uses a grid on which every
term is positive, and removes the grid's error by Richardson's extrapolation.
"""

import math

import numpy as np

from kermack.errors import ConvergenceError, InputError, warn
from kermack.model.distribution import Distribution
from kermack.model.model import Model
from kermack.model.schedules import Schedule
from kermack.numerics.approximate import approximate
from kermack.numerics.arrays import Floats
from kermack.numerics.jit import compiled
from kermack.numerics.piecewise import Piecewise
from kermack.numerics.simd import LANES, load, splat, total

TOLERANCE = 1e-8
WORTH_A_WARNING = 1e-5
FEWEST, MOST = 64, 4096
"""Points in a period, on the first grid."""
MOST_WORK = 1e7
"""Multiplications in a period, on the last."""
MOST_TURNS = 200
MOST_SWEEPS = 2000


def effective_contact(model: Model, notes: list[str]) -> float:
    """The eigenvalue, for a model whose contact has a cycle."""
    contact, generation = model.schedule("contact"), model.course.generation
    period = contact.cycle
    assert period is not None
    start = period * math.ceil(max([0.0, *contact.breaks]) / period)
    if model.discrete:
        return _in_steps(contact, generation, model.discrete.step, period, start)
    if generation.pieces(generation.reach()).atoms[:, 1].sum() > 1 - 1e-9:
        raise InputError(
            "The threshold under periodic contact needs a generation time with some spread: with "
            "a fixed one it depends on the moment of introduction. Give it a small sd."
        )
    shape = one_period(contact, period, start)
    count, error = FEWEST, math.inf
    row: list[float] = []
    while count < MOST and period / count > generation.moments()[0] / 2:
        count *= 2
    span = min(generation.reach() / period, 1.0)
    while error > TOLERANCE and (len(row) < 3 or count**2 * span < MOST_WORK):
        edges = np.linspace(0, period, count + 1)
        means = np.diff(shape.below(edges)) * count / period
        above, row = row, [_eigenvalue(means, _wrapped(generation, period / count, count))]
        for order, coarse in enumerate(above[:2], 1):
            row.append(row[-1] + (row[-1] - coarse) / (4**order - 1))
        if len(above) > 1:
            error = abs(row[-1] - above[-1]) / (row[-1] or 1)
        count *= 2
    if error > WORTH_A_WARNING:
        notes.append(warn(f"The reproduction number is accurate to about {error:.0e} of itself."))
    return row[-1]


def one_period(contact: Schedule, period: float, start: float) -> Piecewise:
    """Contact from `start` on, for one period, as polynomial pieces that begin at 0."""
    edges = np.linspace(0, period, 129)
    return approximate(lambda time: contact(start + time), edges, suspect=True)


def _in_steps(
    contact: Schedule, generation: Distribution, step: float, period: float, start: float
) -> float:
    for turns in range(1, 101):
        count = round(turns * period / step)
        if count and abs(count * step / (turns * period) - 1) < 1e-12:
            values = contact(step * (math.ceil(start / step) + np.arange(count)))
            lags = generation.on_grid(step)
            # Where all lags share a factor with the period, chains of cases never meet.
            stride = int(np.gcd.reduce(np.append(np.flatnonzero(lags > 1e-15), count)))
            weights = np.bincount(np.arange(len(lags)) % count, lags, count).astype(float)[::stride]
            return max(_eigenvalue(values[first::stride], weights) for first in range(stride))
    raise InputError(
        f"contact repeats every {period:g}, which no few steps of {step:g} make up. Round it."
    )


def _wrapped(generation: Distribution, step: float, count: int) -> Floats:
    """Chances of each lag, modulo the period. What is left after many periods is spread evenly."""
    length = min(math.ceil(generation.reach() / step) + 2, count * MOST_TURNS, 300_000)
    lags = generation.on_grid(step, length)
    weights = np.bincount(np.arange(length) % count, lags)
    return np.asarray(weights + (length > count) * (1 - lags.sum()) / count)


def _eigenvalue(contact: Floats, weights: Floats) -> float:
    """The divisor of contact at which cases come back to the same level after a period."""
    from scipy.optimize import brentq

    if not (contact.any() and weights[1:].any()):
        return float(contact.max())
    cases = np.ones(len(contact))
    reversed_weights = np.ascontiguousarray(np.trim_zeros(weights, "b")[::-1])

    def growth(divisor: float) -> float:
        return _growth(contact / divisor, reversed_weights, cases)

    low = high = float(contact.mean())
    while growth(high) > 0:
        low, high = high, 1.2 * high
    while growth(low) <= 0:
        low, high = low / 1.2, low
        if low < 1e-12 * contact.mean():
            return 0.0  # every chain of cases ends in a spell without contact
    return float(brentq(growth, low, high, xtol=1e-300, rtol=1e-13))


def _growth(contact: Floats, weights: Floats, cases: Floats) -> float:
    """The logarithm of the growth over a period, once it has settled. `weights` end at lag 0.

    `cases` holds the last period, as a start for the next call.
    """
    own = 1 - contact * weights[-1]
    if own.min() <= 0:
        return 1e3
    memory, before = len(weights) - 1, math.inf
    line = np.append(cases[len(cases) - memory :] + 1e-200, cases)
    for _ in range(MOST_SWEEPS):
        size = line[:memory].sum()
        growth = _sweep(contact / own, weights, line)
        left = line[len(cases) :].sum()
        if not left:
            return -1e3
        growth += math.log(left / size)
        line[:memory] = line[len(cases) :] / left
        if abs(growth - before) < 1e-12 + 1e-4 * abs(growth):
            cases[len(cases) - memory :] = line[:memory]
            return growth
        before = growth
    raise ConvergenceError("The threshold under periodic contact did not converge.")


@compiled
def _sweep(contact: Floats, weights: Floats, line: Floats) -> float:
    """Continue the cases by one period. Gives the logarithm of what they were divided by."""
    memory, divided = len(weights) - 1, 0.0
    whole = memory - memory % LANES
    for i in range(len(contact)):
        sums = splat(0.0)
        for k in range(0, whole, LANES):
            sums += load(weights, k) * load(line, i + k)
        force = total(sums)
        for k in range(whole, memory):
            force += weights[k] * line[i + k]
        line[memory + i] = contact[i] * force
        if force > 1e100 or 0 < force < 1e-100:
            for k in range(i, memory + i + 1):
                line[k] /= force
            divided += math.log(force)
    return divided

"""Picard iterates, which close in on the epidemic from both sides (Lauwerier 6)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kermack.model.arguments import checked_count, checked_values
from kermack.model.model import Model
from kermack.numerics.algebra import convolve, damp
from kermack.numerics.approximate import approximate
from kermack.numerics.arrays import Floats
from kermack.numerics.piecewise import Piecewise
from kermack.result import number
from kermack.theory.plain import Plain
from kermack.theory.record import Record

MOST_ITERATIONS = 200
MOST_TILT = 200.0
KINKED = 8
"""Each iteration adds kinks, smoother than the last; after this many they are left to bisection."""


@dataclass(frozen=True, repr=False, eq=False)
class Bounds(Record):
    """The susceptible lie between `low` and `high` at each time."""

    time: Floats
    low: Floats
    high: Floats
    notes: tuple[str, ...] = ()

    def _finding(self) -> str:
        gap = float(np.max(self.high - self.low, initial=0.0))
        return f"Bounds on the susceptible that are at most {number(gap, 3)} apart."


def picard_bounds(model: Model, times: ArrayLike, *, iterations: int = 10) -> Bounds:
    """Bounds on the susceptible from the iteration of Lauwerier 6.2.

    `high` counts only the infections that descend from the initial cases in at most
    `iterations` further generations. `low` is the same iteration started from the final state.
    """
    plain, times = Plain.of(model, "Picard iteration"), checked_values("times", times)
    iterations = checked_count("iterations", iterations, 0, MOST_ITERATIONS)
    if not plain.live_seed:
        return Bounds(times, *np.full((2, *times.shape), plain.people))
    limit = 1.001 * float(np.max(times, initial=plain.time.moments()[0]))
    # Pieces keep the relative accuracy of what decays, so growth is divided out of everything.
    tilt = min(plain.rate if plain.reproduction > 1 else 0.0, MOST_TILT / limit)
    kernel = damp(plain.time.pieces(limit), tilt).scaled(plain.reproduction)
    source = model.course.seed_transmission(limit).scaled(plain.reproduction * plain.seed)
    decay = damp(Piecewise.lines([0.0, limit], 1.0, 1.0), tilt)
    imposed = convolve(damp(source, tilt), decay, limit)

    def susceptible(parts: list[Piecewise]) -> Floats:
        def exposure(x: Floats) -> Floats:
            return np.asarray(np.exp(tilt * x) * sum(part(x) for part in parts))

        breaks: list[float] = []
        for done in range(iterations):
            if done < KINKED:
                breaks = sorted({place for part in parts for place in part.breaks})
            edges = np.unique(np.concatenate([[0.0, limit], *(part.edges for part in parts)]))
            infected = approximate(
                lambda x: -np.expm1(-exposure(x)) * np.exp(-tilt * x),
                edges,
                breaks,
                finest=1e-9 * limit,
            )
            parts = [imposed, convolve(kernel, infected, limit)]
        # A singular density blurs the first instant, at which an iterate is 0 exactly.
        return plain.people * np.exp(-exposure(times) * ((times > 0) | (iterations == 0)))

    return Bounds(times, susceptible([decay.scaled(plain.last_exposure)]), susceptible([imposed]))

"""An epidemic curve, what came before it, and Lauwerier's moments (10.42).

Time is in rows from the start of the first, and amounts are shares of the population.
"""

from typing import Literal, NamedTuple

import numpy as np

from kermack.numerics.arrays import Floats

Origin = Literal["continuous", "discrete", "under way"]
"""Initial cases of age 0, in either kind of time; or exponential growth before the first row."""

LONGEST_TAIL = 4000
OVER = 1e-13


class Curve(NamedTuple):
    """New cases by row."""

    counts: Floats
    filled: Floats
    """1 where a count was missing and has been interpolated, else 0."""
    seed: float | None
    """The cases before the first row, if they are known."""
    susceptible: float | None
    """At the start of the first row; None for everyone but the seed."""
    ended: bool = False
    """Whether later rows are known to be empty."""

    def left(self, counts: Floats, seed: Floats | float) -> Floats:
        """The susceptible at each edge between rows. Leading axes are alternatives."""
        start = 1 - np.asarray(seed)[..., None] if self.susceptible is None else self.susceptible
        taken = np.concatenate([np.zeros_like(counts[..., :1]), counts.cumsum(axis=-1)], axis=-1)
        return np.asarray(start - taken)

    def exposures(self, counts: Floats, seed: Floats | float) -> Floats:
        """The force of infection summed over each row: ln(x_n/x_{n+1}) of Lauwerier 10.33."""
        return np.log1p(counts / self.left(counts, seed)[..., 1:])

    def coarser(self, rows: int) -> "Curve":
        """With so many rows joined into one."""
        count = len(self.counts) // rows * rows
        counts, filled = (values[:count].reshape(-1, rows) for values in self[:2])
        return self._replace(counts=counts.sum(axis=1), filled=filled.mean(axis=1))


class Seed(NamedTuple):
    """The cases before the first row, as one lump."""

    cases: Floats | float
    exposure: Floats | float
    """What they add to ln(1/x), if they were taken from the susceptible."""
    mean: float
    variance: float


def seed_of(origin: Origin, cases: Floats | float, start: Floats | float, rate: float) -> Seed:
    """Rows count at their middles, which adds 1/12 to a variance; so the seed gets that too."""
    if origin == "under way":
        return Seed(cases, np.log1p(cases / start), -1 / rate, 1 / rate**2 + 1 / 12)
    return Seed(cases, 0.0, -0.5, 0.0) if origin == "discrete" else Seed(cases, 0.0, 0.0, 1 / 12)


def moments(counts: Floats, exposures: Floats, seed: Seed) -> Floats:
    """r0, and the mean and variance of the generation time, from a complete epidemic.

    The exposures are the cases convolved with the infectivity, so their totals multiply while
    their means and variances add.
    """
    middles = np.arange(counts.shape[-1]) + 0.5

    def summed(rows: Floats, before: Floats | float) -> tuple[Floats, Floats, Floats]:
        total = rows.sum(axis=-1) + before
        mean = (rows @ middles + before * seed.mean) / total
        spread = (rows * (middles - mean[..., None]) ** 2).sum(axis=-1)
        return total, mean, (spread + before * (seed.variance + (seed.mean - mean) ** 2)) / total

    cases, force = summed(counts, seed.cases), summed(exposures, seed.exposure)
    return np.array([force[0] / cases[0], force[1] - cases[1], force[2] - cases[2]])


def carried_on(recent: Floats, left: Floats, weights: Floats, per_row: int) -> Floats:
    """[alternative, row]: the rest of the epidemic, by Lauwerier 8.13 on the grid of the lags.

    `recent` are the cases of the last steps of that grid, latest first, one fewer than `weights`.
    """
    rows, enough = [], OVER * (1 - left.min())
    recent = np.broadcast_to(recent, (len(left), len(recent)))
    for _ in range(LONGEST_TAIL // per_row):
        rows.append(np.zeros(len(left)))
        for _ in range(per_row):
            force, new = (weights[:, 1:] * recent).sum(axis=1), recent[:, 0]
            for _ in range(12 if weights[:, 0].any() else 1):  # cases infect within their step
                new = -left * np.expm1(-force - weights[:, 0] * new)
            new = np.minimum(new, left * (1 - 1e-12))
            recent, left = np.column_stack([new, recent[:, :-1]]), left - new
            rows[-1] += new
        if recent.max() <= enough:
            break
    return np.reshape(rows, (-1, len(left))).T

"""The recovered under a steady force of infection, when their immunity wanes (Inaba 3.3).

With susceptibility σ and a force F, the share l(a) = exp(−death_rate·a − F·∫σ) is still among
the recovered at the age a.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre

from kermack.errors import ConvergenceError
from kermack.model.parts import Susceptibility, Waning
from kermack.numerics.algebra import add, convolve
from kermack.numerics.approximate import approximate
from kermack.numerics.arrays import Complexes, Floats
from kermack.numerics.laplace import laplace
from kermack.numerics.legendre import POINT_WEIGHTS, POINTS, SERIES, TERMS
from kermack.numerics.piecewise import NO_PIECES, Piecewise
from kermack.theory.envelope import Variation, size

SETTLED = 1e-16
GONE = 36.0
"""The e-folds after which those who are left do not matter."""
MOST_PIECES = 3000
_INTEGRAL = legendre.legint(np.eye(TERMS), lbnd=-1)[:TERMS].T
_RING = np.exp(2j * np.pi * (np.arange(8) + 0.5) / 8)


class Fading:
    """Susceptibility by age: polynomial pieces up to the age `end`, and `final` from there on."""

    def __init__(self, immunity: Waning | Susceptibility, death_rate: float) -> None:
        self.death_rate = death_rate
        self.pieces, self.final, self._settles = _pieces_of(immunity)
        edges = np.union1d(self.pieces.edges, [0.0])
        self.end = float(edges[-1])
        self._mass, self._exposure = self.pieces.mass, _integral(self.pieces)
        # Nodes that suit any force: no piece spans more than a doubling of age or of exposure.
        halvings = 0.5 ** np.arange(1.0, 45.0)
        ages = np.union1d(edges, self.pieces.quadrature()[0])
        exposures = np.maximum.accumulate(self.exposure(ages))
        start = max(np.searchsorted(exposures, 0.0, "right") - 1, 0)
        graded = np.interp(exposures[-1] * halvings, exposures[start:], ages[start:])
        self.edges = np.unique(np.concatenate([edges, graded, self.end * halvings]))
        half = np.diff(self.edges)[:, None] / 2
        self._ages = (self.edges[:-1, None] + half * (POINTS + 1)).ravel()
        self._weights, self._exposures = (half * POINT_WEIGHTS).ravel(), self.exposure(self._ages)

    def exposure(self, age: Floats) -> Floats:
        """∫σ up to an age."""
        late = self._mass + self.final * (age - self.end)
        return np.where(age < self.end, np.maximum(self._exposure(age), 0.0), late)

    def stay(self, force: float) -> float:
        """The mean time among the recovered, ∫l."""
        staying = self._weights @ np.exp(-self.death_rate * self._ages - force * self._exposures)
        last = math.exp(-self.death_rate * self.end - force * self._mass)
        return float(staying + last / (self.death_rate + force * self.final))

    def check(self, force: float) -> None:
        """Refuse a force under which ages matter that could not be explored."""
        if not self._settles and self.death_rate * self.end + force * self._mass < GONE:
            raise ConvergenceError(
                f"The susceptibility still changes at the age {self.end:.3g}, which some of the "
                "recovered reach, so the endemic state was not found. Let it settle sooner."
            )


class Recovered:
    """Transforms of the recovered at one force, from the ages within `depth` e-folds of l.

    They rest on P(s) = ∫σ(a)·l(a)·exp(−sa) da and Q(s) = ∫σ(a)·l(a) ∫σ(u)·exp(−s(a − u)) du da.
    """

    def __init__(self, fading: Fading, force: float, depth: float) -> None:
        self._force, self._death_rate, self._final = force, fading.death_rate, fading.final
        self.rate = fading.death_rate + force * fading.final

        def folds(age: Floats) -> Floats:
            return fading.death_rate * age + force * fading.exposure(age)

        known = np.maximum.accumulate(folds(fading.edges))
        last = self._last = float(np.interp(depth, known, fading.edges))
        cut = known[-1] > depth
        self._tail = 0.0 if cut else fading.final * math.exp(-known[-1])
        self.abscissa = max(-self.rate, (GONE - depth) / last) if cut else -self.rate
        self.limit = self.abscissa if cut else -self.rate - 12 / last if last else -math.inf
        self.lag = float(np.interp(10.0, known, fading.edges))
        self._radius = 0.02 * min(force * fading.final, 1 / self.lag if self.lag else math.inf)

        edges = np.unique(np.clip(np.append(fading.pieces.edges, 0.0), 0, last))
        breaks = [age for age in fading.pieces.breaks if age < last]
        self.echo = min(max(fading.pieces.breaks, default=0.0), last)
        sigma = _occupied(approximate(fading.pieces, edges, breaks, finest=np.inf))
        edges = np.union1d(
            edges, np.interp(np.arange(4, min(depth, known[-1]), 4), known, fading.edges)
        )
        self._head = _occupied(
            approximate(lambda a: sigma(a) * np.exp(-folds(a)), edges, breaks, finest=2e-4 * last)
        )
        self._echoes = _correlation(sigma, self._head)
        self._crossing = _occupied(sigma.mirrored().shifted(last).scaled(self._tail))
        self._variations = [Variation(p) for p in (self._head, self._echoes, self._crossing)]
        self.susceptible = self._head.mass + self._tail / self.rate
        """P(0): the effectively susceptible, per recovery in unit time."""

    def __call__(self, s: Complexes) -> Complexes:
        """(1 − F·P(s))/(s + death_rate) and (P(0) − F·Q(s))/(s + death_rate), in two rows."""
        near = abs(s + self._death_rate) < self._radius / 2
        if not near.any():
            return self._quotients(s)
        # Both are 0/0 at −death_rate; the mean over a ring gives their value at its centre.
        values = np.empty((2, len(s)), complex)
        values[:, ~near] = self._quotients(s[~near])
        values[:, near] = self._quotients(s[near, None] + self._radius * _RING).mean(axis=-1)
        return values

    def _quotients(self, s: Complexes) -> Complexes:
        first, second = laplace(self._head, s), laplace(self._echoes, s)
        if self._tail:
            first += np.exp(math.log(self._tail) - s * self._last) / (s + self.rate)
            later = laplace(self._crossing, s) + self._tail * self._final / self.rate
            second += later / (s + self.rate)
        rows = [1 - self._force * first, self.susceptible - self._force * second]
        return np.asarray(np.array(rows) / (s + self._death_rate))

    def bounds(self, left: float, heights: Floats) -> tuple[Floats, Floats]:
        """Bounds on |P| and |Q| where Re s ≥ left and |Im s| ≥ height."""
        first, second, crossing = (variation(left, heights) for variation in self._variations)
        if self._tail:
            distance = size(left + self.rate, heights)
            first += np.exp(math.log(self._tail) - left * self._last) / distance
            second += (crossing + self._tail * self._final / self.rate) / distance
        return first, second


def _integral(part: Piecewise) -> Piecewise:
    """The integral from the start, but for its highest term, which is negligible in a good fit."""
    table = part.table.copy()
    table[:, SERIES:] = table[:, SERIES:] @ _INTEGRAL * part.widths[:, None] / 2
    table[1:, SERIES] += np.cumsum(part.masses[:-1])
    return Piecewise(table)


def _correlation(sigma: Piecewise, density: Piecewise) -> Piecewise:
    """x → ∫σ(u)·density(u + x) du, where the density ends with σ.

    Where σ is still tiny, its rounding would keep `convolve` refining; so it is lifted meanwhile.
    """
    if not len(density.table):
        return density
    (first, last), lift = sigma.edges[[0, -1]], 0.01 * sigma.table[:, SERIES].max()
    lifted = add([sigma, Piecewise.lines([first, last], lift, lift)])
    high = convolve(lifted.mirrored(), density, last)
    if not len(high.table):
        return high
    return approximate(
        lambda x: high(x) - lift * density.above(first + x), high.edges, finest=np.inf
    )


def _occupied(part: Piecewise) -> Piecewise:
    return Piecewise(part.table[part.table[:, SERIES] != 0], part.breaks)


@lru_cache(maxsize=4)
def _pieces_of(immunity: Waning | Susceptibility) -> tuple[Piecewise, float, bool]:
    """Susceptibility as far as it changes, its last value, and whether it keeps that value."""
    if isinstance(immunity, Susceptibility):
        return _explore(immunity)
    end = immunity.time.reach(SETTLED)
    if not end:
        return Piecewise(NO_PIECES), immunity.level, True
    lasting = immunity.time.survival(end)
    edges = np.unique(np.clip(lasting.edges, 0, end))
    finest = 1e-9 * immunity.time.moments()[0]
    return approximate(immunity, edges, lasting.breaks, finest=finest), immunity.level, True


def _explore(immunity: Susceptibility) -> tuple[Piecewise, float, bool]:
    """Follow a function of which nothing is known, by doublings of the age.

    It is lifted by 1 meanwhile, so that the rounding in its small values is not taken for detail.
    """

    def lifted(age: Floats) -> Floats:
        return 1 + immunity(age)

    parts = [approximate(lifted, [0.0, 0.7e-6], finest=1e-12, suspect=True)]
    while parts[-1].edges[-1] < 1e12 and sum(len(part.table) for part in parts) < MOST_PIECES:
        edges = parts[-1].edges[-1] * np.linspace(1, 2, 9)
        try:
            parts.append(approximate(lifted, edges, suspect=True))
        except OverflowError:
            break  # the formula overflows, which only exponentials of long ages do
    breaks = [age for part in parts for age in part.breaks]
    whole = Piecewise(np.concatenate([part.table for part in parts]))
    series = whole.table[:, SERIES:]
    level, noise = parts[-1].mass / parts[-1].widths.sum(), 2e-14 * abs(series).max()
    final = level - 1 if level - 1 > noise else 0.0
    changing = np.flatnonzero(abs(series[:, 0] - level) + abs(series[:, 1]) > noise)
    if not len(changing):
        return Piecewise(NO_PIECES), final, True
    # Most pieces are finer than they need be; keep the ends of those that are not.
    rows = whole.table[: changing[-1] + 1]
    curved = rows[abs(rows[:, SERIES + 6]) > noise, :SERIES]
    end = rows[-1, 1]
    edges = np.unique(np.clip(np.concatenate([[0.0, end], curved.ravel(), breaks]), 0, end))
    table = approximate(whole, edges, breaks, finest=1e-13 * end).table
    table[:, SERIES] -= 1
    table[table[:, SERIES] < noise, SERIES:] = 0.0
    return Piecewise(table, tuple(breaks)), final, bool(end < whole.edges[-1])

"""Waiting times as a model in discrete time sees them."""

import math
from functools import cached_property

import numpy as np

from kermack.model.distribution import NEGLIGIBLE, VANISHING, Distribution
from kermack.model.table import Tabulated
from kermack.numerics.algebra import add, clip
from kermack.numerics.arrays import Complexes, Floats
from kermack.numerics.piecewise import NO_PIECES, Piecewise

LATE = 1 + 2e-15
"""Rounding must not put 3·0.3 before something that happens at 0.9."""
HEAD = 5000
UNNOTICED = 1e-9
"""The mass at lag 0 that moves without a note."""


def instants(step: float, count: int) -> Floats:
    """The times of the first steps, for reading a function that is continuous from the right."""
    return np.arange(count, dtype=float) * (step * LATE)


def steps_within(time: Distribution, step: float, share: float = VANISHING) -> int:
    """How many lags, from 0 on, hold all but `share` of a waiting time."""
    return math.ceil(min(time.reach(share) / step, 1e15)) + 2


def staying(time: Distribution, step: float, count: int) -> Floats:
    """P(time > k·step) for k below `count`: Lauwerier's B_k (14.6)."""
    chances = np.zeros(count)
    reach = min(count, steps_within(time, step))
    chances[:reach] = time.sf(instants(step, reach))
    return chances


def leaving(time: Distribution, step: float, count: int) -> Floats:
    """The chance that step k is the first by which the time is over, to full relative accuracy."""
    stays = staying(time, step, count)
    chances = -np.diff(stays, prepend=1.0)
    early = int(np.count_nonzero(stays > 0.5))
    if early:
        chances[:early] = np.diff(time.cdf(instants(step, early)), prepend=0.0)
    return np.maximum(chances, 0.0)


def ages_on_grid(ages: Distribution, stay: Distribution | None, step: float) -> Floats:
    """Shares of the ages 0, 1, 2… steps, each divided by the chance of staying that long."""
    shares = ages.on_grid(step)
    if stay is None:
        return shares
    stays = staying(stay, step, len(shares))
    possible = max(int(np.count_nonzero(stays > 1e-250)), 1)
    shares[possible - 1] += shares[possible:].sum()  # a triangle may reach past the end of the stay
    return shares[:possible] / np.maximum(stays[:possible], 1e-250)


def as_atoms(masses: Floats, step: float) -> Piecewise:
    """Point masses at 0, 1, 2… steps."""
    return Piecewise(NO_PIECES, (), np.column_stack([step * np.arange(len(masses)), masses]))


class Lags(Tabulated):
    """A generation time on the grid of steps, with its mass at lag 0 moved to lag 1."""

    given_time: Distribution
    step: float

    def __repr__(self) -> str:
        return f"{self.given_time!r} in steps of {self.step:g}"

    def chances(self, count: int) -> Floats:
        """g[k] for k below `count`, far tail included."""
        reach = max(min(count, steps_within(self.given_time, self.step)), 2)
        chances = np.zeros(max(count, 2))
        chances[:reach] = _moved(self.given_time.on_grid(self.step, reach))
        return chances[:count]

    def on_grid(self, step: float = 1.0, length: int | None = None) -> Floats:
        if step != self.step:
            return super().on_grid(step, length)
        return _moved(self.given_time.on_grid(step)) if length is None else self.chances(length)

    @cached_property
    def _heavy(self) -> bool:
        """Whether the tail is too long for a grid. So far out, steps make no difference."""
        return self.abscissa == 0 and steps_within(self.given_time, self.step, NEGLIGIBLE) > HEAD

    @cached_property
    def _unmoved(self) -> Floats:
        return self.given_time.on_grid(self.step, HEAD if self._heavy else None)

    @cached_property
    def _whole(self) -> Piecewise:
        chances, tail, time = _moved(self._unmoved), Piecewise(NO_PIECES), self.given_time
        if self._heavy:
            start, end = HEAD * self.step, time.reach(NEGLIGIBLE**2)
            tail = clip(time.pieces(end), start, end)
            chances = np.append(chances, time.cdf(start) - chances.sum())
        atoms = as_atoms(chances, self.step).atoms
        return add([Piecewise(NO_PIECES, (), atoms[atoms[:, 1] > 0]), tail])

    @cached_property
    def _far(self) -> Floats:
        """The point masses with the tail that counts where the transform weighs it up."""
        atoms = as_atoms(self.chances(steps_within(self.given_time, self.step)), self.step).atoms
        return atoms[atoms[:, 1] > 0]

    @property
    def abscissa(self) -> float:
        return self.given_time.abscissa

    def _laplace(self, s: Complexes, power: int) -> Complexes:
        if self._heavy:
            return super()._laplace(s, power)
        lags, masses = (self._far if self.abscissa and (s.real < 0).any() else self._whole.atoms).T
        logs = np.log(masses) + power * np.log(lags)
        return np.array([np.exp(logs - z * lags).sum() for z in s.flat]).reshape(s.shape)

    def notes(self) -> tuple[str, ...]:
        """Say what was moved, and what that does to the mean."""
        moved, mean = self._unmoved[0], self.moments()[0]
        if moved < UNNOTICED:
            return ()
        return (
            f"The generation time has {moved:.3g} of its mass at lag 0. Nobody infects within "
            "their own step, so that moved to lag 1, and the mean from "
            f"{mean - moved * self.step:.5g} to {mean:.5g}.",
        )


def _moved(chances: Floats) -> Floats:
    return np.concatenate([[0.0, chances[:2].sum()], chances[2:]])

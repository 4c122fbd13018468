"""Grasman and Matkowsky's matched expansion in the size of the seed (their section 4)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from kermack.errors import warn
from kermack.model.arguments import checked_count, checked_values
from kermack.model.model import Model
from kermack.numerics.algebra import multiply
from kermack.numerics.arrays import Floats
from kermack.numerics.legendre import POINT_WEIGHTS, POINTS
from kermack.theory.limit import TOLERANCE, Limit, doubts, limit_time
from kermack.theory.plain import Plain
from kermack.theory.probe import state_at

TINY = 1e-13
"""A seed whose epidemic is linear to this accuracy, as far as it is followed."""
E_FOLDS = 14.0
PANELS = 64
FADED = 0.25
"""The transient counts as gone below this share of the constant beside it, or below `NOISE`."""
NOISE = 1e-9
SMALL = 0.1


def matched_expansion(model: Model, times: ArrayLike, *, order: int = 1) -> Floats:
    """The susceptible by the composite of the early and the epidemic phase.

    Order 0 is the limiting curve U₀, moved to where it matches early growth; its error is of
    the order of the seed ε, up to a logarithm. Order 1 adds the early transient of 4.7 and the
    term εU₁ of 4.19, and its error is o(ε).
    """
    what = "matched expansion"
    plain = Plain.of(model, what).seeded(what).growing(what)
    times = checked_values("times", times)
    if checked_count("order", order, 0, 1) == 0:
        plain = plain.in_the_limit()
        curve, halfway = Limit(plain.reproduction, plain.time), limit_time(plain)
        for doubt in doubts(plain, halfway):
            warn(doubt)
        return plain.people * curve.susceptible(times - halfway)
    # The constant P of 4.19 moves the level that the epidemic leaves from 1 to `height`, and
    # that is all it does: U₀ + εU₁ is the limiting curve of a population larger by that factor.
    height = math.exp(-plain.first_exposure)
    curve = Limit(plain.reproduction * height, plain.time)
    transient = _Transient(plain)
    halfway = math.log(curve.constant / _amplitude(plain, curve.rate, transient)) / curve.rate
    left_over = abs(transient(max(halfway, 0.0) * np.linspace(0.8, 1, 9))).max()
    if plain.amplitude > SMALL * curve.attack or left_over > FADED * transient.level + NOISE:
        warn(
            "The start of the epidemic still shows at its outbreak, while the expansion assumes "
            "that it has faded. Its first-order term is incomplete; use kermack.simulate."
        )
    epidemic = curve.susceptible(times - halfway)
    still_to_come = 1 - (1 - epidemic) / curve.attack
    early = times <= max(halfway, transient.horizon)
    exposure = np.zeros(times.shape)
    exposure[early] = transient(times[early]) * still_to_come[early]
    return plain.people * height * epidemic * np.exp(-exposure)


class _Transient:
    """What the linear epidemic (4.7) has beside its exponential and its constant (4.8)."""

    def __init__(self, plain: Plain) -> None:
        self._plain = plain
        self.level = plain.reproduction * plain.live_seed / (plain.reproduction - 1)
        self.horizon = E_FOLDS / plain.rate

    def __call__(self, times: Floats) -> Floats:
        plain = self._plain
        growth = plain.amplitude * np.exp(plain.rate * times)
        shrink = TINY / float(np.max(growth, initial=plain.seed))
        infected = shrink * plain.seed * plain.people
        linear = plain.model.replace(
            {"initial.susceptible": plain.people, "initial.infected": infected}
        )
        cumulative = state_at(linear, times, TOLERANCE).cumulative[:, 0]
        return np.asarray(cumulative / (shrink * plain.susceptible) - growth + self.level)

    def area(self) -> float:
        """Its integral over all time, from the Laplace transform of 4.7 at 0."""
        plain, course = self._plain, self._plain.model.course
        excess, mean = plain.reproduction - 1, plain.time.moments()[0]
        pending = course.seed_transmission(plain.time.reach())
        lag = plain.seed * multiply(pending, lambda t: t).mass
        slope = lag / excess - plain.live_seed * plain.reproduction * mean / excess**2
        return plain.reproduction * slope + plain.amplitude / plain.rate


def _amplitude(plain: Plain, rate: float, transient: _Transient) -> float:
    """The coefficient of exp(rate·t) with which the epidemic leaves its level, to order ε².

    The paper leaves the multiple of U₀′ in U₁ open. This fixes it, by the residue of the linear
    part and the first effect of the quadratic one.
    """
    time, reproduction = plain.time, plain.reproduction
    seed = plain.seed * plain.model.course.seed_potential(rate) - plain.live_seed
    past = math.expm1(-plain.first_exposure) * float(time.survival_laplace(rate).real)
    lag = reproduction * math.exp(-plain.first_exposure) * float(time.laplace(rate, 1).real)
    linear = reproduction * (seed / rate + past) / lag

    edges = np.linspace(0, 1, PANELS + 1) ** 2 * transient.horizon
    half = np.diff(edges)[:, None] / 2
    places, weights = (
        (edges[:-1, None] + half * (POINTS + 1)).ravel(),
        (half * POINT_WEIGHTS).ravel(),
    )
    values = transient(places)
    if abs(values[-len(POINTS) :]).max() > transient.level:
        return linear  # the transient grows, and its square may have no transform
    squares = weights @ (np.exp(-plain.rate * places) * values**2)
    quadratic = plain.amplitude * (2 * transient.area() - plain.amplitude / plain.rate) + squares
    return linear - float(quadratic) / (2 * plain.mean_lag)

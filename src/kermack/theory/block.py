"""The exact solution for constant infectivity over a fixed time (Lauwerier 7)."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from kermack.model.arguments import checked_count, checked_values
from kermack.model.families import Fixed, Uniform
from kermack.model.model import Model
from kermack.model.spec import refuse
from kermack.numerics.arrays import Complexes, Floats
from kermack.theory.plain import Plain

EARLY = 4
"""Up to this many block lengths the finite sum does not cancel; from here on the roots suffice."""
PAIRS = 400
STRONGEST = 300.0
"""The largest (1 + ε)·γ whose exponentials stay within the range of doubles."""


def block_length(plain: Plain) -> float | None:
    """How long a case transmits, if it does so evenly from infection on."""
    time, model = plain.time, plain.model
    if isinstance(time, Uniform) and not (time.low or time.shift):
        return time.high
    if isinstance(model.infectious_period, Fixed) and model.latent_period is None:
        return model.infectious_period.moments()[0]
    return None


def block_solution(model: Model, times: ArrayLike) -> Floats:
    """The susceptible at the times, for a generation time that is uniform from 0.

    With x = −F′/(γF), the equation turns into the linear F′(t) = −c·F(t − 1) (Lauwerier 7.11).
    """
    plain, length = _block(model)
    times = checked_values("times", times) / length
    left = np.ones(times.shape)
    if plain.seed:
        seed, strength = plain.seed, (1 + plain.seed) * plain.reproduction
        first, late = times <= 1, times > EARLY
        left[first] = (1 + seed) / (1 + seed * np.exp(strength * times[first]))
        middle = times[~first & ~late]
        ratio = _by_steps(plain, middle - 1) / _by_steps(plain, middle)
        left[~first & ~late] = math.exp(-strength) * ratio
        left[late] = _by_roots(plain, times[late])
    return plain.people * left


def block_roots(model: Model, *, count: int = 3) -> Complexes:
    """The first roots of s + c·exp(−s) = 0, per unit time (Lauwerier, table 7.1).

    The two real ones come first, then one of each complex pair, with Im s > 0.
    """
    plain, length = _block(model)
    count = checked_count("count", count, 1, 1_000_000)
    return _roots(plain, count)[:count] / length


def _block(model: Model) -> tuple[Plain, float]:
    plain = Plain.of(model, "exact block solution")
    length = block_length(plain)
    if length is None:
        remedy = "the block solution needs one that is uniform from 0; use kermack.simulate."
        refuse("generation_time", plain.time, remedy)
    if model.initial.age is not None:
        refuse("initial.age", model.initial.age, "the block solution is for new cases; omit it.")
    if not 0 < (1 + plain.seed) * plain.reproduction <= STRONGEST:
        remedy = f"the block solution needs it above 0 and below {STRONGEST:g}, contact included."
        refuse("r0", model.r0, remedy)
    return plain, length


def _roots(plain: Plain, pairs: int) -> Complexes:
    # Lambert's W loses half its digits where the real roots meet; the final-size relation does not.
    real = -plain.reproduction * np.exp([-plain.last_exposure, -plain.first_exposure])
    delayed = plain.reproduction * math.exp(-(1 + plain.seed) * plain.reproduction)
    return np.append(real, special.lambertw(-delayed, np.arange(1, pairs + 1), tol=1e-14))


def _by_steps(plain: Plain, times: Floats) -> Floats:
    """F as a finite sum, with one more term for each block length that has passed."""
    strength = (1 + plain.seed) * plain.reproduction
    delayed = plain.reproduction * math.exp(-strength)
    total = np.zeros(times.shape)
    for k in range(EARLY):
        since = np.maximum(times - k, 0.0)
        power = (-delayed) ** k * since ** (k + 1) / math.factorial(k + 1)
        total += power * special.hyp1f1(1, k + 2, -strength * since)
    return np.exp(-strength * times) + plain.seed * plain.reproduction * total


def _by_roots(plain: Plain, times: Floats) -> Floats:
    """x from the residues of F (Lauwerier 7.23), with the slowest exponential divided out."""
    roots = _roots(plain, PAIRS)
    gaps = (1 + plain.seed) * plain.reproduction + roots
    gaps[:2] = plain.last_exposure, plain.first_exposure  # the same, without cancellation
    residues = np.append([1.0, 1.0], np.full(PAIRS, 2.0)) * plain.seed / (gaps * (1 + roots))
    level, slope = np.zeros(times.shape), np.zeros(times.shape)
    for root, residue in zip(roots[::-1], residues[::-1], strict=True):
        term = residue * np.exp((root - roots[0]) * times)
        level += term.real
        slope += (root * term).real
    return -slope / (plain.reproduction * level)

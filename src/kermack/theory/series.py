"""The rise of the limiting epidemic, as a power series in exp(σt)."""

import math

import numpy as np
from scipy import special

from kermack.model.distribution import Distribution
from kermack.numerics.arrays import Floats
from kermack.theory.growth import NEAR_THRESHOLD

TERMS = 96
AGREEMENT = 1e-11


def series_constant(
    reproduction: float, time: Distribution, rate: float, attack: float
) -> float | None:
    """K such that u ≈ K·exp(σt) long before the half-way point t = 0 of Lauwerier 6.5.

    The series has a singularity on the negative axis, about as far out as the half-way point,
    so it is summed by Euler's method, which reaches past that. For a skewed generation time
    even this diverges, and the answer is None.
    """
    from scipy.optimize import brentq

    half = -math.log1p(-attack / 2)
    with np.errstate(over="ignore", invalid="ignore"):
        terms = _coefficients(reproduction, time, rate, attack)

        def excess(z: float, count: int = TERMS) -> float:
            weighted = terms[:count] * special.bdtrc(np.arange(count), count, 0.5)
            return float(weighted @ z ** np.arange(1, count + 1)) / half - 1

        ladder = half / attack * 1.1 ** np.arange(-1, 12)
        top = next((z for z in ladder if excess(z) > 0), None)
        if top is None or not excess(top / 1.1) < 0:
            return None
        z = float(brentq(excess, top / 1.1, top, xtol=1e-15))
        return attack * z if abs(excess(z, 3 * TERMS // 4)) < AGREEMENT else None


def _coefficients(reproduction: float, time: Distribution, rate: float, first: float) -> Floats:
    """u₁, u₂… of u = Σ uₙ·exp(nσt), from u₁ = `first`."""
    rates = rate * np.arange(TERMS + 1.0)
    gains = reproduction * time.laplace(rates).real
    losses = 1 - gains
    if reproduction - 1 < NEAR_THRESHOLD:
        losses = reproduction * rates * time.survival_laplace(rates).real - (reproduction - 1)
    exposure, left = np.zeros(TERMS + 1), np.zeros(TERMS + 1)
    exposure[1], left[1] = first, -first
    for n in range(2, TERMS + 1):
        products = (np.arange(1, n) * exposure[1:n]) @ left[n - 1 : 0 : -1] / n
        exposure[n] = products * gains[n] / losses[n]
        left[n] = -exposure[n] - products
    return exposure[1:]

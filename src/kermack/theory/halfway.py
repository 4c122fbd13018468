"""Formulas for the half-way time of an epidemic with a small seed."""

import math
from dataclasses import dataclass

from scipy import special

from kermack.model.model import Model
from kermack.result import number
from kermack.theory.block import block_length
from kermack.theory.limit import doubts, limit_time
from kermack.theory.plain import Plain
from kermack.theory.record import Record
from kermack.theory.sir import is_sir


@dataclass(frozen=True, repr=False, eq=False)
class HalfwayEstimates(Record):
    """Estimates of the half-way time. The numbers are Lauwerier's equations, as corrected."""

    limit: float
    """Exact as the seed vanishes, for any generation time."""
    linear: float
    """5.12: early growth of the cases, carried on to half-way."""
    exponential: float
    """5.20: early growth of ln(S₀/S), carried on to half-way."""
    rough: float
    """2.14: ln(1/ε)/σ, with no constant."""
    sir_logistic: float | None
    """2.13, for an exponential generation time."""
    sir: float | None
    """2.15, for an exponential generation time; it tends to the limit."""
    block: float | None
    """7.26, for a generation time that is uniform from 0; it tends to the limit."""
    notes: tuple[str, ...] = ()

    def _finding(self) -> str:
        return f"If the seed is small, the epidemic is half over at time {number(self.limit)}."


def halfway_estimates(model: Model) -> HalfwayEstimates:
    """What the papers' formulas make of the half-way time. `analyze` gives the true one."""
    what = "estimate of the half-way time"
    actual = Plain.of(model, what, steps=True).seeded(what)
    plain = actual.in_the_limit().growing(what)
    rate, attack = plain.rate, -math.expm1(-actual.last_exposure)
    half = -math.log1p(-attack / 2)

    def when(level: float) -> float:
        return math.log(level / plain.amplitude) / rate

    sir_logistic = sir = block = None
    if is_sir(plain):
        sir_logistic = when(math.expm1(half))
        sir = (
            when(half) + _sir_delay(plain.reproduction, half) / rate
            if _passes(plain, half)
            else None
        )
    if block_length(plain) and model.initial.age is None:
        slack = 1 - plain.reproduction * math.exp(-actual.last_exposure)
        pace = plain.reproduction * attack / (2 * plain.time.moments()[0])
        block = math.log(slack * attack / plain.seed) / pace
    limit, rough = limit_time(plain), -math.log(plain.seed) / rate
    notes = doubts(plain, limit)
    return HalfwayEstimates(
        limit, when(attack / 2), when(half), rough, sir_logistic, sir, block, notes
    )


def _passes(plain: Plain, exposure: float) -> bool:
    """Whether the epidemic of a vanishing seed gets as far as this."""
    return bool(plain.reproduction * special.exprel(-exposure) > 1)


def _sir_delay(reproduction: float, exposure: float) -> float:
    """σ·C(x) of Lauwerier 2.16."""
    from scipy.integrate import quad

    def integrand(u: float) -> float:
        shortfall = special.hyp1f1(1, 3, -u) / 2  # (u − 1 + exp(−u))/u², without cancellation
        return float(shortfall / ((reproduction - 1) / reproduction - u * shortfall))

    return float(quad(integrand, 0, exposure, epsabs=0, epsrel=1e-12)[0])

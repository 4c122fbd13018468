"""Closed forms for infection without immunity: Hethcote's, and Lauwerier's cases 12 A and B."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from kermack.errors import InputError
from kermack.model.arguments import checked_model, checked_values
from kermack.model.families import Exponential
from kermack.model.model import Model
from kermack.model.schedules import Decay, Schedule
from kermack.model.spec import refuse
from kermack.numerics.arrays import Floats
from kermack.numerics.legendre import POINT_WEIGHTS, POINTS

NEVER = 1e12
"""A mean infectious period from which on nobody recovers: Hethcote's γ = 0."""
MOST_PIECES = 2_000_000


class _Rates(NamedTuple):
    """I' = (transmission·contact·I + force)·(total − I) − recovery·I, in shares of N."""

    transmission: float
    recovery: float
    total: float
    infected: float
    contact: Schedule
    force: Schedule


def sis_infected(model: Model, times: ArrayLike) -> Floats:
    """The infected at the given times, in people, by Hethcote's formulas.

    They cover any contact without carriers (4, 11; Lauwerier 12.7), steady contact with steady
    carriers (13), and carriers alone that change in any way (section 3).
    """
    rates, times = _rates_of(model), checked_values("times", times)
    transmission, recovery, total, infected, contact, force = rates
    if contact.constant and force.constant:
        shares = _steady(rates, times)
    elif _absent(force) and not infected:
        shares = np.zeros(times.shape)
    elif _absent(force):
        shares = np.exp(-_log_reciprocal(rates, times, -math.log(infected)))
    elif not transmission:
        start = math.log(infected) if infected else -math.inf
        shares = np.exp(_linear(force, (total, 1.0, recovery), times, start))
    else:
        raise InputError(
            "There is no closed form with both r0 and external_force where contact or the force "
            "changes with time. Simulate the model."
        )
    return np.asarray(shares * model.population)


def sis_limit(model: Model, times: ArrayLike = 0.0) -> Floats:
    """What `sis_infected` tends to, in people: under periodic contact, its value at those phases.

    That is Hethcote's exp(α)/φ, from his 9 without its last "− p". It is 0 at or below threshold.
    """
    rates, times = _rates_of(model), checked_values("times", times)
    transmission, recovery, total, infected, contact, force = rates
    period = contact.cycle if transmission else None
    if not recovery and not transmission and isinstance(force, Decay) and force.rate:
        share = total - (total - infected) * math.exp(-force.initial / force.rate)
    elif _absent(force) and not infected:
        share = 0.0
    elif period and _absent(force):
        start = period * math.ceil(max([0.0, *contact.breaks]) / period)
        ends = start + np.array([0.0, period])
        growth = transmission * total * np.diff(contact.pieces(ends[1]).below(ends))[0]
        growth -= recovery * period
        if growth <= 1e-14 * recovery * period:
            return np.zeros(times.shape)
        # 1/I obeys a linear equation, and must come back to its own value after a period.
        gained = _log_reciprocal(rates, ends[1], -math.inf, start)
        first = float(gained) - math.log(-math.expm1(-growth))
        shares = np.exp(-_log_reciprocal(rates, start + times % period, first, start))
        return np.asarray(shares * model.population)
    elif force.final is None or (transmission and contact.final is None):
        raise InputError(
            "There is no closed form for the limit: contact and external_force must settle, or "
            "contact must be periodic with no external force. Use theory.limit_cycle."
        )
    else:
        level = transmission * (contact.final or 0.0)
        share = _attracting(level, force.final, recovery, total)[0]
        if not (level or force.final or recovery):
            raise InputError(
                "Nobody recovers and infection stops; use sis_infected at a late time."
            )
    return np.full(times.shape, share * model.population)


def sis_final_susceptible(model: Model) -> float:
    """The susceptible who are left, in people, once a disease with `fatality` has burnt out.

    The root of Lauwerier's 12.16, for steady contact and no births.
    """
    from scipy.optimize import brentq

    transmission, leaving, total, infected, contact, force = _rates_of(model, fatal=True)
    if not (model.fatality and contact.constant and _absent(force)) or model.death_rate:
        raise InputError(
            "Lauwerier's 12.16 needs fatality above 0, steady contact, and neither death_rate nor "
            "external_force."
        )
    alpha, removal = transmission * (contact.final or 0.0), model.fatality * leaving
    start, recovery = total - infected, leaving - removal
    if not (alpha and infected):
        return (start + (1 - model.fatality) * infected) * model.population

    def left(exposure: float) -> float:
        """The susceptible, once the infected have been ill for so long in all."""
        return start + (recovery / alpha - start) * -math.expm1(-alpha * exposure)

    def ill(exposure: float) -> float:
        return infected + (start - left(exposure)) - removal * exposure

    return left(brentq(ill, 0.0, 2 * total / removal, xtol=1e-300, rtol=1e-15)) * model.population


def _rates_of(model: Model, *, fatal: bool = False) -> _Rates:
    period, rate = checked_model(model).infectious_period, model.death_rate
    if not isinstance(period, Exponential) or period.shift:
        refuse("infectious_period", period, "the closed forms need an exponential one.")
    if model.immunity != "none":
        refuse("immunity", model.immunity, 'the closed forms need "none".')
    others = ["latent_period", "groups", "space", "discrete", "births"] + ["fatality"] * (not fatal)
    for key in others:
        if getattr(model, key):
            refuse(key, getattr(model, key), "the closed forms do not cover it; leave it out.")
    infected = model.start.infected[0]
    total, leaving = model.start.susceptible[0] + infected, 1 / period.mean + rate
    if rate and abs(total - 1) > 1e-12:
        refuse(
            "initial", model.initial, "with births, the closed forms need a total of population."
        )
    contact, force = model.schedule("contact"), model.schedule("external_force")
    recovery = leaving if period.mean < NEVER else rate
    return _Rates(model.r0 * leaving, recovery, total, infected, contact, force)


def _absent(schedule: Schedule) -> bool:
    return schedule.constant and not schedule.final


def _attracting(beta: float, force: float, recovery: float, total: float) -> tuple[float, float]:
    """The steady share α₁/β, and the rate α₁ + α₂ at which it attracts."""
    slope = beta * total - force - recovery
    rate = math.hypot(slope, 2 * math.sqrt(beta * force * total))
    if slope > 0:
        return (slope + rate) / (2 * beta), rate
    return (2 * force * total / (rate - slope) if force else 0.0), rate


def _steady(rates: _Rates, times: Floats) -> Floats:
    """Hethcote's 13, arranged so that it holds at threshold and for a tiny start too."""
    from scipy.special import exprel

    beta, force = rates.transmission * (rates.contact.final or 0.0), rates.force.final or 0.0
    if not (force or rates.infected):
        return np.zeros(times.shape)
    limit, rate = _attracting(beta, force, rates.recovery, rates.total)
    slope = beta * rates.total - force - rates.recovery
    behind = force * rates.total / limit if slope > 0 else (rate - slope) / 2
    span, fading = times * exprel(-rate * times), np.exp(-rate * times)
    weight = (beta * rates.infected + behind) * span
    return np.asarray((rates.infected * fading + limit * weight) / (fading + weight))


def _log_reciprocal(rates: _Rates, times: ArrayLike, first: float, start: float = 0.0) -> Floats:
    """ln(1/I) without carriers: Hethcote's 4."""
    factors = (rates.transmission, rates.transmission * rates.total, -rates.recovery)
    return _linear(rates.contact, factors, np.asarray(times, float), first, start)


def _linear(
    schedule: Schedule,
    factors: tuple[float, float, float],
    times: Floats,
    first: float,
    start: float = 0.0,
) -> Floats:
    """ln y from `first` on, where y' = a·schedule − (b·schedule + c)·y for the factors a, b, c."""
    from scipy.special import logsumexp

    source, damping, constant = factors
    end = max(float(times.max(initial=0.0)), start + 1e-300)
    pieces = schedule.pieces(end)
    edges = np.unique(np.clip(np.concatenate([pieces.edges, times.ravel(), [start]]), start, end))
    folds = np.cumsum(damping * np.diff(pieces.below(edges)) + abs(constant) * np.diff(edges))
    folds = np.append(0.0, folds)
    if folds[-1] > MOST_PIECES:
        refuse("times", end, "that is too many generations ahead; use sis_limit.")
    edges = np.union1d(edges, np.interp(np.arange(0, folds[-1], 3), folds, edges))

    def exponent(time: Floats) -> Floats:
        return damping * pieces.below(time) + constant * time

    half = np.diff(edges)[:, None] / 2
    nodes = edges[:-1, None] + half * (POINTS + 1)
    with np.errstate(divide="ignore"):
        gains = np.log(source * schedule(nodes) * half * POINT_WEIGHTS) + exponent(nodes)
    levels = exponent(edges)
    sums = np.logaddexp.accumulate(np.append(first + levels[0], logsumexp(gains, axis=1)))
    return np.asarray((sums - levels)[np.searchsorted(edges, times)])

"""When an epidemic breaks out under slowly changing infectivity (Grasman and Matkowsky 5)."""

import math
from dataclasses import dataclass

import numpy as np

from kermack.errors import InputError
from kermack.model.distribution import Distribution
from kermack.model.model import Model
from kermack.numerics.approximate import approximate
from kermack.numerics.piecewise import Piecewise
from kermack.result import number
from kermack.theory.final_state import total_exposure
from kermack.theory.growth import growth_rate
from kermack.theory.plain import Plain
from kermack.theory.record import Record

DOUBLINGS = 8
SAMPLES = 2000


@dataclass(frozen=True, repr=False, eq=False)
class Onset(Record):
    """The outbreak of a small seed ε, to leading order in 1/ln(1/ε)."""

    time: float
    """When the growth rate, integrated from 0, has made up for the seed."""
    slow_time: float
    """η* = time/ln(1/ε) (Grasman and Matkowsky 5.14)."""
    reproduction_number: float
    """γ(η*)."""
    final_susceptible: float
    """V₀(η*) of their 5.16, in people: the level to which the outbreak takes the susceptible."""
    notes: tuple[str, ...] = ()

    def _finding(self) -> str:
        return f"The epidemic breaks out at about time {number(self.time)}."


def slow_onset(model: Model) -> Onset:
    """When and how hard the epidemic strikes, if `contact` or `infectivity` changes slowly."""
    from scipy.optimize import brentq

    plain = Plain.of(model, "onset", steady=False).seeded("onset").in_the_limit()
    if plain.seed >= 1:
        raise InputError("There is no onset unless the seed is small. Lower initial.infected.")
    needed = -math.log(plain.seed)
    start, end, grown = 0.0, needed / max(_rate(plain, 0.0), 0.1 / plain.time.moments()[0]), 0.0
    for _ in range(DOUBLINGS):
        rates = _rates(plain, start, end)
        times = np.union1d(np.linspace(start, end, SAMPLES), rates.edges)
        past = np.flatnonzero(rates.below(times) >= needed - grown)
        if len(past):
            break
        start, end, grown = end, 2 * end, grown + rates.mass
    else:
        raise InputError(
            f"There is no onset by time {start:.4g}: the seed has not grown enough. "
            "Raise r0 or contact, or use kermack.simulate."
        )
    time = brentq(
        lambda t: rates.below(t) + grown - needed, start, times[past[0]], xtol=1e-14 * end
    )
    reproduction = _transmission(plain, time)[0]
    exposure = total_exposure(np.array([[reproduction]]), np.zeros(1))[0]
    return Onset(time, time / needed, reproduction, plain.people * math.exp(-exposure))


def _transmission(plain: Plain, time: float) -> tuple[float, Distribution]:
    """The reproduction number and the generation time, were they frozen at this time."""
    model = plain.model
    factor = float(model.schedule("contact")(time)) * plain.susceptible
    if model.infectivity is None:
        return model.r0 * factor, plain.time
    kernel = model.course.infectivity_at(time)
    return kernel.unscaled.mass * factor, kernel


def _rate(plain: Plain, time: float) -> float:
    reproduction, generation = _transmission(plain, time)
    rate = growth_rate(reproduction, generation)
    if rate is None:
        raise InputError(
            f"There is no onset formula: at time {time:.4g} one case causes {reproduction:.4g}, "
            "for which there is no growth rate. Use kermack.simulate."
        )
    return rate


def _rates(plain: Plain, start: float, end: float) -> Piecewise:
    """The frozen growth rate between two times."""
    edges = np.array([start, end])
    contact = plain.model.schedule("contact")
    known = [*contact.breaks, *(np.arange(0, end, contact.cycle / 2) if contact.cycle else ())]
    edges = np.unique(np.clip(np.append(edges, known), start, end))
    rate = np.vectorize(lambda time: _rate(plain, float(time)), otypes=[float])
    return approximate(rate, edges, finest=1e-7 * end)

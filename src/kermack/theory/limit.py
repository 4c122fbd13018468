"""The one curve that every epidemic follows as its seed vanishes (Lauwerier 5.21)."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from kermack.model.arguments import checked_values
from kermack.model.distribution import Distribution
from kermack.model.families import Exponential
from kermack.model.model import Model
from kermack.model.parts import Initial
from kermack.numerics.arrays import Floats
from kermack.theory.final_state import total_exposure
from kermack.theory.growth import growth_rate
from kermack.theory.plain import Plain
from kermack.theory.probe import first_time, state_at
from kermack.theory.series import series_constant

HANDOVER = 1e-11
"""Until this share of the final size is reached, the curve is an exponential."""
TOLERANCE = 1e-10


def limiting_curve(model: Model, times: ArrayLike) -> Floats:
    """The susceptible as the seed vanishes, on the whole time axis, with half-way at time 0.

    This is U₀ of Grasman and Matkowsky 4.15. It does not depend on how the epidemic began.
    """
    plain = Plain.of(model, "limiting curve").in_the_limit().growing("limiting curve")
    times = checked_values("times", times, signed=True)
    return plain.people * Limit(plain.reproduction, plain.time).susceptible(times)


def limit_time(plain: Plain) -> float:
    """When the limiting curve that starts to grow as this epidemic does is half-way."""
    return math.log(Limit(plain.reproduction, plain.time).constant / plain.amplitude) / plain.rate


def doubts(plain: Plain, halfway: float) -> tuple[str, ...]:
    """Why an epidemic may be far from its limiting curve."""
    if plain.amplitude > 0.02 * -math.expm1(-plain.last_exposure):
        return ("The seed is not small beside the epidemic, so the limit is a rough guide.",)
    beat = plain.rate + 2j * math.pi / plain.mean_lag
    echo = plain.reproduction * abs(complex(plain.time.laplace(beat)))
    if echo ** (halfway / plain.mean_lag) > 0.01 and echo > 0.5:
        return ("The generations are still apart at half-way, so the limit is a rough guide.",)
    return ()


class Limit:
    """The limiting curve of a population of 1.

    Its distant past is exponential growth. Initial cases whose ages are exponential at the same
    rate are that past, so the solver takes over from them with no transient, even where the
    generation time is fixed and transients would never fade.
    """

    def __init__(self, reproduction: float, time: Distribution) -> None:
        self._reproduction, self._time = reproduction, time
        self.rate = growth_rate(reproduction, time) or 0.0
        self._last = float(total_exposure(np.array([[reproduction]]), np.zeros(1))[0])
        self.attack = -math.expm1(-self._last)
        self._seed = HANDOVER * self.attack

    @cached_property
    def constant(self) -> float:
        """K such that 1 − x ≈ K·exp(σt) long before half-way."""
        summed = series_constant(self._reproduction, self._time, self.rate, self.attack)
        return summed or self._seed * math.exp(self.rate * self._lead)

    def susceptible(self, times: Floats) -> Floats:
        """x at any times."""
        since = times + self._lead
        left = np.array(1 - self._seed * np.exp(self.rate * np.minimum(since, 0.0)))
        # Times long after the end are not marched to.
        end = self._end() if since.size and since.max() > 4 * self._lead else math.inf
        going = (since > 0) & (since <= end)
        left[going] = state_at(self._model, since[going], TOLERANCE).susceptible[:, 0]
        left[since > end] = math.exp(-self._last)
        return left

    @cached_property
    def _model(self) -> Model:
        start = Initial(infected=self._seed, age=Exponential(mean=1 / self.rate))
        return Model(r0=self._reproduction, generation_time=self._time, initial=start)

    @cached_property
    def _lead(self) -> float:
        """From the handover to half-way."""
        guess = (3 - math.log(HANDOVER)) / self.rate
        return first_time(self._model, self.attack / 2 - self._seed, guess, TOLERANCE)

    def _end(self) -> float:
        """A time by which less than the tolerance is still to come."""
        return first_time(self._model, self.attack - 10 * TOLERANCE, 2 * self._lead, TOLERANCE)

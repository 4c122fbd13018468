"""All that is settled before the first step: kernels, edges, scales, and whether it fits."""

import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from kermack.errors import InputError
from kermack.model.model import Model
from kermack.model.parts import Susceptibility, Waning
from kermack.model.space import Space
from kermack.model.spec import refuse
from kermack.model.spreading import LeastWave, growth, least_wave
from kermack.numerics.arrays import Floats
from kermack.numerics.legendre import POINTS
from kermack.numerics.piecewise import Piecewise
from kermack.solve.space.lags import Lags, edges_of, lags_of
from kermack.solve.translate import MOST_GENERATIONS

GRADED_STEPS = 25
"""About so many narrow steps follow a singular start."""
EDGES_PER_GENERATION = 12
"""So many echoes of breaks may get an edge. More are cheaper to resolve by narrow steps."""


def checked_space(model: Model) -> Space:
    """The space of a model, all of whose other parts combine with it."""
    assert model.space is not None
    for key in ("discrete", "infectivity", "death_rate", "births"):
        if getattr(model, key):
            refuse(key, getattr(model, key), "does not combine with space; leave one of them out.")
    if isinstance(model.immunity, Waning | Susceptibility):
        remedy = (
            'waning immunity does not combine with space; give "lifelong", "none" or the '
            "distribution of its duration."
        )
        refuse("immunity", model.immunity, remedy)
    if model.course.time_out and not model.course.time_out.moments()[0]:
        remedy = "without an illness nobody ever stops being susceptible; give illness as well."
        refuse("immunity", model.immunity, remedy)
    return model.space


def wave_at(number: float, model: Model, space: Space) -> LeastWave | None:
    """The slowest wave at a reproduction number, if there is one."""
    if number <= 1 + 1e-9 or not space.dispersal.tail.rate:
        return None
    tilt = partial(space.dispersal.tilt, dimensions=space.dimensions)
    return least_wave(number, model.course.generation, tilt, space.dispersal.tail.rate)


@dataclass(frozen=True, eq=False)
class Plan:
    model: Model
    space: Space
    times: Floats

    def __post_init__(self) -> None:
        if self.horizon > MOST_GENERATIONS * self.generation:
            raise InputError(
                f"until = {self.horizon:g}: a run may last at most {MOST_GENERATIONS:,} mean "
                "generation times. Shorten it, or check the unit of time."
            )

    @cached_property
    def generation(self) -> float:
        """The mean generation time."""
        return self.model.course.generation.moments()[0]

    @cached_property
    def horizon(self) -> float:
        """The last output time, unless that is 0."""
        return float(self.times[-1]) or 1e-3 * self.generation

    @cached_property
    def generations(self) -> float:
        """About how many generations the run lasts, and so how often an error is made."""
        if self.number <= 1:
            return 1 + self.horizon / self.generation
        return 1 + self.horizon / growth(math.log(self.number), self.model.course.generation)[1]

    @cached_property
    def lags(self) -> tuple[Lags, Lags, Lags]:
        """Of new cases, of the initial cases and of the initial recovered."""
        return lags_of(self.model, self.horizon)

    @cached_property
    def contact(self) -> Piecewise:
        """r0 times contact."""
        return self._pieces("contact").scaled(self.model.r0)

    @cached_property
    def outside(self) -> Piecewise:
        """The external force."""
        return self._pieces("external_force")

    def _pieces(self, key: str) -> Piecewise:
        return self.model.schedule(key).pieces(1.01 * self.horizon, self.generation)

    @cached_property
    def edges(self) -> Floats:
        """The times that no step crosses."""
        breaks = [time for time in (*self.contact.breaks, *self.outside.breaks) if time > 0]
        spare = round(EDGES_PER_GENERATION * (5 + self.horizon / self.generation))
        return edges_of(self.lags[0], self.lags[1:], breaks, self.horizon, spare)

    @cached_property
    def number(self) -> float:
        """The largest reproduction number at any time and place."""
        left, right = self.contact.table[:, :1], self.contact.table[:, 1:2]
        most = self.contact(left + (right - left) * (POINTS + 1) / 2).max(initial=0.0)
        return float(most * (1.0 if self.space.density is None else self.space.density.max()))

    @cached_property
    def growth_rate(self) -> float:
        """The fastest growth that this allows."""
        generation = self.model.course.generation
        return growth(math.log(self.number), generation)[0] if self.number > 1 else 0.0

    @cached_property
    def wave(self) -> LeastWave | None:
        """The slowest wave at that reproduction number."""
        return wave_at(self.number, self.model, self.space)

    def faintest(self, time: float) -> float:
        """How faint a separate outbreak may be at a time, and yet grow large before the end.

        It is 1 where there is only the one wave, which leaves nothing behind to flare up.
        """
        steady = isinstance(self.model.contact, float) and not self.model.external_force
        if steady and self.model.closed and self.space.even_density:
            return 1.0
        return math.exp(-self.growth_rate * max(self.horizon - time, 0.0))

    def widest_step(self, tolerance: float) -> float:
        """The step at which growth, which is fastest ahead of a front, is still followed."""
        rate = self.wave.speed * self.wave.decay_rate if self.wave else self.growth_rate
        if not rate:
            return self.horizon
        # The check loses 1.7e-13·z^13 per step of z = rate·width: Padé's error at order 6.
        return float(min((tolerance / (1 + rate * self.horizon) / 1.7e-13) ** (1 / 12), 4.0) / rate)

    def steps_remembered(self, tolerance: float) -> int:
        """An estimate of the most steps that are held at once."""
        case, generation = self.lags[0], self.model.course.generation
        reach = max(generation.reach(1e-2 * tolerance), case.lasts(1e-2 * tolerance))
        step = min(
            self.widest_step(tolerance), 0.7 * self.generation * (1e6 * tolerance) ** (1 / 8)
        )
        edges = np.searchsorted(self.edges, self.edges + reach) - np.arange(len(self.edges))
        graded = GRADED_STEPS if np.isinf(generation.pdf(generation.shift)) else 0
        return int(max(min(reach, self.horizon) / step, edges.max())) + 3 + graded

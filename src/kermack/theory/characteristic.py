"""The characteristic function, whose roots are the rates at which disturbances grow.

A disturbance exp(st) of the force on a group changes its incidence by response(s)/inertia(s)
times as much. The function is det(diag(inertia) − ĝ·diag(response)·transmission), which for one
group with immunity of some duration is Lauwerier's 11.34.
"""

import math

import numpy as np

from kermack.model.distribution import Distribution
from kermack.numerics.arrays import Complexes, Floats
from kermack.theory.envelope import Family, size
from kermack.theory.equilibrium import Equilibrium
from kermack.theory.fading import Recovered

RATIO = 1.25
"""Between neighbouring frequencies, where nothing oscillates."""


class Characteristic:
    """The function and what is known of it. Waning is followed over `depth` e-folds."""

    def __init__(self, state: Equilibrium, depth: float) -> None:
        turnover = self._turnover = state.turnover
        groups = np.flatnonzero(state.forces)  # the others have no disease to disturb
        forces = self.forces = state.forces[groups]
        self._transmission = state.transmission[np.ix_(groups, groups)]
        pairs = zip(forces.tolist(), groups.tolist(), strict=True)
        incidences = np.array([turnover.incidence(*pair) for pair in pairs])
        self._susceptible, self._recoveries = incidences / forces, incidences * turnover.recovering
        self._internal = 1 - state.external / forces
        rate = turnover.death_rate
        generation = turnover.model.course.generation
        self.pace = 1 / generation.moments()[0]
        self._generation = _Term(generation, 0.0) if self._transmission.any() else None
        self._absence = None if turnover.absence is None else _Term(turnover.absence, rate)
        terms = [term for term in (self._generation, self._absence) if term]
        self._recovered = (
            [Recovered(turnover.fading, force, depth) for force in forces.tolist()]
            if turnover.fading
            else []
        )
        parts: list[_Term | Recovered] = [*terms, *self._recovered]
        self.abscissa = max((part.abscissa for part in parts), default=-math.inf)
        """The transforms converge to the right of this."""
        self.limit = max((part.limit for part in parts), default=-math.inf)
        """They can be continued as far as this."""
        self.poles = [pole for term in terms for pole in term.poles]
        self._ripples = [ripple for term in terms for ripple in term.ripples]
        for force, recovered in zip(forces.tolist(), self._recovered, strict=False):
            self.poles += [-recovered.rate, -rate - force]
            before = self._absence.ripples[0][0] if self._absence else 0.0
            self._ripples.append((recovered.echo + before * bool(recovered.echo), math.inf))
            if recovered.lag:
                self._ripples.append((recovered.lag + before, 100 / recovered.lag))
        self.slowest = 1 / max([1 / (rate + forces.min()), *(lag for lag, _ in self._ripples)])
        """A rate below which the function has no features."""
        self.pulses = self._generation.envelope.outline.pulses if self._generation else 0.0
        self._unit = math.sqrt(self.slowest * self.pace)

    def __call__(self, s: Complexes) -> Complexes:
        inertia, response = self._waning(s) if self._recovered else self._lasting(s)
        if self._generation is None:
            return np.asarray(inertia.prod(axis=0))
        response = response * self._generation.time.laplace(s)
        if len(self.forces) == 1:
            return np.asarray(inertia[0] - response[0] * self._transmission[0, 0])
        matrices = -response.T[:, :, None] * self._transmission
        groups = np.arange(len(self.forces))
        matrices[:, groups, groups] += inertia.T
        # A positive factor moves no root and turns no phase; it keeps the determinant in range.
        lifted = self._absence is None or bool(self._turnover.fatality)
        matrices /= np.hypot(1, abs(s) / self._unit)[:, None, None] ** (
            lifted - bool(self._recovered)
        )
        return np.asarray(np.linalg.det(matrices))

    def _away(self, s: Complexes) -> tuple[Complexes, Complexes | float]:
        """The transform of the chance of being out of reach, times a factor that lifts its pole.

        Without deaths from the disease there is no pole, and so no root at −death_rate.
        """
        fatality, shifted = self._turnover.fatality, s + self._turnover.death_rate
        if self._absence is None:
            return np.full(s.shape, 1 / self._unit, complex), shifted / self._unit
        away = self._absence.time.survival_laplace(shifted)
        if not fatality:
            return away, 1.0
        return (fatality + (1 - fatality) * shifted * away) / self._unit, shifted / self._unit

    def _lasting(self, s: Complexes) -> tuple[Complexes, Complexes]:
        away, factor = self._away(s)
        return factor + self.forces[:, None] * away, self._susceptible[:, None] * factor + 0j

    def _waning(self, s: Complexes) -> tuple[Complexes, Complexes]:
        turnover, (away, factor) = self._turnover, self._away(s)
        shifted, forces = s + turnover.death_rate, self.forces[:, None]
        recovering = (1 - turnover.fatality) * turnover.model.course.recovery.laplace(shifted)
        staying, spared = np.swapaxes([recovered(s) for recovered in self._recovered], 0, 1)
        response = self._recoveries[:, None] * spared
        if turnover.births:
            response += turnover.births / (turnover.death_rate + forces) / (shifted + forces)
        return (away + factor * recovering * staying) * self._unit, factor * response * self._unit

    def gain(self, left: float, heights: Floats) -> Floats:
        """Where this is below 1, there is no root with Re s ≥ left and |Im s| ≥ height."""
        turnover, forces = self._turnover, self.forces[:, None]
        moved, fatality = left + turnover.death_rate, turnover.fatality
        back = (1 - fatality) * self._absence.envelope(moved, heights) if self._absence else 0.0
        onward = self._internal[:, None] * (
            self._generation.envelope(left, heights) if self._generation else 0.0
        )
        if not self._recovered:
            return np.asarray((forces * (1 + back) / size(moved, heights) + onward).max(axis=0))
        first, second = np.swapaxes([r.bounds(left, heights) for r in self._recovered], 0, 1)
        never = turnover.births / (turnover.death_rate + forces) / size(moved, heights)
        depletion = forces * (never + self._recoveries[:, None] * second)
        gains = back * forces * first + onward * (1 + depletion / self._susceptible[:, None])
        return np.asarray(gains.max(axis=0))

    def heights(self, top: float) -> Floats:
        """Frequencies from 0 to `top`, close enough to follow the function's oscillation."""
        lowest = min(0.1 * self.slowest, 0.1 * top)
        steps = math.ceil(math.log(top / lowest, RATIO))
        heights = np.append(0.0, top * RATIO ** np.arange(-steps, 1.0))
        lags = np.zeros(steps + 1)
        for lag, until in self._ripples:
            lags = np.maximum(lags, lag * (heights[:-1] < until))
        counts = np.append(0.0, np.cumsum(np.ceil(np.diff(heights) * lags / 0.8).clip(1)))
        return np.asarray(np.interp(np.arange(counts[-1] + 1), counts, heights))

    def samples(self, top: float) -> float:
        """About how many `heights` there are."""
        return max((lag * min(top, until) for lag, until in self._ripples), default=0.0)


class _Term:
    """The transform of a waiting time at s + rate."""

    def __init__(self, time: Distribution, rate: float) -> None:
        self.time, self.envelope = time, Family(time)
        outline, (mean, sd) = self.envelope.outline, time.moments()
        self.abscissa, self.limit = time.abscissa - rate, outline.limit - rate
        self.poles = [pole - rate for pole in outline.poles]
        self.ripples = [(mean + 3 * sd, 10 * outline.sharpness), (outline.echo, math.inf)]
        """Lags, each with the frequency up to which it makes the transform oscillate."""

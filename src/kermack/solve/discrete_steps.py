"""A model in discrete time, set out for the march."""

import math
from collections.abc import Callable

import numpy as np

from kermack.errors import InputError
from kermack.model.grid import instants
from kermack.model.model import Model
from kermack.model.parts import Discrete
from kermack.model.spec import refuse
from kermack.numerics.arrays import Floats, Integers
from kermack.numerics.running_sums import NODES, as_kernel, convolved, new_history
from kermack.solve.discrete_cohorts import Cohorts, new_cohorts
from kermack.solve.discrete_fates import aged_case_fate, case_fate, immune_fate, later, wanes
from kermack.solve.discrete_march import State, Terms, march

STRIDE = 2048
"""Steps between two looks at the clock and the keyboard."""


def discrete_part(model: Model) -> Discrete:
    """The model's `discrete`, if all its other parts have a meaning in discrete time."""
    if model.discrete is None:
        raise InputError("This needs a model in discrete time; add discrete = { step = 1 }.")
    for key in ("space", "infectivity"):
        if getattr(model, key) is not None:
            refuse(key, getattr(model, key), "is not defined in discrete time; leave out discrete.")
    return model.discrete


def born_per_step(model: Model, births: Floats) -> Floats:
    """The share born within one step at these rates, and alive at its end."""
    step, rate = discrete_part(model).step, model.death_rate
    return births / model.population * (-math.expm1(-rate * step) / rate if rate else step)


class Steps:
    """The first `count` times of a model, and the kernels that link them."""

    def __init__(self, model: Model, count: int) -> None:
        discrete = discrete_part(model)
        self.model, self.count, self.step = model, count, discrete.step
        self.start = model.start
        self.fate = self.seed_fate = case_fate(model, self.step, count)
        if model.initial.age is not None:
            self.seed_fate = aged_case_fate(model, self.step, count, model.initial.age)
        self.immune_fate = immune_fate(model, self.step, count)

        ages = model.course.case_ages
        self.seed_ages = np.ones(1) if ages is None else ages.atoms[:, 1]
        generation = model.course.generation.on_grid(self.step, len(self.seed_ages) - 1 + count)
        seed_force = generation if ages is None else later(self.seed_ages, generation)
        times = instants(self.step, count)
        births = born_per_step(model, model.schedule("births")(times))
        self.terms = Terms(
            linear=discrete.rule == "linear",
            survival=math.exp(-model.death_rate * self.step),
            mixing=np.array(model.groups.mixing if model.groups else [[1.0]], order="C"),
            transmission=model.r0 * model.schedule("contact")(times),
            external=self.step * model.schedule("external_force")(times),
            generation=as_kernel(generation[:count]),
            release=as_kernel(self.fate.released),
            seed_force=np.outer(self.start.infected, seed_force),
            births=np.outer(self.start.size, np.append(0.0, births[:-1])),
            seed_release=np.outer(self.start.infected, self.seed_fate.released)
            + np.outer(self.start.recovered, self.immune_fate.released),
        )

    def solve(
        self,
        disturbance: Floats | float = 1.0,
        report: Callable[[float], None] | None = None,
        stagger: int = 0,
    ) -> tuple[State, int]:
        """The state, and the last time at which it is valid.

        `disturbance` scales the forces, and `stagger` shifts the blocks that cohorts are summed in.
        """
        shape = len(self.start.size), self.count
        state = State(new_history(*shape), np.zeros(shape), np.zeros(shape), np.zeros(shape))
        state.susceptible[:, 0] = self.start.susceptible
        if wanes(self.model):
            cohorts = self._cohorts(state, stagger)
        else:
            state.susceptible[:, 0] += self.terms.seed_release[:, 0]
            cohorts = new_cohorts(np.zeros((0, 0)), 0, np.zeros(0))
        terms = self.terms._replace(
            transmission=self.terms.transmission * disturbance,
            external=self.terms.external * disturbance,
        )
        for first in range(0, self.count - 1, STRIDE):
            last = min(first + STRIDE, self.count - 1)
            if (reached := march(terms, cohorts, state, first, last)) < last:
                return state, reached
            if report:
                report(last / self.count)
        return state, self.count - 1

    def _cohorts(self, state: State, stagger: int) -> Cohorts:
        """The recovered at time 0, which also go into the state."""
        model, ages = self.model, self.model.initial
        immune = ages.recovered_age.on_grid(self.step) if ages.recovered_age else np.ones(1)
        # Without an illness, the initial cases have been recovered since their infection.
        cases = ages.age.on_grid(self.step) if ages.age and not model.course.illness else np.ones(1)
        earliest = max(len(immune), len(cases)) - 1 + stagger
        people = np.zeros((len(self.start.size), NODES * ((earliest + self.count) // NODES + 2)))
        by_age = people[:, earliest::-1]
        by_age[:, : len(immune)] = np.outer(self.start.recovered, immune)
        by_age[:, : len(cases)] += np.outer(self.terms.seed_release[:, 0], cases)

        levels = model.immunity(instants(self.step, earliest - stagger + self.count + 1))
        levels = np.pad(levels, (0, stagger), mode="edge")
        state.recovered[:, 0] = by_age.sum(axis=1)
        state.exposed[:, 0] = by_age @ levels[: earliest + 1]
        return new_cohorts(people, earliest, levels)

    def infections(self, state: State) -> Floats:
        """[group, n]: those infected in the step that ends at time n."""
        return state.infections.blocks[:, : self.count]

    def reproduction(self, state: State) -> Floats:
        """[n, group]: r0 times contact times the share that is effectively susceptible."""
        effective = (state.susceptible + state.exposed).T / self.start.size
        if self.model.groups and self.model.groups.susceptibility:
            effective *= self.model.groups.susceptibility
        return np.asarray(self.terms.transmission[:, None] * effective)

    def members(self, state: State, name: str, at: Integers) -> Floats:
        """[time, group]: the infected, recovered or dead."""
        if name == "recovered" and wanes(self.model):
            return np.ascontiguousarray(state.recovered[:, at].T)
        members = np.outer(getattr(self.seed_fate, name)[at], self.start.infected)
        members += np.outer(getattr(self.immune_fate, name)[at], self.start.recovered)
        if (kernel := getattr(self.fate, name)).any():
            sums = convolved(self.infections(state), kernel, at)
            members += self.terms.survival * np.maximum(sums, 0.0)
        return members

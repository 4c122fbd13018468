"""The classes at the output times, written as the steps go by."""

import numpy as np

from kermack.numerics.arrays import Floats
from kermack.numerics.cell import lagrange
from kermack.numerics.fields import add_samples
from kermack.solve.space.history import SOLUTION, Record
from kermack.solve.space.plan import Plan
from kermack.solve.space.population import Population
from kermack.solve.space.step import Stepper
from kermack.solve.space.weights import averages, sums_to
from kermack.solve.timetable import SAME_TIME


def series_of(plan: Plan) -> list[str]:
    """The series that take memory."""
    names = ["susceptible", "recovered", "incidence", "cumulative", "reproduction_number"]
    return (
        names
        + ["infected"] * bool(plan.model.course.illness)
        + ["dead"] * bool(plan.model.fatality)
    )


class Frames:
    """Each series as [time, cell], in densities of people."""

    def __init__(self, plan: Plan, population: Population) -> None:
        self._plan, self._population = plan, population
        shape = (len(plan.times), len(population.people))
        self.series = {name: np.zeros(shape) for name in series_of(plan)}
        self._slack = 4 * SAME_TIME * plan.horizon
        self._written = 0

    def write(self, step: Record, records: list[Record], state: Floats, stepper: Stepper) -> None:
        """Fill in the times within the step just solved, from the state at its start."""
        plan, model, population = self._plan, self._plan.model, self._population
        end = np.searchsorted(
            plan.times, step.start + step.width - min(self._slack, step.width / 2)
        )
        if end <= self._written:
            return
        chosen, self._written = slice(self._written, end), int(end)
        times = plan.times[chosen]
        shares = np.maximum(times - step.start, 0.0) / step.width
        sums, heights = sums_to(shares), lagrange(shares) / step.width
        frames = {name: values[chosen] for name, values in self.series.items()}
        # Until they are complete, some frames hold the sums that go into others.
        terms = [
            ("cumulative", step.fields[SOLUTION], sums),
            ("incidence", stepper.pressure, heights),
        ]
        if len(stepper.returns):
            terms.append(("recovered", stepper.returns, sums))
        for name, kind in (("infected", "ill"), ("dead", "dying")):
            for record in [*records, step] if name in frames else []:
                ages = times - record.start + (-record.width or self._slack)
                weights = averages(getattr(record.lags, kind), ages, record.width)[:, ::-1].copy()
                if weights.any():
                    terms.append((name, record.fields[SOLUTION], weights))
        after = times + self._slack
        contact, outside = plan.contact(after), plan.outside(after)

        def complete(low: int, high: int) -> None:
            for name, field, weights in terms:
                add_samples(frames[name], field, weights, low, high)
            susceptible, cumulative, returned = state[:, low:high]
            seed, immune = population.infected[low:high], population.recovered[low:high]
            for index in range(len(times)):
                now = {name: values[index, low:high] for name, values in frames.items()}
                new, back = np.maximum(now["cumulative"], 0.0), now["recovered"]
                np.maximum(susceptible - new + back, 0.0, out=now["susceptible"])
                np.add(cumulative, new, out=now["cumulative"])
                ever = now["cumulative"] + seed
                if "dead" in now:
                    now["dead"][:] = model.fatality * ever - now["dead"]
                gone = now.get("infected", 0.0) + now.get("dead", 0.0) + returned + back
                np.subtract(ever + immune, gone, out=now["recovered"])
                now["incidence"] *= contact[index]
                now["incidence"] += outside[index]
                now["incidence"] *= now["susceptible"]
                np.multiply(now["susceptible"], contact[index], out=now.pop("reproduction_number"))
                for values in now.values():
                    np.maximum(values, 0.0, out=values)
                    values *= model.population

        stepper.bands.map(complete)

    def mark_infinite(self, time: float, cells: Floats) -> None:
        """Say that incidence is infinite where `cells` is above 0, if that is an output time."""
        for index in np.flatnonzero(abs(self._plan.times - time) <= self._slack):
            self.series["incidence"][index, cells > 0] = np.inf

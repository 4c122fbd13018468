"""Stepping through time, with widths that follow the solution.

The solution is a polynomial of degree 7 on each step. Its last terms bound the error within the
step. Errors that are carried on are far smaller, and are measured against a check: a second
solution of degree 5 on the same steps, which starts each one from the first and so costs little.
"""

import math
from functools import partial

import numpy as np

from kermack.errors import ConvergenceError
from kermack.numerics.arrays import Floats
from kermack.numerics.cell import WEIGHTS
from kermack.progress import Progress
from kermack.solve.space.frames import Frames
from kermack.solve.space.history import CHECK, SOLUTION, History, Record
from kermack.solve.space.plan import Plan
from kermack.solve.space.population import Population
from kermack.solve.space.reaction import extrapolate
from kermack.solve.space.step import Step, Stepper, step_of
from kermack.solve.timetable import SAME_TIME

# Shares of the accuracy that is aimed at:
WITHIN_STEP = 0.5
RELATIVE = 10.0
"""For the same error as a share of the active cases, so that tiny epidemics are followed too."""
ITERATION = 2.0
"""For the last change in the iteration. The check goes on from there, and so sees what is left."""
CUT_OFF = 0.01
"""For the tails of the kernels in time. This and the last are spread over the generations."""

MOST_TRIES = 2000
"""Per generation and per edge."""
NARROWEST = 1e-12
"""The least width of a step, as a share of its time."""


class March:
    """One run. Afterwards `frames`, `totals`, `pulses` and `error` hold its outcome."""

    def __init__(
        self, plan: Plan, population: Population, stepper: Stepper, room: int, accuracy: float
    ) -> None:
        self._plan, self._stepper, self._accuracy = plan, stepper, accuracy
        cells = len(population.people)
        self._history = History(cells, room)
        self._states = [np.zeros((3, cells)) for _ in (SOLUTION, CHECK)]
        self._next = np.zeros((3, cells))
        for state in self._states:
            state[0] = population.susceptible
        self._history.add_pulse(0.0, plan.lags[1], [population.infected] * 2)
        if plan.model.course.time_out:
            self._history.add_pulse(0.0, plan.lags[2], [population.recovered] * 2)
        self._last: Record | None = None
        self._carried = self._within = 0.0
        self.frames = Frames(plan, population)
        self.totals: list[tuple[float, float, Floats]] = []
        """Start, width and infections of each step or pulse, summed over the cells."""

    @property
    def error(self) -> float:
        """The estimated largest error of a class."""
        return 2 * self._carried + self._within + 5 * CUT_OFF * self._accuracy + 1e-14

    def run(self, progress: Progress) -> None:
        """Go from time 0 to the horizon."""
        plan, time = self._plan, 0.0
        widest = plan.widest_step(self._accuracy)
        width = min(plan.generation / 2, widest)
        pulse, tries = self._pulse(time), 0
        for passed, edge in enumerate(plan.edges.tolist()):
            while time < edge:
                tries += 1
                if tries > MOST_TRIES * (2 + passed + time / min(plan.generation, widest)):
                    self._failed(time, forced=True)
                count = math.ceil((edge - time) / width - 1e-9)
                end = edge if count <= 1 else time + (edge - time) / count
                tried, least = end - time, max(NARROWEST * time, 1e-200 * plan.generation)
                excess = self._try(time, tried, forced=width <= least)
                factor = 0.9 * max(excess, 1e-30) ** (-1 / 8)
                if excess <= 1 or width <= least:
                    if pulse is not None:
                        self.frames.mark_infinite(time, pulse)
                    time, pulse = end, None
                    width = max(tried * min(factor, 3.0), width if factor > 1.5 else 0.0)
                    progress.update(time / plan.horizon)
                else:  # a singularity gives way far more slowly than the order promises
                    width = tried * max(factor if time and excess < 30 else factor**3, 1e-2)
                width = min(max(width, least), widest)
            pulse = self._pulse(time)
        # A sliver more gives the last frame as all others are: continuous from the right.
        self._try(time, max(1e-4 * min(width, time), 1e-10 * time), forced=True)
        if pulse is not None:
            self.frames.mark_infinite(time, pulse)

    def _try(self, start: float, width: float, forced: bool) -> float:
        """Take a step if it is accurate enough. Returns its error as a share of what is allowed."""
        plan, history, stepper, last = self._plan, self._history, self._stepper, self._last
        step, field = step_of(plan, history.records, start, width), history.new_field()
        if last is not None and last in history.records[-1:]:
            stepper.bands.map(
                partial(extrapolate, field, last.fields[SOLUTION], width / last.width)
            )
        else:
            field[:] = 0.0
        change = max(ITERATION * self._accuracy / plan.generations, 1e-14)
        rows = stepper.advance(step, SOLUTION, field, self._states[SOLUTION], self._next, change)
        if rows is None:
            history.release([field])
            return self._failed(start, forced)
        # Integrated, the first term that is left out is about this large.
        error = 0.03 * float(np.maximum(rows[:2, 7], 0.1 * rows[:2, 6]).sum())
        active = history.active(start) + rows[0, 0] + rows[1, 0]
        allowed = self._accuracy * min(WITHIN_STEP, RELATIVE * active) + 1e-240
        if error > allowed and not forced:
            history.release([field])
            return error / allowed
        record = Record(start, width, plan.lags[0], [field], float(rows[0, 0]))
        self.frames.write(record, history.records, self._states[SOLUTION], stepper)
        if start >= plan.horizon:
            return 0.0
        self._states[SOLUTION], self._next = self._next, self._states[SOLUTION]
        recent = None
        if step.faintest < 1:
            recent = stepper.pressure @ WEIGHTS * (plan.generation / width)

        record.fields.append(history.new_field())
        self._check(step, record, change)
        self._within = max(self._within, error)

        self.totals.append((start, width, rows[2]))
        self._last = record
        if record.peak:
            history.records.append(record)
        else:
            history.release(record.fields)
        history.forget(
            start + width, CUT_OFF * self._accuracy / plan.generations, step.faintest, recent
        )
        return error / allowed

    def _check(self, step: Step, record: Record, change: float) -> None:
        """Take the same step at the lower order, and compare the states at its end."""
        solution, before = self._states
        record.fields[CHECK][:] = record.fields[SOLUTION]
        if (
            self._stepper.advance(step, CHECK, record.fields[CHECK], before, self._next, change)
            is None
        ):
            record.fields[CHECK][:], self._next[:] = record.fields[SOLUTION], solution
            self._carried += self._accuracy
        self._states[CHECK], self._next = self._next, before
        gaps = np.subtract(self._states[CHECK][:2], solution[:2], out=before[:2])
        self._carried = max(self._carried, float(np.abs(gaps, out=gaps).max()))

    @staticmethod
    def _failed(time: float, forced: bool) -> float:
        if forced:
            raise ConvergenceError(
                f"Near time {time:.6g} infection is too fast to follow. "
                "Look for a rate or a duration in the wrong unit."
            )
        return 29.0

    def _pulse(self, time: float) -> Floats | None:
        """Apply what happens at one instant: first the end of immunity, then infection."""
        plan, history = self._plan, self._history
        slack, infected, returns = 4 * SAME_TIME * plan.horizon, [], plan.lags[0].returns.atoms
        for which, state in enumerate(self._states):
            back = history.pulsed("returns", time, slack, which)
            if back is not None:
                state[::2] += back
            source = history.pulsed("transmission", time, slack, which)
            if source is not None:
                force = plan.contact(time + slack) * np.maximum(self._stepper.spread(source), 0.0)
                infected.append(-state[0] * np.expm1(-force))
                state[0] *= np.exp(-force)
                state[1] += infected[-1]
                state[::2] += infected[-1] * returns[returns[:, 0] == 0, 1].sum()
        if not infected:
            return None
        history.add_pulse(time, plan.lags[0], infected)
        self.totals.append((time, 0.0, np.full(len(WEIGHTS), infected[SOLUTION].sum())))
        return np.asarray(infected[SOLUTION])

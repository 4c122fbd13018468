"""Simulation in discrete time."""

import numpy as np

from kermack.errors import InputError, warn
from kermack.model.model import Model
from kermack.model.schedules import SCHEDULED_KEYS
from kermack.numerics.arrays import Floats, Integers
from kermack.progress import Progress
from kermack.result import number
from kermack.solve.discrete_march import State
from kermack.solve.discrete_steps import Steps, discrete_part
from kermack.solve.run import Run
from kermack.solve.troughs import UNDERFLOW, trough_notes

MOST_STEPS = 10_000_000
"""Over all groups; each takes about 300 bytes."""
ROUNDING = 4e-15
"""A relative error that is well above what rounding does to one sum."""
STAGGER = 85
"""Cohorts by which the second run shifts its blocks, so that it does not share their error."""


def simulate_discrete(model: Model, times: Floats, tolerance: float) -> Run:
    """The model at the given times, which are multiples of its step.

    The recursion is exact but for rounding. What that grows to is estimated from a second run
    with slightly disturbed forces, which a chaotic orbit soon leaves.
    """
    at = _steps_at(model, times)
    steps = Steps(model, int(at[-1]) + 1)
    with Progress("Simulating") as progress:
        state, reached = steps.solve(report=lambda done: progress.update(done / 2))
        if reached < at[-1]:
            raise out_of_range(reached + 1, steps.step)
        jitter = 1 + _rounding(steps) * (1 + 2 * np.sin(np.arange(steps.count) ** 2.0))
        twin, _ = steps.solve(jitter, lambda done: progress.update((1 + done) / 2), STAGGER)
    errors = _errors(steps, state, twin)

    new = steps.infections(state)
    incidence = new.copy()
    incidence[:, 0] = np.multiply(steps.start.infected, steps.seed_ages[0])
    shares = {
        "susceptible": state.susceptible[:, at].T,
        **{name: steps.members(state, name, at) for name in ("infected", "recovered", "dead")},
        "incidence": incidence[:, at].T / steps.step,
        "cumulative": np.cumsum(new, axis=1, dtype=np.longdouble)[:, at].T.astype(float),
    }
    series = {name: values * model.population for name, values in shares.items()}
    series["reproduction_number"] = steps.reproduction(state)[at]
    if model.groups is None:
        series = {name: values[:, 0] for name, values in series.items()}

    everyone = new.sum(axis=0)
    cumulative = np.cumsum(everyone, dtype=np.longdouble).astype(float)
    peak = int(everyone.argmax())
    notes = [*model.notes, *_remarks(steps, state)]
    if lost := underflow(steps, state):
        errors[-1] = 1.0
        notes.append(
            warn(
                f"The tolerance is not met: after time {number(lost * steps.step, 6)} incidence is "
                "too small for floating point, so a later wave may be missing."
            )
        )
    elif errors[-1] > tolerance:
        notes.append(warn(_missed(errors, tolerance, steps.step)))
    return Run(
        model=model,
        time=np.array(times, float),
        infected=series.pop("infected") if model.course.illness else None,
        **{name: values for name, values in series.items() if name != "infected"},
        attack_rate=float(cumulative[-1]),
        peak_time=peak * steps.step if peak else None,
        peak_incidence=float(everyone[peak]) * model.population / steps.step if peak else None,
        halfway_time=steps.step * crossing(cumulative, cumulative[-1] / 2) if peak else None,
        error_estimate=float(errors[-1]),
        tolerance=tolerance,
        notes=tuple(notes),
    )


def crossing(cumulative: Floats, level: float) -> float:
    """The step at which a level above 0 is reached, interpolated as in Lauwerier's table 9.3."""
    n = int(np.searchsorted(cumulative, level))
    return float(n - (cumulative[n] - level) / (cumulative[n] - cumulative[n - 1]))


def out_of_range(n: int, step: float) -> InputError:
    """The error for a linear rule that has failed at step n."""
    return InputError(
        f"discrete.rule = 'linear' leaves the valid range at step {n} (time {n * step:g}): it "
        "infects more people than there are to infect. Set discrete.rule = 'exponential', which "
        "cannot, or take a shorter step."
    )


def _steps_at(model: Model, times: Floats) -> Integers:
    step = discrete_part(model).step
    exact = times / step
    if not exact[-1] * len(model.start.size) <= MOST_STEPS:
        raise InputError(
            f"Time {times[-1]:g} is {exact[-1]:.3g} steps of discrete.step = {step:g}, and a run "
            f"holds {MOST_STEPS:,} over all groups. End sooner or take a longer step."
        )
    at = np.round(exact)
    if (between := abs(exact - at) > 1e-9 * np.maximum(at, 1)).any():
        raise InputError(
            f"Time {times[between.argmax()]:.10g} falls between two steps of discrete.step = "
            f"{step:g}. Make until, every and times multiples of the step."
        )
    return at.astype(np.int64)


def _rounding(steps: Steps) -> float:
    """What rounding does to the susceptible, in whom it adds up for as long as they turn over."""
    lifetime = 1 / max(1 - steps.terms.survival, 1 / steps.count)
    return ROUNDING * (1 + (lifetime / 100 if steps.model.death_rate else steps.count**0.5 / 30))


def _errors(steps: Steps, state: State, twin: State) -> Floats:
    """The largest error so far, at each step."""
    cumulative = np.cumsum(steps.infections(state), axis=1)
    gaps = abs(cumulative - np.cumsum(steps.infections(twin), axis=1))
    gaps = np.maximum(gaps, abs(state.susceptible - twin.susceptible))
    # A class is a difference of the cumulative at two times, so it may be off by twice as much.
    errors = 2 * gaps.sum(axis=0) + _rounding(steps) * (1 + cumulative.sum(axis=0))
    return np.maximum.accumulate(errors)


def _missed(errors: Floats, tolerance: float, step: float) -> str:
    reached = f"The tolerance {tolerance:g} is not met: the error may reach {errors[-1]:.1e}. "
    if errors[-1] < 1e-10:
        return reached + "Rounding allows no better; ask for a larger tolerance."
    return reached + (
        f"From time {number(step * np.argmax(errors > tolerance), 6)} on, the orbit has amplified "
        "rounding errors beyond it, as a chaotic one does. Later values show what such an orbit "
        "looks like, but predict nothing."
    )


def _remarks(steps: Steps, state: State) -> list[str]:
    model, step, notes = steps.model, steps.step, []
    new = steps.infections(state)
    excess = (new[:, 1:] > (state.susceptible + state.exposed)[:, :-1] * (1 + 1e-9)).any(axis=0)
    if excess.any():
        notes.append(
            f"At step {excess.argmax() + 1} the linear rule infects more than were susceptible; "
            "only those who return make up for it. The exponential rule counts nobody twice."
        )
    for key in SCHEDULED_KEYS:
        for time in model.schedule(key).breaks:
            if 0 < time < step * (steps.count - 1) and 1e-9 < time / step % 1 < 1 - 1e-9:
                notes.append(
                    f"{key} changes at time {time:g}, between two steps. A step takes the value "
                    "that a schedule has at its start."
                )
                break
    return notes + _trough(steps, state)


def _trough(steps: Steps, state: State) -> list[str]:
    """A note on the quietest generation that both follows and precedes a busier one."""
    width = round(steps.model.course.generation.moments()[0] / steps.step)
    sums = np.add.reduceat(steps.infections(state).sum(axis=0), np.arange(0, steps.count, width))
    before, after = np.maximum.accumulate(sums), np.maximum.accumulate(sums[::-1])[::-1]
    low = np.flatnonzero((sums > 2 * UNDERFLOW) & (2 * sums < np.minimum(before, after)))
    if not len(low):
        return []
    least, times = low[sums[low].argmin()], steps.step * np.arange(steps.count, dtype=float)
    trough = times[least * width], sums[least] / 2, after[least] / 2
    return trough_notes(steps.model, times, steps.reproduction(state), *trough)


def underflow(steps: Steps, state: State) -> int:
    """The step at which incidence sinks out of floating point though it could return; or 0."""
    everyone = steps.infections(state).sum(axis=0)
    last = int(np.flatnonzero(everyone > UNDERFLOW)[-1:].sum())
    if not 0 < everyone[last] < 1e-250:
        return 0
    generation = steps.model.course.generation.moments()[0] / steps.step
    regained = np.cumsum(steps.reproduction(state)[last:].max(axis=1) - 1).max() / generation
    return last if regained > 100 else 0  # of about 600 e-folds that it would take

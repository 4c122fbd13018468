"""The period and range of lasting waves, from ever longer simulations."""

import math
from typing import Any

import numpy as np

from kermack.errors import ConvergenceError, InputError, hushed
from kermack.model.model import Model
from kermack.model.schedules import SCHEDULED_KEYS, Product
from kermack.numerics.arrays import Floats, Integers
from kermack.solve.simulate import simulate
from kermack.theory.cycle_result import Cycle
from kermack.theory.endemic import check_recurrent, endemic_state
from kermack.theory.envelope import Family
from kermack.theory.threshold import endemic_threshold
from kermack.theory.turnover import Turnover, settled

NAMES = ("susceptible", "infected", "recovered", "incidence")
WINDOW = 16
"""The periods, as first guessed, that are looked at. A cycle may take up to half of them."""
DOUBLINGS = 8
AGREEMENT = 1e-6
"""Between two runs, the second twice as long; which then is much closer still."""
REPEATS = 1e-4
TOLERANCE = 1e-9
MOST_POINTS = 100_000


def limit_cycle(model: Model) -> Cycle:
    """The cycle into which the model settles from its own start, by itself or driven by seasons.

    A model that settles at a steady state or dies out is refused with that reason. One that does
    not repeat itself, as in chaos, raises `ConvergenceError`.
    """
    check_recurrent(model)
    if not (any(model.start.infected) or model.external_force):
        raise InputError("initial.infected is 0, so nothing happens. Give some initial cases.")
    if not model.discrete and Family(model.course.generation).outline.pulses:
        raise InputError(
            "With a fixed generation time incidence comes in pulses and has no range. Give it "
            "some spread, or set discrete."
        )
    forcing, stable = _forcing(model), False
    if forcing is None:
        state = endemic_state(model)
        waves = [2 * math.pi / root.imag for root in state.roots if root.imag]
        guess = state.period or next(iter(waves), None) or state.damping_time
        guess, stable = guess or 10 * model.course.generation.moments()[0], state.stable
    else:
        guess = forcing
    earlier: Cycle | None = None
    swing = math.inf
    for doubling in range(DOUBLINGS):
        time, series, notes = _late_run(model, guess, 2 * WINDOW * 2**doubling, forcing)
        incidence = series["incidence"]
        before, swing = swing, float(np.ptp(incidence) / (incidence.mean() or 1))
        if stable and (swing < 1e-6 or (doubling and swing < min(0.7 * before, 0.1))):
            raise InputError(
                "There is no limit cycle from this start: the waves die down to the endemic "
                "state, which is stable. See analyze, and its --critical."
            )
        cycle = _cycle(model, time, series, forcing, notes)
        if cycle and earlier and _agree(cycle, earlier, loosely=bool(model.discrete)):
            return cycle
        earlier = cycle
        if not (cycle or forcing) and swing > 1 and len(_rises(np.log(incidence + 1e-300))[0]) < 4:
            guess *= 2  # deep troughs make waves far slower than small disturbances
    raise ConvergenceError(
        f"The epidemic has not settled into a cycle by time {time[-1]:.6g}. It may be chaotic, "
        "mix two periods, or be very near a change of stability; simulate it and look."
    )


def _forcing(model: Model) -> float | None:
    """The common period of the schedules that have one."""
    schedules = {key: model.schedule(key) for key in SCHEDULED_KEYS}
    for key, schedule in schedules.items():
        if schedule.cycle is None:
            settled(model, key)
    cyclic = tuple(schedule for schedule in schedules.values() if schedule.cycle)
    if not cyclic:
        return None
    period = Product(factors=cyclic).cycle
    if period is None:
        raise InputError("There is no cycle: the schedules have no common period. Round theirs.")
    steady = schedules["births"].cycle is None and Turnover(model)  # refuses what cannot last
    alone = schedules["external_force"].final == 0
    if alone and steady and steady.saturates and steady.totals.max() < math.inf:
        cases = endemic_threshold(model).reproduction_number
        if cases <= 1:
            raise InputError(
                f"There is no cycle: over the seasons one case causes {cases:.4g} cases, so the "
                "disease dies out."
            )
    return period


def _late_run(
    model: Model, guess: float, periods: int, forcing: float | None
) -> tuple[Floats, dict[str, Floats], tuple[str, ...]]:
    """The last stretch of a run, summed over the groups."""
    if model.discrete:
        step = model.discrete.step
        # Waves that never repeat exactly reach their extremes only now and then.
        last = math.ceil(guess / step * periods * (1 if forcing else 16))
        first = last - math.ceil(WINDOW * guess / step) if forcing else last // 2
        time = step * np.arange(first, last + 1.0)
    else:
        per_period = max(600, math.ceil(20 * guess / model.course.generation.moments()[0]))
        count = min(WINDOW * per_period, MOST_POINTS)
        time = np.linspace(guess * (periods - WINDOW), guess * periods, count + 1)
    with hushed():
        # The tolerance covers the phase too, which may drift; the cycle is checked by itself.
        run = simulate(model, times=time, tolerance=TOLERANCE)
    series = {
        name: np.reshape(getattr(run, name), (len(time), -1)).sum(axis=1)
        for name in NAMES
        if getattr(run, name) is not None
    }
    return time, series, tuple(note for note in run.notes if "tolerance" not in note)


def _rises(signal: Floats) -> tuple[Integers, float]:
    """The rows after which a signal rises through the middle of its range, and that level."""
    level = float(signal.max() + signal.min()) / 2
    return np.flatnonzero((signal[:-1] < level) & (signal[1:] >= level)), level


def _cycle(
    model: Model,
    time: Floats,
    series: dict[str, Floats],
    forcing: float | None,
    notes: tuple[str, ...],
) -> Cycle | None:
    """The cycle at the end of a run, if it has come to repeat itself."""
    from scipy.interpolate import CubicSpline

    signal = np.log(np.maximum(series["incidence"], 1e-300))
    curve, (rises, level) = CubicSpline(time, signal), _rises(signal)
    crossings = time[rises] + (time[1] - time[0]) * (level - signal[rises]) / np.diff(signal)[rises]
    if model.discrete and not forcing:
        if len(rises) < 4:
            return None
        place = (np.arange(len(rises) - 1) + 0.5) / (len(rises) - 1)
        # Weights that vanish smoothly at both ends make the mean converge fast.
        period = float(np.average(np.diff(crossings), weights=np.exp(1 / (place * (place - 1)))))
        shown = time >= time[-1] - WINDOW * period
        least, most = ({k: float(f(v)) for k, v in series.items()} for f in (np.min, np.max))
        orbit = {name: values[shown] for name, values in series.items()}
        return Cycle(model, period, least, most, time[shown] - time[shown][0], orbit, notes)
    if forcing:
        end, lags = time[-1], forcing * np.arange(1, WINDOW // 2 + 1)
    elif len(rises) < 2:
        return None
    else:
        for _ in range(3):
            crossings -= (curve(crossings) - level) / curve(crossings, 1)
        end, lags = crossings[-1], crossings[-1] - crossings[-2::-1]
    for lag in lags[lags <= (time[-1] - time[0]) / 2].tolist():
        late = time >= time[-1] - lag
        if abs(curve(time[late] - lag) - signal[late]).max() <= REPEATS * np.ptp(signal):
            return _one_period(model, time, series, end - lag, lag, notes)
    return None


def _one_period(
    model: Model,
    time: Floats,
    series: dict[str, Floats],
    start: float,
    period: float,
    notes: tuple[str, ...],
) -> Cycle:
    from scipy.interpolate import CubicSpline

    phases = np.linspace(0, period, round(period / (time[1] - time[0])) + 1)
    orbit, least, most = {}, {}, {}
    for name, values in series.items():
        curve: Any = CubicSpline(time, values)
        orbit[name] = np.maximum(curve(start + phases), 0.0)
        around = [orbit[name]]
        for peak in () if model.discrete else (orbit[name].argmin(), orbit[name].argmax()):
            around.append(_refined(orbit[name], curve, start + phases[peak], phases[1], peak))
        least[name], most[name] = (float(f(np.concatenate(around))) for f in (np.min, np.max))
    return Cycle(model, period, least, most, phases, orbit, notes)


def _refined(orbit: Floats, curve: Any, place: float, step: float, row: int) -> Floats:
    """Values around an extreme; none beside a jump, where a spline would overshoot."""
    slopes = np.diff(orbit[:-1].take(np.arange(row - 3, row + 4), mode="wrap"))
    bends = abs(np.diff(slopes))
    if bends.max() > 3 * bends.min():
        return orbit[:0]
    return np.asarray(np.maximum(curve(place + step * np.linspace(-1, 1, 401)), 0.0))


def _agree(one: Cycle, other: Cycle, *, loosely: bool) -> bool:
    """Whether two runs found the same cycle. Classes that drift away, or to 0, are not asked."""
    allowed = AGREEMENT * (100 if loosely else 1) * one.maximum["incidence"]
    return abs(one.period / other.period - 1) <= AGREEMENT and all(
        abs(mine["incidence"] - theirs["incidence"]) <= allowed
        for mine, theirs in ((one.minimum, other.minimum), (one.maximum, other.maximum))
    )

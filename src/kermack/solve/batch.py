"""Many closed, well-mixed epidemics at once, with no Python for each.

The members of a family share kernels and schedules, and differ in what multiplies them. They lie
on even cells with edges on the breaks. A member for which that is too coarse is left unsolved.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kermack.model.model import Model
from kermack.numerics.aligned import aligned
from kermack.numerics.arrays import Floats
from kermack.numerics.cell import MATRIX
from kermack.numerics.functions import pack
from kermack.numerics.piecewise import Piecewise
from kermack.numerics.simd import LANES
from kermack.solve import batch_summary as found
from kermack.solve.batch_refine import Batch, refine_batch
from kermack.solve.grid import common_divisor

MOST_CELLS, MOST_PAIRS = 6000, 200_000
"""Of cells, and of cells with those in their history. Beyond, the single solver is faster."""
E_FOLDS = 0.8
"""By how much incidence may grow over a first cell, as a logarithm, at a tolerance of 1e-8.

Wider cells would do for the classes. These give the time of the peak as well as a single run.
"""
CAUTION = 0.02
"""With a break inside a cell errors fall unevenly, and two widths can agree by chance."""
TIGHTEST = 1e-13
CLASSES = ("infected", "recovered", "dead")

_NOTHING = np.empty(0)


class Course(NamedTuple):
    """The course of a case, as a batch takes it."""

    generation: Piecewise
    illness: Piecewise | None
    """Only if a class is asked for that needs it."""
    seed: Piecewise | None
    """What an initial case still transmits; None if that is the generation time."""
    moments: tuple[float, float]
    seed_at: Floats
    ended_at: Floats
    """The seed, and the chance that the illness is over, at the output times."""


class Schedules(NamedTuple):
    """Schedules of which each member's own are sums: of contact, and last the external force."""

    pieces: Sequence[Piecewise]
    at: Floats
    """[schedule, time], at the output times."""
    peaks: Floats
    """[schedule, place] of contact, at places that include where it is highest."""


class Family(NamedTuple):
    """What some members share. Each one's course is a blend of the `courses`, often of just one."""

    courses: Sequence[Course]
    schedules: Schedules
    size: int


class Amounts(NamedTuple):
    """What members differ in, a row for each. The initial classes are shares of `population`."""

    population: Floats
    susceptible: Floats
    infected: Floats
    recovered: Floats
    fatality: Floats
    schedules: Floats
    """What multiplies each schedule, r0 included."""
    blends: Floats
    """[member, 2, course]: an accurate blend, and a slightly cruder one to show its error."""


def can_batch(model: Model) -> bool:
    """Whether the model is of the kind that a batch holds."""
    return model.closed and not (model.discrete or model.groups or model.space or model.infectivity)


def course_of(model: Model, until: float, times: Floats, classes: bool) -> Course | None:
    """The model's course; None if it has pulses, or anything else that a batch cannot hold."""
    course = model.course
    limit = until + min(until, 4 * course.generation.moments()[0])  # the last cell may end later
    illness, aged = course.illness if classes else None, course.case_ages is not None
    generation = course.generation.pieces(limit)
    if len(generation.atoms) or (illness and (aged or course.recovery is not course.death)):
        return None
    seed, seed_at = course.seed_transmission(limit) if aged else None, _NOTHING
    if len(times):
        seed_at = course.generation.pdf(times) if seed is None else seed(times)
        if not np.isfinite(seed_at).all():
            return None
    pieces, ended_at = (illness.pieces(limit), illness.cdf(times)) if illness else (None, _NOTHING)
    return Course(generation, pieces, seed, course.generation.moments(), seed_at, ended_at)


def simulate_batch(
    families: Sequence[Family],
    amounts: Amounts,
    until: float,
    times: Floats,
    series: Sequence[str],
    tolerance: float,
) -> tuple[np.ndarray, dict[str, Floats]]:
    """Which members were solved within the tolerance, and the figures and series of all."""
    batch, count = _batch(families, amounts, until, tolerance), len(amounts.infected)
    outputs = found.Outputs(
        until,
        times,
        np.array([[*(c.seed_at for c in f.courses), *f.schedules.at] for f in families]),
        np.array([[course.ended_at for course in family.courses] for family in families]),
    )
    results = np.full((count, found.FIGURES + len(times) * (3 + (outputs.ended.size > 0))), np.nan)
    solved, own = np.zeros(count, bool), None
    if len(families[0].courses) > 1:
        most = math.ceil(until / batch.narrowest.min()) + 1
        own = aligned(most * MATRIX * LANES).reshape(-1, LANES)
    refine_batch(batch, outputs, own, results, solved)
    results[~solved] = np.nan
    columns = {
        "attack_rate": results[:, found.ATTACK],
        "peak_time": results[:, found.PEAK_TIME],
        "peak_incidence": results[:, found.PEAK] * amounts.population,
        "halfway_time": results[:, found.HALFWAY],
        "error_estimate": results[:, found.ERROR],
    }
    if series:
        traced = results[:, found.FIGURES :].reshape(count, -1, len(times))
        columns |= _series(traced, amounts, series)
    return solved, columns


def _batch(families: Sequence[Family], amounts: Amounts, until: float, tolerance: float) -> Batch:
    parts: list[Piecewise] = []
    for courses, schedules, _ in families:
        parts += [*(course.generation for course in courses), *schedules.pieces]
        parts += [part for course in courses for part in (course.illness, course.seed) if part]
    sizes = [family.size for family in families]
    starts = np.cumsum([0, *sizes])
    means, sds = np.array([[course.moments for course in f.courses] for f in families]).T
    reproduction = np.empty(starts[-1])
    for index, family in enumerate(families):
        rows = slice(starts[index], starts[index + 1])
        reproduction[rows] = (amounts.schedules[rows, :-1] @ family.schedules.peaks).max(axis=1)
    shares = amounts.blends[:, 0].T
    memory, square = ((shares * np.repeat(x, sizes, 1)).sum(0) for x in (means, means**2 + sds**2))
    history = np.minimum((means + 25 * sds).max(axis=0), until / 2)
    narrowest = np.maximum(np.sqrt(until * history / MOST_PAIRS), until / MOST_CELLS)
    grids = [_grid(*pair, until) for pair in zip(families, narrowest, strict=True)]
    divisors, extra, caution = (np.array(column) for column in zip(*grids, strict=True))
    return Batch(
        pack(parts, [1.0] * len(parts), 1.0),
        families[0].courses[0].seed is not None,
        starts,
        divisors,
        extra,
        narrowest,
        tolerance * caution,
        amounts.susceptible,
        amounts.infected,
        amounts.schedules,
        amounts.blends,
        memory,
        _widest(reproduction * amounts.susceptible, memory, square, tolerance),
    )


def _widest(reproduction: Floats, mean: Floats, square: Floats, tolerance: float) -> Floats:
    """A guess, from the growth rate under a gamma generation time of the same mean and sd."""
    spread = np.clip(square / mean**2 - 1, 1e-3, 1.0)
    growth = (np.clip(reproduction, 1.8, 1e6) ** spread - 1) / spread
    return np.asarray(E_FOLDS * (min(tolerance, 1e-6) / 1e-8) ** (1 / 8) * mean / growth)


def _grid(family: Family, narrowest: float, until: float) -> tuple[float, int, float]:
    """A divisor of the schedules' breaks and, if it can be, of the kernels'; 0 if there is none.

    Also the cells needed after `until`, and the share of the tolerance to aim for.
    """
    breaks = sorted({t for part in family.schedules.pieces for t in part.breaks})
    jumps = [t for t in breaks if 0 < t <= until]
    kernels = [part for part in family.courses[0][:3] if isinstance(part, Piecewise)]
    lags = [t for part in kernels for t in (*part.atoms[:, 0].tolist(), *part.breaks) if t < until]
    later = [until] if any(until < t < 1.1 * until for t in breaks) else []  # not in the last cell
    divisor = common_divisor(jumps + lags + later, 2 * narrowest) or until

    def on_edges(times: list[float]) -> bool:
        return all(abs(math.remainder(t, divisor)) <= 1e-13 * abs(t) for t in times)

    return divisor * on_edges(jumps), int(until in jumps), 1.0 if on_edges(lags) else CAUTION


def _series(traced: Floats, amounts: Amounts, names: Sequence[str]) -> dict[str, Floats]:
    """The series that are asked for, in people."""
    start = amounts.susceptible[:, None]
    cumulative = np.maximum.accumulate(np.clip(traced[:, found.CUMULATIVE], 0.0, start), axis=1)
    shares = {"cumulative": cumulative, "susceptible": start - cumulative}
    if "incidence" in names:
        shares["incidence"] = np.maximum(traced[:, found.INCIDENCE], 0.0)
    if any(name in names for name in CLASSES):
        removed = ever = cumulative + amounts.infected[:, None]
        if traced.shape[1] > found.REMOVED:
            removed = np.clip(traced[:, found.REMOVED], 0.0, ever)
            shares["infected"] = ever - removed
        shares["dead"] = amounts.fatality[:, None] * removed
        shares["recovered"] = amounts.recovered[:, None] + (removed - shares["dead"])
    series = {name: shares[name] * amounts.population[:, None] for name in names if name in shares}
    if "reproduction_number" in names:
        series["reproduction_number"] = np.maximum(traced[:, found.REPRODUCTION], 0.0)
    return series

"""Many closed, well-mixed epidemics at once, with no Python for each.

The members share a few kernels and schedules, and differ in what multiplies them. All lie on even
cells with edges on the breaks. A member for which that is not accurate enough is left unsolved.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kermack.model.model import Model
from kermack.numerics.arrays import Floats, Integers
from kermack.numerics.cell import MATRIX
from kermack.numerics.functions import pack
from kermack.numerics.piecewise import Piecewise
from kermack.numerics.simd import LANES
from kermack.solve import batch_summary as found
from kermack.solve.batch_refine import MOST_REFINEMENTS, Batch, _aligned, refine_batch
from kermack.solve.grid import common_divisor

MOST_CELLS = 2400
"""Beyond this, the single solver's uneven cells do better."""
NARROWING = 1.5
E_FOLDS = 0.75
"""By how much incidence may grow over a first cell, as a logarithm, at a tolerance of 1e-8."""
TIGHTEST = 1e-13
CLASSES = ("infected", "recovered", "dead")

_NOTHING = np.empty((0, 0))


class Courses(NamedTuple):
    """Courses of a case, of which each member's own is a blend. There is often just one."""

    generation: Sequence[Piecewise]
    illness: Sequence[Piecewise]
    """Empty unless a class is asked for that needs it."""
    seed: Sequence[Piecewise]
    """What an initial case still transmits; empty if that is the generation time."""
    powers: Floats
    """[course, 2]: the generation time's mean and mean square."""
    seed_at: Floats
    ended_at: Floats
    """[time, course]: the seed, and the chance that the illness is over, at the output times."""

    def chosen(self, rows: Integers) -> "Courses":
        """Some of the courses."""
        generation, illness, seed = ([part[i] for i in rows if part] for part in self[:3])
        seed_at, ended_at = (at[:, rows].copy("C") if len(at) else at for at in self[4:])
        return Courses(generation, illness, seed, self.powers[rows], seed_at, ended_at)


class Amounts(NamedTuple):
    """What members differ in, a row for each. The initial classes are shares of `population`."""

    population: Floats
    susceptible: Floats
    infected: Floats
    recovered: Floats
    fatality: Floats
    schedules: Floats
    """What multiplies each schedule. Together they give r0·contact; the last, the external force."""
    blends: Floats
    """[member, 2, course]: an accurate blend, and a slightly cruder one to show its error."""


class Schedules(NamedTuple):
    """Schedules of which each member's own are sums."""

    pieces: Sequence[Piecewise]
    at: Floats
    """[time, schedule], at the output times."""
    peaks: Floats
    """[place, schedule] of all but the last, at places that include where they are highest."""


def can_batch(model: Model) -> bool:
    """Whether the model is of the kind that a batch holds."""
    return model.closed and not (model.discrete or model.groups or model.space or model.infectivity)


def limit_of(until: float) -> float:
    """How far functions must be known: the last cell may end after `until`."""
    return 2 * until


def courses_of(models: Sequence[Model], until: float, times: Floats, classes: bool) -> Courses | None:
    """The models' courses; None if they have pulses, or other things that a batch cannot hold."""
    course, limit = models[0].course, limit_of(until)
    generations = [model.course.generation for model in models]
    illnesses = [m.course.illness for m in models if classes and m.course.illness is not None]
    pieces = [generation.pieces(limit) for generation in generations]
    aged = course.case_ages is not None
    if len(pieces[0].atoms) or (illnesses and (aged or course.recovery is not course.death)):
        return None
    seed = [course.seed_transmission(limit)] if aged else []
    seed_at = ended_at = _NOTHING
    if len(times):
        seed_at = np.column_stack([seed[0](times)] if aged else [g.pdf(times) for g in generations])
        if not np.isfinite(seed_at).all():
            return None
    if illnesses:
        ended_at = np.column_stack([illness.cdf(times) for illness in illnesses])
    moments = [generation.moments() for generation in generations]
    powers = np.array([(mean, mean**2 + sd**2) for mean, sd in moments])
    return Courses(pieces, [ill.pieces(limit) for ill in illnesses], seed, powers, seed_at, ended_at)


def simulate_batch(
    courses: Courses,
    schedules: Schedules,
    amounts: Amounts,
    until: float,
    times: Floats,
    series: Sequence[str],
    tolerance: float,
) -> tuple[np.ndarray, dict[str, Floats]]:
    """Which members were solved within the tolerance, and the figures and series of all."""
    count, parts = len(amounts.infected), [*courses.generation, *schedules.pieces]
    solved = np.zeros(count, bool)
    mean, square = (amounts.blends[:, 0] @ courses.powers).T.copy()
    highest = (amounts.schedules[:, :-1] @ schedules.peaks.T).max(axis=1) * amounts.susceptible
    wanted = _first_width(highest, mean, square, tolerance)
    widths = _widths(schedules.pieces, [*courses.generation[:1], *courses.illness[:1]], wanted, until)
    if len(widths) < 2 or tolerance < TIGHTEST:
        return solved, {}
    parts += [*courses.illness, *courses.seed]
    batch = Batch(
        pack(parts, [1.0] * len(parts), 1.0),
        bool(courses.seed),
        amounts.susceptible,
        amounts.infected,
        amounts.schedules,
        amounts.blends,
        mean,
        np.searchsorted(-widths, -wanted * (1 + 1e-9)),
    )
    samples = np.hstack([courses.seed_at, schedules.at]) if len(times) else _NOTHING
    outputs = found.Outputs(times, samples, courses.ended_at)
    results = np.full((count, found.FIGURES + len(times) * (2 + bool(courses.illness))), np.nan)
    own = None
    if len(courses.generation) > 1:
        own = _aligned(math.ceil(until / widths[-1]) * MATRIX * LANES).reshape(-1, LANES)
    refine_batch(batch, widths, until, outputs, tolerance, own, results, solved)
    columns = {
        "attack_rate": results[:, found.ATTACK],
        "peak_time": results[:, found.PEAK_TIME],
        "peak_incidence": results[:, found.PEAK] * amounts.population,
        "halfway_time": results[:, found.HALFWAY],
        "error_estimate": results[:, found.ERROR],
    }
    if series:
        traced = results[:, found.FIGURES :].reshape(count, -1, len(times))
        traced[~solved] = 0.0
        columns |= _series(traced, amounts, schedules, series)
    return solved, columns


def _first_width(reproduction: Floats, mean: Floats, square: Floats, tolerance: float) -> Floats:
    """A guess, from the growth rate under a gamma generation time of the same mean and sd."""
    spread = np.clip(square / mean**2 - 1, 1e-3, 1.0)
    growth = (np.clip(reproduction, 1.8, 1e6) ** spread - 1) / spread
    return np.asarray(E_FOLDS * (min(tolerance, 1e-5) / 1e-8) ** (1 / 8) * mean / growth)


def _widths(
    schedules: Sequence[Piecewise], kernels: Sequence[Piecewise], wanted: Floats, until: float
) -> Floats:
    """Narrower and narrower widths that divide the schedules' breaks, and if they can the rest."""
    jumps = sorted({time for part in schedules for time in part.breaks if 0 < time < until})
    lags = [t for part in kernels for t in (*part.atoms[:, 0].tolist(), *part.breaks) if t < until]
    divisor = common_divisor(jumps + lags, 4 * until / MOST_CELLS) or until
    if any(abs(math.remainder(time, divisor)) > 1e-13 * time for time in jumps):
        return np.empty(0)
    narrowest = max(min(wanted.min(), divisor) / 2.0**MOST_REFINEMENTS, until / MOST_CELLS)
    widths, parts = [], math.ceil(divisor / wanted.max())
    while divisor / parts >= narrowest:
        widths.append(divisor / parts)
        parts = math.ceil(NARROWING * parts)
    return np.array(widths)


def _series(
    traced: Floats, amounts: Amounts, schedules: Schedules, names: Sequence[str]
) -> dict[str, Floats]:
    """The series that are asked for, in people, from cumulative, incidence and perhaps removed."""
    start, fatality = amounts.susceptible[:, None], amounts.fatality[:, None]
    cumulative = np.minimum(np.maximum.accumulate(np.maximum(traced[:, 0], 0.0), axis=1), start)
    shares = {"cumulative": cumulative, "susceptible": start - cumulative}
    if "incidence" in names:
        shares["incidence"] = np.maximum(traced[:, 1], 0.0)
    if any(name in names for name in CLASSES):
        removed = ever = cumulative + amounts.infected[:, None]
        if traced.shape[1] > 2:
            removed = np.clip(traced[:, 2], 0.0, ever)
            shares["infected"] = ever - removed
        shares["dead"] = fatality * removed
        shares["recovered"] = amounts.recovered[:, None] + (removed - shares["dead"])
    series = {name: shares[name] * amounts.population[:, None] for name in names if name in shares}
    if "reproduction_number" in names:
        transmission = amounts.schedules[:, :-1] @ schedules.at[:, :-1].T
        series["reproduction_number"] = transmission * shares["susceptible"]
    return series

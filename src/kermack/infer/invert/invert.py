"""The verb `invert` (Lauwerier 10): its input, and what it says of its result."""

import math
from typing import Any, Unpack

import numpy as np

from kermack.data.cases import Cases, Reading, read_cases
from kermack.data.counts import Negatives, amount
from kermack.errors import ConvergenceError, InputError, hushed
from kermack.infer.invert.curve import Curve, Origin
from kermack.infer.invert.estimate import estimate, rough_moments
from kermack.infer.invert.remarks import cautions, remarks
from kermack.infer.invert.result import Block, Inversion
from kermack.model.arguments import checked_number, checked_positive
from kermack.model.spec import refuse
from kermack.numerics.arrays import Floats
from kermack.theory.logistic import fit_logistic

FEWEST_ROWS = 5
MOST_ROWS = 500
ROWS_PER_GENERATION = 20
NEGLIGIBLE = 1e-11
NARROW = {"r0": 0.2, "mean": 0.3, "sd": 0.5, "profile": 0.5}
"""A figure is determined if those before it are, and its interval (or the area of the profile's
band) is no wider than this share of it."""


def invert(
    cases: Any,
    population: float,
    *,
    initial: float | None = None,
    susceptible: float | None = None,
    discrete: bool | None = None,
    negatives: Negatives = "missing",
    **reading: Unpack[Reading],
) -> Inversion:
    """Find r0 and the generation time from the counts of one whole epidemic.

    r0 comes from the final size, the mean and sd from Lauwerier's moments, and the profile from
    a deconvolution. The problem is ill-posed, so the result says what the counts determine.

    Args:
        cases: New cases per interval: anything that `read_cases` takes, with its options.
        population: The number of people.
        initial: Those infected at the start of the first row. By default it is estimated.
        susceptible: Those susceptible then. By default it is everyone else.
        discrete: Whether each row is one step of a model in discrete time. By default the
            counts decide.
        negatives: The remedy for negative counts: "missing", "zero" or "spread".
    """
    cases = read_cases(cases, **reading).corrected(negatives)
    notes = list(cases.notes)
    whole = _curve(cases, population, initial, susceptible, notes)
    used, joined = _rows_to_use(whole)
    curve = whole._replace(
        counts=whole.counts[used], filled=whole.filled[used], ended=used.stop < len(cases)
    )
    curve, row_days = curve.coarser(joined), cases.interval_days * joined
    if discrete not in (None, True, False):
        refuse("discrete", discrete, "should be True or False, or left out.")
    origins: list[Origin] = ["discrete"] if discrete else ["continuous"]
    origins += ["discrete"] if discrete is None and joined == 1 else []
    origins += ["under way"] if curve.seed is None and not discrete else []
    found = estimate(curve, origins, row_days)

    r0, mean, variance = found.moments * [[1], [row_days], [row_days**2]]
    profiles = found.weights / np.maximum(found.weights.sum(axis=1, keepdims=True), 1e-300)
    low, high = _band(profiles)
    figures = {"r0": r0.clip(0), "mean": mean.clip(0), "sd": np.sqrt(variance.clip(0))}
    intervals = {name: _interval(draws) for name, draws in figures.items()}
    widths = {name: (b - a) / max(figures[name][0], 1e-300) for name, (a, b) in intervals.items()}
    widths["sd"] = min(widths["sd"], 10 * np.ptp(intervals["sd"]) / max(mean[0], 1e-300))
    widths["profile"] = (high - low).sum()
    narrow = np.logical_and.accumulate([widths[name] <= NARROW[name] for name in NARROW])
    determined = dict(zip(NARROW, narrow.tolist(), strict=True))
    if not (np.isfinite(found.moments).all() and mean[0] > 0):
        raise ConvergenceError(
            "No generation time fits these counts. They should be one epidemic that rose and fell "
            "by itself; for anything else, use fit or rt."
        )
    reliable, warned = cautions(found, population)
    determined = {name: known and reliable for name, known in determined.items()}
    notes += warned + remarks(found, curve, row_days, determined["profile"])
    expected = np.repeat(found.fit.fitted * population / joined, joined)
    start = used.start + joined * (len(curve.counts) - len(found.fit.fitted))
    expected = np.pad(expected, (start, len(cases) - start - len(expected)))
    given = {"initial": initial, "susceptible": susceptible, "discrete": discrete, **reading}
    return Inversion(
        cases=cases,
        population=float(population),
        r0=float(r0[0]),
        mean=float(mean[0]),
        sd=math.sqrt(max(variance[0], 0.0)) if variance[0] > -1e-6 * mean[0] ** 2 else None,
        r0_low=intervals["r0"][0],
        r0_high=intervals["r0"][1],
        mean_low=intervals["mean"][0],
        mean_high=intervals["mean"][1],
        sd_low=intervals["sd"][0],
        sd_high=intervals["sd"][1],
        determined=determined,
        lag=np.arange(len(low)) * row_days / found.fit.per_row,
        profile=profiles[0],
        profile_low=low,
        profile_high=high,
        block=_block(found.fit.curve, found.fit.seed, row_days, notes),
        initial=found.fit.seed * population,
        discrete=found.fit.origin == "discrete",
        attack_rate=float(whole.counts.sum()),
        still_to_come=float(found.tail.sum() * population),
        expected=expected,
        _given={"population": population} | {k: v for k, v in given.items() if v is not None},
        notes=tuple(notes),
    )


def _curve(
    cases: Cases, population: Any, initial: Any, susceptible: Any, notes: list[str]
) -> Curve:
    """The counts as shares, with their gaps filled, checked against the population."""
    checked_positive("population", population)
    seed = 0.0 if initial is None else checked_number("initial", initial, 0.0, population)
    if initial is not None and not seed:
        raise InputError(
            "initial = 0: an epidemic needs a first case. Leave it out to estimate it."
        )
    if susceptible is not None:
        susceptible = checked_number("susceptible", susceptible, 0.0, population)
    missing, rows = np.isnan(cases.cases), np.arange(len(cases))
    if (busy := np.count_nonzero(cases.cases > 0)) < FEWEST_ROWS:
        raise InputError(
            f"Only {busy} of the intervals have cases, and invert needs {FEWEST_ROWS}. "
            "Give a whole epidemic, counted at shorter intervals."
        )
    counts = np.interp(rows, rows[~missing], cases.cases[~missing])
    if missing.any():
        notes.append(f"Missing counts ({cases.listing(rows[missing])}) were interpolated.")
    room = population - seed if susceptible is None else susceptible
    if counts.sum() >= room:
        key, value = ("population", population) if susceptible is None else ("susceptible", room)
        refuse(
            key,
            value,
            f"the counts add up to {amount(counts.sum())}, which leaves nobody uninfected. "
            "Raise it; or if the counts are running totals, say --cumulative.",
        )
    start = None if susceptible is None else susceptible / population
    return Curve(counts / population, missing * 1.0, seed / population or None, start)


def _rows_to_use(curve: Curve) -> tuple[slice, int]:
    """The rows without long empty spells at either end, and how many to join into one."""
    mean, first = max(rough_moments(curve)[1], 1.0), int(np.argmax(curve.counts > 0))
    rest = curve.counts[::-1].cumsum()
    last = int(np.count_nonzero(rest > NEGLIGIBLE * rest[-1]))
    used = slice(first if first > 4 * mean else 0, last + math.ceil(2 * mean))
    rows = len(curve.counts[used])
    return used, max(math.ceil(rows / MOST_ROWS), math.ceil(mean / ROWS_PER_GENERATION))


def _interval(draws: Floats) -> tuple[float, float]:
    """Draws that cannot be negative lean upward, so the band reaches as far down, in ratio."""
    low, high = map(float, _band(draws))
    return min(low, float(draws[0]) ** 2 / high) if high else 0.0, high


def _band(draws: Floats) -> tuple[Floats, Floats]:
    """95% of the draws, and the estimate, which is the first."""
    low, high = np.quantile(draws[1:], [0.025, 0.975], axis=0)
    return np.minimum(low, draws[0]), np.maximum(high, draws[0])


def _block(curve: Curve, seed: float, row_days: float, notes: list[str]) -> Block | None:
    """Lauwerier 10.9, from the logistic curve nearest to the running total."""
    start = curve.left(curve.counts, seed)[0]
    times = row_days * np.arange(1, len(curve.counts) + 1)
    try:
        with hushed():  # the curve's early end is told once
            logistic = fit_logistic(times, curve.counts.cumsum())
    except ConvergenceError:
        logistic = None
    if logistic is None or logistic.total >= start:
        notes.append("No logistic curve fits within the population, so there is no block.")
        return None
    length, height = (
        -math.log1p(-logistic.total / start) / logistic.growth_rate,
        logistic.growth_rate / logistic.total,
    )
    return Block(length * height, length, height)

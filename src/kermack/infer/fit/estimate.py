"""The verb `fit`."""

import math
from collections.abc import Iterable
from typing import Any, Literal, Unpack, get_args

import numpy as np

from kermack.data.cases import Reading
from kermack.data.counts import Negatives
from kermack.errors import hushed, suggest, warn
from kermack.infer.distributions import given_distribution
from kermack.infer.fit import remarks
from kermack.infer.fit.counting import Observed, counting
from kermack.infer.fit.curves import fitted_curve, projected_curve
from kermack.infer.fit.descent import Minimum
from kermack.infer.fit.inputs import check_counts, check_model, read_counts, surface_of
from kermack.infer.fit.losses import Deviance, unlikeliness
from kermack.infer.fit.misfit import misfit
from kermack.infer.fit.parameters import free_keys
from kermack.infer.fit.profiles import End, interval_end
from kermack.infer.fit.region import Region, confidence_region
from kermack.infer.fit.result import Estimate, Fit
from kermack.infer.fit.search import likeliest, polished, settled
from kermack.infer.fit.surface import Surface
from kermack.model.arguments import checked_model, checked_number, checked_positive
from kermack.model.model import Model
from kermack.model.spec import refuse
from kermack.progress import Progress

Noise = Literal["negative-binomial", "poisson"]

_MOST_PROJECTED_ROWS = 10_000
_ROUNDS = 4
_BETTER = 0.05
"""Log-likelihood by which a point found along an interval must beat the estimate to replace it."""


def fit(
    model: Model,
    cases: Any,
    free: str | Iterable[str],
    *,
    observe: Observed = "cases",
    noise: Noise = "negative-binomial",
    delay: Any = None,
    reporting: float = 1.0,
    project: float = 0,
    negatives: Negatives = "missing",
    **reading: Unpack[Reading],
) -> Fit:
    """Fit keys of a model to counts by maximum likelihood, with 95% intervals.

    The model's time is in days, from the start of the first row's interval.

    Args:
        model: Its values are the start for the free keys, and are kept for the others.
        cases: Anything that `read_cases` takes, or returned.
        free: The keys to fit, such as `["r0", "initial.infected", "reporting"]`.
        observe: Whether a row counts the new `"cases"` or the `"deaths"` in its interval, or the
            `"prevalence"` at its start.
        noise: `"negative-binomial"`, whose dispersion is fitted too, or `"poisson"`.
        delay: The distribution of the days from what is counted to its report.
        reporting: The share that is reported, or the start for it if it is free.
        project: How many days to project beyond the last row.
        negatives: What becomes of negative counts: `"missing"`, `"zero"` or `"spread"`.
        reading: The options of `read_cases`.

    Raises:
        ConvergenceError: If no best values were found.
    """
    keys = free_keys(free, checked_model(model))
    _check_options(observe, noise, reporting)
    notes = check_model(model, keys, observe)
    delay = None if delay is None else given_distribution(delay, "delay")
    cases = read_counts(cases, observe, reading).corrected(negatives)
    notes += [*cases.notes, *check_counts(cases, model, keys, observe, reporting)]
    interval = cases.interval_days
    longest = _MOST_PROJECTED_ROWS * interval
    later = math.ceil(checked_number("project", project, 0, longest) / interval - 1e-9)
    rule = counting(model, observe, delay, interval, len(cases))
    surface = surface_of(model, cases, keys, rule, reporting)
    counts = cases.cases[surface.rows]

    with hushed():  # these models are only tried
        best = likeliest(surface, counts, noise == "poisson")
        doubts = list(remarks.check_possible(surface, best, cases))
        best, region, ends = _intervals(surface, best)
        series = fitted_curve(surface, cases, best, region)
        projection = None
        if later:
            passed = [point for pair in ends.values() for end in pair for point in end.inside]
            rule = counting(model, observe, delay, interval, len(cases) + later)
            projection = projected_curve(surface, rule, cases, best, region, passed)

    fitted, share = surface.settings(best.point.position)
    notes += rule.run(fitted).notes
    signs = misfit(counts, best.point.log_mean)
    doubts += [*remarks.on_misfit(signs, best), *remarks.on_start(surface, best)]
    doubts += [*remarks.on_margin(surface, best), *remarks.on_keys(surface, best, region, ends)]
    deviations = np.sqrt(np.diag(region.covariance))
    return Fit(
        fitted,
        {
            each.key: Estimate(*map(each.value, (place, *(end.position for end in ends[each.key]))))
            for each, place in zip(surface.parameters, best.point.position, strict=True)
        },
        share,
        best.loss.dispersion if best.loss.adapts else None,
        -unlikeliness(best.loss, best.point.log_mean),
        region.covariance / np.outer(deviations, deviations),
        cases,
        series,
        projection,
        observe,
        delay,
        remarks.describes(signs),
        (*notes, *map(warn, doubts)),
    )


def _check_options(observe: Any, noise: Any, reporting: Any) -> None:
    for name, value, choices in (("observe", observe, Observed), ("noise", noise, Noise)):
        if value not in get_args(choices):
            refuse(name, value, f"unknown choice. {suggest(str(value), get_args(choices))}")
    checked_positive("reporting", reporting, 1)


def _intervals(
    surface: Surface, best: Minimum[Deviance]
) -> tuple[Minimum[Deviance], Region, dict[str, tuple[End, End]]]:
    """Both ends for each key. If better values turn up on the way, all starts anew from them."""
    for attempt in range(_ROUNDS):
        region, ends = confidence_region(best), {}
        with Progress("Finding intervals") as progress:
            for index, key in enumerate(surface.keys):
                progress.update(index / len(surface.keys))
                low, high = (interval_end(surface, best, region, index, side) for side in (-1, 1))
                ends[key] = low, high
        passed = [point for pair in ends.values() for end in pair for point in end.inside]
        lowest = min(passed, key=lambda point: best.loss(point.log_mean), default=best.point)
        if best.loss(lowest.log_mean) > best.value - _BETTER or attempt == _ROUNDS - 1:
            break
        best = settled(surface, polished(surface, best.loss, lowest))
    return best, region, ends

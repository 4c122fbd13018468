"""What the figures of an inversion rest on, and where that is doubtful."""

import numpy as np

from kermack.errors import warn
from kermack.infer.invert.curve import Curve
from kermack.infer.invert.estimate import Estimate, rough_moments
from kermack.result import number, percent

UNFINISHED = 0.002
"""The share of the cases that may be still to come without a warning."""
FEW = 0.05
"""An attack rate below this more often means missed cases than a disease so near threshold."""


def cautions(found: Estimate, population: float) -> tuple[bool, list[str]]:
    """Whether the figures can be relied on at all, and the warnings."""
    fit, counts = found.fit, found.fit.curve.counts
    total, rest, edge = counts.sum(), found.tail.sum(), max(len(counts) // 25, 1)
    first, last = counts[:edge].mean() / counts.max(), counts[-edge:].mean() / counts.max()
    unfinished, doubts = [], []
    if rest > UNFINISHED * total or last > 0.05:
        unfinished.append(
            "The epidemic is unfinished at the last row. The figures, and the sd most of all, "
            f"rest on a projection of {number(rest * population, 3)} more cases "
            f"({percent(rest / total, 2)} more). Use later counts if there are any."
        )
    if first > 0.5 and fit.curve.seed is None:
        doubts.append(
            "The counts start near their peak, so much of the epidemic came before them. "
            "Use earlier counts if there are any."
        )
    if total < FEW:
        doubts.append(
            f"Only {percent(total, 2)} of the population were counted. If cases were missed, "
            "or measures ended the epidemic, these figures are wrong; use fit or rt."
        )
    _, mean, variance = found.moments
    profile_mean = fit.weights @ fit.lags / fit.weights.sum()
    impossible = np.quantile(variance, 0.99) < -0.1 * mean[0] ** 2
    if not doubts and (impossible or abs(profile_mean / mean[0] - 1) > 0.3):
        doubts.append(
            "No one generation time explains these counts: contact may have changed, or there may "
            "be several outbreaks. Use fit or rt."
        )
    reliable = not doubts and rest < 0.1 * total and last < 0.5
    return bool(reliable), [warn(message) for message in unfinished + doubts]


def remarks(found: Estimate, given: Curve, row_days: float, profile_known: bool) -> list[str]:
    """How the counts were taken, and what they leave open."""
    notes, curve = [], found.fit.curve
    if found.fit.origin == "under way":
        notes.append(
            "The counts fit best if the epidemic grew before the first row; that is added."
        )
    if found.fit.origin == "discrete":
        notes.append("Each row was taken as one step in discrete time; the shortest lag is 1 step.")
    if len(curve.counts) < len(given.counts):
        notes.append("The first row was taken as the initial cases, because that fits best.")
    if curve.susceptible != given.susceptible:
        notes.append("The initial cases were added to the population, because that fits best.")
    if not profile_known:
        notes.append(
            "The problem is ill-posed: very different profiles give nearly this curve. Read the "
            "band of the profile, not its line."
        )
    more = curve._replace(counts=curve.counts / 0.9)
    if more.left(more.counts, curve.seed or 0.0)[-1] > 0:
        r0, mean, _ = found.moments[:, 0] * np.divide(rough_moments(more), rough_moments(curve))
        notes.append(
            "The intervals take the population as known and the counts as complete. If a tenth of "
            f"infections were missed, r0 would be {number(r0, 3)} and the mean "
            f"{number(mean * row_days, 3)} days."
        )
    return notes

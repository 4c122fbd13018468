"""The search for the likeliest values, from starting values that may be poor."""

import math

import numpy as np

from kermack.errors import ConvergenceError
from kermack.infer.fit.descent import Minimum, best_scaled, descend
from kermack.infer.fit.losses import Deviance, Rough, unlikeliness
from kermack.infer.fit.misfit import in_doubt
from kermack.infer.fit.starts import growth_start, scattered_starts
from kermack.infer.fit.surface import Point, Surface
from kermack.numerics.arrays import Floats
from kermack.progress import Progress

_ENOUGH = 1e-3
"""Log-likelihood left before the last step: a twentieth of a standard error."""
_ROUGHLY_ENOUGH = 0.5
_STEPS, _ROUGH_STEPS = 150, 25
_FRESH_STARTS = 4
_SAME_CURVE = 0.02
"""A relative difference of the counts under which two searches have found the same valley."""


def likeliest(surface: Surface, counts: Floats, poisson: bool) -> Minimum[Deviance]:
    """The best minimum found. Where the first leaves doubt, other starts are tried as well."""
    rough, loss = Rough(counts), Deviance(counts, 0.0, adapts=not poisson)
    valleys: list[Floats] = []

    def ranked(points: list[Point | None]) -> list[Point]:
        scored = [best_scaled(surface, rough, each) for each in points if each is not None]
        return [point for point, _ in sorted(scored, key=lambda pair: pair[1])]

    def search(start: Point) -> list[Minimum[Deviance]]:
        near = descend(surface, rough, start, enough=_ROUGHLY_ENOUGH, steps=_ROUGH_STEPS)
        mean = np.exp(near.point.log_mean)
        if any(abs(mean - other).sum() < _SAME_CURVE * mean.sum() for other in valleys):
            return []
        valleys.append(mean)
        return [polished(surface, loss, near.point, near.slopes)]

    first, *others = (
        ranked([surface.at(surface.start), growth_start(surface, counts)])
        or ranked(scattered_starts(surface, surface.start))[:1]
        or [surface.solved(surface.start)]  # which raises the model's own complaint
    )
    found = search(first)
    if math.isinf(found[0].shortfall) or in_doubt(counts, found[0].point.log_mean):
        with Progress("Trying other starts") as progress:
            others += ranked(scattered_starts(surface, first.position))[:_FRESH_STARTS]
            for done, start in enumerate(others):
                progress.update(done / len(others))
                found += search(start)
    # The first is kept unless another is really better, as it lies nearest to the given values.
    scores = [unlikeliness(each.loss, each.point.log_mean) for each in found]
    good = [each for each, score in zip(found, scores, strict=True) if score < min(scores) + 0.02]
    return settled(surface, min(good, key=lambda each: math.isinf(each.shortfall)))


def polished(
    surface: Surface, loss: Deviance, point: Point, slopes: Floats | None = None
) -> Minimum[Deviance]:
    """The maximum of the likelihood nearest to a point."""
    return descend(surface, loss, point, enough=_ENOUGH, steps=_STEPS, slopes=slopes)


def settled(surface: Surface, best: Minimum[Deviance]) -> Minimum[Deviance]:
    """The minimum, unless its search ran out of steps."""
    if math.isinf(best.shortfall):
        reached = ", ".join(
            f"{each.key} = {each.value(place):.4g}"
            for each, place in zip(surface.parameters, best.point.position, strict=True)
        )
        raise ConvergenceError(
            f"The fit did not converge: after {_STEPS} steps it was still moving, at {reached}. "
            "Free fewer keys, or start from other values."
        )
    return best

"""What the reader of a fit should be warned of."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from kermack.data.counts import Cases
from kermack.errors import ConvergenceError
from kermack.infer.fit.descent import Minimum
from kermack.infer.fit.losses import Deviance
from kermack.infer.fit.misfit import Misfit
from kermack.infer.fit.profiles import End
from kermack.infer.fit.region import Region
from kermack.infer.fit.surface import Surface
from kermack.result import number, percent

_LOOSE = 0.4
"""The length of an interval, in positions, from which it is wide: a factor of 1.5 in r0."""
_ENTANGLED = 10.0
"""How many times narrower an interval would be if the other keys were known."""
_RUNS = 3.5


def check_possible(surface: Surface, best: Minimum[Deviance], cases: Cases) -> Iterator[str]:
    """Counts where the model expects none: a few are remarked on, and many are a failure."""
    counts = best.loss.counts
    stray = (surface.possible(best.point) == 0) & (counts > 1e3 * surface.floor)
    if stray.any():
        rows = cases.listing(np.flatnonzero(np.isfinite(cases.cases))[stray])
        remedy = "Free or set initial.infected, initial.age or external_force, or free other keys."
        if counts[stray].sum() > counts.sum() / 2:
            raise ConvergenceError(
                f"The fit failed: no values were found for which the model gives most of the "
                f"counts ({rows}). {remedy}"
            )
        yield f"The model cannot give the counts of {rows}, so the fit passes over them. {remedy}"


def describes(signs: Misfit) -> bool:
    """Whether the curve follows the counts' course, where they have one."""
    return not (signs.unexplained > 1.5 or (signs.unexplained > 0.5 and signs.runs > 2.5))


def on_misfit(signs: Misfit, best: Minimum[Deviance]) -> Iterator[str]:
    """How the counts depart from the curve and its noise."""
    counts = best.loss.counts
    if not describes(signs):
        yield (
            f"The model fits poorly: it explains {percent(max(1 - signs.unexplained, 0), 2)} of the "
            "counts' deviance from a constant, so the estimates mean little. Look at the plot; "
            "check population and reporting, or free more keys."
        )
    elif signs.runs > _RUNS:
        yield (
            "The counts run above and below the fitted curve for many rows at a time. The model "
            "misses some of their course, so the intervals are too narrow."
        )
    freedom = len(counts) - len(best.point.position)
    excess = 2 * best.value / freedom
    if not best.loss.adapts and excess > max(1.5, 1 + 4 * math.sqrt(2 / freedom)):
        yield (
            f"The counts vary {number(excess, 2)} times as much as Poisson noise allows, so the "
            "intervals are too narrow. The negative binomial allows for that."
        )
    if best.shortfall > 0.5:
        yield (
            "The search stopped at a jump in the likelihood, or at the edge of what the model "
            "permits. Better values may exist; try other starting values."
        )


def on_keys(
    surface: Surface, best: Minimum[Deviance], region: Region, ends: Mapping[str, tuple[End, End]]
) -> Iterator[str]:
    """Keys without effect, keys that cannot be told apart, and keys on a bound."""
    keys, covariance = surface.keys, region.covariance
    lengths = np.array([high.position - low.position for low, high in ends.values()])
    spans = np.array(
        [
            min(high.position, upper) - max(low.position, lower)
            for (low, high), lower, upper in zip(
                ends.values(), surface.lower, surface.upper, strict=True
            )
        ]
    )
    idle = abs(best.slopes).max(axis=0) < 1e-4
    inflation = np.sqrt(np.diag(covariance) * np.diag(np.linalg.inv(covariance)))
    tangled = (inflation > np.where(np.isinf(lengths), _ENTANGLED / 2, _ENTANGLED)) & ~idle
    tangled &= spans > _LOOSE
    if tangled.sum() > 1:
        yield (
            f"These counts cannot tell {_listed([k for k, t in zip(keys, tangled, strict=True) if t])} "
            "apart: a change in one is made up for by the rest, so they are poorly identified. "
            "Fix one of them at a value that is known otherwise."
        )
    for index, each in enumerate(surface.parameters):
        place, (low, high) = best.point.position[index], ends[each.key]
        value = each.value(place)
        unlimited = {
            "lower": math.isinf(low.position) and surface.lower[index] < place - 3,
            "upper": math.isinf(high.position) and math.isinf(each.most),
        }
        if idle[index] and math.isinf(low.position) and math.isinf(high.position):
            yield f"{each.key} has no effect on these counts, so it is not identified. Do not free it."
        elif value in (each.least, each.most):
            yield (
                f"{each.key} is at its bound of {value:g}. If that is implausible, a key that was "
                "not freed may be wrong."
            )
        elif any(unlimited.values()) and not (tangled[index] and tangled.sum() > 1):
            sides = " or ".join(side for side, open_ in unlimited.items() if open_)
            yield f"These counts set no {sides} limit on {each.key}, so it is poorly identified."


def _listed(keys: list[str]) -> str:
    return f"{', '.join(keys[:-1])} and {keys[-1]}"

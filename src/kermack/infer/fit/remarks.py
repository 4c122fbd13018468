"""What the reader of a fit should be warned of."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from kermack.data.counts import Cases
from kermack.errors import ConvergenceError
from kermack.infer.fit.descent import Minimum
from kermack.infer.fit.losses import MOST_DISPERSION, Deviance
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
"""Standard errors from which a pattern in the residuals is no chance."""
_IDLE = 1e-4
"""The slope of a key that does nothing but move the solver's error."""


def check_possible(surface: Surface, best: Minimum[Deviance], cases: Cases) -> Iterator[str]:
    """Counts where the model expects none: a few are remarked on, and many are a failure."""
    counts = best.loss.counts
    if best.loss.dispersion >= MOST_DISPERSION:
        raise ConvergenceError(
            "The fit failed: no values were found that bring the model near the counts. Check "
            "the keys that were not freed, such as r0 and population, or free more of them."
        )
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
        explained = percent(max(1 - signs.unexplained, 0), 2)
        yield (
            f"The model fits poorly: it explains {explained} of how the counts vary, so the "
            "estimates mean little. Look at the plot; check population and reporting, or free "
            "more keys."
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


def on_start(surface: Surface, best: Minimum[Deviance]) -> Iterator[str]:
    """Counts that begin higher than newly infected initial cases can make them."""
    first = best.loss.residuals(best.point.log_mean)[0]
    if first > _RUNS and surface.model.initial.age is None:
        yield (
            "The first count is far above the curve. The initial cases are taken to be newly "
            "infected; if the outbreak was already under way, give them an initial.age."
        )


def on_margin(surface: Surface, best: Minimum[Deviance]) -> Iterator[str]:
    """A search that ended other than at a smooth maximum."""
    if surface.at_margin(best.point):
        yield (
            "The fit runs toward a generation time that is ever shorter or more spread, and was "
            "stopped. The estimates mean little; fix the generation time."
        )
    elif best.shortfall > 0.5:
        yield (
            "The search stopped at a jump in the likelihood, or at the edge of what the model "
            "permits. Better values may exist; try other starting values."
        )


def on_keys(
    surface: Surface, best: Minimum[Deviance], region: Region, ends: Mapping[str, tuple[End, End]]
) -> Iterator[str]:
    """Keys without effect, keys that cannot be told apart, and keys on a bound."""
    lows, highs = np.array([[end.position for end in pair] for pair in ends.values()]).T
    wide = np.minimum(highs, surface.upper) - np.maximum(lows, surface.lower) > _LOOSE
    endless = np.isinf(lows) & np.isinf(highs)
    idle = endless & (abs(best.slopes).max(axis=0) < _IDLE)
    inflation = np.sqrt(np.diag(region.covariance) * np.diag(np.linalg.inv(region.covariance)))
    tangled = wide & ~idle & (inflation > _ENTANGLED / np.where(np.isinf(highs - lows), 2, 1))
    tangled &= tangled.sum() > 1
    if tangled.any():
        *others, last = np.array(surface.keys)[tangled]
        yield (
            f"These counts cannot tell {', '.join(others)} and {last} apart: a change in one is "
            "made up for by the rest, so they are poorly identified. Fix one of them at a value "
            "that is known otherwise."
        )
    for index, each in enumerate(surface.parameters):
        place = best.point.position[index]
        unlimited = {
            "lower": lows[index] == -math.inf and surface.lower[index] < place - 3,
            "upper": highs[index] == each.most == math.inf,
        }
        sides = " or ".join(side for side, is_open in unlimited.items() if is_open)
        if idle[index]:
            yield f"{each.key} has no effect on these counts, so it is not identified."
        elif tangled[index]:
            continue
        elif each.value(place) in (each.least, each.most):
            yield (
                f"{each.key} is at its bound of {each.value(place):g}. If that is implausible, a "
                "key that was not freed may be wrong."
            )
        elif sides or endless[index]:
            limit = f"{sides} limit".strip()
            yield f"These counts set no {limit} on {each.key}, so it is poorly identified."

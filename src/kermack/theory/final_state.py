"""The final-size relation, for one group or several."""

import numpy as np
from scipy import special

from kermack.errors import ConvergenceError
from kermack.model.arguments import checked_number
from kermack.numerics.arrays import Floats
from kermack.theory.groups import reached_from, spectral_radius

MOST_STEPS = 2000


def final_size(r0: float, *, susceptible: float | None = None, infected: float = 0.0) -> float:
    """The share of the population that a closed epidemic infects, without its initial cases.

    It solves ln(S₀/S∞) = r0·(S₀ − S∞ + infected) (Lauwerier 3.18), in shares; `susceptible` is
    by default the rest. With nobody `infected` it is the limit of a vanishing seed. For cases
    of a given age, groups or changing contact, and for a tiny S∞ itself, see `kermack.analyze`.
    """
    r0, infected = checked_number("r0", r0), checked_number("infected", infected, 0.0, 1.0)
    share = 1 - infected if susceptible is None else susceptible
    share = checked_number("susceptible", share, 0.0, 1.0)
    exposure = total_exposure(np.array([[r0 * share]]), np.array([r0 * infected]))
    return float(-share * np.expm1(-exposure[0]))


def total_exposure(transmission: Floats, imposed: Floats) -> Floats:
    """u = ln(S₀/S∞) by group, from u = transmission·(1 − exp(−u)) + imposed.

    Groups that no chain of infection reaches from `imposed` stay untouched. If nothing is
    imposed at all, this is the limit of a vanishing seed in every group.
    """
    reached = reached_from(transmission, imposed)
    exposure = np.zeros(len(imposed))
    if imposed.any() or spectral_radius(transmission) > 1:
        exposure[reached] = _largest_root(transmission[np.ix_(reached, reached)], imposed[reached])
    return exposure


def _largest_root(transmission: Floats, imposed: Floats) -> Floats:
    """Newton's method from above, which concavity makes monotone.

    It is solved for the new iterate rather than for the step: nothing then cancels, so that
    the answer keeps its digits at threshold and for the smallest seeds.
    """
    exposure, identity = transmission.sum(axis=1) + imposed, np.eye(len(imposed))
    for _ in range(MOST_STEPS):
        small = exposure < 1
        rest = np.where(small, np.expm1(-exposure), np.exp(-exposure))
        slope = (identity - transmission * small) - transmission * rest
        level = imposed + transmission @ special.gammainc(2, exposure)
        try:
            lower = level / slope[0] if len(level) == 1 else np.linalg.solve(slope, level)
        except np.linalg.LinAlgError:  # groups exactly at threshold, whose root is 0 to rounding
            return np.asarray(exposure)
        lower = np.where(lower >= 0, np.minimum(lower, exposure), exposure)
        if (lower >= exposure * (1 - 1e-10)).all():
            return np.asarray(lower)
        exposure = lower
    raise ConvergenceError("The final size did not settle; check r0 and the contact matrix.")

"""Error control: march with tighter settings until the tolerance is met or out of reach."""

import math

from kermack.errors import ConvergenceError
from kermack.numerics.arrays import Floats
from kermack.solve.attempt import QUICK_CELLS, attempt
from kermack.solve.march import SHORT
from kermack.solve.problem import ABSENT, INFECTED, Control, Problem
from kermack.solve.summary import ATTACK, CELLS, ERROR
from kermack.solve.translate import Translation

ATTEMPTS = 6
MOST_CELLS = 16_000_000
"""Cells times groups; they take about 4 GB."""
GROWTH = 20
"""An attempt that needs so many times the cells of an earlier one is chasing noise."""
ROUNDING = 1e-15
SMALL_OUTBREAK = 10.0
"""Where fewer than one in this many are infected, the aim shrinks with their number."""


def refine(
    translation: Translation, tolerance: float, singular: bool, level: float
) -> tuple[Floats, Floats]:
    """The series and figures of the most accurate attempt; see `summarize` for the last two."""
    aim, coarsest, merging = min(tolerance, 1e-6), translation.coarsest, 1.0
    edges, kernels = len(translation.problem.edges) - 1, translation.problem.kernels
    plain = kernels == 1 and not edges and coarsest <= SHORT
    room = [4 * 2**coarsest + 200 + 300 * min(edges, 20), 256 if plain else 4096]
    leeway = 200 if translation.forgiving else 2
    best: tuple[Floats, Floats] | None = None
    size = 1.0
    stalled, most = 0, MOST_CELLS // len(translation.problem.mixing)
    for _ in range(ATTEMPTS):
        relative = min(leeway * math.sqrt(aim), 0.03)
        control = Control(
            coarsest, size * max(3 * aim, ROUNDING), relative, max(aim, 1e-13), merging
        )
        outcome = attempt(translation, control, (singular, level), room, most)
        if outcome is None:
            break
        error, before = outcome[1].item(ERROR), size
        size = _size(translation.problem, outcome[1].item(ATTACK))
        outcome[1][ERROR] = max(error, ROUNDING)
        spare = QUICK_CELLS // (1 if translation.cohorts is None else 8)  # cohorts make cells dear
        most = min(most, GROWTH * int(outcome[1][CELLS]) + spare)
        if max(error, ROUNDING) <= tolerance:
            if before < 1 or error <= tolerance * size:
                return outcome
            best, leeway = outcome, 2  # good enough, but once more for a small outbreak's digits
            continue
        stalled = stalled + 1 if best and error > best[1][ERROR] / 2 else 0
        if best is None or error < best[1][ERROR]:
            best = outcome
        if stalled == 2:
            break
        aim = max(aim * min(max(0.1 * tolerance / max(error, ROUNDING), 1e-4), 0.03), 1e-20)
        if stalled or translation.cohorts is not None:
            coarsest, merging = coarsest + 1, merging / 2
    if best is None:
        raise ConvergenceError(
            "The model changes too fast for too long to be followed: it needs more than "
            f"{MOST_CELLS:,} steps. Shorten the run, or look for a rate in the wrong unit."
        )
    return best


def _size(problem: Problem, attack: float) -> float:
    """The scale of what changes in a run: below 1 for a small outbreak and no other flows."""
    if SMALL_OUTBREAK * attack >= 1 or max(problem.births, problem.back, problem.recovery) > ABSENT:
        return 1.0
    return min(SMALL_OUTBREAK * (attack + float(problem.amounts[INFECTED].sum())), 1.0) or 1.0

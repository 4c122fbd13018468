"""Error control: march with tighter settings until the tolerance is met or out of reach."""

import math
import threading
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from kermack.errors import ConvergenceError
from kermack.numerics.arrays import Floats
from kermack.progress import Progress
from kermack.solve.march import DIVERGED, DONE, NO_ROOM, NO_WEIGHTS, SHORT, STOP, march_twice
from kermack.solve.problem import Control
from kermack.solve.summary import ATTACK, CELLS, ERROR
from kermack.solve.translate import Translation

ATTEMPTS = 6
QUICK_CELLS = 20_000
"""Up to this many cells times groups, a march is over before anyone could interrupt it."""
MOST_CELLS = 16_000_000
"""Cells times groups; they take about 4 GB."""
GROWTH = 20
"""An attempt that needs so many times the cells of an earlier one is chasing noise."""
MOST_PAIRS = 2**22
ROUNDING = 1e-15
SMALL_OUTBREAK = 10.0
"""Where fewer than one in this many are infected, the aim shrinks with their number."""

T = TypeVar("T")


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
        outcome = _attempt(translation, control, (singular, level), room, most)
        if outcome is None:
            break
        error, before = outcome[1].item(ERROR), size
        size = min(SMALL_OUTBREAK * outcome[1].item(ATTACK), 1.0) or 1.0
        outcome[1][ERROR] = max(error, ROUNDING)
        if max(error, ROUNDING) <= tolerance:
            if before < 1 or error <= tolerance * size:
                return outcome
            best, leeway = outcome, 2  # good enough, but once more for a small outbreak's digits
            continue
        stalled = stalled + 1 if best and error > best[1][ERROR] / 2 else 0
        if best is None or error < best[1][ERROR]:
            best = outcome
        spare = QUICK_CELLS // (1 if translation.cohorts is None else 8)  # cohorts make cells dear
        most = min(most, GROWTH * int(outcome[1][CELLS]) + spare)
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


def _attempt(
    translation: Translation,
    control: Control,
    marks: tuple[bool, float],
    room: list[int],
    most: int,
) -> tuple[Floats, Floats] | None:
    """One pair of marches, begun again with more `room` (cells, pairs) until they fit."""
    problem, cohorts, groups = (
        translation.problem,
        translation.cohorts,
        len(translation.problem.mixing),
    )
    while True:
        cells, pairs = min(room[0], most), room[1]
        if cohorts is not None:
            from kermack.solve.waning import with_room

            cohorts = with_room(cohorts, groups, min(cells, 50_000))
        signals = np.zeros(2)
        arguments = problem, control, cohorts, marks, cells, pairs, signals
        if cells * groups <= QUICK_CELLS and cohorts is None:
            outcome = _at_once(arguments)
        else:
            outcome = _watched(lambda given=arguments: march_twice(*given), signals)  # type: ignore[misc]
        status = outcome[1].item(CELLS)
        if status == NO_ROOM and cells < most:
            room[0] = int(cells * min(max(1.5 / max(signals[DONE], 1e-3), 2), 16))
            room[1] = min(2 * pairs, MOST_PAIRS)
        elif status == NO_WEIGHTS and pairs < MOST_PAIRS:
            room[1] = min(8 * pairs, MOST_PAIRS)
        elif status == DIVERGED:
            raise ConvergenceError(
                "The epidemic grows faster than the shortest step can follow. Look for a rate in "
                "the wrong unit, or a generation time with much of its mass at nearly 0."
            )
        else:
            return outcome if status > 0 else None


def _at_once(arguments: tuple[Any, ...]) -> tuple[Floats, Floats]:
    """March in this thread. Ctrl-C just as Numba hands back its arrays arrives wrapped."""
    try:
        return march_twice(*arguments)
    except SystemError as error:
        raise error.__cause__ or error from None


def _watched(work: Callable[[], T], signals: Floats) -> T:
    """Do compiled work in a thread, so that this one can show progress and hear Ctrl-C."""
    outcome: list[T] = []
    failure: list[BaseException] = []

    def run() -> None:
        try:
            outcome.append(work())
        except BaseException as error:  # raised again below, in the caller's thread
            failure.append(error)

    worker = threading.Thread(target=run, daemon=True)
    worker.start()
    try:
        with Progress("Simulating") as progress:
            while worker.join(0.1) or worker.is_alive():  # type: ignore[func-returns-value]
                progress.update(float(signals[DONE]))
    finally:
        signals[STOP] = 1.0
    if failure:
        raise failure[0]
    return outcome[0]

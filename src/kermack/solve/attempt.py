"""One pair of marches: finding it room, showing its progress, and stopping it on Ctrl-C."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from kermack.errors import ConvergenceError
from kermack.numerics.arrays import Floats
from kermack.progress import Progress
from kermack.solve.march import DIVERGED, DONE, NO_ROOM, NO_WEIGHTS, STOP, march_twice
from kermack.solve.problem import Control
from kermack.solve.summary import CELLS
from kermack.solve.translate import Translation

QUICK_CELLS = 20_000
"""Up to this many cells times groups, a march is over before anyone could interrupt it."""
MOST_PAIRS = 2**22

T = TypeVar("T")


def attempt(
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

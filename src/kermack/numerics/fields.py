"""Fields: eight values, one vector, for each cell of a grid. Threads share their rows."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Self, TypeVar

import numba
import numpy as np

from kermack.numerics.aligned import aligned
from kermack.numerics.arrays import Floats
from kermack.numerics.jit import compiled
from kermack.numerics.simd import LANES, load, store, total

BAND = 8192
"""Cells in one share of the work: what it reads and writes then stays in a core's cache."""
ROWS = 4
"""A band holds a multiple of this many rows."""

T = TypeVar("T")


def empty_field(cells: int) -> Floats:
    """An array [cell, lane] whose vectors do not straddle cache lines."""
    return aligned(cells * LANES).reshape(cells, LANES)


class Bands:
    """Runs work on bands of whole rows. The bands do not depend on the number of threads."""

    def __init__(self, rows: int, columns: int) -> None:
        self.cells = rows * columns
        size = ROWS * math.ceil(BAND / columns / ROWS) * columns
        self._bands = [(low, min(low + size, self.cells)) for low in range(0, self.cells, size)]
        self._helpers = min(numba.config.NUMBA_NUM_THREADS, len(self._bands)) - 1
        self._pool = ThreadPoolExecutor(max(self._helpers, 1))

    def map(self, work: Callable[[int, int], T]) -> list[T]:
        """The results of `work(low, high)` on each range of cells, in order."""
        results: list[Any] = [None] * len(self._bands)
        waiting = list(enumerate(self._bands))[::-1]

        def drain() -> None:
            while True:
                try:
                    index, band = waiting.pop()
                except IndexError:
                    return
                results[index] = work(*band)

        helpers = [self._pool.submit(drain) for _ in range(self._helpers)]
        drain()
        for helper in helpers:
            helper.result()
        return results

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._pool.shutdown()


@compiled
def add_product(out: Floats, field: Floats, matrix: Floats, low: int, high: int) -> None:
    """out += field @ matrix, on a range of cells."""
    a, b, c, d = load(matrix, 0), load(matrix, 8), load(matrix, 16), load(matrix, 24)
    e, f, g, h = load(matrix, 32), load(matrix, 40), load(matrix, 48), load(matrix, 56)
    for i in range(low, high):
        x = field[np.uintp(i)]
        first = load(out, i * LANES) + a * x[0] + b * x[1] + c * x[2] + d * x[3]
        store(out, i * LANES, first + (e * x[4] + f * x[5] + g * x[6] + h * x[7]))


@compiled
def add_samples(out: Floats, field: Floats, weights: Floats, low: int, high: int) -> None:
    """out += weights @ field.T, on a range of cells."""
    for row in range(len(weights)):
        vector = load(weights, row * LANES)
        for i in range(low, high):
            out[row, np.uintp(i)] += total(load(field, i * LANES) * vector)

"""Arrays from which a vector loads without straddling two cache lines."""

import numpy as np

from kermack.numerics.arrays import Floats
from kermack.numerics.jit import compiled
from kermack.numerics.simd import LANES


@compiled
def aligned(size: int) -> Floats:
    """An empty array that starts on a cache line."""
    room = np.empty(size + LANES)
    start = -np.int64(room.ctypes.data >> 3) % LANES
    return room[start : start + size]

"""How much memory a grid needs."""

import math

from kermack.errors import InputError
from kermack.model.space import Space
from kermack.numerics.memory import available_memory
from kermack.numerics.simd import LANES

FIELD = 8 * LANES
"""Bytes per cell of one field."""


def require_memory(space: Space, working: float, frames: int = 0, each: float = 0.0) -> int:
    """Refuse a grid that cannot hold `working` bytes per cell, and `each` more for each frame.

    Returns how many more fields there would be room for.
    """
    cells, available = math.prod(space.shape), available_memory()
    needed = cells * (working + frames * each)
    if needed <= available:
        return int((available - needed) / cells / FIELD)
    coarser = space.cell * (1.2 * needed / available) ** (1 / space.dimensions)
    coarser = float(f"{1.05 * coarser:.2g}")
    remedy = f"Raise space.cell from {space.cell:g} to {coarser:g} or lower space.size"
    if frames and (fitting := int((available / cells - working) / each)) >= 2:
        remedy += f", or raise every so that there are at most {fitting:,} frames"
    grid = " × ".join(f"{count:,}" for count in space.shape[::-1])
    raise InputError(
        f"A grid of {grid} cells{f' with {frames:,} frames' if frames else ''} needs about "
        f"{needed / 1e9:,.1f} GB of memory, and {available / 1e9:,.1f} GB are available. {remedy}."
    )

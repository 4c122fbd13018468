"""How much memory a grid needs, and how much there is."""

import math
import os
from contextlib import suppress
from pathlib import Path

from kermack.errors import InputError
from kermack.model.space import Space
from kermack.numerics.simd import LANES

FIELD = 8 * LANES
"""Bytes per cell of one field."""


def available_memory() -> float:
    """Bytes that this process may still take, as far as the system tells."""
    limits = []
    with suppress(ValueError, OSError, AttributeError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(ValueError, OSError, IndexError):
        text = Path("/proc/meminfo").read_text(encoding="ascii")
        limits.append(1024 * int(text.partition("MemAvailable:")[2].split()[0]))
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(ValueError, OSError):
            limits.append(int(Path("/sys/fs/cgroup", name).read_text(encoding="ascii")))
    with suppress(ImportError):
        import resource

        if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) > 0:
            limits.append(limit - 2**29)  # Python and its libraries have the rest
    return min(limits, default=64e9)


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

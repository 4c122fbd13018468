"""How much memory there is."""

import os
from contextlib import suppress
from pathlib import Path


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

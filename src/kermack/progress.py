"""Progress of long work, on stderr. Quick work shows nothing and imports nothing."""

import sys
import threading
import time
from typing import Any, ClassVar, Self

QUIET_SECONDS = 1.5
LOG_SECONDS = 5.0

_showing = threading.Lock()


class Progress:
    """A bar that appears once work has gone on for a while. Only the outermost one shows."""

    log: ClassVar[bool] = False
    """Whether to print plain lines where stderr is no terminal. The command line sets it."""

    def __init__(self, label: str) -> None:
        self._label = label
        self._bar: Any = None

    def __enter__(self) -> Self:
        self._outermost = _showing.acquire(blocking=False)
        self._due = time.monotonic() + QUIET_SECONDS
        return self

    def update(self, fraction: float) -> None:
        """Say which share of the work is done."""
        if not self._outermost or time.monotonic() < self._due:
            return
        if self._bar is None and (sys.stderr.isatty() or "ipykernel" in sys.modules):
            from rich import console, progress

            self._bar = progress.Progress(console=console.Console(stderr=True), transient=True)
            self._bar.add_task(self._label, total=1.0)
            self._bar.start()
        if self._bar is not None:
            self._bar.update(self._bar.task_ids[0], completed=fraction)
        elif self.log:
            print(f"{self._label}: {fraction:.0%}", file=sys.stderr, flush=True)
            self._due = time.monotonic() + LOG_SECONDS

    def __exit__(self, *error: object) -> None:
        if self._bar is not None:
            self._bar.stop()
        if self._outermost:
            _showing.release()

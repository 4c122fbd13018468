"""How long the command line takes to answer, beside the imports that it cannot avoid."""

import os
import subprocess
import sys
import tempfile
import time

from benchmarks.timing import best_times, duration, print_table, verdict

HELP_MARK = 1.5
"""What "about the time it takes to import Typer" is taken to mean."""
RUN_MARK = 2.0

PROGRAM = "import sys; from kermack.cli.app import main; sys.exit(main())"
COMMANDS = {
    "import typer": ["import typer"],
    "kermack --help": [PROGRAM, "--help"],
    "import numba, scipy.special": ["import numba, scipy.special"],
    "kermack run flu-1918": [PROGRAM, "run", "flu-1918"],
    "kermack run sir --json": [PROGRAM, "run", "sir", "--json"],
    "kermack analyze sir": [PROGRAM, "analyze", "sir"],
}
COMPARISONS = (
    ("kermack --help", "import typer", HELP_MARK),
    ("kermack run flu-1918", "import numba, scipy.special", RUN_MARK),
    ("kermack run sir --json", "import numba, scipy.special", RUN_MARK),
    ("kermack analyze sir", "import numba, scipy.special", None),
)


def start(name: str, **environment: str) -> None:
    """Run one of the commands in a new process."""
    command = [sys.executable, "-c", *COMMANDS[name]]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | environment)


def main() -> None:
    times = best_times({name: lambda name=name: start(name) for name in COMMANDS}, seconds=0.3)
    rows = []
    for ours, peer, mark in COMPARISONS:
        ratio = times[ours] / times[peer]
        judged = "" if mark is None else f"under {mark:g}×: {verdict(ratio < mark)}"
        taken = duration(times[ours]), peer, duration(times[peer])
        rows.append([ours, *taken, f"{ratio:.2f}×", judged])
    with tempfile.TemporaryDirectory() as empty:
        began = time.perf_counter()
        start("kermack run flu-1918", NUMBA_CACHE_DIR=empty)
        first = duration(time.perf_counter() - began)
    rows.append(["the first run, which compiles", first, "", "", "", ""])
    print_table("Start-up", ["Command", "Time", "Beside", "Time", "Ratio", "Mark"], rows)


if __name__ == "__main__":
    main()

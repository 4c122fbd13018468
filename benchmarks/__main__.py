"""Run the benchmarks, each in a process of its own: `python -m benchmarks [TOPIC...]`."""

import subprocess
import sys
from pathlib import Path

folder = Path(__file__).parent
known = [path.stem for path in sorted(folder.glob("[a-z]*.py")) if "def main(" in path.read_text()]
topics = sys.argv[1:] or known
if unknown := [topic for topic in topics if topic not in known]:
    sys.exit(f"No benchmark is called {unknown[0]}. Choose from: {', '.join(known)}.")
failed = [t for t in topics if subprocess.call([sys.executable, "-m", f"benchmarks.{t}"])]
sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)

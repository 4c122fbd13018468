"""Try the package as a stranger gets it: `python -m tests.installed [PYTHON [REQUIREMENT]]`.

It goes into a fresh environment outside the checkout, from a wheel built here or from a
requirement such as a git URL. Its folder is made unwritable, and every example is run.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]


def call(*command, **options):
    return subprocess.run(
        list(map(str, command)), check=True, stdout=subprocess.PIPE, text=True, **options
    ).stdout


def main(python=sys.executable, requirement=None):
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        if requirement is None:
            call(sys.executable, "-m", "pip", "wheel", "--no-deps", "-q", "-w", scratch, CHECKOUT)
            (requirement,) = scratch.glob("kermack-*.whl")
        call(python, "-m", "venv", scratch / "env")
        call(scratch / "env/bin/python", "-m", "pip", "install", "-q", "--no-compile", requirement)
        (package,) = scratch.glob("env/lib/*/site-packages/kermack")
        assert (package / "py.typed").exists()
        # Permissions do not stop root; a file in the place of each cache folder stops everyone.
        for marker in package.rglob("__init__.py"):
            (marker.parent / "__pycache__").touch()
        before = sorted(package.rglob("*"))
        environment = os.environ | {"XDG_CACHE_HOME": str(scratch / "cache"), "PYTHONPATH": ""}

        def kermack(*arguments):
            return call(scratch / "env/bin/kermack", *arguments, cwd=scratch, env=environment)

        models = sorted(path.stem for path in (package / "data/examples").glob("*.toml"))
        for model in models:
            assert json.loads(kermack("run", model, "--json"))["summary"]["attack_rate"] > 0, model
        kermack("run", "flu-1918", "--out", "flu.html", "--out", "flu.nc")
        assert (
            "<img" in (scratch / "flu.html").read_text()
            or "<svg" in (scratch / "flu.html").read_text()
        )
        assert sorted(package.rglob("*")) == before
        assert any((scratch / "cache").rglob("*.nbi")), "the compiled solver was not cached"
        print(
            f"{len(models)} examples ran from {Path(str(requirement)).name} on {call(python, '-V')}"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])

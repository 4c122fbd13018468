import os
import subprocess
import sys

import pytest

import kermack as km
from kermack.cli.app import COMMANDS

HEAVY = {"numpy", "numba", "scipy", "pandas", "matplotlib", "xarray", "rich", "jinja2"}


def process(*words, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    return subprocess.run([sys.executable, *words], check=False, **options)


def imported(*words):
    done = process("-X", "importtime", "-m", "kermack", *words)
    assert done.returncode == 0, done.stderr
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def test_help_loads_no_numerics():
    modules = imported("--help")
    assert "typer" in modules
    assert not modules & HEAVY


def test_run_loads_only_what_it_needs(kermack):
    kermack("run", "flu-1918")  # compiling needs more
    unneeded = {f"scipy.{name}" for name in ("optimize", "stats", "integrate", "linalg")}
    assert not imported("run", "flu-1918") & (unneeded | HEAVY - {"numpy", "numba", "scipy"})


@pytest.mark.parametrize("words", [(), ("--help",), ("-h",)])
def test_help_lists_each_command_with_its_whole_summary(kermack, words):
    code, out, _ = kermack(*words)
    listed = out.partition("Commands:\n")[2].splitlines()
    assert code == 0
    assert tuple(line.split()[0] for line in listed) == COMMANDS
    assert not any(line.endswith("...") for line in listed)


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help(kermack, command):
    code, out, _ = kermack(command, "--help")
    assert (code, "--json" in out, "--out" in out) == (0, True, True)


def test_version(kermack):
    assert kermack("--version") == (0, f"kermack {km.__version__}\n", "")


@pytest.mark.parametrize(
    ("words", "named"),
    [(["rnu"], "rnu"), (["run"], "MODEL"), (["run", "sir", "--untill", "5"], "--until")],
)
def test_a_mistyped_command_exits_with_2(kermack, words, named):
    code, out, err = kermack(*words)
    assert (code, out) == (2, "")
    assert named in err


@pytest.mark.parametrize(
    ("error", "code", "said"),
    [
        (km.InputError("bad \x1b[2J value"), 2, "Error: bad \\x1b[2J value\n"),
        (km.ConvergenceError("no root"), 1, "Error: no root\n"),
        (KeyboardInterrupt(), 130, ""),
        (MemoryError(), 1, "Out of memory"),
        (ZeroDivisionError("oops"), 1, "KERMACK_TRACEBACK=1"),
    ],
)
def test_each_ending_has_its_code_and_no_traceback(kermack, monkeypatch, error, code, said):
    def fail(*arguments, **options):
        raise error

    monkeypatch.setattr(km, "analyze", fail)
    monkeypatch.delenv("KERMACK_TRACEBACK")
    outcome = kermack("analyze", "sir")
    assert (outcome.code, outcome.out) == (code, "")
    assert said in outcome.err


def test_a_reader_that_has_gone_ends_the_program_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    done = process("-m", "kermack", "example", stdout=writing)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, "")

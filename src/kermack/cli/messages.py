"""The two streams: results on stdout; notes, warnings and errors on stderr, each said once."""

import io
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, pairwise

import typer

from kermack.errors import KermackWarning
from kermack.progress import Progress

PIPE_CLOSED = 141
"""The exit code of a program whose reader has gone, as a shell reports it."""

_said: set[str] = set()
_words: list[str] = []


def command_line() -> str:
    """The command that is running, as it could be typed again."""
    import shlex

    return shlex.join(["kermack", *_words])


def values_given() -> Iterator[tuple[str, str]]:
    """Each word after the command's name with the one before it; `--flag=value` counts as two."""
    split = (word.split("=", 1) if word.startswith("--") else [word] for word in _words)
    return pairwise(chain.from_iterable(split))


def say(label: str, message: str) -> None:
    """Print to stderr, unless it has been said already."""
    from kermack.report.text import visible

    if message not in _said:
        _said.add(message)
        print(f"{label}:", visible(message), file=sys.stderr)


def show(text: str) -> None:
    """Print to stdout. A reader that has gone, such as `head`, ends the program quietly."""
    try:
        print(text, flush=True)
    except OSError as error:
        # Python would try the same bytes again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            raise typer.Exit(PIPE_CLOSED) from None
        raise


@contextmanager
def running(words: list[str]) -> Iterator[None]:
    """Show warnings and progress as plain lines, and escape what the terminal cannot show."""
    _said.clear()
    _words[:] = words
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("always", KermackWarning)
        warnings.showwarning = lambda message, *place, **more: say("Warning", str(message))
        Progress.log = True
        try:
            yield
        finally:
            Progress.log = False

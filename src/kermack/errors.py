"""What can go wrong, as the caller sees it."""

import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_PACKAGE = os.path.dirname(__file__)
_held: ContextVar[list[str] | None] = ContextVar("held", default=None)


class InputError(ValueError):
    """Bad input. The message names the place, the value and the remedy."""


class ConvergenceError(RuntimeError):
    """A search or an iteration failed, so there is no number to give."""


class KermackWarning(UserWarning):
    """A result was returned but needs care, for instance because it missed its tolerance."""


def warn(message: str) -> str:
    """Warn at the caller's own line, and return the message for the result's notes."""
    if (held := _held.get()) is not None:
        held.append(message)
        return message
    import inspect

    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, KermackWarning, stacklevel=level)
    return message


@contextmanager
def hushed() -> Iterator[list[str]]:
    """Collect this thread's warnings in a list. Python's own filters would act on all threads."""
    held: list[str] = []
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or all of them if none is near."""
    from difflib import get_close_matches

    choices = list(choices)
    near = [
        match
        for spelling in (word, word.lower(), word.lower().replace("o", "0"))  # "Ro" for "r0"
        for match in get_close_matches(spelling, choices, n=1)
    ]
    return f"Did you mean {near[0]!r}?" if near else f"Choose from: {', '.join(choices)}."

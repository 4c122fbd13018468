"""Compilation with Numba: cached on disk, and announced when it does happen."""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from kermack.numerics.linking import LinkOnly

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_INNER = {**_OPTIONS, "_nrt": False, "no_cpython_wrapper": True, "pipeline_class": LinkOnly}
_sources: set[str] = {"kermack.numerics.simd", "kermack.numerics.references"}


def compiled(function: F) -> F:
    """Compile a function that Python calls. It releases the GIL, so threads can share work."""
    _sources.add(function.__module__)
    dispatcher = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError, AttributeError):  # nowhere to write a cache: compile each time
        dispatcher.enable_caching()
        # Numba watches only the function's own file, and would keep a stale copy of a callee.
        dispatcher._cache._cache_file._source_stamp = _stamp(function.__module__)
        cache = dispatcher._cache
        cache.load_overload = partial(_load, cache, cache.load_overload)
    return cast(F, dispatcher)


def inner(function: F) -> F:
    """Compile a function that only compiled code calls, and that allocates nothing.

    It counts no references, and is inlined, so passing arrays to it is free.
    """
    return _for_compiled_code(function, inline=True)


def outlined(function: F) -> F:
    """Like `inner`, for a large function with several callers: one copy compiles sooner."""
    return _for_compiled_code(function, inline=False)


def _for_compiled_code(function: F, inline: bool) -> F:
    _sources.add(function.__module__)
    dispatcher = numba.njit(**_INNER, forceinline=inline)(function)
    # Numba would compile a copy for every constant that is passed, and one for a counter's start.
    typed = dispatcher.get_call_template
    dispatcher.get_call_template = lambda kinds, keywords: typed(
        tuple(map(numba.types.unliteral, kinds)), keywords
    )
    return cast(F, dispatcher)


def _load(cache: Any, usual: Callable[..., Any], signature: Any, context: Any) -> Any:
    """Load cached code without first importing all that Numba would need to compile it.

    That saves a fifth of a short command's time. If anything is amiss, Numba does it its own way.
    """
    with suppress(Exception):
        from numba.core.runtime import rtsys

        rtsys.initialize(context)
        if (found := cache._load_overload(signature, context)) is not None:
            return found
    try:
        return usual(signature, context)
    except Exception:  # damaged, or left by a version whose types had other names: compile afresh
        cache.flush()
        return None


def _stamp(module: str) -> list[tuple[str, float, int]]:
    """Age and size of a module's file and of those whose compiled code it uses."""
    found, queue = {module}, [module]
    while queue:
        for value in list(vars(sys.modules[queue.pop()]).values()):
            home = getattr(value, "__module__", None) or getattr(value, "__name__", None)
            if isinstance(home, str) and home in _sources and home not in found:
                found.add(home)
                queue.append(home)
    stats = {name: os.stat(str(sys.modules[name].__file__)) for name in sorted(found)}
    return [(name, stat.st_mtime, stat.st_size) for name, stat in stats.items()]


class _Announcer(event.Listener):  # type: ignore[misc]
    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and started.data["dispatcher"].py_func.__module__ in _sources:
            self.said = True
            print("kermack is compiling its numerics, once per install...", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        """Nothing is left to say."""


event.register("numba:compile", _Announcer())

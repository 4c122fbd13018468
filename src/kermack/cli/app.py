"""The `kermack` program: its commands, and how each way of ending becomes an exit code."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from kermack import __version__
from kermack.cli import messages
from kermack.errors import ConvergenceError, InputError

COMMANDS = ("run", "analyze", "cases", "invert", "fit", "rt", "sweep", "example")
"""Each is the function of that name in the module of that name."""

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


class _Program(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        """Typer says which option it cannot convert; add the value, as our own messages do."""
        try:
            return super().invoke(ctx)
        except typer.BadParameter as error:
            flags = getattr(error.param, "opts", ())
            values = [value for flag, value in messages.values_given() if flag in flags]
            if values and error.message and values[-1] not in error.message:
                error.message = f"{values[-1]!r}. {error.message.partition(',')[0]}."
            raise


def _version(asked: bool) -> None:
    if asked:
        print(f"kermack {__version__}")
        raise typer.Exit


def _start(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_version, is_eager=True)
    ] = False,
) -> None:
    """The Kermack-McKendrick epidemic model, for any generation time.

    Start with: kermack run flu-1918
    """
    if context.invoked_subcommand is None:
        print(context.get_help())


def build(names: Sequence[str] = COMMANDS) -> typer.Typer:
    """The program with these commands."""
    app = typer.Typer(
        cls=_Program,
        add_completion=False,
        rich_markup_mode=None,  # importing Rich would double the time that --help takes
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback(invoke_without_command=True)(_start)
    for name in names:
        app.command(name)(getattr(import_module(f"kermack.cli.{name}"), name))
    return app


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return the exit code."""
    if arguments is None:  # the process is ours
        # Imports make many objects and no garbage. Searching them all, during the imports and
        # again at exit, would take a fifth of a short command's time.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    words = list(sys.argv[1:] if arguments is None else arguments)
    try:
        with messages.running(words):
            code = _invoke(words)
            sys.stdout.flush()
        return code
    except InputError as error:
        return _fail(str(error), BAD_INPUT)
    except ConvergenceError as error:
        return _fail(str(error), FAILED)
    except KeyboardInterrupt:
        return INTERRUPTED
    except MemoryError:
        return _fail("Out of memory. Ask for fewer times, cells or members.", FAILED)
    except Exception as error:
        if os.environ.get("KERMACK_TRACEBACK"):
            raise
        if isinstance(error, OSError):
            return _fail(str(error), FAILED)
        return _fail(
            f"{type(error).__name__}: {error}. This is a fault in kermack. Please report it, "
            "with what the same command prints when KERMACK_TRACEBACK=1 is set.",
            FAILED,
        )


def _invoke(words: list[str]) -> int:
    command = typer.main.get_command(build([w for w in words[:1] if w in COMMANDS] or COMMANDS))
    try:
        command.main(words, prog_name="kermack")
    except SystemExit as ending:
        return int(ending.code or 0)
    return 0


def _fail(message: str, code: int) -> int:
    messages.say("Error", message)
    return code

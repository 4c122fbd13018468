"""Where a command's result goes."""

from __future__ import annotations

import os
from collections.abc import Collection
from typing import TYPE_CHECKING

from kermack.cli import messages
from kermack.errors import InputError

if TYPE_CHECKING:
    from kermack.result import Result


class Output:
    """`--json` and `--out`. Make it before the work starts: it refuses what cannot be written.

    `also` names the suffixes that only some results have: ".gif" and ".toml".
    """

    def __init__(self, json: bool, out: list[str] | None, *, also: Collection[str] = ()) -> None:
        from kermack.report.writers import check_target

        self._json, self._paths = json, out or []
        for path in self._paths:
            check_target(path, also)
            _spare_inputs(path)

    def emit(self, result: Result, more: str = "") -> None:
        """Say the notes, write the files, and print the JSON or the summary followed by `more`."""
        from kermack.report.writers import to_json, write

        for note in result.notes:
            messages.say("Note", note)
        for path in self._paths:
            write(result, path, command=messages.command_line())
            messages.say("Wrote", path)
        if self._json:
            messages.show(to_json(result))
        else:
            lines = [line for line in repr(result).split("\n") if not line.startswith("Note: ")]
            messages.show("\n".join([*lines, "", more]).rstrip())


def _spare_inputs(path: str) -> None:
    """Refuse to write over a file that the command line also names for another purpose."""
    target = os.path.expanduser(path)
    if not os.path.exists(target):
        return
    for before, word in messages.values_given():
        if before != "--out":
            for name in map(os.path.expanduser, (word, word.rpartition("=")[2])):
                if os.path.exists(name) and os.path.samefile(name, target):
                    raise InputError(f"--out {path}: that file is also the input. Name another.")

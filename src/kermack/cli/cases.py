"""`kermack cases`."""

import shutil
import sys
from typing import Any

import kermack as km
from kermack.cli.case_options import CaseFile, reads_cases
from kermack.cli.options import Json, Out
from kermack.cli.output import Output


@reads_cases
def cases(file: CaseFile, reading: dict[str, Any], json: Json = False, out: Out = None) -> None:
    """Show how a file of case counts is understood."""
    output = Output(json, out)
    found = km.read_cases(file, **reading)
    output.emit(found, more="" if json else _curve(found))


def _curve(found: Any) -> str:
    from kermack.report.terminal import chart

    title = f"Counts per {found.interval_name}, by days since {found.label(0)}"
    columns = shutil.get_terminal_size().columns
    return chart(found.time, found.cases, title, columns, sys.stdout.encoding)

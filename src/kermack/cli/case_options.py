"""The options of `cases`, which every command that reads case counts shares."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

CaseFile = Annotated[
    str,
    typer.Argument(
        metavar="FILE", help="Case counts as CSV, TSV or xlsx, or the name of a built-in example."
    ),
]
NegativesOption = Annotated[
    str,
    typer.Option(
        "--negatives",
        metavar="REMEDY",
        help="What becomes of negative counts: missing, zero, or spread over the earlier ones.",
    ),
]

_TEXT, _TEXTS = str | None, list[str] | None
_OPTIONS: dict[str, tuple[Any, str | None, str]] = {
    "column": (_TEXT, "NAME", "The column of counts; in a line list, the dates to count by."),
    "where": (_TEXTS, "COLUMN=VALUE", "Keep only these rows; the value * sums all. Repeatable."),
    "cumulative": (bool, None, "The counts are running totals."),
    "date_column": (_TEXT, "NAME", "The column of dates, day numbers or weeks."),
    "date_format": (_TEXT, "FORMAT", "dmy, mdy, ymd or a pattern such as %d/%m/%Y."),
    "weeks": (_TEXT, "iso|mmwr", "Whether numbered weeks start on Monday or on Sunday."),
    "interval": (float | None, "DAYS", "The days that each count covers; shorter rows are summed."),
    "decimal": (_TEXT, "MARK", "The decimal mark: a point or a comma."),
    "missing": (_TEXTS, "MARK", "One more mark for a missing count, such as -999. Repeatable."),
    "sheet": (_TEXT, "NAME", "The sheet of a workbook."),
    "encoding": (_TEXT, "NAME", "The encoding of a text file, such as cp1250."),
}


def reads_cases(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command these options in place of its parameter `reading`.

    That parameter receives those that were given, as keywords for `read_cases`.
    """

    @wraps(command)
    def with_options(**arguments: Any) -> None:
        values = {name: arguments.pop(name) for name in _OPTIONS}
        given = {name: v for name, v in values.items() if v is not None and v is not False}
        command(**arguments, reading=given)

    # The annotation of `reading` may name a type that is not imported until it is needed.
    own = inspect.signature(command).parameters.values()
    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = [each.replace(kind=keyword) for each in own if each.name != "reading"]
    for name, (kind, metavar, text) in _OPTIONS.items():
        option = typer.Option(f"--{name.replace('_', '-')}", metavar=metavar, help=text)
        default = False if kind is bool else None
        annotation = Annotated[kind, option]  # type: ignore[valid-type]
        parameters.append(inspect.Parameter(name, keyword, default=default, annotation=annotation))
    with_options.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_options.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_options

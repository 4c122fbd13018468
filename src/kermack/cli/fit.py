"""`kermack fit`."""

from typing import Annotated, Any

import typer

import kermack as km
from kermack.cli.case_options import CaseFile, NegativesOption, reads_cases
from kermack.cli.options import Json, ModelName, Out, Set, load_model
from kermack.cli.output import Output
from kermack.errors import InputError


@reads_cases
def fit(
    model: ModelName,
    file: CaseFile,
    free: Annotated[
        list[str],
        typer.Option(
            metavar="KEY,KEY", help="The keys to fit, as in r0,initial.infected,reporting."
        ),
    ],
    reading: dict[str, Any],
    observe: Annotated[
        str,
        typer.Option(
            metavar="WHAT",
            help="What the rows count: cases (new ones), prevalence (those ill) or deaths.",
        ),
    ] = "cases",
    noise: Annotated[
        str, typer.Option(metavar="KIND", help="How counts scatter: negative-binomial or poisson.")
    ] = "negative-binomial",
    delay: Annotated[
        str | None,
        typer.Option(
            metavar="DIST", help="The days until a report: gamma:mean=4,sd=2, or a table file."
        ),
    ] = None,
    reporting: Annotated[
        float, typer.Option(metavar="SHARE", help="The share reported; the start, if it is free.")
    ] = 1,
    project: Annotated[
        float, typer.Option(metavar="DAYS", help="Project the counts this far beyond the last row.")
    ] = 0,
    negatives: NegativesOption = "missing",
    settings: Set = None,
    json: Json = False,
    out: Out = None,
) -> None:
    """Fit keys of a model to counts, and project.

    --out NAME.toml writes the fitted model, for kermack run. Its time is in days from the start
    of the first row.
    """
    output = Output(json, out, also=[".toml"])
    for setting in settings or ():
        key, _, value = setting.partition("=")
        if key.strip() == "reporting":
            raise InputError(
                f"--set {setting}: that is no key of a model. Use --reporting {value}."
            )
    options: dict[str, Any] = {
        "observe": observe,
        "noise": noise,
        "delay": delay,
        "reporting": reporting,
        "project": project,
        "negatives": negatives,
    }
    output.emit(km.fit(load_model(model, settings), file, free, **options, **reading))

"""`kermack sweep`."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from kermack.cli import messages
from kermack.cli.options import Json, ModelName, Out, Set, Tolerance, load_model, split_key
from kermack.cli.output import Output
from kermack.errors import InputError

if TYPE_CHECKING:
    from kermack.sweep.checkpoint import Checkpoint
    from kermack.sweep.plan import Plan

_FORMS = (
    "KEY=LOW:HIGH:COUNT as in r0=1.5:3:16, a list as in r0=1.5,2,3, or a distribution as in "
    "r0=uniform:low=1.5,high=3"
)
_MOST_VALUES = 100_000_000
_MOST_LINES, _MANY = 25, 1000


def sweep(
    model: ModelName,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=LOW:HIGH:COUNT",
            help="Evenly spaced values of a key; add :log for even ratios. Also a list, "
            "KEY=1,2,4, or a distribution to draw from, KEY=uniform:low=1,high=4. Repeatable.",
        ),
    ] = None,
    table: Annotated[
        str | None, typer.Option(metavar="FILE", help="Parameter sets: a column for each key.")
    ] = None,
    draws: Annotated[
        int | None, typer.Option(metavar="N", help="How many draws to make. By default 1000.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Which draws to make.")] = 0,
    until: Annotated[
        float | None,
        typer.Option(metavar="T", help="The last time. By default, when each epidemic is over."),
    ] = None,
    every: Annotated[
        float | None, typer.Option(metavar="DT", help="The time between points of trajectories.")
    ] = None,
    tolerance: Tolerance = None,
    trajectories: Annotated[
        bool, typer.Option("--trajectories", help="Keep each member's series over time.")
    ] = False,
    analyze: Annotated[
        bool, typer.Option("--analyze", help="Add each member's growth, final size and so on.")
    ] = False,
    threads: Annotated[
        int | None, typer.Option(metavar="N", help="How many threads. By default, all cores.")
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Run on this Dask cluster, on a trusted network."),
    ] = None,
    checkpoint: Annotated[
        str | None,
        typer.Option(metavar="FOLDER", help="Save finished chunks here, and keep them afterwards."),
    ] = None,
    settings: Set = None,
    json: Json = False,
    out: Out = None,
) -> None:
    """Run a model for many values of its keys.

    A long sweep saves its finished chunks. After an interruption, the same command goes on.
    """
    from kermack.sweep.checkpoint import Checkpoint
    from kermack.sweep.plan import plan_sweep
    from kermack.sweep.result import Sweep
    from kermack.sweep.sweep import carry_out

    output = Output(json, out)
    plan = plan_sweep(
        load_model(model, settings),
        _varied(vary or [], table),
        until=until,
        every=every,
        tolerance=tolerance,
        trajectories=trajectories,
        analyze=analyze,
        draws=draws,
        seed=seed,
    )
    store = _temporary(plan, out) if checkpoint is None else Checkpoint(checkpoint, plan.identity())
    if plan.job.until is None and plan.members.count > _MANY:
        messages.say("Note", "Each member must first find its own end; --until is much faster.")
    if store.files():
        done = f"{len(store.files()):,} of {len(plan.chunks):,} chunks"
        messages.say("Resuming", f"{done} are saved in {store.folder}.")
    try:
        result = Sweep(carry_out(plan, threads, scheduler, store))
    except (KeyboardInterrupt, ConnectionError):
        if store.files():
            saved = f"finished chunks are in {store.folder}. The same command goes on from there."
            messages.say("Stopped", saved)
        raise
    output.emit(result, "" if json or out else _lines(result))
    if checkpoint is None:
        store.remove()


def _temporary(plan: Plan, out: list[str] | None) -> Checkpoint:
    """Beside the first file to be written, or else in the user's cache."""
    from kermack.sweep.checkpoint import Checkpoint
    from kermack.sweep.plan import digest

    identity = plan.identity()
    cache = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "kermack")
    folder = f"{out[0]}.chunks" if out else cache / f"sweep-{digest(identity)[:16]}"
    return Checkpoint(folder, identity, temporary=True)


def _varied(texts: list[str], table: str | None) -> dict[str, Any]:
    varied: dict[str, Any] = {} if table is None else {"member": table}
    for text in texts:
        key, values = split_key("--vary", text, _FORMS)
        if key in varied:
            raise InputError(f"--vary names {key} twice. Keep one of the two.")
        varied[key] = _values(text, values.strip())
    if not varied:
        raise InputError("Nothing is varied. Add --vary, as in --vary r0=1.5:3:16, or a --table.")
    return varied


def _values(whole: str, text: str) -> Any:
    import numpy as np

    from kermack.model.file import parse_distribution

    if "=" in text:
        return parse_distribution(text)
    problem = ""
    try:
        if ":" not in text:
            return [float(item) for item in text.strip("[]").split(",")]
        first, last, times = text.removesuffix(":log").split(":")
        low, high, count = float(first), float(last), int(times)
        if not np.isfinite(high - low):
            problem = ": LOW and HIGH must be finite"
        elif not 1 + (low != high) <= count <= _MOST_VALUES:
            problem = f": COUNT must be from 2 to {_MOST_VALUES:,}"
        elif not text.endswith(":log"):
            return np.linspace(low, high, count)
        elif min(low, high) > 0:
            return np.geomspace(low, high, count)
        else:
            problem = ": with :log, LOW and HIGH must be above 0"
    except ValueError:
        pass
    raise InputError(f"--vary is {whole!r}{problem}. Write {_FORMS}.")


def _lines(result: Any) -> str:
    """The members of a small sweep as a table."""
    from kermack.result import number
    from kermack.solve.run import SUMMARY

    if result.count > _MOST_LINES:
        return "For every member, add --out sweep.csv or --json; for a plot, --out sweep.png."
    columns = [
        [name, *("-" if value != value else number(value) for value in result._flat(name))]
        for name in (*result.keys, *SUMMARY)
    ]
    padded = [[cell.rjust(max(map(len, column))) for cell in column] for column in columns]
    return "\n".join("  " + "  ".join(row) for row in zip(*padded, strict=True))

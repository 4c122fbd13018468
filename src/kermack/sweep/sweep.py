"""The verb `sweep`."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import closing
from typing import TYPE_CHECKING, Any

import numba

from kermack.errors import InputError
from kermack.model.arguments import checked_count
from kermack.model.model import Model
from kermack.progress import Progress
from kermack.sweep.checkpoint import Checkpoint
from kermack.sweep.dataset import Gathered
from kermack.sweep.plan import Plan, plan_sweep
from kermack.sweep.workers import on_cluster, on_threads

if TYPE_CHECKING:
    import xarray as xr

MOST_THREADS = 1024


def sweep(
    model: Model,
    vary: Any,
    *,
    until: float | None = None,
    every: float | None = None,
    tolerance: float | None = None,
    trajectories: bool | Sequence[str] = False,
    analyze: bool = False,
    draws: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    scheduler: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> xr.Dataset:
    """Simulate a model for many values of its numeric keys, and return an xarray Dataset.

    It holds each member's summary and `error_estimate`. A member that fails has NaN there and its
    reason in `failure`; the rest go on.

    Args:
        model: The model whose keys are changed.
        vary: Keys with their values. Each list gives a dimension, in this order. All keys with a
            distribution share the dimension `draw`. A table of parameter sets (a DataFrame, a list
            of dicts or a file), alone or as one more entry, gives the dimension `member` or the
            entry's name.
        until: As in `simulate`. Give it for speed; without, each member finds its own end.
        every: The time between the points of trajectories.
        tolerance: As in `simulate`.
        trajectories: True for all series of a run, or the names of some.
        analyze: Whether to add the figures of `analyze`.
        draws: How many draws to make; 1000 by default.
        seed: Which draws to make.
        threads: By default, one per core. The results do not depend on it.
        scheduler: A Dask client, or a scheduler's address, to use in place of threads.
        checkpoint: A folder for finished chunks. The same call goes on from those it finds there.
    """
    plan = plan_sweep(
        model,
        vary,
        until=until,
        every=every,
        tolerance=tolerance,
        trajectories=trajectories,
        analyze=analyze,
        draws=draws,
        seed=seed,
    )
    if not (checkpoint is None or isinstance(checkpoint, str | os.PathLike)):
        raise InputError(f"checkpoint = {checkpoint!r}: give the name of a folder.")
    store = None if checkpoint is None else Checkpoint(checkpoint, plan.identity())
    return carry_out(plan, threads, scheduler, store)


def carry_out(
    plan: Plan, threads: int | None, scheduler: Any, store: Checkpoint | None
) -> xr.Dataset:
    """Solve the chunks that the checkpoint does not hold."""
    if threads is not None and scheduler is not None:
        raise InputError("A cluster's workers have their own threads. Leave out threads.")
    threads = numba.config.NUMBA_NUM_THREADS if threads is None else threads
    threads = checked_count("threads", threads, 1, MOST_THREADS)
    gathered, left = Gathered(plan.job, plan.members), dict(enumerate(plan.chunks))
    for number, rows in store.saved() if store else ():
        if number in left:
            gathered.add(left.pop(number), rows)
    chunks = ((number, plan.members.values(plan.chunks[number])) for number in list(left))
    if scheduler is None or not left:
        solved = on_threads(plan.job, chunks, min(threads, max(len(left), 1)))
    else:
        solved = on_cluster(plan.job, chunks, scheduler)
    with Progress("Sweeping") as progress, closing(solved):
        for number, rows in solved:
            if store:
                store.add(number, rows)
            gathered.add(left.pop(number), rows)
            progress.update(1 - len(left) / len(plan.chunks))
    return gathered.dataset(plan.attributes)

"""From the arguments of a sweep to a job and its chunks, which threads and clusters share."""

import hashlib
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kermack import __version__
from kermack.errors import InputError, hushed, suggest
from kermack.model.arguments import checked_model
from kermack.model.file import to_toml
from kermack.model.model import Model
from kermack.numerics.arrays import Integers
from kermack.numerics.memory import available_memory
from kermack.solve.run import SERIES
from kermack.solve.simulate import checked_tolerance, output_times, simulate
from kermack.sweep.job import Job
from kermack.sweep.members import DRAW_AXIS, Members, changes, members_of
from kermack.sweep.tuning import tuning_of

BATCHED, BLENDED, SINGLE = (1 / 6, 400, 4096), (1 / 6, 1024, 4096), (1 / 32, 1, 32)
"""A chunk takes this share of the work that is left, so that all threads end nearly together; but
at least and at most so many members' worth. The number of threads plays no part in it."""
FAMILY_COST = 32
"""Setting up a family takes about as long as solving so many of its members."""
BYTES_PER_MEMBER = 100


@dataclass(frozen=True, eq=False)
class Plan:
    """A checked sweep that is ready to be carried out."""

    job: Job
    members: Members
    chunks: list[Integers]
    """The numbers of the members in each."""
    attributes: dict[str, Any]

    def identity(self) -> dict[str, str]:
        """A digest of each thing that a saved chunk depends on."""
        job = self.job
        try:
            model = to_toml(job.model)
        except InputError as error:
            raise InputError(
                f"A checkpoint must be able to tell this model from others, but {error}"
            ) from None
        axes = [[axis, *item] for axis, keys in self.members.axes.items() for item in keys.items()]
        return {
            "version of kermack": job.version,
            "model": digest(model),
            "set of members": digest(axes),
            "choice of output": digest([job.until, job.times, job.series, job.analyze]),
            "tolerance": repr(job.tolerance),
            "division into chunks": digest(self.chunks),
        }


def digest(value: Any) -> str:
    """A fingerprint of plain values and arrays."""
    text = json.dumps(value, default=lambda array: hashlib.sha256(array.tobytes()).hexdigest())
    return hashlib.sha256(text.encode()).hexdigest()


def plan_sweep(
    model: Model,
    vary: Any,
    *,
    until: float | None,
    every: float | None,
    tolerance: float | None,
    trajectories: bool | Sequence[str],
    analyze: bool,
    draws: int | None,
    seed: int,
) -> Plan:
    """Check the arguments of `sweep`, and divide its work."""
    members = members_of(checked_model(model), vary, draws, seed)
    tolerance, series = checked_tolerance(model, tolerance), _series(model, trajectories)
    if every is not None and not series:
        raise InputError(
            f"every = {every!r} spaces the points of trajectories. Ask for those, or leave it out."
        )
    coordinates: dict[str, Any] = {}
    if series:
        coordinates = _coordinates(model, output_times(model, until, every))
        until = float(coordinates["time"][-1])
    elif until is not None or (model.run and model.run.until):
        until = float(output_times(model, until, None)[-1])
    _check_room(members.count, len(series) * math.prod(map(len, coordinates.values())))
    job = Job(model, until, tolerance, series, coordinates, bool(analyze), None, __version__)
    if until is not None:
        with hushed():
            job = replace(
                job, tuning=tuning_of(model, members, until, job.times, series, tolerance)
            )
    attributes = {"seed": seed} if DRAW_AXIS in members.axes else {}
    return Plan(job, members, _chunks(job, members), attributes)


def _series(model: Model, asked: Any) -> tuple[str, ...]:
    there = [name for name in SERIES if name != "infected" or model.course.illness is not None]
    if asked is None or isinstance(asked, bool | np.bool_):
        return tuple(there) if asked else ()
    names = list(asked) if isinstance(asked, list | tuple | set) else [asked]
    for name in names:
        if name == "infected" and name not in there:
            raise InputError("trajectories: the model has no 'infected' until it has an illness.")
        if name not in there:
            raise InputError(f"trajectories: {name!r} is no series. {suggest(str(name), there)}")
    return tuple(name for name in there if name in names)


def _coordinates(model: Model, times: np.ndarray) -> dict[str, Any]:
    """The axes of a run's series. Those of a grid in time or space are its solver's to say."""
    if model.space or model.discrete:
        with hushed():
            return simulate(model, times=times, tolerance=1e-2)._coordinates()
    return {"time": times} | ({"group": list(model.groups.names)} if model.groups else {})


def _check_room(members: int, values: int) -> None:
    needed, room = members * (BYTES_PER_MEMBER + 8 * values), available_memory()
    if needed > room:
        less = ", fewer trajectories or a longer `every`" if values else ""
        raise InputError(
            f"The results of {members:,} members would take {needed / 1e9:,.1f} GB, and "
            f"{room / 1e9:,.1f} GB are available. Ask for fewer members{less}."
        )


def _chunks(job: Job, members: Members) -> list[Integers]:
    """Members that can share a batch come together, and stay so unless they are too many."""
    order, fresh = np.arange(members.count), np.zeros(members.count, bool)
    limits = SINGLE
    if job.tuning is not None:
        limits = SINGLE if job.analyze else BLENDED if job.tuning.blend else BATCHED
        if job.tuning.others:
            columns = list(members.values(order, job.tuning.others).values())
            order = np.lexsort(columns[::-1])
            fresh = changes(columns, order)
    work = np.cumsum(1 + FAMILY_COST * fresh * (limits != SINGLE))
    share, least, most = limits
    cuts, starts = [0], np.flatnonzero(fresh)
    while True:
        size = np.clip(int(share * (work[-1] - work[cuts[-1]])), least, most)
        cut = int(np.searchsorted(work, work[cuts[-1]] + size))
        if cut >= members.count:
            return np.split(order, cuts[1:])
        later = starts[np.searchsorted(starts, cut) :]
        cuts.append(int(later[0]) if len(later) and later[0] - cut <= size // 2 else cut)

"""Solving a chunk of members: together where that is possible, and otherwise one by one."""

import threading
from typing import Any

import numpy as np

from kermack import __version__
from kermack.errors import ConvergenceError, InputError, hushed
from kermack.model.model import Model
from kermack.solve.simulate import simulate
from kermack.sweep.dataset import FIGURES
from kermack.sweep.job import Job, Rows
from kermack.sweep.members import Columns
from kermack.sweep.together import solve_together

_ANALYSIS = {
    "growth_rate": "growth_rate",
    "doubling_time": "doubling_time",
    "herd_immunity_threshold": "herd_immunity_threshold",
    "final_susceptible": "final_susceptible",
    "final_attack_rate": "attack_rate",
    "final_halfway_time": "halfway_time",
}
"""Variables, by the attribute of an analysis that they hold. The run has the two short names."""
_ENDEMIC = ("susceptible", "infected", "recovered", "incidence")


def solve_chunk(job: Job, values: Columns, stop: threading.Event | None = None) -> Rows:
    """The results of the members with these values. Once `stop` is set they are incomplete."""
    if job.version != __version__:
        raise InputError(
            f"A worker has kermack {__version__}, and the sweep was started with {job.version}. "
            "Install the same version everywhere."
        )
    rows = Rows(len(next(iter(values.values()))))
    with hushed() as warnings:
        solved = solve_together(job, values, rows)
        for row in np.flatnonzero(~solved | job.analyze).tolist():
            if stop is not None and stop.is_set():
                break
            warnings.clear()
            notes: list[str] = []
            try:
                member = job.model.replace({key: float(values[key][row]) for key in values})
                if not solved[row]:
                    notes += _simulate(job, member, rows, row)
                if job.analyze:
                    notes += _analyze(member, rows, row)
            except (InputError, ConvergenceError) as error:
                rows.failures[row] = str(error)
            except Exception as error:  # from the user's own functions, or too large a member
                rows.failures[row] = f"{type(error).__name__}: {error}"
            for note in dict.fromkeys(notes):
                if note not in job.model.notes:
                    rows.remarks.append((row, note, note in warnings))
    return rows


def _simulate(job: Job, member: Model, rows: Rows, row: int) -> tuple[str, ...]:
    if job.series:
        run = simulate(member, times=job.times, tolerance=job.tolerance)
        for name, axis in run._coordinates().items():
            if not np.array_equal(axis, job.coordinates[name]):
                raise InputError(
                    f"Its {name} differs from the model's, so its trajectories do not fit beside "
                    "the others. Sweep without trajectories."
                )
    else:
        run = simulate(member, until=job.until, tolerance=job.tolerance)
    for name in FIGURES:
        rows.put(row, name, getattr(run, name))
    for name in job.series:
        rows.put(row, name, getattr(run, name), job.series_shape)
    return run.notes


def _analyze(member: Model, rows: Rows, row: int) -> tuple[str, ...]:
    from kermack.theory.analysis import analyze

    analysis = analyze(member)
    figures: dict[str, Any] = {name: getattr(analysis, own) for name, own in _ANALYSIS.items()}
    if member.space:
        figures["wave_speed"] = analysis.wave_speed
    if analysis.endemic is not None:
        state = analysis.endemic.to_dict()
        for name in _ENDEMIC:
            figures[f"endemic_{name}"] = None if state.get(name) is None else np.sum(state[name])
        figures["stable"] = state["stable"]
        real, imaginary = state["rightmost_root"] or (None, None)
        figures |= {"rightmost_root_real": real, "rightmost_root_imag": imaginary}
    for name, value in figures.items():
        rows.put(row, name, value)
    return analysis.notes

"""What a reader of a run in space should know."""

from functools import partial

from kermack.errors import warn
from kermack.model.spreading import least_wave
from kermack.result import number, percent
from kermack.solve.space.front import Front
from kermack.solve.space.lattice import Lattice
from kermack.solve.space.plan import Plan

COARSE = 0.01
"""Cells that change the wave speed by more than this share draw a warning."""


def about_cells(plan: Plan, lattice: Lattice) -> str:
    """What the size of the cells adds to the error; a warning if they are too coarse."""
    cell, width = plan.space.cell, plan.space.dispersal.width(plan.space.dimensions)
    change = None
    if plan.wave and lattice.along_axis is not None and cell < 2 * width:
        tilt = partial(lattice.tilt, cell=cell)
        on_cells = least_wave(
            plan.number, plan.model.course.generation, tilt, 4 * plan.wave.decay_rate
        )
        change = abs(on_cells.speed / plan.wave.speed - 1)
    effect = "add an error of their own"
    if change is not None:
        amount = percent(change, 2) if change > 1e-6 else "less than 0.0001%"
        effect = f"change the wave speed by {amount}"
    if cell > width * (1 + 1e-9) or (change or 0.0) > COARSE:
        return warn(
            f"Cells of {cell:g} are too coarse for the dispersal kernel, whose width is "
            f"{number(width, 3)}{'' if change is None else f': they {effect}'}. "
            f"Lower space.cell to {number(min(width, cell) / 2, 2)} or less."
        )
    return (
        f"The tolerance covers time stepping. Cells of {cell:g} {effect}; "
        "halve space.cell to see their effect on other figures."
    )


def about_front(plan: Plan, front: Front) -> list[str]:
    """Warn if an edge has cut the epidemic short."""
    notes = []
    if front.edge_time is not None:
        notes.append(
            warn(
                f"The front reaches an edge by time {number(front.edge_time)}. What falls past an "
                "edge is lost; raise space.size if the region goes on."
            )
        )
    if front.speed is not None and not plan.space.dispersal.tail.rate:
        notes.append("The dispersal kernel's tail is so heavy that the front keeps speeding up.")
    return notes

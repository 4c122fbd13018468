"""What a reader of a run in space should know."""

from functools import partial

from kermack.errors import warn
from kermack.model.space import Space
from kermack.model.spreading import least_wave
from kermack.result import number, percent
from kermack.solve.space.front import Front
from kermack.solve.space.lattice import Lattice
from kermack.solve.space.plan import Plan

COARSE = 0.01
"""Cells that change the wave speed by more than this share draw a warning."""


def coarse_cells(space: Space, change: float | None = None) -> list[str]:
    """Warn of cells that are wider than the kernel, or that `change` the wave speed much."""
    cell, width = space.cell, space.dispersal.width(space.dimensions)
    if cell <= width * (1 + 1e-9) and (change or 0.0) <= COARSE:
        return []
    effect = "" if change is None else f": they change the wave speed by {percent(change, 2)}"
    return [
        warn(
            f"Cells of {cell:g} are too coarse for the dispersal kernel, whose width is "
            f"{number(width, 3)}{effect}. Lower space.cell to {min(width, cell) / 2:.2g} or less."
        )
    ]


def speed_change(plan: Plan, lattice: Lattice) -> float | None:
    """The share by which the cells change the wave speed along an axis, if that can be said."""
    space = plan.space
    resolved = space.cell < 2 * space.dispersal.width(space.dimensions)
    if not (plan.wave and resolved) or lattice.along_axis is None:
        return None
    tilt = partial(lattice.tilt, cell=space.cell)
    wave = least_wave(plan.number, plan.model.course.generation, tilt, 4 * plan.wave.decay_rate)
    return abs(wave.speed / plan.wave.speed - 1)


def about_cells(plan: Plan, lattice: Lattice) -> list[str]:
    """What the size of the cells adds to the error."""
    space, change, effect = plan.space, speed_change(plan, lattice), "add an error of their own"
    if change is not None:
        amount = percent(change, 2) if change > 1e-4 else "under 0.01%"
        effect = f"change the wave speed by {amount}"
    return coarse_cells(space, change) or [
        f"The tolerance covers time stepping. Cells of {space.cell:g} {effect}; "
        "halve space.cell to see their effect on other figures."
    ]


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

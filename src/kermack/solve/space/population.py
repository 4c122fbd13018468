"""Who is where at time 0."""

from typing import NamedTuple

import numpy as np

from kermack.model.model import Model
from kermack.model.space import Space
from kermack.numerics.arrays import Floats


class Population(NamedTuple):
    """Densities at time 0 in each cell, as shares of `population`."""

    people: Floats
    susceptible: Floats
    infected: Floats
    recovered: Floats
    notes: tuple[str, ...]


def population_of(model: Model, space: Space) -> Population:
    """The initial state. The map multiplies everyone but the infected, who must fit in."""
    people, notes = space.people(), []
    (susceptible,), (infected,), (recovered,) = model.start[1:]
    wanted = infected * seed_cover(model, space)
    seed = np.minimum(wanted, people * (1 - recovered))
    if infected and not seed.any():
        notes.append("Nobody lives where the seed is, so nobody is infected; move initial.at.")
    elif (seed < wanted).any():
        notes.append("The seed was cut down where fewer people live than initial.infected.")
    if infected and model.initial.radius is None:
        where = "everywhere" if model.initial.at is None else "in one cell"
        notes.append(f"Without initial.radius, the initial cases are {where}.")
    if model.initial.susceptible is None:
        rest = np.maximum(people * (1 - recovered) - seed, 0.0)
    else:
        rest = people * susceptible
    people = people.ravel()
    return Population(people, rest.ravel(), seed.ravel(), people * recovered, tuple(notes))


def offsets_from_seed(model: Model, space: Space) -> list[Floats]:
    """The cells' centres relative to the seed's, along each axis."""
    at = model.initial.at or (0.0,) * space.dimensions
    return [centres - place for centres, place in zip(space.centres(), at[::-1], strict=True)]


def seed_cover(model: Model, space: Space) -> Floats:
    """The share of each cell that lies in the seed, so that its size does not hang on `cell`."""
    radius, cell = model.initial.radius, space.cell
    if radius is None and model.initial.at is None:
        return np.ones(space.shape)
    offsets = offsets_from_seed(model, space)
    if not radius:
        cover = np.zeros(space.shape)
        cover[tuple(abs(offset).argmin() for offset in offsets)] = 1.0
        return cover
    radius = min(radius, 2 * sum(space.size) + 2 * cell)
    edges = [np.append(offset - cell / 2, offset[-1] + cell / 2) for offset in offsets]
    edges = [np.clip(edge, -radius, radius) for edge in edges]
    if space.dimensions == 1:
        cover = np.diff(edges[0]) / cell
    else:
        areas = _area_from_centre(edges[0][:, None], edges[1], radius)
        cover = np.diff(np.diff(areas, axis=0), axis=1) / cell**2
    rounding = 1e-14 * (radius / cell) ** space.dimensions
    return np.where(cover < rounding, 0.0, np.where(cover > 1 - rounding, 1.0, cover))


def _area_from_centre(y: Floats, x: Floats, radius: float) -> Floats:
    """The signed area that a disc shares with the rectangle from its centre to (x, y)."""

    def height(x: Floats) -> Floats:
        return np.sqrt((radius - x) * (radius + x))

    def under_arc(x: Floats) -> Floats:
        return (x * height(x) + radius**2 * np.arctan2(x, height(x))) / 2

    flat = np.minimum(abs(x), height(y))
    return np.asarray(np.sign(x * y) * (flat * abs(y) + under_arc(abs(x)) - under_arc(flat)))

"""Space: a line or a plane, who lives where in it, and how far infection is carried."""

import math
import os
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, PlainValidator, WithJsonSchema, model_validator

from kermack.errors import InputError
from kermack.model.dispersal import FARTHEST, AnyDispersal, Disc, Gaussian, Laplace
from kermack.model.parts import Initial, as_coordinates
from kermack.model.spec import Many, Positive, Spec, locate, refuse
from kermack.numerics.arrays import Floats

__all__ = ["Disc", "Gaussian", "Laplace", "Space"]


def _read_map(file: str | os.PathLike[str]) -> Any:
    path = locate(file)
    if path.suffix.lower() != ".npy":
        from kermack.data.tables import read_matrix

        return read_matrix(path).values
    try:
        return np.load(path, allow_pickle=False)
    except (OSError, ValueError, EOFError) as error:
        raise InputError(f"cannot be read ({error}); name an array saved by numpy.save") from None


def _as_map(value: Any) -> Floats | None:
    if value is None:
        return None
    if isinstance(value, dict) and set(value) == {"file"}:
        value = value["file"]
    if isinstance(value, str | os.PathLike):
        value = _read_map(value)
    if isinstance(value, list | tuple) and all(isinstance(row, list | tuple) for row in value):
        for index, row in enumerate(value):
            if len(row) != len(value[0]):
                raise InputError(f"row {index + 1} has {len(row)} entries; give {len(value[0])}")
    try:
        values = np.array(value, float, order="C")
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim not in (1, 2) or not values.size:
        raise InputError("should be a file's name, a list of numbers or, on a plane, rows of them")
    bad = np.argwhere(~(np.isfinite(values) & (values >= 0)))
    if len(bad):
        words = ("row", "column") if values.ndim == 2 else ("entry",)
        place = ", ".join(f"{word} {at + 1}" for word, at in zip(words, bad[0], strict=True))
        raise InputError(
            f"{place} is {values[tuple(bad[0])]:g}; give 0 or more, 0 where nobody lives"
        )
    if not values.any():
        raise InputError("is 0 everywhere; give a map on which somebody lives")
    values.setflags(write=False)
    return values


_MAP_SCHEMA = {"anyOf": [{"type": "string"}, {"type": "array"}, {"type": "object"}]}


class Space(Spec):
    """A line (`size=[L]`) or a plane (`size=[Lx, Ly]`), centred on 0 and cut into cells.

    `dispersal` is a kernel or a function of the distance. `density` is a map that multiplies the
    population: an array, or a table or .npy file. On a plane its rows are y, from the lowest up,
    and its columns x. It may be coarser or finer than the cells by a whole factor.
    """

    size: Annotated[Many[Positive], BeforeValidator(as_coordinates)]
    cell: Positive
    dispersal: AnyDispersal
    density: Annotated[Any, PlainValidator(_as_map), WithJsonSchema(_MAP_SCHEMA)] = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.size) > 2:
            refuse("size", self.size, "give one length for a line, or two for a plane.")
        if self.cell > min(self.size):
            refuse("cell", self.cell, f"is wider than the size of {min(self.size):g}; lower it.")
        if max(self.size) > 1e15 * self.cell:
            refuse("cell", self.cell, "makes more cells than can be counted; raise it.")
        endless = self.dispersal.tail.end == FARTHEST
        if endless and self.dispersal.distances(self.dimensions).above(FARTHEST / 100) > 1e-6:
            power = f"1/distance^{self.dimensions}"
            refuse(
                "dispersal", self.dispersal, f"has no finite mass; let it fall faster than {power}."
            )
        if self.density is not None:
            self._check_map()
        return self

    def _check_map(self) -> None:
        if self.dimensions == 1 and 1 in self.density.shape:
            self.__dict__["density"] = self.density.ravel()
        given = self.density.shape
        if len(given) == self.dimensions:
            coarse, fine = sorted([given, self.shape])
            if tuple(count * (fine[0] // coarse[0]) for count in coarse) == fine:
                return
        wanted = " rows (y) of ".join(map(str, self.shape))
        remedy = f"give {wanted} values, one for each cell, or fit size and cell to the map."
        refuse("density", f"{_by(given)} values", remedy)

    def check_seed(self, initial: Initial) -> None:
        """Refuse a seed that is not in this space."""
        if initial.at is None:
            return
        if len(initial.at) != self.dimensions:
            wanted = "[x] on a line" if self.dimensions == 1 else "[x, y] on a plane"
            refuse("initial.at", initial.at, f"give {wanted}.")
        if any(abs(at) > size / 2 for at, size in zip(initial.at, self.size, strict=True)):
            spans = " and ".join(f"{-size / 2:g} to {size / 2:g}" for size in self.size)
            refuse("initial.at", initial.at, f"space is centred on 0; give a place within {spans}.")

    @property
    def dimensions(self) -> int:
        """1 on a line, 2 on a plane."""
        return len(self.size)

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of cells: along x on a line, along y and x on a plane."""
        return tuple(math.ceil(size / self.cell * (1 - 1e-12)) for size in reversed(self.size))

    @property
    def even_density(self) -> float | None:
        """The density map's one value, or None if it varies."""
        if self.density is None:
            return 1.0
        return float(self.density.max()) if self.density.min() == self.density.max() else None

    def centres(self) -> list[Floats]:
        """The middles of the cells along each axis, in the order of `shape`."""
        return [self.cell * (np.arange(count) - (count - 1) / 2) for count in self.shape]

    def people(self) -> Floats:
        """The density map on the cells."""
        if self.density is None:
            return np.ones(self.shape)
        values: Floats = self.density
        for axis, count in enumerate(self.shape):
            if values.shape[axis] <= count:
                values = values.repeat(count // values.shape[axis], axis)
            else:
                block = values.shape[axis] // count
                values = np.add.reduceat(values, block * np.arange(count), axis) / block
        return values

    @property
    def notes(self) -> tuple[str, ...]:
        """How the size and the map were fitted to the cells."""
        notes = []
        sizes = [count * self.cell for count in reversed(self.shape)]
        if not np.allclose(sizes, self.size, rtol=1e-9, atol=0):
            widened = " × ".join(f"{size:g}" for size in sizes)
            notes.append(f"The size was widened to {widened}, a whole number of cells.")
        if self.density is not None and self.density.shape != self.shape:
            given, cells = _by(self.density.shape), _by(self.shape)
            notes.append(f"The density map of {given} values was laid over {cells} cells.")
        return tuple(notes)


def _by(counts: tuple[int, ...]) -> str:
    return " × ".join(map(str, counts))

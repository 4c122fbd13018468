"""The final state in space, without simulating the way there (Diekmann 2.2)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from kermack.errors import ConvergenceError, InputError
from kermack.model.model import Model
from kermack.numerics.arrays import Floats
from kermack.numerics.fields import Bands
from kermack.result import Description, Result, jsonable, percent
from kermack.solve.space.lattice import grid_of, lattice_of
from kermack.solve.space.memory import FIELD, require_memory
from kermack.solve.space.population import population_of
from kermack.solve.space.remarks import coarse_cells
from kermack.solve.space.result import axes_of
from kermack.solve.space.step import WORKING_FIELDS, Stepper
from kermack.theory.waves import require_closed, space_of

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

ACCURACY = 1e-11
MOST_STEPS = 200

Spread = Callable[[Floats], Floats]


@dataclass(frozen=True, repr=False, eq=False)
class FinalMap(Result):
    """Where an epidemic ends. The maps are densities of people, as [position] or [y, x]."""

    model: Model
    susceptible: Floats
    cumulative: Floats
    """All infections, without the initial cases."""
    attack_rate: float
    """Their share of everyone."""
    notes: tuple[str, ...] = ()

    def _axes(self) -> dict[str, Floats]:
        assert self.model.space is not None
        return axes_of(self.model.space)

    def _maps(self) -> dict[str, Floats]:
        return {"susceptible": self.susceptible, "cumulative": self.cumulative}

    def to_dict(self) -> dict[str, Any]:
        """The axes and the maps as `series`, and the attack rate."""
        series = jsonable(self._axes() | self._maps())
        return {"series": series, "attack_rate": self.attack_rate, "notes": list(self.notes)}

    def to_xarray(self) -> xr.Dataset:
        """The maps on labelled axes."""
        import xarray as xr

        maps = {name: (tuple(self._axes()), values) for name, values in self._maps().items()}
        return xr.Dataset(maps, coords=self._axes(), attrs={"attack_rate": self.attack_rate})

    def to_frame(self) -> pd.DataFrame:
        """One row per cell."""
        return self.to_xarray().to_dataframe().reset_index()

    def _describe(self) -> Description:
        exposed = self.susceptible + self.cumulative
        shares = self.cumulative[exposed > 0] / exposed[exposed > 0]
        figures = [
            ("Least share of a cell's susceptible", percent(shares.min(initial=1.0), 4)),
            ("Largest share", percent(shares.max(initial=0.0), 4)),
        ]
        finding = f"In the end {percent(self.attack_rate)} are infected."
        return Description(finding, figures, self.model.assumptions())


def final_map(model: Model) -> FinalMap:
    """Who is left in each cell once the epidemic is over, for constant contact."""
    space = space_of(model, "the final map")
    require_closed(model, "The final map")
    if not model.schedule("contact").constant:
        raise InputError("The final map is for constant contact. Use simulate for this model.")
    require_memory(space, FIELD * WORKING_FIELDS + 200)
    population = population_of(model, space)
    number = model.r0 * float(model.schedule("contact")(0.0))
    strength, seed = number * population.susceptible, population.infected
    stencil = lattice_of(space, ACCURACY / 100, 0.0, 0.0).stencil
    with Bands(*grid_of(space)) as bands:
        spread = Stepper(stencil, bands, returning=False).spread
        imposed = spread(number * model.course.seed_potential() * seed).clip(0)
        if space.dispersal.tail.bounded:
            strength = strength * _reached(spread, imposed > 0, strength > 0)
        exposure = _largest_root(spread, strength, imposed) if imposed.any() else imposed
    start = (model.population * population.susceptible).reshape(space.shape)
    exposure = exposure.reshape(space.shape)
    cumulative = -start * np.expm1(-exposure)
    attack_rate = float(cumulative.sum() / population.people.sum() / model.population)
    notes = (*model.notes, *space.notes, *population.notes, *coarse_cells(space))
    return FinalMap(model, start * np.exp(-exposure), cumulative, attack_rate, notes)


def _reached(spread: Spread, reached: Any, inhabited: Any) -> Any:
    """The cells to which some chain of infections leads."""
    while True:
        more = reached | (spread(1.0 * (reached & inhabited)) > 0)
        if (more == reached).all():
            return reached
        reached = more


def _largest_root(spread: Spread, strength: Floats, imposed: Floats) -> Floats:
    """u = spread(strength·(1 − exp(−u))) + imposed, by Newton's method from above.

    Dispersal is symmetric, so each step is a task for conjugate gradients.
    """
    exposure = spread(strength) + imposed
    for _ in range(MOST_STEPS):
        excess = exposure - imposed + spread(strength * np.expm1(-exposure))
        root = np.sqrt(strength * np.exp(-exposure))
        slope = LinearOperator(
            (len(root),) * 2, lambda x, root=root: x - root * spread(root * x), dtype=float
        )
        change = excess + spread(root * cg(slope, root * excess, rtol=1e-5, maxiter=2000)[0])
        exposure = np.maximum(exposure - change, imposed)
        if (
            abs(change).max() <= ACCURACY * exposure.max()
            or abs(excess).max() <= 4e-16 * exposure.max()
        ):
            return exposure
    raise ConvergenceError("The final map did not settle; simulate the model instead.")

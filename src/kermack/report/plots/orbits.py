"""The orbit diagram of a model in discrete time."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from kermack.report.incidence import unit_of
from kermack.report.plots.frame import BLUE, VERMILION, draws, legend_above, thousands

if TYPE_CHECKING:
    from kermack.theory.discrete_orbit import OrbitDiagram


@draws("OrbitDiagram", "orbits")
def orbits(figure: Figure, diagram: OrbitDiagram) -> None:
    """The values that incidence keeps taking, long after the start."""
    axes = figure.subplots()
    chaotic = np.array(diagram.behaviour) == "chaotic"
    size = float(np.clip(250 / len(diagram.values), 0.5, 3))
    for chosen, colour, label in ((~chaotic, BLUE, "not chaotic"), (chaotic, VERMILION, "chaotic")):
        if chosen.any():
            across = np.repeat(diagram.values[chosen], diagram.incidence.shape[1])
            heights = diagram.incidence[chosen].ravel()
            axes.plot(across, heights, "o", color=colour, ms=size, mew=0, rasterized=True)
            axes.plot([], [], "o", color=colour, ms=5, label=label)
    unit = unit_of(diagram.model, brief=True)
    axes.set(xlabel=diagram.key, ylabel=f"Incidence ({unit} per unit time)", title="Orbit diagram")
    thousands(axes.yaxis)
    legend_above(axes)

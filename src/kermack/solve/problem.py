"""A model as the compiled solver sees it: plain arrays, in shares of the whole population.

Positions in time are in `unit`s, so that the whole run lies in [0, 1). Rates keep the model's
own unit of time.
"""

from typing import NamedTuple

from kermack.numerics.arrays import Floats, Integers
from kermack.numerics.functions import Functions

ABSENT = -1

TIME, KIND, MASS, ROW = range(4)
"""Columns of `events`. An event moves MASS times the people in `amounts[ROW]`."""
RETURN, DEATH, RECOVERY, FORCE, PULSE = range(5)
"""Kinds of event. FORCE adds to the next PULSE, which infects and fills its `amounts[ROW]`."""

START, KERNEL, FUNCTION = range(3)
"""Columns of `forcings`, beside ROW: from START on, FUNCTION times `amounts[ROW]` is added to the
convolution with KERNEL. This is what the initial state and the pulses contribute."""


class Problem(NamedTuple):
    """The first functions are the kernels that incidence is convolved with."""

    functions: Functions
    unit: float
    kernels: int
    contacts: Integers
    """The first kernels transmit. For each, the function that multiplies it, or ABSENT."""
    ill: int
    """The kernel that gives the number infected; this and the next three may be ABSENT."""
    back: int
    """The kernel that gives the flow back into the susceptible, or into the pool."""
    death: int
    recovery: int
    """The kernel that gives the flow into the cohorts of `solve.cohorts`."""
    external: int
    births: int
    """These two are functions, or ABSENT."""
    death_rate: float
    pool_level: float
    """If not negative, those who come back form a pool with this relative susceptibility."""
    memory: float
    """The mean generation time."""
    mixing: Floats
    amounts: Floats
    """[row, group]: the initial infected, recovered and susceptible, the sizes, then pulses."""
    forcings: Floats
    initial_forcings: int
    events: Floats
    edges: Floats
    """Where a cell must end; the last one is infinite."""
    times: Floats


INFECTED, RECOVERED, SUSCEPTIBLE, SIZES, FIRST_PULSE = range(5)
"""Rows of `amounts`."""


class Control(NamedTuple):
    """How finely one march works."""

    coarsest: int
    """The level of the widest cells."""
    absolute: float
    """The error allowed in a class, within one cell."""
    relative: float
    """The unresolved part of a cell's infections, as a share of the recent infections."""
    accuracy: float
    """The relative accuracy of convolutions and iterations."""
    merging: float
    """A factor on the width to which cohorts of the recovered may be merged."""

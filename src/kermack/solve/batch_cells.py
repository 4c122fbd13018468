"""What the members of a batch share on cells of one width: weights, seeds and schedules."""

from kermack.numerics.aligned import aligned
from kermack.numerics.cell import FROM_MOMENTS, INTEGRATE, MATRIX, OVERLAP
from kermack.numerics.functions import MOMENTS, Functions, at_nodes, moments
from kermack.numerics.jit import compiled, outlined
from kermack.numerics.legendre import TERMS
from kermack.numerics.simd import LANES, apply, load, splat, spread, store
from kermack.solve.batch_march import SCRATCH, Cells, Kernels, Lanes


@compiled
def room_for(width: float, count: int, kernels: int, functions: int) -> tuple[Cells, Lanes]:
    """Cells and lanes that are yet to be filled in."""
    weights, nodes = count * kernels * MATRIX, count * MATRIX
    vector, square = int(LANES), int(MATRIX)  # each literal would compile `aligned` once more
    cells = Cells(
        width,
        count,
        Kernels(aligned(weights), aligned(count)),
        Kernels(aligned(weights), aligned(count)),
        aligned(count * functions * LANES),
        aligned(square),
    )
    return cells, Lanes(
        kernels,
        functions,
        aligned(vector),
        aligned(kernels * LANES),
        aligned(functions * LANES),
        aligned(nodes),
        aligned(nodes),
        aligned((count + 1) * LANES),
        aligned(count * LANES),
        aligned(count * LANES),
        aligned(max(SCRATCH, TERMS + MOMENTS)),
    )


@outlined
def _weigh(functions: Functions, first: int, kernels: Kernels, cells: Cells, lanes: Lanes) -> None:
    """Fill in the weights of the functions from `first` on. Those from 0 on are seeds, too."""
    width, both = cells.width, lanes.scratch
    for kernel in range(lanes.kernels):
        beyond = 0.0
        for lag in range(cells.count - 1, -2, -1):  # `both` holds the moments at lag + 1 and lag
            store(both, 0, load(both, TERMS))
            store(both, LANES, load(both, TERMS + LANES))
            start, stop = lag * width, (lag + 1) * width  # so a point mass is in exactly one cell
            moments(functions, first + kernel, start, stop - start, True, both, TERMS)
            if lag >= 0:
                beyond += width * abs(both[TERMS])
                kernels.tails[lag] = max(kernels.tails[lag], beyond) if kernel else beyond
            if lag >= 0 and first == 0:
                seed = apply(FROM_MOMENTS, 0, load(both, TERMS))
                store(cells.nodal, (lag * lanes.functions + kernel) * LANES, seed)
            for column in range(0, MATRIX if lag + 1 < cells.count else 0, LANES):
                this = below = splat(0.0)
                for k in range(TERMS):
                    this += spread(both, k) * load(OVERLAP, k * MATRIX + column)
                    below += spread(both, TERMS + k) * load(OVERLAP, (TERMS + k) * MATRIX + column)
                at = ((lag + 1) * lanes.kernels + kernel) * MATRIX + column
                store(kernels.weights, at, width * (this + below))


@outlined
def lay_out(functions: Functions, aged: bool, ill: bool, cells: Cells, lanes: Lanes) -> None:
    """Fill in the cells from the generation times, the schedules, then illnesses or one seed."""
    _weigh(functions, 0, cells.generation, cells, lanes)
    if ill:
        _weigh(functions, lanes.functions, cells.illness, cells, lanes)
    for cell in range(cells.count):
        for f in range(lanes.kernels, lanes.functions + aged):
            values = at_nodes(functions, f, cell * cells.width, cells.width, lanes.scratch)
            store(cells.nodal, (cell * lanes.functions + f % lanes.functions) * LANES, values)
    for at in range(0, MATRIX, LANES):
        store(cells.depletion, at, -cells.width * load(INTEGRATE, at))

"""Convolutions with the past of a function that is being computed, cell by cell.

The cells are the leaves of a binary tree over [0, 1), visited in the order of time. Every
finished node holds the function's projection on its span. As in the fast multipole method, a
source acts on a target at the coarsest level at which the kernel between them is smooth; only
the other sources, the near ones, are handed down to the target's halves. So the cost is linear
in the number of cells, however long the memory and however uneven the cells.

What is neglected is always small relative to a lower bound of the sum itself, so a sum of 1e-100
is as accurate as one of 1.
"""

from typing import NamedTuple

from kermack.numerics.arrays import Floats, Integers
from kermack.numerics.cell import MATRIX, PROLONG, RESTRICT, mean
from kermack.numerics.jit import inner, outlined
from kermack.numerics.simd import LANES, apply, load, magnitude, splat, store
from kermack.numerics.weights import LEAST, MISFIT, MOST, Weights, find_pair, matrix_of

CHILD, SPLIT = 0, 1
"""Columns of `nodes`: the left child (the right one follows), and whether the node is more than
one polynomial. A leaf gets children too when a finer target needs them."""
DROP = 1e-2
"""A source is left out when its whole effect is below this share of the allowed misfit."""


class History(NamedTuple):
    """The tree, and the path from its root to the current cell.

    `used[0]` counts nodes; `used[1]` is set when the nodes or the near lists have run out of room.
    """

    components: int
    kernels: int
    untested: int
    """Up to this level every source counts as near. For a short past that is quicker."""
    nodes: Integers
    sizes: Floats
    """[node]: the mean of the absolute value, summed over components."""
    values: Floats
    """[node, component, lane]"""
    path: Integers
    """[level]: the node."""
    near: Integers
    """Rows of source node, lag and pair, for one level after another."""
    bounds: Integers
    """[level·kernels + kernel]: where its near rows start."""
    far: Floats
    """[level, kernel, component, lane]: the effect of all sources that are not near."""
    floors: Floats
    """[level·kernels + kernel]: a lower bound of the sum."""
    frames: Integers
    partial: Floats
    used: Integers


@inner
def add_children(history: History, node: int) -> int:
    """Give a node two children, and return the first."""
    child = int(history.used[0])
    if child + 2 > len(history.nodes):
        history.used[1], child = 1, child - 2
    history.used[0] = child + 2
    history.nodes[node, CHILD] = child
    for half in range(2):
        history.nodes[child + half, CHILD] = history.nodes[child + half, SPLIT] = 0
    return child


@inner
def measure(history: History, node: int) -> None:
    """Set the size of a node from its values."""
    size = splat(0.0)
    for k in range(history.components):
        size += magnitude(load(history.values, (node * history.components + k) * LANES))
    history.sizes[node] = mean(size)


@inner
def join(history: History, node: int) -> None:
    """Finish a node from its two finished children."""
    child, span = history.nodes[node, CHILD], history.components * LANES
    for k in range(0, span, LANES):
        left = apply(RESTRICT, 0, load(history.values, child * span + k))
        right = apply(RESTRICT, MATRIX, load(history.values, (child + 1) * span + k))
        store(history.values, node * span + k, left + right)
    history.sizes[node] = (history.sizes[child] + history.sizes[child + 1]) / 2


@inner
def _children(history: History, node: int) -> int:
    if not history.nodes[node, CHILD]:
        child, span = add_children(history, node), history.components * LANES
        for half in range(2):
            for k in range(0, span, LANES):
                values = apply(PROLONG, half * MATRIX, load(history.values, node * span + k))
                store(history.values, (child + half) * span + k, values)
            measure(history, child + half)
    return int(history.nodes[node, CHILD])


@inner
def _act(history: History, slots: Floats, matrix: int, source: int, out: Floats, at: int) -> None:
    span = history.components * LANES
    for k in range(0, span, LANES):
        effect = apply(slots, matrix, load(history.values, source * span + k))
        store(out, at + k, load(out, at + k) + effect)


@outlined
def enter(history: History, weights: Weights, level: int, side: int, accuracy: float) -> None:
    """Step from the node at `level − 1` into its left (0) or right (1) half."""
    kernels, span, slots = history.kernels, history.components * LANES, weights.slots
    node = history.nodes[history.path[level - 1], CHILD] + side
    history.path[level] = node
    for kernel in range(kernels):
        here, above = level * kernels + kernel, (level - 1) * kernels + kernel
        for k in range(0, span, LANES):
            inherited = apply(PROLONG, side * MATRIX, load(history.far, above * span + k))
            store(history.far, here * span + k, inherited)
        floor, end, first = history.floors[above], history.bounds[here], history.bounds[above]
        # Nearest first, so that the floor rises early: the left sibling, then the halves of
        # each source that was near the parent.
        for index in range(-side, 2 * (history.bounds[above + 1] - first)):
            source, lag = node - 1, side
            if index >= 0:
                row, earlier = first + (index >> 1), index & 1
                source = _children(history, history.near[row, 0]) + 1 - earlier
                lag = 2 * history.near[row, 1] + side - 1 + earlier
            pair, size = 0, history.sizes[source]
            if level > history.untested:
                pair = find_pair(weights, kernel, level, lag)
                floor = max(floor, slots[pair + LEAST] * size)
                if slots[pair + MOST] * size <= DROP * accuracy * floor:
                    continue
                if slots[pair + MISFIT] * size <= accuracy * floor:
                    matrix = matrix_of(weights, pair, level)
                    _act(history, slots, matrix, source, history.far, here * span)
                    continue
            if end < len(history.near):
                history.near[end, 0], history.near[end, 1], history.near[end, 2] = source, lag, pair
                end += 1
            else:
                history.used[1] = 1
        history.floors[here], history.bounds[here + 1] = floor, end


@inner
def past(history: History, weights: Weights, level: int, accuracy: float, out: Floats) -> None:
    """The convolutions with all finished cells, on the current one: [kernel, component, lane]."""
    span = history.components * LANES
    for kernel in range(history.kernels):
        here = level * history.kernels + kernel
        for k in range(0, span, LANES):
            store(out, kernel * span + k, load(history.far, here * span + k))
        for row in range(history.bounds[here], history.bounds[here + 1]):
            source = history.near[row, 0]
            if history.nodes[source, SPLIT]:
                _descend(history, weights, kernel, level, row, accuracy * history.floors[here])
                for k in range(0, span, LANES):
                    at = kernel * span + k
                    store(out, at, load(out, at) + load(history.partial, k))
            else:
                matrix = matrix_of(weights, history.near[row, 2], level)
                _act(history, weights.slots, matrix, source, out, kernel * span)


@outlined
def _descend(
    history: History, weights: Weights, kernel: int, level: int, row: int, allowed: float
) -> None:
    """The effect of a near source that has finer cells than the target, into `partial[0]`.

    Source and target are halved together. A frame holds a source, its lag, and how many of the
    four pairs of halves are done.
    """
    frames, partial, span = history.frames, history.partial, history.components * LANES
    frames[0, 0], frames[0, 1], frames[0, 2] = history.near[row, 0], history.near[row, 1], 0
    for k in range(0, span, LANES):
        store(partial, k, splat(0.0))
    depth = 0
    while depth or frames[0, 2] < 4:
        done = frames[depth, 2]
        if done == 4:
            depth -= 1
        else:
            frames[depth, 2] += 1
            source = history.nodes[frames[depth, 0], CHILD] + (done & 1)
            lag = 2 * frames[depth, 1] + (done >> 1) - (done & 1)
            pair, size = (
                find_pair(weights, kernel, level + depth + 1, lag),
                history.sizes[source],
            )
            if weights.slots[pair + MOST] * size <= DROP * allowed:
                continue
            for k in range(0, span, LANES):
                store(partial, (depth + 1) * span + k, splat(0.0))
            if history.nodes[source, SPLIT] and weights.slots[pair + MISFIT] * size > allowed:
                depth += 1
                frames[depth, 0], frames[depth, 1], frames[depth, 2] = source, lag, 0
                continue
            matrix = matrix_of(weights, pair, level + depth + 1)
            _act(history, weights.slots, matrix, source, partial, (depth + 1) * span)
        side = (frames[depth, 2] - 1) >> 1
        for k in range(depth * span, (depth + 1) * span, LANES):
            store(
                partial,
                k,
                load(partial, k) + apply(RESTRICT, side * MATRIX, load(partial, k + span)),
            )


@inner
def restart(history: History) -> None:
    """Forget everything: only the root is left, with no past."""
    history.used[0], history.used[1], history.path[0] = 1, 0, 0
    for kernel in range(history.kernels):
        history.bounds[kernel] = history.bounds[kernel + 1] = 0
        history.floors[kernel] = 0.0
        for k in range(history.components):
            store(history.far, (kernel * history.components + k) * LANES, splat(0.0))

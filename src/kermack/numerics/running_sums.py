"""Convolution with a sequence that is still growing, in time about n·log n and without an FFT.

The past is held in aligned blocks of 16, 32, 64… terms. A block is condensed to 16 weights that
sum any polynomial of degree 15 as its own terms do. Where the kernel is that smooth across a
block, in the relative sense, the weights stand in for the terms. So a small sum keeps its
digits, which the noise of an FFT would cover.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from kermack.numerics.arrays import Floats, Integers
from kermack.numerics.jit import compiled, outlined

NODES = 16
LEVELS = 22
SMOOTH = 1e-10
"""The relative misfit allowed across twice a block's width. Across the block it is 2¹⁶ times less,
so this admits only the noise in a kernel's values."""
NEGLIGIBLE = 1e-18


class Kernel(NamedTuple):
    """Weights by lag, which are not negative, and what a sum must know to take short cuts."""

    weights: Floats
    """After `NODES` zeros, which stand for the future."""
    ceiling: Floats
    """The largest weight from each `NODES`-th lag on."""
    level: Integers
    """The highest level of block that may start there."""


class History(NamedTuple):
    """Several sequences of terms that are not negative."""

    blocks: Floats
    """[sequence, place]: the terms themselves, then the weights of each level in turn."""
    starts: Integers
    totals: Floats
    nodes: Integers
    """[level, node]: the terms of a block that bear its weights."""
    transfer: Floats
    """[level, node of either half, node]: the Lagrange basis of a block at its halves' nodes."""


@cache
def _tables() -> tuple[Integers, Floats]:
    index = np.arange(NODES)
    widths = NODES * 2 ** np.arange(LEVELS)[:, None]
    chebyshev = (1 - np.cos(np.pi * index / (NODES - 1))) / 2
    nodes = index + np.round((widths - NODES) * chebyshev).astype(np.int64)
    halves = np.roll(np.hstack([nodes, nodes + widths]), 1, axis=0)
    own = np.eye(NODES, dtype=bool)
    gaps = np.where(own, 1, nodes[:, :, None] - nodes[:, None, :])
    factors = (halves[:, :, None, None] - nodes[:, None, None, :]) / gaps[:, None]
    return nodes, np.where(own, 1.0, factors).prod(axis=-1)


def new_history(sequences: int, count: int) -> History:
    """Room for `count` terms of each sequence."""
    sizes = NODES * ((count // NODES + 1) >> np.arange(LEVELS))
    starts = np.cumsum(sizes) - sizes
    return History(np.zeros((sequences, sizes.sum())), starts, np.zeros(sequences), *_tables())


def as_kernel(weights: Floats) -> Kernel:
    """Prepare the weights of the lags 0, 1, 2…"""
    padded = np.zeros(NODES * (len(weights) // NODES + 2))
    padded[NODES : NODES + len(weights)] = weights
    largest = padded[NODES:].reshape(-1, NODES).max(axis=1)
    ceiling = np.maximum.accumulate(largest[::-1])[::-1].copy()
    return Kernel(padded, ceiling, _levels(padded[NODES:], *_tables()))


def convolved(terms: Floats, weights: Floats, at: Integers) -> Floats:
    """Σ terms[sequence, m]·weights[n − m], as [n, sequence] for each n in `at`."""
    history = new_history(len(terms), len(weights))
    history.blocks[:, : terms.shape[1]] = terms
    return _convolved(history, as_kernel(weights), at)


@compiled
def _levels(weights: Floats, nodes: Integers, transfer: Floats) -> Integers:
    """Windows overlap by half, so that any block lies within one of twice its width."""
    level = np.zeros(len(weights) // NODES, np.int64)
    smooth = np.ones(2 * len(level), np.bool_)
    for high in range(1, LEVELS):
        half = NODES << (high - 1)
        for window in range(len(weights) // half - 1):
            first = window * half
            fits = smooth[2 * window] and smooth[2 * window + 1] and smooth[2 * window + 2]
            point = 0
            while fits and point < 2 * NODES:
                exact = weights[first + point // NODES * half + nodes[high - 1, point % NODES]]
                guess = 0.0
                for node in range(NODES):
                    guess += transfer[high, point, node] * weights[first + nodes[high, node]]
                fits = abs(guess - exact) <= SMOOTH * exact
                point += 1
            smooth[window] = fits
            if fits:
                for place in range(first // NODES, (first + half) // NODES):
                    level[place] = high - 1
    return level


@outlined
def record(history: History, sequence: int, n: int, term: float) -> None:
    """Add term n, and condense each block that it completes."""
    blocks, starts = history.blocks, history.starts
    blocks[sequence, n] = term
    history.totals[sequence] += term
    level = 1
    while level < LEVELS and (n + 1) & ((NODES << level) - 1) == 0:
        block = n // (NODES << level)
        halves, own = starts[level - 1] + 2 * NODES * block, starts[level] + NODES * block
        for point in range(2 * NODES):
            weight = blocks[sequence, halves + point]
            for node in range(NODES):
                blocks[sequence, own + node] += history.transfer[level, point, node] * weight
        level += 1


@outlined
def lagged_sum(history: History, sequence: int, kernel: Kernel, n: int) -> float:
    """Σ term[m]·weight[n − m] over m ≤ n, where term n is 0 until it is recorded."""
    blocks, nodes, weights = history.blocks, history.nodes, kernel.weights
    total, end = 0.0, n // NODES + 1
    while end > 0:
        level, lag = 0, n + 1 - NODES * end
        if lag > 0:
            if kernel.ceiling[lag // NODES] * history.totals[sequence] <= NEGLIGIBLE * total:
                break
            while level < kernel.level[lag // NODES] and (end >> level) & 1 == 0:
                level += 1
        end -= 1 << level
        own, oldest = history.starts[level] + NODES * (end >> level), NODES + n - NODES * end
        even, odd = 0.0, 0.0
        for node in range(0, NODES, 2):
            even += blocks[sequence, own + node] * weights[oldest - nodes[level, node]]
            odd += blocks[sequence, own + node + 1] * weights[oldest - nodes[level, node + 1]]
        total += even + odd
    return total


@compiled
def _convolved(history: History, kernel: Kernel, at: Integers) -> Floats:
    sums = np.empty((len(at), len(history.totals)))
    for sequence in range(len(history.totals)):
        done = 0
        for index in range(len(at)):
            for n in range(done, at[index] + 1):
                record(history, sequence, n, history.blocks[sequence, n])
            done = at[index] + 1
            sums[index, sequence] = lagged_sum(history, sequence, kernel, at[index])
    return sums

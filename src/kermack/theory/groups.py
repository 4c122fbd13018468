"""Who infects whom. A model without groups is one group."""

import numpy as np
from numpy.typing import NDArray

from kermack.model.model import Model
from kermack.numerics.arrays import Floats

SQUARINGS = 40


def mixing(model: Model) -> Floats:
    """M such that the force on group i is Σ M[i, j]·(A∗v_j), with v in shares of everyone."""
    return np.ones((1, 1)) if model.groups is None else model.groups.mixing


def next_generation(model: Model) -> Floats:
    """Cases in each group (row) from one case in each (column), for r0 = 1 and no immunity."""
    return np.asarray(np.array(model.start.size)[:, None] * mixing(model))


def basic_number(model: Model) -> float:
    """Cases per case where nobody is immune and contact is 1: r0, with `susceptibility` applied."""
    if model.groups is None or model.groups.susceptibility is None:
        return model.r0
    return model.r0 * spectral_radius(next_generation(model))


def early_cases(model: Model) -> Floats | None:
    """The share of each group among the cases of exponential growth, where nobody is immune.

    This is the leading eigenvector of the next-generation matrix. Where groups are cut off from
    each other there are several, so the one that the seed grows into is found by iteration.
    """
    matrix, seed = next_generation(model), np.array(model.start.infected)
    reached = reached_from(matrix, seed)
    matrix = matrix[np.ix_(reached, reached)]
    radius = spectral_radius(matrix)
    if not radius:
        return None
    power = matrix / radius + np.eye(len(matrix))  # the shift stops groups from taking turns
    for _ in range(SQUARINGS):
        power = power @ power
        power /= power.max()
    shares = np.zeros(len(seed))
    shares[reached] = power @ (seed if seed.any() else np.array(model.start.size))[reached]
    return shares / float(shares.sum())


def reached_from(matrix: Floats, seed: Floats) -> NDArray[np.bool_]:
    """The groups that chains of infection reach from a seed; all of them if there is none."""
    reached = seed > 0 if seed.any() else np.ones(len(seed), bool)
    while not reached.all() and (matrix @ reached)[~reached].any():
        reached = reached | (matrix @ reached > 0)
    return reached


def spectral_radius(matrix: Floats) -> float:
    """The leading eigenvalue of a matrix without negative entries."""
    return float(matrix[0, 0] if len(matrix) == 1 else abs(np.linalg.eigvals(matrix)).max())

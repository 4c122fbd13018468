import numpy as np
import pytest

from kermack.numerics.kalman import OBSERVE, Smoother, blank_weights


@pytest.mark.parametrize("size", [3, 11])
def test_agrees_with_conditioning_one_large_gaussian(size):
    random, steps = np.random.default_rng(size), 60
    slots = np.where(random.random(steps) < 0.35, OBSERVE, random.integers(size, size=steps))
    weights = blank_weights(steps, size)
    weights[:, :size] = random.normal(0, 0.5, (steps, size)) * (random.random((steps, size)) < 0.6)
    variances, offsets = random.uniform(0.1, 2, steps), random.normal(size=(steps, 2))
    seen, stored = np.flatnonzero(slots == OBSERVE), np.flatnonzero(slots != OBSERVE)
    variances[stored[5]], variances[seen[2]] = 0, np.inf

    # Each value as a combination of every step's offset and noise.
    values, state = np.eye(steps), np.zeros((size, steps))
    for step, slot in enumerate(slots):
        values[step] += weights[step, :size] @ state
        if slot != OBSERVE:
            state[slot] = values[step]
    prior, observed = np.diag(np.nan_to_num(variances, posinf=0)), values[np.delete(seen, 2)]
    precision = observed.T @ np.linalg.solve(observed @ prior @ observed.T, observed)
    scores, covariance = -precision @ offsets, prior - prior @ precision @ prior

    smoother = Smoother(slots, weights, variances)
    means, found_scores = smoother.means(offsets)
    spread, information = smoother.variances(stored)
    assert means[stored] == pytest.approx((values @ (offsets + prior @ scores))[stored])
    assert found_scores == pytest.approx(scores, abs=1e-10)
    assert spread[stored] == pytest.approx(np.diag(values @ covariance @ values.T)[stored])
    assert information == pytest.approx(np.diag(precision), abs=1e-10)
    final = smoother.final_covariance[:size, :size]
    assert final == pytest.approx(state @ covariance @ state.T, abs=1e-10)

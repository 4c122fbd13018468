import numpy as np
import pytest

from kermack.numerics.running_sums import as_kernel, convolved

LAGS = np.arange(6000.0)
KERNELS = {
    "slow": np.exp(-LAGS / 900),
    "fast": np.exp(-LAGS / 9),
    "block": ((LAGS > 700) & (LAGS < 3333)) * 1.0,
    "kink": np.abs(LAGS - 2500.5),
    "power": (1 + LAGS) ** -3.0,
    "rough": np.random.default_rng(1).random(6000),
}


@pytest.mark.parametrize("name", KERNELS)
def test_sums_keep_their_digits_through_a_deep_trough(name):
    noise = np.random.default_rng(2).random(6000)
    terms = np.exp(-300 * np.sin(LAGS / 1500) ** 2) * noise
    sums = convolved(terms[None], KERNELS[name], np.arange(6000))[:, 0]
    np.testing.assert_allclose(sums, np.convolve(terms, KERNELS[name])[:6000], rtol=1e-12)


def test_a_smooth_kernel_is_summed_in_wide_blocks_and_a_rough_one_term_by_term():
    assert as_kernel(KERNELS["slow"]).level[:100].min() >= 6
    assert as_kernel(KERNELS["rough"]).level.max() == 0

import numpy as np
import pytest
from scipy import signal

from kermack.numerics.fields import Bands, empty_field
from kermack.numerics.stencil import separate

SHAPES = {
    "gaussian": lambda r: np.exp(-r * r / 8),
    "laplace": lambda r: np.exp(-r),
    "disc": lambda r: 1.0 * (r < 5.5),
    "ring": lambda r: np.exp(-((r - 6) ** 2)),
}


@pytest.mark.parametrize("grid", [(1, 1), (37, 1), (3, 50), (131, 70)])
@pytest.mark.parametrize("name", SHAPES)
def test_every_value_keeps_its_digits(name, grid):
    whole = SHAPES[name](np.hypot(*np.mgrid[-14:15, -14:15]))
    quadrant = whole[14:, 14:]
    stencil = separate(quadrant, None if name == "disc" else 1e-10 * quadrant, *grid)
    values = 10 ** np.random.default_rng(0).uniform(-1, 0, grid) * np.logspace(0, -150, grid[1])
    field, out = empty_field(values.size), empty_field(values.size)
    field[:] = values.reshape(-1, 1) * np.arange(1, 9)
    with Bands(*grid) as bands:
        bands.map(lambda *band: stencil.apply(out, field, *band))
    exact = signal.convolve2d(values, whole, "same").reshape(-1, 1) * np.arange(1, 9)
    np.testing.assert_allclose(out, exact, rtol=1e-9)

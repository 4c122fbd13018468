import numpy as np
import pytest

import kermack as km


@pytest.fixture(scope="module")
def fit():
    free = ["r0", "initial.infected", "reporting"]
    return km.fit(km.load("flu-1918"), "flu-1918-baltimore", free, project=7)


def test_the_plot_has_counts_fit_projection_and_their_bands(fit):
    (axes,) = km.plot(fit).axes
    drawn = {line.get_label(): line.get_ydata() for line in axes.lines}
    assert np.array_equal(drawn["Reported"], fit.cases.cases)
    assert np.array_equal(drawn["Fit"], fit.series.expected)
    assert np.array_equal(drawn["Projection"][1:], fit.projection.expected)
    assert len(axes.collections) == 4
    assert axes.get_ylabel() == "Cases (per day)"


def test_residuals_have_the_sign_of_the_misses(fit):
    values = km.plot(fit, kind="residuals").axes[0].lines[-1].get_ydata()
    assert np.array_equal(np.sign(values), np.sign(fit.cases.cases - fit.series.expected))

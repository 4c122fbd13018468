import io

import numpy as np
import pytest
import xarray as xr

import kermack as km

FLU = km.Model(
    r0=2.5, generation_time=km.Gamma(mean=6, sd=3), population=1e6, initial=km.Initial(infected=10)
)


@pytest.fixture(scope="module")
def grid():
    vary = {"r0": [3, -1, 2], "initial.infected": [1, 10, 100, 1000], "contact": [0.8, 0.9, 1]}
    with pytest.warns(km.KermackWarning):
        return km.sweep(FLU, vary, until=100)


@pytest.fixture(scope="module")
def draws():
    vary = {"contact": [0.8, 1], "r0": km.Uniform(low=2, high=3)}
    return km.sweep(FLU, vary, draws=50, until=100, trajectories=True)


def test_a_heat_map_shows_the_values_in_order(grid):
    axes = km.plot(grid, variable="peak_time", y="contact").axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("r0", "contact")
    assert axes.get_title("left") == "initial.infected = 100"
    wanted = grid["peak_time"].sel({"initial.infected": 100}).sortby("r0").T
    np.testing.assert_array_equal(axes.collections[0].get_array().filled(np.nan), wanted)


def test_a_curve_through_a_selection(grid):
    chosen = grid.sel(r0=2, contact=1)
    top, *_, bottom = km.plot(chosen).axes
    np.testing.assert_array_equal(top.lines[0].get_ydata(), chosen["attack_rate"])
    assert (bottom.get_xlabel(), bottom.get_xscale()) == ("initial.infected", "log")


def test_a_fan_has_the_quantiles_of_the_draws(draws):
    assert len(km.plot(draws).axes[0].lines) == 2
    chosen = draws.sel(contact=1)
    axes = km.plot(chosen, variable="cumulative").axes[0]
    np.testing.assert_allclose(axes.lines[0].get_ydata(), chosen["cumulative"].median("draw"))
    highest = axes.collections[0].get_paths()[0].vertices[:, 1].max()
    assert highest == pytest.approx(float(chosen["cumulative"].quantile(0.95, "draw").max()))


def test_groups_are_added_up():
    groups = km.Groups(names=["a", "b"], sizes=[6e5, 4e5], contacts=[[2, 1], [1.5, 1]])
    sweep = km.sweep(FLU.replace(groups=groups), {"r0": [2, 3]}, until=50, trajectories=True)
    line = km.plot(sweep, log=True).axes[0].lines[1]
    np.testing.assert_allclose(line.get_ydata(), sweep["incidence"].sel(r0=3).sum("group"))


def test_odd_selections_still_draw(grid, draws):
    failed, one = grid.sel(r0=-1), draws.isel(contact=0, draw=0)
    for chosen in (failed, one, grid[["attack_rate"]], draws.sel(time=50), grid.isel(r0=[0, 0])):
        km.plot(chosen).savefig(io.BytesIO(), dpi=20)


def test_the_report_says_how_to_repeat_it(grid):
    page = km.report(grid)
    for words in ("Across 36 models", "12 failed", "geometrically", "r0 = 2.5", "3, -1, 2"):
        assert words in page


def test_what_cannot_be_drawn(grid):
    with pytest.raises(km.InputError, match="Did you mean 'attack_rate'"):
        km.plot(grid, variable="attack")
    with pytest.raises(km.InputError, match="no such plot"):
        km.plot(grid, kind="fan")
    with pytest.raises(km.InputError, match="not a sweep"):
        km.plot(xr.Dataset({"a": 1}))

import numpy as np
import pytest
import xarray as xr
from PIL import Image

import kermack as km
from kermack.cli.app import main


def outbreak(dimensions):
    space = {"size": [40, 20][:dimensions], "cell": 1, "dispersal": km.Gaussian(sd=1)}
    seed = {"infected": 0.05, "radius": 2}
    return km.Model(r0=3, generation_time=km.Gamma(mean=6, sd=3), initial=seed, space=space)


@pytest.mark.parametrize(("dimensions", "first"), [(1, "profiles"), (2, "snapshots")])
def test_every_kind_is_drawn(dimensions, first):
    run = km.simulate(outbreak(dimensions), until=20, every=5)
    for kind in (first, "map", "front", "incidence"):
        assert km.plot(run, kind=kind).axes[0].has_data()
    assert km.plot(km.theory.final_map(run.model)).axes[0].has_data()
    with pytest.raises(km.InputError, match="series = 'infected'"):
        km.plot(run, series="infected")


def test_a_snapshot_shows_the_series_with_y_upward():
    run = km.simulate(outbreak(2).replace({"initial.at": [5, 3]}), times=[8])
    (image,) = km.plot(run, series="cumulative").axes[0].images
    assert np.array_equal(image.get_array(), run.cumulative[0])
    assert (image.origin, list(image.get_extent())) == ("lower", [-20, 20, -10, 10])


def test_a_profile_is_drawn():
    figure = km.plot(km.theory.wave_profile(outbreak(1)))
    assert figure.axes[0].lines[0].get_ydata()[[0, -1]] == pytest.approx([0.06, 1], abs=0.002)


@pytest.mark.parametrize("dimensions", [1, 2])
def test_the_command_line_writes_a_gif_and_netcdf(tmp_path, monkeypatch, dimensions):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("kermack.progress.Progress.log", False)
    km.save(outbreak(dimensions), "model.toml")
    for out in ("run.gif", "run.nc"):
        assert main(["run", "model.toml", "--until", "20", "--every", "10", "--out", out]) == 0
    with Image.open("run.gif") as gif, xr.open_dataset("run.nc") as data:
        assert gif.n_frames == 3
        assert data.susceptible.shape == [(3, 40), (3, 20, 40)][dimensions - 1]

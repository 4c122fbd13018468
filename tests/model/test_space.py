import pickle

import numpy as np
import pytest

import kermack as km

KEYS = {"size": [4, 2], "cell": 1, "dispersal": {"type": "disc", "radius": 2}}
MAP = [[1, 2, 3, 4], [0, 1, 1, 0.5]]


def model(initial=None, **keys):
    return km.Model(
        r0=2, generation_time=km.Fixed(value=1), space=KEYS | keys, initial=initial or {}
    )


def test_a_map_is_read_beside_its_model_file_and_survives_saving(tmp_path):
    (tmp_path / "map.csv").write_text("1,2,3,4\n0,1,1,0.5\n")
    km.save(model(), tmp_path / "a.toml")
    text = (tmp_path / "a.toml").read_text().replace("[space]", '[space]\ndensity = "map.csv"')
    (tmp_path / "a.toml").write_text(text)
    loaded = km.load(tmp_path / "a.toml")
    km.save(loaded, tmp_path / "b.toml")
    np.save(tmp_path / "map.npy", MAP)
    assert loaded == model(density=MAP) == model(density=tmp_path / "map.npy")
    assert loaded == km.load(tmp_path / "b.toml") == pickle.loads(pickle.dumps(loaded))
    assert loaded != model(density=np.flipud(MAP))


@pytest.mark.parametrize("text", ["density\n0\n1\n2\n3\n", "0\n1\n2\n3\n", "0,1,2,3\n"])
def test_the_map_of_a_line_is_a_row_or_a_column(tmp_path, text):
    (tmp_path / "map.csv").write_text(text)
    assert model(size=4, density=tmp_path / "map.csv").space.people().tolist() == [0, 1, 2, 3]


def test_a_map_is_laid_over_finer_or_coarser_cells():
    assert model(density=MAP, cell=2).space.people().tolist() == [[1, 2.125]]
    assert (model(density=MAP, cell=0.5).space.people() == np.kron(MAP, np.ones((2, 2)))).all()


def test_a_size_is_widened_to_whole_cells():
    assert model(size=[0.9], cell=0.3).space.shape == (3,)
    assert "widened to 1.2" in model(size=[1], cell=0.3).space.notes[0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"size": [1, 2, 3]}, "space.size.*two for a plane"),
        ({"cell": 3}, "space.cell = 3.*wider"),
        ({"dispersal": {"type": "gauss", "sd": 1}}, "Did you mean 'gaussian'"),
        ({"dispersal": {"type": "laplace", "sd": 1}}, "space.dispersal.sd.*scale"),
        ({"dispersal": 2}, "should be a kernel"),
        ({"dispersal": lambda r: 0}, "0 at every distance"),
        ({"dispersal": lambda r: 1 - r}, "not negative"),
        ({"dispersal": lambda r: 1 / (1 + r * r)}, "no finite mass"),
        ({"density": np.transpose(MAP)}, r"4 × 2 values.*2 rows \(y\) of 4"),
        ({"density": [[1, 1, 1, 1], [1, 1]]}, "row 2 has 2"),
        ({"density": [[1, 1, 1, 1], [1, 1, -1, 1]]}, "row 2, column 3 is -1"),
        ({"density": np.zeros((2, 4))}, "0 everywhere"),
        ({"density": "absent.csv"}, "absent.csv"),
        ({"density": "absent.npy"}, "absent.npy"),
        ({"initial": {"at": 1}}, r"initial.at.*\[x, y\]"),
        ({"initial": {"at": [1, 3]}}, "-1 to 1"),
    ],
)
def test_bad_keys_are_named(keys, message):
    with pytest.raises(km.InputError, match=message):
        model(**keys)

import numpy as np
import pytest

import kermack as km
from kermack.data.tables import read_columns, read_labelled, read_matrix, read_table


@pytest.mark.parametrize(
    "content",
    [
        "lag,probability|0,0|1,0.25|2,0.75",
        "0,0|1,0.25|2,0.75",
        "Serial interval||PROBABILITY ;Lag;note|-;days;|0;0;|0,25;1;a|0,75;2;|1;Total;|Source: x",
        "timepoint\tprobability_mass|0\t0|1\t.25|2\t7.5e-1",
        "p,lag|0,0|0.25,1|0.75,2",
        ",lag,probability|0,0,0|1,1,0.25|2,2,0.75",
    ],
)
def test_columns(saved, content):
    lag, probability = read_columns(saved(content), ["lag", "probability"])
    assert (lag.tolist(), probability.tolist()) == ([0, 1, 2], [0, 0.25, 0.75])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("a,b,c|1,2,3", "no column 'lag'"),
        ("lag,probability|0,0.5|1,NA|2,0.5", "line 3, column 'probability': 'NA'"),
        ("lag,probability|0,0.5|1", "line 3, column 'probability' is empty"),
    ],
)
def test_faulty_columns(saved, content, cause):
    with pytest.raises(km.InputError, match=cause):
        read_columns(saved(content), ["lag", "probability"])


@pytest.mark.parametrize(
    ("content", "labels"),
    [
        ("group,share,Population|0-19,0.2,1500|20+,0.8,6000", ["0-19", "20+"]),
        ('age,people|0,"1,500"|20,"6,000"|Total,"7,500"', ["0", "20"]),
        ("a;1.500,0|b;6.000,0", ["a", "b"]),
        ("1500|6000", None),
    ],
)
def test_labelled(saved, content, labels):
    found, sizes = read_labelled(saved(content), ["population", "size"])
    assert (found, sizes.tolist()) == (labels, [1500, 6000])


@pytest.mark.parametrize("content", ["group,size|a,many|b,5|c,6", "group,size|a,5|b,6|c,many"])
def test_a_faulty_size_is_not_taken_for_a_footnote(saved, content):
    with pytest.raises(km.InputError, match="'many'"):
        read_labelled(saved(content), ["size"])


@pytest.mark.parametrize(
    ("content", "rows", "columns"),
    [
        ("1.125,2|3,4", None, None),
        ("1,125;2,0|3;4", None, None),
        ("  1.125   2|  3   4", None, None),
        ("a,b|1.125,2|3,4", None, "ab"),
        ("a,1.125,2|b,3,4", "ab", None),
        ("a,b|a,1.125,2|b,3,4", "ab", "ab"),
        ("Contacts|group,a,b|a,1.125,2|b,3,4|Source: a survey", "ab", "ab"),
        ("group,b,a|a,2,1.125|b,4,3", "ab", "ab"),
        ("age,0,5|0,1.125,2|5,3,4", "05", "05"),
        (",0,1|0,1.125,2|1,3,4", "01", "01"),
        ("0,1|1.125,2|3,4", None, "01"),
    ],
)
def test_matrices(saved, content, rows, columns):
    values, *labels = read_matrix(saved(content))
    assert values.tolist() == [[1.125, 2], [3, 4]]
    assert labels == [rows and list(rows), columns and list(columns)]


@pytest.mark.parametrize(
    ("content", "place"),
    [
        ("1,2|3", "line 2"),
        ("1,2|3,4,5|6,7", "line 2"),
        ("1,oops|3,4", "line 1, column 2"),
        (",2,1|6,4,0|1,1,3", "line 1, column 1"),
        ("g,a,b|a,1,z|b,3,4", "line 2, column 'b'"),
    ],
)
def test_faulty_matrices(saved, content, place):
    with pytest.raises(km.InputError, match=place):
        read_matrix(saved(content))


def test_a_map(tmp_path):
    density = np.random.default_rng(6).random((90, 300))
    np.savetxt(tmp_path / "map.txt", density)
    assert np.array_equal(read_matrix(tmp_path / "map.txt").values, density)


def test_parameter_sets(saved):
    found = read_table(saved(",r0,generation_time.mean|0,1.5,3|1,2.125,4"))
    assert {key: column.tolist() for key, column in found.items()} == {
        "r0": [1.5, 2.125],
        "generation_time.mean": [3, 4],
    }
    for content, cause in (("1,2|3,4", "no header"), ("r0,r0|1,2", "several columns")):
        with pytest.raises(km.InputError, match=cause):
            read_table(saved(content))

import importlib

import numpy as np
import pytest

import kermack as km

VARY = {"r0": [-1, *np.linspace(1, 3, 1500)]}

pytestmark = pytest.mark.filterwarnings("ignore:1 of 1,501 members")


@pytest.fixture
def chunks(monkeypatch):
    """Counts the chunks that are solved, and interrupts the sweep at `chunks.limit`."""
    workers = importlib.import_module("kermack.sweep.workers")
    solve = workers.solve_chunk

    def counted(*arguments):
        if counted.count == counted.limit:
            raise KeyboardInterrupt
        counted.count += 1
        return solve(*arguments)

    counted.count, counted.limit = 0, None
    monkeypatch.setattr(workers, "solve_chunk", counted)
    return counted


def test_it_goes_on_after_an_interruption(flu, tmp_path, chunks):
    whole = km.sweep(flu, VARY, until=50, threads=1)
    total, chunks.count, chunks.limit = chunks.count, 0, 2
    with pytest.raises(KeyboardInterrupt):
        km.sweep(flu, VARY, until=50, threads=1, checkpoint=tmp_path)
    chunks.limit = None
    assert km.sweep(flu, VARY, until=50, threads=1, checkpoint=tmp_path).identical(whole)
    assert chunks.count == total > 2


def test_a_damaged_or_foreign_chunk_is_solved_again(flu, tmp_path, chunks):
    whole = km.sweep(flu, VARY, until=50, checkpoint=tmp_path / "mine")
    km.sweep(flu, VARY, until=60, checkpoint=tmp_path / "other")
    first, second, *_ = sorted((tmp_path / "mine").glob("*.npz"))
    first.write_bytes(first.read_bytes()[:300])
    second.write_bytes((tmp_path / "other" / second.name).read_bytes())
    chunks.count = 0
    assert km.sweep(flu, VARY, until=50, threads=1, checkpoint=tmp_path / "mine").identical(whole)
    assert chunks.count == 2


@pytest.mark.parametrize(
    ("keys", "options", "part"),
    [
        ({"generation_time.sd": 3.0000001}, {}, "model"),
        ({}, {"vary": {"r0": [2, 3.1]}}, "set of members"),
        ({}, {"vary": {"contact": [2, 3]}}, "set of members"),
        ({}, {"until": 51}, "choice of output"),
        ({}, {"analyze": True}, "choice of output"),
        ({}, {"tolerance": 1e-6}, "tolerance"),
    ],
)
def test_it_refuses_the_chunks_of_another_sweep(flu, tmp_path, keys, options, part):
    first = {"vary": {"r0": [2, 3]}, "until": 50, "checkpoint": tmp_path}
    km.sweep(flu, **first)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(km.InputError, match=f"another {part}"):
        km.sweep(flu.replace(keys), **first | options)
    assert before == {file: file.read_bytes() for file in tmp_path.iterdir()}


def test_a_function_cannot_be_told_from_another(flu, tmp_path):
    with pytest.raises(km.InputError, match="tell this model from others"):
        km.sweep(flu.replace(contact=lambda t: 1), {"r0": [2]}, until=5, checkpoint=tmp_path)


def test_a_folder_that_cannot_be_made_is_refused_before_the_work(flu, tmp_path, chunks):
    (tmp_path / "file").touch()
    with pytest.raises(km.InputError, match="writable folder"):
        km.sweep(flu, {"r0": [2]}, until=5, checkpoint=tmp_path / "file")
    assert chunks.count == 0
